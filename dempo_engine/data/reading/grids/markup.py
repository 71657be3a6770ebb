"""Web pages and Excel 2003 XML, which fund sites serve under the name of an xls file."""

from html.parser import HTMLParser
from typing import Any

from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.limits import FilledCell, as_rows
from dempo_engine.data.settings import FileSettings


class MarkupWorkbook(HTMLParser):
    """All the tables of a web page make one sheet."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._cells: list[FilledCell] = []
        self._sheets = {"Page": self._cells}
        self._row, self._column = -1, 0
        self._cell: list[str] | None = None
        self._span = 0
        self._typed_number = False
        self.feed(text)
        self._end_cell()
        self.names = self.visible = tuple(name for name, cells in self._sheets.items() if cells)

    def rows(self, name: str, title: str, reading: Reading[FileSettings]) -> list[list[Any]]:
        return as_rows(self._sheets[name], title, reading)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        stated = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in ("worksheet", "table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
        if tag == "worksheet":
            self._cells, self._row = self._sheets.setdefault(stated.get("name", "Sheet"), []), -1
        elif tag in ("tr", "row") or (tag == "table" and self._row >= 0):
            self._row, self._column = max(self._row + 1, _whole(stated.get("index")) - 1), 0
        elif tag in ("td", "th", "cell") and self._row >= 0:
            self._column = max(self._column, _whole(stated.get("index")) - 1)
            self._span = _whole(stated.get("mergeacross")) or _whole(stated.get("colspan")) - 1
            self._cell, self._typed_number = [], False
        elif tag == "data":
            self._typed_number = stated.get("type") == "Number"
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in ("td", "th", "cell", "tr", "row", "table"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _end_cell(self) -> None:
        if self._cell is None:
            return
        text = "".join(self._cell).strip()
        try:
            value = float(text) if self._typed_number else text
        except ValueError:
            value = text
        if value != "":
            self._cells.append((self._row, self._column, value))
        self._column += 1 + max(self._span, 0)
        self._cell = None


def _whole(text: str | None) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 9 else 0
