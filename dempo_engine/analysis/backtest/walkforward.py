"""Walk-forward: re-optimise on the past alone at each rebalancing date, and follow the money."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import numpy as np

from dempo_engine.analysis import picks
from dempo_engine.analysis.backtest.checks import (
    GRADE_WORDS,
    Check,
    Grade,
    breach_words,
    chance_of_breaches,
    grade_of,
    what_helps,
)
from dempo_engine.analysis.backtest.ledger import Ledger, Track
from dempo_engine.analysis.backtest.timeline import Timeline, solve_in_full
from dempo_engine.common.arrays import Bools, Dates, Floats, Ints
from dempo_engine.common.errors import InfeasibleError, StoppedError
from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.data.dataset import Dataset
from dempo_engine.search.run import Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import Effort
from dempo_engine.study.settings import Study

Choice = Literal["least-risk", "best-ratio", "middle", "most-return"]

CHOICE_NAMES: dict[Choice, str] = {
    "least-risk": picks.LEAST_RISK,
    "best-ratio": picks.BEST_RATIO,
    "middle": "Middle of the frontier",
    "most-return": "Highest return",
}
# Only one portfolio of each frontier is used, so a coarse frontier will do.
_MOST_POINTS = 25


@dataclass(frozen=True, kw_only=True)
class WalkForwardSettings:
    """`start` is the first rebalancing date. Without one, the last `share` of the history is walked."""

    choose: Choice = "least-risk"
    # Holding periods from one rebalancing to the next.
    every: int = field(default=3, metadata={"min": 1})
    share: float = field(default=0.5, metadata={"above": 0, "below": 1})
    start: date | int | None = None
    # A rolling window stays as long as the history before the first date.
    window: Literal["rolling", "expanding"] = "rolling"
    effort: Effort = "quick"


@dataclass(frozen=True, kw_only=True, eq=False)
class WalkForward(Check):
    """`tracks[0]` is the strategy; then come equal weights, and any current portfolio and benchmark."""

    settings: WalkForwardSettings
    # From the first rebalancing date to the end.
    periods: Dates | Ints
    tracks: tuple[Track, ...]
    # Positions in `periods`.
    rebalanced_at: Ints
    assets: tuple[str, ...]
    # (rebalancing dates, assets): what the strategy held after each.
    weights: Floats
    # For each rebalancing date, why the mandate could not be met and the book was held; else "".
    failures: tuple[str, ...]
    # Cut short on request: it ends at the first date that was not decided.
    stopped: bool = False

    @property
    def expected_breaches(self) -> float:
        return len(self.tracks[0].losses) * (1 - self.study.risk.confidence)


def walk_forward(
    study: Study, data: Dataset, settings: WalkForwardSettings | None = None, monitor: Monitor | None = None
) -> WalkForward:
    """A stop keeps the dates decided so far, and raises `StoppedError` if there are none."""
    settings, monitor = settings or WalkForwardSettings(), monitor or Monitor()
    validate(settings)
    search = replace(study.search, effort=settings.effort, points=min(study.search.points, _MOST_POINTS))
    timeline = Timeline(replace(study, search=search), data)
    rows = rebalancing_rows(timeline, settings)
    walk = _Walk(timeline, settings, rows[0])
    for number, row in enumerate(rows):
        activity = f"Rebalancing {number + 1} of {len(rows)}: {timeline.words(row)}"
        stage = monitor.part(number / len(rows), (number + 1) / len(rows), activity)
        try:
            walk.rebalance(row, min(row + rows.step, timeline.last_row), stage)
        except StoppedError:
            if number == 0:
                raise
            break
    tracks, done = walk.tracks(), len(walk.failures)
    grade, verdict = _judge(timeline, tracks, walk.failures, rows)
    return WalkForward(
        study=study,
        sources=data.sources,
        horizon=timeline.horizon,
        grade=grade,
        verdict=verdict,
        advice=what_helps(study, grade),
        notes=walk.notes(),
        settings=settings,
        periods=timeline.history.periods[rows[0] :][: len(tracks[0].growth)],
        tracks=tracks,
        rebalanced_at=np.array(rows[:done]) - rows[0],
        assets=timeline.assets,
        weights=np.array(walk.weights),
        failures=tuple(walk.failures),
        stopped=done < len(rows),
    )


def rebalancing_rows(timeline: Timeline, settings: WalkForwardSettings) -> range:
    first = timeline.dividing_row(settings.start, settings.share)
    return range(first, timeline.last_row, settings.every * timeline.horizon.rows)


class _Walk:
    """The strategy and its references, taken from one rebalancing date to the next."""

    def __init__(self, timeline: Timeline, settings: WalkForwardSettings, first_row: int) -> None:
        self._timeline, self._settings, self._first_row = timeline, settings, first_row
        self._first_usable = self._usable(first_row)
        self._joined = np.zeros(len(timeline.assets), dtype=bool)
        account = timeline.opening_account(self._first_usable)
        names = [CHOICE_NAMES[settings.choose], picks.EQUAL_WEIGHTS]
        names += [picks.CURRENT] if account.positions.any() else []
        self._ledgers = [Ledger(name, timeline, first_row, account) for name in names]
        self.weights: list[Floats] = []
        self.failures: list[str] = []

    def rebalance(self, row: int, next_row: int, monitor: Monitor) -> None:
        monitor.check()
        monitor.report(0, "")
        strategy, usable = self._ledgers[0], self._usable(row)
        for ledger in self._ledgers:
            ledger.cash_in(~usable)
        solvent = strategy.account.value > 0
        window_start = row - self._first_row if self._settings.window == "rolling" else 0
        account = strategy.account if solvent else self._timeline.opening_account(usable)
        problem = self._timeline.problem_at(window_start, row, usable, account)
        chosen, failure = (
            self._decide(problem, usable, monitor) if solvent else (None, "Nothing was left to invest.")
        )
        self.weights.append(strategy.account.weights if chosen is None else chosen)
        self.failures.append(failure)
        self._joined |= usable & ~self._first_usable
        equal = picks.equal_weights(problem).array(self._timeline.assets)
        for ledger, weights in zip(self._ledgers, (chosen, equal, None), strict=False):
            ledger.rebalance(weights)
            ledger.follow(next_row, problem, usable)

    def tracks(self) -> tuple[Track, ...]:
        tracks = tuple(ledger.track() for ledger in self._ledgers)
        returns = self._timeline.benchmark_returns(self._first_row)
        if returns is None:
            return tracks
        growth = np.append(1.0, np.cumprod(1 + returns))[: len(tracks[0].growth)]
        untraded, nothing = np.zeros(len(self.failures)), np.empty(0)
        return *tracks, Track(
            name="Benchmark",
            growth=growth,
            turnover=untraded,
            costs=untraded,
            promised_var=nothing,
            losses=nothing,
        )

    def notes(self) -> tuple[str, ...]:
        notes = self._timeline.notes(self._first_row, self._first_usable)
        if self._joined.any():
            notes.append(
                f"Joined later, once they had the history: {join_words(self._timeline.names(self._joined))}."
            )
        notes.append(
            "Equal weights are restored on the same dates and pay the same costs, but ignore the mandate."
        )
        if len(self._ledgers) > 2:
            notes.append("The current portfolio is never traded.")
        return tuple(notes)

    def _usable(self, row: int) -> Bools:
        return self._timeline.usable(row, self._first_row // 2)

    def _decide(self, problem: Problem, usable: Bools, monitor: Monitor) -> tuple[Floats | None, str]:
        try:
            run = solve_in_full(problem, monitor)
        except InfeasibleError as error:
            monitor.check()
            return None, str(error)
        weights = np.zeros(len(usable))
        weights[usable] = run.front.weights[_pick(run, self._settings.choose)]
        return weights, ""


def _pick(run: Run, choice: Choice) -> int:
    match choice:
        case "least-risk":
            return picks.least_risk(run)
        case "best-ratio":
            return picks.best_ratio(run)
        case "middle":
            return picks.middle(run)
    return len(run.front) - 1


def _judge(
    timeline: Timeline, tracks: tuple[Track, ...], failures: list[str], rows: range
) -> tuple[Grade, str]:
    strategy, equal = tracks[:2]
    confidence, breaches, periods = (
        timeline.study.risk.confidence,
        len(strategy.breached),
        len(strategy.losses),
    )
    grade = grade_of(1.0, chance_of_breaches(breaches, periods, confidence))
    first, last = timeline.words(rows[0]), timeline.words(rows[0] + len(strategy.growth) - 1)
    sentences = [
        f"{GRADE_WORDS[grade]}.",
        f"The strategy {breach_words(breaches, periods, confidence)}",
        f"From {first} to {last} it returned {percent(strategy.total_return, 1)} after costs, "
        f"against {percent(equal.total_return, 1)} for equal weights.",
        f"Its worst drawdown was {percent(strategy.worst_drawdown, 1)}, against "
        f"{percent(equal.worst_drawdown, 1)}.",
    ]
    if failed := sum(map(bool, failures)):
        dates = count(len(failures), "date")
        sentences.append(f"The mandate could not be met on {failed:,} of {dates}, and the book was held.")
    if len(failures) < len(rows):
        sentences.append(f"The walk was stopped after {len(failures):,} of {count(len(rows), 'date')}.")
    return grade, " ".join(sentences)
