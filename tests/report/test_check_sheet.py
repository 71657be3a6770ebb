"""The Check sheet, recalculated by LibreOffice."""

import re
import shutil
import subprocess
from itertools import takewhile
from typing import get_args

import numpy as np
import openpyxl
import pytest

from dempo_engine.analysis.picks import with_report
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.report.committee import write_workbook
from dempo_engine.report.sections import check
from dempo_engine.risk.registry import MEASURES
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import PackSection, ReportSettings, Study
from tests.report.committee_runs import AWKWARD_NAMES, benchmarked, fund, rows_of, run_of, text_of
from tests.support import make_problem, random_returns

OFFICE = shutil.which("soffice") or shutil.which("libreoffice")
# Long and short, with cash, and with nothing in the last assets, which are therefore only sold.
WEIGHTS = np.array([0.5, -0.15, 0.35, 0.23, 0.0, 0.0])


def assumed():
    correlation = np.full((6, 6), 0.3) + 0.7 * np.eye(6)
    spread = np.linspace(0.02, 0.07, 6)
    data = Assumptions(assets=tuple("ABCDEF"), mean=spread / 9, volatility=spread, correlation=correlation)
    return build_problem(Study(scenarios=ScenarioSettings(count=90, distribution="student-t")), data)


def with_forecasts():
    rows = (AssetRow(name="A", expected_return=0.2),)
    return fund(mandate=Mandate(assets=rows, max_cash=0.1), forecast=ForecastSettings(shrinkage=0.5))


SHRUNK = ForecastSettings(covariance="ledoit-wolf")
CASES = {
    "costs-cash-and-a-fractional-tail": lambda: fund(AWKWARD_NAMES),
    "a-whole-tail-that-floats-round-up": lambda: make_problem(random_returns(6, 120)),
    "a-tail-under-one-scenario": lambda: fund(risk=RiskSettings(confidence=0.999)),
    "2008": lambda: fund(risk=RiskSettings(convention="2008")),
    "2008-with-ties": lambda: make_problem(np.tile(random_returns(6, 35), (4, 1)), convention="2008"),
    "2008-with-nothing-beyond": lambda: fund(risk=RiskSettings(convention="2008", confidence=0.999)),
    "ledoit-wolf": lambda: fund(forecast=ForecastSettings(covariance="ledoit-wolf")),
    "assumptions": assumed,
    "forecasts": with_forecasts,
    "borrowing": lambda: fund(mandate=Mandate(max_borrowing=0.3, borrowing_rate=0.06, cash_rate=0.02)),
    "benchmark": benchmarked,
    "relative": lambda: benchmarked(risk=RiskSettings(relative=True)),
    "relative-2008": lambda: benchmarked(risk=RiskSettings(relative=True, convention="2008")),
    "benchmark-and-stated-covariance": lambda: benchmarked(forecast=SHRUNK),
    "relative-and-stated-covariance": lambda: benchmarked(forecast=SHRUNK, risk=RiskSettings(relative=True)),
    "a-column-as-benchmark": lambda: fund(
        tuple("ABCDEFG"), selection=Selection(benchmark="G"), mandate=Mandate()
    ),
    "relative-to-a-column": lambda: fund(
        tuple("ABCDEFG"),
        selection=Selection(benchmark="G"),
        mandate=Mandate(),
        forecast=SHRUNK,
        risk=RiskSettings(relative=True),
    ),
    "robust-quarters": lambda: fund(scenarios=ScenarioSettings(method="robust", count=200, horizon=3)),
    "one-asset": lambda: fund(("A",), forecast=ForecastSettings(covariance="ledoit-wolf")),
}


def portfolios_of(problem):
    size = len(problem.assets)
    return [
        Portfolio.from_array("Mixed", problem.assets, WEIGHTS[:size]),
        Portfolio.from_array(
            "Single", problem.assets, np.eye(size)[0] * (1 + problem.study.mandate.max_borrowing)
        ),
    ]


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    if OFFICE is None:
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("check")
    for name, make in CASES.items():
        problem = make()
        run = with_report(run_of(problem), ReportSettings(leave_out=get_args(PackSection)))
        write_workbook(folder / f"{name}.xlsx", run, portfolios_of(problem))
    tampered = openpyxl.load_workbook(folder / "2008.xlsx")
    first_weight = tampered.defined_names["Weights_1"].attr_text.split("!")[1].split(":")[0].replace("$", "")
    tampered["Check"][first_weight].value += 0.01
    tampered.save(folder / "tampered.xlsx")
    own_profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [OFFICE, own_profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=600)
    return lambda name: rows_of(
        openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True)["Check"]
    )


def figures_under(rows, name):
    first = rows.index([name]) + 1
    return list(takewhile(lambda row: len(row) == 5, rows[first:]))


@pytest.mark.parametrize("name", CASES)
def test_formulas_give_the_engines_figures(recalculated, name):
    problem, rows = CASES[name](), recalculated(name)
    held = {portfolio.name: portfolio.array(problem.assets) for portfolio in portfolios_of(problem)}
    if problem.limits.current.any():
        held["Current"] = problem.limits.current
    for portfolio, weights in held.items():
        expected = [
            problem.expected_return(weights),
            *(problem.risk(weights, measure) for measure in MEASURES),
        ]
        expected = [each for each in expected if np.isfinite(each)]
        assert len(expected) == len(MEASURES) + (problem.scenarios.history is not None)
        if problem.limits.benchmark and not problem.relative_to:
            expected.append(problem.limits.benchmark.tracking_error(weights))
        found = figures_under(rows, portfolio)
        assert [row[1] for row in found] == pytest.approx(np.array(expected), abs=1e-9, rel=0)
        assert [row[4] for row in found] == ["Yes"] * len(expected)


def test_a_changed_weight_shows_as_a_disagreement(recalculated):
    rows = recalculated("tampered")
    assert [row[4] for row in figures_under(rows, "Mixed")] == ["NO"] * 6
    assert [row[4] for row in figures_under(rows, "Single")] == ["Yes"] * 6


def test_formulas_need_no_prefix_and_no_array_entry_in_excel(tmp_path):
    problem = fund(risk=RiskSettings(convention="2008"), forecast=ForecastSettings(covariance="ledoit-wolf"))
    write_workbook(tmp_path / "a.xlsx", run_of(problem))
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Check"] for cell in row]
    formulas = "\n".join(cell.value for cell in cells if cell.data_type == "f")
    of_excel_2007 = (
        "ABS AVERAGE COUNT EXP IF LN MAX MIN MMULT N ROUND ROUNDUP SMALL SQRT STDEV SUM SUMPRODUCT"
    )
    assert set(re.findall(r"([A-Z.]+)\(", formulas)) <= set(of_excel_2007.split())
    assert formulas.count("MMULT(") == formulas.count("SUMPRODUCT(MMULT(") > 0


def test_what_is_too_large_to_check_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(check, "MOST_CELLS", 1400)
    problem = fund()
    write_workbook(tmp_path / "a.xlsx", run_of(problem), portfolios_of(problem))
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert "too many: Current and Mixed" in text_of(book["Check"])
    assert "too many holdings and scenarios for the Check sheet" in text_of(book["Assumptions"])
