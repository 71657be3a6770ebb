"""How much of a portfolio's expected return can be owed to picking assets by their past.

Picking may prove worth nothing, but not less. Without this limit the mere noise of five folds would
tell an analyst to expect last year's best share to lose a tenth of its value every year.
"""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.scenarios.robust.kinds import kinds_of, without_jumps
from dempo_engine.study.editing import barred_assets
from dempo_engine.study.problem import Problem

_RISKLESS = 1e-12


def gain_from_picking(problem: Problem, history: Problem, weights: Floats) -> Floats:
    """The most by which each of (portfolios, assets) beats what unpicked assets would earn.

    An unpicked asset earns the mean of its kind, or that times its beta: the worse of the two is taken.
    `history` is the `observed` problem.
    """
    gains = [weights * (problem.scenarios.mean - unpicked) for unpicked in _unpicked(problem, history)]
    return np.maximum(np.maximum(*gains), 0.0).sum(axis=1)


def lead_over_kinds(problem: Problem, history: Problem, weights: Floats) -> Floats:
    """By how much each of (portfolios, assets) beats the means of its assets' kinds, if it does."""
    if problem.relative_to and problem.relative_to.weights is not None:
        weights = weights - problem.relative_to.weights
    return np.maximum(weights @ (problem.scenarios.mean - _unpicked(problem, history)[0]), 0.0)


def _unpicked(problem: Problem, history: Problem) -> tuple[Floats, Floats]:
    seen, barred = history.scenarios, barred_assets(problem.study, problem.data.assets)
    means = seen.mean if seen.data_mean is None else seen.data_mean
    flat, by_beta = means.copy(), means.copy()
    risky = np.flatnonzero(
        (np.ptp(seen.returns, axis=0) > _RISKLESS) & [a not in barred for a in seen.assets]
    )
    calm = without_jumps(seen.returns[:, risky] - seen.mean[risky])
    kinds, _ = kinds_of(calm, seen.horizon.per_year)
    for kind in np.unique(kinds):
        members, moves = risky[kinds == kind], calm[:, kinds == kind]
        market = moves.mean(axis=1)
        flat[members] = means[members].mean()
        by_beta[members] = flat[members] * (market @ moves) / max(market @ market, _RISKLESS**2)
    return flat, by_beta
