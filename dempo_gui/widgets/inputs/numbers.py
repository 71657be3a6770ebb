"""Numbers to and from the text of fields and cells, under this machine's decimal mark."""

import re
from typing import Literal

from PySide6.QtCore import QLocale

from dempo_engine.common import percent

# A figure is the analyst's own, such as a score or a yield: plain, or a percentage if it says so.
NumberKind = Literal["percent", "number", "integer", "figure"]

# The endings that a number may have, as powers of ten.
_SHARE_ENDINGS = {"": -2, "%": -2, "bp": -4, "bps": -4}
_AMOUNT_ENDINGS = {"": 0, "k": 3, "m": 6, "mm": 6, "mn": 6, "million": 6, "b": 9, "bn": 9, "billion": 9}
_ENDINGS = {"percent": _SHARE_ENDINGS, "figure": _SHARE_ENDINGS | _AMOUNT_ENDINGS}
_EXAMPLES = {
    "percent": "a percentage, such as 5% or 20bp",
    "number": "a number, such as 250 or 25m",
    "figure": "a number, such as 6.5 or 3%",
    "integer": "a whole number",
}


def local_decimal(text: str) -> str:
    """A number written with a decimal point, as this machine's spreadsheets write it."""
    return text.replace(".", QLocale.system().decimalPoint())


def number_text(value: float | None, kind: NumberKind) -> str:
    """The value as a field shows it, which `typed_number` reads back."""
    if value is None:
        return ""
    text = percent(value, None) if kind == "percent" else f"{value:,.15g}"
    return local_decimal(text.replace(",", " ")) if _decimal_comma() else text


def typed_number(text: str, kind: NumberKind) -> float | int:
    """What was typed; a percentage of 5, 5%, 5,0 or 500bp is 0.05. `ValueError` says what is wrong."""
    from dempo_engine.data import parse_number

    endings = _ENDINGS.get(kind, _AMOUNT_ENDINGS)
    text = text.strip()
    ending = max((ending for ending in endings if text.lower().endswith(ending)), key=len)
    digits = text[: len(text) - len(ending)].strip()
    # Nobody means a percentage in the thousands.
    small = endings[ending] == _SHARE_ENDINGS["%"]
    if _decimal_comma() and not small:
        _refuse_two_readings(digits, ending, whole=kind == "integer" and not ending)
    comma = (small or _decimal_comma()) and digits.count(",") == 1 and "." not in digits
    value = None if "%" in digits else parse_number(digits, "comma" if comma else None)
    if value is None:
        raise ValueError(f"Type {_EXAMPLES[kind]}.")
    if endings[ending]:
        value = float(f"{value * 10.0 ** endings[ending]:.15g}")
    if kind == "integer" and value != int(value):
        raise ValueError("Type a whole number.")
    return int(value) if kind == "integer" else value


def _decimal_comma() -> bool:
    return QLocale.system().decimalPoint() == ","


def _refuse_two_readings(digits: str, ending: str, *, whole: bool) -> None:
    """This machine's spreadsheets write 1.250 for a thousand and more, and the window's tables 1,250."""
    if found := re.fullmatch(rf"(\D*[1-9]\d{{0,2}})[{'.,' if whole else '.'}](\d{{3}}\D*)", digits):
        left, right = found.groups()
        fraction = "" if whole else f" or {left},{right}{ending}"
        raise ValueError(f"It can be read in two ways. Type {left}{right}{ending}{fraction}.")
