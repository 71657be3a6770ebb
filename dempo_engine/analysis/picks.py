"""Portfolios worth a look: points of a frontier by their index, and the yardsticks beside them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.analysis.cross_validation.expected import to_expect
from dempo_engine.analysis.figures import Figures, portfolio_figures
from dempo_engine.analysis.ratio import hurdle_words, return_for_risk
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import join_words
from dempo_engine.mandate.compliance import compliant
from dempo_engine.risk.measure import Measure
from dempo_engine.search.run import Aim, Portfolio, Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import ReportSettings

LEAST_RISK = "Least risk"
BEST_RATIO = "Best return for the risk"
MAXIMUM_SHARPE = "Maximum Sharpe ratio"
MAXIMUM_INFORMATION = "Maximum information ratio"
MIDDLE = "Middle"
CURRENT = "Current"
EQUAL_WEIGHTS = "Equal weights"

_ROUNDING = 1e-12
# Ratios this close, as a share of the best, tie: where cash differs, and where it does not.
_NEAR_TIE, _TIE = 1e-3, 1e-6
_FLAT_SHARE = 0.1
# Shares of the frontier's span: how far the middle may stray, and how far it keeps from the other picks.
_MIDDLE_REACH, _APART = 0.3, 0.15
# Figures to expect that differ by less than this share are the same.
_SAME = 0.02
_MOST_NAMED = 4


def with_report(run: Run, report: ReportSettings) -> Run:
    """The run under other settings for showing results, such as a risk-free rate that was typed later."""
    if run.horizon.per_year is None:
        report = replace(report, risk_free_rate=0.0)
    elif run.study.forecast.prior == "equilibrium":
        # The rate is then part of the expected returns that the run was made on.
        report = replace(report, risk_free_rate=run.study.report.risk_free_rate)
    if report == run.study.report:
        return run
    return replace(run, problem=replace(run.problem, study=replace(run.study, report=report)))


def best_ratio_name(measure: Measure) -> str:
    if not measure.uses_covariance:
        return BEST_RATIO
    return MAXIMUM_INFORMATION if measure.relative else MAXIMUM_SHARPE


def beats_rate(run: Run) -> bool:
    """Whether any point earns more than the risk-free rate. If none does, there is no best ratio."""
    return bool(_ratios(run).max() > 0)


def best_ratio(run: Run) -> int:
    """The most return for the risk, by the figures to expect where there are any.

    Of ties it is the most invested. Where nothing beats the rate it is the point of least risk, since
    a negative ratio improves with more risk.
    """
    ratios = _ratios(run)
    if ratios.max() <= 0:
        return least_risk(run)
    invested = np.where(ratios >= ratios.max() * (1 - _NEAR_TIE), run.front.weights.sum(axis=1), -np.inf)
    ratios = np.where(invested >= min(invested.max(), 1.0) - 1e-6, ratios, -np.inf)
    # The last has the least in any riskless asset.
    return _first_alike(run, int(np.flatnonzero(ratios >= ratios.max() * (1 - _TIE))[-1]))


def ratio_note(run: Run) -> str:
    """What must be said of the best ratio; empty where it is what it seems."""
    best, hurdle = _ratios(run).max(), hurdle_words(run.problem)
    if best <= 0:
        return (
            f"No portfolio is expected to earn more than {hurdle}{' out of sample' * bool(run.estimate)}, "
            f'so none is marked "{best_ratio_name(run.problem.measure)}".'
        )
    if np.isinf(best):
        remedy = "" if run.problem.relative_to else " Set the risk-free rate to what cash earns."
        return f"Some portfolios beat {hurdle} with no risk, so the best ratio says little.{remedy}"
    return ""


def current_note(run: Run, proposals: Iterable[Portfolio]) -> str:
    """What must be said where the current portfolio is compliant, and at least as good as a proposal."""
    problem, current = run.problem, run.problem.limits.current
    if not current.any() or not compliant(problem.limits, current[np.newaxis])[0]:
        return ""
    held = _current_figures(run)
    gain, risk = held.expected_return, held.risk(problem.measure.key)
    ratio, best = return_for_risk(problem, gain, risk), best_ratio(run)
    outdone, outranked = [], []
    for each in proposals:
        weights = run.weights_of(each)
        if weights is None or np.allclose(weights, current, rtol=0, atol=1e-6):
            continue
        own = to_expect(run, each) or portfolio_figures(problem, weights)
        own_gain, own_risk = own.expected_return, own.risk(problem.measure.key)
        is_best = run.index_of(each) == best or (each.aim and each.aim.kind == "best-ratio")
        if gain >= own_gain and risk <= own_risk:
            outdone.append(f'"{each.name}"')
        elif is_best and ratio > max(float(return_for_risk(problem, own_gain, own_risk)), 0) * (
            1 + _NEAR_TIE
        ):
            outranked.append(f'"{each.name}"')
    claims = {"a better ratio of return to risk": outranked, "no less return and no more risk": outdone}
    said = [f"{claim} than {join_words(names, _MOST_NAMED)}" for claim, names in claims.items() if names]
    if not said:
        return ""
    basis = "By the figures to expect" if run.estimate else "In sample"
    return (
        f"Consider keeping the current portfolio, which is compliant. {basis} it has {', and '.join(said)}."
    )


def _ratios(run: Run) -> Floats:
    return return_for_risk(run.problem, run.leading.returns, run.leading.risks)


def least_risk(run: Run) -> int:
    return int(np.argmin(run.front.risks))


def nearest(run: Run, expected_return: float) -> int:
    return int(np.argmin(np.abs(run.front.returns - expected_return)))


def middle(run: Run) -> int:
    """The point whose return is nearest to halfway between the frontier's ends.

    In sample: the returns to expect often rise only among the few, concentrated portfolios at the top.
    It moves a little where that sets it apart from the other picks, both in sample and to expect.
    """
    front = run.front
    halfway = (front.returns[0] + front.returns[-1]) / 2
    if run.estimate:
        # (basis, figure, point), in shares of the wider span, so that a level line has no differences.
        figures = np.array([(front.returns, front.risks), (run.estimate.returns, run.estimate.risks)])
        figures /= np.maximum(np.ptp(figures, axis=2).max(axis=0), _ROUNDING)[:, np.newaxis]
        stray = np.abs(front.returns - halfway)
        suits = stray <= _MIDDLE_REACH * np.ptp(front.returns)
        for other in (least_risk(run), best_ratio(run)):
            suits &= np.abs(figures - figures[..., [other]]).max(axis=1).min(axis=0) >= _APART
        if suits.any():
            return int(np.argmin(np.where(suits, stray, np.inf)))
    return nearest(run, halfway)


def at_risk(run: Run, risk: float) -> int:
    """The most return at no more than `risk`; the least-risk point where every one has more."""
    within = np.flatnonzero(run.leading.risks <= risk + _ROUNDING)
    return _first_alike(run, int(within[-1])) if len(within) else least_risk(run)


def at_return(run: Run, expected_return: float) -> int:
    """The least risk at no less than `expected_return`; the top point where none reaches it."""
    returns = run.leading.returns
    return int(np.argmax(returns >= min(expected_return, returns[-1]) - _ROUNDING))


def flat_note(run: Run) -> str:
    """What a level stretch of the frontier to expect means, if there is a long one."""
    returns, risks = run.leading.returns, run.leading.risks
    flat = run.estimate and np.diff(risks)[np.diff(returns) <= _ROUNDING].sum() > _FLAT_SHARE * np.ptp(risks)
    return "Where the line to expect is level, more risk earned no more on unseen data." if flat else ""


def _first_alike(run: Run, index: int) -> int:
    """Out of sample, a stretch of the frontier may earn the same. Its first point has the least risk."""
    return at_return(run, run.estimate.returns[index]) if run.estimate else index


@dataclass(frozen=True)
class Pick:
    """`remark` says where the portfolio falls short of what was aimed at."""

    portfolio: Portfolio
    remark: str = ""


def pick(run: Run, aim: Aim) -> Pick:
    """The point of the frontier that answers any aim but a target, under its usual name."""
    problem, front, current = run.problem, run.leading, run.problem.limits.current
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
            risk = _current_figures(run).risk(problem.measure.key)
            index, name = at_risk(run, risk), "Most return at current risk"
            if front.risks[index] > risk + _ROUNDING:
                return _safest(
                    run, "Every portfolio has more risk than the current one. This is the nearest."
                )
        case "current-return":
            level = _current_figures(run).expected_return
            index, name = at_return(run, level), "Least risk at current return"
            if front.returns[index] < level - _ROUNDING:
                remark = "No portfolio on the frontier reaches the current return. This is the nearest."
                return Pick(run.portfolio(index, "Highest return"), remark)
            if front.returns[0] > level + _ROUNDING:
                remark = "Even the least-risk portfolio has more return than the current one."
        case _:
            index = round(aim.value * (len(run.front) - 1))
    return Pick(replace(run.portfolio(index, name), aim=aim), remark)


def _current_figures(run: Run) -> Figures:
    held = current_portfolio(run.problem)
    return (held and to_expect(run, held)) or portfolio_figures(run.problem, run.problem.limits.current)


def _safest(run: Run, remark: str) -> Pick:
    return Pick(pick(run, Aim("least-risk")).portfolio, remark)


def default_picks(run: Run) -> tuple[Portfolio, ...]:
    """Least risk, best return for the risk and the middle, in order of return. No two are the same."""
    aims = {least_risk(run): Aim("least-risk")}
    for index, aim in ((best_ratio(run), Aim("best-ratio")), (middle(run), Aim("middle"))):
        if not any(_same(run, index, other) for other in aims):
            aims[index] = aim
    return tuple(pick(run, aims[index]).portfolio for index in sorted(aims))


def _same(run: Run, one: int, other: int) -> bool:
    if not run.estimate:
        return one == other
    returns, risks = run.estimate.returns, run.estimate.risks
    return bool(
        np.isclose(returns[one], returns[other], rtol=_SAME, atol=_SAME * np.ptp(returns))
        and np.isclose(risks[one], risks[other], rtol=_SAME)
    )


def current_portfolio(problem: Problem) -> Portfolio | None:
    """What is held now; None where the mandate states no holdings."""
    current = problem.limits.current
    return (
        Portfolio.from_array(CURRENT, problem.assets, current, "Current weights") if current.any() else None
    )


def equal_weights(problem: Problem) -> Portfolio:
    """The same weight in every asset that may be held. It need not meet the mandate."""
    allowed = problem.limits.may_be_held
    weights = allowed / max(int(allowed.sum()), 1)
    return Portfolio.from_array(EQUAL_WEIGHTS, problem.assets, weights, "The same weight in every asset")
