"""Returns and prices brought to the base currency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words, percent, period_words
from dempo_engine.data.currencies import as_code, in_major, major, priced_currency, rate_currencies, stated_in
from dempo_engine.data.dataset import (
    Assumptions,
    Dataset,
    History,
    ScenarioTable,
    carried,
    column_of,
    last_price,
)
from dempo_engine.data.periods import with_slow_rows_covered
from dempo_engine.data.selection_settings import ExchangeRate, Quote, Selection

_Returns = TypeVar("_Returns", History, ScenarioTable)
# The days for which the last rate stands.
_RATE_STANDS = 7
# From one row to the next a rate moves by less than this share of itself, and its changes by far more.
_LEVEL_MOVE = 0.08
_FEWEST_LEVELS = 6


class CurrencyError(InputError):
    """`problem` is the message without its advice on where to mend it."""

    def __init__(self, problem: str, advice: str) -> None:
        super().__init__(f"{problem} {advice}")
        self.problem = problem


@dataclass(frozen=True, eq=False)
class _Worth:
    """What a currency is worth in the base before the first row of the data, and after each. NaN if unknown.

    Where the data gives changes, `levels` have no unit, and `quotes` counts the changes so far.
    """

    levels: Floats
    quotes: Ints | None = None


def rate_columns(data: Dataset, selection: Selection) -> set[str]:
    named = (rate.column for rate in selection.fx if rate.column is not None)
    return {data.assets[column_of(data, name, "as an exchange rate")] for name in named}


def base_of(selection: Selection) -> str | None:
    return as_code(selection.currency) if selection.currency else None


def named_currencies(selection: Selection) -> tuple[str | None, ...]:
    """What a sign such as $ most likely means in this study, the likeliest first."""
    return base_of(selection), *sorted((as_code(rate.currency) for rate in selection.fx), key="USD".__ne__)


def listed_currencies(data: Dataset, selection: Selection) -> dict[str, str]:
    return {
        data.assets[column_of(data, name, f"in {rate.currency}")]: rate.currency
        for rate in selection.fx
        for name in rate.assets
    }


def asset_currencies(data: Dataset, selection: Selection, labels: Mapping[str, str]) -> dict[str, str]:
    """Each column's currency where one is stated: by the selection, else the data, else the `labels`."""
    listed, rates = listed_currencies(data, selection), rate_columns(data, selection)
    found, likely = {}, named_currencies(selection)
    for asset in data.assets:
        label = labels.get(asset, "")
        written = listed.get(asset) or data.currencies.get(asset) or stated_in(asset) or label
        if written and asset not in rates and (asset in listed or rate_currencies(asset) is None):
            found[asset] = as_code(written, (as_code(label, likely), *likely))
    return found


def quoted_in(data: Dataset, asset: str, currency: str, price: float) -> str:
    """The unit of a price that states none. The data may be in pence, and the asset table in pounds."""
    return currency if 10 * price > last_price(data, asset) else major(currency)


def rate_of(selection: Selection, currency: str) -> ExchangeRate | None:
    quoted = (rate for rate in selection.fx if rate.column is not None)
    return next((rate for rate in quoted if major(as_code(rate.currency)) == major(currency)), None)


def quote_words(quote: Quote, currency: str, against: str) -> str:
    return f"{currency} per {against}" if quote == "per-base" else f"{against} per {currency}"


def _no_rate(assets: str, currency: str, base: str) -> CurrencyError:
    return CurrencyError(
        f"{assets} in {currency}, but the study has no exchange rate from {major(currency)} to {base}.",
        "Add the rate as a column of the data, and name it under Currencies on the Data page "
        "([[selection.fx]] in a study file).",
    )


def are_levels(data: History | ScenarioTable, column: int) -> bool:
    """Whether a column holds a rate itself, as it may even beside returns, and not its changes."""
    if not isinstance(data, History) or data.kind == "prices":
        return isinstance(data, History)
    return look_like_levels(data.values[:, column])


