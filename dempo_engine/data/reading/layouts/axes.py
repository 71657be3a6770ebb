"""Which columns hold the dates, or the numbers of the periods; and whether the grid lies on its side."""

import re
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Dates, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.data.frequency import calendar_fit
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.date_text import MONTHS, NUMBER_RANGES, SERIALS, YEARS
from dempo_engine.data.reading.cells.dates import all_readings
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.vocabulary import heading_key
from dempo_engine.data.settings import DataSettings

_DATE_HEADINGS = words.DATE | words.DAY | words.WEEK | words.MONTH | words.QUARTER | words.YEAR
_EVENT = re.compile(r"^ex|exdate|pay|record|declar|incept|launch|matur|expir|updat|start|from")
_SERIAL_OF_1950 = 18_264
NO_COLUMN = -1


@dataclass(frozen=True, eq=False)
class PeriodColumn:
    """`marked` is true for the rows that have a period. `parts` are the columns of a month and a day."""

    column: int
    marked: Bools
    heading: str = ""
    counted: bool = False
    parts: tuple[int, ...] = ()
    repeats: bool = False
    merit: float = 0.0


def find_axes(grid: Grid, reading: Reading[DataSettings]) -> tuple[Grid, list[PeriodColumn]]:
    """The grid with its periods running down, and its axes if it has any, the main one first."""
    settings = reading.settings
    ways = {None: [grid, grid.turn()], "rows": [grid.turn()]}.get(settings.layout, [grid])
    if settings.date_column is not None:
        return ways[0], _stated_axes(ways[0], settings.date_column, reading)
    upright = _date_axes(ways[0])
    if len(ways) > 1 and not (upright and upright[0].merit > grid.width / 2):
        turned = _date_axes(ways[1])
        if turned and turned[0].merit > (upright[0].merit if upright else 0.5):
            return ways[1], turned
    if upright:
        return ways[0], upright
    for way in ways:
        if counter := _counter_axis(way):
            return way, [counter]
    return ways[0], _plain_rows(ways[0], any_labels=settings.kind == "scenarios")


def _stated_axes(grid: Grid, wanted: str, reading: Reading[DataSettings]) -> list[PeriodColumn]:
    if wanted.casefold() == "none":
        return _plain_rows(grid, any_labels=True)
    columns = find_columns(grid, wanted)
    if counter := _counter(grid, columns[0], trusted=True):
        return [counter]
    axes = [_date_axis(grid, column) for column in columns]
    if not axes[0].marked.any():
        raise InputError(
            f"{grid.title} has no dates in {grid.column_words(columns[0])}. Correct "
            f"{reading.option('date_column')}."
        )
    return axes


def _heading(grid: Grid, column: int, marked: Bools) -> str:
    """The key of the nearest heading that speaks of time, or else of the cell just above the marked rows."""
    first = int(marked.argmax())
    keys = [heading_key(text) for text in grid.texts(slice(max(first - 12, 0), first), column)[::-1]]
    return next((key for key in keys if key in words.CALENDAR), keys[0] if keys else "")


def _may_be_date(grid: Grid, rows: slice | Ints, columns: slice | int) -> Bools:
    numbers = grid.numbers[rows, columns]
    ranges = [(numbers >= low) & (numbers < high + 1) for low, high in NUMBER_RANGES]
    return np.any(ranges, axis=0)


def _sample_dates(grid: Grid, column: int, marked: Bools) -> tuple[Dates, float, bool]:
    """The first dates under their best reading, how evenly they run, and whether they repeat."""
    rows = np.flatnonzero(marked)[:20_000]
    distinct = grid.coded(rows, column)[0]
    readings = all_readings(distinct[:120]).values()
    best = max(readings, key=lambda dates: (-np.isnat(dates).sum(), calendar_fit(dates)))
    return best, calendar_fit(best), len(distinct) <= 0.75 * len(rows)


def _date_axis(grid: Grid, column: int) -> PeriodColumn:
    spelt = grid.kinds[:, column] == DATE
    marked = spelt | _may_be_date(grid, slice(None), column)
    if spelt.any():
        # Among spelt dates a bare year is a subheading, or belongs to another table.
        marked &= ~(grid.numbers[:, column] <= YEARS[1])
    _, fit, repeats = _sample_dates(grid, column, marked)
    heading = _heading(grid, column, marked)
    merit = marked.sum() * (fit + 0.02) ** 2 * (1.5 if heading in words.DATE else 1)
    return PeriodColumn(column, marked, heading, repeats=repeats, merit=float(merit))


