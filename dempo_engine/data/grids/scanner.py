"""Lines of cells to a grid, without a Python step for each cell.

Cells that differ only in their digits have the same *shape*: "1,058.51" and "2,310.07" are both
"9,999.99". A file has few shapes. Each is examined once, in Python, and the verdict is applied to
all its cells at once. The digits themselves go to a correctly rounding parser.
"""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dempo_engine.arrays import Floats, Ints
from dempo_engine.data.date_text import looks_like_date
from dempo_engine.data.grids.grid import (
    CELL_END,
    DATE,
    EMPTY,
    MISSING,
    NUMBER,
    PERCENT,
    TEXT,
    Grid,
    clean_text,
)
from dempo_engine.data.grids.limits import check_cells
from dempo_engine.data.numbers import NumberForm, is_missing_mark, number_form, parse_number
from dempo_engine.data.reading import Reading
from dempo_engine.data.settings import DecimalMark, FileSettings
from dempo_engine.data.units import from_percent

_END = CELL_END.encode()
# Small enough for the processor's cache.
_BLOCK_BYTES = 1 << 18
_HASH_BASE = 0x9E3779B97F4A7C15
# Below this, importing pandas takes longer than its parser saves.
_BYTES_WORTH_PANDAS = 3_000_000


@dataclass(frozen=True)
class _Shapes:
    examples: list[str]
    of_cell: NDArray[np.int32]
    ends: NDArray[np.int32]


def scan(lines: list[bytes], file: str, reading: Reading[FileSettings], decimal: DecimalMark | None) -> Grid:
    """`lines` hold UTF-8 cells between `CELL_END`s. A `decimal` of None is worked out from the cells."""
    widths = np.array([line.count(_END) + 1 for line in lines], dtype=np.int64)
    size = (len(lines), int(widths.max()))
    check_cells(file, *size)
    for row in np.flatnonzero(widths < size[1]).tolist():
        lines[row] += _END * (size[1] - int(widths[row]))
    content = _END.join([*lines, b""])
    lines.clear()
    shapes = _find_shapes(content, size[0] * size[1], reading)
    forms = [number_form(example) for example in shapes.examples]
    doubtful = None
    if decimal is None:
        decimal, doubtful = decimal_mark(forms, np.bincount(shapes.of_cell).tolist())
    forms = [form if form and form.fits(decimal) else None for form in forms]
    marks = {mark.strip().casefold() for mark in reading.settings.missing}
    kind_of_shape = [_kind(*shape, marks) for shape in zip(shapes.examples, forms, strict=True)]
    kinds = np.array(kind_of_shape, dtype=np.uint8)[shapes.of_cell]
    starts = np.concatenate([np.zeros(1, np.int32), shapes.ends[:-1] + 1])
    numbers = np.full(len(kinds), np.nan)
    for cells, values in _numbers(content, starts, shapes, forms, decimal):
        reading.monitor.check()
        reading.monitor.report(0.5 + 0.5 * cells.stop / len(kinds), f"Reading {file}")
        numbers[cells][kinds[cells] >= NUMBER] = values
    if PERCENT in kind_of_shape:
        numbers[kinds == PERCENT] = from_percent(numbers[kinds == PERCENT])
    kinds[np.isinf(numbers)] = TEXT
    for mark in marks:
        if (value := parse_number(mark, decimal)) is not None:
            kinds[numbers == value] = MISSING
    numbers[kinds < NUMBER] = np.nan
    return Grid(
        file=file,
        content=content,
        starts=starts.reshape(size),
        ends=shapes.ends.reshape(size),
        kinds=kinds.reshape(size),
        numbers=numbers.reshape(size),
        decimal=decimal,
        doubtful_number=doubtful,
        widths=widths,
    )


def decimal_mark(forms: Sequence[NumberForm | None], counts: Sequence[int]) -> tuple[DecimalMark, str | None]:
    """The mark that most cells need; and a cell that fits both, if no cell tells them apart."""
    votes: Counter[DecimalMark] = Counter()
    undecided: Counter[str] = Counter()
    for form, number in zip(forms, counts, strict=True):
        if form and form.fits("point") != form.fits("comma"):
            votes["point" if form.fits("point") else "comma"] += number
        elif form and ("." in form.digits or "," in form.digits):
            undecided[form.digits] += number
    if votes or not undecided:
        return ("comma" if votes["comma"] > votes["point"] else "point"), None
    example = undecided.most_common(1)[0][0]
    return ("comma" if "," in example else "point"), example


def _kind(example: str, form: NumberForm | None, marks: set[str]) -> int:
    if form:
        return PERCENT if form.percent else NUMBER
    text = clean_text(example)
    if not text:
        return EMPTY
    if is_missing_mark(text) or text.casefold() in marks:
        return MISSING
    return DATE if looks_like_date(text) else TEXT


