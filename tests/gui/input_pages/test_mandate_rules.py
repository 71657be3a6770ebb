"""Adding and removing rules: the benchmark, the analyst's own columns, and the rules that rest on them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QLocale, QSettings, Qt
from PySide6.QtWidgets import QApplication

from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.conflicts.verdict import Verdict
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.kinds.concentration import UCITS
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.rules.registry import KINDS, register
from dempo_engine.mandate.rules.whole import LinearRule
from dempo_engine.mandate.settings import RULE_TABLES, AssetRow, Mandate, RuleTable
from dempo_engine.study.editing import changed
from dempo_engine.study.file import open_study
from dempo_gui.pages.mandate import review
from dempo_gui.pages.mandate.import_dialog import ImportDialog
from dempo_gui.pages.mandate.page import MandatePage
from dempo_gui.widgets.sheet.model import TONE_ROLE
from tests.gui.end_to_end.test_whole_way import click, type_in
from tests.gui.input_pages.test_mandate_page import (
    add_rule,
    index_of,
    mandate_of,
    set_mandate,
    type_cell,
    type_rule,
)
from tests.gui.support import settle

NAMES = [f"S{number:02}" for number in range(26)]
SECTORS = ("Banks", "Energy", "Retail")
RETURNS = np.random.default_rng(5).normal(0.002, 0.02, (120, 26)) @ (np.eye(26) + 0.04)
FUND = Mandate(
    assets=(
        AssetRow(name="S00", current=0.75, benchmark_weight=0.5, labels={"Sector": "Banks", "ESG": "80"}),
        AssetRow(name="S01", current=0.25, benchmark_weight=0.5, labels={"Sector": "Energy", "ESG": "40.5"}),
        *(AssetRow(name=name, labels={"Sector": "Retail", "ESG": "9"}) for name in NAMES[2:]),
    )
)


@pytest.fixture
def market(tmp_path):
    weeks = np.datetime64("2020-01-03") + 7 * np.arange(len(RETURNS))
    lines = [f"{week},{','.join(map(str, row))}" for week, row in zip(weeks, RETURNS, strict=True)]
    (tmp_path / "returns.csv").write_text("\n".join([f"Date,{','.join(NAMES)}", *lines]))
    (tmp_path / "study.toml").write_text('[data]\nfile = "returns.csv"\n[scenarios]\nhorizon = 1\n')
    study, data = open_study(tmp_path / "study.toml")
    return changed(study, "search", effort="quick", points=4), data


@pytest.fixture
def page(qtbot, document, market):
    document.reset(*market)
    qtbot.addWidget(page := MandatePage(document))
    page.show()
    settle(page, document)
    return page


def on_view(page):
    fields = [key for key, each in page.rules.fields.items() if not each.isHidden()]
    return fields, [column.key for column in page.assets.sheet.model.columns]


def test_a_fund_run_against_an_index_from_its_file_to_the_workbook(
    window, market, answers, monkeypatch, tmp_path
):
    lines = [f"{name},{SECTORS[i % 3]},Firm {max(i, 1)},4.0" for i, name in enumerate([*NAMES[:24], "Gone"])]
    (tmp_path / "index.csv").write_text("\n".join(["Ticker,Sector,Issuer,Weight (%)", *lines]))

    def accept(dialog):
        settle(dialog)
        dialog.import_button.click()
        return dialog.result()

    monkeypatch.setattr(ImportDialog, "exec", accept)
    window.document.reset(*market)
    page = window.show_page("mandate")
    type_rule(page, "max_assets", "22")
    add_rule(page, "Benchmark", "Maximum tracking error")
    type_rule(page, "max_tracking_error", "4")
    assert "needs a benchmark" in page.verdict.banner.text()
    answers.files = [tmp_path / "index.csv"]
    click(page.rules.benchmark.import_button)
    settle(page)
    add_rule(page, "Groups", "Sector: close to the benchmark")
    type_in(page.rules.bands["groups:Sector"].field, "5")
    add_rule(page, "Concentration", "UCITS 5/10/40")
    assert mandate_of(page).rules == (replace(UCITS, by="Issuer"),)
    assert index_of(page.groups.sheet, "Banks", "benchmark").data() == "33.33%"

    click(window.top_bar.run)
    settle(window)
    weights, index = window.document.active_run.front.weights, np.r_[np.full(24, 1 / 24), 0, 0]
    assert (RETURNS @ (weights - index).T).std(axis=0, ddof=1).max() * 52**0.5 <= 0.04 + 1e-8
    assert np.abs(weights[:, :24:3].sum(axis=1) - 1 / 3).max() <= 0.05 + 1e-8
    QSettings().setValue("files/folder", str(tmp_path))
    answers.choices = ["Export"]
    click(window.top_bar.export)
    (pack,) = tmp_path.glob("* pack.xlsx")
    compliance = {cell for row in load_workbook(pack)["Compliance"].values for cell in row}
    assert compliance >= {
        "At most 22 holdings",
        "Tracking error at most 4% a year",
        *(f"{sector} (Sector) within 5 points of the benchmark" for sector in SECTORS),
        "No issuer above 10%",
        "At most 40% in all where one issuer is above 5%",
    }


def test_only_the_rules_in_use_are_shown_and_one_goes_with_its_exceptions(page):
    plain = on_view(page)
    assert plain == (["max_assets", "max_weight", "buy_in"], ["current", "buy_in", "max_weight"])
    add_rule(page, "Trading", "Maximum trade")
    type_rule(page, "max_trade", "50")
    type_cell(page, page.assets.sheet, "S03", "max_trade", "2")
    assert mandate_of(page) == Mandate(max_trade=0.5, assets=(AssetRow(name="S03", max_trade=0.02),))
    click(page.rules.fields["max_trade"].remove_button)
    assert (mandate_of(page), on_view(page)) == (Mandate(), plain)
    page.document.undo_stack.undo()
    settle(page)
    assert page.rules.fields["max_trade"].field.text() == "50%"


def test_tab_goes_from_field_to_field_in_the_order_shown(page):
    add_rule(page, "Trading", "Maximum turnover")
    add_rule(page, "Concentration", "UCITS 5/10/40")
    stop, stops = page.rules.fields["max_assets"].field, []
    while stop is not page.rules.fields["max_turnover"].field:
        if stop.isVisible() and stop.focusPolicy() & Qt.FocusPolicy.TabFocus:
            stops.append(stop.accessibleName())
        stop = stop.nextInFocusChain()
    assert stops[:3] == ["Maximum holdings", "Maximum weight", "Minimum position (if held)"]
    assert "Maximum per issuer" in stops


def test_a_relative_rule_leads_to_typing_the_benchmark(page):
    add_rule(page, "Benchmark", "Maximum active weight")
    assert "need the benchmark's own weights" in page.rules.benchmark.summary.text()
    click(page.rules.benchmark.type_button)
    view = page.assets.sheet.view
    view.enter(view.currentIndex(), "80")
    settle(page)
    assert view.currentIndex().data(TONE_ROLE) == "danger"
    page.verdict.fix_buttons[0].click()
    assert mandate_of(page).assets == (AssetRow(name="S00", benchmark_weight=1.0),)


def test_beta_to_a_column_is_measured_on_scenarios_that_are_built_once(page, monkeypatch):
    set_mandate(page, Mandate(assets=(AssetRow(name="S01", current=1.0),), min_assets=3))
    built, build = [], review.build_scenarios
    monkeypatch.setattr(review, "build_scenarios", lambda *given: built.append(1) or build(*given))
    add_rule(page, "Benchmark", "Benchmark")
    page.rules.benchmark.column.choose("S00")
    settle(page)
    add_rule(page, "Exposure", "Beta to the benchmark")
    type_rule(page, "buy_in", "1")
    beta = np.polyfit(RETURNS[:, 0], RETURNS[:, 1], 1)[0]
    assert (page.rules.editors[0].now.text(), len(built)) == (f"Current portfolio: {beta:.4g}.", 1)


def test_an_exposure_shows_both_figures_and_asks_about_a_missing_value(page):
    set_mandate(page, FUND)
    add_rule(page, "Exposure", "ESG")
    (editor,) = page.rules.editors
    type_in(editor.fields["min"], "12")
    editor.flags["relative"].click()
    settle(page)
    assert mandate_of(page).rules == (ExposureLimit(of="ESG", min=12, relative=True),)
    assert editor.now.text() == "✕ Current portfolio: 70.12. Benchmark: 60.25."
    type_in(editor.fields["min"], "30")
    settle(page)
    assert "Proved impossible" in editor.fields["min"].error
    type_cell(page, page.assets.sheet, "S05", "label:ESG", "")
    page.verdict.banner.buttons[0].click()
    cell = index_of(page.assets.sheet, "S05", "label:ESG")
    assert (page.assets.sheet.view.currentIndex(), cell.data(TONE_ROLE)) == (cell, "danger")
    assert page.verdict.fix_buttons[0].text() == "Exclude 1 asset"


def test_numbers_are_pasted_under_a_decimal_comma_and_sorted_as_numbers(page, answers, monkeypatch):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale("de_DE"))
    answers.texts.append("Yield")
    add_rule(page, "Exposure", "A new column of numbers…")
    sheet = page.assets.sheet
    QApplication.clipboard().setText("10\n9,5\n3,5%\nhigh\n")
    sheet.view.paste()
    settle(page)
    assert [row.label("Yield") for row in mandate_of(page).assets] == ["10", "9.5", "0.035"]
    assert sheet.refusal.text == "high"
    sheet.view.sort_column(descending=False)
    assert sheet.model.rows[:3] == ["S02", "S01", "S00"]


def test_a_fund_counts_in_each_group_by_its_share(page, answers):
    set_mandate(page, FUND)
    answers.texts.append("Sector:Energy")
    page.assets.add_column("share")
    type_cell(page, page.assets.sheet, "S00", "label:Sector:Energy", "40")
    type_cell(page, page.groups.sheet, "Energy", "max", "50")
    figures = [index_of(page.groups.sheet, "Energy", key).data() for key in ("now", "benchmark", "standing")]
    assert figures == ["55.00%", "70.00%", "Breached: 5.00% over"]


def test_the_check_takes_a_portfolio_already_found_before_it_searches(market):
    study, data = market
    study = replace(study, mandate=replace(FUND, max_tracking_error=0.02))
    found = np.zeros((2, 26))
    found[:, :2] = [[0.9, 0.1], [0.51, 0.49]]
    scenarios = partial(review.ScenarioStore().scenarios, study, data, None)
    checked = review.review_mandate(
        study, data, scenarios, [np.ones((1, 3)), found], Monitor(), lambda _: None
    )
    assert checked.verdict.weights.tolist() == found[1].tolist()


def test_an_undecided_limit_on_tracking_error_is_no_warning(page, monkeypatch):
    monkeypatch.setattr(review, "check_limits", lambda *_, **__: Verdict(status="undecided", message=""))
    set_mandate(page, replace(FUND, max_tracking_error=0.02))
    assert page.verdict.banner.tone == "info" and "Run will tell" in page.verdict.banner.text()


@dataclass(frozen=True, kw_only=True)
class FirstLimit(RuleTable):
    FILE_KEY = "first_asset"
    title = "First asset"

    min: float | None = None
    max: float | None = None


class First(LinearRule):
    table = FirstLimit
    terms = {"min": Term("Minimum", "share", ""), "max": Term("Maximum", "share", "")}

    def weigh(self):
        return np.eye(len(self.universe.assets))[0]


def test_a_new_kind_of_rule_needs_no_code_on_the_page_or_in_the_workbook(page, answers, tmp_path):
    register(First)
    try:
        add_rule(page, "First asset", "A limit on first asset")
        type_in(page.rules.editors[0].fields["max"], "7")
        answers.files += [tmp_path / "mandate.xlsx"] * 2
        page.export_button.click()
        page.rules.editors[0].remove_button.click()
        assert mandate_of(page) == Mandate()
        page.import_button.click()
        settle(page)
        assert "First asset at most 7%" in page.rules.words.lines
    finally:
        KINDS.remove(First)
        del RULE_TABLES[FirstLimit.FILE_KEY]
