"""Return for risk: the Sharpe ratio, and its like under the other measures."""

import numpy as np

from dempo_engine.analysis.units import Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import in_sentence, percent
from dempo_engine.risk.measure import Measure
from dempo_engine.study.problem import Problem

# A smaller risk or excess return is the solver's noise, and a ratio of two such figures means nothing.
_NOISE = 1e-6


def risk_free_rate(problem: Problem) -> float:
    """A year: the stated rate, or the return on cash where that is more and all may be held in cash.

    A lead over the benchmark is measured from 0.
    """
    if problem.relative_to:
        return 0.0
    stated, mandate = problem.study.report.risk_free_rate, problem.study.mandate
    return max(stated, mandate.cash_rate) if mandate.max_cash >= 1 and mandate.cash_rate else stated


def return_for_risk(problem: Problem, returns: Floats | float, risks: Floats | float) -> Floats:
    """Return over risk, both measured from the risk-free rate, so that adding cash leaves it as it is.

    Where there is no risk it is infinite, or 0.
    """
    rate = problem.scenarios.horizon.from_yearly(risk_free_rate(problem), "The risk-free rate")
    excess, risks = np.asarray(returns) - rate, np.asarray(risks) + _loss_of(problem.measure, rate)
    riskless = risks <= _NOISE
    without_risk = np.where(np.abs(excess) <= _NOISE, 0.0, np.copysign(np.inf, excess))
    return np.where(riskless, without_risk, excess / np.where(riskless, 1.0, risks))


def _loss_of(measure: Measure, rate: float) -> float:
    """What the measure makes of forgoing the rate for certain: all of it, or nothing if it is a spread."""
    return 0.0 if measure.uses_history else float(measure.of(np.full(2, -rate)))


def ratio_label(measure: Measure) -> str:
    if not measure.uses_covariance:
        return "Return for risk"
    return "Information ratio" if measure.relative else "Sharpe ratio"


def ratio_help(problem: Problem) -> str:
    measure, units = problem.measure, Units(problem.scenarios.horizon)
    counted = _loss_of(measure, 0.01) > _NOISE and not problem.relative_to
    return (
        f"Return {units.period.words} above {hurdle_words(problem)}, over {in_sentence(measure.label)} "
        f"{units.of_risk(measure.key).words}{', with losses counted from that rate too' * counted}."
    )


def hurdle_words(problem: Problem) -> str:
    rate = percent(risk_free_rate(problem), None)
    return "the benchmark" if problem.relative_to else f"the risk-free rate of {rate} a year"
