"""Made-up studies of the size and rules of those in the manual, for a checkout that has no market data."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dempo_engine.data.dataset import Dataset, ScenarioTable
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.study.file import open_study
from dempo_engine.study.settings import Study

ASSETS, SCENARIOS, SECTORS = 219, 800, 9
_HELD = 20

_REBALANCING = Mandate(
    max_weight=0.1,
    buy_in=0.02,
    min_trade=0.01,
    max_assets=_HELD,
    max_turnover=0.8,
    cost=0.002,
    groups=(
        GroupLimit(by="Sector", name="S0", min=0.1, max=0.25),
        GroupLimit(by="Sector", name="S1", min=0.15, max=0.3, optional=True),
        GroupLimit(by="Sector", name="S2", max=0.25),
    ),
)
CASES = {
    "variance": ("variance", Mandate()),
    "es": ("es", Mandate()),
    "mandate-es": ("es", _REBALANCING),
    "var": ("var", Mandate(max_weight=0.3)),
}


def open_case(case: Path | str, assets: int = ASSETS) -> tuple[Study, Dataset]:
    """A study file, or one of `CASES` on monthly returns with fat tails, a market and sectors."""
    if isinstance(case, Path):
        return open_study(case)
    random = np.random.default_rng(0)
    market, sectors, own = (random.standard_t(5, (SCENARIOS, width)) for width in (1, SECTORS, assets))
    moves = 0.03 * market * random.uniform(0.5, 1.5, assets) + 0.015 * sectors[:, np.arange(assets) % SECTORS]
    moves += own * random.uniform(0.03, 0.08, assets) + random.normal(0.005, 0.008, assets)
    rows = tuple(
        AssetRow(name=f"Asset {i}", current=(i < _HELD) / _HELD, labels={"Sector": f"S{i % SECTORS}"})
        for i in range(assets)
    )
    measure, mandate = CASES[case]
    study = Study(risk=RiskSettings(measure=measure), mandate=replace(mandate, assets=rows))
    return study, ScenarioTable(assets=tuple(row.name for row in rows), values=np.expm1(moves))
