"""Order statistics as a plain loop; NumPy's versions take many seconds to compile."""

from dempo_engine.common.arrays import Floats
from dempo_engine.search.kernels.compiler import step


@step
def kth_smallest(values: Floats, count: int, rank: int, spare: Floats) -> float:
    """The value of `rank` (from 0) among the first `count`, by quickselect in `spare`."""
    for index in range(count):
        spare[index] = values[index]
    first, last = 0, count - 1
    while first < last:
        pivot = spare[rank]
        left, right = first, last
        while left <= right:
            while spare[left] < pivot:
                left += 1
            while pivot < spare[right]:
                right -= 1
            if left <= right:
                spare[left], spare[right] = spare[right], spare[left]
                left += 1
                right -= 1
        if right < rank:
            first = left
        if rank < left:
            last = right
    return spare[rank]
