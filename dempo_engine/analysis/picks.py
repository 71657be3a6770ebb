"""Portfolios worth a look: points of a frontier by their index, and the yardsticks beside them."""

from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.risk.measure import Measure
from dempo_engine.search.run import Aim, Portfolio, Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import ReportSettings

LEAST_RISK = "Least risk"
BEST_RATIO = "Best return for the risk"
MAXIMUM_SHARPE = "Maximum Sharpe ratio"
MIDDLE = "Middle"
CURRENT = "Current"
EQUAL_WEIGHTS = "Equal weights"

_ROUNDING = 1e-12
# A smaller risk or excess return is the solver's noise, and a ratio of two such figures means nothing.
_NOISE = 1e-6
# Ratios this close, as a share of the best, tie: where cash differs, and where it does not.
_NEAR_TIE, _TIE = 1e-3, 1e-6


def with_report(run: Run, report: ReportSettings) -> Run:
    """The run under other settings for showing results, such as a risk-free rate that was typed later."""
    if run.horizon.per_year is None:
        report = replace(report, risk_free_rate=0.0)
    if report == run.study.report:
        return run
    return replace(run, problem=replace(run.problem, study=replace(run.study, report=report)))


def risk_free_rate(problem: Problem) -> float:
    """A year: the stated rate, or the return on cash where that is more and all may be held in cash."""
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
    return float(measure.of(np.full(2, -rate)))


def ratio_label(measure: Measure) -> str:
    return "Sharpe ratio" if measure.uses_covariance else "Return for risk"


def best_ratio_name(measure: Measure) -> str:
    return MAXIMUM_SHARPE if measure.uses_covariance else BEST_RATIO


def ratio_help(problem: Problem) -> str:
    origin = ", with losses counted from that rate too" if _loss_of(problem.measure, 0.01) > _NOISE else ""
    return (
        f"Return above the risk-free rate of {percent(risk_free_rate(problem), None)} a year, over "
        f"{problem.measure.label.lower()}{origin}. Both are per {problem.scenarios.horizon.words}."
    )


def beats_rate(run: Run, returns: Floats | None = None, risks: Floats | None = None) -> bool:
    """Whether any point earns more than the risk-free rate. If none does, there is no best ratio."""
    return bool(_ratios(run, returns, risks).max() > 0)


def best_ratio(run: Run, returns: Floats | None = None, risks: Floats | None = None) -> int:
    """The most return for the risk, by the front's own figures or by others given for its points.

    Of ties it is the most invested. Where nothing beats the rate it is the point of least risk, since
    a negative ratio improves with more risk.
    """
    ratios = _ratios(run, returns, risks)
    if ratios.max() <= 0:
        return least_risk(run)
    invested = np.where(ratios >= ratios.max() * (1 - _NEAR_TIE), run.front.weights.sum(axis=1), -np.inf)
    ratios = np.where(invested >= min(invested.max(), 1.0) - 1e-6, ratios, -np.inf)
    # The last has the least in any riskless asset.
    return int(np.flatnonzero(ratios >= ratios.max() * (1 - _TIE))[-1])


def ratio_note(run: Run, returns: Floats | None = None, risks: Floats | None = None) -> str:
    """What must be said of the best ratio; empty where it is what it seems."""
    best, rate = _ratios(run, returns, risks).max(), percent(risk_free_rate(run.problem), None)
    if best <= 0:
        return (
            f"No portfolio is expected to earn more than the risk-free rate of {rate} a year, so none is "
            f'marked "{best_ratio_name(run.problem.measure)}".'
        )
    if np.isinf(best):
        return (
            f"Some portfolios beat the risk-free rate of {rate} a year with no risk, so the best ratio says "
            "little. Set the risk-free rate to what cash earns."
        )
    return ""


def _ratios(run: Run, returns: Floats | None, risks: Floats | None) -> Floats:
    front = run.front
    return return_for_risk(
        run.problem, front.returns if returns is None else returns, front.risks if risks is None else risks
    )


