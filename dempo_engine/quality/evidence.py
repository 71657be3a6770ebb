"""What the checks of a history look at, worked out once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.formatting import count, period_words
from dempo_engine.common.names import NameIndex
from dempo_engine.data.dataset import Dataset, History, carried
from dempo_engine.data.periods import Period, lives, period_at, row_of
from dempo_engine.data.selection import benchmark_name, select
from dempo_engine.quality import remedies
from dempo_engine.quality.finding import Remedy
from dempo_engine.scenarios.horizon import row_words
from dempo_engine.study.editing import changed, without_assets
from dempo_engine.study.in_use import selection_in_use
from dempo_engine.study.settings import Study


@dataclass(frozen=True, eq=False)
class Evidence:
    history: History
    study: Study
    benchmark: str | None

    @classmethod
    def as_filed(cls, data: Dataset, study: Study) -> "Evidence":
        """At the file's own frequency, since a correction names a row of the file."""
        history = select(data, replace(selection_in_use(data, study), resample=None), adjusted=False)
        assert isinstance(history, History)
        return cls(history, study, benchmark_name(data, study.selection))

    @cached_property
    def lives(self) -> tuple[Ints, Ints]:
        return lives(self.history.values)

    @cached_property
    def returns(self) -> Floats:
        """Row for row with the history, so the first row of prices has NaN."""
        if self.history.kind == "returns":
            return self.history.values
        prices = carried(self.history.values)
        returns = np.full(prices.shape, np.nan)
        np.divide(prices[1:], prices[:-1], out=returns[1:], where=prices[:-1] > 0)
        returns -= 1
        return returns

    @cached_property
    def missing(self) -> Bools:
        """Cells with no value, apart from those that the analyst removed."""
        missing, index = np.isnan(self.history.values), NameIndex(self.history.assets)
        for bad in self.study.selection.bad_values:
            if (column := index.find(bad.asset)) is not None:
                missing[
                    row_of(self.history, bad.period) : row_of(self.history, bad.period, "right"), column
                ] = False
        return missing

    @property
    def noun(self) -> str:
        return "price" if self.history.kind == "prices" else "return"

    def period(self, row: int | np.integer) -> Period:
        return period_at(self.history, row)

    def when(self, row: int | np.integer) -> str:
        return period_words(self.period(row))

    def on(self, row: int | np.integer) -> str:
        return f"{'on' if self.history.dated else 'in'} {self.when(row)}"

    def length(self, rows: int | np.integer) -> str:
        """A number of rows as "12 weeks"."""
        return count(int(rows), self._row_words)

    def leave_out(self, asset: str) -> Remedy:
        if asset == self.benchmark:
            return Remedy(
                "Use no benchmark",
                lambda study: changed(without_assets(study, [asset]), "selection", benchmark=None),
            )
        return remedies.leave_out([asset], self._weights_held)

    @cached_property
    def _row_words(self) -> str:
        return row_words(self.history)

    @cached_property
    def _weights_held(self) -> dict[str, float]:
        return remedies.held_weights(self.study)
