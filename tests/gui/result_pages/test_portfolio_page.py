from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QLocale

from dempo_engine.analysis.cross_validation.expected import with_estimate
from dempo_engine.analysis.portfolio.tables import compliance_table
from dempo_engine.common.formatting import PERCENT
from dempo_engine.common.table import Column
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.risk.registry import MEASURES
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from dempo_gui.pages.portfolio.page import PortfolioPage
from dempo_gui.pages.shortlist.page import ShortlistPage
from dempo_gui.widgets.result_table import ResultTable
from tests.analysis.test_benchmark import explained
from tests.checks.markets import small_study, weekly_prices
from tests.gui.choosing import edit, legend, open_page, reset_to, settled, share
from tests.report.committee_runs import add_measures, partly_classified
from tests.support import make_problem, random_returns


@pytest.fixture
def page(qtbot, solved_document):
    return open_page(qtbot, PortfolioPage, solved_document)


def view(page, title):
    page.tabs.setCurrentWidget(page.views[title])
    return settled(page).views[title]


def outcomes_of(page):
    problem = page.document.problem
    weights = page.document.selected.array(problem.assets)
    cost = 0.001 * np.abs(weights - problem.limits.current).sum()
    return problem.scenarios.returns @ weights - cost / problem.scenarios.horizon.per_year


def yearly_return_of(page):
    return page.document.problem.scenarios.horizon.per_year * outcomes_of(page).mean()


def test_headline_figures_state_their_horizon(page):
    outcomes = outcomes_of(page)
    page.yearly.choose(True)
    headline = settled(page).headline
    for figure, value, horizon in (
        (headline.expected_return, yearly_return_of(page), "a year"),
        (
            headline.risks["variance"],
            outcomes.std(ddof=1) * page.document.problem.scenarios.horizon.per_year**0.5,
            "a year",
        ),
        (headline.risks["var"], -np.sort(outcomes)[63], "per 20 trading days"),
    ):
        assert figure.value.text() == f"{value:.2%}"
        assert figure.note.text() == horizon and figure.current.text().startswith("current")


def test_yearly_contributions_add_up_with_the_costs(page):
    page.yearly.choose(True)
    *held, costs, total = view(page, "Contributions").table.texts()
    assert total[-1] == f"{yearly_return_of(page):.2%}"
    assert costs[0] == "Trading costs"
    assert sum(share(row[-1]) for row in (*held, costs)) == pytest.approx(share(total[-1]), abs=5e-4)


def test_doubtful_data_is_flagged_only_where_it_is_held(qtbot, document, sample):
    data = sample[1]
    prices = data.values.copy()
    prices[600:, 0] *= 10
    reset_to(document, build_problem(Study(), replace(data, values=prices)))
    document.select(Portfolio("Doubtful", {data.assets[0]: 1.0}))
    page = open_page(qtbot, PortfolioPage, document)
    assert f"holds {data.assets[0]}, whose data is doubtful" in page.banner.text()
    document.select(Portfolio("Sound", {data.assets[1]: 1.0}))
    assert not settled(page).banner.isVisible()


def test_trades_in_weight_money_lots_and_costs(qtbot, document):
    rows = (AssetRow(name="A0", current=1.0, price=50.0), AssetRow(name="A1", price=20.0))
    mandate = Mandate(value=100_000, lot_size=100, cost=0.002, max_cash=0.1, assets=rows)
    reset_to(document, make_problem(random_returns(2), mandate))
    document.select(Portfolio("Switch", {"A0": 0.55, "A1": 0.4}))
    page = open_page(qtbot, PortfolioPage, document)
    trades = view(page, "Trades")
    assert trades.table.texts()[:2] == [
        ["A1", "Buy", "0.00%", "40.00%", "+40.00%", "40,000", "2,000", "20", "0.0800%", "80"],
        ["A0", "Sell", "100.00%", "55.00%", "-45.00%", "-45,000", "-900", "-9", "0.0900%", "90"],
    ]
    assert trades.table.texts()[-3][-1] == "170"
    assert "Cash left, before costs: 5.00% (5,000)" in trades.summary.text()
    assert [row[:2] for row in view(page, "Holdings").table.texts()[2:]] == [
        ["Cash", "5.00%"],
        ["Total", "100.00%"],
    ]
    assert view(page, "History").heading.text() == "Worst scenarios"
    assert view(page, "Groups").table.texts() == []


