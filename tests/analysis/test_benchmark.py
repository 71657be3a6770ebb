"""Figures against a benchmark, by weights or by column, checked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis.figures import benchmark_figures, figure_columns
from dempo_engine.analysis.overlays import asset_returns, asset_risks
from dempo_engine.analysis.portfolio import tables
from dempo_engine.analysis.portfolio.performance import benchmark_past
from dempo_engine.analysis.portfolio.profile import profile
from dempo_engine.analysis.units import Units
from dempo_engine.data.dataset import History
from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.risk.registry import MEASURES
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ForecastSettings
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import ReportSettings, Study
from tests.support import random_returns

INDEX, WEIGHTS = np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.5, 0.0, 0.15, 0.3])
RETURNS = random_returns(4, 60)
LABELS = (
    {"region": "Home", "esg": "5.5"},
    {"region": "Away", "esg": "4.25"},
    {"region:Home": "0.6", "region:Away": "0.3", "esg": "8"},
    {"region": "Away", "esg": "7"},
)


def explained(by="weights", covariance="sample", mandate=None, **risk):
    rows = tuple(
        AssetRow(name=f"A{i}", benchmark_weight=INDEX[i] if by == "weights" else None, labels=labels)
        for i, labels in enumerate(LABELS)
    )
    data = History(
        assets=("A0", "A1", "A2", "A3", "Index"),
        periods=np.arange(60),
        values=np.column_stack((RETURNS, RETURNS @ INDEX)),
        kind="returns",
        frequency="monthly",
    )
    study = Study(
        selection=Selection(benchmark="Index") if by == "column" else Selection(exclude=("Index",)),
        mandate=replace(mandate or Mandate(), assets=rows, max_cash=0.1),
        forecast=ForecastSettings(covariance=covariance),
        risk=RiskSettings(**risk),
        report=ReportSettings(risk_free_rate=0.024),
    )
    problem = build_problem(study, data)
    return profile(problem, Portfolio.from_array("P", problem.assets, WEIGHTS))


def shown(own):
    table = tables.figures_table(own.problem, [own.figures])
    assert len(set(table.headings)) == len(table.headings)
    return dict(zip(table.headings, table.values()[0], strict=True))


@pytest.mark.parametrize("by", ["weights", "column"])
@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("measure", ["variance", "es", "drawdown"])
def test_the_same_figures_in_either_terms(by, relative, measure):
    ours, theirs = RETURNS @ WEIGHTS, RETURNS @ INDEX
    lead = ours - theirs
    by_hand = {
        "Expected return": ours.mean(),
        "Volatility": ours.std(ddof=1),
        "Sharpe ratio": (ours.mean() - 0.002) / ours.std(ddof=1),
        "Active return": lead.mean(),
        "Tracking error": lead.std(ddof=1),
        "Information ratio": lead.mean() / lead.std(ddof=1),
        "Beta": np.polyfit(theirs, ours, 1)[0],
        "Active share": 0.35 if by == "weights" else np.nan,
    }
    name, outcomes = ("Relative value", lead) if relative else ("Value", ours)
    by_hand[f"{name} at risk (95%)"] = -np.sort(outcomes)[2]
    figures = shown(explained(by, relative=relative, measure=measure))
    assert {name: figures[name] for name in by_hand} == pytest.approx(by_hand, nan_ok=True)


def test_nothing_of_it_shows_without_a_benchmark():
    own = explained("none")
    assert "Sharpe ratio" in shown(own)
    words = [*shown(own), *tables.holdings_table(own).compact().headings]
    words += tables.exposures_table(own, "region").compact().headings
    assert not [each for each in words if each.startswith(("Active", "Bench", "Track", "Beta", "Inform"))]
    assert own.other_terms is own.figures.active is None


@pytest.mark.parametrize("by", ["weights", "column"])
def test_the_benchmark_has_its_own_figures_and_history(by):
    problem = explained(by).problem
    holder = profile(problem, Portfolio.from_array("B", problem.assets, INDEX))
    assert benchmark_figures(problem).risks == pytest.approx(holder.figures.risks)
    assert benchmark_past(problem).max_drawdown == pytest.approx(holder.figures.risk("drawdown"))
    lead = benchmark_figures(problem.with_risk(relative=True))
    assert not any((lead.expected_return, *lead.risks.values()))
    assert lead.absolute.risks == pytest.approx(holder.figures.risks)


@pytest.mark.parametrize("by", ["weights", "column"])
@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("covariance", ["sample", "ledoit-wolf"])
@pytest.mark.parametrize("convention", ["standard", "2008"])
def test_contributions_add_up_under_every_mixture(by, relative, covariance, convention):
    costly = Mandate(current=0.25, cost=0.004, cash_rate=0.05)
    own = explained(by, covariance, costly, relative=relative, convention=convention)
    for measure in MEASURES:
        for group in (None, "region"):
            table = tables.contributions_table(own, measure, group)
            *parts, total = np.array([row[-3::2] for row in (*table.rows, *table.totals)])
            assert sum(parts) == pytest.approx(total, abs=1e-12)
            assert total == pytest.approx([own.figures.risk(measure), own.figures.expected_return])


@pytest.mark.parametrize("by", ["weights", "column"])
@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("covariance", ["sample", "ledoit-wolf"])
def test_an_asset_is_drawn_where_a_portfolio_of_it_alone_lies(by, relative, covariance):
    problem = explained(by, covariance, relative=relative).problem
    assert asset_returns(problem) == pytest.approx(problem.expected_return(np.eye(4)))
    for measure in MEASURES:
        assert asset_risks(problem, measure) == pytest.approx(problem.risk(np.eye(4), measure))


def test_tracking_error_is_split_by_active_weight():
    active, covariance = WEIGHTS - INDEX, np.cov(RETURNS.T)
    split = explained().other_terms.contributions()
    assert split.by_asset == pytest.approx(active * (covariance @ active) / split.total)


def test_a_drawdown_is_split_over_its_deepest_fall():
    own = explained()
    growth = own.past.growth
    peak, trough = np.searchsorted(own.past.periods, [own.past.deepest_fall.start, own.past.deepest_fall.end])
    lost = -(growth[peak:trough] @ RETURNS[peak:trough]) * WEIGHTS / growth[peak]
    assert own.contributions("drawdown").by_asset == pytest.approx(lost)
    assert own.figures.risk("drawdown") == pytest.approx(own.past.max_drawdown)
    assert "per" not in figure_columns(own.problem, Units(own.problem.scenarios.horizon))["drawdown"].unit


def test_groups_look_through_and_stand_beside_the_benchmark():
    groups = (GroupLimit(by="region", name="Home", min=-0.05, max=0.05, relative=True),)
    own = explained(mandate=Mandate(groups=groups, rules=(ExposureLimit(of="esg", min=0.5, relative=True),)))
    assert list(own.exposures) == ["region"]
    assert tables.exposures_table(own, "region").compact().texts() == [
        ["Home", "2", "59.00%", "52.00%", "+7.00%", "Within 5 points of the benchmark", "Breached"],
        ["Away", "2", "34.50%", "46.00%", "-11.50%", "", ""],
        ["Unclassified", "1", "1.50%", "2.00%", "-0.50%", "", "No limit applies"],
    ]
    assert own.unclassified == pytest.approx(0.015)
    esg = next(check for check in own.audit if check.key == "exposure:esg")
    assert esg.detail == "Portfolio 6.05, benchmark 5.775"
    weights = tables.holdings_table(own).only("Asset", "Active weight").texts()
    assert weights[:4] == [["A0", "+10.00%"], ["A3", "+20.00%"], ["A2", "-5.00%"], ["A1", "-30.00%"]]
    assert tables.groups_table([own], "region", benchmark=True).texts()[1][2:] == [
        "Breached: 59.00%",
        "52.00%",
    ]


def test_borrowing_is_named_and_pays_its_own_rate():
    problem = explained(
        "none", mandate=Mandate(max_borrowing=0.2, cash_rate=0.012, borrowing_rate=0.06)
    ).problem
    own = profile(problem, Portfolio("Geared", {"A0": 0.7, "A1": 0.5}))
    borrowing = tables.contributions_table(own).totals[0]
    assert (borrowing[0], borrowing[-1]) == ("Borrowing", pytest.approx(-0.2 * 0.005))
    assert own.past.growth[1] == pytest.approx(1 + RETURNS[0, :2] @ [0.7, 0.5] - 0.001)
