"""A sheet written from top to bottom. Column widths, row heights and page breaks follow from the content."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from PIL import Image
from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import reads_as_value
from dempo_engine.common.table import Column
from dempo_engine.report.excel import paging
from dempo_engine.report.excel.cells import Dress, Formula, Value, plain_value, store
from dempo_engine.report.excel.charts import ChartMaker
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import (
    Beside,
    Block,
    Charts,
    EndOfPrint,
    Heading,
    HeatMap,
    KeyFigures,
    Listing,
    PrintedTable,
    TableRow,
    Text,
    before_end,
)
from dempo_engine.report.layout.charts import Chart
from dempo_engine.report.layout.style import Tone

_ROW_HEIGHT, _CHART_ROW_HEIGHT = 13.5, 15.0
_TALLEST_ROW = 409.0
_GAP = 9.0
_HEAT_SCALE = {"type": "3_color_scale"} | {
    f"{end}_{key}": setting
    for end, value, colour in zip(
        ("min", "mid", "max"), (-1, 0, 1), (style.HEAT[0], "FFFFFF", style.HEAT[1]), strict=True
    )
    for key, setting in (("type", "num"), ("value", value), ("color", f"#{colour}"))
}
_PIXELS_PER_DIGIT = 7
# Column widths, in digits: the indent and margins of a cell, and where words and headers begin to wrap.
_PADDING = 2.75
_NARROWEST = 7.0
_WIDEST_WORDS = 34.0
_WIDEST_HEADER = 8.0
_FORMULA_WIDTH = 12.0
# A sheet prints at the largest of these scales that takes the fewest pages.
_SCALES = (1.0, 0.95, 0.9, 0.86, 0.83, 0.8, 0.77, 0.74, 0.7)
_SCALES_FOR_ONE_PAGE = (*_SCALES, 0.67, 0.64, 0.6)
# Rows and charts grow into the room that is left on the pages, up to this many times.
_MOST_SPREAD = 1.25


class _Placed(NamedTuple):
    """A `span` of 0 is the whole printed width, which is known only at the end."""

    column: int
    span: int
    value: Value
    dress: Dress | None


class Sheet:
    """Made by `Book.sheet`. `row` is the next row to be written; rows and columns count from 1."""

    def __init__(
        self,
        name: str,
        title: str,
        subtitle: str,
        *,
        landscape: bool = False,
        one_page: bool = False,
        printed: bool = True,
        logo: bytes = b"",
    ) -> None:
        self.name = name
        self.row = 1
        # The first row and column that scroll.
        self.frozen = (2, 1)
        # Names for formulas, and their cells.
        self.names: dict[str, str] = {}
        self._rows: dict[int, list[_Placed]] = defaultdict(list)
        self._numbers: dict[int, tuple[int, Floats, Dress]] = {}
        self._choices: list[tuple[Sequence[str], range, range]] = []
        self._landscape, self._one_page, self._printed, self._logo = landscape, one_page, printed, logo
        self._heat_maps: list[tuple[range, int]] = []
        self._widths: dict[int, float] = {}
        self._heights: dict[int, float] = {}
        self._charts: list[tuple[Sequence[Chart], range]] = []
        self._blocks: list[range] = []
        self._printed_columns = 0
        self._last_printed_row: int | None = None
        self._main = range(1, 2)
        if logo:
            self._heights[1], self.row = style.LOGO_ROOM[1] + 4, 2
        self.text(title, "title")
        if subtitle:
            self.text(subtitle, "note")
        self._gap()
        self._join_to_above()

    def write(self, blocks: Sequence[Block]) -> None:
        """Tables are all brought to the width of the widest that is printed."""
        blocks = [
            own
            for each in blocks
            for own in ((*each.left, *each.right) if isinstance(each, Beside) else [each])
        ]
        grids = (each.grid if isinstance(each, HeatMap) else each for each in before_end(blocks))
        across = max(
            (len(each.columns[: each.printed]) for each in grids if isinstance(each, PrintedTable)), default=0
        )
        for above, block in pairwise([None, *blocks]):
            match block:
                case Heading(text, note):
                    self.heading(text, note)
                case Text(text, tone):
                    if isinstance(above, PrintedTable) and tone != "note":
                        self._gap()
                    self.text(text, tone)
                    if isinstance(above, Heading):
                        self._blocks.append(range(self.row - 1, self.row + 2))
                case Listing(lines):
                    for line in lines:
                        self._rows[self.row].append(_Placed(1, 1, plain_value(line), None))
                        self.row += 1
                case PrintedTable(columns, rows, main, printed):
                    if isinstance(above, Text | PrintedTable | KeyFigures):
                        self._gap()
                    self.table(columns, rows, main=main, across=0 if printed else across, printed=printed)
                case HeatMap():
                    self._heat_maps.append(
                        (self.table(block.grid.columns, block.grid.rows, across=across), across)
                    )
                case KeyFigures(figures):
                    self.text("   |   ".join("{}: {} ({})".format(*each) for each in figures), "band")
                case Charts(charts, rows):
                    self._heights[self.row] = _GAP
                    self._charts.append((charts, covered := range(self.row + 1, self.row + 1 + rows)))
                    self._heights |= dict.fromkeys(covered, _CHART_ROW_HEIGHT)
                    self._blocks.append(range(self.row, self.row + 2))
                    self.row += 1 + rows
                case EndOfPrint():
                    self.end_of_print()

    def heading(self, text: str, note: str = "") -> None:
        """Stays on one page with what follows it."""
        self._heights[self.row] = 26.0
        self.text(text, "heading")
        self._join_to_above()
        if note:
            self.text(note, "note")
            self._join_to_above()

    def text(self, text: str, tone: Tone = "plain") -> None:
        """A paragraph across the page. A note stays on one page with what is above it."""
        if tone == "note":
            self._join_to_above()
        self._rows[self.row].append(
            _Placed(1, 0, plain_value(text), Dress(tone, quoted=reads_as_value(text)))
        )
        self.row += 1

    def _gap(self) -> None:
        self._heights[self.row] = _GAP
        self._join_to_above()
        self.row += 1

    def table(
        self,
        columns: Sequence[Column],
        rows: Iterable[TableRow | Sequence[Any]],
        *,
        main: bool = False,
        across: int = 0,
        printed: int | None = None,
    ) -> range:
        """Write a table and give the rows of its body. One whose columns have no titles has no header.

        A `main` table has its header frozen, and repeated on every page; it belongs at the top.
        A narrower table is spread `across` so many of the sheet's columns.
        Only the first `printed` columns go on paper.
        """
        top, filled = self.row, printed or len(columns)
        each = max((across - 1) // max(filled - 1, 1), 1)
        spans = [1, *[each] * (len(columns) - 1)]
        # What is left over goes to a second column of words, or else to the first.
        spans[filled > 1 and not columns[1].format] += max(across - sum(spans[:filled]), 0)
        starts = list(accumulate(spans, initial=1))
        for place, column in enumerate(columns):
            self._widen(starts[place], spans[place], column.width)
        if header := PrintedTable(columns, ()).header:
            self._write_row(columns, header, starts)
        first, sections = self.row, []
        for row in (row if isinstance(row, TableRow) else TableRow(row) for row in rows):
            sections += [self.row] if row.tone == "band" else []
            self._write_row(columns[: max(filled, len(row.values))], row, starts)
        for start, stop in pairwise([top, *sections[1:], self.row]):
            self._keep_together(start, stop)
        if self._last_printed_row is None:
            self._printed_columns = max(self._printed_columns, starts[filled] - 1)
        if main:
            self._main = range(top, self.row)
            self.frozen = (first, 2 if filled < len(columns) else 1)
        return range(first, self.row)

    def fill(self, row: int, column: int, numbers: Floats, number_format: str) -> None:
        """A row of a large block of numbers, in a table's columns past `printed`: quicker than `table`."""
        self._numbers[row] = (column, numbers, Dress("plain", number_format, right=True, ruled=True))

    def offer(self, choices: Sequence[str], rows: range, columns: range) -> None:
        """A list to choose from in each of these cells."""
        if rows and columns:
            self._choices.append((choices, rows, columns))

    def end_of_print(self) -> None:
        """What follows is for the screen only."""
        self._last_printed_row = self.row - 1

    def write_to(
        self,
        workbook: Workbook,
        formats: Callable[[Dress], Any],
        charts: ChartMaker,
        footer: str,
        monitor: Monitor,
    ) -> None:
        """Lay out the sheet. `Book.save` calls this."""
        cells = workbook.add_worksheet(self.name)
        # A row of the default height is left to the reader's program, so it is one that no written row has.
        cells.set_default_row(12.75)
        # LibreOffice does not shrink a single column to the page, but cuts it off.
        self._printed_columns = self._printed_columns or 4
        natural = sum(self._widths.get(column + 1, _NARROWEST) for column in range(self._printed_columns))
        landscape = self._landscape or (not self._one_page and paging.too_wide_for_portrait(natural))
        last_row = self._last_printed_row or self.row - 1
        scales = _SCALES_FOR_ONE_PAGE if self._one_page else _SCALES
        plans = (
            self._plan(paging.page_size(landscape)[0] / paging.POINTS_PER_DIGIT / scale, landscape, last_row)
            for scale in scales
        )
        widths, repeated, tops, spread = min(plans, key=lambda plan: len(plan[2]))
        width = sum(widths[column + 1] for column in range(self._printed_columns))
        spread = min(spread, _MOST_SPREAD) if self._printed else 1.0
        for column, own in widths.items():
            cells.set_column_pixels(column - 1, column - 1, round(own * _PIXELS_PER_DIGIT))
        for row in range(1, self.row):
            if row % 100 == 1:
                monitor.report(row / self.row, "")
                monitor.check()
            cells.set_row(row - 1, min(0.75 * _pixels(spread * self._height(row, widths)), _TALLEST_ROW))
            self._send_row(cells, row, formats)
        if self._logo:
            size = Image.open(io.BytesIO(self._logo)).size
            scale = min(room * 4 / 3 / own for room, own in zip(style.LOGO_ROOM, size, strict=True))
            cells.insert_image(
                0,
                0,
                "logo.png",
                {
                    "image_data": io.BytesIO(self._logo),
                    "x_scale": scale,
                    "y_scale": scale,
                    "description": "Logo",
                },
            )
        for rows, columns in self._heat_maps:
            cells.conditional_format(rows[0] - 1, 1, rows[-1] - 1, columns - 1, _HEAT_SCALE)
        for side_by_side, rows in self._charts:
            each = int(width * _PIXELS_PER_DIGIT / len(side_by_side))
            for number, chart in enumerate(side_by_side):
                # A little short of the edge, lest rounding push a chart out of the print area.
                made = charts.make(chart, each - 8, len(rows) * _pixels(spread * _CHART_ROW_HEIGHT) - 1)
                cells.insert_chart(rows.start - 1, 0, made, {"x_offset": number * each})
        for name, address in self.names.items():
            workbook.define_name(name, f"={quote_sheetname(self.name)}!{address}")
        for choices, rows, span in self._choices:
            corners = (rows[0] - 1, span[0] - 1, rows[-1] - 1, span[-1] - 1)
            cells.data_validation(*corners, {"validate": "list", "source": list(choices)})
        cells.freeze_panes(self.frozen[0] - 1, self.frozen[1] - 1)
        paging.set_up_page(cells, footer, landscape=landscape, one_page=self._one_page)
        if not self._printed:
            # A file cannot say that a sheet is not to print. An empty area is the nearest thing.
            cells.print_area(self.row, 0, self.row, 0)
            return
        cells.print_area(0, 0, last_row - 1, self._printed_columns - 1)
        if not self._one_page:
            cells.repeat_rows(repeated - 1)
            cells.set_h_pagebreaks([top - 1 for top in tops])

    def _write_row(self, columns: Sequence[Column], row: TableRow, starts: Sequence[int]) -> None:
        for place, cell, tone, form in row.cells(columns):
            value, span = plain_value(cell.value), starts[place + cell.span] - starts[place]
            text = isinstance(value, str)
            shown = style.DATE if isinstance(value, date) else style.GENERAL if text or not form else form
            dress = Dress(
                tone, shown, bool(form) and cell.span == 1, True, text and reads_as_value(str(value))
            )
            self._rows[self.row].append(_Placed(starts[place], span, value, dress))
            if cell.span == 1:
                self._widen(starts[place], span, _width_of(value, shown, tone) + _PADDING)
        if row.tone in ("total", "subtotal"):
            self._join_to_above()
        self.row += 1

    def _keep_together(self, start: int, stop: int) -> None:
        """Where a page cannot hold all the rows, the first three stay together, and so do the last two."""
        rows = range(start, stop)
        self._blocks += [rows, rows[:3], rows[-2:]]

    def _join_to_above(self) -> None:
        self._blocks.append(range(self.row - 1, self.row + 1))

    def _widen(self, first: int, span: int, width: float) -> None:
        columns = range(first, first + span)
        lack = width - sum(self._widths.setdefault(column, _NARROWEST) for column in columns)
        for column in columns if first > 1 else [1]:
            self._widths[column] += max(lack, 0) / (span if first > 1 else 1)

    def _plan(
        self, page_width: float, landscape: bool, last_row: int
    ) -> tuple[dict[int, float], int, list[int], float]:
        """The widths, with the printed columns stretched to fill the page; its breaks; and its spread."""
        printed = {
            column + 1: self._widths.get(column + 1, _NARROWEST) for column in range(self._printed_columns)
        }
        stretch = max(page_width / sum(printed.values()), 1.0)
        widths = self._widths | {column: width * stretch for column, width in printed.items()}
        room = paging.page_room(sum(printed.values()) * stretch, landscape, self._one_page)
        heights = [self._height(row, widths) for row in range(1, last_row + 1)]
        firmness = paging.firmness_of(heights, self._blocks, (rows for _, rows in self._charts), room)
        repeated, tops = paging.page_breaks(heights, firmness, room, self._main)
        return widths, repeated, tops, paging.spread(heights, repeated, tops, room)

    def _height(self, row: int, widths: dict[int, float]) -> float:
        height = self._heights.get(row, _ROW_HEIGHT)
        for column, span, value, dress in self._rows[row]:
            if dress and isinstance(value, str):
                look = style.LOOKS[dress.tone]
                width = sum(
                    widths.get(column + step, _NARROWEST) for step in range(span or self._printed_columns)
                )
                margin = 6 if dress.tone in ("header", "title", "pass", "warning") else 2
                height = max(
                    height, style.line_count(value, look, width - _PADDING + 0.01) * look.size * 1.15 + margin
                )
        return min(height, _TALLEST_ROW)

    def _send_row(self, cells: Worksheet, row: int, formats: Callable[[Dress], Any]) -> None:
        if not self._rows[row]:
            # The library drops the height of a row that has no cell.
            cells.write_blank(row - 1, 0, None, formats(Dress("plain")))
        for column, span, value, dress in self._rows[row]:
            span, form = span or self._printed_columns, dress and formats(dress)
            if span > 1:
                cells.merge_range(row - 1, column - 1, row - 1, column + span - 2, "", form)
            store(cells, row - 1, column - 1, value, form)
        if row in self._numbers:
            column, numbers, dress = self._numbers[row]
            cells.write_row(row - 1, column - 1, map(plain_value, numbers.tolist()), formats(dress))


def _pixels(points: float) -> int:
    """Rows are whole pixels high, and a chart is anchored by them."""
    return int(points * 4 / 3)


def _width_of(value: Value, number_format: str, tone: Tone) -> float:
    look = style.LOOKS[tone]
    if value is None:
        return 0.0
    if isinstance(value, Formula):
        return _FORMULA_WIDTH
    if not isinstance(value, str):
        return style.number_width(value, number_format, look)
    whole = style.text_width(value, look)
    if tone == "header":
        longest_word = max(style.text_width(word, look) for word in value.split(" "))
        whole = max(min(whole, _WIDEST_HEADER), longest_word, whole / 2.5)
    return min(whole, _WIDEST_WORDS)
