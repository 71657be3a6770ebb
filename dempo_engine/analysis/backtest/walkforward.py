"""Walk-forward: re-optimise on the past alone at each rebalancing date, and follow the money."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import numpy as np

from dempo_engine.analysis import picks
from dempo_engine.analysis.backtest.breaches import BreachTest
from dempo_engine.analysis.backtest.checks import TO_EXPECT_NOTE, Check
from dempo_engine.analysis.backtest.ledger import Ledger, Track
from dempo_engine.analysis.backtest.timeline import Timeline, solve_in_full
from dempo_engine.analysis.backtest.verdict import GRADE_WORDS, Outcome, judge, tracking_words, what_helps
from dempo_engine.common.arrays import Bools, Dates, Floats, Ints
from dempo_engine.common.errors import InfeasibleError, StoppedError
from dempo_engine.common.formatting import count, join_words, percent, period_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.data.dataset import Dataset
from dempo_engine.risk.measure import Measure
from dempo_engine.risk.measures.drawdown import growth_of
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import Effort
from dempo_engine.study.settings import Study

Choice = Literal["least-risk", "best-ratio", "middle", "most-return"]

# Only one portfolio of each frontier is used, so a coarse frontier will do.
_MOST_POINTS = 25
_BENCHMARK = "Benchmark"
_PICKS: dict[Choice, Callable[[Run], int]] = {
    "least-risk": picks.least_risk,
    "best-ratio": picks.best_ratio,
    "middle": picks.middle,
    "most-return": lambda run: -1,
}


def choice_names(measure: Measure) -> dict[Choice, str]:
    return {
        "least-risk": picks.LEAST_RISK,
        "best-ratio": picks.best_ratio_name(measure),
        "middle": "Middle of the frontier",
        "most-return": "Highest return",
    }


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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WalkForward(Check):
    """`tracks[0]` is the strategy; then come equal weights, and any current portfolio and benchmark."""

    title = "Walk-forward"

    settings: WalkForwardSettings
    # From the first rebalancing date to the end, or to the strategy's ruin.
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

    @property
    def headline(self) -> str:
        strategy = self.tracks[0]
        if not strategy.ruined:
            return super().headline
        return f"The strategy lost everything on {period_words(self.periods[np.argmin(strategy.growth)])}"

    @property
    def breached_at(self) -> Ints:
        """Positions in `periods`: the ends of the holding periods in which the strategy breached its VaR."""
        strategy = self.tracks[0]
        if not strategy.period_ends:  # Release 1.0 left out no period.
            return (strategy.breached + 1) * self.horizon.rows
        return np.array(strategy.period_ends)[strategy.breached]

    def breach_test(self, track: Track) -> BreachTest:
        return BreachTest(len(track.breached), len(track.losses), self.study.risk.confidence)

    def judged_on(self, portfolios: Sequence[Portfolio], run: Run | None) -> "WalkForward":
        """A walk has its own strategy. But release 1.0 could pass one that lost everything."""
        if self.tracks[0].ruined and not self.verdict.startswith(self.headline):
            return replace(self, grade="much-too-low", verdict=f"{self.headline}. Run the walk again.")
        return self


def walk_forward(
    study: Study, data: Dataset, settings: WalkForwardSettings | None = None, monitor: Monitor | None = None
) -> WalkForward:
    """A stop keeps the dates decided so far, and raises `StoppedError` if there are none."""
    study, settings = validate(study), validate(settings or WalkForwardSettings())
    monitor = monitor or Monitor()
    search = replace(study.search, effort=settings.effort, points=min(study.search.points, _MOST_POINTS))
    timeline = Timeline(replace(study, search=search), data)
    first = timeline.dividing_row(settings.start, settings.share)
    rows = range(first, timeline.last_row, settings.every * timeline.horizon.rows)
    walk = _Rebalancer(timeline, settings, rows[0])
    for number, row in enumerate(rows):
        activity = f"Rebalancing {number + 1} of {len(rows)}: {timeline.words(row)}"
        stage = monitor.part(number / len(rows), (number + 1) / len(rows), activity)
        try:
            walk.rebalance(row, min(row + rows.step, timeline.last_row), stage)
        except StoppedError:
            if number == 0:
                raise
            break
        if walk.ruined:
            break
    tracks, done = walk.tracks(), len(walk.failures)
    check = WalkForward(
        study=study,
        sources=data.sources,
        horizon=timeline.horizon,
        notes=walk.notes(tracks),
        settings=settings,
        periods=timeline.history.periods[rows[0] :][: len(tracks[0].growth)],
        tracks=tracks,
        rebalanced_at=np.array(rows[:done]) - rows[0],
        assets=timeline.assets,
        weights=np.array(walk.weights),
        failures=tuple(walk.failures),
        stopped=done < len(rows) and not walk.ruined,
    )
    return _judged(check, len(rows))


class _Rebalancer:
    """The strategy and its references, taken from one rebalancing date to the next."""

    def __init__(self, timeline: Timeline, settings: WalkForwardSettings, first_row: int) -> None:
        self._timeline, self._settings, self._first_row = timeline, settings, first_row
        self._first_usable = self._usable(first_row)
        self._joined = np.zeros(len(timeline.assets), dtype=bool)
        account = timeline.opening_account(self._first_usable)
        names = [choice_names(timeline.study.risk.get())[settings.choose], picks.EQUAL_WEIGHTS]
        names += [picks.CURRENT] if account.positions.any() else []
        self._ledgers = [Ledger(name, timeline, first_row, account) for name in names]
        self.weights: list[Floats] = []
        self.failures: list[str] = []
        self._without_ratio = self._estimated = self._rescaled = 0
        # From each date to the next: the benchmark's returns, and the rows that miss one.
        self._benchmark: list[tuple[Floats, Bools]] = []

    @property
    def ruined(self) -> bool:
        return self._ledgers[0].account.value <= 0

    def rebalance(self, row: int, next_row: int, monitor: Monitor) -> None:
        monitor.check()
        monitor.report(0, "")
        strategy, usable = self._ledgers[0], self._usable(row)
        for ledger in self._ledgers[:2]:
            ledger.cash_in(~usable)
        window_start = row - self._first_row if self._settings.window == "rolling" else 0
        problem = self._timeline.problem_at(window_start, row, usable, strategy.account)
        # A barred asset that has been sold may have been left out too.
        usable = np.isin(self._timeline.assets, problem.assets)
        chosen, failure = self._decide(problem, usable, monitor)
        self._rescaled += bool(self._timeline.limits.benchmark_weights[~usable].any())
        self.weights.append(strategy.account.weights if chosen is None else chosen)
        self.failures.append(failure)
        self._joined |= usable & ~self._first_usable
        equal = picks.equal_weights(problem).array(self._timeline.assets)
        for ledger, weights in zip(self._ledgers, (chosen, equal, None), strict=False):
            ledger.rebalance(weights)
            ledger.follow(next_row if ledger is strategy else strategy.row, problem, usable)
        if returns := self._timeline.benchmark_returns(row, strategy.row, problem):
            self._benchmark.append(returns)

    def tracks(self) -> tuple[Track, ...]:
        rows = self._ledgers[0].row - self._first_row + 1
        tracks = tuple(ledger.track(rows) for ledger in self._ledgers)
        if len(self._benchmark) < len(self.failures) or not self._timeline.has_benchmark_from(
            self._first_row
        ):
            return tracks
        returns, missing = map(np.concatenate, zip(*self._benchmark, strict=True))
        untraded, nothing = np.zeros(len(self.failures)), np.empty(0)
        return *tracks, Track(
            name=_BENCHMARK,
            growth=growth_of(returns),
            turnover=untraded,
            costs=untraded,
            promised_var=nothing,
            losses=nothing,
            left_out=tuple((np.flatnonzero(missing) + 1).tolist()),
        )

    def notes(self, tracks: tuple[Track, ...]) -> tuple[str, ...]:
        notes = self._timeline.notes(self._first_row, self._first_usable)
        if gapped := [f"{track.name} ({len(track.left_out):,})" for track in tracks if track.left_out]:
            lacking = self._timeline.missing[self._first_row + 1 : self._ledgers[0].row + 1].any(axis=0)
            names = join_words(self._timeline.names(lacking & (self._first_usable | self._joined)))
            notes.append(
                f"Returns are missing for {names or self._timeline.benchmark}. Rows on which a holding has "
                f"none are left out of compound return, volatility and VaR breaches: {join_words(gapped)}. "
                "In growth and drawdown it keeps its last value, so any loss in that time is not counted."
            )
        if self._without_ratio:
            notes.append(
                f"On {count(self._without_ratio, 'date')} no portfolio was expected to beat the risk-free "
                "rate, and the one of least risk was bought."
            )
        dates = count(len(self.failures), "date")
        if self._rescaled:
            notes.append(
                f"On {self._rescaled:,} of {dates} part of the benchmark was not quoted or had too short a "
                "history, and its other weights were scaled up to 100%."
            )
        if self._estimated == len(self.failures) - sum(map(bool, self.failures)) > 0:
            notes.append(TO_EXPECT_NOTE)
        elif self._timeline.study.scenarios.method == "robust":
            notes.append(
                f"Ex ante figures are the figures to expect on {self._estimated:,} of {dates}. "
                "Where the past was too short for those, they are in sample."
            )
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
        self._without_ratio += self._settings.choose == "best-ratio" and not picks.beats_rate(run)
        self._estimated += run.estimate is not None
        chosen = run.front.weights[_PICKS[self._settings.choose](run)]
        held = (ledger.account.weights[usable] for ledger in self._ledgers[2:])
        each = (chosen, picks.equal_weights(problem).array(run.assets), *held)
        for ledger, weights in zip(self._ledgers, each, strict=True):
            ledger.expect(run, weights, fitted=weights is chosen)
        return self._timeline.laid_out(problem, chosen), ""


def _judged(check: WalkForward, dates_planned: int) -> WalkForward:
    """The count of breaches tests how often losses were large, and the shortfall how large they were.

    A measure that is not of the tail is tested as well, and the worse grade counts.
    """
    (strategy, equal), dates = check.tracks[:2], len(check.failures)
    own, gains = check.study.risk, -strategy.losses
    tail = replace(own, measure=ExpectedShortfall.key, convention="standard")
    outcome = Outcome(
        name=strategy.name,
        ex_ante_return=strategy.ex_ante_return,
        realised_return=float(gains.mean()) if len(gains) else math.nan,
        return_error=float(gains.std(ddof=1)) / math.sqrt(len(gains)) if len(gains) > 1 else math.nan,
        ex_ante_risk=strategy.ex_ante_shortfall,
        realised_risk=float(tail.get().of(gains)) if len(gains) else math.nan,
        test=check.breach_test(strategy),
        ruined=strategy.ruined,
        ex_ante_tracking=strategy.ex_ante_tracking,
        realised_tracking=strategy.realised_tracking,
    )
    tests = [(outcome, tail)]
    if not own.get().uses_confidence and not math.isnan(strategy.realised_risk):
        tests.insert(
            0,
            (replace(outcome, ex_ante_risk=strategy.ex_ante_risk, realised_risk=strategy.realised_risk), own),
        )
    (worse, terms), *others = sorted(tests, key=lambda test: -list(GRADE_WORDS).index(test[0].grade))
    grade, short, sentences = judge([worse], terms, f"{check.horizon.words} and before costs")
    sentences[-1:-1] = (
        f"{terms.label()}: {percent(each.realised_risk)} against {percent(each.ex_ante_risk)}."
        for each, terms in others
    )
    sentences += tracking_words([outcome], check.study, check.horizon)
    if strategy.ruined:
        sentences[0] = f"{check.headline}, and the walk ends there."
    sentences.append(
        f"From {period_words(check.periods[0])} to {period_words(check.periods[-1])} it returned "
        f"{percent(strategy.total_return, 1)} after costs, against {percent(equal.total_return, 1)} for "
        f"equal weights, with a maximum drawdown of {percent(strategy.worst_drawdown, 1)} against "
        f"{percent(equal.worst_drawdown, 1)}."
    )
    if own.relative and (benchmark := check.tracks[-1]).name == _BENCHMARK:
        sentences.append(f"The benchmark returned {percent(benchmark.total_return, 1)}.")
    if failed := sum(map(bool, check.failures)):
        sentences.append(
            f"The mandate could not be met on {failed:,} of {count(dates, 'date')}, "
            "and the book was not traded."
        )
    if check.stopped:
        sentences.append(f"The walk was stopped after {dates:,} of {count(dates_planned, 'date')}.")
    advice = what_helps(check.study, grade, short)
    if strategy.ruined:
        advice = (
            "Limit short positions and gross exposure, so that no one move can take everything.",
            *advice,
        )
    return replace(
        check,
        grade=grade,
        return_fell_short=short,
        return_was_low=worse.return_was_low,
        verdict=" ".join(sentences),
        advice=advice,
    )
