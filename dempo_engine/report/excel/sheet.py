"""A sheet written from top to bottom. Column widths, row heights and page breaks follow from the content."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import reads_as_value
from dempo_engine.common.table import Cell, CellTone, Column, Table
from dempo_engine.report.excel import paging
from dempo_engine.report.excel.cells import Dress, Formula, Row, Value, plain_value, store
from dempo_engine.report.excel.charts import ChartMaker
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import Chart
from dempo_engine.report.layout.style import Tone

_ROW_HEIGHT = 15.0
_TALLEST_ROW = 409.0
_GAP = 9.0
_PIXELS_PER_DIGIT = 7
# Column widths, in digits: the indent and margins of a cell, and where words and headers begin to wrap.
_PADDING = 2.75
_NARROWEST = 7.0
_WIDEST_WORDS = 44.0
_WIDEST_HEADER = 8.0
_FORMULA_WIDTH = 12.0
# Other tones are for the screen only.
_TONES: dict[CellTone | None, Tone] = {"success": "good", "danger": "bad"}


class _Placed(NamedTuple):
    """A `span` of 0 is the whole printed width, which is known only at the end."""

    column: int
    span: int
    value: Value
    dress: Dress | None


class Sheet:
    """Made by `Book.sheet`. `row` is the next row to be written; rows and columns count from 1."""

    def __init__(self, name: str, *, landscape: bool, one_page: bool) -> None:
        self.name = name
        self.row = 1
        # The first row and column that scroll.
        self.frozen = (2, 1)
        # Names for formulas, and their cells.
        self.names: dict[str, str] = {}
        self._rows: dict[int, list[_Placed]] = defaultdict(list)
        self._numbers: dict[int, tuple[int, Floats, Dress]] = {}
        self._choices: list[tuple[Sequence[str], range, range]] = []
        self._landscape = landscape
        self._one_page = one_page
        self._widths: dict[int, float] = {}
        self._heights: dict[int, float] = {}
        self._charts: list[tuple[Sequence[Chart], range]] = []
        self._blocks: list[range] = []
        self._printed_columns = 1
        self._last_printed_row: int | None = None
        self._main = range(1, 2)

    def title(self, text: str, subtitle: str = "") -> None:
        self.text(text, "title")
        if subtitle:
            self.note(subtitle)
        self.gap()
        self._join_to_above()

    def heading(self, text: str, note: str = "") -> None:
        """Stays on one page with what follows it."""
        self._heights[self.row] = 26.0
        self.text(text, "heading")
        self._join_to_above()
        if note:
            self.text(note, "note")
            self._join_to_above()

    def text(self, text: str, tone: Tone = "plain") -> None:
        """A paragraph across the page."""
        self._rows[self.row].append(
            _Placed(1, 0, plain_value(text), Dress(tone, quoted=reads_as_value(text)))
        )
        self.row += 1

    def note(self, text: str) -> None:
        """Small print that stays on one page with what is above it."""
        self._join_to_above()
        self.text(text, "note")

    def gap(self) -> None:
        self._heights[self.row] = _GAP
        self._join_to_above()
        self.row += 1

    def table(
        self,
        columns: Sequence[Column],
        rows: Iterable[Row | Sequence[Any]],
        *,
        main: bool = False,
        across: int = 0,
        printed: int | None = None,
    ) -> range:
        """Write a table and give the rows of its body. One whose columns have no titles has no header.

        A `main` table has its header frozen, and repeated on every page; it belongs at the top.
        The first column is widened to bring a narrower table `across` so many of the sheet's columns.
        Only the first `printed` columns go on paper.
        """
        top, surplus, filled = self.row, max(across - len(columns), 0), printed or len(columns)
        grid = [*[columns[0]] * surplus, *columns]
        for place, column in enumerate(columns, 1 + surplus):
            self._widen(place, column.width)
        if any(column.title for column in columns):
            self._write_row(grid, Row([column.title for column in columns], tone="header"), surplus, filled)
        first, sections = self.row, []
        for row in (row if isinstance(row, Row) else Row(row) for row in rows):
            sections += [self.row] if row.tone == "band" else []
            self._write_row(grid, row, surplus, filled)
        for start, stop in pairwise([top, *sections[1:], self.row]):
            self._keep_together(start, stop)
        if self._last_printed_row is None:
            self._printed_columns = max(self._printed_columns, filled + surplus)
        if main:
            self._main = range(top, self.row)
            self.frozen = (first, 2 if filled < len(columns) else 1)
        return range(first, self.row)

    def show(self, table: Table, *, main: bool = False, across: int = 0) -> None:
        """A table of results, under its title and note if it has a title."""
        if table.title:
            self.heading(table.title, table.note)
        self.table(table.columns, rows_of(table), main=main, across=across)
        if table.note and not table.title:
            self.note(table.note)

    def fill(self, row: int, column: int, numbers: Floats, number_format: str) -> None:
        """A row of a large block of numbers, in a table's columns past `printed`: quicker than `table`."""
        self._numbers[row] = (column, numbers, Dress("plain", number_format, right=True, ruled=True))

    def offer(self, choices: Sequence[str], rows: range, columns: range) -> None:
        """A list to choose from in each of these cells."""
        if rows and columns:
            self._choices.append((choices, rows, columns))

    def listing(self, lines: Iterable[str]) -> None:
        """Lines that are neither wrapped nor merged, to be copied out as they are."""
        for line in lines:
            self._rows[self.row].append(_Placed(1, 1, plain_value(line), None))
            self.row += 1

    def charts(self, *charts: Chart, rows: int = 20) -> None:
        """Charts side by side across the page."""
        self._heights[self.row] = _GAP
        self._charts.append((charts, range(self.row + 1, self.row + 1 + rows)))
        self._blocks.append(range(self.row, self.row + 2))
        self.row += 1 + rows

    @contextmanager
    def together(self, rows_above: int = 0) -> Iterator[None]:
        """What is written inside stays on one page if it fits, along with so many rows above it."""
        start = max(self.row - rows_above, 1)
        yield
        self._blocks.append(range(start, self.row))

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
        natural = sum(self._widths.get(column + 1, _NARROWEST) for column in range(self._printed_columns))
        landscape = self._landscape or (not self._one_page and paging.too_wide_for_portrait(natural))
        width = self._fit_columns(cells, paging.page_size(landscape)[0] / paging.POINTS_PER_DIGIT)
        for row in range(1, self.row):
            if row % 100 == 1:
                monitor.report(row / self.row, "")
                monitor.check()
            self._send_row(cells, row, formats)
        for side_by_side, rows in self._charts:
            each = int(width * _PIXELS_PER_DIGIT / len(side_by_side))
            for number, chart in enumerate(map(charts.make, side_by_side)):
                # A little short of the edge, lest rounding push a chart out of the print area.
                chart.set_size({"width": each - 8, "height": len(rows) * _ROW_HEIGHT * 4 / 3 - 1})
                cells.insert_chart(rows.start - 1, 0, chart, {"x_offset": number * each})
        for name, address in self.names.items():
            workbook.define_name(name, f"={quote_sheetname(self.name)}!{address}")
        for choices, rows, columns in self._choices:
            corners = (rows[0] - 1, columns[0] - 1, rows[-1] - 1, columns[-1] - 1)
            cells.data_validation(*corners, {"validate": "list", "source": list(choices)})
        cells.freeze_panes(self.frozen[0] - 1, self.frozen[1] - 1)
        last_row = self._last_printed_row or self.row - 1
        paging.set_up_page(cells, footer, landscape=landscape, one_page=self._one_page)
        cells.print_area(0, 0, last_row - 1, self._printed_columns - 1)
        if not self._one_page:
            room = paging.page_room(width, landscape)
            heights = [self._heights.get(row, _ROW_HEIGHT) for row in range(1, last_row + 1)]
            firmness = paging.firmness_of(heights, self._blocks, (rows for _, rows in self._charts), room)
            paging.break_pages(cells, heights, firmness, room, self._main)

    def _write_row(self, grid: Sequence[Column], row: Row, surplus: int, filled: int) -> None:
        entries = [Cell.of(entry) for entry in row.values]
        if row.tone == "band" and len(entries) == 1:
            entries[0] = replace(entries[0], span=filled)
        entries += [Cell(None)] * (filled - sum(entry.span for entry in entries))
        entries[0] = replace(entries[0], span=entries[0].span + surplus)
        place = 1
        for entry in entries:
            column_format = grid[place - 1].format
            number_format = entry.format or (row.format if column_format else None) or column_format
            assert not callable(number_format)
            tone = _TONES.get(entry.tone) or row.tone or ("strong" if entry.bold else "plain")
            self._write_cell(place, entry, tone, number_format)
            place += entry.span
        if row.tone in ("total", "subtotal"):
            self._join_to_above()
        self.row += 1

    def _keep_together(self, start: int, stop: int) -> None:
        """Where a page cannot hold all the rows, the first three stay together, and so do the last two."""
        rows = range(start, stop)
        self._blocks += [rows, rows[:3], rows[-2:]]

    def _join_to_above(self) -> None:
        self._blocks.append(range(self.row - 1, self.row + 1))

    def _widen(self, column: int, width: float) -> None:
        self._widths[column] = max(self._widths.get(column, _NARROWEST), width)

    def _write_cell(self, column: int, entry: Cell, tone: Tone, number_format: str | None) -> None:
        value = plain_value(entry.value)
        right = number_format is not None and entry.span == 1
        if isinstance(value, date):
            number_format = style.DATE
        elif number_format is None or isinstance(value, str):
            number_format = style.GENERAL
        dress = Dress(tone, number_format, right, True, isinstance(value, str) and reads_as_value(value))
        self._rows[self.row].append(_Placed(column, entry.span, value, dress))
        if entry.span == 1:
            self._widen(column, _width_of(value, number_format, tone) + _PADDING)

    def _fit_columns(self, cells: Worksheet, page_width: float) -> float:
        """Set every width, and give that of the printed columns, which are stretched to fill the page."""
        printed = range(1, self._printed_columns + 1)
        natural = sum(self._widths.setdefault(column, _NARROWEST) for column in printed)
        for column in printed:
            self._widths[column] *= max(page_width / natural, 1.0)
        for column, width in self._widths.items():
            cells.set_column_pixels(column - 1, column - 1, round(width * _PIXELS_PER_DIGIT))
        return max(page_width, natural)

    def _send_row(self, cells: Worksheet, row: int, formats: Callable[[Dress], Any]) -> None:
        height = self._heights.get(row, _ROW_HEIGHT)
        for column, span, value, dress in self._rows[row]:
            span, form = span or self._printed_columns, dress and formats(dress)
            if span > 1:
                cells.merge_range(row - 1, column - 1, row - 1, column + span - 2, "", form)
            store(cells, row - 1, column - 1, value, form)
            if dress and isinstance(value, str):
                look = style.LOOKS[dress.tone]
                width = sum(self._widths.get(column + step, _NARROWEST) for step in range(span))
                margin = 6 if dress.tone in ("header", "title", "pass", "warning") else 2
                height = max(
                    height, style.line_count(value, look, width - _PADDING + 0.01) * look.size * 1.3 + margin
                )
        if row in self._numbers:
            column, numbers, dress = self._numbers[row]
            cells.write_row(row - 1, column - 1, map(plain_value, numbers.tolist()), formats(dress))
        # A row of the default height would be left to grow as the reader's program sees fit.
        self._heights[row] = min(max(height, 15.01) if height >= _ROW_HEIGHT else height, _TALLEST_ROW)
        cells.set_row(row - 1, self._heights[row])


def rows_of(table: Table) -> list[Row]:
    """A line is drawn above the first total."""
    totals = (Row(row, tone="subtotal" if place else "total") for place, row in enumerate(table.totals))
    return [*map(Row, table.rows), *totals]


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
