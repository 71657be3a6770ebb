"""Frontiers and single assets measured alike, so that they can be drawn on one pair of axes."""

from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.names import NameIndex
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.problem import Problem

# Assets measured at a time, which keeps the copies that a partition makes small.
_BATCH = 256


@dataclass(frozen=True, eq=False)
class Overlay:
    """A run's portfolios, in its own order. `own_scenarios` is set where the common ones could not serve."""

    returns: Floats
    risks: Floats
    own_scenarios: bool = False


def overlay(run: Run, problem: Problem, measure: str) -> Overlay | None:
    """The run's portfolios on the scenarios, costs and confidence of `problem`.

    If they hold an asset that `problem` lacks, the run's own scenarios stand in. None where those
    are for another holding period, or cannot give these figures, since they cannot then share an axis.
    """
    front = run.front
    if run.problem is problem and measure == run.study.risk.measure:
        return Overlay(front.returns, front.risks)
    weights = laid_over(run, problem.assets)
    if weights is not None:
        return Overlay(problem.expected_return(weights), problem.risk(weights, measure))
    if run.problem.scenarios.horizon != problem.scenarios.horizon:
        return None
    own = replace(run.problem, study=replace(run.study, risk=problem.study.risk))
    risks = own.risk(front.weights, measure)
    if np.isnan(risks).any() or (problem.relative_to and not own.relative_to):
        return None
    return Overlay(own.expected_return(front.weights), risks, own_scenarios=True)


def place_of(portfolio: Portfolio, problem: Problem, measure: str) -> Floats | None:
    """(risk, return); None where the problem cannot measure the portfolio."""
    try:
        weights = portfolio.array(problem.assets)
        return np.array([problem.risk(weights, measure), problem.expected_return(weights)])
    except InputError:
        return None


def asset_returns(problem: Problem) -> Floats:
    """The expected return of each asset held alone, before costs, in the study's terms."""
    return problem.scenarios.mean - problem.hurdle


def asset_risks(problem: Problem, measure: str) -> Floats:
    """The risk of each asset held alone, likewise; NaN where the data cannot give it."""
    scenarios, chosen, behind = problem.scenarios, problem.study.risk.get(measure), problem.relative_to
    if chosen.uses_covariance and scenarios.stated_covariance is not None:
        if not behind:
            return np.sqrt(np.maximum(np.diag(scenarios.stated_covariance), 0.0))
        return np.sqrt(np.maximum(np.diag(behind.covariance) - 2 * behind.cross + behind.variance, 0.0))
    own = scenarios.steps if chosen.uses_history else scenarios.returns
    theirs = (behind.steps if chosen.uses_history else behind.returns) if behind else 0.0
    if own is None or theirs is None:
        return np.full(len(problem.assets), np.nan)
    batches = (np.ascontiguousarray(own[:, at : at + _BATCH].T) for at in range(0, own.shape[1], _BATCH))
    return np.concatenate([chosen.of(batch - theirs) for batch in batches])


def laid_over(run: Run, assets: tuple[str, ...]) -> Floats | None:
    """The run's weights in the order of `assets`; None where it holds one that is not among them."""
    if run.problem.assets == assets:
        return run.front.weights
    index = NameIndex(assets)
    weights = np.zeros((len(run.front), len(assets)))
    for held in np.flatnonzero(run.front.weights.any(axis=0)):
        if (place := index.find(run.problem.assets[held])) is None:
            return None
        weights[:, place] += run.front.weights[:, held]
    return weights
