"""Made-up prices, and what a working sheet may hold beside them."""

import numpy as np
import pandas as pd

RANDOM = np.random.default_rng(8)
DAYS = pd.bdate_range("2023-01-02", periods=80, name="Date")
PRICES = pd.DataFrame(
    ([40, 120, 7] * np.exp(RANDOM.normal(0, 0.012, (80, 3)).cumsum(axis=0))).round(3),
    DAYS,
    ["ALFA", "BRAVO", "CARLO"],
)
RETURNS = PRICES.pct_change().iloc[1:].round(6)
RATE = pd.Series(4 + RANDOM.normal(0, 0.04, 80).cumsum(), DAYS).round(2)
NOISE = pd.Series(RANDOM.lognormal(0, 0.35, 80), DAYS)


def beside(frame, *others, **columns):
    return pd.concat([frame, *others, pd.DataFrame(columns, frame.index)], axis=1)


def assert_reads(data, frame):
    assert data.assets == tuple(frame.columns)
    assert data.periods.tolist() == list(frame.index.date)
    np.testing.assert_allclose(data.values, frame)
