"""What goes into a table, and how one value is written to one cell."""

import math
import re
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from dempo_engine.common.safe_text import cell_text, reads_as_value
from dempo_engine.report.excel import style
from dempo_engine.report.excel.style import Tone

# Excel reads _x0041_ in a file as the letter A unless the underscore is itself escaped.
_ESCAPE_LIKE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Formula:
    """The only way to a live formula: a `str` is always text. `text` has no leading equals sign."""

    text: str


@dataclass(frozen=True)
class Row:
    """Values or `Cell`s that share a format or tone. A "band" names a section of a table."""

    values: Sequence[Any]
    format: str | None = None
    tone: Tone | None = None


Value = str | float | date | Formula | None


def plain_value(value: Any) -> Value:
    """A value as a cell can hold it. NaN and infinity leave the cell empty."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, date) and value.year < 1900:
        return value.isoformat()  # before Excel's calendar begins
    return (cell_text(value) or None) if isinstance(value, str) else value


def store(cell: SheetCell, value: Value) -> None:
    """Set a cell's value. Text stays text, even when someone later edits the cell."""
    if isinstance(value, Formula):
        cell.value = f"={value.text}"
    elif isinstance(value, str):
        cell.value = _ESCAPE_LIKE.sub("_x005F_", value)
        cell.data_type = "s"
        if reads_as_value(value):
            cell.quotePrefix = True
    else:
        cell.value = value


class Styles:
    """Dresses the cells of one workbook. Each style is built once, as openpyxl is slow to look them up."""

    def __init__(self) -> None:
        self._known: dict[tuple[Tone, str, bool, bool], Any] = {}

    def apply(self, cell: SheetCell, tone: Tone, number_format: str, *, right: bool, ruled: bool) -> None:
        key = (tone, number_format, right, ruled)
        if key in self._known:
            cell._style = copy(self._known[key])
            return
        look = style.LOOKS[tone]
        cell.font = Font(name=style.FONT, size=look.size, bold=look.bold, color=look.colour)
        cell.fill = PatternFill("solid", fgColor=look.fill) if look.fill else PatternFill()
        # A number is kept off the edge by its format, as LibreOffice drops some indents on the right.
        # It garbles padding after an exponent, though.
        padded = right and number_format != style.GENERAL and "E+" not in number_format
        cell.number_format = (
            ";".join(f"{part}_W" for part in number_format.split(";")) if padded else number_format
        )
        cell.alignment = Alignment(
            horizontal="right" if right else "left",
            vertical="bottom" if tone == "heading" else "center",
            wrap_text=True,
            indent=1 if (ruled or look.fill) and not padded else 0,
        )
        line = Side("thin", color=style.NAVY if tone == "total" else style.RULE)
        cell.border = Border(bottom=line, top=line if tone == "total" else Side()) if ruled else Border()
        self._known[key] = copy(cell._style)
