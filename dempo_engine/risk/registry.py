"""The measures that a study may name, in the order in which they are shown."""

from dempo_engine.risk.measure import Measure
from dempo_engine.risk.measures.downside import DownsideDeviation
from dempo_engine.risk.measures.drawdown import MaxDrawdown
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.risk.measures.value_at_risk import ValueAtRisk
from dempo_engine.risk.measures.volatility import Volatility

MEASURES: dict[str, type[Measure]] = {
    kind.key: kind for kind in (Volatility, ValueAtRisk, ExpectedShortfall, DownsideDeviation, MaxDrawdown)
}
