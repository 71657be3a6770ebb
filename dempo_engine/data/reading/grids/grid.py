"""A sheet of cells, held as arrays so that ten million of them cost little."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.data.settings import DecimalMark

# What stands between cells once a file's own separators and quotes are gone.
CELL_END = "\x1f"
# What stands for a line break inside a cell.
LINE_BREAK = "\v"

# The kinds of cell. A PERCENT is a number written with its sign, and is held as a decimal.
EMPTY, MISSING, TEXT, DATE, NUMBER, PERCENT = range(6)

_CELLS_WORTH_PANDAS = 200_000
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1e\u200b\u200e\u200f\ufeff]")
# How exports stop a spreadsheet from taking a code for a number: ="007", '007' or '007.
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([^']+)'|'(.+)""")


def clean_text(text: str) -> str:
    """A cell as a person sees it: trimmed, on one line, without invisible characters."""
    if not (text.isascii() and text.isprintable()):
        text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    text = text.strip()
    if text.startswith(("=", "'")) and (wrapped := _KEPT_AS_TEXT.fullmatch(text)):
        return next(filter(None, wrapped.groups()), "")
    return text


def count_true(cells: Bools, axis: int) -> Ints:
    """As `cells.sum(axis)`, which is slow on the millions of short rows of a stacked file."""
    if cells.shape[1] > 16 or not cells.size:
        return cells.sum(axis, dtype=np.int32).astype(np.int64)
    if axis:
        return sum(cells.view(np.uint8).T, np.zeros(len(cells), np.uint8)).astype(np.int64)
    return np.array([np.count_nonzero(column) for column in cells.T])


def column_letters(column: int) -> str:
    above, last = divmod(column, 26)
    return (column_letters(above - 1) if above else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def sheet_title(file: str, sheet: str | None) -> str:
    return f'{file}, sheet "{sheet}"' if sheet else file


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """A cell's text is `content[start:end]`. `numbers` is NaN wherever a cell is not a number."""

    file: str
    sheet: str | None = None
    content: bytes
    starts: NDArray[np.int32]
    ends: NDArray[np.int32]
    kinds: NDArray[np.uint8]
    numbers: Floats
    decimal: DecimalMark
    # A cell such as "1.234", where nothing in the file shows which decimal mark is meant.
    doubtful_number: str | None = None
    # The number of cells that each line of a text file had, before short ones were filled up.
    widths: Ints | None = None
    separator: str | None = None
    # Whether rows and columns have changed places.
    turned: bool = False

    @property
    def height(self) -> int:
        return self.kinds.shape[0]

    @property
    def width(self) -> int:
        return self.kinds.shape[1]

    @property
    def title(self) -> str:
        return sheet_title(self.file, self.sheet)

    @cached_property
    def _kinds_by_column(self) -> NDArray[np.uint8]:
        """Taken from the rows one column at a time, each cell would miss the processor's cache."""
        if self.turned:
            return self.kinds
        kinds = np.empty(self.kinds.shape, np.uint8, order="F")
        for top in range(0, self.height, 256):
            kinds[top : top + 256] = self.kinds[top : top + 256]
        return kinds

    def column(self, rows: Ints, column: int) -> tuple[Floats, NDArray[np.uint8]]:
        """The numbers, as a copy, and the kinds of some rows of a column. `rows` ascend."""
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        which = slice(rows[0], rows[-1] + 1) if unbroken else rows
        return self.numbers[which, column].copy(), self._kinds_by_column[which, column].copy()

    def text(self, row: int, column: int) -> str:
        return clean_text(self.content[self.starts[row, column] : self.ends[row, column]].decode())

    def lines(self, row: int, column: int) -> list[str]:
        whole = self.content[self.starts[row, column] : self.ends[row, column]].decode()
        return list(filter(None, map(clean_text, whole.split(LINE_BREAK))))

    def texts(self, rows: Any, columns: Any) -> list[str]:
        """The cells of one row or one column, indexed as an array is."""
        distinct, codes = self.coded(rows, columns)
        return [distinct[code] for code in codes.tolist()]

    def row(self, row: int) -> list[str]:
        return self.texts(row, slice(None))

    def coded(self, rows: Any, columns: Any) -> tuple[list[str], Ints]:
        """The distinct texts of some cells in order of appearance, and which of them each cell has."""
        starts, ends = self.starts[rows, columns], self.ends[rows, columns]
        alike = None
        if len(starts) > _CELLS_WORTH_PANDAS:
            firsts, alike = _equal_cells(self.content, starts, ends)
            starts, ends = starts[firsts], ends[firsts]
        raw: dict[bytes, int] = defaultdict(count().__next__)
        cells = map(self.content.__getitem__, map(slice, starts.tolist(), ends.tolist()))
        codes = np.fromiter(map(raw.__getitem__, cells), np.int64)
        cleaned: dict[str, int] = defaultdict(count().__next__)
        codes = np.array([cleaned[clean_text(cell.decode())] for cell in raw], dtype=np.int64)[codes]
        return list(cleaned), codes if alike is None else codes.take(alike)

    def place(self, row: int, column: int) -> str:
        """Where a cell stands in the file, as a spreadsheet would name it."""
        if self.turned:
            row, column = column, row
        return f"{self.title}, cell {column_letters(column)}{row + 1}"

    def row_label(self, row: int) -> str:
        """The number or the letters that a spreadsheet shows for it."""
        return column_letters(row) if self.turned else str(row + 1)

    def column_label(self, column: int) -> str:
        return str(column + 1) if self.turned else column_letters(column)

    def row_words(self, row: int) -> str:
        return f"{'column' if self.turned else 'row'} {self.row_label(row)}"

    def column_words(self, column: int) -> str:
        return f"{'row' if self.turned else 'column'} {self.column_label(column)}"

    def column_name(self, column: int) -> str:
        """What a column with no heading is called."""
        return f"{'Row' if self.turned else 'Column'} {self.column_label(column)}"

    def turn(self) -> "Grid":
        arrays = {name: getattr(self, name).T for name in ("starts", "ends", "kinds", "numbers")}
        return replace(self, **arrays, widths=None, turned=not self.turned)

    def without(self, cells: Bools) -> "Grid":
        """The grid with some cells emptied. All others keep their places."""
        return replace(
            self,
            ends=np.where(cells, self.starts, self.ends),
            kinds=np.where(cells, np.uint8(EMPTY), self.kinds),
            numbers=np.where(cells, np.nan, self.numbers),
        )


def _equal_cells(content: bytes, starts: NDArray[np.int32], ends: NDArray[np.int32]) -> tuple[Ints, Ints]:
    """The first cell with each text, and which of those each cell equals; compared eight bytes at a time."""
    from pandas import factorize

    words = np.ndarray(len(content) - 7, "<u8", content, strides=(1,))
    masks = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)
    lengths, codes = ends - starts, np.zeros(len(starts), np.int64)
    for offset in range(0, int(lengths.max()), 8):
        at = starts + offset
        word = words[np.minimum(at, len(words) - 1)]
        near_end = np.flatnonzero(at >= len(words))
        word[near_end] >>= 8 * (at[near_end] - len(words) + 1).astype(np.uint64)
        word &= masks.take(lengths - offset, mode="clip")
        own, distinct = factorize(word, size_hint=4096)
        codes = factorize(codes * len(distinct) + own, size_hint=4096)[0] if offset else own
    # New texts are numbered in turn, so the running maximum rises at the first cell of each.
    return np.searchsorted(np.maximum.accumulate(codes), np.arange(codes.max() + 1)), codes