@pytest.mark.parametrize("by", [None, "Sector"])
def test_contributions_add_up_to_the_headline(page, by):
    contributions = view(page, "Contributions")
    contributions.by.choose(by)
    for measure, figure in page.headline.risks.items():
        contributions.measure.choose(measure)
        *parts, total = view(page, "Contributions").table.texts()
        assert total[2] == figure.value.text()
        assert sum(share(part[2]) for part in parts) == pytest.approx(share(total[2]), abs=5e-4)


def test_the_histogram_marks_var_and_shortfall_and_holds_every_scenario(page):
    chart, losses = view(page, "Distribution").chart, np.sort(outcomes_of(page))
    marks = [item.value() for item in chart.plot.items if isinstance(item, pg.InfiniteLine)]
    assert marks == pytest.approx([losses[63], (losses[:63].sum() + 0.55 * losses[63]) / 63.55])
    body, tail = (item.opts["height"].sum() for item in chart.plot.items if isinstance(item, pg.BarGraphItem))
    assert body + tail == pytest.approx(1)
    assert tail == pytest.approx(0.05, abs=0.01)


def test_history_has_dates_and_yardsticks(page):
    history = view(page, "History")
    assert legend(history.growth) == ["Best return for the risk", "Current", "Benchmark"]
    start, end, worst = history.table.texts()[0]
    assert 2021 <= int(start[-4:]) <= int(end[-4:]) <= 2025
    own = page.analysis.own
    assert share(worst) == pytest.approx((own.problem.scenarios.returns @ own.weights).min(), abs=1e-4)


def test_rules_and_groups_are_those_in_force_now(page):
    statuses = [row[1] for row in view(page, "Compliance").table.texts()]
    assert statuses == sorted(statuses) and statuses[0] == "Binding"
    assert ["Financials", "5% to 25%"] in [[row[0], row[4]] for row in view(page, "Groups").table.texts()]
    edit(page, "mandate", max_weight=0.08)
    assert view(page, "Compliance").table.texts()[0][1:5] == ["Breached", "8.00%", "10.00%", "-2.00%"]
    assert page.status.text() == "Breaches 1 rule"
    assert "is out of date" in page.banner.text()


def test_a_slight_breach_is_not_rounded_away():
    check = RuleCheck(
        key="", words="", limit=0.1, actual=0.100001, slack=-1e-6, holds=False, binding=False, unit="share"
    )
    assert compliance_table([check]).texts()[0][3] == "10.000100%"


def test_the_chooser_offers_the_shortlist_and_the_yardsticks(page):
    page.add.click()
    assert not settled(page).add.isEnabled()
    names = [page.chooser.itemText(index) for index in range(page.chooser.count())]
    assert names == ["Best return for the risk", "Current", "Equal weights", "Equal risk contribution"]
    page.chooser.setCurrentIndex(2)
    page.chooser.activated.emit(2)
    assert settled(page).headline.holdings.value.text() == "60"


def test_a_portfolio_that_the_data_cannot_measure_says_why(page):
    page.document.select(Portfolio("Old", {"Gone plc": 1.0}))
    assert "Gone plc" in settled(page).empty_view.text.text()
    page.document.select(None)
    assert not settled(page).empty_view.isVisible()


def test_a_table_copies_with_the_locales_decimal_comma(qtbot, qapp, monkeypatch):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale("de_DE"))
    qtbot.addWidget(table := ResultTable())
    table.set_rows([Column("Asset"), Column("Weight", PERCENT)], [["BRK.B", -0.125], ["1.5", 1200.0]])
    table.copy()
    assert qapp.clipboard().text().splitlines()[1:] == ["BRK.B\t-0,125", "'1.5\t1200"]


