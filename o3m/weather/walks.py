"""The walk of a Markov chain. Each step depends on the last, so NumPy cannot do it, and the loop is compiled."""

from bisect import bisect_right

import numpy as np

from o3m.timebase import Floats, Ints

Row = tuple[list[int], list[float]]  # These are the states that can follow one, and their cumulative chances.


def walk(first: int, matrices: list[list[Row]], matrix_n: Ints, uniforms_n: Floats) -> Ints:
    """The first state, and one more for each uniform number. `matrix_n` says which matrix holds in each step."""
    state, states = first, [first]
    used: list[int] = matrix_n.tolist()
    for step, uniform in enumerate(uniforms_n.tolist()):
        following, chances = matrices[used[step]][state]
        state = following[bisect_right(chances, uniform)]
        states.append(state)
    return np.fromiter(states, np.int64, len(states))
