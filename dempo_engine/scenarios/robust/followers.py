"""What is never bought, such as the benchmark, as a mix of the assets plus a part of its own.

So it follows them into any scenario, and has no effect on them.
"""

import numpy as np

from dempo_engine.common.arrays import Floats

_PENALTIES = np.logspace(-8, 3, 23)


def replication(returns: Floats, followers: Floats) -> tuple[Floats, Floats]:
    """The (assets, followers) weights that follow best, and each row's miss when fitted without that row.

    A ridge regression for each follower, with the penalty that misses least.
    """
    rows, size = len(returns), returns.std(axis=0)
    wanted = followers - followers.mean(axis=0)
    left, strengths, right = np.linalg.svd((returns - returns.mean(axis=0)) / size, full_matrices=False)
    along = left.T @ wanted
    # Following nothing is the mix to beat.
    mixes, misses = np.zeros_like(along), wanted * rows / (rows - 1)
    for penalty in _PENALTIES:
        inverse = (strengths / (strengths**2 + rows * penalty))[:, None]
        fitted = strengths[:, None] * inverse
        missed = (wanted - left @ (fitted * along)) / np.maximum(1 - 1 / rows - left**2 @ fitted, 1e-14)
        better = (missed**2).sum(axis=0) < (misses**2).sum(axis=0)
        mixes[:, better], misses[:, better] = (inverse * along)[:, better], missed[:, better]
    return right.T @ mixes / size[:, None], misses - misses.mean(axis=0)
