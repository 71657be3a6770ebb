"""Hold-out: optimise on the earlier part of a history, and measure the frontier on the later part."""

import math
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from dempo_engine.analysis.backtest.checks import (
    GRADE_WORDS,
    LOW_RATIO,
    Check,
    Grade,
    breach_words,
    chance_of_breaches,
    grade_of,
    risk_ratio,
    what_helps,
)
from dempo_engine.analysis.backtest.timeline import Timeline, solve_in_full
from dempo_engine.analysis.picks import current_portfolio, equal_weights
from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InfeasibleError
from dempo_engine.common.formatting import percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.periods import period_at
from dempo_engine.risk.measures.value_at_risk import value_at_risk
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study


@dataclass(frozen=True, kw_only=True)
class HoldOutSettings:
    """`split` is the last period that the search sees. Without one, the last `share` is held out."""

    share: float = field(default=0.3, metadata={"above": 0, "below": 1})
    split: date | int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Figures:
    """One value a portfolio, per holding period and after costs. Risk is the study's measure."""

    promised_returns: Floats
    promised_risks: Floats
    realised_returns: Floats
    realised_risks: Floats
    # The separate later periods that lost more than the promised VaR.
    breaches: Ints

    @property
    def risk_ratios(self) -> Floats:
        return np.array(list(map(risk_ratio, self.promised_risks, self.realised_risks)))


@dataclass(frozen=True, kw_only=True, eq=False)
class HoldOut(Check):
    """The search saw `start` to `split`; the realised figures are from after `split` to `end`."""

    settings: HoldOutSettings
    start: date | int
    split: date | int
    end: date | int
    # The later holding periods that do not overlap, on which breaches are counted.
    periods: int
    assets: tuple[str, ...]
    # (portfolios, assets), in order of promised return.
    weights: Floats
    frontier: Figures
    # Equal weights, and the current portfolio where there is one.
    reference_names: tuple[str, ...]
    references: Figures

    @property
    def expected_breaches(self) -> float:
        return self.periods * (1 - self.study.risk.confidence)


def hold_out(
    study: Study, data: Dataset, settings: HoldOutSettings | None = None, monitor: Monitor | None = None
) -> HoldOut:
    """No scenario that the search sees shares a return with one that it is measured on."""
    settings, monitor = settings or HoldOutSettings(), monitor or Monitor()
    validate(settings)
    timeline = Timeline(study, data)
    row = timeline.dividing_row(settings.split, settings.share)
    usable = timeline.usable(row, row // 2)
    earlier = timeline.problem_at(0, row, usable, timeline.opening_account(usable))
    try:
        run = solve_in_full(earlier, monitor.part(0, 1, f"Optimising up to {timeline.words(row)}"))
    except InfeasibleError as error:
        raise InfeasibleError(
            f"With the history up to {timeline.words(row)}: {error}", error.conflict
        ) from error

    windows = timeline.window_returns(row)[:, usable]
    realised = Scenarios(
        assets=earlier.assets, returns=windows, mean=windows.mean(axis=0), horizon=timeline.horizon
    )
    later = replace(earlier, scenarios=realised)
    references = [each for each in (equal_weights(earlier), current_portfolio(earlier)) if each]
    frontier = _figures(earlier, later, run.front.weights)
    beside = _figures(earlier, later, np.array([each.array(earlier.assets) for each in references]))
    periods = len(windows[:: timeline.horizon.rows])
    grade, verdict = _judge(earlier, frontier, beside, periods)
    assert earlier.scenarios.history is not None
    return HoldOut(
        study=study,
        sources=data.sources,
        horizon=timeline.horizon,
        grade=grade,
        verdict=verdict,
        advice=(*what_helps(study, grade), *_return_advice(study, frontier)),
        notes=tuple(timeline.notes(row, usable)),
        settings=settings,
        start=period_at(earlier.scenarios.history, 0),
        split=timeline.period(row),
        end=timeline.period(timeline.last_row),
        periods=periods,
        assets=earlier.assets,
        weights=run.front.weights,
        frontier=frontier,
        reference_names=tuple(each.name for each in references),
        references=beside,
    )


def _figures(earlier: Problem, later: Problem, weights: Floats) -> Figures:
    promised_var = value_at_risk(earlier.outcomes(weights), earlier.study.risk.confidence)
    losses = -later.outcomes(weights)[:, :: later.scenarios.horizon.rows]
    return Figures(
        promised_returns=earlier.expected_return(weights),
        promised_risks=earlier.risk(weights),
        realised_returns=later.expected_return(weights),
        realised_risks=later.risk(weights),
        breaches=(losses > promised_var[:, None] + 1e-12).sum(axis=1),
    )


def _judge(problem: Problem, frontier: Figures, references: Figures, periods: int) -> tuple[Grade, str]:
    """The least-risk portfolio is the most fitted to the past; the median speaks for the others."""
    risk, ratios = problem.study.risk, frontier.risk_ratios
    typical, breaches = float(np.median(ratios)), int(frontier.breaches[0])
    grade = grade_of(max(ratios[0], typical), chance_of_breaches(breaches, periods, risk.confidence))
    label = risk.label()
    sentences = [
        f"{GRADE_WORDS[grade]}.",
        f"The least-risk portfolio's {label[0].lower()}{label[1:]} was {percent(frontier.realised_risks[0])} "
        f"per {problem.scenarios.horizon.words}, against {percent(frontier.promised_risks[0])} promised.",
        f"It {breach_words(breaches, periods, risk.confidence)}",
    ]
    if len(ratios) > 1 and 0 < typical < math.inf:
        sentences.append(
            f"Along the frontier, realised risk was typically {typical:.2f} times that promised."
        )
    if 0 < (market := references.risk_ratios[0]) < math.inf:
        sentences.append(_market_words(market, grade))
    return grade, " ".join(sentences)


def _return_advice(study: Study, frontier: Figures) -> tuple[str, ...]:
    promised, realised = frontier.promised_returns[-1], frontier.realised_returns[-1]
    if promised <= 0 or realised >= promised / 2 or study.forecast.shrinkage == 1:
        return ()
    return (
        f"The highest promised return, {percent(promised)}, came out at {percent(realised)}. "
        "Past means are poor forecasts: shrink them, or give your own.",
    )


def _market_words(ratio: float, grade: Grade) -> str:
    """Equal weights are fitted to nothing, so their change in risk is the market's."""
    words = f"The risk of equal weights was {ratio:.2f} times its earlier level"
    if grade != "held":
        cause = "is part of the cause" if ratio >= LOW_RATIO else "does not explain it"
        return f"{words}, so a rougher market {cause}."
    if ratio < 1 / LOW_RATIO:
        return f"{words}: the later market was calmer, which made this an easy test."
    return f"{words}."
