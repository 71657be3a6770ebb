"""What differed between two runs, in an analyst's words.

Settings are walked by their fields, so a new key is described with no change here. A key of the mandate is
named by its term, and any other by its section and name, unless its field's metadata has a `label`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from dempo_engine.common.formatting import count, join_words, percent, period_words
from dempo_engine.data.dataset import Dataset
from dempo_engine.mandate.settings import RULE_TABLES, AssetRow
from dempo_engine.mandate.stress import as_searched
from dempo_engine.mandate.terms import TERMS
from dempo_engine.search.run import Run
from dempo_engine.study.settings import Study

_MOST_NAMED = 3


@dataclass(frozen=True)
class Difference:
    """`change` reads after the subject and a colon."""

    subject: str
    change: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.change}"


def run_differences(before: Run, after: Run) -> tuple[Difference, ...]:
    """How `after` differs from `before`. Empty where one merely repeats the other."""
    found = [
        *data_differences(before.problem.data, after.problem.data),
        *study_differences(before.study, after.study),
    ]
    if before.continuations != after.continuations:
        times = (count(run.continuations, "time") for run in (before, after))
        found.append(Difference("Improved further", _instead(*times)))
    if before.stopped != after.stopped:
        found.append(Difference("Search", "stopped early" if after.stopped else "ran to its end"))
    return tuple(found)


def changes_since(run: Run, study: Study, data: Dataset | None) -> tuple[Difference, ...]:
    """What was changed after the run was made. Empty where it would come out the same today."""
    if data is None:
        return ()
    return (*data_differences(run.problem.data, data), *study_differences(run.study, study))


def study_differences(before: Study, after: Study) -> tuple[Difference, ...]:
    """How the settings that decide a frontier differ in `after`."""
    found: list[Difference] = []
    before, after = (replace(study, mandate=as_searched(study.mandate)) for study in (before, after))
    for section in (item.name for item in fields(Study)):
        old, new = getattr(before, section), getattr(after, section)
        if not replace(before, **{section: new}).same_search_as(before):
            found += _settings(old, new, section)
    return tuple(found)


def data_differences(before: Dataset, after: Dataset) -> tuple[Difference, ...]:
    """How the data as read differs, wherever its files are."""
    if same_content(before, after):
        return ()
    old, new = (join_words([item.name for item in data.sources], _MOST_NAMED) for data in (before, after))
    change = _instead(old, new) if old and new and old != new else "read again, with other values"
    return (Difference("Data", change), *_membership("Assets in the data", before.assets, after.assets))


def summary(differences: tuple[Difference, ...], most: int = 3) -> str:
    """The first few differences on one line, and the number of the rest."""
    parts = [str(difference) for difference in differences[:most]]
    if len(differences) > most:
        parts.append("and " + count(len(differences) - most, "more change"))
    return "; ".join(parts)


def same_content(before: Dataset, after: Dataset) -> bool:
    """Whatever files they were read from, and whatever was noted on the way."""
    names = (item.name for item in fields(before) if item.name not in ("sources", "notes", "aliases"))
    pairs = ((getattr(before, name), getattr(after, name)) for name in names)
    return before is after or (type(before) is type(after) and all(_equal(*pair) for pair in pairs))


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray):
        return one.dtype == other.dtype and np.array_equal(one, other, equal_nan=True)
    return bool(one == other)


def _settings(before: Any, after: Any, section: str) -> Iterator[Difference]:
    for item in fields(before):
        old, new = getattr(before, item.name), getattr(after, item.name)
        if old == new:
            continue
        subject = _subject(item, section)
        if not isinstance(old, tuple):
            unset = "none" if section == "mandate" else "the default"
            yield Difference(
                subject, _instead(*(_words(item, value, section, unset) for value in (old, new)))
            )
        elif isinstance(entry := (*old, *new)[0], AssetRow):
            yield from _asset_rows(old, new)
        elif is_dataclass(entry):
            # A list of rules holds several kinds, each under its own key in a study file.
            for kind in dict.fromkeys(map(type, (*old, *new))):
                was, now = (tuple(each for each in side if type(each) is kind) for side in (old, new))
                if key := getattr(kind, "FILE_KEY", ""):
                    yield from _entries(was, now, f"{key.capitalize()} limit", key)
                else:
                    yield from _entries(was, now, subject, section)
        else:
            yield from _membership(subject, tuple(map(str, old)), tuple(map(str, new)))


def _entries(
    before: tuple[Any, ...], after: tuple[Any, ...], subject: str, section: str
) -> Iterator[Difference]:
    """Entries such as group limits are told apart by the text that they must be given."""
    items = fields((*before, *after)[0])
    naming = [item for item in items if item.default is MISSING and item.type in (str, "str")]
    stated: dict[str, tuple[list[str], list[str]]] = {}
    for side, entries in enumerate((before, after)):
        for entry in entries:
            name = ": ".join(getattr(entry, item.name) for item in naming)
            words = _entry_words(entry, [item for item in items if item not in naming], section)
            stated.setdefault(name, ([], []))[side].append(words or "as by default")
    for name, sides in stated.items():
        old, new = (" and ".join(sorted(side)) or "none" for side in sides)
        if old != new:
            yield Difference(f"{subject} ({name})" if name else subject, _instead(old, new))


def _entry_words(entry: Any, items: list[Field[Any]], section: str) -> str:
    """Its settings that are not the default: "at most 30%, or none at all"."""
    stated = ((item, value) for item in items if (value := getattr(entry, item.name)) != item.default)
    return ", ".join(
        _label(item, section).lower() + ("" if value is True else f" {_words(item, value, section)}")
        for item, value in stated
    )


def _asset_rows(before: tuple[AssetRow, ...], after: tuple[AssetRow, ...]) -> Iterator[Difference]:
    """One difference a column, so that a pasted block does not become a thousand lines."""
    old_rows, new_rows = ({row.name: row for row in rows} for rows in (before, after))
    pairs = [
        (old_rows.get(name) or AssetRow(name=name), new_rows.get(name) or AssetRow(name=name))
        for name in new_rows | old_rows
    ]
    for item in fields(AssetRow):
        changed = [(old, new) for old, new in pairs if getattr(old, item.name) != getattr(new, item.name)]
        subject, names = _subject(item, "mandate"), [new.name for _, new in changed]
        if len(changed) == 1:
            values = (_words(item, getattr(row, item.name), "mandate", "the default") for row in changed[0])
            yield Difference(f"{subject} ({names[0]})", _instead(*values))
        elif changed:
            yield Difference(subject, f"changed for {join_words(names, _MOST_NAMED)}")


def _membership(subject: str, before: tuple[str, ...], after: tuple[str, ...]) -> Iterator[Difference]:
    old, new = set(before), set(after)
    moves = (
        ("added", [name for name in after if name not in old]),
        ("removed", [name for name in before if name not in new]),
    )
    if change := ", ".join(f"{join_words(names, _MOST_NAMED)} {verb}" for verb, names in moves if names):
        yield Difference(subject, change)


def _label(item: Field[Any], section: str) -> str:
    if section == "mandate" and item.name in TERMS:
        return TERMS[item.name].label
    return item.metadata.get("label") or item.metadata.get("key", item.name).replace("_", " ").capitalize()


def _subject(item: Field[Any], section: str) -> str:
    label = _label(item, section)
    if section == "mandate" or "label" in item.metadata:
        return label
    return f"{section.removesuffix('s').capitalize()} {label.lower()}"


def _is_share(item: Field[Any], section: str) -> bool:
    if section == "mandate" and item.name in TERMS:
        return TERMS[item.name].unit == "share"
    if section in RULE_TABLES:
        # A plain range there is in the units of what it limits, such as years of duration.
        return item.name not in ("min", "max")
    limits = item.metadata
    return limits.get("unit") == "share" or 1 in (limits.get("max"), limits.get("below"))


def _words(item: Field[Any], value: Any, section: str, unset: str = "none") -> str:
    if value is None:
        return unset
    if registry := item.metadata.get("registry"):
        return str(registry[value].name.lower())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return period_words(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_words(item, own, section)}" for key, own in value.items()) or "none"
    if isinstance(value, tuple):
        return join_words([_words(item, own, section) for own in value], len(value)) or "none"
    if is_dataclass(value):
        return _entry_words(value, list(fields(value)), section) or "as by default"
    if isinstance(value, int | float) and _is_share(item, section):
        return percent(value, None)
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def _instead(old: str, new: str) -> str:
    return f"{new} instead of {old}"