def least_risk(run: Run) -> int:
    return int(np.argmin(run.front.risks))


def nearest(run: Run, expected_return: float) -> int:
    return int(np.argmin(np.abs(run.front.returns - expected_return)))


def middle(run: Run) -> int:
    """The point whose return is nearest to halfway between the frontier's ends."""
    return nearest(run, (run.front.returns[0] + run.front.returns[-1]) / 2)


def at_risk(run: Run, risk: float) -> int:
    """The most return at no more than `risk`; the least-risk point where every one has more."""
    within = np.flatnonzero(run.front.risks <= risk + _ROUNDING)
    return int(within[-1]) if len(within) else least_risk(run)


def at_return(run: Run, expected_return: float) -> int:
    """The least risk at no less than `expected_return`; the top point where none reaches it."""
    reaching = np.flatnonzero(run.front.returns >= expected_return - _ROUNDING)
    return int(reaching[0]) if len(reaching) else len(run.front) - 1


@dataclass(frozen=True)
class Pick:
    """`remark` says where the portfolio falls short of what was aimed at."""

    portfolio: Portfolio
    remark: str = ""


def pick(run: Run, aim: Aim) -> Pick:
    """The point of the frontier that answers any aim but a target, under its usual name."""
    problem, front, current = run.problem, run.front, run.problem.limits.current
    name, remark = "", ""
    match aim.kind:
        case "least-risk":
            index, name = least_risk(run), LEAST_RISK
        case "middle":
            index, name = middle(run), MIDDLE
        case "best-ratio":
            index, name, remark = best_ratio(run), best_ratio_name(problem.measure), ratio_note(run)
            if not beats_rate(run):
                return _safest(run, remark)
        case "current-risk" | "current-return" if not current.any():
            return _safest(run, "There is no current portfolio, so this is the one of least risk.")
        case "current-risk":
            risk = float(problem.risk(current))
            index, name = at_risk(run, risk), "Most return at current risk"
            if front.risks[index] > risk + _ROUNDING:
                return _safest(
                    run, "Every portfolio has more risk than the current one. This is the nearest."
                )
        case "current-return":
            level = float(problem.expected_return(current))
            index, name = at_return(run, level), "Least risk at current return"
            if front.returns[index] < level - _ROUNDING:
                remark = "No portfolio on the frontier reaches the current return. This is the nearest."
                return Pick(run.portfolio(-1, "Highest return"), remark)
            if front.returns[0] > level + _ROUNDING:
                remark = "Even the least-risk portfolio has more return than the current one."
        case _:
            index = round(aim.value * (len(front) - 1))
    return Pick(replace(run.portfolio(index, name), aim=aim), remark)


def _safest(run: Run, remark: str) -> Pick:
    return Pick(pick(run, Aim("least-risk")).portfolio, remark)


def default_picks(run: Run) -> tuple[Portfolio, ...]:
    """Least risk, best return for the risk and the middle, in order of return. No point comes twice."""
    aims = {
        middle(run): Aim("middle"),
        best_ratio(run): Aim("best-ratio"),
        least_risk(run): Aim("least-risk"),
    }
    return tuple(pick(run, aims[index]).portfolio for index in sorted(aims))


def current_portfolio(problem: Problem) -> Portfolio | None:
    """What is held now; None where the mandate states no holdings."""
    current = problem.limits.current
    return (
        Portfolio.from_array(CURRENT, problem.assets, current, "Current weights") if current.any() else None
    )


def equal_weights(problem: Problem) -> Portfolio:
    """The same weight in every asset that is not excluded. It need not meet the mandate."""
    allowed = ~problem.limits.excluded
    weights = allowed / max(int(allowed.sum()), 1)
    return Portfolio.from_array(EQUAL_WEIGHTS, problem.assets, weights, "The same weight in every asset")
