"""Hold-out: optimise on the earlier part of a history, and measure the frontier on the later part."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from dempo_engine.analysis import picks
from dempo_engine.analysis.backtest.breaches import BREACH_MARGIN, BreachTest
from dempo_engine.analysis.backtest.checks import TO_EXPECT_NOTE, Check
from dempo_engine.analysis.backtest.timeline import Timeline, solve_in_full
from dempo_engine.analysis.backtest.verdict import (
    LOW_RATIO,
    Grade,
    Outcome,
    judge,
    tracking_words,
    what_helps,
)
from dempo_engine.analysis.cross_validation.expected import to_expect
from dempo_engine.analysis.risk_parity import equal_risk
from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.errors import InfeasibleError
from dempo_engine.common.formatting import count, in_sentence
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.periods import period_at
from dempo_engine.risk.measures.value_at_risk import ValueAtRisk, value_at_risk
from dempo_engine.search.run import Aim, AimKind, Portfolio, Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study

# The aims that only the earlier run itself can answer.
_NAMED_AIMS: tuple[AimKind, ...] = ("least-risk", "best-ratio", "middle", "current-risk", "current-return")


@dataclass(frozen=True, kw_only=True)
class HoldOutSettings:
    """`split` is the last period that the search sees. Without one, the last `share` is held out."""

    share: float = field(default=0.3, metadata={"above": 0, "below": 1})
    split: date | int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class HoldOutFigures:
    """One value a portfolio, per holding period. Ex ante and realised figures bear the same costs."""

    promised_returns: Floats
    promised_risks: Floats
    realised_returns: Floats
    realised_risks: Floats
    # The separate later periods that lost more than the ex ante VaR.
    breaches: Ints
    # The standard errors of the realised returns, and the portfolios that lost all in some holding period.
    return_errors: Floats | None = None
    ruined: tuple[int, ...] = ()
    # Tracking errors, where both parts of the history have a benchmark.
    ex_ante_tracking: Floats | None = None
    realised_tracking: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HoldOut(Check):
    """The search saw `start` to `split`; the realised figures are from after `split` to `end`."""

    title = "Hold-out"

    settings: HoldOutSettings
    start: date | int
    split: date | int
    end: date | int
    # The later holding periods that have data and do not overlap, on which breaches are counted.
    periods: int
    assets: tuple[str, ...]
    # (portfolios, assets), in order of ex ante return.
    weights: Floats
    frontier: HoldOutFigures
    # Equal weights; then the current portfolio and equal risk contribution, where there are any.
    reference_names: tuple[str, ...]
    references: HoldOutFigures
    # Points of `frontier`: the one that answers each named aim, and those that the verdict is about.
    aims: Mapping[str, int] = field(default_factory=dict)
    proposals: tuple[tuple[str, int], ...] = ()

    @property
    def expected_breaches(self) -> float:
        return self.periods * (1 - self.study.risk.confidence)

    def outcome(self, name: str, figures: HoldOutFigures, index: int) -> Outcome:
        def known(values: Floats | None) -> float:
            return math.nan if values is None else float(values[index])

        return Outcome(
            name=name,
            ex_ante_return=float(figures.promised_returns[index]),
            realised_return=float(figures.realised_returns[index]),
            return_error=known(figures.return_errors),
            ex_ante_risk=float(figures.promised_risks[index]),
            realised_risk=float(figures.realised_risks[index]),
            test=BreachTest(int(figures.breaches[index]), self.periods, self.study.risk.confidence),
            ruined=index in figures.ruined,
            ex_ante_tracking=known(figures.ex_ante_tracking),
            realised_tracking=known(figures.realised_tracking),
        )

    def proposal_outcomes(self) -> list[Outcome]:
        """A check of release 1.0 names no proposals, and judged the least risk."""
        proposals = self.proposals or ((picks.LEAST_RISK, 0),)
        return [self.outcome(name, self.frontier, index) for name, index in proposals]

    def reference_outcomes(self) -> list[Outcome]:
        return [self.outcome(name, self.references, index) for index, name in enumerate(self.reference_names)]

    def judged_on(self, portfolios: Sequence[Portfolio], run: Run | None) -> "HoldOut":
        """Each proposal is stood in for by the same place on the earlier frontier.

        Its own weights were chosen knowing the later history, so they cannot be tested on it.
        """
        current = run and picks.current_portfolio(run.problem)
        chosen = [each for each in portfolios if each != current] or (picks.default_picks(run) if run else ())
        places = ((each.name, self._place(each, run)) for each in chosen)
        proposals = tuple((name, index) for name, index in places if index is not None)
        return self._judged(proposals) if proposals and proposals != self.proposals else self

    def _place(self, portfolio: Portfolio, run: Run | None) -> int | None:
        aim, last = portfolio.aim, len(self.weights) - 1
        if aim and aim.kind in self.aims:
            return self.aims[aim.kind]
        if aim and aim.kind == "place":
            return round(aim.value * last)
        if run is None:
            return None
        weights = np.array([portfolio.weights.get(asset, 0.0) for asset in run.assets])
        nearest = picks.nearest(run, float(run.problem.expected_return(weights)))
        return round(nearest / max(len(run.front) - 1, 1) * last)

    def _judged(self, proposals: tuple[tuple[str, int], ...]) -> "HoldOut":
        check = replace(self, proposals=proposals)
        outcomes = check.proposal_outcomes()
        grade, short, sentences = judge(outcomes, self.study.risk, self.horizon.words)
        sentences += tracking_words(outcomes, self.study, self.horizon)
        if 0 < (market := self.reference_outcomes()[0].risk_ratio) < math.inf:
            sentences.append(_market_words(market, grade))
        return replace(
            check,
            grade=grade,
            return_fell_short=short,
            return_was_low=any(each.return_was_low for each in outcomes),
            verdict=" ".join(sentences),
            advice=what_helps(self.study, grade, short),
        )


def hold_out(
    study: Study, data: Dataset, settings: HoldOutSettings | None = None, monitor: Monitor | None = None
) -> HoldOut:
    """The verdict is on the default picks; `judged_on` gives it for a shortlist.

    No scenario that the search sees shares a return with one that it is measured on.
    """
    study, settings = validate(study), validate(settings or HoldOutSettings())
    monitor = monitor or Monitor()
    timeline = Timeline(study, data)
    row = timeline.dividing_row(settings.split, settings.share)
    usable = timeline.usable(row, row // 2)
    earlier = timeline.problem_at(0, row, usable, timeline.opening_account(usable))
    held = usable & (~timeline.limits.excluded | (timeline.limits.current != 0))
    realised, separate, left_out = timeline.scenarios_after(row, held, earlier)
    try:
        run = solve_in_full(earlier, monitor.part(0, 1, f"Optimising up to {timeline.words(row)}"))
    except InfeasibleError as error:
        raise InfeasibleError(
            f"With the history up to {timeline.words(row)}: {error}", error.conflict
        ) from error

    later = replace(earlier, scenarios=realised, limits=replace(earlier.limits, scenarios=realised))
    yardsticks = picks.equal_weights(earlier), picks.current_portfolio(earlier), equal_risk(earlier)
    references = [each for each in yardsticks if each]
    aims = {kind: run.index_of(picks.pick(run, Aim(kind)).portfolio) or 0 for kind in _NAMED_AIMS}
    assert earlier.scenarios.history is not None
    return HoldOut(
        study=study,
        sources=data.sources,
        horizon=timeline.horizon,
        notes=(*timeline.notes(row, usable), *left_out, *_notes(run, later)),
        settings=settings,
        start=period_at(earlier.scenarios.history, 0),
        split=timeline.period(row),
        end=timeline.period(timeline.last_row),
        periods=int(separate.sum()),
        assets=earlier.assets,
        weights=run.front.weights,
        frontier=_figures(run, later, separate, [run.portfolio(index) for index in range(len(run.front))]),
        reference_names=tuple(each.name for each in references),
        references=_figures(run, later, separate, references),
        aims={str(kind): index for kind, index in aims.items()},
    ).judged_on((), run)


def _figures(run: Run, later: Problem, separate: Bools, portfolios: Sequence[Portfolio]) -> HoldOutFigures:
    earlier, weights = run.problem, np.array([each.array(run.assets) for each in portfolios])
    returns, risks = earlier.expected_return(weights), earlier.risk(weights)
    var = value_at_risk(earlier.outcomes(weights), earlier.study.risk.confidence)
    ex_ante, realised = earlier.limits.benchmark, later.limits.benchmark
    tracking = ex_ante.tracking_error(weights) if ex_ante and realised else None
    for index, portfolio in enumerate(portfolios):
        if shown := to_expect(run, portfolio):
            returns[index], risks[index] = shown.expected_return, shown.risk(earlier.measure.key)
            # The 2008 convention measures VaR from the mean, and a breach is a loss from nothing.
            var[index] = shown.risk(ValueAtRisk.key) - shown.expected_return * earlier.measure.paper
            if tracking is not None and shown.active:
                tracking[index] = shown.active.tracking_error
    outcomes = later.outcomes(weights)
    worst = later.with_risk(relative=False).outcomes(weights).min(axis=1)
    return HoldOutFigures(
        promised_returns=returns,
        promised_risks=risks,
        realised_returns=later.expected_return(weights),
        realised_risks=later.risk(weights),
        breaches=(-outcomes[:, separate] > var[:, None] + BREACH_MARGIN).sum(axis=1),
        return_errors=outcomes.std(axis=1, ddof=1) / math.sqrt(separate.sum()),
        ruined=tuple(np.flatnonzero(worst <= -1 + BREACH_MARGIN).tolist()),
        ex_ante_tracking=tracking,
        realised_tracking=realised.tracking_error(weights) if ex_ante and realised else None,
    )


def _notes(run: Run, later: Problem) -> Iterator[str]:
    if run.estimate:
        yield TO_EXPECT_NOTE
    elif run.no_estimate:
        yield f"Ex ante figures are in sample. On the earlier part alone: {in_sentence(run.no_estimate)}"
    if later.measure.uses_history:
        before, after = (len(np.asarray(each.scenarios.steps)) for each in (run.problem, later))
        yield (
            f"A longer history has deeper falls. The ex ante drawdown is over {count(before, 'row')} and the "
            f"realised one over {after:,}{', which makes this an easy test' * (after < before)}."
        )


def _market_words(ratio: float, grade: Grade) -> str:
    """Equal weights are fitted to nothing, so their change in risk is the market's."""
    words = f"The risk of equal weights was {ratio:.2f} times its ex ante level"
    if grade != "held":
        cause = "is part of the cause" if ratio >= LOW_RATIO else "does not explain it"
        return f"{words}, so a rougher market {cause}."
    if ratio < 1 / LOW_RATIO:
        return f"{words}: the later market was calmer, which made this an easy test."
    return f"{words}."
