"""A report as sections of blocks. The workbook makes a sheet of each section, and the PDF its pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from dempo_engine.common.arrays import Floats
from dempo_engine.common.table import Cell, CellTone, Column, Table
from dempo_engine.report.layout.charts import Chart
from dempo_engine.report.layout.style import Tone

# Other tones are for the screen only.
_TONES: dict[CellTone | None, Tone] = {
    "success": "good",
    "danger": "bad",
    "muted": "note",
    "accent": "shaded",
}
_BOLD: dict[Tone, Tone] = {"plain": "strong", "shaded": "marked"}


@dataclass(frozen=True)
class TableRow:
    """Values or `Cell`s that share a format or tone. A "band" names a part of a table."""

    values: Sequence[Any]
    format: str | None = None
    tone: Tone | None = None

    def cells(self, columns: Sequence[Column]) -> Iterator[tuple[int, Cell, Tone, str | None]]:
        """Across all the columns: each cell's place, and the tone and number format that it ends up with."""
        cells = [Cell.of(entry) for entry in self.values]
        if self.tone in ("band", "warning") and len(cells) == 1:
            cells = [Cell(cells[0].value, span=len(columns))]
        place = 0
        for cell in cells + [Cell(None, "")] * (len(columns) - sum(cell.span for cell in cells)):
            form = cell.format or (columns[place].format and (self.format or columns[place].format))
            assert not callable(form)
            tone = _TONES.get(cell.tone) or self.tone or "plain"
            yield place, cell, _BOLD.get(tone, tone) if cell.bold else tone, form
            place += cell.span


@dataclass(frozen=True)
class Heading:
    """Stays on one page with what follows it."""

    text: str
    note: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph. A "note" stays on one page with what is above it."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Listing:
    """Lines that are neither wrapped nor merged, to be copied out of a workbook as they are."""

    lines: Sequence[str]


@dataclass(frozen=True)
class PrintedTable:
    """A table as it is printed. One whose columns have no titles has no header.

    A `main` one has its header frozen in the workbook. Only the first `printed` columns go on paper.
    """

    columns: Sequence[Column]
    rows: Sequence[TableRow]
    main: bool = False
    printed: int | None = None

    @property
    def header(self) -> TableRow | None:
        titles = [column.title for column in self.columns]
        return TableRow(titles, tone="header") if any(titles) else None


@dataclass(frozen=True)
class KeyFigures:
    """Each is a label, a figure and a remark, to be taken in at a glance."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True, eq=False)
class HeatMap:
    """Correlations: `values` is (names, names)."""

    names: Sequence[str]
    values: Floats

    @property
    def grid(self) -> PrintedTable:
        """The columns go by the rows' numbers, which leaves the names room to be read."""
        numbered = list(enumerate(zip(self.names, self.values.tolist(), strict=True), 1))
        columns = [Column(""), *(Column(str(number), "0.00") for number, _ in numbered)]
        return PrintedTable(
            columns, [TableRow([f"{number}. {name}", *values]) for number, (name, values) in numbered]
        )


@dataclass(frozen=True)
class Charts:
    """Side by side across the page, and as tall as so many `rows` of a table."""

    charts: Sequence[Chart]
    rows: int = 16


@dataclass(frozen=True)
class Beside:
    """Two halves of a page. The workbook, whose columns run its whole length, has one above the other."""

    left: Sequence["Block"]
    right: Sequence["Block"]


class EndOfPrint:
    """What follows is in the workbook alone, and does not print."""


Block = Heading | Text | Listing | PrintedTable | KeyFigures | HeatMap | Charts | Beside | EndOfPrint


@dataclass(frozen=True)
class Section:
    """`name` is its sheet's. One that is not `printed` is in the workbook alone. `logo` is a PNG picture."""

    name: str
    title: str
    subtitle: str
    blocks: Sequence[Block]
    one_page: bool = False
    landscape: bool = False
    printed: bool = True
    logo: bytes = b""


def before_end(blocks: Sequence[Block]) -> list[Block]:
    """Those that are printed."""
    return list(takewhile(lambda block: not isinstance(block, EndOfPrint), blocks))


def band(words: str) -> TableRow:
    return TableRow([words], tone="band")


def rows_of(table: Table) -> list[TableRow]:
    """A line is drawn above the first total."""
    totals = (TableRow(row, tone="subtotal" if place else "total") for place, row in enumerate(table.totals))
    return [*map(TableRow, table.rows), *totals]


def titled(table: Table, *, main: bool = False) -> Iterator[Block]:
    """A table of results, under its title and note if it has a title."""
    if table.title:
        yield Heading(table.title, table.note)
    yield PrintedTable(table.columns, rows_of(table), main)
    if table.note and not table.title:
        yield Text(table.note, "note")
