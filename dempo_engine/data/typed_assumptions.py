"""Assumptions as an analyst types them: a line an asset, and either half of the correlations."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.compound import arithmetic_return, compound_return
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.settings import Frequency

Pair = tuple[int, int]
# How far a printed correlation may be from its mirror image.
MIRROR_ROUNDING = 0.0102
CONVERTED = "The compound returns were turned into arithmetic ones, which are higher"
_TYPED_DIGITS = 8


@dataclass(frozen=True)
class AssumptionLine:
    name: str = ""
    expected: float | None = None
    volatility: float | None = None


@dataclass(frozen=True)
class TypedAssumptions:
    """It may be unfinished. Lines and correlations go by the row's number, and blank rows do not count."""

    lines: Mapping[int, AssumptionLine] = field(default_factory=dict)
    correlations: Mapping[Pair, float] = field(default_factory=dict)
    frequency: Frequency | None = "yearly"
    # Most are published so.
    compound: bool = True

    @classmethod
    def of(cls, data: Assumptions) -> "TypedAssumptions":
        """Of the compound and the arithmetic returns, the round ones are taken to be those first stated."""
        growth = compound_return(data.mean, data.volatility)
        compound = _are_round(growth) and not _are_round(data.mean)
        returns = growth.round(_TYPED_DIGITS) if compound else data.mean
        lines = dict(enumerate(map(AssumptionLine, data.assets, returns.tolist(), data.volatility.tolist())))
        lower = {
            (row, column): float(data.correlation[row, column]) for row in lines for column in range(row)
        }
        return cls(
            lines, {pair: own for pair, own in lower.items() if not math.isnan(own)}, data.frequency, compound
        )

    @property
    def names(self) -> dict[int, str]:
        return {row: line.name for row, line in sorted(self.lines.items()) if line.name}

    def line(self, row: int) -> AssumptionLine:
        return self.lines.get(row, AssumptionLine())

    def correlation(self, row: int, column: int) -> float | None:
        mirror = 1.0 if row == column else self.correlations.get((column, row))
        return self.correlations.get((row, column), mirror)

    def with_cell(self, row: int, key: str, value: Any) -> "TypedAssumptions":
        """A line that is emptied takes its correlations with it."""
        line = replace(self.line(row), **{key: value})
        if line != AssumptionLine():
            return replace(self, lines={**self.lines, row: line})
        return replace(
            self,
            lines={own: other for own, other in self.lines.items() if own != row},
            correlations={pair: own for pair, own in self.correlations.items() if row not in pair},
        )

    def with_correlations(self, entered: Mapping[Pair, float | None]) -> "TypedAssumptions":
        """A new figure replaces its mirror image, unless that is entered along with it."""
        mirrors = {(column, row) for (row, column), value in entered.items() if value is not None}
        kept = {pair: own for pair, own in self.correlations.items() if pair not in mirrors}
        return replace(
            self, correlations={pair: own for pair, own in {**kept, **entered}.items() if own is not None}
        )

    def with_table(self, data: Assumptions) -> "TypedAssumptions":
        """`data` in place of these. Correlations that it lacks stay, where it has the same names."""
        new, rows = TypedAssumptions.of(data), NameIndex(data.assets)
        moved = {row: place for row, name in self.names.items() if (place := rows.find(name)) is not None}
        kept = {
            (moved[a], moved[b]): own for (a, b), own in self.correlations.items() if {a, b} <= moved.keys()
        }
        return replace(new, correlations=new.correlations or kept, frequency=data.frequency or self.frequency)

    def renamed_since(self, earlier: "TypedAssumptions") -> dict[str, str]:
        """Each old name with its new one, where a line kept its place and its volatility."""
        now, before = self.names, earlier.names
        return {
            old: now[row]
            for row, old in before.items()
            if row in now
            and old not in now.values()
            and now[row] not in before.values()
            and self.lines[row].volatility == earlier.lines[row].volatility
        }

    def faults(self) -> Iterator[tuple[tuple[int, str | int], str]]:
        """Each cell that stands in the way, as a row with a key or with another row, and what to do."""
        seen = set()
        for row, line in sorted(self.lines.items()):
            title = line.name or f"Row {row + 1}"
            if not line.name:
                yield (row, "name"), f"{title} has figures but no name. Name it, or clear the row."
            elif name_key(line.name) in seen:
                yield (
                    (row, "name"),
                    f'Row {row + 1} names "{title}", as another does. Give each its own name.',
                )
            seen.add(name_key(line.name))
            if line.expected is None:
                yield (row, "expected"), f"{title} has no return. Fill it in."
            if line.volatility is None:
                yield (row, "volatility"), f"{title} has no volatility. Fill it in."
        names = self.names
        for row, column in ((row, column) for row in names for column in names if column <= row):
            own, mirror = self.correlation(row, column), self.correlation(column, row)
            subject = f"The correlation of {names[row]} with {names[column]}"
            if own is None or mirror is None:
                yield (row, column), f"{subject} is missing. Fill in either half of the matrix."
            elif row == column and own != 1:
                yield (
                    (row, column),
                    f"{subject} must be 1. Check that the matrix was pasted in the right place.",
                )
            elif abs(own - mirror) > MIRROR_ROUNDING:
                yield (row, column), f"{subject} is {own:g}, but {mirror:g} across the diagonal. Clear one."

    def finished(self) -> Assumptions:
        """Raises `InputError` on the first fault."""
        for _, message in self.faults():
            raise InputError(message)
        if not (names := self.names):
            raise InputError("There is no asset yet. Type or paste a line for each.")
        matrix = np.array([[self.correlation(row, column) for column in names] for row in names], dtype=float)
        returns = np.array([self.lines[row].expected for row in names], dtype=float)
        volatility = np.array([self.lines[row].volatility for row in names], dtype=float)
        return Assumptions(
            assets=tuple(names.values()),
            mean=arithmetic_return(returns, volatility) if self.compound else returns,
            volatility=volatility,
            correlation=without_rounding((matrix + matrix.T) / 2),
            frequency=self.frequency,
            notes=(CONVERTED + ".",) * self.compound,
        )


def without_rounding(matrix: Floats) -> Floats:
    """Valid correlations that differ by no more than the last printed digit, if these are not valid."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] > -1e-12:
        return matrix
    root = vectors * np.sqrt(np.maximum(values, 0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    valid = root @ root.T
    np.fill_diagonal(valid, 1)
    digits = next((own for own in range(2, 6) if np.allclose(matrix, matrix.round(own), 0, 1e-12)), 6)
    return matrix if np.abs(valid - matrix).max() > 10.0**-digits else valid


def _are_round(figures: Floats) -> bool:
    return bool(np.abs(figures - figures.round(_TYPED_DIGITS)).max() < 1e-14)
