"""The backtest that the manual's table comes from."""

import numpy as np
import pytest

from benchmarks.backtest import backtest, generated_market


def test_the_peer_and_the_historical_method_agree_and_equal_weights_are_scored_rightly():
    pytest.importorskip("skfolio")
    market = generated_market(years=8, assets=8)
    years, scores = backtest(market, convex=True)

    growth = np.cumprod(1 + market.values, axis=0)
    later = (growth[263:367] / growth[259:363] - 1).mean(axis=1)
    assert years == 2
    assert scores["Equal weights"][-2:] == pytest.approx([13 * later.mean(), 0])
    np.testing.assert_allclose(scores["DEMPO, historical"], scores["skfolio, least CVaR"], atol=1e-4)
