"""Order statistics as a plain loop; NumPy's versions take many seconds to compile."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.kernels.compiler import step


@step
def kth_smallest(values: Floats, count: int, rank: int, spare: Floats) -> float:
    """The value of `rank` (from 0) among the first `count`, by quickselect in `spare`."""
    for index in range(count):
        spare[index] = values[index]
    while True:
        # Counting and then keeping one side has no branch for the processor to guess wrongly.
        pivot, below, above, kept = spare[count // 2], 0, 0, 0
        for index in range(count):
            below += spare[index] < pivot
            above += spare[index] > pivot
        if below <= rank < count - above:
            return pivot
        side = 1.0 if rank < below else -1.0
        for index in range(count):
            value = spare[index]
            spare[np.uint64(kept)] = value
            kept += side * value < side * pivot
        rank, count = rank if rank < below else rank - (count - above), kept
