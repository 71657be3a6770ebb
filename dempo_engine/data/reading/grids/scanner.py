"""Lines of cells to a grid. Each shape of cell is examined once, and numbers are rounded correctly."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.data.reading.cells.date_text import looks_like_date
from dempo_engine.data.reading.cells.numbers import (
    LARGEST,
    NumberForm,
    is_missing_mark,
    number_form,
    parse_number,
)
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, MISSING, NUMBER, PERCENT, TEXT, Grid, clean_text
from dempo_engine.data.reading.grids.shapes import Shapes, find_shapes
from dempo_engine.data.settings import DecimalMark, FileSettings

_CELLS_AT_ONCE = 250_000
# Below this, importing pandas takes longer than its parser saves.
_BYTES_WORTH_PANDAS = 3_000_000


def scan(
    content: bytes, separator: bytes, file: str, reading: Reading[FileSettings], decimal: DecimalMark | None
) -> Grid:
    """`content` is UTF-8 lines with `separator` between cells. A `decimal` of None is worked out."""
    content = content if content.endswith(b"\n") else content + b"\n"
    shapes = find_shapes(content, separator, file, reading.monitor.part(0, 0.5))
    forms = [number_form(example) for example in shapes.examples]
    doubtful = None
    if decimal is None:
        decimal, doubtful = decimal_mark(forms, _tally(shapes))
    forms = [form if form and form.fits(decimal) else None for form in forms]
    marks = {mark.strip().casefold() for mark in reading.settings.missing}
    kind_of_shape = np.array(
        [_kind(*shape, marks) for shape in zip(shapes.examples, forms, strict=True)], np.uint8
    )
    gap_codes = [code for mark in marks if (code := parse_number(mark, decimal)) is not None]
    starts = np.zeros_like(shapes.ends)
    np.add(shapes.ends[:-1], 1, out=starts[1:])
    kinds, numbers = np.empty(len(starts), np.uint8), np.empty(len(starts))
    for cells, values in _numbers(content, separator, starts, shapes, forms, decimal):
        reading.monitor.check()
        reading.monitor.report(0.5 + 0.5 * cells.stop / len(kinds), f"Reading {file}")
        kinds[cells] = kind_of_shape.take(shapes.of_cell[cells])
        _place_numbers(values, kinds[cells], numbers[cells], gap_codes)
    return Grid(
        file=file,
        content=content,
        starts=starts.reshape(len(shapes.widths), -1),
        ends=shapes.ends.reshape(len(shapes.widths), -1),
        kinds=kinds.reshape(len(shapes.widths), -1),
        numbers=numbers.reshape(len(shapes.widths), -1),
        decimal=decimal,
        doubtful_number=doubtful,
        widths=shapes.widths,
    )


def _tally(shapes: Shapes) -> list[int]:
    """About how many cells have each shape; at least one."""
    sample = shapes.of_cell[:: 1 + 6 * (len(shapes.of_cell) // 1_000_000)]
    return np.maximum(np.bincount(sample, minlength=len(shapes.examples)), 1).tolist()


def _place_numbers(values: Floats, kinds: NDArray[np.uint8], numbers: Floats, gap_codes: list[float]) -> None:
    numbers[:] = np.nan
    numbers[kinds >= NUMBER] = values
    if (percents := kinds == PERCENT).any():
        numbers[percents] = from_percent(numbers[percents])
    faults = [(numbers == code, MISSING) for code in gap_codes]
    if max(values.max(initial=0), -values.min(initial=0)) > LARGEST:
        faults.append((np.abs(numbers) > LARGEST, TEXT))
    for wrong, kind in faults:
        kinds[wrong], numbers[wrong] = kind, np.nan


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


def _numbers(
    content: bytes,
    separator: bytes,
    starts: NDArray[np.int32],
    shapes: Shapes,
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
    dropped = bytes(set(range(256)) - set(b"0123456789eE+-\n" + mark + separator))
    # What is dropped anyway needs no rubbing out.
    needs_rubbing = np.array(
        [
            bool(_wrapping(*own).encode().translate(None, dropped))
            for own in zip(forms, shapes.examples, strict=True)
        ]
    )
    plain = bytes.maketrans(mark + separator, b".\n")
    for first in range(0, len(starts), _CELLS_AT_ONCE):
        cells = slice(first, min(first + _CELLS_AT_ONCE, len(starts)))
        shape, offset, ends = shapes.of_cell[cells], starts[first], shapes.ends[cells]
        block = bytearray(memoryview(content)[offset : ends[-1] + 1])
        wrapped = np.flatnonzero(needs_rubbing.take(shape))
        own = shape[wrapped]
        _rub_out(block, starts[cells][wrapped] - offset, before[own])
        _rub_out(block, ends[wrapped] - offset - after[own], after[own])
        values = _floats(block.translate(plain, dropped), len(content) > _BYTES_WORTH_PANDAS)
        if negated.any():
            values = np.where(negated[shape[is_number[shape]]], -values, values)
        yield cells, values


def _wrapping(form: NumberForm | None, example: str) -> str:
    return form.before + form.after if form else example


def _rub_out(block: bytearray, starts: Ints, lengths: Ints) -> None:
    positions = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    np.frombuffer(block, np.uint8)[positions + np.arange(len(positions))] = 0


def _floats(lines: bytearray, many: bool) -> Floats:
    if not many or not lines or lines.isspace():
        return np.array([float(line) for line in lines.split()], dtype=np.float64)
    import pandas as pd

    # From 3.1 on, the default parser rounds correctly and the option is deprecated.
    older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if older else {}
    frame = pd.read_csv(io.BytesIO(lines), header=None, dtype=np.float64, na_filter=False, **exact)
    return frame.to_numpy()[:, 0]
