"""Asking the user what a file does not say."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from dempo_engine.common import AmbiguousInputError, Monitor, StoppedError
from dempo_engine.data import FileSettings, Frequency
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.progress import wait_for

_Settings = TypeVar("_Settings", bound=FileSettings)
_Result = TypeVar("_Result")

SEE_FILE = "See the file…"
PERIOD_WORDS: dict[Frequency, str] = {
    "daily": "A day",
    "weekly": "A week",
    "fortnightly": "A fortnight",
    "monthly": "A month",
    "quarterly": "A quarter",
    "half-yearly": "Half a year",
    "yearly": "A year",
}
# Answers whose words together are longer than this go in a list, not on buttons.
_ROOM_FOR_BUTTONS = 70


def read_asking(
    parent: QWidget | None,
    title: str,
    settings: _Settings,
    read: Callable[[_Settings, Monitor], _Result],
    *,
    may_look: bool = False,
) -> tuple[_Settings, _Result]:
    """Read off the window's thread, putting each ambiguity to the user. Cancel raises `StoppedError`.

    With `may_look`, the user can ask to see the file instead, which lets `AmbiguousInputError` through.
    So does a question about columns, which is best answered on the picture of the sheet.
    """

    def attempt(tried: _Settings) -> _Result:
        return wait_for(parent, title, lambda monitor, emit: read(tried, monitor))

    while True:
        try:
            return settings, attempt(settings)
        except AmbiguousInputError as doubt:
            if may_look and "_column" in doubt.option:
                raise
            settings = answered(settings, doubt, _ask(parent, doubt, [SEE_FILE] if may_look else []))


def without_flags(message: str) -> str:
    """The reader follows an option's label with its flag, which the window has no use for."""
    return re.sub(r'(?<=") \((--[a-z-]+|`\w+` under \[[\w.]+\])\)', "", message)


def answered(settings: _Settings, doubt: AmbiguousInputError, value: str) -> _Settings:
    earlier = getattr(settings, doubt.option)
    answer: dict[str, Any] = {doubt.option: (*earlier, value) if isinstance(earlier, tuple) else value}
    return replace(settings, **answer)


def offers(doubt: AmbiguousInputError) -> list[tuple[str, str]]:
    """Each answer's value, with its words as they read on a button."""
    names_a_part = doubt.option == "sheet" or doubt.option.endswith("_column")
    worded = []
    for value, words in doubt.choices:
        name = value if names_a_part else value.replace("-", " ").capitalize()
        said = f'"{value}"' in words if names_a_part else value in words.split()
        said |= doubt.option == "skip_columns"
        worded.append((value, words[:1].upper() + words[1:] if said else f"{name}: {words}"))
    return worded


def ask_frequency(parent: QWidget | None, *, stated: bool = False) -> Frequency | None:
    """Of a history's rows, or of `stated` returns and volatilities, which are mostly yearly."""
    frequencies = {words: frequency for frequency, words in PERIOD_WORDS.items()}
    heading = "What period are the returns and volatilities for?" if stated else "How far apart are the rows?"
    text = "The file does not say. Without it, figures are per period and none can be given a year."
    choices = ["Say later", *frequencies]
    return frequencies.get(dialogs.ask(parent, heading, text, choices[::-1] if stated else choices) or "")


def _ask(parent: QWidget | None, doubt: AmbiguousInputError, extra: list[str]) -> str:
    heading = "The file can be read in more than one way"
    values = {words: value for value, words in offers(doubt)}
    if len(values) == len(doubt.choices) and sum(map(len, values)) <= _ROOM_FOR_BUTTONS:
        pressed = dialogs.ask(parent, heading, doubt.question, [*values, *extra, dialogs.CANCEL])
    else:
        dialog = dialogs.MessageDialog(parent, heading, doubt.question, ["OK", *extra, dialogs.CANCEL])
        choice = Choice(offers(doubt))
        choice.setAccessibleName("Answer")
        dialog.body.addWidget(choice)
        choice.setFocus()
        pressed = dialog.answer()
        values = {"OK": choice.value()}
    if pressed is None:
        raise StoppedError
    if pressed in extra:
        raise doubt
    return values[pressed]
