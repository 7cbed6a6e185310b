"""The exact models: the ordering model in PuLP, and the interval model for CP-SAT."""
