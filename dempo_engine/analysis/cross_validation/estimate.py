"""The return and risk to expect of a run's portfolios, and how far their weights can be trusted.

A portfolio is matched with each fold's by its place along the frontier. What those lose out of sample,
against the portfolio's own figures, is smoothed along the frontier and charged to it. Where they did
better, that was luck: no figure to expect is better than the one in sample.
"""

import math
from collections.abc import Mapping

import numpy as np

from dempo_engine.analysis.cross_validation.folds import FOLDS, Returns, observed, places, solved_folds
from dempo_engine.analysis.cross_validation.picking import gain_from_picking, lead_over_kinds
from dempo_engine.common.arrays import Floats, read_only
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import ExpectedFigures, OutOfSample, Run
from dempo_engine.study.known_stresses import fold_words
from dempo_engine.study.problem import Problem

# Separate holding periods that the history must have, and the part of one that must lie in the tail.
_FEWEST_PERIODS, _LEAST_TAIL = 20, 0.5
_MOST_UNSOLVED = 2
# The share of the frontier over which figures are smoothed.
_BANDWIDTH = 0.1
_ACTIVITY = "Testing on unseen data"


def why_no_estimate(run: Run) -> str | None:
    """What stands in the way of `out_of_sample`, as far as can be told without any work."""
    scenarios, measure = run.problem.scenarios, run.problem.measure
    if scenarios.history is None:
        return (
            "Out-of-sample figures need a history of prices or returns, part of which can be held back. "
            "This data has none, so all figures are in sample."
        )
    if run.front.ignored_rules:
        return "This run ignores some rules, so it has no out-of-sample figures. Run the usual search."
    needed, periods = _FEWEST_PERIODS, int(scenarios.independent_periods or 0)
    if measure.uses_confidence:
        needed = max(needed, math.ceil(round(_LEAST_TAIL / (1 - measure.confidence), 6)))
    if periods < needed:
        return (
            f"The history is too short for out-of-sample figures: it has "
            f"{count(periods, 'separate holding period')} ({scenarios.horizon.words} each), and they need "
            f"{needed:,}. Use a longer history or a shorter holding period"
            + (", or a lower confidence." if needed > _FEWEST_PERIODS else ".")
        )
    return None


def out_of_sample(run: Run, monitor: Monitor | None = None) -> OutOfSample:
    """The figures to expect on data that the search has not seen, by blocked cross-validation.

    Raises `InputError` with the reason where there can be no honest estimate, and `StoppedError` on a stop.
    """
    if reason := why_no_estimate(run):
        raise InputError(reason)
    with repeatable_blas():
        return _cross_validated(run, monitor or Monitor())


def expected_of_fitted(run: Run, estimate: OutOfSample, weights: Floats) -> ExpectedFigures:
    """For (portfolios, assets) that owe something to a search: a solved target, or an edit of a point.

    Each is charged what the front is charged at its return, so a point of the front keeps its figures.
    """
    problem, front = run.problem, run.front
    returns = problem.expected_return(weights)

    def charged(own: Floats, in_sample: Floats, expected: Floats) -> Floats:
        return own + np.interp(returns, front.returns, expected - in_sample)

    measures = {
        key: charged(problem.risk(weights, key), problem.risk(front.weights, key), risks)
        for key, risks in estimate.measures.items()
    }
    errors = None
    if (benchmark := problem.limits.benchmark) and estimate.tracking_errors is not None:
        own, in_sample = benchmark.tracking_error(weights), benchmark.tracking_error(front.weights)
        errors = charged(own, in_sample, estimate.tracking_errors)
    return _figures(problem, charged(returns, front.returns, estimate.returns), measures, errors)


def expected_of_unfitted(run: Run, weights: Floats) -> ExpectedFigures:
    """For (portfolios, assets) that were not fitted to this history, such as the current one.

    They are their own folds, so they are measured on all that the folds were tested on. Their holdings'
    past luck is no likelier to last than the frontier's, so they lose the same share of their lead.
    """
    if reason := why_no_estimate(run):
        raise InputError(reason)
    with repeatable_blas():
        problem, history, luck = run.problem, observed(run.problem), np.zeros(len(weights))
        if run.estimate and (lead := lead_over_kinds(problem, history, run.front.weights).sum()) > 0:
            share = np.clip((run.front.returns - run.estimate.returns).sum() / lead, 0.0, 1.0)
            luck = share * lead_over_kinds(problem, history, weights)
        return _charged(problem, history, weights, Returns.of(history, weights), luck=luck)


