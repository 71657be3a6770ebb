"""The cells of a text, sorted by shape without a Python step for each.

Cells that differ only in their digits have the same shape: "1,058.51" and "2,310.07" are both
"9,999.99". A file has few shapes, so each can be examined once and the verdict applied to all its cells.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dempo_engine.common.arrays import Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.reading.grids.limits import check_cells

# Small enough for the processor's cache.
_BLOCK_BYTES = 1 << 16
_HASH_BASE = 0x9E3779B97F4A7C15
_SLOT_BITS = 16


@dataclass(frozen=True)
class Shapes:
    """`of_cell` indexes `examples`. `ends` are positions in the text; `widths` count each line's cells."""

    examples: list[str]
    of_cell: NDArray[np.int32]
    ends: NDArray[np.int32]
    widths: Ints


class _Catalogue:
    """Numbers the shapes as they come. Most cells find theirs in an array, by the top bits of their hash."""

    def __init__(self) -> None:
        self.examples: list[str] = []
        self._numbers: dict[int, int] = {}
        self._slot_hash = np.zeros(1 << _SLOT_BITS, np.uint64)
        self._slot_number = np.zeros(1 << _SLOT_BITS, np.int32)

    def number(self, hashes: NDArray[np.uint64], block: NDArray[np.uint8], ends: Ints) -> NDArray[np.int32]:
        slots = (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
        numbers = self._slot_number.take(slots)
        missed = np.flatnonzero(self._slot_hash.take(slots) != hashes)
        if len(missed):
            distinct, first, which = np.unique(hashes[missed], return_index=True, return_inverse=True)
            cells = missed[first]
            for key, cell in zip(distinct.tolist(), cells.tolist(), strict=True):
                if self._numbers.setdefault(key, len(self.examples)) == len(self.examples):
                    self.examples.append(
                        block[ends[cell - 1] + 1 if cell else 0 : ends[cell]].tobytes().decode()
                    )
            found = np.array([self._numbers[key] for key in distinct.tolist()], np.int32)
            numbers[missed] = found[which]
            self._slot_hash[slots[cells]], self._slot_number[slots[cells]] = distinct, found
        return numbers


def find_shapes(content: bytes, separator: bytes, file: str, monitor: Monitor) -> Shapes:
    """`content` has `separator` between cells and nowhere else, and a line end after each row."""
    codes = np.frombuffer(content, np.uint8)
    rows = _count(codes, b"\n")
    cells = rows + _count(codes, separator)
    check_cells(file, rows, cells // rows)
    of_cell, all_ends = np.empty(cells, np.int32), np.empty(cells, np.int32)
    row_ends: list[Ints] = []
    catalogue, boundaries = _Catalogue(), re.compile(b"[%b\n]" % separator)
    powers: NDArray[np.uint64] = np.empty((2, 0), np.uint64)
    start = done = 0
    while boundary := boundaries.search(content, max(start, min(start + _BLOCK_BYTES, len(content) - 1))):
        block = codes[start : boundary.end()]
        if len(row_ends) % 32 == 0:
            monitor.check()
            monitor.report(start / len(content), f"Reading {file}")
        if powers.shape[1] < len(block):
            bases = np.array([[_HASH_BASE], [pow(_HASH_BASE, -1, 1 << 64)]], np.uint64)
            powers = np.cumprod(np.repeat(bases, len(block) + 1000, axis=1), axis=1, dtype=np.uint64)
            powers[0] *= np.uint64(_HASH_BASE)  # so that even an empty cell's hash has top bits
        hashes, ends = _hash_shapes(block, ord(separator), powers)
        own = slice(done, done + len(ends))
        of_cell[own], all_ends[own] = catalogue.number(hashes, block, ends), ends + start
        row_ends.append(done + np.flatnonzero(block.take(ends) == ord("\n")))
        start, done = boundary.end(), own.stop
    last_cells = np.concatenate(row_ends)
    widths = np.diff(last_cells, prepend=-1)
    check_cells(file, rows, int(widths.max()))
    # Short lines are filled up with empty cells, which end where the line does.
    if len(fillers := np.repeat(last_cells, widths.max() - widths)):
        of_cell = np.insert(of_cell, fillers + 1, len(catalogue.examples))
        all_ends = np.insert(all_ends, fillers + 1, all_ends[fillers])
    return Shapes([*catalogue.examples, ""], of_cell, all_ends, widths)


def _count(codes: NDArray[np.uint8], symbol: bytes) -> int:
    blocks = (codes[start : start + 4 * _BLOCK_BYTES] for start in range(0, len(codes), 4 * _BLOCK_BYTES))
    return sum(int(np.count_nonzero(block == ord(symbol))) for block in blocks)


def _hash_shapes(
    block: NDArray[np.uint8], separator: int, powers: NDArray[np.uint64]
) -> tuple[NDArray[np.uint64], Ints]:
    """A 64-bit polynomial hash of each cell's shape, and where the cell ends.

    A term stands for one byte that is not a digit, the number of digits before it, and whether they
    begin with a zero: "0,125" cannot hold a thousands mark, while "1,125" can.
    """
    others = np.flatnonzero(block - np.uint8(ord("0")) > 9)
    runs = np.empty_like(others)
    runs[0] = 0
    np.add(others[:-1], 1, out=runs[1:])
    symbols, zeros = block.take(others, mode="wrap"), block.take(runs, mode="wrap") == ord("0")
    np.subtract(others, runs, out=runs)
    runs <<= 10
    runs += zeros * np.int16(256) + symbols + np.int16(512)
    terms = runs.view(np.uint64)
    terms *= powers[0, : len(terms)]
    last = np.flatnonzero((symbols == separator) | (symbols == ord("\n")))
    sums = np.cumsum(terms, out=terms).take(last, mode="wrap")
    # Each sum is brought back to the first power, so that a shape hashes alike wherever it stands.
    sums[1:] = (sums[1:] - sums[:-1]) * powers[1, 1:].take(last[:-1], mode="wrap")
    sums[:1] *= powers[1, :1]
    return sums, others.take(last, mode="wrap")
