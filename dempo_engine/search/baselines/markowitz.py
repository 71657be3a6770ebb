"""`qp`: the Markowitz frontier, one quadratic programme a point, by cvxopt.

It minimises variance whatever the study's measure is, and its portfolios are then judged by that measure.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.constraints import Constraints
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.search.baselines.markowitz_programme import VarianceProgramme
from dempo_engine.search.front import Front, non_dominated
from dempo_engine.search.population.repair import Repair
from dempo_engine.study.problem import Problem

# An interior-point solver only approaches a bound; a weight this near to one is taken to be on it.
_NEAR = 1e-6


def markowitz(problem: Problem, monitor: Monitor) -> Iterator[Front]:
    """A front after each point, at even steps of return from the least variance to the highest return."""
    constraints = replace(problem.limits.constraints.relaxed(), concentrations=(), tracking=None)
    ignored, behind = unstated_rules(problem.limits.constraints), problem.relative_to
    gain, spread = problem.scenarios.mean - problem.cash_return, problem.limits.loan_spread
    top = best_allowed(problem.limits, gain, monitor, within=constraints).weights
    # Where cash can only be borrowed, the loan's rate is the one that counts. Otherwise nothing is proved.
    gain, kinked = (gain - spread, False) if constraints.least_invested == 1 else (gain, spread != 0)
    if top is None:
        return
    risk = (
        (behind.covariance, behind.cross) if behind else (problem.scenarios.covariance, np.zeros(len(gain)))
    )
    programme = VarianceProgramme(risk, gain, problem.limits.period_cost, constraints, monitor)
    points = problem.study.search.points
    found: list[tuple[Floats, float, float]] = []
    proved = measures_variance(problem) and not ignored and not kinked
    for weights, optimal in _solutions(programme, constraints, top, points):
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
    return problem.measure.uses_covariance and problem.measure.exact


def unstated_rules(constraints: Constraints) -> tuple[str, ...]:
    """What a quadratic programme cannot state, in words."""
    issuers = ["the limit on each issuer"] * any(
        each.max_total == np.inf for each in constraints.concentrations
    )
    return (*constraints.choices, *issuers, *["the limit on tracking error"] * bool(constraints.tracking))


def _solutions(
    programme: VarianceProgramme, constraints: Constraints, top: Floats, points: int
) -> Iterator[tuple[Floats, bool]]:
    """Each portfolio, with whether the solver proved it optimal."""

    def solve(least_gain: float) -> tuple[Floats, bool]:
        weights, optimal = programme.solve(least_gain)
        cleaned = None if weights is None else _cleaned(weights, constraints)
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
    tied = programme.variance(calmest) < programme.variance(top) - 1e-5 * abs(programme.variance(top))
    yield (calmest, optimal) if tied else (top, True)


def _cleaned(weights: Floats, constraints: Constraints) -> Floats | None:
    """The solver's weights without dust, and within the rules to full precision."""
    lower, upper = constraints.lower.copy(), constraints.upper.copy()
    for mark in (constraints.lower, constraints.upper, constraints.current, np.zeros(len(weights))):
        near = (np.abs(weights - mark) < _NEAR) & (constraints.lower <= mark) & (mark <= constraints.upper)
        lower[near] = upper[near] = mark[near]
    for ranges in (replace(constraints, lower=lower, upper=upper), constraints):
        repaired, violation = Repair(ranges)(np.clip(weights, ranges.lower, ranges.upper))
        if violation[0] == 0:
            return repaired[0]
    return None
