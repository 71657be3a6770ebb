"""Attainment surfaces, and Knowles and Corne's test between algorithms along lines that cross them.

A run's surface is the staircase between what its front dominates and what it does not.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.comparison.indicators import best_of, extent

LINES = 1000
SIGNIFICANCE = 0.05
# With fewer runs of each, no outcome of the rank test is significant.
FEWEST_RUNS = 3


def crossings(front: Floats, lines: int = LINES) -> Floats:
    """How far from the origin each line meets the surface. The lines fan out at equal angles."""
    angles = (np.arange(lines) + 0.5) * (np.pi / 2 / lines)
    reach = np.maximum(front[:, :1] / np.cos(angles), front[:, 1:] / np.sin(angles))
    return reach.min(axis=0, initial=np.inf)


def attainment_test(
    samples: Sequence[Sequence[Floats]], rivals: Sequence[bool] | None = None, lines: int = LINES
) -> tuple[Floats, Floats]:
    """For each algorithm, the share of lines on which it is unbeaten, and on which it beats all others.

    `samples` holds each algorithm's fronts. The lines start at the best value found on each axis, in
    a square scaled to all the points. One algorithm beats another on a line where a one-sided
    Mann-Whitney test finds its crossings nearer. Only those marked in `rivals` count as opponents.
    """
    from scipy.stats import mannwhitneyu

    everything = np.concatenate([front for fronts in samples for front in fronts])
    origin, scale = everything.min(axis=0), extent(everything)
    # Rounded, so that two ways to the same answer tie.
    distances = [
        np.array([crossings((front - origin) / scale, lines) for front in fronts]).round(6)
        for fronts in samples
    ]
    count = len(samples)
    beats = np.zeros((count, count, lines), dtype=bool)
    for one, other in permutations(range(count), 2):
        with np.errstate(divide="ignore", invalid="ignore"):
            test = mannwhitneyu(distances[one], distances[other], alternative="less", method="asymptotic")
        beats[one, other] = test.pvalue < SIGNIFICANCE
    opposes = ~np.eye(count, dtype=bool) & np.array([True] * count if rivals is None else rivals)
    unbeaten = [~beats[opposes[one], one].any(axis=0) for one in range(count)]
    beats_all = [beats[one, opposes[one]].all(axis=0) & opposes[one].any() for one in range(count)]
    return np.mean(unbeaten, axis=1), np.mean(beats_all, axis=1)


def median_surface(fronts: Sequence[Floats]) -> Floats:
    """The corners of the surface that at least half of the runs attain."""
    levels = np.unique(np.concatenate(fronts)[:, 1])
    least = [np.append(front[:, 0], np.inf)[np.searchsorted(-front[:, 1], -levels)] for front in fronts]
    corners = np.column_stack((np.sort(least, axis=0)[(len(fronts) - 1) // 2], levels))
    return best_of(corners[np.isfinite(corners[:, 0])])


def staircase(corners: Floats, most: int = 250) -> Floats:
    """The path along a surface, through at most `most` of its corners."""
    if len(corners) > most:
        corners = corners[np.linspace(0, len(corners) - 1, most).round().astype(int)]
    return np.column_stack((np.repeat(corners[:, 0], 2)[1:], np.repeat(corners[:, 1], 2)[:-1]))
