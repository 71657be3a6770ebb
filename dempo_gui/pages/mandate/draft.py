"""A mandate beside the data's assets, as the tabs show it. It can be made of any mandate, however faulty."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from dempo_engine.common import name_key
from dempo_engine.mandate import (
    ROW_KEYS,
    TERMS,
    WHOLE_KEYS,
    AssetRow,
    ExposureLimit,
    Mandate,
    Term,
    Universe,
    rows_by_asset,
)
from dempo_engine.study import Problem
from dempo_gui.widgets.sheet.cells import Kind, SheetColumn

# Besides the mandate's keys, `Draft.opened` holds the benchmark, and a column's name after one of the rest.
BENCHMARK, GROUPS_OF, NUMBERS_IN, WORDS_IN = "benchmark", "groups:", "numbers:", "words:"
# The commonest rules need no adding.
ALWAYS_SHOWN = ("max_assets", "max_weight", "buy_in")
# What a rule brings with it, as it would be incomplete without.
_BROUGHT = {
    "lot_size": ("value", "price"),
    "value": ("price",),
    "max_cash": ("cash_rate",),
    "max_borrowing": ("borrowing_rate",),
}


@dataclass(frozen=True)
class Draft:
    """`opened` is what the analyst asked for: it is on view though it may say nothing yet."""

    mandate: Mandate = Mandate()  # noqa: RUF009
    assets: tuple[str, ...] = ()
    known_assets: tuple[str, ...] = ()
    benchmark_column: str | None = None
    opened: frozenset[str] = frozenset()
    # The latest that was built, for what only the returns can tell.
    problem: Callable[[], Problem | None] = field(default=lambda: None, compare=False)

    @cached_property
    def _stated(self) -> dict[str, AssetRow]:
        return rows_by_asset(self.mandate, self.known_assets)

    @cached_property
    def universe(self) -> Universe:
        return Universe(self.mandate, self.assets, tuple(self.in_use.values()))

    @cached_property
    def in_use(self) -> dict[str, AssetRow]:
        return {asset: self._stated.get(asset) or AssetRow(name=asset) for asset in self.assets}

    @cached_property
    def strays(self) -> dict[str, tuple[AssetRow, str]]:
        """Rows that need attention though their asset is not in use, each with the reason."""
        matched = {row.name for row in self._stated.values()}
        unknown = {
            row.name: (row, "not in the data") for row in self.mandate.assets if row.name not in matched
        }
        left_out = {
            asset: (row, "not in use")
            for asset, row in self._stated.items()
            if asset not in self.in_use and (row.current or row.benchmark_weight or row.must_be_held)
        }
        return {name: stray for name, stray in (unknown | left_out).items() if name not in self.in_use}

    @cached_property
    def book(self) -> dict[str, float]:
        """The current weights, of the assets that are held."""
        weights = ((asset, self.mandate.setting(row, "current")) for asset, row in self.in_use.items())
        return {asset: weight for asset, weight in weights if weight}

    @property
    def has_weights(self) -> bool:
        """Whether there is a benchmark by weights."""
        return bool(self.universe.benchmark_weights.any())

    @property
    def has_benchmark(self) -> bool:
        return self.has_weights or self.benchmark_column is not None

    @cached_property
    def own_values(self) -> dict[str, int]:
        """For each key of a row, the number of assets that have their own."""
        rows = self.mandate.assets
        return {key: sum(getattr(row, key) is not getattr(AssetRow, key) for row in rows) for key in ROW_KEYS}

    @cached_property
    def stated_keys(self) -> frozenset[str]:
        whole = (key for key in WHOLE_KEYS if getattr(self.mandate, key) != getattr(Mandate, key))
        return frozenset((*whole, *(key for key, rows in self.own_values.items() if rows)))

    @cached_property
    def shown_keys(self) -> frozenset[str]:
        keys = {*ALWAYS_SHOWN, *self.stated_keys, *self.opened} - {"cost_horizon"}
        keys.update(*(_BROUGHT.get(key, ()) for key in keys))
        return frozenset(keys | {"cost_horizon"} if self.universe.cost.any() else keys)

    @cached_property
    def column_kinds(self) -> dict[str, Kind]:
        """What each of the analyst's own columns holds. The mandate keeps them all as text."""
        labels, limited = self.universe.asset_labels, {name_key(group.by) for group in self.mandate.groups}
        shares = {column for columns in labels.look_through.values() for column in columns.values()}

        def kind(column: str) -> Kind:
            if column in shares:
                return "share"
            if name_key(column) in limited or WORDS_IN + column in self.opened:
                return "text"
            return "figure" if column in labels.numeric_columns or self._is_measure(column) else "text"

        return {column: kind(column) for column in self.mandate.all_classifications}

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """By classification, the groups in which an asset in use has a share."""
        labels = self.universe.asset_labels
        return {
            by: list(labels.sums(by, self.universe.current))
            for by in labels.classifications
            if not (self.column_kinds.get(by) == "figure" and self._is_measure(by))
        }

    def _is_measure(self, column: str) -> bool:
        """Whole numbers might otherwise be the codes of groups."""
        exposures = (rule.of for rule in self.mandate.rules if isinstance(rule, ExposureLimit))
        return NUMBERS_IN + column in self.opened or name_key(column) in map(name_key, exposures)

    def range_of(self, term: Term) -> tuple[float, float]:
        """The values that a cell accepts."""
        largest = term.believed[self.mandate.allows_shorts] if term.unit == "share" else term.highest
        return max(term.lowest, -largest), largest

    def column(self, key: str) -> SheetColumn:
        term, (lowest, highest) = TERMS[key], self.range_of(TERMS[key])
        return SheetColumn(
            key,
            _on_two_lines(term.label),
            term.unit,
            help=term.help,
            digits=2 if key in ("current", "benchmark_weight") else None,
            lowest=lowest,
            highest=highest,
            positive=term.positive,
        )


def _on_two_lines(title: str) -> str:
    """Broken at the space nearest its middle, which keeps the columns narrow."""
    spaces = [place for place, letter in enumerate(title) if letter == " "]
    at = min(spaces, key=lambda place: abs(2 * place - len(title)), default=None)
    return title if at is None else f"{title[:at]}\n{title[at + 1 :]}"
