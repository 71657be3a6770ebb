"""What the figures are: prices or returns, percents or decimals. In doubt, the analyst is asked."""

import re
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count
from dempo_engine.data.reading.cells.numbers import parse_number
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import ask_decimal, column_spans
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.reading.vocabulary import mentions_percent
from dempo_engine.data.settings import DataKind, DataSettings, Frequency, Unit

# A typical move below the first figure is a decimal, and above the second a percent.
_TYPICAL_MOVE: dict[Frequency | None, tuple[float, float]] = {
    "daily": (0.045, 0.15),
    "weekly": (0.1, 0.3),
    "monthly": (0.18, 0.5),
    "quarterly": (0.3, 0.8),
    "yearly": (0.5, 1.5),
    None: (0.18, 0.6),
}
_SPEAKS_OF_RETURNS = re.compile(
    r"\b(returns?|renditen?|rendements?|rendiment[oi]|rentabilidad)\b(?! ind)", re.I
)
_SPEAKS_OF_LOGS = re.compile(
    r"(?<![a-z])(log|ln|logarithmic|continuously compounded|stetige)[ _-]*(ret|rend)", re.I
)


def find_kind(found: list[Series], reading: Reading[DataSettings]) -> DataKind:
    """`found` are in order, without gaps."""
    if reading.settings.kind != "auto":
        return reading.settings.kind
    title = found[0].grid.title
    sample = [series for series in found[:: 1 + len(found) // 60] if len(series.values) > 1] or found[:1]
    moving = [series for series in found if series.has_percent_signs or _swings(series.values)]
    holds = {series.field.holds if series.field else None for series in found}
    if holds >= {"prices", "returns"}:
        raise _mixed(found, [own for own in found if own.field and own.field.holds == "prices"], reading)
    if _accumulates(sample):
        choices = [
            ("cumulative-returns", "the return since the start"),
            ("returns", "each period's own return"),
        ]
        raise reading.ask(f"The figures in {title} look like returns added up over time.", "kind", choices)
    if moving:
        spread = float(np.median([np.std(series.values) for series in moving]))
        if levels := [series for series in found if _is_level(series, spread)]:
            raise _mixed(found, levels, reading)
        return _simple_or_log(found)
    rough = np.median([_roughness(series.values) for series in sample]) > 0.5
    small = all(np.median(series.values) < 0.05 for series in sample)
    says_returns = holds == {"returns"} or all(_SPEAKS_OF_RETURNS.search(series.context) for series in sample)
    if all(map(_hovers_about_one, sample)):
        choices = [("gross-returns", "1.01 is a gain of 1%"), ("prices", "they are prices")]
        raise reading.ask(f"The figures in {title} stay close to 1, without a trend.", "kind", choices)
    if says_returns and (rough or small):
        return _simple_or_log(found)
    modest = all(np.median(series.values) < 10 for series in sample)
    if (holds != {"prices"} and (small or (rough and modest))) or (holds == {"returns"} and modest):
        choices = [("prices", "they are prices"), ("returns", "they are returns")]
        raise reading.ask(f"The figures in {title} could be prices or returns.", "kind", choices)
    return "prices"


def _simple_or_log(found: list[Series]) -> DataKind:
    return "log-returns" if all(_SPEAKS_OF_LOGS.search(series.context) for series in found) else "returns"


def _roughness(values: Floats) -> float:
    """The usual change in size from one row to the next, as a share of the usual size."""
    sizes = np.abs(values[-400:])
    return (
        float(np.mean(np.abs(np.diff(sizes)) / (np.maximum(sizes[1:], sizes[:-1]) + 1e-300)))
        if len(sizes) > 1
        else 0
    )


def _swings(values: Floats) -> bool:
    """Whether losses are a habit, rather than a slip among prices."""
    losses = int(np.count_nonzero(values < 0))
    return bool(losses) and (losses > 0.1 * len(values) > 1 or _roughness(values) > 0.25)


def _persistence(values: Floats) -> float:
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 1.0


def _accumulates(sample: list[Series]) -> bool:
    """Sums of returns can be zero or less, as returns can, yet follow the day before, as prices do."""
    signed = [s for s in sample if s.has_percent_signs or s.values[0] == 0 or np.mean(s.values < 0) > 0.05]
    signed = [s for s in signed if len(s.values) >= 20 and (s.values[1:3].any() or s.values.min() < 0)]
    return 3 * len(signed) > len(sample) and float(np.median([_persistence(s.values) for s in signed])) > 0.7


def _hovers_about_one(series: Series) -> bool:
    values = series.values
    if len(values) < 10 or (series.field and series.field.holds == "prices"):
        return False
    return bool(abs(np.median(values) - 1) < 0.06 and _persistence(values) < 0.45)


def _is_level(series: Series, spread: float) -> bool:
    values = series.values
    return bool(not series.has_percent_signs and values.min() > 5 * spread and _roughness(values) < 0.2)


def _mixed(found: list[Series], prices: list[Series], reading: Reading[DataSettings]) -> InputError:
    returns = sorted((own for own in found if own not in prices), key=lambda own: not _swings(own.values))
    doubt = (
        f"{returns[0].name} ({returns[0].place(0)}) looks like returns, but {prices[0].name} "
        f"({prices[0].place(0)}) like prices."
    )
    if (
        len({own.grid for own in found}) > 1
        or found[0].grid.turned
        or len({own.column for own in found}) < len(found)
    ):
        return InputError(
            f"{doubt} Keep to one sort; or, if they are of one sort, set {reading.option('kind')}."
        )
    choices = [
        (column_spans(own.column for own in others), f"read only the {count(len(kept), 'column')} of {sort}")
        for sort, kept, others in (("prices", prices, returns), ("returns", returns, prices))
    ]
    return reading.ask(doubt, "skip_columns", choices)


def as_prices(
    found: list[Series], kind: DataKind, frequency: Frequency | None, reading: Reading[DataSettings]
) -> list[Series]:
    if kind == "cumulative-returns":
        found = [
            replace(series, values=1 + series.values)
            for series in _in_decimals(found, frequency, reading, summed=True)
        ]
    return [_checked_prices(series, reading) for series in found]


def _checked_prices(series: Series, reading: Reading[DataSettings]) -> Series:
    values = series.values
    if values.min() <= 0:
        start = int((values != 0).argmax()) if values.any() else len(values)
        for bad in start + np.flatnonzero(values[start:] <= 0)[:1]:
            remedy = (
                f"if 0 marks a missing value, add it to {reading.option('missing')}"
                if values[bad] == 0
                else f"if these are returns, set {reading.option('kind')}"
            )
            raise InputError(
                f"{series.name} has a price of {values[bad]:g} on {series.when(bad)} ({series.place(bad)}), "
                f"but a price must be above zero. Correct it; or, {remedy}."
            )
        reading.note("Zeros before an asset's first price were taken as missing.")
        series = replace(
            series, periods=series.periods[start:], values=values[start:], rows=series.rows[start:]
        )
    if len(series.values):
        _check_decimal_mark(series, reading)
    return series


def _check_decimal_mark(series: Series, reading: Reading[DataSettings]) -> None:
    """A wrong mark scales a whole column, which leaves its returns as they are, or else breaks it in two."""
    grid, values = series.grid, series.values
    if values.max() > 300 * values.min():
        for before in np.flatnonzero(np.abs(np.abs(np.diff(np.log10(values))) - 3) < 0.2)[:1]:
            if grid.doubtful_number:
                raise ask_decimal(grid, reading)
            texts = grid.texts(series.rows[before : before + 2], series.column)
            if any(
                parse_number(text, "point") and parse_number(text, "comma") and re.search("[.,]", text)
                for text in texts
            ):
                raise InputError(
                    f'{series.name} goes from "{texts[0]}" to "{texts[1]}" ({series.place(before + 1)}), '
                    f"which with a decimal {grid.decimal} is a factor of a thousand. Write all the numbers "
                    "with one decimal mark."
                )
    if grid.doubtful_number:
        reading.note(
            f'"{grid.doubtful_number}" and the like were read with a decimal {grid.decimal}. '
            "The returns are the same either way."
        )


def as_returns(
    found: list[Series], kind: DataKind, frequency: Frequency | None, reading: Reading[DataSettings]
) -> list[Series]:
    """Simple decimal returns."""
    for series in found:
        if series.grid.doubtful_number and np.nanmax(np.abs(series.values)) >= 100:
            raise ask_decimal(series.grid, reading)
    if kind == "gross-returns":
        found = [replace(series, values=series.values - 1) for series in found]
    else:
        found = _in_decimals(found, frequency, reading)
    if kind == "log-returns":
        reading.note("Log-returns were turned into simple returns.")
        found = [replace(series, values=np.expm1(np.minimum(series.values, 700))) for series in found]
    for series in found:
        for bad in np.flatnonzero(series.values < -1)[:1]:
            raise InputError(
                f"{series.name} has a return of {series.values[bad]:.1%} on {series.when(bad)} "
                f"({series.place(bad)}), a loss of more than everything. Correct it, or set "
                f"{reading.option('unit')} or {reading.option('kind')}."
            )
    return found


def _in_decimals(
    found: list[Series], frequency: Frequency | None, reading: Reading[DataSettings], *, summed: bool = False
) -> list[Series]:
    bare = [series for series in found if not series.has_percent_signs]
    unit = reading.settings.unit or (_find_unit(bare, frequency, summed, reading) if bare else "percent")
    reading.guess("unit", unit)
    if unit == "decimal" or not bare:
        return found
    reading.note("The returns were read as percents: 5 means 5%.")
    return [
        series if series.has_percent_signs else replace(series, values=from_percent(series.values))
        for series in found
    ]


def _find_unit(
    bare: list[Series], frequency: Frequency | None, summed: bool, reading: Reading[DataSettings]
) -> Unit:
    sample = bare[:: 1 + len(bare) // 200]
    moves = [np.diff(series.values) if summed else series.values for series in sample]
    moves = [own[np.abs(own) > 0] for own in moves]
    sizes = [np.median(np.abs(own)) for own in moves if len(own)]
    if not sizes:
        return "decimal"
    typical, pooled = float(np.median(sizes)), np.concatenate(moves)
    scenarios = reading.settings.kind == "scenarios"
    low, high = _TYPICAL_MOVE.get("yearly" if scenarios else frequency, _TYPICAL_MOVE[None])
    says_percent = 2 * sum(mentions_percent(series.context) for series in sample) > len(sample)
    if typical > low and says_percent:
        return "percent"
    # As decimals, these would be losses of more than everything; a single one may be a slip.
    if typical > low and np.sum(pooled < -1) > max(1, 0.01 * len(pooled)) and typical < 50:
        return "percent"
    # A workbook shows 0.0591 as 5.91% under a heading that says "%".
    formatted = sample[0].grid.sheet is not None and np.mean(pooled < 0) > 0.2
    if typical <= low and (not says_percent or formatted):
        return "decimal"
    if high < typical < 50:
        return "percent"
    return _ask_unit(sample[0], reading)


def _ask_unit(series: Series, reading: Reading[DataSettings]) -> Unit:
    position = int(np.nanargmax(np.abs(series.values)))
    value = series.values[position]
    raise reading.ask(
        f"The returns in {series.grid.title} could be percents or decimals. {series.name} has {value:g} on "
        f"{series.when(position)}.",
        "unit",
        [("percent", f"that is {value:g}%"), ("decimal", f"that is {100 * value:g}%")],
    )
