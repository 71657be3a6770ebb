"""From the rows of a history to robust scenarios.

The work is done on log-returns, so that returns compound and no loss passes 100%, and in the order of
the assets' names, so that the order of the columns has no effect.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.data.dataset import History
from dempo_engine.scenarios.robust import draws
from dempo_engine.scenarios.robust.followers import replication
from dempo_engine.scenarios.robust.kinds import kinds_of, without_jumps
from dempo_engine.scenarios.robust.means import shrunk_means
from dempo_engine.scenarios.robust.volatility import at_todays_volatility
from dempo_engine.scenarios.scenario_set import Horizon

# A total loss has no log-return.
_WORST_ROW = -0.999
# Returns that vary by less differ only by rounding.
_RISKLESS = 1e-12
# Markets close at different hours and react with a lag, so days are drawn a week at a time.
_DAYS_A_BLOCK = 5
# Rows of unknown length are taken to span this long.
_USUAL_YEARS = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class FilteredHistory:
    """`returns` is (rows, assets), complete. A column that is neither `modelled` nor `following` is riskless.

    `surprises` and `kinds` are those of the modelled columns: log-returns at today's volatility about
    their means, and a label for each.
    """

    assets: tuple[str, ...]
    horizon: Horizon
    rows_a_year: float
    longest_block: int
    returns: Floats
    modelled: Ints
    following: Ints
    surprises: Floats
    kinds: Ints

    def only(self, rows: Bools) -> "FilteredHistory":
        """Some of the rows, still at today's volatility."""
        returns = self.returns[rows]
        varies = _varies(returns[:, self.modelled])
        return replace(
            self,
            returns=returns,
            modelled=self.modelled[varies],
            surprises=_centred(self.surprises[np.ix_(rows, varies)]),
            kinds=self.kinds[varies],
        )

    @property
    def data_mean(self) -> Floats:
        """What the rows' own means come to over a holding period."""
        return self._compounded(self._row_means())

    def drawn(self, count: int, seed: int) -> Floats:
        """(count, assets) simple returns."""
        rows, length = len(self.returns), self.horizon.rows
        block, blocks = draws.block_plan(rows, length, self.longest_block)
        random = np.random.default_rng(seed)
        dates = draws.drawn_dates(rows, (blocks, count), random)
        means, logs = self._row_means(), np.empty((count, 0))
        if len(self.modelled):
            means[self.modelled] = shrunk_means(self.returns[:, self.modelled], self.kinds, self.rows_a_year)
            names = [self.assets[column] for column in self.modelled]
            sums = draws.block_sums(self.surprises, block)
            logs = draws.standard_draws(sums, rows / block, self.kinds, names, dates, random)
            logs *= draws.horizon_volatility(self.surprises, block, length)

        def summed(misses: Floats) -> Floats:
            by_row = draws.block_sums(misses, block)
            total = draws.standardised(sum((by_row[each] for each in dates[1:]), by_row[dates[0]]))
            return total * draws.horizon_volatility(misses, block, length)

        return self._scenarios(logs, means, summed)

    def windows(self) -> Floats:
        """Every overlapping holding period, oldest first, with nothing shrunk."""

        def summed(rows: Floats) -> Floats:
            return draws.block_sums(rows, self.horizon.rows)[: len(rows) - self.horizon.rows + 1]

        return self._scenarios(summed(self.surprises), self._row_means(), summed, observed=True)

    def _scenarios(
        self, logs: Floats, means: Floats, summed: Callable[[Floats], Floats], *, observed: bool = False
    ) -> Floats:
        """`summed` takes rows to scenarios, by the dates that `logs` were taken from."""
        scenarios = np.tile(self._compounded(means), (len(logs), 1))
        scenarios[:, self.modelled] = _with_mean(logs, scenarios[0, self.modelled])
        if len(self.following):
            actual = self.returns[:, self.following]
            weights, misses = replication(self.returns[:, self.modelled], actual)
            if observed:
                # What the mix missed in fact, so that both add up to what happened.
                misses = _centred(actual - self.returns[:, self.modelled] @ weights)
            own = summed(_centred(_logs(actual) - _logs(actual - misses)))
            mean = means[self.following] + (means - self._row_means())[self.modelled] @ weights
            followed = _logs(scenarios[:, self.modelled] @ weights)
            scenarios[:, self.following] = _with_mean(followed + own, self._compounded(mean))
        return scenarios

    def _row_means(self) -> Floats:
        # Each column is summed by itself, so that rounding does not depend on its place.
        return np.ascontiguousarray(self.returns.T).mean(axis=1)

    def _compounded(self, means: Floats) -> Floats:
        return np.expm1(self.horizon.rows * _logs(means))


def filtered_history(
    history: History, returns: Floats, horizon: Horizon, never_bought: Iterable[str | None]
) -> FilteredHistory:
    """`returns` are the complete rows of `history`."""
    # Keyed by content: every fold, and every edit of a study, asks again about the same rows.
    daily = history.frequency == "daily"
    return _filtered(
        history.assets, np.asarray(returns, dtype=float).tobytes(), horizon, daily, frozenset(never_bought)
    )


@lru_cache(maxsize=1)
def _filtered(
    assets: tuple[str, ...],
    content: bytes,
    horizon: Horizon,
    daily: bool,
    never_bought: frozenset[str | None],
) -> FilteredHistory:
    returns = np.frombuffer(content).reshape(-1, len(assets))
    by_name = np.array(sorted(range(len(assets)), key=assets.__getitem__))
    risky = by_name[_varies(returns[:, by_name])]
    follows = np.array([assets[column] in never_bought for column in risky], dtype=bool)
    surprises = _centred(_logs(returns[:, risky[~follows]]))
    calm = without_jumps(surprises)
    stated = horizon.per_year and horizon.per_year * horizon.rows
    kinds, correlation = kinds_of(calm, stated)
    peers = np.maximum(correlation, 0) * (kinds[:, None] == kinds)
    peers /= peers.sum(axis=1, keepdims=True)
    rows_a_year = stated or len(calm) / _USUAL_YEARS
    return FilteredHistory(
        assets=assets,
        horizon=horizon,
        rows_a_year=rows_a_year,
        longest_block=_DAYS_A_BLOCK if daily else 1,
        returns=returns,
        modelled=risky[~follows],
        following=risky[follows],
        surprises=at_todays_volatility(surprises, calm, peers, rows_a_year, horizon.rows),
        kinds=kinds,
    )


def _logs(returns: Floats) -> Floats:
    return np.log1p(np.maximum(returns, _WORST_ROW))


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=0)


def _varies(returns: Floats) -> Bools:
    return np.ptp(_logs(returns), axis=0) > _RISKLESS


def _with_mean(logs: Floats, mean: Floats) -> Floats:
    """Simple returns that have this mean."""
    growth = np.exp(logs - logs.max(axis=0))
    return growth * ((1 + mean) / growth.mean(axis=0)) - 1
