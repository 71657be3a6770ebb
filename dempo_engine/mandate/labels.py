"""What the asset table's further columns are: classifications, numbers, or look-through shares.

All are kept as text in `AssetRow.labels`. A column headed "region:Home" holds each asset's share in a group.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.names import name_key
from dempo_engine.mandate.settings import UNCLASSIFIED, AssetRow, Mandate, first_spellings

# A column of whole numbers with at most this many values is also a classification, as sector codes are.
_MOST_CODES = 12
# Shares that miss 100% by no more than this were rounded.
SHARE_ROUNDING = 0.011


def number_in(text: str) -> float:
    """NaN where the text is no number."""
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


@dataclass(frozen=True, eq=False)
class AssetLabels:
    """Arrays have one value for each of `rows`."""

    mandate: Mandate
    rows: Sequence[AssetRow]

    def numbers(self, column: str) -> Floats:
        return np.array([number_in(row.label(column)) for row in self.rows])

    @cached_property
    def _numeric(self) -> Mapping[str, Floats]:
        """The columns in which most filled cells are numbers, each with those numbers."""
        found = {}
        for column in self.mandate.all_classifications:
            cells = np.array([number_in(text) for row in self.mandate.assets if (text := row.label(column))])
            if 2 * np.isfinite(cells).sum() > len(cells):
                found[column] = cells[np.isfinite(cells)]
        return found

    @cached_property
    def look_through(self) -> Mapping[str, Mapping[str, str]]:
        """By the `name_key` of a classification: its groups that have shares, and their columns."""
        found: dict[str, dict[str, str]] = {}
        for column in self.mandate.all_classifications:
            by, _, name = (part.strip() for part in column.partition(":"))
            filled = any(row.label(column) for row in self.mandate.assets) if name else False
            shares = column in self._numeric and np.median(self._numeric[column]) <= 1
            if by and name and (shares or not filled or self._limited(by)):
                found.setdefault(name_key(by), {})[name] = column
        return {
            by: own for by, own in found.items() if self._limited(by) or self._may_be_shares(own.values())
        }

    def _may_be_shares(self, columns: Collection[str]) -> bool:
        """Headings such as "Score: E" are common, so their figures must show that they are shares."""
        if not all(": " in column for column in columns):
            return True
        shares = np.nan_to_num([self.numbers(column) for column in columns])
        return bool((shares >= 0).all() and (shares.sum(axis=0) <= 1 + SHARE_ROUNDING).all())

    @cached_property
    def numeric_columns(self) -> tuple[str, ...]:
        return tuple(column for column in self._numeric if column not in self._share_columns)

    @cached_property
    def classifications(self) -> tuple[str, ...]:
        """Those by which weights are worth adding up."""

        def classifies(column: str) -> bool:
            values = np.unique(self._numeric.get(column, ()))
            return self._limited(column) or (len(values) <= _MOST_CODES and not (values % 1).any())

        return first_spellings(
            column.partition(":")[0].strip() if column in self._share_columns else column
            for column in self.mandate.all_classifications
            if column in self._share_columns or classifies(column)
        )

    @cached_property
    def group_names(self) -> Mapping[str, tuple[str, ...]]:
        return {
            by: first_spellings((*self.look_through.get(name_key(by), ()), *self.mandate.group_names(by)))
            for by in self.classifications
        }

    @cached_property
    def groups(self) -> Mapping[str, tuple[Mapping[str, float], ...]]:
        """For each classification, each asset's share by group. What is left over is unclassified."""
        return {by: self._groups(by) for by in self.classifications}

    def shares(self, by: str, name: str) -> Floats:
        return np.array([own.get(name, 0.0) for own in self.groups[by]])

    def sums(self, by: str, values: Floats) -> dict[str, float]:
        """One value an asset, added up by group: in alphabetical order, with the unclassified last."""
        sums: dict[str, float] = {}
        for own, value in zip(self.groups[by], values.tolist(), strict=True):
            for name, share in own.items():
                sums[name] = sums.get(name, 0.0) + share * value
        return dict(sorted(sums.items(), key=lambda item: (item[0] == UNCLASSIFIED, item[0].casefold())))

    def _groups(self, by: str) -> tuple[Mapping[str, float], ...]:
        spellings = {name_key(name): name for name in self.group_names[by]}
        columns = self.look_through.get(name_key(by), {})

        def shares_of(row: AssetRow) -> dict[str, float]:
            shares = {
                name: share for name, column in columns.items() if (share := number_in(row.label(column))) > 0
            }
            if (rest := 1 - sum(shares.values())) > SHARE_ROUNDING:
                name = UNCLASSIFIED if shares else spellings.get(name_key(row.label(by)), UNCLASSIFIED)
                shares[name] = rest
            return shares

        return tuple(map(shares_of, self.rows))

    @cached_property
    def _share_columns(self) -> frozenset[str]:
        return frozenset(column for columns in self.look_through.values() for column in columns.values())

    def _limited(self, by: str) -> bool:
        return name_key(by) in {name_key(group.by) for group in self.mandate.groups}
