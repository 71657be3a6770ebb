"""Matching what people type against known names."""

import difflib
import unicodedata
from collections.abc import Iterable


def name_key(name: str) -> str:
    """The form in which two names are compared: case and spaces do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


class NameIndex:
    """Positions of names. An exact spelling wins; otherwise case and spaces are ignored."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {name: position for position, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for name, position in self._exact.items():
            key = name_key(name)
            self._loose[key] = None if key in self._loose else position

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._loose.get(name_key(name))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; empty if none is known."""
    by_key = {name_key(candidate): candidate for candidate in known}
    nearest = difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=0.0)
    return f' Did you mean "{by_key[nearest[0]]}"?' if nearest else ""