def test_unclassified_holdings_and_those_sold_in_full_are_in_plain_view(qtbot, document):
    reset_to(document, partly_classified())
    document.select(Portfolio("Escape", {"A": 0.71, "C": 0.29}))
    page = open_page(qtbot, PortfolioPage, document)
    assert page.status.text() == "Compliant, but 29.0% unclassified"
    assert "29.00% is in assets with no sector (C)" in page.banner.text()
    assert view(page, "Holdings").table.texts()[2] == ["B", "Oil", "0.00%", "50.00%", "-50.00%"]
    assert ["Unclassified", "1", "29.00%", "0.00%", "", "No limit applies"] in view(
        page, "Groups"
    ).table.texts()


def test_a_new_measure_is_listed_with_no_other_change(qtbot, document, monkeypatch):
    add_measures(monkeypatch)
    problem = partly_classified()
    reset_to(document, problem)
    document.set_shortlist("Add", [Portfolio("All A", {"A": 1.0})])
    worst = f"{-problem.scenarios.returns[:, 0].min():.2%}"
    page = open_page(qtbot, PortfolioPage, document)
    assert page.headline.risks["worst"].value.text() == worst
    assert not page.headline.risks["never"].isVisible()
    view(page, "Contributions").measure.choose("worst")
    assert view(page, "Contributions").table.texts()[-1][2] == worst
    assert view(page, "Contributions").measure.findText(MEASURES["never"].name) == -1
    edit(page, "risk", measure="worst")
    assert open_page(qtbot, ShortlistPage, document).table.texts()[0][2] == worst


def test_figures_against_a_benchmark_show_only_where_there_is_one(qtbot, document):
    own = explained(relative=True, measure="variance")
    reset_to(document, own.problem)
    document.select(own.portfolio)
    page = open_page(qtbot, PortfolioPage, document)

    def shown():
        return {
            each.name.text(): each.value.text() for each in page.headline.figures.values() if each.isVisible()
        }

    figures = shown()
    assert figures["Tracking error"] == f"{own.figures.active.tracking_error:.2%}"
    assert {"Active return", "Sharpe ratio", "Information ratio", "Beta", "Active share"} < set(figures)
    contributions = view(page, "Contributions")
    assert legend(contributions.chart) == ["Share of the risk", "Active weight"]
    contributions.measure.choose("other-terms")
    assert view(page, "Contributions").table.texts()[-1][2] == figures["Volatility"]
    reset_to(document, explained("none").problem)
    document.select(own.portfolio)
    settled(page)
    assert not {"Active return", "Tracking error", "Information ratio", "Beta"} & set(shown())


def test_binding_rules_are_priced_on_the_compliance_tab_and_that_can_be_stopped(qtbot, document):
    problem = make_problem(mandate=Mandate(max_weight=0.25))
    reset_to(document, problem)
    document.select(Portfolio("Capped", {f"A{i}": 0.25 for i in range(4)}))
    page = open_page(qtbot, PortfolioPage, document)
    rules = page.views["Compliance"]
    assert not rules.table.texts()
    rules.worker.busy_changed.connect(rules.worker.stop)
    assert view(page, "Compliance").note.text().startswith("Stopped")
    rules.worker.busy_changed.disconnect(rules.worker.stop)
    rules.resume.click()
    assert view(page, "Compliance").table.texts()[0][::5] == ["At most 25% in each asset", "25% to 26%"]
    assert not rules.resume.isVisible()


def test_the_headline_leads_with_the_figures_to_expect(qtbot, document):
    study = small_study(scenarios=ScenarioSettings(method="robust", horizon=2, count=300))
    run = with_estimate(solve_problem(build_problem(study, weekly_prices(rows=141))))
    reset_to(document, run.problem, run)
    document.select(run.portfolio(0))
    page = open_page(qtbot, PortfolioPage, document)
    figure = page.headline.risks["es"]
    assert figure.value.text() == f"{run.estimate.risks[0]:.2%}"
    assert figure.in_sample.text() == f"in sample {run.front.risks[0]:.2%}"
    asset, _, span = view(page, "Holdings").table.texts()[0][:3]
    ends = (
        weights[0, run.assets.index(asset)]
        for weights in (run.estimate.lowest_weights, run.estimate.highest_weights)
    )
    assert span == "{:.1f}–{:.1f}%".format(*(100 * end for end in ends))
