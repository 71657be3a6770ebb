"""Rows that are not evenly spaced: a stretch at another frequency, or a hole in the calendar."""

from collections.abc import Iterator

import numpy as np

from dempo_engine.common.formatting import count
from dempo_engine.data.frequency import LONGEST_STEP
from dempo_engine.data.periods import coarser_frequencies, runs
from dempo_engine.data.settings import Frequency
from dempo_engine.quality import remedies
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding, Remedy

# The least and the most days between rows that are usual.
_STEPS: dict[Frequency, tuple[int, int]] = {
    "daily": (1, 4),
    "weekly": (4, 10),
    "fortnightly": (10, 20),
    "monthly": (20, 40),
    "quarterly": (70, 110),
    "half-yearly": (150, 215),
    "yearly": (300, 430),
}
_SHORTEST_STRETCH = 4


def uneven_rows(evidence: Evidence) -> Iterator[Finding]:
    history = evidence.history
    steps = np.diff(history.periods).astype(np.int64)
    if history.dated and history.frequency:
        (least, most), hole = _STEPS[history.frequency], LONGEST_STEP[history.frequency]
    elif not history.dated and steps.size:
        least = most = hole = int(np.median(steps))
    else:
        return
    in_stretch = np.zeros(len(steps), dtype=bool)
    for odd in (steps < least, steps > most):
        for start, length in zip(*runs(odd), strict=True):
            if length >= _SHORTEST_STRETCH:
                in_stretch[start : start + length] = True
                yield _stretch(
                    evidence, int(start), int(start + length), int(np.median(steps[start:][:length]))
                )
    for row in np.flatnonzero((steps > hole) & ~in_stretch):
        effect = " The move across them counts as one period's." if history.kind == "prices" else ""
        yield Finding(
            kind="calendar",
            message=f"There are no rows between {evidence.when(row)} and {evidence.when(row + 1)}.{effect}",
            period=evidence.period(row),
            detail=f"{evidence.when(row)} to {evidence.when(row + 1)}",
            remedies=(_longer_side(evidence, int(row), int(row) + 1),),
        )


def _stretch(evidence: Evidence, first: int, last: int, step: int) -> Finding:
    history = evidence.history
    offers = [_longer_side(evidence, first, last)]
    same = [history.frequency] if history.dated and history.frequency in ("weekly", "monthly") else []
    if fitting := [to for to in (*same, *coarser_frequencies(history)) if to and step <= _STEPS[to][1]]:
        offers.append(remedies.resample(fitting[0]))
    distance = count(step, "day" if history.dated else "period")
    span = f"{evidence.when(first)} to {evidence.when(last)}"
    return Finding(
        kind="calendar",
        message=f"Frequencies are mixed: from {span} the rows are {distance} apart, "
        f"yet each counts as {evidence.length(1)}.",
        period=evidence.period(first),
        detail=span,
        remedies=tuple(offers),
    )


def _longer_side(evidence: Evidence, first: int, last: int) -> Remedy:
    """Keep the rows before `first` or those after `last`, whichever are more."""
    if len(evidence.history.periods) - last > first:
        return remedies.start_at(evidence.period(last))
    return remedies.end_at(evidence.period(first))
