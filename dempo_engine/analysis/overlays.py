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
    are for another holding period, since such figures cannot share an axis.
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
    return Overlay(own.expected_return(front.weights), own.risk(front.weights, measure), own_scenarios=True)


def place_of(portfolio: Portfolio, problem: Problem, measure: str) -> Floats | None:
    """(risk, return); None where the problem cannot measure the portfolio."""
    try:
        weights = portfolio.array(problem.assets)
        return np.array([problem.risk(weights, measure), problem.expected_return(weights)])
    except InputError:
        return None


def asset_risks(problem: Problem, measure: str) -> Floats:
    """The risk of each asset held alone, before costs."""
    scenarios = problem.scenarios
    if problem.study.risk.get(measure).uses_covariance and scenarios.stated_covariance is not None:
        return np.sqrt(np.maximum(np.diag(scenarios.stated_covariance), 0.0))
    starts = range(0, len(problem.assets), _BATCH)
    batches = (np.ascontiguousarray(scenarios.returns[:, start : start + _BATCH].T) for start in starts)
    return np.concatenate([problem.study.risk.get(measure).of(batch) for batch in batches])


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
