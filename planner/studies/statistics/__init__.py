"""A study's rows, and the means, ranks and tests that are computed from them."""
