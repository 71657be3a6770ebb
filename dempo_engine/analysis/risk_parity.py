"""The yardstick in which every asset contributes the same to volatility."""

from weakref import WeakKeyDictionary

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import Problem

EQUAL_RISK = "Equal risk contribution"
_MOST_STEPS, _CLOSE, _RISKLESS = 200, 1e-9, 1e-9


_found: WeakKeyDictionary[Problem, Portfolio | None] = WeakKeyDictionary()


def equal_risk(problem: Problem) -> Portfolio | None:
    """Long only, over the assets that may be held and have any risk. It need not meet the mandate.

    None where there is no such portfolio, as when some mix of the assets has no risk.
    """
    if problem not in _found:
        _found[problem] = _solved(problem)
    return _found[problem]


def _solved(problem: Problem) -> Portfolio | None:
    spread = problem.scenarios.volatility
    used = problem.limits.may_be_held & (spread > _RISKLESS)
    if used.sum() < 2:
        return None
    correlation = problem.scenarios.covariance[np.ix_(used, used)] / np.outer(spread[used], spread[used])
    with repeatable_blas():
        if (sizes := _balanced(correlation)) is None:
            return None
    weights = np.zeros(len(used))
    weights[used] = sizes / spread[used]
    origin = "The same contribution to volatility from every asset"
    return Portfolio.from_array(EQUAL_RISK, problem.assets, weights / weights.sum(), origin)


def _balanced(correlation: Floats) -> Floats | None:
    """The y > 0 with y * (C y) = 1, which minimises y'Cy / 2 - sum(log y): Newton's method (Spinu, 2013)."""
    from scipy.sparse.linalg import cg

    sizes = np.full(len(correlation), np.sqrt(len(correlation) / max(correlation.sum(), 1.0)))
    for _ in range(_MOST_STEPS):
        miss = sizes * (correlation @ sizes) - 1
        if np.abs(miss).max() < _CLOSE:
            return sizes
        if sizes.max() > 1 / np.sqrt(_RISKLESS):
            break
        step = cg(correlation * np.outer(sizes, sizes) + np.eye(len(sizes)), miss)[0]
        sizes = sizes * (1 - step / (1 + np.abs(step).max()))
    return None
