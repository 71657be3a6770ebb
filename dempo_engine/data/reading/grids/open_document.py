"""The sheets of an ods file. Libraries make room for all its empty cells too, which may be billions."""

import io
import zipfile
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.limits import MOST_CELLS, as_rows, check_cells
from dempo_engine.data.settings import FileSettings

_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style", "text")
)


class OpenDocument:
    def __init__(self, content: bytes) -> None:
        # Each sheet's filled cells: the rows and the columns over which a value is repeated.
        self._sheets: dict[str, list[tuple[range, range, Any]]] = {}
        self.visible: tuple[str, ...] = ()
        blocks: list[tuple[range, range, Any]] = []
        hidden_styles, row = set(), 0
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as stream:
            for _, element in iterparse(stream):
                if element.tag == f"{_TABLE}table-row":
                    rows, column = _repeats(element, "rows", row), 0
                    for cell in element:
                        columns = _repeats(cell, "columns", column)
                        if (value := _value(cell)) != "":
                            blocks.append((rows, columns, value))
                        column = columns.stop
                    row = rows.stop
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    name = element.get(f"{_TABLE}name", "")
                    self._sheets[name], blocks, row = blocks, [], 0
                    self.visible += (name,) * (element.get(f"{_TABLE}style-name", "") not in hidden_styles)
                elif (
                    element.tag == f"{_STYLE}style"
                    and element.find(f"*[@{_TABLE}display='false']") is not None
                ):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
        self.names = tuple(self._sheets)

    @staticmethod
    def holds(content: bytes) -> bool:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return "content.xml" in archive.namelist()

    def rows(self, name: str, title: str, reading: Reading[FileSettings]) -> list[list[Any]]:
        blocks = self._sheets[name]
        if sum(len(rows) * len(columns) for rows, columns, _ in blocks) > MOST_CELLS:
            check_cells(title, blocks[-1][0].stop, max(columns.stop for _, columns, _ in blocks))
        cells = [
            (row, column, value) for rows, columns, value in blocks for row in rows for column in columns
        ]
        return as_rows(cells, title, reading)


def _repeats(element: Element, along: str, start: int) -> range:
    return range(start, start + max(int(element.get(f"{_TABLE}number-{along}-repeated", 1)), 1))


def _value(cell: Element) -> Any:
    if (number := cell.get(f"{_OFFICE}value")) is not None and not any(
        own == "error" for key, own in cell.items() if key.endswith("}value-type")
    ):
        return float(number)
    if day := cell.get(f"{_OFFICE}date-value"):
        return day.removesuffix("T00:00:00")
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    lines = ("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    return "\n".join(lines) or cell.get(f"{_OFFICE}string-value", "")
