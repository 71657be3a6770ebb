from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from dempo_engine.common.formatting import WHOLE, rounded_to_total
from dempo_engine.common.table import Column
from dempo_engine.report.excel.book import Book
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import Charts, HeatMap, PrintedTable, Section, TableRow, Text
from dempo_engine.report.layout.charts import Axis, Curve, XYChart, round_scale
from dempo_engine.report.sections.common import frontier_curve


def laid_out(tmp_path, *blocks):
    book = Book("Title")
    book.add(Section("Sheet", "Title", "", blocks))
    book.save(tmp_path / "a.xlsx")
    return openpyxl.load_workbook(tmp_path / "a.xlsx")["Sheet"]


@pytest.mark.parametrize("seed", range(20))
def test_rounding_keeps_the_total_and_moves_no_round_weight(seed):
    rng = np.random.default_rng(seed)
    free = rng.normal(0.02, 0.05, 30)
    weights = np.array([0.0, 0.1 - 1e-12, 0.02, *free, 0.88 - free.sum()])
    rounded = rounded_to_total(weights)
    assert rounded.sum() == pytest.approx(1, abs=1e-12)
    assert np.abs(rounded - weights).max() < 1e-4
    assert rounded[:3].tolist() == [0.0, 0.1, 0.02]


LINE = XYChart("Chart", Axis("x"), Axis("y"), [Curve("Line", [0, 1], [0, 1])])


@pytest.mark.parametrize("rows", [5, 50, 55, 60, 70, 90, 120])
def test_no_page_break_falls_inside_a_chart_or_under_the_title(tmp_path, rows):
    table = PrintedTable([Column("Row", WHOLE)] * 2, [TableRow([row, row]) for row in range(rows)], main=True)
    sheet = laid_out(tmp_path, table, Charts([LINE], 20))
    anchor, breaks = sheet._charts[0].anchor, [each.id for each in sheet.row_breaks.brk]
    assert bool(breaks) == (rows > 5)
    assert not [row for row in breaks if anchor._from.row < row < anchor.to.row or row < 6]
    table_runs_on = bool(breaks) and breaks[0] < 3 + rows
    assert sheet.print_title_rows == ("$3:$3" if table_runs_on else "$1:$1")


@pytest.mark.parametrize("rows", [42, 50, 60, 70, 100, 150])
def test_rows_spread_over_the_page_and_never_beyond_it(tmp_path, rows):
    table = PrintedTable([Column("Row", WHOLE)] * 2, [TableRow([row, row]) for row in range(rows)], main=True)
    sheet = laid_out(tmp_path, table)
    heights = [sheet.row_dimensions[row].height for row in range(1, sheet.max_row + 1)]
    digits = sum(each.width * (each.max - each.min + 1) for each in sheet.column_dimensions.values())
    # A4 inside the margins, in points. A digit of Arial 10 is 7 pixels wide.
    page = 744.8 * max(5.25 * digits / 523, 1)
    ends = pairwise([0, *(each.id for each in sheet.row_breaks.brk), len(heights)])
    fullest = max(sum(heights[top:end]) + heights[2] * bool(top) for top, end in ends)
    assert 0.9 < fullest / page <= 1
    normal = sheet.parent._fonts[0]
    assert (normal.name, normal.size, sheet["A4"].font.name) == ("Arial", 10, "Arial")


def test_columns_fit_numbers_and_long_words_wrap(tmp_path):
    columns = [Column("Name"), *[Column("Amount", WHOLE)] * 8]
    sheet = laid_out(tmp_path, PrintedTable(columns, [TableRow(["word " * 40, *[-1e12] * 8])]))
    assert sheet.column_dimensions["B"].width > len("1,000,000,000,000") * 0.9
    assert sheet.row_dimensions[4].height > 3 * 13
    assert sheet.page_setup.orientation == "landscape"


def test_a_sheet_of_charts_alone_has_several_columns_to_shrink(tmp_path):
    assert laid_out(tmp_path, Charts([LINE])).print_area.startswith("'Sheet'!$A$1:$D$")


def test_a_heat_map_keeps_its_numbers_and_is_coloured_from_minus_one_to_one(tmp_path):
    sheet = laid_out(tmp_path, HeatMap(["A", "B"], np.array([[1, -0.3], [-0.3, 1]])))
    assert list(sheet.values)[-2:] == [("1. A", 1, -0.3), ("2. B", -0.3, 1)]
    ((rule,),) = (each.rules for each in sheet.conditional_formatting)
    assert [float(end.val) for end in rule.colorScale.cfvo] == [-1, 0, 1]


def test_an_exponent_is_not_padded(tmp_path):
    sheet = laid_out(tmp_path, PrintedTable([Column("Gap", "0.0E+00")], [TableRow([1e-12])]))
    assert sheet["A4"].number_format == "0.0E+00"


@pytest.mark.parametrize("text", ["_x0041_", "<r><t>A</t></r>", "<r>&</r>", "http://a.b"])
def test_text_that_looks_like_markup_survives(tmp_path, text):
    laid_out(tmp_path, Text(text))
    assert CalamineWorkbook.from_path(str(tmp_path / "a.xlsx")).get_sheet_by_index(0).to_python()[-1] == [
        text
    ]


def test_a_gap_breaks_the_line_and_a_lone_point_gets_a_dot():
    values = np.arange(4.0)
    parted = frontier_curve("F", values, values, np.array([False, True, False, False]), style.NAVY)
    assert np.isnan(parted.x).tolist() == [False, False, True, False, False]
    assert parted.symbol is None
    assert frontier_curve("F", values, values, np.array([False, False, True, False]), style.NAVY).symbol


@pytest.mark.parametrize(
    ("low", "high"), [(0.0, 0.0), (0.013, 0.013), (-0.21, 0.0), (0.0488, 0.0856), (90, 161)]
)
def test_a_scale_takes_in_its_values_in_a_few_steps(low, high):
    start, end, step = round_scale(low, high)
    assert start <= low <= high <= end
    assert 3 <= round((end - start) / step) <= 10
