from dataclasses import dataclass, field, fields, replace
from datetime import date

import numpy as np
import pytest

from dempo_engine.analysis.differences import data_differences, run_differences, study_differences, summary
from dempo_engine.data.dataset import ScenarioTable, Source
from dempo_engine.mandate.settings import AssetRow, GroupLimit
from dempo_engine.mandate.terms import TERMS
from dempo_engine.scenarios.settings import ForecastSettings
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from dempo_engine.study.settings import Study
from tests.support import make_problem, random_returns


def words(before, after):
    return [str(difference) for difference in study_differences(before, after)]


@pytest.mark.parametrize(
    ("section", "change", "expected"),
    [
        ("risk", {"measure": "var"}, "Risk measure: value at risk instead of expected shortfall"),
        ("risk", {"confidence": 0.975}, "Risk confidence: 97.5% instead of 95%"),
        ("mandate", {"max_assets": 15}, f"{TERMS['max_assets'].label}: 15 instead of none"),
        ("mandate", {"buy_in": 0.02}, f"{TERMS['buy_in'].label}: 2% instead of 0%"),
        ("mandate", {"value": 2.5e6}, "Portfolio value: 2,500,000 instead of none"),
        ("selection", {"start": date(2020, 3, 1)}, "Selection start: 1 Mar 2020 instead of the default"),
        ("selection", {"exclude": ("ENI", "BP")}, "Selection exclude: ENI and BP added"),
        ("search", {"seed": 2024}, "Search seed: 2024 instead of 1"),
        (
            "mandate",
            {"groups": (GroupLimit(by="Sector", name="Energy", min=0.15, max=0.3),)},
            f"Group (Sector: Energy): {TERMS['min'].label.lower()} 15%, {TERMS['max'].label.lower()} 30% "
            "instead of none",
        ),
        (
            "mandate",
            {"assets": (AssetRow(name="ENI", max_weight=0.05),)},
            f"{TERMS['max_weight'].label} (ENI): 5% instead of the default",
        ),
    ],
)
def test_one_change_is_one_line(section, change, expected):
    assert words(Study(), changed(Study(), section, **change)) == [expected]


def test_no_number_that_decides_a_frontier_is_passed_over():
    study = Study()
    for section in {item.name for item in fields(Study)} - {"data", "report"}:
        for item in fields(getattr(study, section)):
            value = getattr(getattr(study, section), item.name)
            if isinstance(value, int | float):
                other = not value if isinstance(value, bool) else value + 1
                (line,) = words(study, changed(study, section, **{item.name: other}))
                assert "_" not in line


def test_keys_that_come_later_are_described():
    @dataclass(frozen=True)
    class View:
        name: str
        weights: dict
        confidence: float = field(default=0.5, metadata={"max": 1})

    @dataclass(frozen=True, kw_only=True)
    class Later(ForecastSettings):
        risk_aversion: float = 2.5
        views: tuple = field(default=(), metadata={"key": "view"})

    after = Later(risk_aversion=3.0, views=(View("Oil", {"ENI": 1.0}, 0.8),))
    assert words(Study(forecast=Later()), Study(forecast=after)) == [
        "Forecast risk aversion: 3 instead of 2.5",
        "Forecast view (Oil): weights ENI 1, confidence 80% instead of none",
    ]
    (line,) = words(Study(), changed(Study(), "mandate", cost_horizon=2.0))
    assert ": 2 instead of none" in line


def test_how_results_are_shown_is_no_difference():
    assert words(Study(), changed(Study(), "report", risk_free_rate=0.03, title="Fund")) == []


def test_a_pasted_column_is_one_line():
    rows = tuple(AssetRow(name=f"A{i}", cost=0.001) for i in range(2000))
    assert words(Study(), changed(Study(), "mandate", assets=rows)) == [
        "Trading cost: changed for A0, A1, A2 and 1,997 more"
    ]


def test_data_is_compared_by_content():
    values = random_returns(3)
    values[0, 0] = np.nan
    table = ScenarioTable(assets=("A", "B", "C"), values=values, sources=(Source("may.csv", "1"),))
    assert data_differences(table, replace(table, values=values.copy())) == ()
    assert summary(data_differences(table, replace(table, values=values * 2))) == (
        "Data: read again, with other values"
    )
    newer = replace(table, assets=("A", "B", "D"), sources=(Source("june.csv", "2"),))
    assert summary(data_differences(table, newer)) == (
        "Data: june.csv instead of may.csv; Assets in the data: D added, C removed"
    )


def test_runs_of_one_study_differ_in_how_far_they_went():
    run = Run(make_problem(), None, 1.0)
    assert run_differences(run, replace(run, seconds=2.0, name="Other")) == ()
    found = run_differences(run, replace(run, continuations=1, stopped=True))
    assert summary(found) == "Improved further: 1 time instead of 0 times; Search: stopped early"
    assert summary(found, most=1).endswith("; and 1 more change")
