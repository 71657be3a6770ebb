import hashlib
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from dempo_engine.analysis import picks
from dempo_engine.analysis.backtest.holdout import hold_out
from dempo_engine.analysis.backtest.walkforward import WalkForwardSettings, walk_forward
from dempo_engine.analysis.cross_validation.expected import with_estimate
from dempo_engine.common.errors import InputError, StoppedError
from dempo_engine.common.files import WriteError
from dempo_engine.common.formatting import in_sentence
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import cell_text
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.mandate.stress import StressTest
from dempo_engine.quality.findings import find_doubts
from dempo_engine.report.committee import write_workbook
from dempo_engine.report.sections.assumptions import STUDY_HEADING
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.search.run import Portfolio
from dempo_engine.study.file import open_study
from dempo_engine.study.problem import build_problem
from dempo_engine.study.sample import sample_study_path
from dempo_engine.study.search_settings import SearchSettings
from tests.report.committee_runs import (
    AWKWARD_NAMES,
    add_measures,
    benchmarked,
    fund,
    partly_classified,
    rows_of,
    run_of,
    text_of,
)
from tests.support import make_problem, random_returns

SHEETS = [
    "Summary",
    "Allocations",
    "Trades",
    "Compliance",
    "Risk",
    "Stress",
    "Frontier",
    "Assumptions",
    "Check",
]


@pytest.fixture
def export(tmp_path):
    def written(*arguments, **options):
        write_workbook(tmp_path / "out.xlsx", *arguments, **options)
        return openpyxl.load_workbook(tmp_path / "out.xlsx")

    return written


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    run, path = run_of(fund(AWKWARD_NAMES)), tmp_path_factory.mktemp("awkward") / "out.xlsx"
    write_workbook(path, run, [run.portfolio(0, "=2+2"), run.portfolio(-1, "=2+2")])
    return run, path, openpyxl.load_workbook(path)


def test_every_sheet_is_ready_to_print(awkward):
    sheets = [sheet for sheet in awkward[2] if sheet.sheet_state == "visible"]
    assert [sheet.title for sheet in sheets] == SHEETS
    for sheet in sheets:
        assert sheet.print_area and sheet.freeze_panes and sheet.sheet_properties.pageSetUpPr.fitToPage
        if sheet.title in ("Frontier", "Check"):
            assert sheet[sheet.print_area.split("!")[1].replace("$", "")].value is None
        else:
            assert sheet.page_setup.fitToHeight != 0 if sheet.title == "Summary" else sheet.print_title_rows


def test_charts_show_their_axes_and_keep_titles_off_the_plot(awkward):
    with zipfile.ZipFile(awkward[1]) as archive:
        charts = [archive.read(name) for name in archive.namelist() if "charts/chart" in name]
    assert len(charts) == 9
    for chart in charts:
        assert chart.count(b"<c:title>") == 3
        assert b'<c:overlay val="1"' not in chart and b'<c:delete val="1"/><c:axPos' not in chart


def test_names_stay_text_and_only_check_has_formulas(awkward):
    _, path, book = awkward
    with zipfile.ZipFile(path) as archive:
        with_formulas = [
            name for name in archive.namelist() if "worksheets/" in name and b"<f>" in archive.read(name)
        ]
    assert with_formulas == ["xl/worksheets/sheet9.xml"]
    other_reader = CalamineWorkbook.from_path(str(path))
    for sheet in ("Allocations", "Trades", "Risk", "Frontier", "Check"):
        values = {value for row in other_reader.get_sheet_by_name(sheet).to_python() for value in row}
        assert values >= {cell_text(name) for name in AWKWARD_NAMES}
    assert ["Portfolio", "Current", "=2+2", "=2+2 (2)"] in rows_of(book["Summary"])


