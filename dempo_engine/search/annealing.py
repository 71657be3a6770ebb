"""Annealing many portfolios at once, for value at risk."""

import numpy as np

from dempo_engine.arrays import Floats
from dempo_engine.search.kernels.annealing import BLOCK, Walk, anneal
from dempo_engine.search.kernels.structures import RETURN_RULE, SIZE_TERM, TRADE_TERM, WEIGHT_TERM
from dempo_engine.search.polish import Polisher

# From the first move to the last: the smoothing, in volatilities, and the temperature, in scenarios.
_WIDTHS = (2.0, 0.03)
_TEMPERATURES = (0.3, 0.04)
# Half of the walks skip up to this share of the schedule, and so stay near a good portfolio.
_MOST_SKIPPED = 0.6
_CANDIDATES = 400


class Annealer:
    def __init__(self, polisher: Polisher, moves: int) -> None:
        self._polisher, self._blocks = polisher, max(moves // BLOCK, 1)
        model = polisher.model
        # Whole lots are left to the exact step that follows.
        self._model = model._replace(buy_in=np.maximum(model.buy_in, model.lot))
        self._returns = model.returns_by_asset.astype(np.float32)

    def __call__(self, starts: Floats, slopes: Floats, levels: Floats) -> Floats:
        """Weights near each level of return with a low value at risk. They may break rules slightly."""
        polisher, model = self._polisher, self._model
        lower, upper = polisher.limits.lower.astype(float), polisher.limits.upper.astype(float)
        gain, targets = polisher.market.return_rule(starts, levels)
        weights = starts.copy()
        outcomes = weights.astype(np.float32) @ self._returns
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
        skipped = np.maximum(polisher.rng.uniform(-_MOST_SKIPPED, _MOST_SKIPPED, len(weights)), 0.0)
        seeds = polisher.rng.integers(1, 2**62, len(weights))
        first_blocks = (skipped * self._blocks).astype(int)
        widths, temperatures = (np.geomspace(*ends, self._blocks) for ends in (_WIDTHS, _TEMPERATURES))

        def run(index: int) -> None:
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
                widths=widths[first_blocks[index] :],
                temperatures=temperatures[first_blocks[index] :],
                seed=int(seeds[index]),
            )
            anneal(model, self._returns, lower, upper, walk, polisher.workers.stop)

        polisher.workers.map(run, range(len(weights)))
        polisher.work += float((self._blocks - first_blocks).sum()) * BLOCK * (outcomes.shape[1] / 4 + 150)
        return weights
