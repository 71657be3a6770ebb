"""A sheet written from top to bottom. Column widths, row heights and page breaks follow from the content."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, pairwise
from typing import Any

from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.utils import get_column_letter
from openpyxl.utils.units import pixels_to_EMU, points_to_pixels
from openpyxl.worksheet.worksheet import Worksheet

from dempo_engine.common.arrays import Floats
from dempo_engine.common.table import Cell, CellTone, Column, Table
from dempo_engine.report.excel import paging, style
from dempo_engine.report.excel.cells import Formula, Row, Styles, Value, plain_value, store
from dempo_engine.report.excel.style import Tone

_ROW_HEIGHT = 15.0
_TALLEST_ROW = 409.0
_GAP = 9.0
# Column widths, in digits: the indent and margins of a cell, and where words and headers begin to wrap.
_PADDING = 2.75
_NARROWEST = 7.0
_WIDEST_WORDS = 44.0
_WIDEST_HEADER = 8.0
_FORMULA_WIDTH = 12.0
# Other tones are for the screen only.
_TONES: dict[CellTone | None, Tone] = {"success": "good", "danger": "bad"}


@dataclass(frozen=True)
class _Words:
    """Text that may wrap. A `span` of 0 is the whole printed width, which is known only at the end."""

    row: int
    column: int
    span: int
    text: str
    tone: Tone


class Sheet:
    """Made by `Book.sheet`. `row` is the next row to be written; `cells` is openpyxl's own sheet."""

    def __init__(self, cells: Worksheet, styles: Styles, *, landscape: bool, one_page: bool) -> None:
        self.cells = cells
        self.row = 1
        self._styles = styles
        self._landscape = landscape
        self._one_page = one_page
        self._widths: dict[int, float] = {}
        self._heights: dict[int, float] = {}
        self._words: list[_Words] = []
        self._charts: list[tuple[Sequence[ChartBase], range]] = []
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
        self.cells.freeze_panes = "A2"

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
        cell = self.cells.cell(self.row, 1)
        self._styles.apply(cell, tone, style.GENERAL, right=False, ruled=False)
        store(cell, plain_value(text))
        self._words.append(_Words(self.row, 1, 0, text, tone))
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
            self.cells.freeze_panes = f"{'B' if filled < len(columns) else 'A'}{first}"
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
        for place, number in enumerate(numbers.tolist(), column):
            cell = self.cells.cell(row, place, number)
            self._styles.apply(cell, "plain", number_format, right=True, ruled=True)

    def listing(self, lines: Iterable[str]) -> None:
        """Lines that are neither wrapped nor merged, to be copied out as they are."""
        for line in lines:
            store(self.cells.cell(self.row, 1), plain_value(line))
            self.row += 1

    def charts(self, *charts: ChartBase, rows: int = 20) -> None:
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

    def finish(self, footer: str) -> None:
        """Lay out the sheet. `Book.save` calls this."""
        natural = sum(self._widths.get(column + 1, _NARROWEST) for column in range(self._printed_columns))
        landscape = self._landscape or (not self._one_page and paging.too_wide_for_portrait(natural))
        widths = self._fit_columns(paging.page_size(landscape)[0] / paging.POINTS_PER_DIGIT)
        self._fit_rows()
        self._place_charts(widths)
        last_row = self._last_printed_row or self.row - 1
        paging.set_up_page(self.cells, footer, landscape=landscape, one_page=self._one_page)
        self.cells.print_area = f"A1:{get_column_letter(self._printed_columns)}{last_row}"
        self.cells.sheet_view.showGridLines = False
        if not self._one_page:
            room = paging.page_room(sum(widths), landscape)
            heights = [self._heights.get(row, _ROW_HEIGHT) for row in range(1, last_row + 1)]
            firmness = paging.firmness_of(heights, self._blocks, (rows for _, rows in self._charts), room)
            paging.break_pages(self.cells, heights, firmness, room, self._main)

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
        cell = self.cells.cell(self.row, column)
        self._styles.apply(cell, tone, number_format, right=right, ruled=True)
        store(cell, value)
        if isinstance(value, str):
            self._words.append(_Words(self.row, column, entry.span, value, tone))
        if entry.span > 1:
            self._merge(self.row, column, entry.span)
        else:
            self._widen(column, _width_of(value, number_format, tone) + _PADDING)

    def _merge(self, row: int, column: int, span: int) -> None:
        self.cells.merge_cells(start_row=row, end_row=row, start_column=column, end_column=column + span - 1)

    def _fit_columns(self, page_width: float) -> list[float]:
        """Set every width, and give those of the printed columns, which are stretched to fill the page."""
        printed = range(1, self._printed_columns + 1)
        natural = sum(self._widths.setdefault(column, _NARROWEST) for column in printed)
        for column in printed:
            self._widths[column] *= max(page_width / natural, 1.0)
        for column, width in self._widths.items():
            self.cells.column_dimensions[get_column_letter(column)].width = round(width, 2)
        return [self._widths[column] for column in printed]

    def _fit_rows(self) -> None:
        for words in self._words:
            span = words.span or self._printed_columns
            if not words.span and span > 1:
                self._merge(words.row, 1, span)
            look = style.LOOKS[words.tone]
            width = sum(self._widths.get(words.column + step, _NARROWEST) for step in range(span))
            lines = style.line_count(words.text, look, width - _PADDING + 0.01)
            needed = lines * look.size * 1.3 + (
                6 if words.tone in ("header", "title", "pass", "warning") else 2
            )
            self._heights[words.row] = max(self._heights.get(words.row, _ROW_HEIGHT), needed)
        for row in range(1, self.row):
            self.cells.row_dimensions[row].height = min(self._heights.get(row, _ROW_HEIGHT), _TALLEST_ROW)

    def _place_charts(self, widths: Sequence[float]) -> None:
        edges = [0.0, *accumulate(widths)]

        def corner(across: float, row: int) -> AnchorMarker:
            column = max(index for index, edge in enumerate(edges[:-1]) if edge <= across)
            offset = points_to_pixels((across - edges[column]) * paging.POINTS_PER_DIGIT)
            return AnchorMarker(col=column, colOff=pixels_to_EMU(offset), row=row - 1)

        for charts, rows in self._charts:
            each = edges[-1] / len(charts)
            for number, chart in enumerate(charts):
                # A little short of the edge, lest rounding push a chart out of the print area.
                start, end = corner(number * each, rows.start), corner((number + 1) * each - 0.5, rows.stop)
                chart.anchor = TwoCellAnchor(_from=start, to=end)
                self.cells.add_chart(chart)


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
