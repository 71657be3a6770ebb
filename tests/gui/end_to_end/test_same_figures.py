"""The same figure, asked of the window, the workbook, the CSV file, the DataFrames and the JSON."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dempo_engine.cli import main
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.report import frames
from dempo_engine.risk.registry import MEASURES
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.search.frontier import solve
from dempo_engine.study.file import open_study, save_study
from dempo_engine.study.search_settings import SearchSettings
from dempo_engine.study.settings import Study
from dempo_gui.pages.portfolio.page import PortfolioPage
from dempo_gui.pages.shortlist.page import ShortlistPage
from tests.gui.choosing import open_page, reset_to, settled
from tests.report.committee_runs import rows_of

NAMES = list("ABCDEF")


def random_study(folder, seed):
    """Costs and cash always; by turns lots, shorts, a cost horizon, and holding periods of over a year."""
    random = np.random.default_rng(seed)
    returns = random.normal(np.linspace(0.002, 0.012, 6), np.linspace(0.01, 0.06, 6), (240, 6))
    months = pd.date_range("2001-01-31", periods=240, freq="ME", name="Date")
    pd.DataFrame(100 * (1 + returns).cumprod(axis=0), months, NAMES).to_csv(folder / "prices.csv")
    rows = tuple(
        AssetRow(
            name=name, current=current, price=float(random.integers(5, 50)), labels={"Sector": "XY"[at % 2]}
        )
        for at, (name, current) in enumerate(
            zip(NAMES, (0.9 * random.dirichlet(np.ones(6))).tolist(), strict=True)
        )
    )
    mandate = Mandate(
        assets=rows,
        groups=(GroupLimit(by="Sector", name="Y", max=0.7),),
        value=1e6,
        cost=float(random.uniform(0.001, 0.01)),
        cost_horizon=(None, 1.0, 5.0)[seed % 3],
        max_cash=0.2,
        cash_rate=0.02,
        lot_size=100 if seed % 2 else None,
        min_weight=-0.2 if seed < 2 else 0.0,
    )
    study = Study(
        data=DataSettings(files=(folder / "prices.csv",)),
        scenarios=ScenarioSettings(horizon=(1, 3, 24)[seed % 3]),
        risk=RiskSettings(measure=list(MEASURES)[seed % len(MEASURES)]),
        mandate=mandate,
        search=SearchSettings(effort="quick", points=5),
    )
    save_study(study, folder / "study.toml")
    return folder / "study.toml"


@pytest.mark.parametrize("seed", range(4))
def test_every_way_out_gives_the_same_figures(qtbot, document, tmp_path, seed):
    path = random_study(tmp_path, seed)
    outputs = [f"--{flag}={tmp_path / f'out.{flag}'}" for flag in ("json", "xlsx", "trades")]
    assert main(["run", str(path), "--point=2", *outputs]) == 0
    result, book = (
        json.loads((tmp_path / "out.json").read_text()),
        openpyxl.load_workbook(tmp_path / "out.xlsx"),
    )
    run = solve(*open_study(path))
    reset_to(document, run.problem, run)
    document.set_shortlist("Add", [run.portfolio(1)])
    document.select(run.portfolio(1))
    page, shortlist = (open_page(qtbot, kind, document) for kind in (PortfolioPage, ShortlistPage))
    point, per_year, mandate = result["portfolios"][1], result["periods_a_year"], run.study.mandate
    figures, label = frames.figures_frame(run).loc[1], run.study.risk.label()

    def in_book(sheet, name):
        return [row[3] for row in rows_of(book[sheet]) if row[:1] == [name] and len(row) > 3]

    def tab(title):
        page.tabs.setCurrentWidget(page.views[title])
        return {row[0]: row for row in settled(page).views[title].table.texts()}

    weights = np.array([point["weights"].get(name, 0.0) for name in NAMES])
    changes = weights - [row.current for row in mandate.assets]
    cost, cash = mandate.cost * np.abs(changes).sum(), 1 - weights.sum()
    borne = min(1 / (per_year * mandate.cost_horizon), 1) if mandate.cost_horizon else 1
    on_cash = 0.02 / per_year if per_year >= 1 else 1.02 ** (1 / per_year) - 1
    expected = weights @ [result["expected_returns"][name] for name in NAMES] + cash * on_cash - borne * cost
    annual = expected * per_year if per_year >= 1 else (1 + expected) ** per_year - 1

    assert [point["return"], figures["Expected return"]] == pytest.approx([expected] * 2)
    assert figures[label] == pytest.approx(point["risk"])
    for sheet in ("Summary", "Risk"):
        assert in_book(sheet, "Expected return")[0] == pytest.approx(annual)
    assert [in_book("Risk", name)[-1] for name in ("Expected return", label)] == pytest.approx(
        [expected, point["risk"]]
    )
    assert page.headline.risks[run.study.risk.measure].value.text() == f"{point['risk']:.2%}"
    assert tab("Contributions")["Total"][2] == f"{point['risk']:.2%}"
    for yearly, value in ((False, expected), (True, annual)):
        document.set_yearly(yearly)
        assert settled(page).headline.expected_return.value.text() == f"{value:.2%}"
        assert settled(shortlist).table.texts()[0][1] == tab("Contributions")["Total"][-1] == f"{value:.2%}"
    shortlist.side_by_side.setCurrentWidget(shortlist.side_by_side.figures)
    assert (
        settled(shortlist).side_by_side.figures.texts()[1][1] == f"{in_book('Summary', 'Volatility')[0]:.2%}"
    )
    (drawdown,) = in_book("Summary", "Maximum drawdown")
    tab("History")
    assert drawdown > 0 and page.views["History"].fall.value.text() == f"{drawdown:.2%}"

    assert frames.weights_frame(run).loc[1].to_numpy() == pytest.approx(weights)
    trades, shown = frames.trades_frame(run, 1), tab("Trades")
    written = pd.read_csv(tmp_path / "out.trades", index_col="Asset")
    listed = {row[0]: row for row in rows_of(book["Trades"]) if row}
    assert set(trades.index) == {
        name for name, change in zip(NAMES, changes, strict=True) if abs(change) > 1e-9
    }
    for name, amount in trades["Amount"].items():
        assert [amount, written["Amount"][name], listed[name][5]] == pytest.approx(
            [1e6 * changes[NAMES.index(name)]] * 3
        )
        assert shown[name][5] == f"{amount:,.0f}"
    total = "Turnover (buys + sells)"
    assert [trades["Cost amount"].sum(), listed[total][-1]] == pytest.approx([1e6 * cost] * 2)
    assert shown[total][-1] == f"{1e6 * cost:,.0f}"

    rules, shown = frames.compliance_frame(run, 1), tab("Compliance")
    audited = rows_of(book["Compliance"])
    for rule, status in rules["Status"].items():
        assert shown[rule][1] == next(row[1] for row in audited if row[:1] == [rule]) == status
