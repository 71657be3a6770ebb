"""A path to grids. The format is told from the content, since exports often bear the wrong extension."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import NameIndex, suggestion
from dempo_engine.data.reading.cells.numbers import number_form
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.decoding import to_utf8
from dempo_engine.data.reading.grids.grid import CELL_END, LINE_BREAK, Grid, sheet_title
from dempo_engine.data.reading.grids.limits import MOST_BYTES, check_bytes
from dempo_engine.data.reading.grids.markup import MarkupWorkbook
from dempo_engine.data.reading.grids.scanner import decimal_mark, scan
from dempo_engine.data.reading.grids.splitting import split_cells, without_far_cells
from dempo_engine.data.reading.grids.workbooks import Workbook, open_workbook, plain_errors
from dempo_engine.data.settings import FileSettings

_CHOOSE = "Choose a CSV or text file, or an Excel workbook."
_OTHER_FORMATS = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"PAR1": "a Parquet file",
    rb"SQLite format": "a database",
    rb"\{\\rtf": "a text document",
    rb'\s*(\{\s*"|\[\s*[\[{])': "a JSON file",
}
# A zip file, a compound file, and the bare records of Excel 2 to 4.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\t\0\x04\0", b"\t\x02\x06\0", b"\t\x04\x06\0")


class TableFile:
    """An open file. `sheets` is empty for a text file."""

    def __init__(self, path: Path, reading: Reading[FileSettings]) -> None:
        self.name = path.name
        self._reading = reading
        self._book: Workbook | None = None
        content = _read_bytes(path)
        self.sha256 = hashlib.sha256(content).hexdigest()
        content = _unpack(content, self.name)
        if content.startswith(_WORKBOOKS):
            self._book = open_workbook(content, self.name)
        else:
            self._text = to_utf8(content, self.name, reading)
            if not self._text or self._text.isspace():
                raise InputError(f"{self.name} is empty. Export it again, or choose another file.")
            if re.match(
                rb"\s*<(\?xml|!doctype|!--|html|head|meta|table|div|style|body)\b", self._text[:999], re.I
            ):
                with plain_errors(self.name):
                    self._book = MarkupWorkbook(self._text.decode())
                if not self._book.names:
                    raise InputError(f"{self.name} is a web page or XML file with no table in it. {_CHOOSE}")
        self.sheets = self._book.names if self._book else ()

    def grids(self) -> Iterator[Grid]:
        """The sheet that was asked for, or else each visible one that is not empty."""
        if self._book is None:
            yield self._text_grid()
            return
        for sheet in self._wanted_sheets(self._book):
            self._reading.monitor.check()
            with plain_errors(self.name):
                rows = self._book.rows(sheet, sheet_title(self.name, sheet), self._reading)
            if rows:
                yield replace(grid_of_values(rows, self.name, self._reading), sheet=sheet)

    def _wanted_sheets(self, book: Workbook) -> tuple[str, ...]:
        wanted = self._reading.settings.sheet
        if wanted is None:
            return book.visible or book.names
        if (position := NameIndex(book.names).find(wanted)) is None:
            raise InputError(
                f'{self.name} has no sheet "{wanted}"; it has {join_words(book.names)}.'
                f"{suggestion(wanted, book.names)}"
            )
        return (book.names[position],)

    def _text_grid(self) -> Grid:
        settings = self._reading.settings
        if re.search(rb"\[\d+ rows x \d+ columns\]", self._text[-99:]) and re.search(
            rb"\s\.\.\.\s", self._text
        ):
            raise InputError(f'{self.name} is a printout with "..." for most of its table. Export it as CSV.')
        lines, between, separator = split_cells(self._text, settings.separator)
        self._reading.guess("separator", separator)
        lines = without_far_cells(lines, between, self.name, self._reading)
        grid = scan(lines, between, self.name, self._reading, settings.decimal)
        if grid.doubtful_number and separator == "comma":
            # Where commas part the columns, "1.234" and "1,234" mean what they do in English.
            english = (
                grid if grid.decimal == "point" else scan(lines, between, self.name, self._reading, "point")
            )
            grid = replace(english, doubtful_number=None)
        return replace(grid, separator=separator)


def grid_of_values(rows: list[list[Any]], file: str, reading: Reading[FileSettings]) -> Grid:
    """True numbers are written out in full, with the decimal mark of those stored as text."""
    decimal, doubtful = reading.settings.decimal, None
    if decimal is None:
        texts = Counter(
            cell for row in rows[:: 1 + len(rows) // 500] for cell in row if isinstance(cell, str)
        )
        decimal, doubtful = decimal_mark([number_form(text) for text in texts], list(texts.values()))
    mark = "." if decimal == "point" else ","
    lines = "\n".join([CELL_END.join([_cell_text(cell, mark) for cell in row]) for row in rows])
    grid = scan(lines.encode(errors="replace"), CELL_END.encode(), file, reading, decimal)
    return replace(grid, doubtful_number=doubtful, widths=None)


def _cell_text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    if isinstance(value, bool):
        return str(value).upper()
    return str(value).replace(CELL_END, " ").replace("\n", LINE_BREAK)


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose the files in it.")
        check_bytes(path.name, path.stat().st_size)
        with path.open("rb") as stream:
            start = stream.peek(64)[:64]
            for signature, words in _OTHER_FORMATS.items():
                if re.match(signature, start):
                    raise InputError(f"{path.name} is {words}, not a table. {_CHOOSE}")
            # A pipe has no size to check beforehand.
            content = stream.read(path.stat().st_size or MOST_BYTES + 1)
    except FileNotFoundError as error:
        raise InputError(f"{path} was not found. Check its name and folder.") from error
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} could not be opened: {getattr(error, 'strerror', error)}. "
            "If another program holds it, close it there."
        ) from error
    check_bytes(path.name, len(content))
    return content


def _unpack(content: bytes, file: str) -> bytes:
    """The table inside a gzip or zip file. A workbook, which is a zip file too, stays as it is."""
    try:
        if content.startswith(b"\x1f\x8b"):
            check_bytes(file, int.from_bytes(content[-4:], "little"), unpacked=True)
            with gzip.open(io.BytesIO(content)) as stream:
                content = stream.read(MOST_BYTES + 1)
            check_bytes(file, len(content), unpacked=True)
        if not content.startswith(b"PK\x03\x04"):
            return content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_bytes(file, sum(member.file_size for member in archive.infolist()), unpacked=True)
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            if any(name.startswith(("xl/", "xl\\")) or name == "content.xml" for name in names):
                return content
            if len(names) == 1 and names[0].lower().endswith((".csv", ".tsv", ".txt")):
                return archive.read(names[0])
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{file} is damaged or incomplete. Download or save it again.") from error
    raise InputError(f"{file} is an archive or a document, not a table. {_CHOOSE}")
