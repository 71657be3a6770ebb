"""Selection by constrained domination, non-dominated rank and crowding (section 3.2 of the paper).

`objectives` is (points, 2), both minimised. A `violation` of 0 marks a point that meets every rule.
"""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.ranking import rank_sorted, thin


def survivors(objectives: Floats, violation: Floats, count: int) -> Ints:
    """The indices of the best `count` points, in order of rank; those that break a rule come last.

    The front that does not fit loses its most crowded point, one at a time, which keeps it even.
    """
    order, ranks = ranked(objectives, violation)
    if not 0 < count < len(order) or ranks[count - 1] != ranks[count]:
        return order[:count]
    start, end = np.searchsorted(ranks, (ranks[count], ranks[count] + 1))
    last_front = order[start:end]
    kept = crowding(objectives[last_front], int(count - start)) >= 0
    return np.concatenate((order[:start], last_front[kept]))


def ranked(objectives: Floats, violation: Floats) -> tuple[Ints, Ints]:
    """All indices, by rank and then by the first objective; and their ranks, in that order.

    Each point that breaks a rule has a rank to itself, by its violation.
    """
    violation = np.where(np.isfinite(objectives).all(axis=1), violation, np.inf)
    order = np.lexsort((objectives[:, 1], objectives[:, 0], violation))
    allowed = np.count_nonzero(violation == 0)
    ranks = np.arange(len(order), dtype=np.int64)
    rank_sorted(np.ascontiguousarray(objectives[order[:allowed]]), ranks, np.empty(allowed))
    by_rank = np.argsort(ranks, kind="stable")
    return order[by_rank], ranks[by_rank]


def crowding(front: Floats, count: int | None = None) -> Floats:
    """The size of the cuboid around each point of one sorted front; infinite at its ends.

    With `count`, the front is thinned to that many first, and a dropped point has -1.
    """
    size = len(front)
    distances = np.empty(size)
    before, after = np.empty((2, size), dtype=np.int64)
    thin(np.array(front, order="C"), count or size, distances, before, after)
    return distances
