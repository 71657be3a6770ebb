"""Which assets are of one kind, such as shares, bonds or cash. Estimates are pooled only within a kind."""

import math

import numpy as np

from dempo_engine.common.arrays import Floats, Ints

# A move beyond this many usual ones is a jump, which says little about the moves to come.
_JUMP = 4.0
# Unrelated assets are of one kind up to this ratio of volatilities, and related ones up to the next.
_UNRELATED_RATIO, _RELATED_RATIO = 2.0, 3.0
# The correlation from which assets count as related.
_RELATED = 0.25
# Yearly volatilities above this count alike: a wild share is still a share.
_RISKY = 0.3


def without_jumps(surprises: Floats) -> Floats:
    """The surprises with each jump cut back, so that one crash or bad price does not describe an asset."""
    calm = surprises
    for _ in range(3):
        reach = _JUMP * calm.std(axis=0)
        calm = np.clip(surprises, -reach, reach)
    return calm - calm.mean(axis=0)


def kinds_of(calm: Floats, rows_a_year: float | None) -> tuple[Ints, Floats]:
    """A label for each column of surprises without jumps, and their correlations.

    Assets are alike where their volatilities are, the more so if they move together.
    """
    volatility = calm.std(axis=0)
    correlation = calm.T @ calm / len(calm) / np.outer(volatility, volatility)
    level = np.log(np.minimum(volatility, _RISKY / math.sqrt(rows_a_year)) if rows_a_year else volatility)
    related = np.clip(correlation / _RELATED, -1, 1)
    allowed = math.log(_UNRELATED_RATIO) + related * math.log(_RELATED_RATIO / _UNRELATED_RATIO)
    return clusters(np.abs(level[:, None] - level) / allowed, 1.0), correlation


def clusters(distance: Floats, limit: float) -> Ints:
    """Labels from 0 for the groups whose members lie within `limit` of each other on average."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    if len(distance) < 2:
        return np.zeros(len(distance), dtype=np.int64)
    tree = linkage(np.maximum(squareform(distance, checks=False), 0), "average")
    return fcluster(tree, limit, "distance").astype(np.int64) - 1