def _find_shapes(content: bytes, cells: int, reading: Reading[FileSettings]) -> _Shapes:
    shapes = _Shapes([], np.empty(cells, np.int32), np.empty(cells, np.int32))
    known: dict[int, int] = {}
    powers = np.empty((2, 0), np.uint64)
    start = done = 0
    while start < len(content):
        reading.monitor.check()
        reading.monitor.report(0.5 * start / len(content), "Reading the cells")
        stop = content.index(_END, min(start + _BLOCK_BYTES, len(content) - 1)) + 1
        if powers.shape[1] < stop - start:
            bases = np.array([[_HASH_BASE], [pow(_HASH_BASE, -1, 1 << 64)]], np.uint64)
            powers = np.cumprod(np.repeat(bases, stop - start + 1000, axis=1), axis=1)
        hashes, ends = _hash_shapes(np.frombuffer(content, np.uint8, stop - start, start), powers)
        ordered = np.sort(hashes)
        distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        which = np.searchsorted(distinct, hashes)
        example = np.empty(len(distinct), np.int64)
        example[which] = np.arange(len(which))
        for key, cell in zip(distinct.tolist(), example.tolist(), strict=True):
            if key not in known:
                known[key] = len(known)
                first = start + (ends[cell - 1] + 1 if cell else 0)
                shapes.examples.append(content[first : start + ends[cell]].decode())
        block = slice(done, done + len(ends))
        shapes.of_cell[block] = np.array([known[key] for key in distinct.tolist()], np.int32)[which]
        shapes.ends[block] = ends + start
        start, done = stop, block.stop
    return shapes


def _hash_shapes(block: NDArray[np.uint8], powers: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], Ints]:
    """A 64-bit polynomial hash of each cell's shape, and where the cell ends.

    A term stands for one byte that is not a digit, the number of digits before it, and whether they
    begin with a zero: "0,125" cannot hold a thousands mark, while "1,125" can.
    """
    others = np.flatnonzero(block - np.uint8(ord("0")) > 9)
    runs = np.empty_like(others)
    runs[0], runs[1:] = 0, others[:-1] + 1
    symbols = block.take(others)
    terms = ((others - runs) << 9).view(np.uint64)
    terms += (block.take(runs) == ord("0")) * np.uint16(256) + symbols + np.uint16(1)
    terms *= powers[0, : len(terms)]
    last = np.flatnonzero(symbols == ord(CELL_END))
    sums = np.diff(np.cumsum(terms).take(last), prepend=np.uint64(0))
    return sums * powers[1].take(np.append(0, last[:-1] + 1)), others.take(last)


def _numbers(
    content: bytes,
    starts: NDArray[np.int32],
    shapes: _Shapes,
    forms: list[NumberForm | None],
    decimal: DecimalMark,
) -> Iterator[tuple[slice, Floats]]:
    """Runs of cells, with the values of those that are numbers."""
    # What to rub out of each shape so that its digits alone remain: all of it, unless it is a number.
    before = np.array(
        [
            len((form.before if form else text).encode())
            for form, text in zip(forms, shapes.examples, strict=True)
        ]
    )
    after = np.array([len(form.after.encode()) if form else 0 for form in forms])
    negated = np.array([bool(form and form.negated) for form in forms])
    is_number = np.array([form is not None for form in forms])
    mark = b"." if decimal == "point" else b","
    dropped = bytes(set(range(256)) - set(b"0123456789eE+-" + mark + _END))
    plain = bytes.maketrans(mark + _END, b".\n")
    for first in range(0, len(starts), 500_000):
        cells = slice(first, min(first + 500_000, len(starts)))
        shape, offset, ends = shapes.of_cell[cells], starts[first], shapes.ends[cells]
        block = bytearray(memoryview(content)[offset : ends[-1] + 1])
        wrapped = np.flatnonzero((before + after > 0).take(shape))
        own = shape[wrapped]
        _rub_out(block, starts[cells][wrapped] - offset, before[own])
        _rub_out(block, ends[wrapped] - offset - after[own], after[own])
        values = _floats(bytes(block).translate(plain, dropped), len(content) > _BYTES_WORTH_PANDAS)
        if negated.any():
            values = np.where(negated[shape[is_number[shape]]], -values, values)
        yield cells, values


def _rub_out(block: bytearray, starts: Ints, lengths: Ints) -> None:
    positions = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    np.frombuffer(block, np.uint8)[positions + np.arange(len(positions))] = 0


def _floats(lines: bytes, many: bool) -> Floats:
    if not many or lines.isspace():
        return np.array([float(line) for line in lines.split()], dtype=np.float64)
    import pandas as pd

    # From 3.1 on, the default parser rounds correctly and the option is deprecated.
    older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if older else {}
    frame = pd.read_csv(io.BytesIO(lines), header=None, dtype=np.float64, na_filter=False, **exact)
    return frame.to_numpy()[:, 0]