def _date_axes(grid: Grid) -> list[PeriodColumn]:
    dates, numbers = count_true(grid.kinds == DATE, 0), count_true(grid.kinds >= NUMBER, 0)
    spelt = np.flatnonzero((dates >= 1) & (dates >= 0.3 * numbers))
    # A row of dates makes every column look as if it had one. Such columns need not all be tried.
    spelt = spelt[dates[spelt] > 3].tolist() or spelt[:20].tolist()
    axes = [_date_axis(grid, column) for column in spelt[:10_000]]
    for column in _numeric_date_columns(grid, set(spelt)):
        axis = _date_axis(grid, column)
        if axis.heading in _DATE_HEADINGS or _unheaded_dates(grid, axis, axes):
            axes.append(axis)
    if not axes:
        return []
    main = max(axes, key=lambda axis: (not _has_fractions(grid, axis), axis.merit))
    if main.heading in words.YEAR or main.heading in words.MONTH:
        main = _with_month_and_day(grid, main)
    if main.repeats or main.parts:
        return [main]
    others = (
        axis for axis in axes if axis is not main and not axis.repeats and not _has_fractions(grid, axis)
    )
    return [main, *(axis for axis in others if axis.heading == main.heading or _is_own_calendar(axis))]


def _has_fractions(grid: Grid, axis: PeriodColumn) -> bool:
    """Whether it holds years with their fraction, such as 2021.0417, which only repeat the dates."""
    numbers = grid.numbers[axis.marked, axis.column]
    return bool(((numbers <= YEARS[1]) & (numbers % 1 > 0.13)).any())


def _is_own_calendar(axis: PeriodColumn) -> bool:
    return (axis.marked.sum() > 1 and not _EVENT.search(axis.heading)) or axis.heading in words.DATE


def _numeric_date_columns(grid: Grid, taken: set[int]) -> list[int]:
    """Columns whose numbers could be dates, judged on some rows so that prices are dismissed quickly."""
    rows = np.union1d(np.arange(min(grid.height, 40)), np.linspace(0, grid.height - 1, 40).astype(np.int64))
    columns = slice(0, 20_000)
    numbers, possible = grid.numbers[rows, columns], _may_be_date(grid, rows, columns)
    filled = (~np.isnan(numbers)).sum(axis=0)
    # A month may be written as 2021.03.
    whole = (possible & (numbers % 1 <= np.where(numbers <= YEARS[1], 0.121, 0))).sum(axis=0) > 0.7 * filled
    steps = np.diff(numbers, axis=0)
    turns = np.minimum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0))
    steady = turns <= 0.2 * filled
    found = []
    for column in np.flatnonzero(possible.sum(axis=0) > 0.7 * filled).tolist():
        if column not in taken:
            first = np.arange(rows[possible[:, column].argmax()] + 1)
            if (whole[column] and steady[column]) or _heading(
                grid, column, first == first[-1]
            ) in _DATE_HEADINGS:
                found.append(column)
    return found


def _unheaded_dates(grid: Grid, axis: PeriodColumn, others: list[PeriodColumn]) -> bool:
    """Numbers are taken for dates without a heading that says so only if they run like a calendar."""
    numbers = grid.numbers[:, axis.column]
    field = words.field_of(axis.heading)
    if axis.heading in words.SCENARIO | words.VOLUME or (field and field.usable):
        return False
    if axis.repeats and axis.heading in words.IDENTIFIER:
        return False
    if axis.marked.sum() < max(3, 0.9 * (~np.isnan(numbers)).sum()):
        return False
    if SERIALS[0] <= np.nanmedian(numbers) < _SERIAL_OF_1950:
        return False
    # Further tables below may have dates of another sort.
    magnitudes = np.log10(np.fmax(numbers, 1)).astype(np.int64)
    usual = magnitudes == np.bincount(magnitudes[axis.marked]).argmax()
    dates, fit, _ = _sample_dates(grid, axis.column, axis.marked & usual)
    if fit < 0.8 or not others:
        return fit >= 0.8
    known = _sample_dates(grid, others[0].column, others[0].marked)[0]
    return bool(np.abs(dates[0] - known[0]) < np.timedelta64(30 * 365, "D"))


