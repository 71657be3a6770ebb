"""A range for the weighted sum of a numeric column: an ESG score, carbon, duration, yield or beta."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count
from dempo_engine.common.names import name_key, suggestion
from dempo_engine.mandate.places import Fault, Fix, Place, row_names, with_values
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.relative import relative_faults
from dempo_engine.mandate.rules.whole import LinearRule
from dempo_engine.mandate.settings import RuleTable
from dempo_engine.mandate.universe import Universe

BETA = "beta"


@dataclass(frozen=True, kw_only=True)
class ExposureLimit(RuleTable):
    """`of` is a column of the asset table, or "beta". `relative` is to the benchmark's figure."""

    FILE_KEY = "exposure"

    of: str
    min: float | None = None
    max: float | None = None
    relative: bool = False

    @property
    def title(self) -> str:
        return self.of


def exposure_columns(universe: Universe) -> tuple[str, ...]:
    """What an exposure can be of."""
    columns = universe.asset_labels.numeric_columns
    return (*columns, BETA) if universe.benchmark and _is_derived(universe, BETA) else columns


class Exposure(LinearRule):
    table = ExposureLimit
    terms = {
        "min": Term("Minimum", "number", "The least weighted sum of the column.", -math.inf),
        "max": Term("Maximum", "number", "The greatest weighted sum of the column.", -math.inf),
        "relative": Term(
            "Relative to benchmark", "flag", "The limits are on the difference from the benchmark."
        ),
    }
    unit = "number"

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        for rule in cls.stated(universe):
            yield from rule._faults()

    @property
    def in_force(self) -> bool:
        return super().in_force and not (self._derived and self.universe.scenarios is None)

    @property
    def _derived(self) -> bool:
        return _is_derived(self.universe, self.name)

    def weigh(self) -> Floats:
        if self._derived and self.universe.benchmark:
            return self.universe.benchmark.beta
        # Only an asset that cannot count may lack a value.
        return np.nan_to_num(self.universe.asset_labels.numbers(self.name))

    @property
    def of_benchmark(self) -> float:
        if self._derived:
            return 1.0
        values = self.universe.asset_labels.numbers(self.name)[self.universe.benchmark_weights != 0]
        return math.nan if np.isnan(values).any() else super().of_benchmark

    def _faults(self) -> Iterator[Fault]:
        universe, mandate, place = self.universe, self.universe.mandate, Place("of", rule=self.position)
        removed = Fix(
            "Remove the limit",
            replace(mandate, rules=tuple(it for it in mandate.rules if it is not self.settings)),
        )
        if self._derived:
            if universe.scenarios and not universe.benchmark:
                yield Fault(
                    "A limit on beta needs a benchmark. Give its weights or its column, or remove the limit.",
                    (place,),
                    (removed,),
                )
            return
        if name_key(self.name) not in map(name_key, mandate.all_classifications):
            hint = suggestion(self.name, exposure_columns(universe))
            yield Fault(
                f'There is a limit on "{self.name}", but the assets have no such column.{hint} '
                "Add the column, or remove the limit.",
                (place,),
                (removed,),
            )
            return
        relative = [Place("relative", rule=self.position)] * self.relative
        yield from relative_faults(universe, f'The limit on "{self.name}"', relative, removed.mandate)
        values, in_benchmark = (
            universe.asset_labels.numbers(self.name),
            self.relative & (universe.benchmark_weights != 0),
        )
        if self.in_force and (missing := np.isnan(values) & (universe.may_be_held | in_benchmark)).any():
            yield self._missing_values(values, missing, in_benchmark, removed)

    def _missing_values(self, values: Floats, missing: Bools, in_benchmark: Bools, removed: Fix) -> Fault:
        mandate, rows = self.universe.mandate, [self.universe.rows[i] for i in np.flatnonzero(missing)]
        column = next(by for by in mandate.all_classifications if name_key(by) == name_key(self.name))
        fixes = []
        if not (missing & (in_benchmark | self.universe.locked)).any():
            fixes.append(
                Fix(
                    f"Exclude {count(len(rows), 'asset')}",
                    with_values(mandate, ((Place("excluded", row.name), True) for row in rows)),
                )
            )
        if np.isfinite(values).any():
            median = f"{np.nanmedian(values):.6g}"
            filled = ((Place("labels", row.name), {**row.labels, column: median}) for row in rows)
            fixes.append(Fix(f"Use the median, {median}", with_values(mandate, filled)))
        text = next((f' ({row.name} has "{row.label(column)}")' for row in rows if row.label(column)), "")
        return Fault(
            f'There is a limit on "{column}", but no number in that column for {row_names(rows)}{text}. '
            "Give each a value, or exclude it: a missing value is not taken as zero.",
            tuple(Place(column, row.name) for row in rows),
            (*fixes, removed),
        )


def _is_derived(universe: Universe, column: str) -> bool:
    """Beta is measured on the scenarios, unless the asset table has its own."""
    return name_key(column) == BETA and BETA not in map(name_key, universe.mandate.all_classifications)
