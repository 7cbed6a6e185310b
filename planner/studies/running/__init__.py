"""Computes what a study's folder does not hold yet."""
