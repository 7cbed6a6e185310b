"""The search for capacity where each node pair has very many demands. docs/search.md explains the method."""
