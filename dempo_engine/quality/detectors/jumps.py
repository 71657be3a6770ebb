"""Moves too large to trust: splits that were not allowed for, and wrong prices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import join_words, percent
from dempo_engine.quality import remedies
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding, Remedy

# A 2-for-1 split, less a fair day's move, is the smallest that stands out from real news.
_LARGE = math.log(1.8)
# Shares do halve or treble over a week or a month, so there it takes a 4-for-1 split, less a fair move.
_SPLIT_SIZED = math.log(3.6)
# Or a rise of this many times the asset's usual move: a search would buy it for that one week.
_TIMES_USUAL_RISE = 12
# A 3-for-2 split is told from news only by landing on its ratio in one day.
_THREE_FOR_TWO, _ON_THE_RATIO = math.log(1.5), 0.025
# Short of fivefold, a move must also be this many times the asset's usual one.
_TIMES_USUAL, _ALWAYS_SUSPECT = 8, math.log(5)
_LONGEST_SPIKE = 3
_USUAL_RATIOS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 200, 1000])
_MOVES_TOLD = 3


@dataclass(frozen=True)
class _Jump:
    """`size` is a log-return, and `own` the same less the market's. A spike is undone at row `back`."""

    row: int
    size: float
    own: float
    back: int | None
    split_sized: bool


def jumps(evidence: Evidence) -> Iterator[Finding]:
    """One finding for each asset that jumps, the largest jump first."""
    returns = evidence.returns
    beyond = (returns < math.expm1(_ON_THE_RATIO - _THREE_FOR_TWO)) | (
        returns > math.expm1(_THREE_FOR_TWO - _ON_THE_RATIO)
    )
    found = {int(column): _jumps_of(evidence, int(column)) for column in np.flatnonzero(beyond.any(axis=0))}
    largest = {column: max(abs(jump.size) for jump in own) for column, own in found.items() if own}
    for column in sorted(largest, key=lambda column: -largest[column]):
        yield _finding(evidence, evidence.history.assets[column], found[column])


def _jumps_of(evidence: Evidence, column: int) -> list[_Jump]:
    moves = _log_returns(evidence.returns[:, column])
    sizes = np.abs(moves)
    ordinary = sizes[sizes < _LARGE]
    usual = 1.25 * ordinary.mean() if ordinary.size else 0.0
    suspect = sizes >= _LARGE
    if evidence.history.frequency == "daily":
        suspect |= np.abs(sizes - _THREE_FOR_TWO) <= _ON_THE_RATIO
    suspect &= sizes >= min(_TIMES_USUAL * usual, _ALWAYS_SUSPECT)
    found: list[_Jump] = []
    for row in map(int, np.flatnonzero(suspect)):
        if found and row <= (found[-1].back or 0):
            continue
        own = moves[row] - _market_move(evidence.returns[row])
        stands_out = evidence.history.frequency == "daily" or own >= _TIMES_USUAL_RISE * usual
        split_sized = bool(sizes[row] >= (_LARGE if stands_out else _SPLIT_SIZED))
        found.append(_Jump(row, float(moves[row]), float(own), _undone_at(moves, row), split_sized))
    return found


def _log_returns(returns: Floats) -> Floats:
    return np.log1p(np.maximum(returns, -1 + 1e-9))


def _market_move(returns: Floats) -> float:
    known = returns[~np.isnan(returns)]
    return float(np.median(_log_returns(known))) if len(known) >= 5 else 0.0


def _undone_at(moves: Floats, row: int) -> int | None:
    """The row in which one move of nearly the same size takes the price back."""
    for later in range(row + 1, min(row + _LONGEST_SPIKE + 1, len(moves))):
        if abs(moves[row] + moves[later]) < 0.25 * abs(moves[row]):
            return later
    return None


def _finding(evidence: Evidence, asset: str, found: list[_Jump]) -> Finding:
    by_size = sorted(found, key=lambda jump: (not jump.split_sized, -abs(jump.size)))
    told, largest = by_size[:_MOVES_TOLD], by_size[0]
    split_sized = largest.split_sized
    if largest.back is not None:
        verdict = f"{'a split-sized jump, but ' if split_sized else ''}likely a wrong {evidence.noun}"
    else:
        verdict = "a split-sized jump" if split_sized else "real news, or a split that was not allowed for"
    message = f"{asset} {_move_words(evidence, largest)}: {verdict}."
    if len(found) == 2:
        message += f" It also {_move_words(evidence, by_size[1])}."
    elif len(found) > 2:
        message += f" It also jumps {join_words([evidence.on(jump.row) for jump in by_size[1:]], 3)}."
    offers = [offer for jump in told for offer in _remedies(evidence, asset, jump, dated=len(found) > 1)]
    return Finding(
        kind="split" if split_sized else "large-move",
        message=message,
        asset=asset,
        period=evidence.period(largest.row),
        other_periods=tuple(evidence.period(jump.row) for jump in found if jump is not largest),
        detail=f"{math.expm1(largest.size):+,.0%}, {evidence.when(largest.row)}",
        remedies=(*offers, evidence.leave_out(asset)),
    )


def _move_words(evidence: Evidence, jump: _Jump) -> str:
    change = percent(abs(math.expm1(jump.size)), 0 if jump.size > -5 else 2)
    words = f"{'rises' if jump.size > 0 else 'falls'} {change} {evidence.on(jump.row)}"
    return words if jump.back is None else f"{words} and is back {evidence.on(jump.back)}"


def _remedies(evidence: Evidence, asset: str, jump: _Jump, *, dated: bool) -> Iterator[Remedy]:
    prices = evidence.history.kind == "prices"
    it = evidence.when(jump.row) if dated else "it"
    if jump.back is None and jump.size > math.log(1e-8):
        ratio = _nearest_ratio(-jump.own)
        label = f"Treat {it} as a {split_words(ratio)} split"
        yield remedies.split(asset, evidence.period(jump.row), ratio, label)
    if jump.back is not None:
        rows = range(jump.row, jump.back) if prices else range(jump.row, jump.back + 1)
    elif not prices or jump.row == evidence.lives[1][evidence.history.assets.index(asset)]:
        rows = range(jump.row, jump.row + 1)
    else:
        return
    yield remedies.bad_values(asset, [evidence.period(row) for row in rows], f"Treat {it} as missing")


def _nearest_ratio(log_ratio: float) -> float:
    """The usual split ratio nearest to a move; failing one within 12%, the move itself, rounded."""
    distances = np.abs(np.log(_USUAL_RATIOS) - abs(log_ratio))
    rounded = float(f"{math.exp(abs(log_ratio)):.2g}")
    ratio = float(_USUAL_RATIOS[distances.argmin()]) if distances.min() < 0.12 else rounded
    return ratio if log_ratio > 0 else 1 / ratio


def split_words(ratio: float) -> str:
    """A ratio of 2 as "2-for-1", 1.5 as "3-for-2" and 0.1 as "1-for-10"."""
    many, few = max(ratio, 1 / ratio), 1
    if math.isclose(many % 1, 0.5):
        many, few = 2 * many, 2
    return f"{many:,.6g}-for-{few}" if ratio >= 1 else f"{few}-for-{many:,.6g}"