def _with_month_and_day(grid: Grid, year: PeriodColumn) -> PeriodColumn:
    first = int(year.marked.argmax())
    if not first or not grid.numbers[first, year.column] <= YEARS[1]:
        return year
    keys, cells = [heading_key(text) for text in grid.row(first - 1)], grid.row(first)
    parts = []
    for listed in (words.MONTH, words.DAY):
        column = next(
            (column for column, key in enumerate(keys) if key in listed and column != year.column), None
        )
        if column is None or not (cells[column].isdigit() or heading_key(cells[column]) in MONTHS):
            break
        parts.append(column)
    if not parts:
        return year
    return PeriodColumn(
        year.column, year.marked, year.heading, parts=tuple(parts), merit=float(year.marked.sum())
    )


def _counter_axis(grid: Grid) -> PeriodColumn | None:
    filled = np.flatnonzero(count_true(grid.kinds >= NUMBER, 0) > 1).tolist()
    for column in dict.fromkeys(filled[:3] + filled[-1:]):
        counter = _counter(grid, column)
        if counter and (grid.turned or counter.heading not in words.IDENTIFIER):
            named = counter.heading in words.CALENDAR
            if named or (column == filled[0] and (grid.turned or not _has_labels(grid, counter.marked))):
                return counter
    return None


def _has_labels(grid: Grid, rows: Bools) -> bool:
    return bool(((grid.kinds[rows] == TEXT).mean(axis=0) > 0.5).any())


def _counter(grid: Grid, column: int, *, trusted: bool = False) -> PeriodColumn | None:
    numbers = grid.numbers[:, column]
    marked = (numbers % 1 == 0) & (np.abs(numbers) < 1e7)
    distinct = np.unique(numbers[marked])
    if len(distinct) < 2 or distinct[0] >= YEARS[0] or marked.sum() < 0.8 * (~np.isnan(numbers)).sum():
        return None
    heading = _heading(grid, column, marked)
    steps = np.diff(numbers[marked])
    in_step = np.mean(np.isin(steps, (0, 1))) >= 0.8 or np.mean(np.isin(steps, (0, -1))) >= 0.8
    labelled = heading in words.SCENARIO and not grid.turned
    if trusted or labelled or (in_step and (len(distinct) > 3 or heading in words.CALENDAR)):
        return PeriodColumn(
            column, marked, heading, counted=True, repeats=len(distinct) <= 0.75 * marked.sum()
        )
    return None


def _plain_rows(grid: Grid, *, any_labels: bool) -> list[PeriodColumn]:
    """Rows with no period of their own. Unknown labels beside them may be dates that were not understood."""
    numbers = count_true(grid.kinds >= NUMBER, 1)
    marked = (numbers > 0) & (numbers >= count_true(grid.kinds == TEXT, 1))
    if marked.sum() < 2:
        return []
    labels = np.flatnonzero(np.isin(grid.kinds[marked], (TEXT, DATE)).mean(axis=0) > 0.5)
    if not any_labels and _may_hide_dates(grid, marked):
        return []
    if not len(labels):
        return [PeriodColumn(NO_COLUMN, marked & ~_titles(grid, marked), counted=True)]
    column = int(labels[0])
    marked &= ~_titles(grid, marked)
    rows = np.flatnonzero(marked)
    texts = grid.texts(rows, column)
    marked[rows] = [
        not (words.is_summary(text, whole=True) or heading_key(text) in words.CALENDAR) for text in texts
    ]
    stems = {heading_key(text).rstrip("0123456789") for text in texts if not words.is_summary(text)}
    heading = (
        next(iter(stems)) if len(stems) == 1 and stems <= words.CALENDAR else _heading(grid, column, marked)
    )
    if any_labels or heading in words.SCENARIO or stems == {heading}:
        return [PeriodColumn(NO_COLUMN, marked, heading, counted=True, parts=(column,))]
    return []


def _may_hide_dates(grid: Grid, marked: Bools) -> bool:
    rows, first = (
        np.flatnonzero(marked),
        int((grid.kinds[marked] >= NUMBER).sum(axis=0).astype(bool).argmax()),
    )
    numbers = grid.numbers[rows, first]
    steps = np.sign(np.diff(numbers))
    return bool(
        np.mean((numbers >= YEARS[0]) & (numbers % 1 == 0)) > 0.7 and abs(np.nansum(steps)) > 0.6 * len(steps)
    )


def _titles(grid: Grid, marked: Bools) -> Bools:
    """The rows above the first that is about as full as most, such as "Rows:, 150"."""
    filled = count_true(grid.kinds != EMPTY, 1)
    texts = count_true(grid.kinds == TEXT, 1)
    usual = marked & (texts <= np.median(texts[marked])) & (filled >= min(np.median(filled[marked]) / 2, 3))
    return np.arange(grid.height) < usual.argmax()
