"""Series, each with its own dates, to one table."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations
from pathlib import PurePath

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import name_key
from dempo_engine.data.dataset import PERIODS_PER_YEAR
from dempo_engine.data.frequency import frequency_of
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.settings import DataSettings, Frequency

_STRIP = 32
_EXPORT_WORDS = re.compile(
    r"[ _-]*(stock price history|historical[ _]?(data|prices)|historische daten|price history)[ _-]*|"
    r"^(daily|weekly|monthly)_(adjusted_)?|_[dwm]$|\.(csv|txt)$",
    re.IGNORECASE,
)


def name_series(by_file: list[list[Series]], reading: Reading[DataSettings]) -> list[Series]:
    """A series is named from its file where it has no name, or the same one as in other files."""
    alone = [own[0] for own in by_file if len(own) == 1]
    uses = Counter(series.name for series in alone)
    overlapping = {name for name in uses if uses[name] > 1 and _overlap([s for s in alone if s.name == name])}
    named = []
    for own in by_file:
        stem = PurePath(own[0].grid.file).stem
        from_file = _EXPORT_WORDS.sub("", stem).strip() or stem
        own = [
            replace(series, name=from_file)
            if not series.name or (len(own) == 1 and series.name in overlapping)
            else series
            for series in own
        ]
        named += _told_apart(own, reading)
    return _one_spelling(named, reading)


def _one_spelling(found: list[Series], reading: Reading[DataSettings]) -> list[Series]:
    """Spellings such as "Alfa" and "ALFA" are one asset, unless both have a value for the same date."""
    alike: dict[str, list[Series]] = defaultdict(list)
    for series in found:
        alike[name_key(series.name).rstrip(".")].append(series)
    spelling: dict[str, str] = {}
    for own in alike.values():
        names = list(dict.fromkeys(series.name for series in own))
        if len(names) == 1:
            continue
        periods = np.concatenate([np.unique(series.periods) for series in own])
        if len(np.unique(periods)) < len(periods):
            reading.note(f"{join_words(names)} are spelt nearly alike, but were read as different assets.")
        else:
            reading.note(f"{join_words(names)} were read as one asset.")
            spelling |= dict.fromkeys(names, max(own, key=lambda series: len(series.periods)).name)
    return [
        replace(series, name=spelling[series.name]) if series.name in spelling else series for series in found
    ]


def _overlap(alike: list[Series]) -> bool:
    """Whether series give different values for the same dates, and so cannot be parts of one."""
    first, second = alike[:2]
    _, own, other = np.intersect1d(first.periods, second.periods, return_indices=True)
    return len(own) > 1 and np.mean(first.values[own] != second.values[other]) > 0.5


def _told_apart(own: list[Series], reading: Reading[DataSettings]) -> list[Series]:
    earlier: dict[str, list[Series]] = defaultdict(list)
    result = []
    for series in own:
        twins = earlier[series.name]
        if twins and np.intersect1d(twins[0].periods, series.periods).size:
            if any(np.array_equal(twin.values, series.values, equal_nan=True) for twin in twins):
                reading.note(f"{series.name} appears twice with the same figures, and was read once.")
                continue
            twins.append(series)
            series = replace(series, name=f"{series.name} ({len(twins)})")
            reading.note(f'Two different series have the same name. The later one is called "{series.name}".')
        elif not twins:
            twins.append(series)
        result.append(series)
    return result


def in_order(series: Series, reading: Reading[DataSettings]) -> Series:
    """Oldest first, without gaps, and with each date once."""
    known = np.flatnonzero(~np.isnan(series.values))
    if len(known) < len(series.values):
        unbroken = known[-1] - known[0] + 1 == len(known)
        series = _take(series, slice(known[0], known[-1] + 1) if unbroken else known)
    if (series.periods[1:] > series.periods[:-1]).all():
        return series
    if (series.periods[1:] < series.periods[:-1]).all():
        return _take(series, slice(None, None, -1))
    _refuse_stray_date(series, np.diff(series.periods))
    series = _take(series, np.argsort(series.periods, kind="stable"))
    repeated = np.flatnonzero(np.diff(series.periods) == 0)
    if not len(repeated):
        return series
    for position in repeated[series.values[repeated] != series.values[repeated + 1]][:1]:
        _settle_repeat(series, position, series, position + 1, reading)
    dropped = repeated if reading.settings.repeated_dates == "last" else repeated + 1
    return _take(series, np.delete(np.arange(len(series.values)), dropped))


def _take(series: Series, which: Ints | slice) -> Series:
    return replace(
        series, periods=series.periods[which], values=series.values[which], rows=series.rows[which]
    )


def _refuse_stray_date(series: Series, steps: Ints) -> None:
    """Sorting would hide a mistyped year, and make two false returns of it."""
    if len(steps) < 6 or not series.dated or min((steps > 0).sum(), (steps < 0).sum()) != 1:
        return
    far = max(20 * np.median(np.abs(steps)), 200)
    there_and_back = (np.abs(steps[:-1]) > far) & (np.abs(steps[1:]) > far) & (steps[:-1] * steps[1:] < 0)
    for position in (np.flatnonzero(there_and_back) + 1).tolist():
        if series.periods[position] in (series.periods.min(), series.periods.max()):
            raise InputError(
                f"{series.grid.title}, {series.grid.row_words(series.rows[position])} is dated "
                f"{series.when(position)}, between {series.when(position - 1)} and "
                f"{series.when(position + 1)}. Correct that date."
            )


def _settle_repeat(
    first: Series, at: int, second: Series, other: int, reading: Reading[DataSettings]
) -> None:
    if choice := reading.settings.repeated_dates:
        reading.note(f"Where a date has several values, the {choice} was read.")
        return
    raise reading.ask(
        f"{first.name} has two values for {first.when(at)}: {first.values[at]:.10g} ({first.place(at)}) and "
        f"{second.values[other]:.10g} ({second.place(other)}). Delete one, or say which counts.",
        "repeated_dates",
        [("first", "the earlier row"), ("last", "the later row")],
    )


def to_table(found: list[Series], reading: Reading[DataSettings]) -> tuple[tuple[str, ...], Ints, Floats]:
    """Assets, periods and values. Series of one name, from different files, continue one another."""
    found = _on_shared_dates(found, reading)
    periods, position_of = _all_periods(found)
    by_name: dict[str, list[Series]] = defaultdict(list)
    for series in found:
        by_name[series.name].append(series)
    values, assets = np.empty((len(periods), len(by_name))), list(by_name.values())
    # Filled a strip of assets at a time, which the processor's cache can hold.
    for start in range(0, len(assets), _STRIP):
        strip = np.full((len(assets[start : start + _STRIP]), len(periods)), np.nan)
        for row, parts in zip(strip, assets[start : start + _STRIP], strict=True):
            _check_agreement(parts, reading)
            for part in parts if reading.settings.repeated_dates == "last" else parts[::-1]:
                is_whole = len(part.periods) == len(periods)
                row[slice(None) if is_whole else position_of.take(part.periods - periods[0])] = part.values
        values[:, start : start + _STRIP] = strip.T
    return tuple(by_name), periods, values


def reinvest(prices: Floats, assets: tuple[str, ...], periods: Ints, found: list[Series]) -> None:
    """Scale the earlier prices down by each distribution, so that the last price stays the one quoted."""
    paid: dict[str, dict[int, float]] = defaultdict(dict)
    for series in found:
        if series.distributions:
            paid[series.name] |= series.distributions
    for asset, amounts in paid.items():
        own = prices[:, assets.index(asset)]
        quoted = np.flatnonzero(~np.isnan(own))
        following = np.searchsorted(periods[quoted], list(amounts))
        sums = np.bincount(following, list(amounts.values()), len(quoted) + 1)[:-1]
        for bad in np.flatnonzero(sums > 2 * own[quoted])[:1]:
            raise InputError(
                f"{asset} pays out {sums[bad]:g} at a price of {own[quoted[bad]]:g}. Give each distribution "
                "for one unit, in the currency of the price."
            )
        units = np.cumsum(np.log1p(sums / own[quoted]))
        own[quoted] *= np.exp(units - units[-1])


def _check_agreement(parts: list[Series], reading: Reading[DataSettings]) -> None:
    for earlier, later in combinations(parts, 2):
        _, own, other = np.intersect1d(earlier.periods, later.periods, return_indices=True)
        for clash in np.flatnonzero(earlier.values[own] != later.values[other])[:1]:
            _settle_repeat(earlier, own[clash], later, other[clash], reading)


def _all_periods(found: list[Series]) -> tuple[Ints, Ints]:
    """The periods that occur; and the position among them of each period, counted from the first."""
    first, last = min(series.periods[0] for series in found), max(series.periods[-1] for series in found)
    occurs = np.zeros(last - first + 1, bool)
    for own in {id(series.periods): series.periods for series in found}.values():
        occurs[own - first] = True
    return np.flatnonzero(occurs) + first, np.cumsum(occurs) - 1


def usual_frequency(found: list[Series]) -> Frequency | None:
    sample = [series for series in found[:: 1 + len(found) // 50] if len(series.periods) > 1]
    votes = Counter(frequency_of(series.periods.astype("datetime64[D]")) for series in sample)
    return votes.most_common(1)[0][0] if votes else None


def _on_shared_dates(found: list[Series], reading: Reading[DataSettings]) -> list[Series]:
    """Markets end a period on different days. Kept apart, each day would bring a false return of zero."""
    frequency = usual_frequency(found) if found[0].dated else None
    if frequency is None or frequency == "daily":
        return found
    periods, position_of = _all_periods(found)
    months = periods.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    in_a_year = PERIODS_PER_YEAR[frequency]
    spans = (periods + 3) // 7 if in_a_year > 12 else months // (12 // in_a_year)
    _, span_of = np.unique(spans, return_inverse=True)
    joinable = np.bincount(span_of) > 1
    for series in found if joinable.any() else []:
        own = span_of[position_of[series.periods - periods[0]]]
        joinable[own[1:][np.diff(own) == 0]] = False
    if not joinable.any():
        return found
    latest = periods[np.searchsorted(span_of, span_of, side="right") - 1]
    moved = np.where(joinable[span_of], latest, periods)
    reading.note(f"The assets' {frequency} dates differ by some days. Each period bears the latest of them.")
    return [replace(series, periods=moved[position_of[series.periods - periods[0]]]) for series in found]
