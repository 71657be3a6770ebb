"""The `[mandate]` section of a study: the fund's rules as the analyst typed them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from dempo_engine.common.names import name_key
from dempo_engine.data.currencies import heads_currencies

# The group of the assets that have none under a classification.
UNCLASSIFIED = "Unclassified"
# The `price_currency` of a price that needs no conversion.
IN_BASE = "base"

_NOT_NEGATIVE = {"min": 0}
_POSITIVE = {"above": 0}


@dataclass(frozen=True, kw_only=True)
class AssetRow:
    """One row of the asset table. None takes the mandate's default.

    `locked` keeps the current weight and `excluded` allows none, whatever the row's range and buy-in.
    `expected_return` is a yearly forecast. `labels` maps a classification to this asset's group.
    `price` is in the asset's own currency, unless `price_currency` names another, or is "base".
    """

    name: str
    current: float | None = None
    benchmark_weight: float | None = None
    min_weight: float | None = None
    buy_in: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    max_weight: float | None = None
    max_active: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    min_trade: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    max_trade: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    cost: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    price: float | None = field(default=None, metadata=_POSITIVE)
    lot_size: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    expected_return: float | None = None
    locked: bool = False
    excluded: bool = False
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    price_currency: str | None = None

    @property
    def currency(self) -> str:
        """As the asset table's column of currencies has it; "" where it has none."""
        return next((label for by, label in self.labels.items() if heads_currencies(by)), "")

    @property
    def must_be_held(self) -> bool:
        """Whether its own range leaves out a weight of 0."""
        return not self.excluded and ((self.min_weight or 0) > 0 or (self.max_weight or 0) < 0)

    def label(self, by: str) -> str:
        """This asset's group under a classification, or "" where it has none."""
        if by in self.labels:
            return self.labels[by]
        return next((label for own, label in self.labels.items() if name_key(own) == name_key(by)), "")


class RuleTable(ABC):
    """The settings of a rule that a mandate may state many times. Each is a frozen dataclass."""

    # In a study file it is `[[mandate.FILE_KEY]]`.
    FILE_KEY: ClassVar[str]

    @property
    @abstractmethod
    def title(self) -> str:
        """What it limits, in the analyst's own words."""

    @property
    def key(self) -> str:
        """Its name in a conflict."""
        return f"{self.FILE_KEY}:{self.title}"


# By FILE_KEY. The registry of rules fills it.
RULE_TABLES: dict[str, type[RuleTable]] = {}


@dataclass(frozen=True, kw_only=True)
class GroupLimit(RuleTable):
    """A range for the summed weight of the assets labelled `name` under the classification `by`."""

    by: str
    name: str
    min: float | None = None
    max: float | None = None
    optional: bool = False
    # The range is for the difference from the benchmark's weight in the group.
    relative: bool = False

    @property
    def title(self) -> str:
        return self.name

    @property
    def key(self) -> str:
        return f"{self.by}:{self.name}"


@dataclass(frozen=True, kw_only=True)
class Mandate:
    FILE_KEYS = ("assets", "assets_format")

    min_weight: float = 0.0
    max_weight: float = 1.0
    buy_in: float = field(default=0.0, metadata=_NOT_NEGATIVE)
    current: float = 0.0
    benchmark_weight: float = 0.0
    max_active: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    min_trade: float = field(default=0.0, metadata=_NOT_NEGATIVE)
    max_trade: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    cost: float = field(default=0.0, metadata=_NOT_NEGATIVE)
    price: float | None = field(default=None, metadata=_POSITIVE)
    lot_size: float | None = field(default=None, metadata=_NOT_NEGATIVE)

    max_cash: float = field(default=0.0, metadata={"min": 0, "max": 1})
    # A yearly rate.
    cash_rate: float = 0.0
    # Cash may be this far below 0, and then costs a yearly rate.
    max_borrowing: float = field(default=0.0, metadata=_NOT_NEGATIVE)
    borrowing_rate: float = 0.0
    # The years over which trading costs are spread. With none, one holding period bears them all.
    cost_horizon: float | None = field(default=None, metadata=_POSITIVE)
    min_assets: int | None = field(default=None, metadata={"min": 0, "max": 100_000})
    max_assets: int | None = field(default=None, metadata=_NOT_NEGATIVE)
    max_turnover: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    max_gross: float | None = field(default=None, metadata=_NOT_NEGATIVE)
    max_tracking_error: float | None = field(default=None, metadata=_POSITIVE)
    value: float | None = field(default=None, metadata=_POSITIVE)

    # Classifications in display order; one that only rows mention counts too.
    classifications: tuple[str, ...] = ()
    assets: tuple[AssetRow, ...] = field(default=(), metadata={"key": "asset"})
    groups: tuple[GroupLimit, ...] = field(default=(), metadata={"key": "group"})
    rules: tuple[RuleTable, ...] = field(default=(), metadata={"tables": RULE_TABLES})

    @property
    def all_classifications(self) -> tuple[str, ...]:
        mentioned = dict.fromkeys(by for row in self.assets for by in row.labels)
        return first_spellings((*self.classifications, *mentioned))

    @property
    def allows_shorts(self) -> bool:
        return self.min_weight < 0 or any((row.min_weight or 0) < 0 for row in self.assets)

    def group_names(self, by: str) -> tuple[str, ...]:
        """The groups that rows name under a classification, in order of first mention."""
        names = first_spellings(dict.fromkeys(row.label(by) for row in self.assets))
        return tuple(name for name in names if name_key(name) != name_key(UNCLASSIFIED))

    def setting(self, row: AssetRow, key: str, absent: float = 0.0) -> float:
        """A row's own number, or else the mandate's default, or else `absent`."""
        own = getattr(row, key, None)
        value = getattr(self, key, None) if own is None else own
        return absent if value is None else value


def first_spellings(names: Iterable[str]) -> tuple[str, ...]:
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name_key(name), name)
    return tuple(name for key, name in spellings.items() if key)
