"""Assets whose history starts late, ends early, has gaps or stands still."""

from collections.abc import Iterator

import numpy as np

from dempo_engine.common.arrays import Bools, Ints
from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.data.periods import frequency_spanning, runs
from dempo_engine.data.settings import Frequency
from dempo_engine.quality import remedies
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding

# Rows without a value, and rows without a change, beyond which holidays are no explanation.
_LONG_GAP: dict[Frequency | None, int] = {"daily": 6, "weekly": 2, None: 2}
_STALE_RUN: dict[Frequency | None, int] = {"daily": 10, "weekly": 8, None: 8}
_SLIGHT_LOSS = 0.02


def short_lives(evidence: Evidence) -> Iterator[Finding]:
    """Assets that shorten the history common to all, the worst first."""
    first, last = evidence.lives
    assets = evidence.history.assets
    investable = np.array([asset != evidence.benchmark for asset in assets])
    for column in np.flatnonzero(investable & (first > last)):
        yield Finding(
            kind="empty",
            severity="error",
            message=f"{assets[column]} has no {evidence.noun} in the chosen range.",
            asset=assets[column],
            remedies=(evidence.leave_out(assets[column]),),
        )
    living = np.flatnonzero(investable & (first <= last))
    if not living.size:
        return
    start, end = first[living].min(), last[living].max()
    late = [(first[column] - start, column, first[column]) for column in living]
    early = [(end - last[column], column, last[column]) for column in living]
    for is_late, losses in ((True, late), (False, early)):
        for lost, column, row in sorted((loss for loss in losses if loss[0]), key=lambda loss: -loss[0]):
            on, length, share = evidence.on(row), evidence.length(lost), percent(lost / (end - start + 1), 0)
            dead = not is_late and lost >= _LONG_GAP.get(evidence.history.frequency, 1)
            words = (
                f"starts {on}, so the {length} before that ({share} of the history)"
                if is_late
                else f"ends {on}{' and may no longer be traded' if dead else ''}, so the {length} after that"
            )
            yield Finding(
                kind="late-start" if is_late else "early-end",
                severity="warning" if dead or lost >= _SLIGHT_LOSS * (end - start) else "note",
                message=f"{assets[column]} {words} cannot be used for any asset.",
                asset=assets[column],
                period=evidence.period(row),
                detail=evidence.when(row),
                remedies=(evidence.leave_out(assets[column]),),
            )


def shut_markets(evidence: Evidence) -> Iterator[Finding]:
    if assets := evidence.history.sometimes_shut:
        yield Finding(
            kind="shut",
            severity="note",
            message=f"The empty days of {join_words(assets)} come back as weekends or holidays do, so they "
            "are taken as days on which the market was shut, with a return of 0.",
        )


def interruptions(evidence: Evidence) -> Iterator[Finding]:
    """For each asset: a slower frequency than the rest, or else its gaps and its stale stretch."""
    missing = np.ascontiguousarray(evidence.missing.T)
    unchanged = np.ascontiguousarray((evidence.returns == 0).T) & ~missing
    idle = missing | unchanged
    for column in np.flatnonzero(idle.any(axis=1)):
        first, last = (int(rows[column]) for rows in evidence.lives)
        life, asset = slice(first, last + 1), evidence.history.assets[column]
        if slow := _slow(evidence, asset, first + np.flatnonzero(~idle[column, life])):
            yield slow
            continue
        found = (
            _gaps(evidence, asset, first, missing[column, life]),
            _stale(evidence, asset, first, unchanged[column, life]),
        )
        yield from filter(None, found)


def _slow(evidence: Evidence, asset: str, updates: Ints) -> Finding | None:
    steps = np.sort(np.diff(updates))
    if len(steps) < 3 or steps[len(steps) // 4] < 3:
        return None
    step, offers = int(steps[len(steps) // 2]), []
    if frequency := frequency_spanning(evidence.history, step):
        offers.append(remedies.resample(frequency))
    return Finding(
        kind="slow",
        message=f"{asset} has a new {evidence.noun} only about every {evidence.length(step)}, from "
        f"{evidence.when(updates[0])} on. Mixed frequencies make it seem less tied to the rest than it is.",
        asset=asset,
        period=evidence.period(updates[0]),
        detail=f"every {evidence.length(step)}",
        remedies=(*offers, evidence.leave_out(asset)),
    )


def _gaps(evidence: Evidence, asset: str, first: int, missing: Bools) -> Finding | None:
    starts, lengths = runs(missing)
    if not starts.size:
        return None
    longest, total, row = int(lengths.max()), int(lengths.sum()), first + starts[lengths.argmax()]
    prices = evidence.history.kind == "prices"
    slight = prices and longest < _LONG_GAP.get(evidence.history.frequency, 1) and missing.mean() < 0.1
    where = evidence.on(row) if longest == 1 else f"for {evidence.length(longest)} from {evidence.when(row)}"
    others = f", and in {count(total - longest, 'other row')}" if total > longest else ""
    effect = "The price before is carried forward." if prices else "Holding periods with a gap are left out."
    offers = [evidence.leave_out(asset)]
    if not slight and len(starts) == 1 and row + longest < len(evidence.history.periods) / 2:
        offers.append(remedies.start_at(evidence.period(row + longest)))
    return Finding(
        kind="gap",
        severity="note" if slight else "warning",
        message=f"{asset} has no {evidence.noun} {where}{others}. {effect}",
        asset=asset,
        period=evidence.period(row),
        detail=evidence.when(row) + (f" and {total - 1:,} more" if total > 1 else ""),
        remedies=tuple(offers),
    )


def _stale(evidence: Evidence, asset: str, first: int, unchanged: Bools) -> Finding | None:
    starts, lengths = runs(unchanged)
    if not starts.size:
        return None
    limit = _STALE_RUN.get(evidence.history.frequency, 4)
    # Vendors pad a dead series with its last price, so a stale end matters more than a longer stretch.
    at_end = unchanged[-1] and lengths[-1] >= limit
    run = -1 if at_end else lengths.argmax()
    length, row = int(lengths[run]), first + int(starts[run])
    offers = [evidence.leave_out(asset)]
    if length >= len(unchanged) - 1 and length > 1:
        words, detail = "never moves, so it counts as riskless.", "never moves"
    elif at_end:
        words = f"has not moved since {evidence.when(row - 1)}, and may no longer be traded."
        detail = f"since {evidence.when(row - 1)}"
        offers.append(remedies.end_at(evidence.period(row - 1)))
    elif length >= limit:
        words = f"stands still for {evidence.length(length)} from {evidence.when(row)}, which hides risk."
        detail = f"{evidence.length(length)} from {evidence.when(row)}"
        if row + length < len(evidence.history.periods) / 2:
            offers.append(remedies.start_at(evidence.period(row + length)))
    elif unchanged.mean() > 0.5 and len(unchanged) >= 2 * limit:
        detail = f"{percent(unchanged.mean(), 0)} of the time"
        words = f"stands still {detail}, longest from {evidence.when(row)}, which hides risk."
    else:
        return None
    return Finding(
        kind="stale",
        message=f"{asset} {words}",
        asset=asset,
        period=evidence.period(row),
        detail=detail,
        remedies=tuple(offers),
    )
