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
_TYPED_DIGITS = 8


@dataclass(frozen=True)
class AssumptionLine:
    """At most one of `mean` and `compound` is stated."""

    name: str = ""
    mean: float | None = None
    compound: float | None = None
    volatility: float | None = None

    def figure(self, key: str) -> float | None:
        """`mean` or `compound`: as stated, or else converted from the other."""
        own, other = (self.mean, self.compound) if key == "mean" else (self.compound, self.mean)
        if other is None or self.volatility is None:
            return own
        convert = arithmetic_return if key == "mean" else compound_return
        return float(convert(np.array(other), np.array(self.volatility)))


@dataclass(frozen=True)
class TypedAssumptions:
    """It may be unfinished. Lines and correlations go by the row's number, and blank rows do not count."""

    lines: Mapping[int, AssumptionLine] = field(default_factory=dict)
    correlations: Mapping[Pair, float] = field(default_factory=dict)
    frequency: Frequency | None = "yearly"

    @classmethod
    def of(cls, data: Assumptions) -> "TypedAssumptions":
        """Of an asset's two returns, the round one is taken to be the one that was stated."""
        lines = {}
        for row, name in enumerate(data.assets):
            mean, volatility = float(data.mean[row]), float(data.volatility[row])
            compound = float(compound_return(data.mean[row], data.volatility[row]))
            lines[row] = (
                AssumptionLine(name, None, round(compound, _TYPED_DIGITS), volatility)
                if _is_round(compound) and not _is_round(mean)
                else AssumptionLine(name, mean, None, volatility)
            )
        lower = {
            (row, column): float(data.correlation[row, column]) for row in lines for column in range(row)
        }
        return cls(lines, {pair: own for pair, own in lower.items() if not math.isnan(own)}, data.frequency)

    @property
    def names(self) -> dict[int, str]:
        return {row: line.name for row, line in sorted(self.lines.items()) if line.name}

    def line(self, row: int) -> AssumptionLine:
        return self.lines.get(row, AssumptionLine())

    def correlation(self, row: int, column: int) -> float | None:
        mirror = 1.0 if row == column else self.correlations.get((column, row))
        return self.correlations.get((row, column), mirror)

    def with_cell(self, row: int, key: str, value: Any) -> "TypedAssumptions":
        """A return of one kind replaces that of the other."""
        cleared = (
            {"mean": None, "compound": None} if key in ("mean", "compound") and value is not None else {}
        )
        line = replace(self.line(row), **(cleared | {key: value}))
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
        return TypedAssumptions(new.lines, new.correlations or kept, data.frequency or self.frequency)

    def with_returns_swapped(self) -> "TypedAssumptions":
        """The same figures, with the arithmetic ones taken as compound and the reverse."""
        lines = {row: replace(own, mean=own.compound, compound=own.mean) for row, own in self.lines.items()}
        return replace(self, lines=lines)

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
            if line.mean is None and line.compound is None:
                yield (row, "mean"), f"{title} has no return. Type an arithmetic or a compound one."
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
        return Assumptions(
            assets=tuple(names.values()),
            mean=np.array([self.lines[row].figure("mean") for row in names], dtype=float),
            volatility=np.array([self.lines[row].volatility for row in names], dtype=float),
            correlation=without_rounding((matrix + matrix.T) / 2),
            frequency=self.frequency,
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


def _is_round(figure: float) -> bool:
    return abs(figure - round(figure, _TYPED_DIGITS)) < 1e-14
