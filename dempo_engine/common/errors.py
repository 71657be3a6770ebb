"""One family of errors. Each message names the place and ends in a remedy."""

from collections.abc import Sequence


class DempoError(Exception):
    """A failure whose message is written for the analyst."""


class InputError(DempoError):
    """A file, a setting or a value cannot be used."""


class AmbiguousInputError(InputError):
    """A file can be read in two ways. Setting the `[data]` key `option` to a choice settles it.

    `choices` pairs each value with the words that offer it.
    """

    def __init__(self, question: str, option: str, choices: Sequence[tuple[str, str]]) -> None:
        flag = "--" + option.replace("_", "-")
        offers = " or ".join(f"{flag} {value} ({words})" for value, words in choices)
        super().__init__(f"{question} Give {offers}, or set `{option}` under [data] in the study file.")
        self.question = question
        self.option = option
        self.choices = tuple(choices)


class InfeasibleError(DempoError):
    """No portfolio meets the mandate. `conflict` holds rule keys, and is empty where nothing was proved."""

    def __init__(self, message: str, conflict: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conflict = tuple(conflict)


class StoppedError(DempoError):
    """The work was stopped on request before it had anything to show."""

    def __init__(self) -> None:
        super().__init__("Stopped.")
