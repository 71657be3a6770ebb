import json
from dataclasses import replace

import numpy as np
import pytest
from openpyxl import load_workbook
from PySide6.QtGui import QDesktopServices

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.analysis.rule_cost import unconstrained
from dempo_engine.analysis.shortlist.targets import TargetScale
from dempo_engine.analysis.units import Units
from dempo_engine.cli import main
from dempo_engine.study.editing import changed
from dempo_gui.state.folders import user_folder
from tests.gui.support import settle, wait_until
from tests.scenarios.histories import random_prices

pytestmark = pytest.mark.usefixtures("blank_pages")


@pytest.fixture
def solved(window, sample, sample_run):
    window.document.reset(*sample, runs=[sample_run])
    return window


@pytest.mark.parametrize("command", ["Export allocations as CSV", "Export trades as CSV"])
def test_the_shortlist_is_exported_or_else_the_selected_portfolio(
    solved, sample_run, answers, tmp_path, command
):
    def exported():
        answers.files = [tmp_path / "out.csv"]
        solved.menus.actions[command].trigger()
        return (tmp_path / "out.csv").read_text(encoding="utf-8-sig")

    solved.document.select(sample_run.portfolio(3, "Clicked"))
    assert "Clicked" in exported()
    solved.document.set_shortlist(
        "Add", [sample_run.portfolio(0, "Careful"), sample_run.portfolio(-1, "Bold")]
    )
    text = exported()
    assert "Careful" in text and "Bold" in text and "Clicked" not in text


def test_another_name_is_offered_and_then_to_open_the_file(solved, answers, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    answers.files = [tmp_path / "no such folder" / "a.csv", tmp_path / "b.csv"]
    answers.choices = ["Choose another name…", "Open"]
    solved.exporter.allocations()
    assert opened == [(tmp_path / "b.csv").as_posix()] and (tmp_path / "b.csv").exists()


def test_a_run_under_older_settings_is_not_exported_unasked(solved, answers, tmp_path):
    solved.document.edit("Tighten", changed(solved.document.study, "mandate", max_weight=0.06))
    answers.files = [tmp_path / "a.csv"]
    solved.exporter.allocations()
    assert "older settings" in answers.shown[-1] and not (tmp_path / "a.csv").exists()
    answers.choices = ["Export anyway"]
    solved.exporter.allocations()
    assert "was not written" in answers.shown[-1] and not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize("export", ["workbook", "allocations", "trades"])
def test_an_old_shortlist_is_announced_after_a_new_run(solved, sample_run, answers, export):
    document = solved.document
    document.set_shortlist("Add", [sample_run.portfolio(0, "Careful")])
    getattr(solved.exporter, export)()
    assert not [words for words in answers.shown if not words.startswith("Export the committee pack")]
    answers.shown.clear()
    document.edit("Tighten", changed(document.study, "mandate", max_weight=0.09))
    document.runner.run()
    settle(solved)
    getattr(solved.exporter, export)()
    assert '"Careful" is out of date' in answers.shown[0] and "breaches 1 rule" in answers.shown[0]


@pytest.mark.parametrize("shortlisted", [True, False])
def test_an_export_can_run_again_and_keep_the_target(solved, sample_run, answers, tmp_path, shortlisted):
    document = solved.document
    target = TargetScale(sample_run, Units(sample_run.horizon), "risk").solve(0.07)
    document.select(target)
    document.set_shortlist("Add", [target] * shortlisted)
    document.edit("Tighten", changed(document.study, "mandate", max_weight=0.09))
    answers.choices, answers.files = ["Run again and pick the same points"], [tmp_path / "a.csv"]
    solved.exporter.allocations()
    wait_until(lambda: len(answers.shown) == 2)
    assert answers.shown[1].startswith("Exported") and target.name in (tmp_path / "a.csv").read_text("utf-8")
    problem = document.active_run.problem
    weights = document.selected.array(problem.assets)
    assert weights.max() <= 0.09 + 1e-8 and 0.0695 < problem.risk(weights) <= 0.07


def test_a_check_under_older_settings_is_announced(solved, answers):
    document = solved.document
    older = changed(document.study, "mandate", max_weight=0.2)
    horizon = document.active_run.horizon
    document.add_check(
        Check(study=older, sources=document.data.sources, horizon=horizon, grade="much-too-low")
    )
    solved.exporter.workbook()
    assert "out of date" in answers.shown[0] and "much too low" in answers.shown[0]


def test_the_workbook_takes_the_title_and_rate_that_were_typed_after_the_run(solved, tmp_path):
    solved.document.edit("Name", changed(solved.document.study, "report", title="Typed later"))
    solved.exporter.write_workbook(tmp_path / "a.xlsx")
    rows = load_workbook(tmp_path / "a.xlsx").worksheets[0].iter_rows(max_row=3, values_only=True)
    assert any("Typed later" in row for row in rows)


def test_a_reference_frontier_cannot_be_exported(solved, sample_run):
    assert solved.top_bar.export.isEnabled()
    solved.document.add_run(
        replace(sample_run, front=replace(sample_run.front, ignored_rules=("max_assets",)))
    )
    assert not solved.top_bar.export.isEnabled() and "reference" in solved.top_bar.export.toolTip()


def test_a_run_without_the_rules_cannot_be_exported(solved, sample_run):
    document = solved.document
    document.runner.run_aside(unconstrained(document.study), document.data, "No rules")
    settle(solved)
    assert document.active_run is sample_run and solved.exporter.obstacle() is None
    document.set_active_run(document.runs[-1])
    assert "reference" in solved.exporter.obstacle()


def test_a_study_on_pasted_data_gives_the_same_frontier_on_the_command_line(window, qapp, answers, tmp_path):
    days = np.busday_offset("2022-01-03", np.arange(150))
    rows = (
        "\t".join([str(day), *(f"{price:.4f}" for price in prices)])
        for day, prices in zip(days, random_prices(150), strict=True)
    )
    qapp.clipboard().setText("\n".join(["Date\tA\tB\tC\tD\tE\tF", *rows]))
    window.menus.actions["Paste data"].trigger()
    document = window.document
    study = changed(
        changed(document.study, "mandate", max_assets=3, buy_in=0.1), "search", effort="quick", points=12
    )
    document.edit("Set the rules", study)
    window.top_bar.run.click()
    settle(window)

    answers.files = [tmp_path / "fund.toml"]
    window.menus.actions["Save as study file"].trigger()
    for pasted in user_folder("pasted").iterdir():
        pasted.unlink()
    assert main(["run", str(tmp_path / "fund.toml"), "--json", str(tmp_path / "out.json")]) == 0
    portfolios = json.loads((tmp_path / "out.json").read_text())["portfolios"]
    run = document.active_run
    assert [each["weights"] for each in portfolios] == [
        run.portfolio(i).weights for i in range(len(run.front))
    ]
