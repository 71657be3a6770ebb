"""Holding-period returns from a history: every overlapping window, or a bootstrap of them."""

from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Bools, Dates, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words, period_words
from dempo_engine.data.dataset import History, carried
from dempo_engine.data.periods import (
    Period,
    complete_windows,
    compounded,
    frequency_spanning,
    lives,
    rows_between,
    slow_steps,
)
from dempo_engine.data.selection_settings import Coarser
from dempo_engine.scenarios.horizon import row_words
from dempo_engine.scenarios.settings import ScenarioSettings


@dataclass(frozen=True)
class Sample:
    """What cross-validation asks of a history, in place of the study's own scenarios."""

    # Every window once, as it happened. Robust ones are at today's volatility, with nothing shrunk.
    observed: bool = False
    # The ends of the first and the last observed window of which no row may be used.
    withheld: tuple[Period, Period] | None = None

    def kept(self, periods: Dates | Ints, rows: int) -> Bools:
        """Which of the returns up to these `periods` may be used, with windows of `rows`."""
        first, last = np.searchsorted(periods, np.array(self.withheld, dtype=periods.dtype))
        row = np.arange(len(periods))
        return (row <= first - rows) | (row > last)


AS_SET = Sample()


class ShortHistoryError(InputError):
    """Fewer than two holding periods fit. `single_rows_fit` says whether periods of one row would."""

    def __init__(self, message: str, single_rows_fit: bool) -> None:
        super().__init__(message)
        self.single_rows_fit = single_rows_fit


class MixedFrequencyError(InputError):
    """The returns of `assets` each span several rows. All would be alike at `frequency`, if there is one."""

    def __init__(self, history: History, assets: list[str], rows: int) -> None:
        self.assets = assets
        self.frequency: Coarser | None = frequency_spanning(history, rows)
        noun = row_words(history)
        self.problem = (
            f"{join_words(assets)} {'has' if len(assets) == 1 else 'have'} a return only about every "
            f"{count(rows, noun)}. Counted as that of one {noun}, it would be far too large."
        )
        offer = (
            f'Take all data as {self.frequency} (`resample = "{self.frequency}"` under [selection])'
            if self.frequency
            else "Bring all returns to one frequency in the file"
        )
        super().__init__(f"{self.problem} {offer}, or leave out what is slower.")


def require_one_frequency(history: History, benchmark: str | None) -> None:
    """Prices are carried over the rows between, but a return cannot be."""
    steps = slow_steps(history.values) if history.kind == "returns" else {}
    if slow := {history.assets[i]: step for i, step in steps.items() if history.assets[i] != benchmark}:
        raise MixedFrequencyError(history, list(slow), max(slow.values()))


def common_span(history: History, benchmark: str | None) -> History:
    """The rows within every investable asset's life. The benchmark never shortens them."""
    investable = np.array([asset != benchmark for asset in history.assets])
    names = np.array(history.assets, dtype=object)[investable]
    first, last = (rows[investable] for rows in lives(history.values))
    if (empty := first > last).any():
        raise InputError(
            f"There is no value for {join_words(names[empty].tolist())} in the chosen range. "
            "Leave out what has none, or widen the range."
        )
    if first.max() > last.min():
        raise InputError(
            f"The assets share no history: {names[last.argmin()]} ends at "
            f"{period_words(history.periods[last.min()])}, and {names[first.argmax()]} starts at "
            f"{period_words(history.periods[first.max()])}. Leave one of them out."
        )
    start, stop = int(first.max()), int(last.min()) + 1
    span = rows_between(history, start, stop)
    if history.kind == "prices" and (in_gap := np.isnan(span.values[-1])).any():
        # These assets are quoted again later in the selection, so the gap is inside their lives.
        values = span.values.copy()
        values[-1, in_gap] = carried(history.values[:, in_gap])[stop - 1]
        return replace(span, values=values)
    return span


def window_ends(span: History, rows: int, benchmark: str | None) -> Ints:
    """The last row of every window of `rows` returns in which no investable asset misses one."""
    if span.kind == "prices":
        return np.arange(rows, max(len(span.periods), rows))
    investable = np.array([asset != benchmark for asset in span.assets])
    return complete_windows(span.values[:, investable], rows) + rows - 1


def drawn_ends(ends: Ints, settings: ScenarioSettings) -> Ints:
    """All windows, or the paper's block bootstrap: `count` of them drawn with replacement."""
    if settings.method == "historical":
        return ends
    return np.sort(np.random.default_rng(settings.seed).choice(ends, settings.count))


def window_returns(span: History, ends: Ints, rows: int) -> Floats:
    """(windows, assets) simple returns over the `rows` periods up to each of `ends`."""
    if span.kind == "returns":
        return span.values[ends] if rows == 1 else compounded(span.values, ends + 1 - rows, ends + 1)
    prices = carried(span.values)
    returns = prices[ends]
    # A price of zero is reported by name once the means are known.
    with np.errstate(divide="ignore", invalid="ignore"):
        returns /= prices[ends - rows]
    returns -= 1
    return returns


def too_short(history: History, span: History, horizon_words: str, benchmark: str | None) -> InputError:
    """The error for a span with fewer than two whole windows, naming the assets that cause it."""
    missing = np.isnan(history.values).sum(axis=0)
    worst = [i for i in np.argsort(-missing, kind="stable") if missing[i] and history.assets[i] != benchmark]
    culprits = join_words([history.assets[i] for i in worst], most=3)
    return ShortHistoryError(
        f"The assets share {count(len(span.periods), 'row')} of history, from "
        f"{period_words(span.periods[0])} to {period_words(span.periods[-1])}, which gives fewer than two "
        f"complete holding periods ({horizon_words}). Shorten the holding period"
        + (f", or leave out what misses most values: {culprits}." if worst else ", or use more history."),
        len(window_ends(span, 1, benchmark)) >= 2,
    )