def test_summary_and_frontier_hold_the_runs_own_numbers(awkward):
    run, _, book = awkward
    shortfall = next(row for row in rows_of(book["Summary"]) if row[:1] == ["Expected shortfall (95%)"])
    assert shortfall[3:] == pytest.approx(run.front.risks[[0, -1]])
    header, *points = list(book["Frontier"].values)[3 : 4 + len(run.front)]
    columns = [header.index(cell_text(asset)) for asset in run.problem.assets]
    assert np.array([[row[column] for column in columns] for row in points]) == pytest.approx(
        run.front.weights
    )
    assert [row[1] for row in points] == pytest.approx(run.front.returns)


def test_displayed_weights_and_cash_add_up(export):
    thirds = Portfolio("Thirds", dict.fromkeys("ABC", 0.95 / 3))
    rows = rows_of(export(run_of(fund()), [thirds])["Allocations"])
    for title in ("Asset", "Sector"):
        first = next(number for number, row in enumerate(rows) if row[:1] == [title]) + 1
        total = next(number for number in range(first, len(rows)) if rows[number][0] == "Total")
        displayed = np.array([row[-2:] for row in rows[first:total]]).round(4)
        assert displayed.sum(axis=0) == pytest.approx([1, 1], abs=1e-12)


def test_trades_and_cash_balance(export):
    rows = rows_of(export(run_of(fund()), [Portfolio("Two", {"A": 0.5, "B": 0.45})])["Trades"])
    by_label = {row[0]: row[1:] for row in rows if row}
    assert by_label["A"][:6] == ["Buy", *map(pytest.approx, (1 / 6, 0.5, 1 / 3, 1e6 / 3, 1e5 / 3))]
    assert by_label["Bought"][1] + by_label["Sold"][1] == pytest.approx(-50_000)
    assert by_label["Cash left"][-1] == pytest.approx(50_000)
    assert by_label["Cash left after costs"][-1] == pytest.approx(50_000 - 0.002e6 * (4 / 3 - 0.05))


def printed_text(sheet):
    cells = sheet[sheet.print_area.split("!")[1].replace("$", "")]
    return "\n".join(str(cell.value) for row in cells for cell in row)


def with_report(run, **entries):
    return picks.with_report(run, replace(run.study.report, **entries))


def test_only_the_recommended_portfolios_trades_print(export):
    run = with_report(run_of(fund()), recommended="bold")
    book = export(run, [run.portfolio(0, "Calm"), run.portfolio(-1, "Bold")])
    assert "Recommendation: Bold" in text_of(book["Summary"])
    assert "Bold" in printed_text(book["Trades"]) and "Calm" not in printed_text(book["Trades"])
    assert ["Calm"] in rows_of(book["Trades"])


def test_a_breach_by_another_proposal_prints(export):
    run = run_of(fund())
    sheet = export(run, [run.portfolio(0), Portfolio("All banks", {"A": 1.0})])["Compliance"]
    assert "All banks: breaches 1 rule" in printed_text(sheet) and "Breached" in printed_text(sheet)


def test_a_recommendation_that_is_not_proposed_is_owned_up_to(export):
    summary = export(with_report(run_of(fund()), recommended="Gone"))["Summary"]
    assert '"Gone" was to be recommended, but is not among the proposals' in text_of(summary)


def test_sections_are_left_out_and_the_appendix_printed_on_request(export):
    book = export(with_report(run_of(fund()), leave_out=("trades", "risk", "stress"), print_appendix=True))
    assert book.sheetnames[:4] == ["Summary", "Allocations", "Compliance", "Frontier"]
    assert "Point" in printed_text(book["Frontier"]) and "Agrees" in printed_text(book["Check"])


def test_a_long_commentary_loses_no_word_and_leaves_the_first_page(export):
    words = "=Because. " + " ".join(f"Reason {number}." for number in range(400))
    book = export(with_report(run_of(fund()), commentary=words))
    parts = [
        row[0]
        for name in ("Summary", "Commentary")
        for row in rows_of(book[name])
        if row and "Reason" in row[0]
    ]
    assert "".join(parts) == words and len(parts[0]) <= 1400


