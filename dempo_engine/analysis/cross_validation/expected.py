"""A run with its out-of-sample estimate, and the figures to expect of any portfolio beside it."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from dempo_engine.analysis.cross_validation.estimate import (
    expected_of_fitted,
    expected_of_unfitted,
    out_of_sample,
)
from dempo_engine.analysis.cross_validation.folds import observed
from dempo_engine.analysis.figures import Figures, benchmark_figures, portfolio_figures
from dempo_engine.analysis.risk_parity import equal_risk
from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.search.run import ExpectedFigures, OutOfSample, Portfolio, Run
from dempo_engine.study.problem import Problem

TO_EXPECT, IN_SAMPLE = "To expect", "In sample"

# Yardsticks are measured on the whole history, which is too slow to do at every step along a frontier.
_yardsticks: WeakKeyDictionary[OutOfSample, dict[bytes, ExpectedFigures]] = WeakKeyDictionary()


def is_estimated(problem: Problem) -> bool:
    """Whether its runs get figures to expect unasked. Studies with other scenarios stay as they were."""
    return problem.scenarios.robust


def awaits_estimate(run: Run) -> bool:
    return is_estimated(run.problem) and not (run.estimate or run.no_estimate)


def with_estimate(run: Run, monitor: Monitor | None = None) -> Run:
    """A run of robust scenarios with its figures to expect, or the reason that there are none.

    Any other run is returned as it is. Raises `StoppedError` on a stop.
    """
    if not awaits_estimate(run):
        return run
    try:
        return replace(run, estimate=out_of_sample(run, monitor))
    except InputError as error:
        return replace(run, no_estimate=str(error))


def estimate_words(run: Run) -> str:
    """How the figures to expect were found, or why there are none. Empty where none are due."""
    if run.estimate:
        return f"Figures to expect are out of sample. {run.estimate.description}"
    if awaits_estimate(run):
        return f"{run.name} has not been tested out of sample, so its figures are likely too good."
    return run.no_estimate and f"{run.no_estimate} The figures are in sample, and likely too good."


def to_expect(run: Run, portfolio: Portfolio) -> Figures | None:
    """None where the run has no estimate, or lacks an asset that is held.

    Weights that may owe anything to the search, such as an edit by hand, are charged as the frontier is.
    """
    if run.estimate is None or (weights := run.weights_of(portfolio)) is None:
        return None
    problem, own = run.problem, portfolio_figures(run.problem, weights)
    expected, at = _expected(run, run.estimate, weights, run.index_of(portfolio))
    lost = own.expected_return - float(expected.returns[at])
    active = own.active
    if active and expected.tracking_errors is not None:
        lead = active.active_return - lost
        # The benchmark's past flatters it too.
        if not problem.relative_to and (theirs := _benchmark_weights(problem)) is not None:
            lead += float(
                problem.expected_return(theirs) - _expected(run, run.estimate, theirs)[0].returns[0]
            )
        active = replace(active, active_return=lead, tracking_error=float(expected.tracking_errors[at]))
    absolute = own.absolute and replace(own.absolute, expected_return=own.absolute.expected_return - lost)
    risks = {key: float(risks[at]) for key, risks in expected.measures.items()}
    return Figures(float(expected.returns[at]), risks, absolute, active)


def benchmark_to_expect(run: Run) -> Figures | None:
    """None without an estimate or a benchmark. Like any yardstick, it is no better than its history."""
    problem, own = run.problem, benchmark_figures(run.problem)
    if not (run.estimate and own) or problem.relative_to:
        return own if run.estimate else None
    if (weights := _benchmark_weights(problem)) is not None:
        # It is not bought, so it bears no costs.
        expected, bought = _expected(run, run.estimate, weights)[0], portfolio_figures(problem, weights)
        risks = {
            key: own.risk(key) + float(each[0]) - bought.risk(key) for key, each in expected.measures.items()
        }
        lost = bought.expected_return - float(expected.returns[0])
        return replace(own, expected_return=own.expected_return - lost, risks=risks)
    if (seen := observed(problem).scenarios.benchmark) is None:
        return own
    seen, risks = seen - seen.mean() + own.expected_return, dict(own.risks)
    for measure in map(run.study.risk.get, risks):
        if not measure.uses_history:
            risks[measure.key] = max(risks[measure.key], float(measure.of(seen)))
    return replace(own, risks=risks)


def weight_ranges(run: Run, portfolio: Portfolio) -> tuple[Floats, Floats] | None:
    """Each asset's lowest and highest weight over the folds, for a portfolio that the search found."""
    if run.estimate is None or (weights := run.weights_of(portfolio)) is None:
        return None
    index = run.index_of(portfolio)
    if index is None and portfolio.aim and portfolio.aim.front == run.front_digest:
        index = int(np.abs(run.front.returns - run.problem.expected_return(weights)).argmin())
    if index is None:
        return None
    lowest, highest = run.estimate.lowest_weights[index], run.estimate.highest_weights[index]
    return np.minimum(lowest, weights), np.maximum(highest, weights)


def _expected(
    run: Run, estimate: OutOfSample, weights: Floats, index: int | None = None
) -> tuple[ExpectedFigures, int]:
    """Figures, and the place of these weights among them. `index` is given for a point of the front."""
    if index is not None:
        return estimate, index
    limits = run.problem.limits
    stated = (limits.current, limits.may_be_held / limits.may_be_held.sum(), _benchmark_weights(run.problem))
    # Equal risk owes nothing to the means or the search. Only its covariance is in sample.
    parity = equal_risk(run.problem)
    unfitted = (*stated, parity.array(run.assets) if parity else None)
    if not any(each is not None and np.allclose(weights, each, rtol=0, atol=1e-12) for each in unfitted):
        return expected_of_fitted(run, estimate, weights[np.newaxis]), 0
    known, key = _yardsticks.setdefault(estimate, {}), weights.tobytes()
    if key not in known:
        known[key] = expected_of_unfitted(run, weights[np.newaxis])
    return known[key], 0


def _benchmark_weights(problem: Problem) -> Floats | None:
    return problem.limits.benchmark.weights if problem.limits.benchmark else None
