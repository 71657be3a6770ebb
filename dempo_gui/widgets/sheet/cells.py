"""The columns and cells of a sheet, and their values to and from text."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from dempo_engine.common import InputError, guarded, percent, period_words, unguarded
from dempo_engine.mandate import flag_from_text
from dempo_gui.widgets.inputs.numbers import NumberKind, local_decimal, typed_number
from dempo_gui.widgets.theme import Tone

Kind = Literal["text", "share", "number", "figure", "count", "flag", "date"]

NUMBER_KINDS: dict[str, NumberKind] = {
    "share": "percent",
    "number": "number",
    "count": "integer",
    "figure": "figure",
}


@dataclass(frozen=True)
class SheetColumn:
    """A share is held as a decimal and typed as a percentage. An emptied cell is None, "" or False.

    Numbers are shown as typed unless `digits` is given. `choices` are offered while typing text.
    A date is ISO text, so that it sorts, and cannot be edited. A word among numbers is shown as it is.
    """

    key: str
    title: str
    kind: Kind = "share"
    editable: bool = True
    help: str = ""
    digits: int | None = None
    lowest: float = -math.inf
    highest: float = math.inf
    positive: bool = False
    choices: tuple[str, ...] = ()

    def show(self, value: Any) -> str:
        if value is None or self.kind == "flag":
            return ""
        if self.kind == "date":
            return period_words(date.fromisoformat(value))
        if self.kind == "text" or isinstance(value, str):
            return str(value)
        if self.kind == "share":
            return percent(value, self.digits)
        if math.isnan(value):
            return "–"
        return f"{value:,.12g}" if self.digits is None else f"{value + 0.0:,.{self.digits}f}"

    def typed(self, value: Any) -> str:
        """The value in full, as it is edited."""
        if value is None or isinstance(value, str):
            return value or ""
        if self.kind == "flag":
            return "yes" if value else ""
        if math.isnan(value):
            return ""
        return local_decimal(f"{100 * value + 0.0:.14g}%" if self.kind == "share" else f"{value + 0.0:.15g}")

    def copied(self, value: Any) -> str:
        """The value as this machine's spreadsheets read it."""
        text = self.typed(value)
        return guarded(text) if isinstance(value, str) else text

    def read(self, text: str) -> Any:
        """The value of typed or pasted text. Raises `InputError` with the reason."""
        text = text.strip()
        if self.kind == "text":
            return unguarded(text)
        if self.kind == "flag":
            if (flag := flag_from_text(text)) is None:
                raise InputError("Type yes or no.")
            return flag
        if not text:
            return None
        try:
            number = typed_number(text, NUMBER_KINDS[self.kind])
        except ValueError as error:
            raise InputError(str(error)) from error
        if self.positive and number <= 0:
            raise InputError("This must be more than 0.")
        if number < self.lowest:
            raise InputError(f"This must be at least {self.show(self.lowest)}.")
        if number > self.highest:
            raise InputError(f"This can be at most {self.show(self.highest)}.")
        return number


class SheetCell(NamedTuple):
    """`default` is shown faintly while `value` is None. `tone` marks the cell, and `note` says why."""

    value: Any = None
    default: Any = None
    tone: Tone | None = None
    note: str = ""
    read_only: bool = False


class SheetEdit(NamedTuple):
    row: str
    column: str
    value: Any
