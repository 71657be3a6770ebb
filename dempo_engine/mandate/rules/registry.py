"""The kinds of rule, in the order in which they are listed to the analyst."""

from dempo_engine.mandate.rules.base import Rule
from dempo_engine.mandate.rules.kinds.active import MaxActive
from dempo_engine.mandate.rules.kinds.buy_in import BuyIn
from dempo_engine.mandate.rules.kinds.cash import Cash
from dempo_engine.mandate.rules.kinds.concentration import EachIssuer, LargeIssuers
from dempo_engine.mandate.rules.kinds.exposure import Exposure
from dempo_engine.mandate.rules.kinds.gross import MaxGross
from dempo_engine.mandate.rules.kinds.group import GroupRange
from dempo_engine.mandate.rules.kinds.holdings import MaxAssets, MinAssets
from dempo_engine.mandate.rules.kinds.lots import WholeLots
from dempo_engine.mandate.rules.kinds.stress import StressLimit
from dempo_engine.mandate.rules.kinds.tracking import MaxTrackingError
from dempo_engine.mandate.rules.kinds.trade_size import MaxTrade, MinTrade
from dempo_engine.mandate.rules.kinds.turnover import MaxTurnover
from dempo_engine.mandate.rules.kinds.weight import Excluded, Locked, MaxWeight, MinWeight
from dempo_engine.mandate.settings import RULE_TABLES

KINDS: list[type[Rule]] = []


def register(*kinds: type[Rule]) -> None:
    KINDS.extend(kinds)
    RULE_TABLES.update({kind.table.FILE_KEY: kind.table for kind in kinds if kind.table})


register(Cash, MaxAssets, MinAssets, MaxWeight, MinWeight, Locked, Excluded, BuyIn, MinTrade, WholeLots)
register(
    MaxTrade,
    MaxTurnover,
    MaxGross,
    MaxTrackingError,
    MaxActive,
    EachIssuer,
    LargeIssuers,
    Exposure,
    StressLimit,
    GroupRange,
)
