"""The one style of every workbook: colours, and how much room text takes."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import Literal

# Every system has it, or a font of the same widths. A wider stand-in would shrink the printed page.
FONT = "Arial"
INK = "1F2933"
NAVY = "1F3A5F"
MUTED = "5F6B7A"
RULE = "D9DEE5"
SHADE = "EEF2F6"
GREY = "8A94A0"
# After Okabe and Ito: told apart by colour-blind readers.
SERIES = ("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00", "6B4C9A", "B5A50E", "7F5539", "44AA99")
# A fan's bands from the outside in, and the colours of a correlation of -1 and of 1.
FAN = ("D6E6F2", "9CC3E0", "5B9BCB")
HEAT = ("E8A33D", "5B9BCB")
# The most room that a logo takes, in points.
LOGO_ROOM = (130.0, 40.0)

GENERAL = "General"
DATE = "d mmm yyyy"

Tone = Literal[
    "plain", "note", "strong", "good", "bad", "pass", "warning", "title", "heading",
    "header", "band", "marked", "shaded", "total", "subtotal",
]  # fmt: skip


@dataclass(frozen=True)
class Look:
    colour: str = INK
    size: float = 10
    bold: bool = False
    fill: str | None = None

    @property
    def font_size(self) -> float:
        """In `FONT`, which is large for its size."""
        return round(1.8 * self.size) / 2


LOOKS: dict[Tone, Look] = {
    "plain": Look(),
    "note": Look(MUTED, size=9),
    "strong": Look(bold=True),
    "good": Look("1B6E46"),
    "bad": Look("A4262C", bold=True, fill="FBE9E9"),
    "pass": Look("1B6E46", bold=True, fill="E8F4EC"),
    "warning": Look("6B4700", fill="FFF4DC"),
    "title": Look(NAVY, size=18, bold=True),
    "heading": Look(NAVY, size=12, bold=True),
    "header": Look("FFFFFF", bold=True, fill=NAVY),
    "band": Look(NAVY, bold=True, fill=SHADE),
    "marked": Look(bold=True, fill=SHADE),
    "shaded": Look(fill=SHADE),
    "total": Look(bold=True),
    "subtotal": Look(bold=True),
}

_WIDTHS = (
    dict.fromkeys(" ijl.,:;'!|I", 0.5)
    | dict.fromkeys('frtJ()[]-/"', 0.7)
    | dict.fromkeys("ABCDGHKNOQRUVX&", 1.25)
    | dict.fromkeys("mwMW@%…—", 1.7)
)


def series_colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


def text_width(text: str, look: Look) -> float:
    """In Excel's unit of column width, a digit. It errs on the wide side: a file cannot ask for auto-fit."""
    digits = sum(_WIDTHS.get(letter) or _other_width(letter) for letter in text)
    return digits * look.size / 10 * (1.05 if look.bold else 1.0)


def line_count(text: str, look: Look, width: float) -> int:
    """How many lines the text wraps to in a cell of that width."""
    lines, used, space = 1, 0.0, text_width(" ", look)
    for word in text.split(" "):
        needed = text_width(word, look)
        if used and used + needed > width:
            lines, used = lines + 1, 0.0
        lines += int(needed // width)
        used += needed % width + space
    return lines


def number_width(value: float | date, number_format: str, look: Look) -> float:
    """The room that a number needs so as not to show as ####."""
    if isinstance(value, date):
        return text_width("28 May 2020", look)
    if number_format == GENERAL:
        return text_width(f"{value:.10g}", look)
    decimals = re.search(r"\.([0#]+)", number_format)
    kind = "E" if "E" in number_format else "%" if "%" in number_format else "f"
    return text_width(f"{value:+,.{len(decimals[1]) if decimals else 0}{kind}}", look)


def _other_width(letter: str) -> float:
    if letter.isascii():
        return 1.0
    return 2.0 if unicodedata.east_asian_width(letter) in "WF" else 1.2
