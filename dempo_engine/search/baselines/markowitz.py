"""`qp`: the Markowitz frontier, one quadratic programme a point, by cvxopt.

It minimises variance whatever the study's measure is, and its portfolios are then judged by that measure.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.limits import Group, Limits
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.search.baselines.markowitz_programme import VarianceProgramme
from dempo_engine.search.exact.relaxation import relaxed
from dempo_engine.search.front import Front, non_dominated
from dempo_engine.search.population.repair import Repair
from dempo_engine.study.problem import Problem

# An interior-point solver only approaches a bound; a weight this near to one is taken to be on it.
_NEAR = 1e-6


def markowitz(problem: Problem, monitor: Monitor) -> Iterator[Front]:
    """A front after each point, at even steps of return from the least variance to the highest return."""
    limits, ignored = relaxed(problem.limits), unstated_rules(problem.limits)
    gain = problem.scenarios.mean - problem.cash_return
    top = best_allowed(limits, gain, monitor).weights
    if top is None:
        return
    programme = VarianceProgramme(problem.scenarios.covariance, gain, limits, monitor)
    points = problem.study.search.points
    found: list[tuple[Floats, float, float]] = []
    proved = measures_variance(problem) and not ignored
    for weights, optimal in _solutions(programme, limits, top, points):
        found.append((weights, float(problem.expected_return(weights)), float(problem.risk(weights))))
        proved = proved and optimal
        members, returns, risks = map(np.array, zip(*found, strict=True))
        monitor.report(len(found) / points, f"Portfolio {len(found):,} of {points:,}")
        yield Front(
            weights=members,
            returns=returns,
            risks=risks,
            bounds=risks if proved else np.full(len(found), np.nan),
            gap_after=np.zeros(len(found), dtype=bool),
            generation=len(found),
            exact=proved,
            ignored_rules=ignored,
        ).subset(non_dominated(returns, risks))
        if monitor.stopped:
            return


def measures_variance(problem: Problem) -> bool:
    """Whether the study's return and risk are exactly those of the quadratic programme."""
    return problem.study.risk.measure == "variance" and problem.study.risk.convention == "standard"


def unstated_rules(limits: Limits) -> tuple[str, ...]:
    """The rules in force that no convex programme can state, in words."""
    in_force = {
        "the buy-ins": (limits.buy_in > np.maximum(limits.lower, 0)).any(),
        "the minimum trades": limits.min_trade.any(),
        "whole lots": limits.lot.any(),
        "the least number of holdings": limits.min_assets > 0,
        "the limit on holdings": limits.max_assets < len(limits.assets),
        "the minimums of optional groups": any(_is_either_or(group) for group in limits.groups),
    }
    return tuple(words for words, present in in_force.items() if present)


def _is_either_or(group: Group) -> bool:
    return group.optional and not group.lower <= 0 <= group.upper


def _solutions(
    programme: VarianceProgramme, limits: Limits, top: Floats, points: int
) -> Iterator[tuple[Floats, bool]]:
    """Each portfolio, with whether the solver proved it optimal."""

    def solve(least_gain: float) -> tuple[Floats, bool]:
        weights, optimal = programme.solve(least_gain)
        cleaned = None if weights is None else _cleaned(weights, limits)
        return (top, False) if cleaned is None else (cleaned, optimal)

    lowest, optimal = solve(-np.inf)
    yield lowest, optimal
    start, end = programme.net_gain(lowest), programme.net_gain(top)
    if end - start <= 1e-10:
        return
    for level in np.linspace(start, end, points)[1:-1]:
        yield solve(level)
    # Where several portfolios share the highest return, the linear programme's need not be the calmest.
    calmest, optimal = solve(end - 1e-8 * (end - start))
    tied = programme.variance(calmest) < (1 - 1e-5) * programme.variance(top)
    yield (calmest, optimal) if tied else (top, True)


def _cleaned(weights: Floats, limits: Limits) -> Floats | None:
    """The solver's weights without dust, and within the rules to full precision."""
    lower, upper = limits.lower.copy(), limits.upper.copy()
    for mark in (limits.lower, limits.upper, limits.current, np.zeros(len(weights))):
        near = (np.abs(weights - mark) < _NEAR) & (limits.lower <= mark) & (mark <= limits.upper)
        lower[near] = upper[near] = mark[near]
    for ranges in (replace(limits, lower=lower, upper=upper), limits):
        repaired, violation = Repair(ranges)(np.clip(weights, ranges.lower, ranges.upper))
        if violation[0] == 0:
            return repaired[0]
    return None
