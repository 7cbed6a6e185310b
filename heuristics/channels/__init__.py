"""The searches for demands of several channels, and for objectives that sum over options."""