def _cross_validated(run: Run, monitor: Monitor) -> OutOfSample:
    monitor.check()
    monitor.report(0.0, _ACTIVITY)
    own, history = run.front.weights, observed(run.problem)
    lowest, highest, parts, unsolved = own, own, [], 0
    for block, fold in solved_folds(run, history, monitor):
        # A block without a frontier stays in, since it may be the history's worst.
        weights, unseen = fold.tested(run.front) if fold else (own, Returns.of(history, own).within(block))
        unsolved += fold is None
        lowest, highest = np.minimum(lowest, weights), np.maximum(highest, weights)
        parts.append(unseen)
        monitor.report(len(parts) / FOLDS, _ACTIVITY)
    if unsolved > _MOST_UNSOLVED:
        raise InputError(
            "There are no out-of-sample figures: once part of the history is held back, the mandate can "
            "mostly not be met. Loosen the tightest rule."
        )
    unseen = Returns(*map(np.hstack, zip(*parts, strict=True)))
    figures = _charged(run.problem, history, own, unseen, places(run.front))
    description = (
        f"By {FOLDS}-fold blocked cross-validation: each part of the history tests the frontier found "
        "without it."
    ) + fold_words(run.study.mandate)
    if unsolved:
        description += (
            f" In {count(unsolved, 'fold')} the mandate could not be met, and the run's own portfolios "
            "stand in, so these figures still flatter a little."
        )
    return OutOfSample(
        **vars(figures),
        lowest_weights=read_only(lowest),
        highest_weights=read_only(highest),
        description=description,
        front=run.front_digest,
    )


def _charged(
    problem: Problem,
    history: Problem,
    weights: Floats,
    unseen: Returns,
    at: Floats | None = None,
    luck: Floats | float = 0.0,
) -> ExpectedFigures:
    """The figures of `weights`, made worse by as much as their `unseen` returns are.

    Where they are the places `at` of a frontier, the figures are smooth and keep its order.
    The return loses at least `luck`.
    """
    from scipy.optimize import isotonic_regression

    # Working in units of volatility keeps the shares' errors away from the cash end of a frontier.
    unit = np.maximum(unseen.outcomes.std(axis=1), 1e-12)
    smoother = np.eye(len(weights)) if at is None else _smoother(at)

    def charge(worse_by: Floats) -> Floats:
        return np.maximum(smoother @ (worse_by / unit), 0.0) * unit

    def rising(figures: Floats) -> Floats:
        return figures if at is None else isotonic_regression(figures, weights=unit**-2).x

    returns, earned = problem.expected_return(weights), unseen.outcomes.mean(axis=1)
    lost = charge(np.minimum(returns - earned, gain_from_picking(problem, history, weights)))
    returns = rising(returns - np.maximum(lost, luck))
    outcomes = unseen.outcomes + (returns - earned)[:, None]
    measures = {}
    for key in MEASURES:
        measure, risks = problem.study.risk.get(key), problem.risk(weights, key)
        if not measure.uses_history:
            risks = risks + charge(measure.of(outcomes) - risks)
        elif unseen.steps.size:
            # The blocks join into a path as long as the history, and no path falls by more than all.
            risks = np.minimum(risks + charge(measure.of(unseen.steps) - risks), 1.0)
        measures[key] = rising(risks) if key == problem.measure.key else risks
    errors = None
    if benchmark := problem.limits.benchmark:
        errors = benchmark.tracking_error(weights)
        errors = errors + charge(unseen.leads.std(axis=1, ddof=1) - errors)
        # A relative study's volatility is this very figure, so it is given once.
        errors = measures[Volatility.key] if problem.relative_to else errors
    return _figures(problem, returns, measures, errors)


def _figures(
    problem: Problem, returns: Floats, measures: Mapping[str, Floats], errors: Floats | None
) -> ExpectedFigures:
    measures = {key: read_only(risks) for key, risks in measures.items()}
    return ExpectedFigures(
        returns=read_only(returns),
        risks=measures[problem.measure.key],
        measures=measures,
        tracking_errors=None if errors is None else read_only(errors),
    )


def _smoother(at: Floats) -> Floats:
    """The matrix of a local linear regression, which unlike a moving average is true at the ends."""
    offsets = (at - at[:, None]) / _BANDWIDTH
    near = np.exp(-(offsets**2) / 2)
    near /= near.sum(axis=1, keepdims=True)
    centre = (near * offsets).sum(axis=1, keepdims=True)
    variance = (near * (offsets - centre) ** 2).sum(axis=1, keepdims=True)
    return near * (1 - centre * (offsets - centre) / (variance + 1e-3))