def test_the_first_page_leads_with_the_figures_to_expect(export):
    scenarios = ScenarioSettings(method="robust", count=300)
    run = with_estimate(run_of(fund(scenarios=scenarios)))
    book = export(run, [run.portfolio(0, "Calm")])
    rows = rows_of(book["Summary"])
    first = next(at for at, row in enumerate(rows) if row[:1] == ["Portfolio"]) + 1
    assert rows[first][0].startswith("To expect, out of sample")
    returns = [row[3] for row in rows if row[:1] == ["Expected return"]]
    assert returns == pytest.approx(12 * np.array([run.estimate.returns[0], run.front.returns[0]]))
    assert "Range over the folds" in text_of(book["Allocations"])
    assert "cross-validation" in printed_text(book["Assumptions"])


def test_a_benchmark_brings_its_figures_and_its_rules(export):
    problem = benchmarked()
    book = export(run_of(problem), [Portfolio("Two", {"A": 0.5, "B": 0.5})])
    returns = problem.scenarios.returns
    own, theirs = returns[:, :2].mean(axis=1), returns @ problem.limits.benchmark_weights
    figures = {row[0]: row for row in rows_of(book["Summary"]) if row}
    assert figures["Portfolio"] == ["Portfolio", "Two", "Benchmark"]
    assert figures["Tracking error"][2] == pytest.approx((own - theirs).std(ddof=1) * 12**0.5)
    assert figures["Beta"][1] == pytest.approx(np.polyfit(theirs, own, 1)[0])
    for sheet in ("Compliance", "Assumptions"):
        assert "tracking error" in printed_text(book[sheet]).lower()
        assert "Active weight at most 90% in each asset" in printed_text(book[sheet])


def test_stress_correlations_and_wealth_share_a_sheet(export):
    shock = StressTest(name="Crash", shocks=dict.fromkeys("ABCDEF", -0.2))
    problem = fund(mandate=Mandate(rules=(shock,), max_cash=0.5))
    sheet = export(run_of(problem), [Portfolio("Half", {"A": 0.25, "B": 0.25})])["Stress"]
    rows = {row[0]: row for row in rows_of(sheet) if row}
    assert rows["Crash"][-1] == pytest.approx(0.1)
    assert rows["1. A"][1:] == pytest.approx(np.corrcoef(problem.scenarios.returns[:, :2].T)[0])
    assert "Wealth after 10 years" in printed_text(sheet)


def test_a_broken_rule_is_marked_wherever_the_portfolio_is_proposed(export):
    run = run_of(fund())
    book = export(run, [run.portfolio(0), Portfolio("All banks", {"A": 1.0}, "Edited by hand")])
    assert '"All banks" breaches the mandate' in text_of(book["Summary"])
    assert "Every proposal meets" not in text_of(book["Summary"])
    assert "All banks: breaches the mandate" in text_of(book["Trades"])
    broken = [row[2:5] for row in rows_of(book["Compliance"]) if "Breached" in row]
    assert broken == [pytest.approx([0.99, 1.0, -0.01])]


def test_a_later_mandate_is_audited_too(export):
    run, two = run_of(fund()), Portfolio("Two", {"A": 0.5, "B": 0.45})
    book = export(run, [two], mandate=replace(run.study.mandate, max_weight=0.48))
    assert '"Two" breaches the present mandate' in text_of(book["Summary"])
    assert "meets every rule" not in text_of(book["Summary"])
    assert "breaches the present mandate" in text_of(book["Allocations"])
    assert "Two: breaches the mandate" in text_of(book["Trades"])
    assert pytest.approx([0.48, 0.5, -0.02]) in [row[2:5] for row in rows_of(book["Compliance"])]

    foreign = replace(run.study.mandate, assets=(AssetRow(name="Unknown", current=1.0),))
    summary = text_of(export(run, [two], mandate=foreign)["Summary"])
    assert "cannot be checked against the present mandate" in summary and "meets every rule" not in summary
    assert "has changed" not in text_of(export(run, [two], mandate=run.study.mandate)["Summary"])


