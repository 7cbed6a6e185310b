"""A study's statistics as tables and figures."""
