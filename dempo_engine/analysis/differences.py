"""What differed between two runs, in an analyst's words."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np

from dempo_engine.common.formatting import count, join_words, percent, period_words
from dempo_engine.data.dataset import Dataset
from dempo_engine.mandate.places import TERMS
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import Run
from dempo_engine.study.settings import Study

# The sections that decide a frontier, the most telling first. The data is compared by content instead.
_SECTIONS = ("risk", "mandate", "forecast", "scenarios", "selection", "search")

# A setting that is not listed is named after its field, so that a new one is never passed over.
_SUBJECTS = {key: term.label for key, term in TERMS.items()} | {
    "measure": "Risk measure",
    "expected_return": "Yearly forecast",
    "labels": "Groups",
    "shrinkage": "Shrinkage of returns",
    "repair_correlation": "Nearest valid correlations",
    "method": "Scenario method",
    "horizon": "Rows in a holding period",
    "count": "Number of scenarios",
    "scenarios.seed": "Seed of the scenarios",
    "start": "Start of the history",
    "end": "End of the history",
    "exclude": "Assets left out",
    "resample": "Data taken as",
    "splits": "Splits corrected",
    "bad_values": "Values set aside",
    "points": "Points on the frontier",
    "f": "Scale factor (f)",
    "cr": "Crossover rate (cr)",
    "pc": "Crossover probability (pc)",
}
_SHARES = {"confidence", "shrinkage", "expected_return"} | {
    key for key, term in TERMS.items() if term.unit == "share"
}
_UNSET = {"horizon": "one month's", "start": "the first", "end": "the last", "resample": "it is"}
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


def study_differences(before: Study, after: Study) -> tuple[Difference, ...]:
    """How the settings that decide a frontier differ in `after`."""
    found: list[Difference] = []
    for section in _SECTIONS:
        old, new = getattr(before, section), getattr(after, section)
        if old != new:
            found += _mandate(old, new) if section == "mandate" else _settings(old, new, section)
    return tuple(found)


def data_differences(before: Dataset, after: Dataset) -> tuple[Difference, ...]:
    """How the data as read differs, wherever its files are."""
    if _same_content(before, after):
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


def _same_content(before: Dataset, after: Dataset) -> bool:
    if before is after:
        return True
    if type(before) is not type(after) or (before.assets, before.frequency) != (
        after.assets,
        after.frequency,
    ):
        return False
    pairs = ((getattr(before, item.name), getattr(after, item.name)) for item in fields(before))
    return getattr(before, "kind", None) == getattr(after, "kind", None) and all(
        old.dtype == new.dtype and np.array_equal(old, new, equal_nan=True)
        for old, new in pairs
        if isinstance(old, np.ndarray)
    )


def _settings(before: Any, after: Any, section: str, skip: tuple[str, ...] = ()) -> Iterator[Difference]:
    for item in fields(before):
        old, new = getattr(before, item.name), getattr(after, item.name)
        if old == new or item.name in skip:
            continue
        subject = _SUBJECTS.get(f"{section}.{item.name}") or _subject(item.name)
        if isinstance(old, tuple) and all(isinstance(entry, str) for entry in (*old, *new)):
            yield from _membership(subject, old, new)
        elif isinstance(old, tuple | dict) or is_dataclass(old) or is_dataclass(new):
            yield Difference(subject, "changed")
        else:
            yield Difference(subject, _instead(_words(item.name, old), _words(item.name, new)))


def _mandate(before: Mandate, after: Mandate) -> Iterator[Difference]:
    yield from _settings(before, after, "mandate", skip=("assets", "groups"))
    yield from _groups(before.groups, after.groups)
    yield from _asset_rows(before.assets, after.assets)


def _groups(before: tuple[GroupLimit, ...], after: tuple[GroupLimit, ...]) -> Iterator[Difference]:
    for by, name in dict.fromkeys((group.by, group.name) for group in (*after, *before)):
        old, new = (
            " and ".join(_range(group) for group in groups if (group.by, group.name) == (by, name))
            for groups in (before, after)
        )
        if old != new:
            yield Difference(f"{name} ({by})", _instead(old or "no limit", new or "no limit"))


def _range(group: GroupLimit) -> str:
    ends = (("at least", group.min), ("at most", group.max))
    words = ", ".join(f"{end} {percent(share, None)}" for end, share in ends if share is not None)
    return f"{words}, or nothing" if words and group.optional else words


def _asset_rows(before: tuple[AssetRow, ...], after: tuple[AssetRow, ...]) -> Iterator[Difference]:
    """One difference a column, so that a pasted block does not become a thousand lines."""
    old_rows, new_rows = ({row.name: row for row in rows} for rows in (before, after))
    pairs = [
        (old_rows.get(name) or AssetRow(name=name), new_rows.get(name) or AssetRow(name=name))
        for name in new_rows | old_rows
    ]
    for column in (item.name for item in fields(AssetRow)):
        changed = [(old, new) for old, new in pairs if getattr(old, column) != getattr(new, column)]
        names = [new.name for _, new in changed]
        if len(changed) == 1 and column != "labels":
            values = (_words(column, getattr(row, column), "the default") for row in changed[0])
            yield Difference(f"{_subject(column)} ({names[0]})", _instead(*values))
        elif changed:
            yield Difference(_subject(column), f"changed for {join_words(names, _MOST_NAMED)}")


def _membership(subject: str, before: tuple[str, ...], after: tuple[str, ...]) -> Iterator[Difference]:
    old, new = set(before), set(after)
    moves = (
        ("added", [name for name in after if name not in old]),
        ("removed", [name for name in before if name not in new]),
    )
    if change := ", ".join(f"{join_words(names, _MOST_NAMED)} {verb}" for verb, names in moves if names):
        yield Difference(subject, change)


def _subject(key: str) -> str:
    return _SUBJECTS.get(key, key.replace("_", " ").capitalize())


def _words(key: str, value: Any, unset: str = "none") -> str:
    if value is None:
        return _UNSET.get(key, unset)
    if key == "measure":
        return MEASURES[value].name.lower()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key in _SHARES:
        return percent(value, None)
    if isinstance(value, date) or key in ("start", "end"):
        return period_words(value)
    return f"{value:,.12g}" if isinstance(value, int | float) and key != "seed" else str(value)


def _instead(old: str, new: str) -> str:
    return f"{new} instead of {old}"