def test_a_portfolio_from_an_older_run_is_announced(export):
    old = run_of(fund())
    new = run_of(fund(risk=RiskSettings(measure="variance")), invested=0.97, name="Run 2")
    assert '"Old" is out of date' in text_of(
        export(new, [old.portfolio(0, "Old")], other_runs=[old])["Summary"]
    )
    assert "out of date" not in text_of(export(new, other_runs=[old])["Summary"])


def test_unclassified_holdings_qualify_the_verdict(export):
    run = run_of(partly_classified(), invested=1.0)
    book = export(run, [Portfolio("Escape", {"A": 0.71, "C": 0.29})])
    assert "meets every rule of the mandate, but unclassified" in text_of(book["Summary"])
    for sheet in ("Summary", "Compliance"):
        assert "29.00% is in assets with no sector (C)" in text_of(book[sheet])
    assert ["Unclassified", 0, 0.29] in rows_of(book["Allocations"])
    assert "nclassified" not in text_of(export(run, [Portfolio("Plain", {"A": 0.7, "B": 0.3})])["Summary"])


def test_large_buys_do_not_crowd_out_what_is_sold_in_full(export):
    run = run_of(fund(tuple(f"S{number}" for number in range(40))))
    summary = export(run, [Portfolio("Ten", {f"S{number}": 0.1 for number in range(10)})])["Summary"]
    assert ["S10", 0.025, 0, -0.025] in rows_of(summary)
    assert "Sold in full for Ten: S10, S11" in text_of(summary) and "25 more" in text_of(summary)


def test_a_new_measure_is_printed_with_no_other_change(export, monkeypatch):
    add_measures(monkeypatch)
    run = run_of(fund(risk=RiskSettings(measure="worst")))
    book = export(run, [run.portfolio(0)])
    worst = -run.problem.outcomes(run.front.weights[0]).min()
    for sheet in ("Summary", "Risk"):
        assert next(row for row in rows_of(book[sheet]) if row[:1] == ["Worst loss"])[3] == pytest.approx(
            worst
        )
        assert ["Never known", "per month"] in rows_of(book[sheet])
    assert "for want of a formula: Worst loss and Never known" in text_of(book["Check"])
    assert "The loss that 100% of scenarios" in text_of(book["Assumptions"])


def test_a_relaxed_reference_is_refused(export):
    run = run_of(fund())
    with pytest.raises(InputError, match="relaxed reference"):
        export(replace(run, front=replace(run.front, ignored_rules=("max_assets",))))


@pytest.mark.parametrize("returns", [random_returns(1), np.full((2, 2), 0.01)])
def test_the_barest_studies_have_no_trades_sheet(export, returns):
    book = export(run_of(make_problem(returns), invested=1.0))
    assert book.sheetnames[:3] == ["Summary", "Allocations", "Compliance"]


def test_a_proposal_of_cash_alone(export):
    book = export(run_of(fund(mandate=Mandate(max_cash=1.0))), [Portfolio("Out", {})])
    assert ["Cash", 1] in rows_of(book["Allocations"])


def test_other_runs_are_measured_on_this_runs_terms(export):
    run = run_of(fund())
    calm = run_of(fund(risk=RiskSettings(measure="variance")), invested=0.5, name="Half")
    foreign = run_of(fund(tuple("UVW")), name="Abroad")
    sheet = export(run, other_runs=[run, calm, foreign])["Frontier"]
    assert "Half. Risk measure: volatility instead of expected shortfall" in text_of(sheet)
    assert "It is not drawn" in text_of(sheet)
    listed = [row[2] for row in rows_of(sheet) if "Breaches the mandate" in row]
    assert listed == pytest.approx(run.problem.risk(calm.front.weights))


