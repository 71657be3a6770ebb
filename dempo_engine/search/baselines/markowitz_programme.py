"""The least variance for a return under a mandate's linear rules, stated for cvxopt."""

from typing import Any

import numpy as np
from cvxopt import matrix, misc, solvers, spmatrix
from scipy import sparse

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.constraints import Constraints, Summed

_OPTIONS = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-8, "feastol": 1e-8, "maxiters": 60}
# A solve that stalls short of those tolerances still counts as optimal within these.
_GOOD_ENOUGH = 1e-6


class VarianceProgramme:
    """The variables are the weights, then one for each trade or position whose sign is open."""

    def __init__(
        self,
        risk: tuple[Floats, Floats],
        gain: Floats,
        cost: Floats,
        constraints: Constraints,
        monitor: Monitor,
    ) -> None:
        """`risk` is the covariance, and each asset's covariance with any benchmark that is tracked."""
        covariance, self._cross = risk
        self._monitor = monitor
        self._covariance, self._gain, self._cost, self._constraints = covariance, gain, cost, constraints
        assets = len(gain)
        summed = {row.summed for row in constraints.rows}
        counts_trades = cost.any() or Summed.TRADES in summed
        open_trades = (
            counts_trades
            & (constraints.lower < constraints.current)
            & (constraints.current < constraints.upper)
        )
        open_sizes = (Summed.SIZES in summed) & (constraints.lower < 0) & (constraints.upper > 0)
        self._width = assets + int(open_trades.sum() + open_sizes.sum())
        self._weights = sparse.eye_array(assets, self._width, format="csr")
        self._rows = [self._weights, -self._weights]
        self._ends = [constraints.upper, -constraints.lower]

        trades, trade_offset = self._distances(constraints.current, np.flatnonzero(open_trades), assets)
        sizes, _ = self._distances(np.zeros(assets), np.flatnonzero(open_sizes), assets + open_trades.sum())
        for row in constraints.rows:
            offset = float(row.coefficients @ trade_offset) if row.summed == Summed.TRADES else 0.0
            sums = row.coefficients @ (self._weights, trades, sizes)[row.summed]
            self._limit(sums, row.lower - offset, row.upper - offset)
        self._budget = self._weights.sum(axis=0)
        if constraints.least_invested < 1 + constraints.max_loan:
            self._limit(self._budget, constraints.least_invested, 1.0 + constraints.max_loan)

        # Both are scaled to about 1, because the solver's tolerances are absolute.
        self._gain_scale = max(float(np.abs(gain).max() + cost.max()), 1e-12)
        self._net_gain = (gain @ self._weights - cost @ trades) / self._gain_scale
        self._fixed_cost = float(cost @ trade_offset)
        scale, padding = max(covariance.diagonal().mean(), 1e-300), (0, self._width - assets)
        self._quadratic, self._linear = (
            matrix(np.pad(part / scale, padding)) for part in (covariance, -self._cross)
        )

    def net_gain(self, weights: Floats) -> float:
        return float(self._gain @ weights - self._cost @ np.abs(weights - self._constraints.current))

    def variance(self, weights: Floats) -> float:
        return float(weights @ (self._covariance @ weights - 2 * self._cross))

    def solve(self, least_gain: float) -> tuple[Floats | None, bool]:
        """The weights, None if the solver broke down, and whether they are optimal."""
        rows, ends = self._rows, self._ends
        if least_gain > -np.inf:
            rows = [*rows, sparse.csr_array(-self._net_gain[None])]
            ends = [*ends, np.array([-(least_gain + self._fixed_cost) / self._gain_scale])]
        stacked = sparse.vstack(rows, format="coo")
        inequalities = spmatrix(stacked.data, stacked.row.tolist(), stacked.col.tolist(), stacked.shape)
        equations = int(self._constraints.least_invested == 1 + self._constraints.max_loan)
        budget, whole = matrix(self._budget[None][:equations]), matrix(1.0, (equations, 1))
        linear, ends_column = self._linear, matrix(np.concatenate(ends))
        factorise = misc.kkt_chol2(inequalities, {"l": stacked.shape[0], "q": [], "s": []}, budget)

        def stoppable(scaling: Any) -> Any:
            self._monitor.check()
            return factorise(scaling, self._quadratic)

        try:
            answer = solvers.qp(
                self._quadratic,
                linear,
                inequalities,
                ends_column,
                budget,
                whole,
                kktsolver=stoppable,
                options=_OPTIONS,
            )
        except (ArithmeticError, ValueError):
            return None, False
        error = max(answer[key] for key in ("gap", "primal infeasibility", "dual infeasibility"))
        return np.array(answer["x"])[: len(self._gain), 0], bool(error <= _GOOD_ENOUGH)

    def _limit(self, row: Floats, lower: float, upper: float) -> None:
        for sign, end in ((1.0, upper), (-1.0, -lower)):
            if end < np.inf:
                self._rows.append(sparse.csr_array(sign * row[None]))
                self._ends.append(np.array([end]))

    def _distances(self, centre: Floats, unsigned: Ints, first: int) -> tuple[sparse.csr_array, Floats]:
        """A matrix and an offset that give |weights - centre|; the `unsigned` get variables from `first`."""
        signs = np.where(self._constraints.lower >= centre, 1.0, -1.0)
        signs[unsigned] = 0.0
        own = (np.ones(len(unsigned)), (unsigned, first + np.arange(len(unsigned))))
        variables = sparse.csr_array(own, shape=self._weights.shape)
        for sign in (1.0, -1.0):
            self._rows.append((sign * self._weights - variables)[unsigned])
            self._ends.append(sign * centre[unsigned])
        return sparse.diags_array(signs) @ self._weights + variables, -signs * centre
