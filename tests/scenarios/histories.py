"""Made-up histories for the tests of scenarios, findings and the pages that show them."""

import numpy as np

from dempo_engine.data.dataset import Assumptions, History


def random_prices(rows=300, assets=6, seed=0):
    random = np.random.default_rng(seed)
    moves = random.normal(0, 0.007, (rows, 1)) + random.normal(0.0003, 0.01, (rows, assets))
    return 100 * np.exp(moves.cumsum(axis=0))


def history(values, kind="prices", frequency="daily", periods=None):
    """Assets A, B, ... on working days from Monday 3 January 2022, unless `periods` are given."""
    values = np.array(values, dtype=float).reshape(len(values), -1)
    if periods is None:
        periods = np.busday_offset("2022-01-03", np.arange(len(values)) * (5 if frequency == "weekly" else 1))
    assets = tuple(
        chr(ord("A") + column) if column < 26 else f"Z{column}" for column in range(values.shape[1])
    )
    return History(assets=assets, periods=np.asarray(periods), values=values, kind=kind, frequency=frequency)


def assumptions(correlation=((1, 0.5, 0.2), (0.5, 1, -0.3), (0.2, -0.3, 1)), frequency="monthly"):
    return Assumptions(
        assets=("A", "B", "C"),
        mean=np.array([0.01, 0.005, 0.002]),
        volatility=np.array([0.06, 0.04, 0.01]),
        correlation=np.array(correlation, dtype=float),
        frequency=frequency,
    )


# Higham's (2002) example of correlations that cannot all be true.
CONTRADICTORY = ((1, 1, 0), (1, 1, 1), (0, 1, 1))
