"""What a file becomes once read: a history, ready-made scenarios, or assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from dempo_engine.common.arrays import Dates, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.names import NameIndex, suggestion
from dempo_engine.data.settings import Frequency

PERIODS_PER_YEAR: dict[Frequency, int] = {
    "daily": 252,
    "weekly": 52,
    "fortnightly": 26,
    "monthly": 12,
    "quarterly": 4,
    "half-yearly": 2,
    "yearly": 1,
}


def carried(prices: Floats) -> Floats:
    """Prices with each gap inside an asset's life filled by the price before it."""
    gapped = np.flatnonzero(np.isnan(prices).any(axis=0))
    if not gapped.size:
        return prices
    filled = prices.copy()
    for column in gapped:
        rows = np.flatnonzero(~np.isnan(prices[:, column]))
        if rows.size:
            filled[rows[0] : rows[-1], column] = np.repeat(prices[rows[:-1], column], np.diff(rows))
    return filled


@dataclass(frozen=True)
class Source:
    """A file as it was when read."""

    name: str
    sha256: str
    sheet: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class _Read:
    assets: tuple[str, ...]
    frequency: Frequency | None = None
    sources: tuple[Source, ...] = ()
    # Sentences on what the reader chose or left out.
    notes: tuple[str, ...] = ()
    # Other names and codes that the files gave, such as an ISIN, each with its asset.
    aliases: Mapping[str, str] = field(default_factory=dict)
    # The currency's sign or code, as written, of each asset for which the files give one.
    currencies: Mapping[str, str] = field(default_factory=dict)
    # Set by selection: sentences on what was converted and unsmoothed.
    adjustments: tuple[str, ...] = ()

    @cached_property
    def names(self) -> NameIndex:
        return NameIndex(self.assets)


@dataclass(frozen=True, kw_only=True, eq=False)
class History(_Read):
    """Prices or simple decimal returns: `values` is (periods, assets), oldest first, NaN where missing.

    `periods` holds `datetime64[D]` dates, or whole numbers where the file numbers its rows.
    """

    periods: Dates | Ints
    values: Floats
    kind: Literal["prices", "returns"]
    # Set by selection: the assets whose empty days were taken as days on which their market was shut.
    sometimes_shut: tuple[str, ...] = ()

    @property
    def dated(self) -> bool:
        return self.periods.dtype.kind == "M"

    def returns(self) -> tuple[Dates | Ints, Floats]:
        """Period ends and simple returns. A price is carried over a gap inside the asset's life only."""
        if self.kind == "returns":
            return self.periods, self.values
        prices = carried(self.values)
        return self.periods[1:], prices[1:] / prices[:-1] - 1


@dataclass(frozen=True, kw_only=True, eq=False)
class ScenarioTable(_Read):
    """Simple holding-period returns, (scenarios, assets). `frequency` is the holding period, if stated."""

    values: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Assumptions(_Read):
    """Each asset's mean and volatility for one period of `frequency`, and their correlations."""

    mean: Floats
    volatility: Floats
    correlation: Floats


Dataset = History | ScenarioTable | Assumptions


def last_price(data: Dataset, asset: str) -> float:
    """NaN where the data has none."""
    if not (isinstance(data, History) and data.kind == "prices"):
        return np.nan
    prices = data.values[:, data.assets.index(asset)]
    return float(np.append(np.nan, prices[~np.isnan(prices)])[-1])


def column_of(data: Dataset, name: str, role: str) -> int:
    """The column that the study names. `role` says how it does: "as the benchmark"."""
    column = data.names.find(name)
    if column is None:
        raise InputError(
            f'The study names "{name}" {role}, but the data has no such asset.{suggestion(name, data.assets)}'
        )
    return column
