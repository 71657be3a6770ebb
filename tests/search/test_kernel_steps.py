"""Small steps of the kernels, against NumPy."""

import numba
import numpy as np

from dempo_engine.search.kernels.lanes import LANES, load, spread, store, where_above
from dempo_engine.search.kernels.selection import kth_smallest


def test_compiled_lanes_mean_what_their_python_bodies_say():
    def work(first, second):
        one, other = load(first, 3), load(second, 0)
        store(second, LANES, where_above(one, other, one * other - spread(0.5), (one + other) / other))

    first, second = np.random.default_rng(0).normal(size=(2, 3 * LANES))
    first[4], plain = np.nan, second.copy()
    work(first, plain)
    numba.njit(work)(first, second)
    np.testing.assert_array_equal(second, plain)


def test_selection_agrees_with_sorting_among_ties_and_infinities():
    select, rng = numba.njit(kth_smallest.py_func), np.random.default_rng(0)
    for count in range(1, 40):
        values = np.where(rng.random(count) < 0.3, np.inf, rng.integers(-5, 5, count))
        assert [select(values, count, rank, np.empty(count)) for rank in range(count)] == sorted(values)
