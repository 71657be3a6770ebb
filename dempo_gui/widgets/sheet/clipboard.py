"""Blocks of a sheet to and from the tab-separated text that spreadsheets exchange."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

from dempo_engine.common import InputError, NameIndex, count, guarded, join_words, unguarded
from dempo_gui.widgets.sheet.cells import SheetColumn
from dempo_gui.widgets.sheet.model import CellText, SheetModel

Block = list[list[str]]


@dataclass(frozen=True)
class Paste:
    """`remarks` tell what was left out, or read in a way that may surprise."""

    entries: list[CellText]
    remarks: list[str]


def copied(model: SheetModel, rows: Sequence[int], columns: Sequence[int], corner: str | None = None) -> str:
    """With `corner`, the heading of the names, the block has names down its side and headings on top."""
    chosen = [model.columns[column] for column in columns]
    keys = [model.rows[row] for row in rows]
    block = [[column.copied(model.cell(row, column.key).value) for column in chosen] for row in keys]
    if corner is not None:
        named = ([guarded(model.titles[row]), *line] for row, line in zip(keys, block, strict=True))
        block = [[corner, *(guarded(column.title) for column in chosen)], *named]
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(block)
    return stream.getvalue()


def pasted(model: SheetModel, text: str, rows: Sequence[int], columns: Sequence[int]) -> Paste:
    """Where each piece of `text` goes, given the selected rows and columns.

    Lines that start with a row's name go to that row, and under known headings to those columns.
    Otherwise the block starts at the selection, and repeats to fill it.
    """
    block = _block(text)
    remarks: list[str] = []
    if not block:
        return Paste([], remarks)
    names = NameIndex(model.titles.values())
    with_names = sum(names.find(unguarded(line[0].strip())) is not None for line in block) * (
        len(block[0]) > 1
    )
    headed = _headed_columns(model, block[0][bool(with_names) :], remarks) if len(block) > 1 else None
    # A stray match, such as a figure that is also an asset's code, does not make a column of names.
    named = with_names > 0 if headed else 2 * with_names >= len(block)
    body = block[1:] if headed else block
    if named:
        keys, body = _named_rows(model, names, body, remarks)
    else:
        keys = [model.rows[row] for row in _span(rows, len(body), len(model.rows), "row", remarks)]
    width = len(block[0]) - named
    targets = headed or [
        model.columns[i] for i in _span(columns, width, len(model.columns), "column", remarks)
    ]
    entries = [
        (row, column, body[down % len(body)][across % width])
        for down, row in enumerate(keys)
        for across, column in enumerate(targets)
        if column is not None
    ]
    if fixed := sum(bool(text) and not model.can_edit(row, column) for row, column, text in entries):
        remarks.append(f"Not pasted: {count(fixed, 'cell')} that cannot be edited.")
    return Paste(entries, remarks + _decimals_remark(entries))


def _block(text: str) -> Block:
    try:
        lines = [line or [""] for line in csv.reader(io.StringIO(text, newline=""), delimiter="\t")]
    except csv.Error as error:
        raise InputError("The clipboard does not hold a block of cells. Copy the cells again.") from error
    width = max(map(len, lines), default=0)
    return [line + [""] * (width - len(line)) for line in lines]


def _headed_columns(
    model: SheetModel, line: list[str], remarks: list[str]
) -> list[SheetColumn | None] | None:
    titles = NameIndex(column.title for column in model.columns)
    positions = [titles.find(unguarded(heading.strip())) for heading in line]
    if all(position is None for position in positions):
        return None
    if unknown := [heading for heading, at in zip(line, positions, strict=True) if at is None and heading]:
        remarks.append(f"Not pasted, as no column has that heading: {join_words(unknown)}.")
    return [None if position is None else model.columns[position] for position in positions]


def _named_rows(
    model: SheetModel, names: NameIndex, body: Block, remarks: list[str]
) -> tuple[list[str], Block]:
    keys = list(model.titles)
    found = [(names.find(unguarded(line[0].strip())), line) for line in body if any(line)]
    if unknown := [line[0] or "a line without a name" for position, line in found if position is None]:
        remarks.append(f"Not pasted, as no row has that name: {join_words(unknown)}.")
    matched = [(keys[position], line[1:]) for position, line in found if position is not None]
    if repeats := len(matched) - len(lines := dict(matched)):
        remarks.append(f"{count(repeats, 'name')} came more than once; the last line counts.")
    return list(lines), list(lines.values())


def _span(selected: Sequence[int], size: int, available: int, noun: str, remarks: list[str]) -> Sequence[int]:
    if len(selected) % size == 0:
        return selected
    if (beyond := selected[0] + size - available) > 0:
        remarks.append(
            f"{count(beyond, noun)} did not fit, and {'was' if beyond == 1 else 'were'} not pasted."
        )
    return range(selected[0], min(selected[0] + size, available))


def _decimals_remark(entries: Sequence[CellText]) -> list[str]:
    """A column of 0.05s from a spreadsheet is likely to mean 5%, but is read as it would be if typed."""
    shares = [
        (column, text.strip()) for _, column, text in entries if column.kind == "share" and text.strip()
    ]
    fractions = [(column, text) for column, text in shares if text.lstrip("-").startswith(("0.", "0,"))]
    if not fractions or any(not (text[-1].isdigit() and text.lstrip("-")[:1] == "0") for _, text in shares):
        return []
    text = fractions[0][1]
    return [f"{text} was read as {text}%. If these are decimals, format them as percentages and paste again."]
