"""Blocks as the strips that pages are filled with."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.table import Cell, Column
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import (
    Beside,
    Block,
    Charts,
    Heading,
    HeatMap,
    KeyFigures,
    PrintedTable,
    TableRow,
    Text,
)
from dempo_engine.report.layout.style import Look, Tone
from dempo_engine.report.pdf.charts import draw_chart
from dempo_engine.report.pdf.fonts import Fonts
from dempo_engine.report.pdf.marks import Piece

_PADDING = 4.0
_GUTTER = 16.0
_ROW = 13.0
_UNSPLIT_ROWS = 20
# A longer word is broken rather than let take the other columns' room.
_LONGEST_WORD = 100.0
_POINTS_PER_DIGIT = 4.0


def look_of(tone: Tone) -> Look:
    """Paper takes smaller type than a screen, and a lighter header."""
    look = Look(style.NAVY, bold=True) if tone == "header" else style.LOOKS[tone]
    return replace(look, size=look.size * (0.88 if look.size <= 10 else 0.92))


def pieces_of(fonts: Fonts, blocks: Iterable[Block], width: float) -> list[Piece]:
    pieces: list[Piece] = []
    for above, block in pairwise([None, *blocks]):
        match block:
            case Heading(text, note):
                piece = Piece(fonts, hold=True)
                piece.height = 12 + piece.text(text, 0, 11, width, look_of("heading"))
                piece.height += piece.text(note, 0, piece.height, width, look_of("note")) + 1 if note else 0
                pieces.append(piece)
            case Text(text, tone):
                if tone == "note" and pieces:
                    pieces[-1].hold = True
                # What stands right under a heading stays with what follows, as the heading does.
                pieces.append(_paragraph(fonts, text, look_of(tone), width))
                pieces[-1].hold = isinstance(above, Heading)
            case PrintedTable():
                pieces += _grid(fonts, block, width)
            case HeatMap():
                pieces += _grid(fonts, block.grid, width, heat=True)
            case KeyFigures(figures):
                pieces.append(_key_figures(fonts, figures, width))
            case Charts(charts, rows):
                each = (width + _GUTTER) / len(charts) - _GUTTER
                drawn = [[Piece(fonts, 11), draw_chart(fonts, chart, each, rows * _ROW)] for chart in charts]
                pieces.append(_side_by_side(fonts, drawn, each))
            case Beside(left, right):
                each = (width - _GUTTER) / 2
                pieces.append(
                    _side_by_side(fonts, [pieces_of(fonts, half, each) for half in (left, right)], each)
                )
    return pieces


def _side_by_side(fonts: Fonts, columns: Sequence[Sequence[Piece]], each: float) -> Piece:
    piece = Piece(fonts)
    piece.height = max(piece.stack(own, place * (each + _GUTTER)) for place, own in enumerate(columns))
    return piece


def _paragraph(fonts: Fonts, text: str, look: Look, width: float) -> Piece:
    piece, inset = Piece(fonts), 7.0 if look.fill else 0.0
    height = piece.text_height(text, width - 2 * inset, look) + inset
    if look.fill:
        piece.box(0, 3, width, height, look.fill)
        piece.box(0, 3, 2, height, look.colour)
    piece.text(text, inset, 3 + inset / 2, width - 2 * inset, look)
    piece.height = height + 3
    return piece


def _key_figures(fonts: Fonts, figures: Sequence[tuple[str, str, str]], width: float) -> Piece:
    piece, each = Piece(fonts), (width + 6) / len(figures) - 6
    looks = (look_of("note"), Look(style.NAVY, 19, bold=True), look_of("note"))
    heights = [
        max(piece.text_height(text, each - 14, look) for text in texts)
        for texts, look in zip(zip(*figures, strict=True), looks, strict=True)
    ]
    for place, texts in enumerate(figures):
        piece.box(x := place * (each + 6), 8, each, sum(heights) + 10, style.SHADE)
        for line, (text, look) in enumerate(zip(texts, looks, strict=True)):
            piece.text(text, x + 7, 13 + sum(heights[:line]), each - 14, look)
    piece.height = sum(heights) + 20
    return piece


def _grid(fonts: Fonts, grid: PrintedTable, width: float, heat: bool = False) -> list[Piece]:
    """A table too wide for the page even when wrapped is set smaller."""
    columns = grid.columns[: grid.printed]
    rows = [
        replace(row, values=row.values[: len(columns)]) for row in filter(None, (grid.header, *grid.rows))
    ]
    widths = _column_widths(fonts, columns, rows, width)
    zoom = width / widths.sum()
    pieces: list[Piece] = []
    for number, row in enumerate(rows):
        piece = Piece(
            fonts,
            hold=row.tone in ("header", "band") or number in (1, len(rows) - 2) or len(rows) <= _UNSPLIT_ROWS,
        )
        piece.height = piece.stack([_row(fonts, columns, row, widths, heat)], y=0 if number else 4, zoom=zoom)
        if pieces and row.tone in ("total", "subtotal"):
            pieces[-1].hold = True
        piece.header = pieces[0] if pieces and grid.header else None
        pieces.append(piece)
    pieces[-1].hold = False
    return pieces


def _column_widths(fonts: Fonts, columns: Sequence[Column], rows: Sequence[TableRow], width: float) -> Floats:
    """Each has its longest word, and then as much of its longest line as there is room for."""
    least, most = np.zeros(len(columns)), np.array([column.width * _POINTS_PER_DIGIT for column in columns])
    for row in rows:
        for place, cell, tone, form in row.cells(columns):
            if cell.span == 1:
                look, text = look_of(tone), fonts.printable(_text(cell, form))
                word = min(fonts.least_width(text, look.size, look.bold), _LONGEST_WORD)
                line = fonts.width(text, look.size, look.bold) / (2 if tone == "header" else 1)
                least[place], most[place] = max(least[place], word), max(most[place], line)
    least += 2 * _PADDING + 0.1
    most = np.maximum(most + 2 * _PADDING + 0.1, least)
    if most.sum() <= width:
        return most + (width - most.sum()) / len(columns)
    # The longest lines give way first, so that one long name does not wrap all the short ones.
    floor = np.maximum(least, np.minimum(most, 60))
    caps = np.linspace(0, most.max(), 400)[:, None]
    options = np.clip(caps, floor, most)
    widths = options[max(int(np.searchsorted(options.sum(axis=1), width)) - 1, 0)]
    return widths * max(width / widths.sum(), 1.0)


def _row(fonts: Fonts, columns: Sequence[Column], row: TableRow, widths: Floats, heat: bool) -> Piece:
    piece, edges = Piece(fonts), np.append(0, widths.cumsum())
    cells = [
        (cell, look_of(tone), _text(cell, form), form, edges[place], edges[place + cell.span] - edges[place])
        for place, cell, tone, form in row.cells(columns)
    ]
    heights = [piece.text_height(text, room - 2 * _PADDING, look) for _, look, text, _, _, room in cells]
    piece.height = max(max(heights) + (4 if heat or row.tone == "header" else 2), _ROW)
    for (cell, look, text, form, x, room), height in zip(cells, heights, strict=True):
        if fill := _heat(cell.value) if heat and isinstance(cell.value, float) else look.fill:
            piece.box(x, 0, room, piece.height, fill)
        down = piece.height - height - 2 if row.tone == "header" else (piece.height - height) / 2
        align = 0.0 if not form or cell.span > 1 else 0.5 if heat else 1.0
        piece.text(text, x + _PADDING, down, room - 2 * _PADDING, look, align)
    # The rule lies within the row, or the next row's shade would cover it.
    firm, foot = (style.NAVY, 0.8), piece.height - 0.4
    piece.line([(0, foot), (edges[-1], foot)], *firm if row.tone == "header" else (style.RULE,))
    if row.tone == "total":
        piece.line([(0, 0), (edges[-1], 0)], *firm)
    return piece


def _text(cell: Cell, form: str | None) -> str:
    """The value, as in the workbook: a cell's own text is for the screen, unless it is to be blank."""
    return "" if cell.missing and cell.text == "" else Column("", form).text(cell.value)


def _heat(value: float) -> str | None:
    if math.isnan(value):
        return None
    end = np.array(list(bytes.fromhex(style.HEAT[value > 0])))
    return bytes((255 + (end - 255) * min(abs(value), 1)).round().astype(int).tolist()).hex()