def test_checks_are_shown_only_for_the_study_that_they_checked(export):
    problem = fund(search=SearchSettings(effort="quick", points=5))
    walk = walk_forward(problem.study, problem.data, WalkForwardSettings(every=40))
    failed = replace(hold_out(problem.study, problem.data), grade="much-too-low", verdict="It failed.")
    book = export(run_of(problem), checks=[failed, walk])
    assert f"Hold-out: {in_sentence(failed.headline)}. See Risk." in text_of(book["Summary"])
    assert "much too low" in text_of(book["Summary"]) and "It failed." in text_of(book["Risk"])
    assert walk.verdict in text_of(book["Risk"])

    book = export(run_of(fund(risk=RiskSettings(measure="var"))), checks=[failed, walk])
    assert "Hold-out, out of date" in text_of(book["Risk"]) and "Kupiec p-value" not in text_of(book["Risk"])
    assert "in-sample" in text_of(book["Summary"])
    assert "out of date" in text_of(book["Summary"])
    assert "not been checked" not in text_of(book["Summary"])


def test_the_summary_says_once_that_the_current_portfolio_is_as_good(export):
    returns = np.array([0.010, 0.009, 0.012]) + np.tile([-1.0, 1.0], 50)[:, None] * [0.02, 0.03, 0.05]
    run = run_of(make_problem(returns, mandate=Mandate(assets=(AssetRow(name="A0", current=1.0),))))
    words = text_of(export(run, [Portfolio("Worse", {"A1": 1.0})])["Summary"])
    assert words.count('no less return and no more risk than "Worse"') == 1
    assert "keeping" not in text_of(export(run, [Portfolio("Bolder", {"A2": 1.0})])["Summary"])


def test_warnings_about_the_data_reach_the_summary(export):
    problem = fund()
    values = problem.data.values.copy()
    values[:, 1] = values[:, 0]
    twins = build_problem(problem.study, replace(problem.data, values=values))
    (finding,) = (each for each in find_doubts(twins.data, twins.study) if each.kind == "duplicate")
    assert f"Data: {finding.message} Held in: Best return for the risk, Least risk" in text_of(
        export(run_of(twins))["Summary"]
    )


def test_the_assumptions_sheet_repeats_the_run(export, tmp_path):
    study, data = open_study(sample_study_path())
    study = replace(
        study,
        scenarios=ScenarioSettings(method="bootstrap", count=60, seed=7),
        search=SearchSettings(seed=5, effort="thorough"),
        report=replace(study.report, title='=A "tab"\there\x07\x85'),
    )
    problem = build_problem(study, data)
    sheet = export(run_of(problem))["Assumptions"]
    source = study.data.files[0]
    assert hashlib.sha256(source.read_bytes()).hexdigest() in text_of(sheet)
    assert str(source.parent) not in text_of(sheet)

    lines = [cell.value or "" for cell in sheet["A"]]
    below_heading = len(lines) - lines[::-1].index(STUDY_HEADING)
    (tmp_path / "study.toml").write_text("\n".join(lines[below_heading:]), encoding="utf-8")
    (tmp_path / source.name).write_bytes(source.read_bytes())
    again, same_data = open_study(tmp_path / "study.toml")
    assert replace(again, data=replace(again.data, files=study.data.files)) == study
    assert np.array_equal(build_problem(again, same_data).scenarios.returns, problem.scenarios.returns)


@pytest.mark.parametrize("stop_at", [0.0, 0.3, 0.5])
def test_a_stop_leaves_the_old_file_and_nothing_else(tmp_path, stop_at):
    path = tmp_path / "out.xlsx"
    path.write_bytes(b"last month's")
    monitor = Monitor(lambda done, _: done >= stop_at and monitor.stop())
    with pytest.raises(StoppedError):
        write_workbook(path, run_of(fund()), monitor=monitor)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"last month's"]


def test_a_missing_folder_gets_a_remedy(tmp_path):
    with pytest.raises(WriteError, match="Choose another"):
        write_workbook(tmp_path / "gone" / "out.xlsx", run_of(fund()))
