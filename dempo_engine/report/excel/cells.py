"""How one value is written to one cell."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.worksheet import Worksheet

from dempo_engine.common.safe_text import cell_text
from dempo_engine.report.layout import style
from dempo_engine.report.layout.style import Tone


@dataclass(frozen=True)
class Formula:
    """The only way to a live formula: a `str` is always text. `text` has no leading equals sign."""

    text: str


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


def store(cells: Worksheet, row: int, column: int, value: Value, dress: Any) -> None:
    """Rows and columns count from 0 here. Text stays text."""
    if isinstance(value, Formula):
        # With no result in the file, every program works it out afresh.
        cells.write_formula(row, column, value.text, dress, "")
    elif not isinstance(value, str):
        cells.write(row, column, value, dress)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # Whole, the library would take it for its own markup.
        cells.write_rich_string(row, column, "<", "r", value[2:], *filter(None, [dress]))
    else:
        cells.write_string(row, column, value, dress)


class Dress(NamedTuple):
    """`quoted` text stays text even when someone later edits the cell."""

    tone: Tone
    number_format: str = style.GENERAL
    right: bool = False
    ruled: bool = False
    quoted: bool = False

    def properties(self) -> dict[str, Any]:
        look, form, total = style.LOOKS[self.tone], self.number_format, self.tone == "total"
        # A number is kept off the edge by its format, as LibreOffice drops some indents on the right.
        # It garbles padding after an exponent, though.
        padded = self.right and form != style.GENERAL and "E+" not in form
        return {
            **{"font_name": style.FONT, "font_size": look.font_size, "font_color": f"#{look.colour}"},
            **({"bg_color": f"#{look.fill}"} if look.fill else {}),
            **{"bottom": int(self.ruled), "top": int(total)},
            **dict.fromkeys(("bottom_color", "top_color"), f"#{style.NAVY if total else style.RULE}"),
            "bold": look.bold,
            "num_format": ";".join(f"{part}_W" for part in form.split(";")) if padded else form,
            "align": "right" if self.right else "left",
            "valign": "bottom" if self.tone == "heading" else "vcenter",
            "text_wrap": True,
            "indent": int(bool(self.ruled or look.fill) and not padded),
            "quote_prefix": self.quoted,
        }
