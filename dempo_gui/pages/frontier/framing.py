"""Which part of the plane to show, so that the frontier stays its readable centre."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common import Bools, Floats

_PADDING = 0.07
# A frontier that hardly extends along an axis is given this share of its level as its extent.
_LEAST_EXTENT = 0.1


@dataclass(frozen=True, eq=False)
class Frame:
    """The lower left and upper right corners, each as (risk, return)."""

    low: Floats
    high: Floats

    def holds(self, points: Floats) -> Bools:
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=-1))

    def is_like(self, other: "Frame") -> bool:
        """Whether the two are so alike that moving from one to the other would only be a twitch."""
        shifts = np.abs([self.low - other.low, self.high - other.high]) / (self.high - self.low)
        return bool((shifts < 0.25).all())


def frame(core: Floats, extras: Sequence[tuple[Floats, float]] = ()) -> Frame:
    """A frame around all of `core`, which is (points, 2).

    Each extra is a set of points with its reach: those that lie within so many extents of the core are
    taken in too.
    """
    low, high = core.min(axis=0), core.max(axis=0)
    least = np.maximum(_LEAST_EXTENT * np.maximum(np.abs(low), np.abs(high)), 1e-4)
    extent = np.maximum(high - low, least)
    near = [
        points[Frame(low - reach * extent, high + reach * extent).holds(points)] for points, reach in extras
    ]
    shown = np.concatenate([core, *near])
    low, high = shown.min(axis=0), shown.max(axis=0)
    room = np.maximum(least - (high - low), 0) / 2 + _PADDING * np.maximum(high - low, least)
    return Frame(low - room, high + room)


def bulk(points: Floats) -> Floats:
    """The points without their far outliers: what to frame before there is a frontier."""
    lower, upper = np.percentile(points, [25, 75], axis=0)
    kept = Frame(lower - 3 * (upper - lower), upper + 3 * (upper - lower)).holds(points)
    return points[kept] if len(points) > 12 and kept.any() else points
