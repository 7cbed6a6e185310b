"""What users build their own heuristics from."""
