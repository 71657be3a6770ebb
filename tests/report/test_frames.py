import numpy as np
import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.report.frames import (
    compliance_frame,
    contributions_frame,
    figures_frame,
    trades_frame,
    weights_frame,
)
from dempo_engine.search.run import Portfolio
from tests.report.committee_runs import fund, run_of

TWO = Portfolio("Two", {"A": 0.5, "B": 0.45})


@pytest.fixture(scope="module")
def run():
    return run_of(fund())


def test_the_whole_frontier_is_labelled_by_index(run):
    weights, figures = weights_frame(run), figures_frame(run)
    assert np.array_equal(weights, run.front.weights) and tuple(weights.columns) == run.assets
    assert figures["Expected shortfall (95%)"].to_numpy() == pytest.approx(run.front.risks)
    assert figures["Expected return"].idxmax() == len(run.front) - 1
    assert trades_frame(run).loc[2].equals(trades_frame(run, np.int64(2)))
    assert list(weights_frame(run, [-1, TWO]).index) == [len(run.front) - 1, "Two"]


@pytest.mark.parametrize("by", [None, "Sector"])
def test_contributions_add_up_with_cash_and_costs(run, by):
    sums = contributions_frame(run, measure="var", by=by).groupby("Portfolio").sum()
    assert sums["Risk"].to_numpy() == pytest.approx(run.problem.risk(run.front.weights, "var"))
    assert sums["Return"].to_numpy() == pytest.approx(run.front.returns)
    assert sums["Weight"].to_numpy() == pytest.approx(1)


def test_one_portfolios_trades_by_hand(run):
    trades = trades_frame(run, TWO)
    assert trades.loc["A", ["Amount", "Units", "Cost amount"]].tolist() == pytest.approx(
        [1e6 / 3, 1e5 / 3, 2e3 / 3]
    )
    assert trades.loc["F", "Action"] == "Sell all"
    assert trades["Lots"].dtype == float and trades["Lots"].isna().all()
    assert trades_frame(run, Portfolio("Same", dict.fromkeys("ABCDEF", 1 / 6))).empty


def test_trades_to_a_breach_come_with_a_warning(run):
    banks = Portfolio("All banks", {"A": 1.0})
    with pytest.warns(UserWarning, match="All banks"):
        trades_frame(run, banks)
    assert compliance_frame(run, banks).iloc[0]["Slack"] == pytest.approx(-0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"portfolios": 1000}, "index from 0"),
        ({"portfolios": "Two"}, "not a portfolio"),
        ({"portfolios": []}, "No portfolio"),
        ({"measure": "cvar"}, "variance, var"),
        ({"by": "Country"}, "Sector"),
    ],
)
def test_what_is_not_there_is_refused(run, arguments, words):
    with pytest.raises(InputError, match=words):
        contributions_frame(run, **arguments)
