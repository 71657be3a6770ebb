import csv
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, strategies as st

from dempo_engine.common.errors import InputError
from dempo_engine.common.safe_text import cell_text, delimited, guarded, sheet_name, unguarded
from dempo_engine.report.csv_export import write_allocations, write_trades
from dempo_engine.search.run import Portfolio
from tests.report.committee_runs import AWKWARD_NAMES, fund, run_of


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(
    "name",
    [
        "=1+1",
        "@SUM(A1)",
        "+A",
        "-A",
        " =A1",
        "\t=A1",
        "007",
        "1E5",
        "5%",
        "1/2",
        "MAR1",
        "1-Sept",
        "TRUE",
        "#N/A",
    ],
)
def test_what_a_spreadsheet_would_convert_is_guarded(name):
    assert guarded(name) == f"'{cell_text(name)}"


@pytest.mark.parametrize(
    "name", ["ENI", "E", "3i Group", "1COV", "MAR", "BRK.B", "A2A", "0700.HK", "Nestlé", ""]
)
def test_ordinary_names_are_left_alone(name):
    assert guarded(name) == name


@given(st.text(st.characters(exclude_categories=())))
def test_any_text_is_one_field_that_reads_back(text):
    ((field, _),) = csv.reader(delimited([[text, 1]], "\t").split("\r\n")[:-1], delimiter="\t")
    assert unguarded(field) == cell_text(text)
    assert not field.lstrip().startswith(("=", "+", "-", "@"))
    field.encode()


def test_numbers_stay_numbers():
    row = [-0.1, np.float64(1 / 3), np.int64(7), 200.0, np.nan, None, date(2024, 2, 29)]
    assert delimited([row]) == "-0.1,0.3333333333333333,7,200,,,2024-02-29\r\n"


def test_sheet_names_are_legal_and_distinct():
    assert sheet_name("'A/B: [x]?'") == "A B   x"
    assert sheet_name("x" * 40, ["X" * 31]) == "x" * 29 + " 2"
    assert [sheet_name(name) for name in ("", "History")] == ["Sheet", "History 2"]


def test_allocations_keep_every_digit(tmp_path):
    run = run_of(fund(AWKWARD_NAMES))
    write_allocations(tmp_path / "a.csv", run, [run.portfolio(0, "=P")])
    rows = read(tmp_path / "a.csv")
    assert list(rows[0]) == ["Asset", "Sector", "Current", "'=P"]
    written = {unguarded(row["Asset"]): float(row["'=P"]) for row in rows}
    assert written.pop("Cash") == pytest.approx(0.05)
    assert written == dict(zip(map(cell_text, AWKWARD_NAMES), run.front.weights[0], strict=True))


def test_trades_are_signed(tmp_path):
    write_trades(tmp_path / "t.csv", run_of(fund(tuple("AB"))), [Portfolio("P", {"A": 0.25, "B": 0.75})])
    sale = read(tmp_path / "t.csv")[1]
    assert list(sale.values()) == [
        "P",
        "A",
        "Sell",
        "0.5",
        "0.25",
        "-0.25",
        "-250000",
        "-25000",
        "",
        "0.0005",
        "500",
    ]


@pytest.mark.parametrize("write", [write_allocations, write_trades])
def test_csv_refuses_a_portfolio_that_breaks_a_rule(tmp_path, write):
    with pytest.raises(InputError, match="Banks"):
        write(tmp_path / "a.csv", run_of(fund()), [Portfolio("All banks", {"A": 1.0})])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("write", [write_allocations, write_trades])
def test_csv_refuses_a_portfolio_that_breaches_a_later_mandate(tmp_path, write):
    run = run_of(fund())
    later = replace(run.study.mandate, max_weight=0.4)
    with pytest.raises(InputError, match="40%"):
        write(tmp_path / "a.csv", run, [Portfolio("Two", {"A": 0.5, "B": 0.5})], mandate=later)
