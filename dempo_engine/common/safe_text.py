"""Users' text kept as text in cells, CSV files and on the clipboard."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from numbers import Integral, Real

# Control characters become their printable pictures, so that two names stay apart.
_PRINTABLE = {code: 0x2400 + code for code in range(32)} | dict.fromkeys(b"\t\n\r", 32) | {0x7F: 0x2421}
_NOT_IN_XML = re.compile("[\x80-\x9f\ud800-\udfff\ufffe\uffff]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]*(?:ary|ber)|ch|il|e|y|ust|t)?"
_READ_AS_VALUE = re.compile(
    rf"""\s*(?:
        [=+\-@#'].*                                       # a formula or an error
        | (?=.*\d)[\d\s.,:/%$€£¥()+\-e]+(?:[ap]m?)?       # a number, a date or a time
        | (?=.*\d)[\d\s./\-]*{_MONTH}[\d\s.,/\-]*
        | true | false
    )\s*""",
    re.IGNORECASE | re.VERBOSE,
)


def cell_text(text: str) -> str:
    """Text on one line, without the characters that a workbook cannot hold."""
    return _NOT_IN_XML.sub("\ufffd", text.translate(_PRINTABLE))


def reads_as_value(text: str) -> bool:
    """Whether a spreadsheet would take it for a formula, a number or a date."""
    return _READ_AS_VALUE.fullmatch(text) is not None


def guarded(text: str) -> str:
    """Text for CSV or the clipboard. An apostrophe leads where a spreadsheet would otherwise convert it."""
    text = cell_text(text)
    return f"'{text}" if reads_as_value(text) else text


def unguarded(text: str) -> str:
    """Text as it was before `guarded`, for what is pasted or read back."""
    return text[1:] if text.startswith("'") and reads_as_value(text[1:]) else text


def delimited(rows: Iterable[Sequence[object]], delimiter: str = ",", decimal_point: str = ".") -> str:
    """Rows as CSV, or with a tab as the clipboard takes them. Numbers keep all their digits."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(
        [_field(value, decimal_point) for value in row] for row in rows
    )
    return stream.getvalue()


def sheet_name(text: str, taken: Iterable[str] = ()) -> str:
    """A name that Excel accepts for a sheet, and that is not among `taken`."""
    base = re.sub(r"[\\/?*\[\]:]", " ", cell_text(text))[:31].strip("' ") or "Sheet"
    used = {name.casefold() for name in taken} | {"history"}  # Excel keeps that name for itself
    name, number = base, 1
    while name.casefold() in used:
        number += 1
        name = f"{base[: 30 - len(str(number))]} {number}"
    return name


def _field(value: object, decimal_point: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value) + 0.0
        return repr(number).removesuffix(".0").replace(".", decimal_point) if math.isfinite(number) else ""
    return value.isoformat() if isinstance(value, date) else guarded(str(value))