def look_like_levels(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_LEVELS or known.min() <= 0:
        return False
    return bool(np.median(np.abs(np.diff(np.log(known)))) < _LEVEL_MOVE)


def evident_quote(data: Dataset, column: int, currency: str, against: str) -> Quote | None:
    """Which way round a rate is quoted, where its heading or its size tells."""
    level = None
    if isinstance(data, History) and are_levels(data, column):
        level = next(iter(data.values[~np.isnan(data.values[:, column]), column].tolist()), None)
    priced = priced_currency(data.assets[column], (currency, against), level)
    return None if priced is None else "in-base" if priced == currency else "per-base"


def latest_rate(data: Dataset, selection: Selection, currency: str, assets: str) -> float:
    """What one of `currency` is worth in the base at the end of the data. `assets` reads "Gilts are"."""
    base = base_of(selection)
    units = in_major(currency) / in_major(base or "")
    if base is None or major(currency) == major(base):
        return units
    if (rate := rate_of(selection, currency)) is None or isinstance(data, Assumptions):
        raise _no_rate(assets, currency, base)
    worth = _worth(data, selection, rate)
    known = worth.levels[~np.isnan(worth.levels)]
    if worth.quotes is not None or not known.size:
        raise InputError(
            f'{assets} in {currency}, but "{rate.column}" does not give the level of the exchange rate. Put '
            f"the rate itself in the data, or give prices and amounts in {base}, under headings that say so."
        )
    return units * float(known[-1])


def check_rates(data: Dataset, selection: Selection) -> None:
    base, seen = base_of(selection), set()
    if selection.fx and base is None:
        raise InputError('The study has exchange rates, but no base currency. Set `currency`, such as "USD".')
    for rate in selection.fx:
        currency = major(as_code(rate.currency))
        if rate.column is not None and (currency == major(base or "") or currency in seen):
            reason = "has another already" if currency in seen else "is the base currency"
            raise InputError(
                f'"{rate.column}" is the rate of {currency}, which {reason}. Remove one of them.'
            )
        seen |= {currency} if rate.column is not None else set()
    placed = [
        column_of(data, name, f"in {rate.currency}") for rate in selection.fx for name in set(rate.assets)
    ]
    if twice := sorted({data.assets[column] for column in placed if placed.count(column) > 1}):
        raise InputError(f"The study puts {join_words(twice)} in two currencies. Keep one.")


def converted(part: _Returns, data: Dataset, selection: Selection) -> _Returns:
    """`part` of `data` in the base: (1 + r) (1 + (1 - hedged) c) - 1, with c the currency's move."""
    if not selection.fx:
        return part
    told: list[str] = []
    values, base = part.values.copy(), base_of(selection) or ""
    for stated in selection.fx:
        own = {data.assets[column_of(data, name, f"in {stated.currency}")] for name in stated.assets}
        names, currency = [asset for asset in part.assets if asset in own], as_code(stated.currency)
        if not names or major(currency) == major(base):
            continue
        if (rate := rate_of(selection, currency)) is None:
            raise _no_rate(f"{join_words(names)} {'is' if len(names) == 1 else 'are'}", currency, base)
        columns = np.flatnonzero(np.isin(part.assets, names))
        worth = _worth(data, selection, rate)
        if rate.hedged < 1:
            values[:, columns] = _in_base(part, data, columns, worth, 1 - rate.hedged)
        hedged = f", {percent(rate.hedged, None)} hedged at no cost" if rate.hedged else ""
        told.append(f'Converted from {currency} to {base} by "{rate.column}"{hedged}: {join_words(names)}.')
    return replace(part, values=values, adjustments=(*part.adjustments, *told))


def _in_base(part: Dataset, data: Dataset, columns: Ints, worth: _Worth, exposed: float) -> Floats:
    if isinstance(part, ScenarioTable):
        return (1 + part.values[:, columns]) * (1 + exposed * (worth.levels[1:, None] - 1)) - 1
    assert isinstance(part, History)
    assert isinstance(data, History)
    values, stops = part.values[:, columns], np.searchsorted(data.periods, part.periods, "right")
    starts = np.append(stops[0] - 1, stops[:-1])
    moves = worth.levels[stops] / worth.levels[starts] - 1
    if part.kind == "prices":
        levels = worth.levels[stops]
        # The hedged share of each move is taken back out.
        hedge = np.nancumprod(np.append(1, ((1 + exposed * moves) / (1 + moves))[1:]))
        return values * (levels * hedge)[:, None]
    if part.frequency != data.frequency:
        moves[0] = np.nan
    if worth.quotes is not None and part.frequency != "daily":
        # Over a day, no change is a holiday. Over longer it is a lost value.
        moves[worth.quotes[stops] == worth.quotes[starts]] = np.nan
    growth = np.tile(1 + exposed * moves[:, None], len(columns))
    # A return that spans several rows takes the currency's moves in all of them.
    for row, column in np.argwhere((np.isnan(values) & ~np.isnan(with_slow_rows_covered(values)))[:-1]):
        growth[row + 1, column] *= growth[row, column]
    return (1 + values) * growth - 1


def _worth(data: Dataset, selection: Selection, rate: ExchangeRate) -> _Worth:
    base = major(base_of(selection) or "")
    against = major(as_code(rate.against)) if rate.against else base
    own = _as_quoted(data, rate, against)
    if against == base:
        return own
    if (link := rate_of(selection, against)) is None or link.against:
        raise _no_rate(f'"{rate.column}" is', against, base)
    other = _as_quoted(data, link, base)
    counts = [each.quotes for each in (own, other) if each.quotes is not None]
    return _Worth(own.levels * other.levels, counts[0] if counts else None)


def _as_quoted(data: Dataset, rate: ExchangeRate, against: str) -> _Worth:
    assert not isinstance(data, Assumptions)
    column, currency = (
        column_of(data, rate.column or "", "as an exchange rate"),
        major(as_code(rate.currency)),
    )
    if (quote := rate.quote or evident_quote(data, column, currency, against)) is None:
        raise CurrencyError(
            f'"{rate.column}" could be {currency} per {against}, or {against} per {currency}.',
            'Say which: `quote` is "per-base" for the first, and "in-base" for the second.',
        )
    values, is_level = data.values[:, column], are_levels(data, column)
    power, known = 1 if quote == "in-base" else -1, ~np.isnan(values)
    for row in np.flatnonzero(values <= (0 if is_level else -1))[:1]:
        where = period_words(data.periods[row]) if isinstance(data, History) else f"scenario {row + 1}"
        raise InputError(f'The exchange rate "{rate.column}" is 0 or less at {where}. Correct the file.')
    quotes = np.append(0, np.cumsum(known))
    if not isinstance(data, History):
        return _Worth(np.append(1, 1 + values) ** power, quotes)
    levels = np.append(np.nan, values if is_level else np.where(known, np.nancumprod(1 + values), np.nan))
    if known.any():
        first, last = np.flatnonzero(known)[[0, -1]]
        levels[first] = np.nan if is_level else 1.0
        days = (data.periods[last:] - data.periods[last]).astype(np.int64)
        levels[last + 1 :][days <= _RATE_STANDS * data.dated] = levels[last + 1]
    return _Worth(carried(levels[:, None])[:, 0] ** power, None if is_level else quotes)
