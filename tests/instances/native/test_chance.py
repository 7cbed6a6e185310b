import numba
import numpy as np
import pytest

from instances.native.chance import draw
from instances.native.vectors import pointer


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_draws_in_a_row_are_those_of_the_generator():
    """With signed arithmetic, the compiler merged the steps and made numbers far out of range."""

    @numba.njit
    def compiled(state_array, drawn, below):
        state = pointer(state_array)
        for at in range(len(drawn)):
            if draw(state, 100) < 30:
                first, second = draw(state, below), 1 + draw(state, 1 + draw(state, 1 + below // 3))
                drawn[at] = first + second if draw(state, 2) else first - second

    state = 2**61 + 5

    def plain(below):
        nonlocal state
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (state >> 33) * below >> 31

    drawn, expected = np.zeros(200, np.int64), [0] * 200
    compiled(np.array([state]), drawn, 42)
    for at in range(200):
        if plain(100) < 30:
            first, second = plain(42), 1 + plain(1 + plain(15))
            expected[at] = first + second if plain(2) else first - second
    assert drawn.tolist() == expected
