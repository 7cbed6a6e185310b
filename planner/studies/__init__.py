"""Gap studies: many networks, seeds and methods, stored as they finish.

`design` says which instances and methods a study has, and `running` computes them into a `folder`. `statistics` turns
the rows into numbers, and `presentation` turns those into tables and figures. `study` and `reading` are the two ways
in, and both return the `Study` of `outcome`.
"""
