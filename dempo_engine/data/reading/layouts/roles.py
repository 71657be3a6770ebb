"""Which columns of figures are assets. A heading raises a suspicion, and the figures have to bear it out."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import PurePath

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import NoAssetsError, Reading
from dempo_engine.data.reading.grids.access import column_spans, stated_columns
from dempo_engine.data.reading.grids.grid import PERCENT, TEXT, Grid, count_true
from dempo_engine.data.reading.layouts.behaviour import (
    behaves_like_volume,
    could_be_yield,
    fit_as_returns,
    is_formula,
    is_own_price,
    is_smooth,
)
from dempo_engine.data.reading.layouts.headings import AssetHeading
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.reading.layouts.tables import DatedTable
from dempo_engine.data.reading.vocabulary import field_of, heading_key, words_of
from dempo_engine.data.settings import DataSettings

_CELLS_JUDGED = 200_000
# A table wider than this is an export, and nobody has added workings to it.
_WORKING_COLUMNS = 200
_NAMES_TOO = words.phrases("total, beta, rank, signal, yield, cape")
_REMARKS = words.phrases("note, notes, comment, comments, remarks")
_BASES = (1, 100, 1000, 10_000)


@dataclass(frozen=True, eq=False)
class ColumnRoles:
    """Judges a table's columns on its oldest rows. `rows` and their `periods` are in order of time."""

    table: DatedTable
    rows: Ints
    periods: Ints
    reading: Reading[DataSettings]

    @cached_property
    def stated(self) -> set[int]:
        """The columns that the analyst says are assets."""
        if (self.reading.settings.value_column or "").casefold() == "all":
            return set(range(self.table.grid.width))
        return stated_columns(self.table.grid, self.reading.settings.asset_columns)

    @cached_property
    def _sample(self) -> Floats:
        grid = self.table.grid
        return grid.numbers[self.rows[: max(100, _CELLS_JUDGED // grid.width)]]

    @cached_property
    def _signed(self) -> Bools:
        """The columns in which losses are a habit, or which are written as percents."""
        percents = (self.table.grid.kinds[self.rows[: len(self._sample)]] == PERCENT).any(axis=0)
        return percents | (count_true(self._sample < 0, 0) > 0.1 * count_true(~np.isnan(self._sample), 0))

    @cached_property
    def _leaps(self) -> Floats:
        """How much each column changes from row to row, as a share of its size."""
        first = self._sample[:100]
        return np.nansum(np.abs(np.diff(first, axis=0)), 0) / (np.nansum(np.abs(first[1:]), 0) + 1e-300)

    def _values(self, heading: AssetHeading) -> Floats:
        return self.table.grid.numbers[self.rows, heading.column]

    def without_helpers(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """Less the counters, codes, volumes, distributions, totals and statistics among named assets."""
        if len(headings) < 2:
            return headings
        odd = (self._leaps > 0.02) & ~self._signed | (len(headings) <= _WORKING_COLUMNS)
        steadiest = min((own for heading in headings if (own := self._leaps[heading.column])), default=0)
        roles = {
            own: self._by_heading(own, headings)
            or (self._by_figures(own, headings, steadiest) if odd[own.column] or not own.name else None)
            for own in headings
            if not own.field_text or own.column == 0 < self.table.axes[0].column
        }
        return (
            headings
            if all(roles.get(own) == "volume" for own in headings)
            else self._without(headings, roles)
        )

    def without_workings(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """Less the yields, and what was worked out from the other columns."""
        if self.reading.settings.kind == "scenarios" or self.table.axes[0].heading in words.SCENARIO:
            return headings
        yields = self._yields(headings)
        if len(yields) < len(headings) or self.reading.settings.kind == "auto":
            headings = self._without(headings, dict.fromkeys(yields, "yield"))
        for find in (self._conversions, self._restated, self._namesakes, self._formulas):
            headings = self._without(headings, dict.fromkeys(find(headings), "derived"))
        return headings

    def without_bands(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """Less the smooth lines that a chart draws around an asset's bars, under whatever name."""
        sides = [own for own in headings if own.field and own.field.holds == "side"]
        if len(sides) < 2 or len({own.name for own in sides}) > 1:
            return headings

        def is_band(values: Floats) -> bool:
            prices = self._values(sides[0])
            near = np.abs(values - prices) < 0.25 * prices
            return is_smooth(values) and near.sum() > 0.8 * np.count_nonzero(values > 0)

        return self._without(
            headings,
            {own: "derived" for own in headings if not own.field_text and is_band(self._values(own))},
        )

    def _without(
        self, headings: list[AssetHeading], roles: Mapping[AssetHeading, str | None]
    ) -> list[AssetHeading]:
        grid = self.table.grid
        out = {own: role for own, role in roles.items() if role and own.column not in self.stated}
        if not out:
            return headings
        self.reading.roles.update({(grid.sheet, own.column): role for own, role in out.items()})
        named = {own.text or grid.column_words(own.column): role for own, role in out.items()}
        _report(named, grid, self.reading, is_all=len(out) == len(headings))
        return [own for own in headings if own not in out]

    def ask_if_indicators(self, every: list[AssetHeading], read: list[AssetHeading]) -> None:
        """A bare "Dividend" and "Earnings" are those of one asset, and so may the other columns be."""
        bare = [
            own for own in every if {heading_key(own.name), heading_key(own.field_text)} & words.FUNDAMENTAL
        ]
        sorts = (len({own.field_text or own.name for own in part}) for part in (set(bare) - set(read), read))
        if min(sorts) > 1 and not self.stated and not self.table.grid.turned:
            others = column_spans(own.column for own in every if own.column != read[0].column)
            raise self.reading.ask(
                f"{self.table.grid.title} seems to describe one asset in many columns: "
                f"{join_words([own.text for own in read], 5)}.",
                "skip_columns",
                [
                    (others, f'read only "{read[0].text}"'),
                    (column_spans(own.column for own in bare), "each is an asset"),
                ],
            )

    def _by_heading(self, heading: AssetHeading, headings: list[AssetHeading]) -> str | None:
        """DAY, VOL, SUM and Total are companies too, and "Dividend" may be a portfolio."""
        name, key = heading.name, heading_key(heading.name)
        field = field_of(name)
        like_a_company = (len(name) <= 4 and not name.istitle() and "/" not in name) or key in _NAMES_TOO
        if key in words.PROBABILITY:
            if np.ptp(self._values(heading)) > 1e-8:
                raise InputError(
                    f'{self.table.grid.title} gives its scenarios different probabilities ("{name}"), but '
                    "all count equally here. Repeat the likelier rows instead, and delete that column."
                )
            return "probability"
        if key in words.CALENDAR or (field and field.holds == "other"):
            values = self._values(heading)
            like_a_company &= not is_smooth(values)
            is_return = (values < 0).any() and sum(self._signed[own.column] for own in headings) > 1
            if not np.nansum(values % 1) or not (like_a_company or is_return or key in words.CALENDAR):
                return "counter" if key in words.CALENDAR else words.role_of(name)
        elif words.is_summary(name, whole=True):
            values = self._values(heading)
            others = self.table.grid.numbers[:, [own.column for own in headings if own is not heading]]
            total, slack = np.nansum(others[self.rows], axis=1), 0.02 * np.nansum(np.abs(values))
            adds_up = any(
                np.nansum(np.abs(values - own)) <= slack for own in (total, total / others.shape[1])
            )
            return "total" if adds_up or key == "ytd" or not like_a_company else None
        elif about := words.statistic_in(name):
            # "ALFA Volatility" is about ALFA, while "Low Volatility" is an asset.
            asset, statistic = about
            stems = (words.without_exchange(own.name) for own in headings)
            if asset in stems if asset else not like_a_company:
                is_portfolio = self._signed[heading.column] and self._leaps[heading.column] > 0.7
                return None if is_portfolio else words.role_of(statistic)
        return None

    def _by_figures(
        self, heading: AssetHeading, headings: list[AssetHeading], steadiest: float
    ) -> str | None:
        whole = self._values(heading)
        known = ~np.isnan(whole)
        values = whole[known]
        if self._counts(values, known, named=bool(heading.name) and heading_key(heading.name) != "index"):
            return "counter"
        if self._is_remark(heading, known):
            return "statistic"
        if len(values) < 15 or (values < 0).any():
            return None
        if behaves_like_volume(
            values[values > 0][:500], steadiest, is_daily=np.median(np.diff(self.periods)) < 5
        ):
            return "volume"
        is_whole, inside = not (values % 1).any(), np.trim_zeros(values)
        is_sparse = np.count_nonzero(values == 0) > (0.25 if is_whole else 0.7) * len(values)
        if steadiest < 0.2 and is_sparse and not inside.all():
            return "code" if is_whole else "distribution"
        # Whole numbers among prices with decimals, which are tiny or seldom change. Cash may stay at 100.
        is_count = is_whole and np.nansum(self._sample % 1) > 0 and not np.isin(values, _BASES).all()
        if is_count and (values.max() <= 12 or (values.min() > 1000 and np.mean(np.diff(values) != 0) < 0.3)):
            return "count"
        if values.min() > 1e6 and self._is_size(heading, headings):
            return "statistic"
        return "code" if not heading.name and not np.ptp(values) else None

    def _is_size(self, heading: AssetHeading, headings: list[AssetHeading]) -> bool:
        """A fund's size or a market value: a price in the table, times a great many units."""
        own, others = self._sample[:, [heading.column]], self._sample[:, [one.column for one in headings]]
        others = others[:, (others > 0).all(axis=0) & (1e4 * others < own).all(axis=0)]
        steps = (np.diff(np.log(figures), axis=0) for figures in (own, own / others))
        moves, drifts = (np.median(np.abs(step - np.median(step, axis=0)), axis=0) for step in steps)
        return bool((drifts < 0.5 * moves).any())

    def _counts(self, values: Floats, known: Bools, *, named: bool) -> bool:
        """Whether the figures only tell the row or the date. Cash rises evenly too, but not from 0."""
        if len(values) < 3 or not np.ptp(values):
            return False
        days = self.periods[known].astype(float)
        if not self.table.axes[0].counted and (
            (np.abs(values - 1970 - days / 365.25) < 1.1).all() or (np.abs(values - days - 25_569) < 1).all()
        ):
            return True
        for clock in (np.flatnonzero(known), days)[: 1 + bool(np.ptp(days))]:
            step = (values[-1] - values[0]) / (clock[-1] - clock[0])
            even = np.abs(values - values[0] - step * (clock - clock[0])).max() <= 0.05 * abs(step)
            from_nought = 0 <= values.min() <= 1.05 * np.abs(np.diff(values)).max()
            if even and (
                (from_nought and (len(values) > 5 or abs(step) == 1)) or (abs(step) == 1 and not named)
            ):
                return True
        return False

    def _is_remark(self, heading: AssetHeading, known: Bools) -> bool:
        """A few figures beside the table, with no heading or each with a label of its own."""
        if 2 * known.sum() > len(known) or heading.column == 0:
            return False
        before = self.table.grid.kinds[self.rows, max(heading.column - 60, 0) : heading.column]
        for column in before.T[::-1] if known.any() else ():
            if 2 * np.count_nonzero(column) > len(column):
                break
            if np.mean(column[known] == TEXT) > 0.7:
                return True
        return not heading.name or (heading_key(heading.name) in _REMARKS and 10 * known.sum() < len(known))

    def _yields(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        grid = self.table.grid

        def could_be(heading: AssetHeading) -> bool:
            return could_be_yield(self._values(heading))

        titles = (PurePath(grid.file).stem, grid.sheet or "", self.table.caption)
        if any(words.speaks_of_yields(title, as_title=True) for title in titles) and all(
            map(could_be, headings)
        ):
            return headings
        found = [
            own
            for own in headings
            if (any(map(words.speaks_of_yields, (own.text, own.name))) and could_be(own))
            or (
                len(headings) > 1
                and heading_key(own.name) in words.RISKLESS
                and could_be(own)
                and np.nanmax(self._values(own)) < 1
            )
        ]
        returns = [own.column for own in headings if self._signed[own.column] and own not in found]
        if not found or not returns:
            return found
        # Among returns, a riskless rate for the same period is one of them; a yearly rate is too large.
        usual = np.nanmedian(np.abs(self._sample[:, returns]))
        return [
            own
            for own in found
            if "yield" in words_of(own.text) or np.nanmedian(np.abs(self._values(own))) > 0.6 * usual
        ]

    def _conversions(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """Returns beside their prices, or growth beside its returns, and the workings that follow them."""
        columns = np.array([own.column for own in headings])
        signed = self._signed[columns]
        levels = ~signed & ((self._leaps[columns] < 0.5) | ~(self._sample[:, columns] < 5).any(axis=0))
        if not (levels.any() and signed.any()):
            return []
        prices, returns = np.flatnonzero(levels), np.arange(len(columns))
        fits = fit_as_returns(self._sample[:, columns[prices]], self._sample[:, columns])
        if not (fits > 0).any():
            return []
        price, own_return = prices[(fits > 0).any(axis=1)][0], returns[(fits > 0).any(axis=0)][0]
        stated = [own.column in self.stated for own in headings]
        if any(stated):
            keeps_prices = bool(levels[stated].any())
        elif self.reading.settings.kind != "auto":
            keeps_prices = self.reading.settings.kind == "prices"
        else:
            keeps_prices = (not headings[price].name, price) < (not headings[own_return].name, own_return)
        fits, kept, others = (fits, prices, returns) if keeps_prices else (fits.T, returns, prices)
        linked = (fits > 0).any(axis=0)
        # Of the columns that fit alike, the first is the source.
        sources, derived = kept[(fits >= fits.max(axis=0) - 1e-3).argmax(axis=0)[linked]], others[linked]
        if len(leading := np.unique(sources[sources < derived.min()])) > 2:
            # After a block and its conversion, a further pair is the same again, such as in real terms.
            sources = leading
        later = derived[derived > sources.max()]
        alternate = sources.min() < derived.min() < sources.max()
        end = len(columns) if alternate or not len(later) else later.min()
        sizes = np.nansum(np.abs(self._sample[:, columns]), 0) / np.maximum(
            count_true(~np.isnan(self._sample[:, columns]), 0), 1
        )
        alike = ~signed if keeps_prices else ~levels | (sizes < 2 * sizes[sources].max())
        before = self._sample[:, columns[:end][levels[:end]]]

        def is_working(place: int) -> bool:
            return place >= end and not (
                keeps_prices and is_own_price(self._sample[:, columns[place]], before)
            )

        return [
            own
            for place, own in enumerate(headings)
            if place not in sources and (place in derived or not alike[place] or is_working(place))
        ]

    def _restated(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """Earlier prices again: scaled to start at 100, as the gain so far, or as a moving average."""
        columns = np.array([own.column for own in headings])
        if not 1 < len(columns) <= _WORKING_COLUMNS or len(self._sample) < 10:
            return []
        figures = self._sample[:, columns]
        are_prices = (figures > 0).all(axis=0) & ~np.isin(figures[0], _BASES)
        found = []
        for place, own in enumerate(figures.T):
            prices, start = figures[:, :place][:, are_prices[:place]], int(np.isnan(own).argmin())
            if not prices.size or not np.ptp(own[start:]) > 0 or len(own) - start < 10:
                continue
            if start:
                sums = np.cumsum(np.vstack([0 * prices[0], prices]), axis=0)
                forms = [(sums[start + 1 :] - sums[: -start - 1]) / (start + 1)]
            elif own[0] in _BASES or own[0] == 0:
                growth = prices / prices[0]
                forms = [own[0] * growth] if own[0] else [growth - 1, 100 * (growth - 1), np.log(growth)]
            else:
                continue
            if any(
                (np.abs(form - own[start:, None]).max(axis=0) < 0.02 * np.ptp(own[start:])).any()
                for form in forms
            ):
                found.append(headings[place])
        return found

    def _namesakes(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """A block such as "ALFA value, BRAVO value" that moves exactly with "ALFA, BRAVO", or weighs them."""
        if len(headings) > _WORKING_COLUMNS or len(self._sample) < 10:
            return []
        blocks: dict[str, dict[AssetHeading, int]] = defaultdict(dict)
        for earlier, later in combinations(headings, 2):
            if earlier.name and earlier.name in later.name != earlier.name:
                blocks[later.name.replace(earlier.name, "")][later] = earlier.column
        found: list[AssetHeading] = []
        for block in (own for own in blocks.values() if len(own) > 1):
            own, sources = (
                self._sample[:, [one.column for one in block]],
                self._sample[:, list(block.values())],
            )
            moves, along = (np.nan_to_num(np.diff(figures, axis=0)) for figures in (own, sources))
            alike = (moves * along).sum(0) > 0.999 * np.linalg.norm(moves, axis=0) * np.linalg.norm(
                along, axis=0
            )
            if alike.all() or any(np.allclose(own.sum(axis=1), whole, rtol=0.01) for whole in (1, 100)):
                found += block
        return [*found, *(own for own in headings[-1:] if found and words.is_summary(own.name))]

    def _formulas(self, headings: list[AssetHeading]) -> list[AssetHeading]:
        """What a common formula makes of one or two earlier columns, such as a logarithm or a spread."""
        if not 1 < len(headings) <= 40 or len(self._sample) < 10:
            return []
        figures = self._sample[:, [own.column for own in headings]]
        return [
            own
            for place, own in enumerate(headings[1:], 1)
            if is_formula(
                figures[:, place], figures[:, :place], [one.name in own.name for one in headings[:place]]
            )
        ]


def without_yields(found: list[Series], reading: Reading[DataSettings]) -> list[Series]:
    """For stacked rows, in which each asset has a name but no column."""
    yields = [own for own in found if words.speaks_of_yields(own.name) and could_be_yield(own.values)]
    if reading.settings.asset_columns or (len(yields) == len(found) and reading.settings.kind != "auto"):
        return found
    _report({own.name: "yield" for own in yields}, found[0].grid, reading, is_all=len(yields) == len(found))
    return [own for own in found if own not in yields]


def _report(roles: Mapping[str, str], grid: Grid, reading: Reading[DataSettings], *, is_all: bool) -> None:
    listed, option = [f"{name} ({role})" for name, role in roles.items()], reading.option("asset_columns")
    if is_all:
        why = "A yield is not what a holder earns. " * ("yield" in roles.values())
        raise NoAssetsError(
            f"{grid.title} holds no prices or returns, only {join_words(listed, 6)}. {why}Export a total "
            f"return index; or, if a column does hold prices or returns, add it to {option}."
        )
    if listed:
        reading.note(
            f"Left out, as not being assets: {join_words(listed, 12)}. To keep one, add it to {option}."
        )
