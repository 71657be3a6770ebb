"""A table of results. It is built once, and the window, the workbook, CSV and pandas each render it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

from dempo_engine.common.formatting import written

CellTone = Literal["info", "success", "warning", "danger", "muted", "accent"]


@dataclass(frozen=True)
class Cell:
    """A value with more to say. `text` replaces it on screen, and `format` replaces its column's.

    `swatch` is the colour of its series in a chart, and `span` the columns that it covers in a workbook.
    """

    value: Any
    text: str | None = None
    tone: CellTone | None = None
    bold: bool = False
    tip: str = ""
    swatch: str | None = None
    format: str | None = None
    span: int = 1

    @classmethod
    def of(cls, entry: Any) -> "Cell":
        return entry if isinstance(entry, Cell) else cls(entry)

    @property
    def missing(self) -> bool:
        return self.value is None or (isinstance(self.value, Real) and math.isnan(self.value))


BLANK = Cell(None, "")


@dataclass(frozen=True)
class Column:
    """With a `format` it holds numbers, and otherwise words. Only the window can use a function as one.

    An `optional` column is shown only where it has something to say. `width` is its least in a workbook.
    """

    title: str
    format: str | Callable[[Any], str] | None = None
    tip: str = ""
    optional: bool = False
    width: float = 0.0

    def text(self, entry: Any) -> str:
        cell = Cell.of(entry)
        form = cell.format or self.format
        if cell.text is not None:
            return cell.text
        if cell.missing:
            return "–" if form else ""
        if form is None or isinstance(cell.value, str):
            return str(cell.value)
        return written(cell.value, form) if isinstance(form, str) else form(cell.value)


@dataclass(frozen=True)
class Table:
    """Entries are plain values or `Cell`s, one for each column. `totals` stay below the rows."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    totals: Sequence[Sequence[Any]] = ()
    title: str = ""
    note: str = ""

    @property
    def headings(self) -> list[str]:
        return [column.title.replace("\n", " ") for column in self.columns]

    def values(self) -> list[list[Any]]:
        """Without the totals."""
        return [[Cell.of(entry).value for entry in row] for row in self.rows]

    def texts(self) -> list[list[str]]:
        return [list(map(Column.text, self.columns, row)) for row in (*self.rows, *self.totals)]

    def beside(self, other: "Table") -> "Table":
        """With the columns of a table of as many rows on its right."""
        rows = [[*left, *right] for left, right in zip(self.rows, other.rows, strict=True)]
        totals = [[*row, *[BLANK] * len(other.columns)] for row in self.totals]
        return replace(self, columns=[*self.columns, *other.columns], rows=rows, totals=totals)

    def only(self, *headings: str) -> "Table":
        return self.at([place for place, heading in enumerate(self.headings) if heading in headings])

    def compact(self, *beside: "Table") -> "Table":
        """Without the optional columns that are empty or zero, here and in the like tables `beside` it."""
        rows = [row for table in (self, *beside) for row in table.rows]

        def speaks(place: int) -> bool:
            return any(cell.value and not cell.missing for cell in (Cell.of(row[place]) for row in rows))

        return self.at([at for at, column in enumerate(self.columns) if not column.optional or speaks(at)])

    def at(self, places: Sequence[int]) -> "Table":
        """The columns at these places."""
        return replace(
            self,
            columns=[self.columns[place] for place in places],
            rows=[[row[place] for place in places] for row in self.rows],
            totals=[[row[place] for place in places] for row in self.totals],
        )
