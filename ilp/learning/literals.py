"""How variables, their bounds and literals are numbered. All three are plain whole numbers.

Every variable x has two *sides*, x and −x, so that only lower bounds are needed: x ≤ 5 is −x ≥ −5. A *literal* says
that a side is at least some value. It holds the side in its high bits and the value in its low ones, so of two literals
on one side, the greater implies the other. A *flag* is a variable that is 0 or 1.

>>> early = at_most(start_of(3), 5)
>>> negation(early) == at_least(start_of(3), 6), value_of(early), variable_of(side_of(early))
(True, -5, 3)
"""

from instances.native.compiled import helper

MOST_DEMANDS, MOST_LINKS = 200, 256
NONE = -1  # no literal, event, clause or place
_VALUE_BITS = 13
_VALUE_MASK = (1 << _VALUE_BITS) - 1
MOST_VALUE = _VALUE_MASK // 2
TALLEST = MOST_VALUE - 1

# The kinds of variable, in the order of their numbers. A MEET flag and its ORDER flag are neighbours.
START, WIDTH, HEIGHT, ROUTE, MEET, ORDER = range(6)
FIRST_WIDTH, FIRST_HEIGHT, FIRST_FLAG = MOST_DEMANDS, 2 * MOST_DEMANDS, 2 * MOST_DEMANDS + MOST_LINKS


@helper
def plain_side(variable: int) -> int:
    return 2 * variable


@helper
def opposite(side: int) -> int:
    """−x for x, and x for −x."""
    return side ^ 1


@helper
def is_negative(side: int) -> bool:
    return side & 1 == 1


@helper
def variable_of(side: int) -> int:
    return side >> 1


@helper
def start_of(demand: int) -> int:
    return plain_side(demand)


@helper
def width_of(demand: int) -> int:
    return plain_side(FIRST_WIDTH + demand)


@helper
def height_of(link: int) -> int:
    return plain_side(FIRST_HEIGHT + link)


@helper
def at_least(side: int, value: int) -> int:
    """Beyond the range, the nearest literal is as false, or as true."""
    return (side << _VALUE_BITS) + min(max(value, -MOST_VALUE), MOST_VALUE) + MOST_VALUE


@helper
def at_most(side: int, value: int) -> int:
    return at_least(opposite(side), -value)


@helper
def is_set(flag: int) -> int:
    """The literal that a flag is 1. It takes an array of flags too."""
    return (plain_side(flag) << _VALUE_BITS) + 1 + MOST_VALUE


@helper
def negation(literal: int) -> int:
    """x ≥ k fails where −x ≥ 1 − k, which is the literal with its value bits and the side's last bit flipped."""
    return literal ^ (2 * _VALUE_MASK + 1)


@helper
def side_of(literal: int) -> int:
    return literal >> _VALUE_BITS


@helper
def value_of(literal: int) -> int:
    return (literal & _VALUE_MASK) - MOST_VALUE


@helper
def meeting_of(order: int) -> int:
    """The literal that the two demands of an order meet."""
    return is_set(variable_of(side_of(order)) - 1)
