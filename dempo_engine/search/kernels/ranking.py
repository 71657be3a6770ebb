"""Non-dominated ranks and crowding, for two objectives that are both minimised."""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import kernel


@kernel
def rank_sorted(points: Floats, ranks: Ints, least: Floats) -> None:
    """Rank points sorted by the first objective, then the second. A repeat ranks behind its twin.

    `least` is scratch: the least second objective in each front so far.
    """
    fronts = 0
    for point in range(len(points)):
        rank = 0
        while rank < fronts and least[rank] <= points[point, 1]:
            rank += 1
        ranks[point], least[rank] = rank, points[point, 1]
        fronts = max(fronts, rank + 1)


@kernel
def thin(points: Floats, count: int, crowding: Floats, before: Ints, after: Ints) -> None:
    """Drop the most crowded point of one sorted front until `count` are left, measuring afresh each time.

    `crowding` ends as -1 for a dropped point. `before` and `after` are scratch: each point's neighbours.
    """
    size = len(points)
    width = max(points[size - 1, 0] - points[0, 0], 1e-300)
    height = max(points[0, 1] - points[size - 1, 1], 1e-300)
    for point in range(size):
        before[point], after[point] = point - 1, point + 1
        crowding[point] = np.inf
    for left in range(size, count - 1, -1):
        densest = size - 1
        for point in range(1, size - 1):
            if crowding[point] >= 0.0:
                one, other = before[point], after[point]
                crowding[point] = (points[other, 0] - points[one, 0]) / width
                crowding[point] += (points[one, 1] - points[other, 1]) / height
                if crowding[point] < crowding[densest]:
                    densest = point
        if left > count:
            crowding[densest] = -1.0
            after[before[densest]] = after[densest]
            if densest < size - 1:
                before[after[densest]] = before[densest]
