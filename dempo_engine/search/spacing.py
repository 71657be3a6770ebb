"""Even spacing along a frontier, measured with both axes scaled to its own extent."""

import math

import numpy as np

from dempo_engine.common.arrays import Floats, Ints

# How much a lower curve is worth against a more even one.
_LOWER_CURVE = 4.0


def step_lengths(returns: Floats, risks: Floats) -> Floats:
    return np.hypot(np.diff(_scaled(returns)), np.diff(_scaled(risks)))


def even_returns(returns: Floats, risks: Floats, count: int) -> Floats:
    """`count` returns at equal distances along the curve through these points, both ends included."""
    along = np.concatenate(([0.0], np.cumsum(step_lengths(returns, risks))))
    return np.interp(np.linspace(0, along[-1], count), along, returns)


def even_choice(returns: Floats, risks: Floats, count: int) -> Ints:
    """The `count` points with the least sum of squared steps, leaning to those that sag below the rest.

    Both ends are kept, and so are the two sides of a gap, since leaving one out lengthens a long step.
    """
    size = len(returns)
    if size <= count:
        return np.arange(size)
    x, y = _scaled(returns), _scaled(risks)
    reach = min(6 * math.ceil(size / (count - 1)) + 6, size - 1)
    origin = np.arange(size)[:, None] - np.arange(1, reach + 1)
    run, rise = x[:, None] - x[origin], y[:, None] - y[origin]
    cost = np.where(origin >= 0, run**2 + rise**2 + _LOWER_CURVE * run * (y[origin] + rise / 2), np.inf)
    total = np.where(np.arange(size) == 0, 0.0, np.inf)
    came_from = np.empty((count - 1, size), dtype=np.int64)
    for taken in range(count - 1):
        options = total[origin] + cost
        best = options.argmin(axis=1)
        came_from[taken], total = origin[np.arange(size), best], options[np.arange(size), best]
    chosen = [size - 1]
    for earlier in came_from[::-1]:
        chosen.append(int(earlier[chosen[-1]]))
    return np.array(chosen[::-1])


def _scaled(values: Floats) -> Floats:
    return (values - values[0]) / max(float(np.ptp(values)), 1e-300)
