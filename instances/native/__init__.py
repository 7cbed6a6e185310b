"""What compiled loops are built from. Importing any of it loads numba, which uses up no time limit."""

from instances.clock import off_every_clock

with off_every_clock():
    import numba  # noqa: F401
