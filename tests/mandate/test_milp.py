import threading
from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.common.errors import StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.mandate.settings import Mandate
from tests.mandate.mandates import (
    brute_force,
    hard_lots,
    limits_of,
    mandate_around_a_portfolio,
    random_mandate,
    rows,
    sector,
)


@pytest.mark.parametrize("seed", range(1000, 1050))
def test_finds_what_brute_force_finds(seed):
    limits, gain = limits_of(random_mandate(seed), 4), np.random.default_rng(seed).normal(0, 0.1, 4)
    best, result = brute_force(limits, gain=gain), best_allowed(limits, gain)
    assert result.proved
    assert result.impossible == (best is None)
    if best is not None:
        weights = result.weights
        assert compliant(limits, weights)
        assert gain @ weights - limits.cost @ abs(weights - limits.current) == pytest.approx(best, abs=1e-6)


def test_a_gain_that_does_not_pay_for_its_trade_leaves_the_book_exactly_as_it_is():
    limits = limits_of(Mandate(cost=0.01, assets=rows(current=[0.1, 0.2, 0.7])), 3)
    assert best_allowed(limits, np.array([0.019, 0.0, 0.0])).weights.tolist() == [0.1, 0.2, 0.7]


def test_lots_that_are_a_tiny_part_of_a_large_fund_are_whole():
    prices = np.random.default_rng(0).uniform(0.5, 300, 30).round(2).tolist()
    mandate = Mandate(value=5e9, lot_size=1, max_cash=1e-4, max_weight=0.07, assets=rows(price=prices))
    weights = best_allowed(limits_of(mandate, 30), np.linspace(0, 0.01, 30), node_limit=50).weights
    shares = weights * 5e9 / prices
    np.testing.assert_allclose(shares, shares.round(), atol=1e-6, rtol=0)
    assert 0.9999 - 1e-8 <= weights.sum() <= 1 + 1e-8


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 26, 66, 77, 98, 104])
def test_a_mandate_that_some_portfolio_meets_is_never_proved_impossible(seed):
    witness, mandate = mandate_around_a_portfolio(seed)
    limits = limits_of(mandate, len(witness))
    assert compliant(limits, witness)
    assert compliant(limits, best_allowed(limits, None, node_limit=200).weights)


def test_a_book_in_odd_lots_must_be_traded_however_fine_the_lots():
    book = rows(current=[0.5, 0.5], price=[3.0, 7.0])
    mandate = Mandate(value=1e7, lot_size=1, min_trade=0.05, max_cash=0.001, assets=book)
    weights = best_allowed(limits_of(replace(mandate, max_turnover=0.11), 2), None).weights
    assert np.abs(weights - 0.5).min() >= 0.05
    assert best_allowed(limits_of(replace(mandate, max_turnover=0.09), 2), None).impossible


def test_a_holding_that_fits_only_between_two_fine_lots_is_passed_over():
    book = rows(price=[23.89, 7.0], sector=["Banks", "Oil"])
    mandate = Mandate(
        value=5e7, lot_size=1, buy_in=0.1, max_cash=0.001, assets=book, groups=(sector("Banks", None, 0.1),)
    )
    weights = best_allowed(limits_of(mandate, 2), np.array([0.02, 0.01])).weights
    assert weights == pytest.approx([0, 1], abs=1e-6)


def test_fine_lots_move_further_rather_than_give_up_a_coarse_one():
    # Within two lots, A1 and A2 cannot add up to exactly half, and A3 can fill in only by displacing A0.
    book = rows(price=[50.0, 17.0, 19.0, 1.0], lot_size=[100, 1, 1, 0], max_weight=[0.5, 0.3, 1.0, 1.0])
    limits = limits_of(Mandate(value=1e6, buy_in=0.004, assets=book), 4)
    weights = best_allowed(limits, np.array([0.05, 0.02, -0.01, -0.05])).weights
    assert weights == pytest.approx([0.5, 0.3, 0.2, 0.0], abs=3e-4)


def test_a_node_limit_gives_the_same_unproved_answer_each_time():
    limits, gain = limits_of(hard_lots(max_cash=1e-5), 12), np.linspace(0.01, 0.0101, 12)
    first, second = (best_allowed(limits, gain, node_limit=1, gap=0) for _ in range(2))
    assert not first.proved
    assert np.array_equal(first.weights, second.weights)


def test_a_stop_ends_a_long_solve():
    monitor = Monitor()
    threading.Timer(0.1, monitor.stop).start()
    with pytest.raises(StoppedError):
        best_allowed(limits_of(hard_lots(), 12), np.linspace(0.01, 0.0101, 12), monitor, gap=0)
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join(60)
            assert not thread.is_alive()
