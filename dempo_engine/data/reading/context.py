"""One reading of a file: its settings, and what was guessed and noted on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from dempo_engine.common.errors import AmbiguousInputError, InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.reading.options import ASSET_TABLE_OPTIONS, DATA_OPTIONS
from dempo_engine.data.settings import AssetTableSettings, FileSettings

_Settings = TypeVar("_Settings", bound=FileSettings, covariant=True)
_LABELS = {option.key: option.label for option in (*DATA_OPTIONS, *ASSET_TABLE_OPTIONS)}


class LayoutError(InputError):
    """No table of prices or returns was made out. The analyst can point to one."""


class NoAssetsError(LayoutError):
    """A table holds other figures only, such as volumes or yields."""


@dataclass(frozen=True)
class Reading(Generic[_Settings]):
    settings: _Settings
    monitor: Monitor = field(default_factory=Monitor)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)
    # What each column was taken for, by its sheet and its number.
    roles: dict[tuple[str | None, int], str] = field(default_factory=dict)
    # Whether the settings came as a function's keywords, not from a form, flags or a study file.
    by_keyword: bool = False

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def guess(self, option: str, value: object) -> None:
        """Record what an option was taken to be. With several files, the first one counts."""
        self.guesses.setdefault(option, str(value))

    def option(self, key: str) -> str:
        """An option as a message names it, so that it can be found in the window and outside."""
        if self.by_keyword:
            return f"`{key}=`"
        if isinstance(self.settings, AssetTableSettings):
            return f'"{_LABELS[key]}" (`{key}` under [mandate.assets_format])'
        return f'"{_LABELS[key]}" (--{key.replace("_", "-")})'

    def ask(self, question: str, option: str, choices: Sequence[tuple[str, str]]) -> AmbiguousInputError:
        error = AmbiguousInputError(question, option, choices)
        offers = " or ".join(f'"{value}" ({words})' for value, words in choices)
        if self.by_keyword:
            error.args = (f"{question} Set {self.option(option)} to {offers}.",)
        elif isinstance(self.settings, AssetTableSettings):
            error.args = (f"{question} Set `{option}` under [mandate.assets_format] to {offers}.",)
        return error
