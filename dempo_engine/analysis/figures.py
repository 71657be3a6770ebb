"""The headline figures of a portfolio or of the benchmark, under every measure."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.analysis.ratio import ratio_help, ratio_label, return_for_risk
from dempo_engine.analysis.units import Unit, Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import DECIMAL, PERCENT, PERCENT_SHORT, RATIO, capitalised, percent
from dempo_engine.common.table import Column
from dempo_engine.risk.measure import Measure
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.risk.registry import MEASURES
from dempo_engine.study.problem import Problem

# The columns that only a benchmark brings. The "other" terms are the lead's, or absolute in a relative study.
BENCHMARK_KEYS = ("other-return", "other-risk", "information", "beta", "active-share")
# A smaller tracking error is the solver's noise.
_NOISE = 1e-6


@dataclass(frozen=True)
class ActiveFigures:
    """Against the benchmark. The active share counts cash as a holding, and is NaN without its weights."""

    active_return: float
    tracking_error: float
    beta: float
    active_share: float

    @property
    def information_ratio(self) -> float:
        return self.active_return / self.tracking_error if self.tracking_error > _NOISE else math.nan


@dataclass(frozen=True)
class Figures:
    """Per holding period, after that period's part of the trading costs. A loss is positive.

    `risks` is by the measure's key, and NaN where a measure has no figure on this data. In a relative
    study the figures are those of the lead over the benchmark, and `absolute` has the portfolio's own.
    """

    expected_return: float
    risks: Mapping[str, float]
    absolute: "Figures | None" = None
    active: ActiveFigures | None = None

    def risk(self, measure: str) -> float:
        return self.risks[measure]


def portfolio_figures(problem: Problem, weights: Floats) -> Figures:
    def measured(problem: Problem) -> Figures:
        risks = {key: float(problem.risk(weights, key)) for key in MEASURES}
        return Figures(float(problem.expected_return(weights)), risks)

    if (benchmark := problem.limits.benchmark) is None:
        return measured(problem)
    lead, share = problem.with_risk(relative=True), math.nan
    if benchmark.weights is not None:
        share = float(np.abs(weights - benchmark.weights).sum() + abs(1 - weights.sum())) / 2
    gain, tracking = float(lead.expected_return(weights)), float(lead.risk(weights, Volatility.key))
    return replace(
        measured(problem),
        absolute=measured(problem.with_risk(relative=False)) if problem.relative_to else None,
        active=ActiveFigures(gain, tracking, float(weights @ benchmark.beta), share),
    )


def benchmark_figures(problem: Problem) -> Figures | None:
    """The benchmark on the same scenarios, bearing no costs; None where the study has none."""
    if (benchmark := problem.limits.benchmark) is None:
        return None

    def risk(measure: Measure) -> float:
        if measure.uses_covariance:
            return math.sqrt(benchmark.variance)
        outcomes = benchmark.steps if measure.uses_history else benchmark.returns
        return math.nan if outcomes is None else float(measure.of(outcomes))

    own = Figures(
        float(benchmark.returns.mean()), {key: risk(problem.study.risk.get(key)) for key in MEASURES}
    )
    active = ActiveFigures(0.0, 0.0, 1.0, math.nan if benchmark.weights is None else 0.0)
    if problem.relative_to:
        return Figures(0.0, {key: 0 * abs(value) for key, value in own.risks.items()}, own, active)
    return replace(own, active=active)


def cost_words(problem: Problem) -> str:
    """What the figures do about trading costs: "after costs spread over 1 year"."""
    limits, years = problem.limits, problem.study.mandate.cost_horizon
    if (limits.period_cost == limits.cost).all():
        return "after costs"
    return f"after costs spread over {years:g} {'year' if years == 1 else 'years'}"


@dataclass(frozen=True)
class FigureColumn:
    """One figure as it is shown. `unit` reads after it: "a year". `of` gives NaN where it is not known."""

    name: str
    unit: str
    format: str
    tip: str
    of: Callable[[Figures], float]
    short_name: str = ""

    def text(self, figures: Figures) -> str:
        return Column("", self.format).text(self.of(figures))


def figure_columns(problem: Problem, units: Units | None = None) -> dict[str, FigureColumn]:
    """By key: "return", each measure's, "ratio", "sharpe", and with a benchmark `BENCHMARK_KEYS`.

    Two keys may stand for the same figure, and then have the same name.
    """
    shown, relative = units or Units(problem.scenarios.horizon), problem.study.risk.relative
    spread = problem.with_risk(measure=Volatility.key, relative=False)
    lead = spread.with_risk(relative=True)

    def gain(terms: Problem, of: Callable[[Figures], float]) -> FigureColumn:
        unit, over = shown.of_return, "Over the benchmark, " * terms.study.risk.relative
        name, tip = terms.study.risk.return_label, capitalised(over + cost_words(problem))
        return FigureColumn(name, unit.words, PERCENT, tip, lambda own: unit.shown(of(own)))

    def risk(measure: Measure, of: Callable[[Figures], float] | None = None) -> FigureColumn:
        unit, value = shown.of_risk(measure.key), of or (lambda own: own.risk(measure.key))
        short = measure.short_name + f" {percent(measure.confidence, None)}" * measure.uses_confidence
        tip = f"{measure.label}. {measure.help}"
        return FigureColumn(
            measure.label, unit.words, PERCENT, tip, lambda own: unit.shown(value(own)), short
        )

    def ratio(terms: Problem, of: Callable[[Figures], float]) -> FigureColumn:
        # Return grows with time and volatility with its root, so their ratio grows as volatility does.
        unit: Unit = shown.of_risk(terms.measure.key)
        tip = ratio_help(terms) + " It is then annualised." * bool(unit.annualised)
        words = unit.words if unit.annualised or terms.measure.uses_covariance else ""
        return FigureColumn(ratio_label(terms.measure), words, RATIO, tip, lambda own: unit.shown(of(own)))

    def absolute(of: Callable[[Figures], float]) -> Callable[[Figures], float]:
        return (lambda own: of(own.absolute) if own.absolute else math.nan) if relative else of

    def active(name: str) -> Callable[[Figures], float]:
        return lambda own: getattr(own.active, name, math.nan)

    columns = {"return": gain(problem, lambda own: own.expected_return)}
    columns |= {key: risk(problem.study.risk.get(key)) for key in MEASURES}
    columns["ratio"] = ratio(problem, lambda own: _ratio(problem, own))
    columns["sharpe"] = ratio(spread, absolute(lambda own: _ratio(spread, own)))
    if problem.limits.benchmark is None:
        return columns
    if relative:
        columns["other-return"] = gain(spread, absolute(lambda own: own.expected_return))
        columns["other-risk"] = risk(spread.measure, absolute(lambda own: own.risk(Volatility.key)))
    else:
        columns["other-return"] = gain(lead, active("active_return"))
        columns["other-risk"] = risk(lead.measure, active("tracking_error"))

    def information(own: Figures) -> float:
        stated = ActiveFigures(own.expected_return, own.risk(Volatility.key), math.nan, math.nan)
        return stated.information_ratio if relative else active("information_ratio")(own)

    beta = "How far the portfolio moves when the benchmark moves by 1%."
    share = "The part of the portfolio that differs from the benchmark: half the active weights' sizes."
    return columns | {
        "information": replace(ratio(lead, information), name="Information ratio"),
        "beta": FigureColumn("Beta", "", DECIMAL, beta, active("beta")),
        "active-share": FigureColumn("Active share", "", PERCENT_SHORT, share, active("active_share")),
    }


def _ratio(problem: Problem, own: Figures) -> float:
    """NaN where the yearly risk-free rate cannot be brought to a period of unknown length."""
    try:
        return float(return_for_risk(problem, own.expected_return, own.risk(problem.study.risk.measure)))
    except InputError:
        return math.nan
