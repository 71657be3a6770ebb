from datetime import date

import numpy as np
import pytest

from dempo_engine.analysis.figures import benchmark_figures
from dempo_engine.analysis.portfolio.performance import benchmark_past
from dempo_engine.analysis.portfolio.profile import profile
from dempo_engine.analysis.portfolio.tables import exposures_table, groups_table, holdings_table, trades_table
from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import History
from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.report.committee_runs import partly_classified
from tests.support import make_problem, random_returns

MONTH_ENDS = np.arange("2020-02", "2030-03", dtype="datetime64[M]").astype("datetime64[D]") - 1


def history_problem(values, kind="prices", horizon=1, **settings):
    values = np.asarray(values, dtype=float)
    assets = tuple(f"A{i}" for i in range(values.shape[1]))
    data = History(
        assets=assets, periods=MONTH_ENDS[: len(values)], values=values, kind=kind, frequency="monthly"
    )
    return build_problem(Study(scenarios=ScenarioSettings(horizon=horizon), **settings), data)


@pytest.fixture
def rebalanced():
    rows = (
        AssetRow(name="A0", current=0.6, price=50, lot_size=100, labels={"Sector": "Banks"}),
        AssetRow(name="A1", current=0.4, price=20, cost=0.01, labels={"Sector": "Banks"}),
        AssetRow(name="A2", labels={"Sector": "Autos"}),
        AssetRow(name="A3"),
    )
    groups = (GroupLimit(by="Sector", name="Banks", max=0.4),)
    mandate = Mandate(assets=rows, groups=groups, value=1e6, cost=0.002, max_cash=0.1)
    return profile(make_problem(random_returns(4), mandate), Portfolio("New", {"A0": 0.45, "A2": 0.5}))


def test_trades_in_weight_money_and_lots(rebalanced):
    listed = rebalanced.trades
    assert [(trade.asset, trade.action) for trade in listed.trades] == [
        ("A2", "Buy"),
        ("A1", "Sell all"),
        ("A0", "Sell"),
    ]
    sizes = trades_table(rebalanced).only("Amount", "Units", "Lots", "Cost amount")
    buy, sold_out, trimmed = sizes.values()
    assert buy[:3] == [500_000, None, None]
    assert sold_out[1:] == [-20_000, None, pytest.approx(4_000)]
    assert trimmed[1:3] == [-3_000, -30]
    assert (listed.bought, listed.sold, listed.cash_after) == pytest.approx((0.5, 0.55, 0.05))
    assert listed.money(listed.cost) == pytest.approx(1_000 + 4_000 + 300)
    assert holdings_table(rebalanced).only("Asset", "Lots").values()[:2] == [["A2", None], ["A0", 90]]


def test_exposures_stand_beside_their_limits(rebalanced):
    autos, banks, rest = rebalanced.exposures["Sector"]
    assert (autos.name, autos.weight, autos.rules) == ("Autos", 0.5, ())
    assert (banks.weight, banks.current, banks.upper, banks.holdings) == (0.45, 1.0, 0.4, 1)
    assert (rest.name, rest.weight) == ("Unclassified", 0)
    assert [check.key for check in rebalanced.broken_rules] == ["Sector:Banks"]
    assert not rebalanced.compliant


def test_an_unknown_holding_is_refused():
    with pytest.raises(InputError, match="Gone"):
        profile(make_problem(), Portfolio("Old", {"Gone": 1.0}))


@pytest.mark.parametrize("convention", ["standard", "2008"])
def test_value_at_risk_is_marked_on_its_own_scenario(convention):
    explained = profile(make_problem(convention=convention), Portfolio("P", {"A0": 0.5, "A1": 0.5}))
    assert explained.outcome_at("var") == pytest.approx(explained.worst_scenarios(6)[-1][1])
    assert explained.past is None


def test_growth_drawdown_and_worst_periods_by_hand():
    problem = history_problem([[100], [110], [99], [66], [77], [121], [110], [99]], horizon=2)
    past = profile(problem, Portfolio("P", {"A0": 1.0})).past
    assert past.growth == pytest.approx([1, 1.1, 0.99, 0.66, 0.77, 1.21, 1.1, 0.99])
    fall = past.deepest_fall
    assert (fall.start, fall.end, fall.outcome) == (date(2020, 2, 29), date(2020, 4, 30), pytest.approx(-0.4))
    # The second worst window, 99 to 77, overlaps the worst.
    worst = past.worst_periods(2)
    assert [period.outcome for period in worst] == pytest.approx([-0.4, 99 / 121 - 1])
    assert worst[0].words == "29 Feb 2020 to 30 Apr 2020"


def test_the_past_ignores_forecasts_and_agrees_with_skfolio():
    skfolio = pytest.importorskip("skfolio")
    returns, weights = random_returns(3), np.array([0.5, 0.3, 0.2])
    problem = history_problem(returns, "returns", forecast=ForecastSettings(shrinkage=1.0))
    past = profile(problem, Portfolio.from_array("P", problem.assets, weights)).past
    theirs = skfolio.Portfolio(X=returns, weights=weights, compounded=True)
    assert len(past.periods) == len(past.growth) == 121
    assert past.growth[1:] == pytest.approx(theirs.cumulative_returns)
    assert past.max_drawdown == pytest.approx(theirs.max_drawdown)
    assert -past.worst_periods(1)[0].outcome == pytest.approx(theirs.worst_realization)


def test_the_benchmark_is_measured_as_a_portfolio_that_holds_it():
    returns = random_returns(3)
    problem = history_problem(returns, "returns", horizon=3, selection=Selection(benchmark="A2"))
    holder = profile(history_problem(returns, "returns", horizon=3), Portfolio("P", {"A2": 1.0}))
    assert benchmark_figures(problem).risks == pytest.approx(holder.figures.risks)
    assert benchmark_figures(problem).expected_return == pytest.approx(holder.figures.expected_return)
    assert benchmark_past(problem).growth == pytest.approx(holder.past.growth)
    assert benchmark_figures(holder.problem) is benchmark_past(holder.problem) is None


def test_missing_returns_are_left_out_of_the_past_and_counted():
    returns = np.tile([[0.01, 0.03]], (60, 1))
    returns[10:13] = [[-0.1, -0.1], [np.nan, -0.5], [-0.1, -0.1]]
    problem = history_problem(returns, "returns", horizon=2)
    past = profile(problem, Portfolio("P", {"A0": 0.5, "A1": 0.5})).past
    assert past.max_drawdown == pytest.approx(1 - 0.9 * 0.9)
    assert past.total_return == pytest.approx(1.02**57 * 0.81 - 1)
    assert "1 of 60 periods" in past.left_out_words
    worst = [period.outcome for period in past.worst_periods(60)]
    assert worst[:2] == pytest.approx([0.9 * 1.02 - 1] * 2) and np.isfinite(worst).all()
    assert profile(problem, Portfolio("P", {"A1": 1.0})).past.left_out_words == ""


def test_unclassified_holdings_are_a_group_with_a_limit_of_its_own():
    escape = Portfolio("Escape", {"A": 0.71, "C": 0.29})
    own = profile(partly_classified(GroupLimit(by="sector", name="unclassified", max=0.2)), escape)
    assert exposures_table(own, "Sector").texts()[1][-2:] == ["At most 20%", "Breached"]
    assert groups_table([own], "Sector").texts()[1] == ["Unclassified", "At most 20%", "Breached: 29.00%"]
    assert 'only that on "Unclassified" applies' in own.unclassified_warning
