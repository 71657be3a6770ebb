"""How near a front comes to a reference front (section 4.2 of the paper).

A front is (points, 2): both objectives minimised, non-dominated, in order of the first.
For portfolios they are risk and minus the return.
"""

import math

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.front import non_dominated


def best_of(points: Floats) -> Floats:
    """The front among any points."""
    return points[non_dominated(-points[:, 1], points[:, 0])]


def covered_area(front: Floats, corner: Floats) -> float:
    """The area that the front dominates, up to `corner`."""
    inside = front[(front < corner).all(axis=1)]
    return float(np.diff(inside[:, 0], append=corner[0]) @ (corner[1] - inside[:, 1]))


def area_ratio(front: Floats, reference: Floats) -> float:
    """The front's covered area over the reference's, both up to the reference's worst value on each axis.

    One or two points cover nothing up to their own worst values, so the corner then lies further out.
    """
    corner = reference.max(axis=0)
    if len(reference) < 3:
        corner = corner + extent(reference)
    return covered_area(front, corner) / covered_area(reference, corner)


def gamma(front: Floats, reference: Floats) -> float:
    """The mean distance from a point of the front to the nearest of the reference, in their own units."""
    if not len(front):
        return math.nan
    return float(np.linalg.norm(front[:, None] - reference, axis=2).min(axis=1).mean())


def delta(front: Floats, reference: Floats) -> float:
    """Deb's spread, with each axis scaled to the reference's extent: 0 is even from end to end."""
    if not len(front):
        return math.nan
    scale = extent(reference)
    steps = np.linalg.norm(np.diff(front, axis=0) / scale, axis=1)
    ends = np.linalg.norm((front[[0, -1]] - reference[[0, -1]]) / scale, axis=1).sum()
    uneven = np.abs(steps - steps.mean()).sum() if len(steps) else 0.0
    whole = ends + steps.sum()
    return float((ends + uneven) / whole) if whole > 1e-9 else 0.0


def excess_risk(front: Floats, reference: Floats) -> float:
    """The mean of risk / reference risk - 1, over the reference's returns that the front reaches.

    Risk is interpolated between the front's points. Returns at which the reference has next to no risk
    are left out, as no ratio means anything there.
    """
    if not len(front):
        return math.nan
    reached = reference[:, 1] >= front[-1, 1] - 1e-9
    risks, levels = reference[reached & (reference[:, 0] > 1e-3 * np.abs(reference[:, 0]).max())].T
    if not len(levels):
        return math.nan
    return float(np.mean(np.interp(-levels, -front[:, 1], front[:, 0]) / risks - 1))


def extent(points: Floats) -> Floats:
    """The range on each axis; where there is none, the size of the values stands in."""
    span = np.ptp(points, axis=0)
    return np.where(span > 1e-12, span, np.maximum(np.abs(points).max(axis=0), 1e-6))
