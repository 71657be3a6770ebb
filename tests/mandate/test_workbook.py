from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import openpyxl
import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.mandate.faults import find_faults
from dempo_engine.mandate.io.workbook_reader import read_mandate
from dempo_engine.mandate.rules.kinds.concentration import UCITS
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import RULE_TABLES, AssetRow, GroupLimit, Mandate, RuleTable
from dempo_engine.mandate.terms import table_label
from dempo_engine.report.mandate_workbook import write_mandate
from tests.mandate.mandates import names, random_mandate, rows, sector

FUND = Mandate(
    max_assets=3,
    classifications=("sector",),
    assets=rows(sector=["X", "Y"], current=[0.6, 0.4]),
    groups=(sector("X", 0.1),),
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mandate.xlsx"


def edited(path, *changes):
    """The fund, exported and then changed: a sheet, a row's first text, a column's heading, a value."""
    write_mandate(path, FUND, names(3))
    book = openpyxl.load_workbook(path)
    for sheet, row, heading, value in changes:
        lines = list(book[sheet].iter_rows())
        column = next(cell.column for line in lines for cell in line if cell.value == heading)
        number = next(line[0].row for line in lines if row in (line[0].value, line[1].value))
        book[sheet].cell(number, column).value = value
    book.save(path)
    return read_mandate(path, names(3))


@pytest.mark.parametrize("seed", range(12))
def test_a_mandate_comes_back_as_it_went(path, seed):
    mandate = replace(random_mandate(seed), classifications=("sector", "size"))
    mandate = replace(
        mandate, groups=tuple(g for g in mandate.groups if g != GroupLimit(by=g.by, name=g.name))
    )
    write_mandate(path, mandate, names(5))
    assert read_mandate(path, names(5)) == mandate


def test_the_benchmark_own_columns_and_every_kind_of_rule_come_back(path):
    mandate = Mandate(
        max_tracking_error=0.04,
        max_trade=0.02,
        classifications=("esg", "region:Home", "issuer"),
        assets=(
            AssetRow(name="A0", benchmark_weight=0.7, labels={"esg": "71.25", "region:Home": "0.6"}),
            AssetRow(name="A1", benchmark_weight=0.3, max_active=0.1, labels={"esg": "9", "issuer": "007"}),
        ),
        groups=(GroupLimit(by="region", name="Home", min=-0.05, max=0.05, relative=True),),
        rules=(
            replace(UCITS, by="issuer"),
            ExposureLimit(of="esg", min=2.5, relative=True),
            ExposureLimit(of="beta", max=1.1),
        ),
    )
    write_mandate(path, mandate, names(2))
    assert read_mandate(path, names(2)) == mandate
    assert [cell.value for cell in openpyxl.load_workbook(path)["Assets"][5][:3]] == ["A0", 71.25, 0.6]


def test_a_workbook_without_the_later_sheets_is_read_and_a_bad_rule_in_one_is_refused(path):
    write_mandate(path, replace(FUND, rules=(ExposureLimit(of="esg", min=6),)), names(3))
    book = openpyxl.load_workbook(path)
    book["Exposure"]["A5"] = None
    book.save(path)
    with pytest.raises(InputError, match='sheet "Exposure", cell A5: fill in "Column"'):
        read_mandate(path, names(3))
    book["Exposure"].title = "Exposures"
    book.save(path)
    with pytest.raises(InputError, match='name it "Exposure"'):
        read_mandate(path, names(3))
    del book["Exposures"], book["Concentration"]
    book.save(path)
    assert read_mandate(path, names(3)) == FUND


def test_a_price_keeps_its_currency_and_in_a_workbook_of_release_1_that_is_the_base(path):
    own = AssetRow(name="A0", price=12.5, labels={"Currency": "JPY"})
    rows = (own, replace(own, name="A1", price_currency="USD"))
    write_mandate(path, Mandate(assets=rows), names(2))
    assert read_mandate(path, names(2)).assets == rows
    write_mandate(path, Mandate(assets=(own,)), names(1))
    book = openpyxl.load_workbook(path)
    for table in RULE_TABLES.values():
        del book[table_label(table)]
    book["Assets"].delete_cols([cell.value for cell in book["Assets"][4]].index("Benchmark weight") + 1)
    book.save(path)
    assert read_mandate(path, names(1)).assets == (replace(own, price_currency="base"),)


@dataclass(frozen=True, kw_only=True)
class Episode(RuleTable):
    FILE_KEY = title = "episode"

    start: date | None = None
    moves: Mapping[str, float] = field(default_factory=dict)


def test_dates_and_tables_within_a_rule_come_back(path, monkeypatch):
    monkeypatch.setitem(RULE_TABLES, "episode", Episode)
    rules = (Episode(start=date(2020, 2, 20)), Episode(moves={"A0": -0.4, "sector:X": -0.3}))
    write_mandate(path, Mandate(rules=rules), names(1))
    assert read_mandate(path, names(1)).rules == rules
    book = openpyxl.load_workbook(path)
    book["Episode"]["A5"], book["Episode"]["A5"].number_format = date(2021, 3, 4), "d mmm yyyy"
    book.save(path)
    assert read_mandate(path, names(1)).rules[0].start == date(2021, 3, 4)


def test_awkward_names_stay_as_they_are(path):
    assets = ("=1+1", "007", "1E5", "a\x07b", "NA", "1,234", "Asset")
    own = tuple(AssetRow(name=name, cost=0.00125, price=1.234, labels={"Price": "1.500"}) for name in assets)
    mandate = Mandate(
        classifications=("Price",), assets=own, groups=(GroupLimit(by="Price", name="1.500", max=0.5),)
    )
    write_mandate(path, mandate, assets)
    assert read_mandate(path, assets) == mandate


def test_the_former_headings_are_still_known(path):
    mandate = edited(
        path,
        ("Assets", "Asset", "Current weight", "Held now"),
        ("Rules", "Minimum position (if held)", "Value", "2%"),
        ("Rules", "Minimum position (if held)", "Rule", "If held, at least"),
    )
    assert mandate == replace(FUND, buy_in=0.02)


def test_added_columns_of_figures_are_kept(path):
    write_mandate(path, FUND, names(3))
    book = openpyxl.load_workbook(path)
    sheet, added = book["Assets"], {"carbon": 1 / 3, "region:Home": "32%", "duration": 10.0, "beta": "n/a"}
    for column, (heading, value) in enumerate(added.items(), sheet.max_column + 1):
        for row, own in enumerate((heading, value, 1), 4):
            sheet.cell(row, column, own)
    book.save(path)
    labels = read_mandate(path, names(3)).assets[0].labels
    assert float(labels["carbon"]) == pytest.approx(1 / 3, abs=1e-15)
    assert (labels["region:Home"], labels["duration"], "beta" in labels) == ("0.32", "10", False)


def test_edits_made_in_excel_are_read(path):
    mandate = edited(
        path,
        ("Rules", "Maximum holdings", "Value", None),
        ("Rules", "Minimum position (if held)", "Value", "2%"),
        ("Assets", "A2", "Exclude", "yes"),
        ("Groups", "Y", "Maximum", 0.5),
    )
    assert (mandate.max_assets, mandate.buy_in) == (None, 0.02)
    assert mandate.assets[2] == AssetRow(name="A2", excluded=True)
    assert mandate.groups == (sector("X", 0.1), sector("Y", None, 0.5))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("Assets", "A1", "Maximum weight", "ten"), r'sheet "Assets", cell G6: "ten" is not a number'),
        (("Assets", "A1", "Maximum weight", "#N/A"), r"cell G6"),
        (("Assets", "A1", "Trading cost", -0.01), "cannot be negative"),
        (("Assets", "A1", "Lock", "perhaps"), "neither Yes nor No"),
        (("Assets", "A1", "Asset", "a0"), "A0 is listed twice"),
        (("Assets", "Asset", "Current weight", "Current wieght"), 'Did you mean "Current weight"'),
        (("Rules", "Maximum holdings", "Value", 2.5), "whole number"),
        (("Rules", "Trading cost", "Rule", "Trade cost"), 'Did you mean "Trading cost"'),
        (("Groups", "Classification", "Minimum", "Minimun"), 'Did you mean "Minimum"'),
    ],
)
def test_a_cell_that_cannot_be_used_is_refused_by_its_address(path, change, words):
    with pytest.raises(InputError, match=words):
        edited(path, change)


def test_on_other_data_rows_that_do_not_match_are_kept_and_reported(path):
    write_mandate(path, FUND, names(3))
    other = ("a0", "B")
    mandate = read_mandate(path, other)
    assert [row.name for row in mandate.assets] == ["a0", "A1"]
    assert "A1, which the data does not have" in next(find_faults(mandate, other, other)).message


def test_another_table_is_not_taken_for_a_mandate(tmp_path):
    (tmp_path / "book.csv").write_text("asset,current\nA0,1\n")
    assert read_mandate(tmp_path / "book.csv", names(1)) is None
