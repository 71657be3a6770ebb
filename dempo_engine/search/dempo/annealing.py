"""Annealing many portfolios at once, for value at risk."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.exact.model import without_lots
from dempo_engine.search.kernels.annealing import BLOCK, Walk, anneal
from dempo_engine.search.kernels.structures import (
    BUDGET_RULE,
    RETURN_RULE,
    SIZE_TERM,
    TRADE_TERM,
    WEIGHT_TERM,
    Cuts,
)

# Each walk draws its own schedule from these ranges, because any one leads to the same few optima.
# Widths of the smoothing are in volatilities, and temperatures in scenarios.
_FIRST_WIDTH, _LAST_WIDTH = (0.4, 2.5), (0.02, 0.04)
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = (0.2, 0.6), (0.03, 0.12)
# A market with more assets than this needs a colder finish.
_FEW_ASSETS = 30
# Half of the walks skip up to this share of the schedule, and so stay near a good portfolio.
_MOST_SKIPPED = 0.6
_CANDIDATES = 400


class Annealer:
    def __init__(self, polisher: Polisher, moves: int) -> None:
        self._polisher, self._blocks = polisher, max(moves // BLOCK, 1)
        model = polisher.model
        # Whole lots, and the spread on a loan, are left to the exact step that follows.
        self._model = without_lots(model)._replace(rule_upper=model.rule_upper.copy())
        self._model.rule_upper[BUDGET_RULE] += model.max_loan
        self._returns = model.returns_by_asset[: len(model.current)].astype(np.float32)
        self.work_each = self._blocks * BLOCK * (self._returns.shape[1] / 4 + 150)

    def __call__(self, starts: Floats, slopes: Floats, levels: Floats) -> Floats:
        """Weights near each level of return with a low value at risk. They may break rules slightly."""
        polisher, model = self._polisher, self._model
        gain, targets = polisher.market.return_rule(starts, levels)
        weights = starts.copy()
        outcomes = weights.astype(np.float32) @ self._returns + model.offsets.astype(np.float32)
        thresholds = -np.partition(outcomes, int(model.tail), axis=1)[:, int(model.tail)]
        # From the lower half alone: a few huge gains say nothing about the tail.
        low, middle = np.quantile(outcomes, (0.05, 0.5), axis=1)
        spreads = np.maximum((middle - low) / 1.3, 1e-3)
        totals = (
            weights @ model.rules[WEIGHT_TERM].T
            + np.abs(weights - model.current) @ model.rules[TRADE_TERM].T
            + np.abs(weights) @ model.rules[SIZE_TERM].T
        )
        totals[:, RETURN_RULE] += (gain * weights).sum(axis=1)
        candidates = np.where(weights != 0, 0.0, slopes).argsort(axis=1, kind="stable")[:, :_CANDIDATES]
        seeds = polisher.rng.integers(1, 2**62, len(weights))
        widths = self._schedules(_FIRST_WIDTH, _LAST_WIDTH, len(weights))
        coldest, warmest = _LAST_TEMPERATURE
        warmest = max(coldest, warmest * min(_FEW_ASSETS / weights.shape[1], 1.0) ** 0.5)
        temperatures = self._schedules(_FIRST_TEMPERATURE, (coldest, warmest), len(weights))
        skipped = np.maximum(polisher.rng.uniform(-_MOST_SKIPPED, _MOST_SKIPPED, len(weights)), 0.0)
        first_block = (skipped * self._blocks).astype(int)

        def run(index: int) -> None:
            cuts, nonlinear = _nonlinear(polisher.cuts, weights[index])
            walk = Walk(
                weights=weights[index],
                outcomes=outcomes[index],
                totals=np.tile(totals[index], 2),
                held=np.empty(weights.shape[1] + 1, dtype=np.int64),
                gain=gain[index],
                target=float(targets[index]),
                threshold=float(thresholds[index]),
                spread=float(spreads[index]),
                candidates=candidates[index].copy(),
                widths=widths[index, first_block[index] :],
                temperatures=temperatures[index, first_block[index] :],
                seed=int(seeds[index]),
                nonlinear=np.tile(nonlinear, 2),
            )
            anneal(model, cuts, self._returns, walk, polisher.workers.stop)

        polisher.workers.map(run, range(len(weights)))
        polisher.work += float((1 - skipped).sum()) * self.work_each
        return weights

    def _schedules(self, first: tuple[float, float], last: tuple[float, float], count: int) -> Floats:
        rng = self._polisher.rng
        start, end = (rng.uniform(np.log(low), np.log(high), (count, 1)) for low, high in (first, last))
        return np.exp(start + (end - start) * np.linspace(0, 1, self._blocks))


def _nonlinear(cuts: Cuts, weights: Floats) -> tuple[Cuts, list[float]]:
    """A walk's own copy with its issuers' sizes; its squared tracking error and sums of large issuers."""
    sizes = np.bincount(cuts.issuer_of.ravel(), np.tile(weights, len(cuts.max_total))).astype(float)
    large = np.bincount(cuts.issuers["limit"], sizes * (sizes > cuts.issuers["above"] + 1e-9))
    square = 0.0
    if cuts.max_tracking < np.inf:
        square = float(weights @ (cuts.covariance @ weights - 2 * cuts.cross) + cuts.variance)
    return cuts._replace(sizes=sizes), [square, *large]
