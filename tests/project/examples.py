"""A project with something of everything, and a comparison of two projects to the last bit.

`python -m tests.project.examples FILE` saves it, as the fixture of a new format version.
"""

import sys
import tempfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image

from dempo_engine.analysis.backtest.holdout import hold_out
from dempo_engine.analysis.backtest.walkforward import walk_forward
from dempo_engine.analysis.cross_validation.expected import with_estimate
from dempo_engine.comparison.results import compare
from dempo_engine.comparison.settings import entrants_for
from dempo_engine.comparison.subject import StudySubject
from dempo_engine.comparison.testbed import TEST_PROBLEMS
from dempo_engine.data.dataset import Source
from dempo_engine.data.selection_settings import BadValue, ExchangeRate, Selection
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.rules.kinds.concentration import ConcentrationLimit
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.mandate.stress import StressTest
from dempo_engine.project.archive import save_project
from dempo_engine.project.contents import Project
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings, View
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.run import Portfolio
from dempo_engine.study.logo import embedded_logo
from dempo_engine.study.problem import build_problem
from dempo_engine.study.projection_settings import ProjectionSettings
from dempo_engine.study.search_settings import SearchSettings
from dempo_engine.study.settings import ReportSettings
from tests.checks.markets import day, small_study, weekly_prices, with_missing

NAMES = ("=1+1", "007", "Société <b>&", "日本株", "Plain", "Index")


def logo():
    with tempfile.TemporaryDirectory() as folder:
        Image.new("RGB", (4, 2), "navy").save(Path(folder, "logo.png"))
        return embedded_logo("logo.png", Path(folder))


def benchmarked_run():
    """Robust scenarios with their estimate, under views, a currency and the rules of an active fund."""
    data = replace(weekly_prices(6, 160, seed=1), assets=(*NAMES[:5], "EURUSD"))
    rows = tuple(
        AssetRow(name=name, current=0.2, benchmark_weight=0.2, labels={"ESG": str(50 + 7.5 * index)})
        for index, name in enumerate(NAMES[:5])
    )
    rules = (
        ExposureLimit(of="ESG", min=-1.0, relative=True),
        ConcentrationLimit(max_each=0.45),
        StressTest(name="Spring", start=day(data, 5), end=day(data, 15)),
        StressTest(name="Shock", shocks={"Plain": -0.2}, max_loss=0.15),
    )
    limits = {"max_active": 0.3, "max_trade": 0.3, "max_tracking_error": 0.2, "max_borrowing": 0.1}
    study = small_study(
        Mandate(cost=0.001, cost_horizon=1.0, borrowing_rate=0.05, assets=rows, rules=rules, **limits),
        selection=Selection(
            currency="EUR", fx=(ExchangeRate(currency="USD", column="EURUSD", assets=("007",), hedged=0.5),)
        ),
        scenarios=ScenarioSettings(method="robust", horizon=2, count=200),
        forecast=ForecastSettings(
            prior="equilibrium", views=(View(weights={"Plain": 1.0, "007": -1.0}, expected_return=0.03),)
        ),
        risk=RiskSettings(measure="downside", relative=True),
        search=SearchSettings(effort="quick", points=4),
        report=ReportSettings(
            title="North fund",
            author="Zoë",
            recommended="Cautious",
            commentary="We can bear it.",
            logo=logo(),
            leave_out=("trades",),
            print_appendix=True,
            projection=ProjectionSettings(years=5, spending=0.04, target_return=0.03),
        ),
    )
    return with_estimate(replace(solve_problem(build_problem(study, data)), name="Run 3"))


def full_project():
    data = replace(
        with_missing(weekly_prices(6), 1, 7), assets=NAMES, sources=(Source("prices.csv", "0" * 64),)
    )
    rows = tuple(
        AssetRow(name=name, current=0.2, labels={"Sector": "Energy" if index < 2 else "Other"})
        for index, name in enumerate(NAMES[:5])
    )
    groups = (GroupLimit(by="Sector", name="Energy", min=0.1, max=0.5),)
    study = small_study(
        Mandate(max_weight=0.6, cost=0.001, value=1e6, assets=rows, groups=groups),
        data=DataSettings(files=(Path("/no/such/folder/prices.csv"),)),
        selection=Selection(
            start=day(data, 2), benchmark="Index", bad_values=(BadValue(asset="Plain", period=day(data, 9)),)
        ),
        search=SearchSettings(effort="quick", points=6),
    )
    older = replace(study, scenarios=ScenarioSettings(method="bootstrap", horizon=2, count=50))
    older_data = replace(data, periods=data.periods[:-5], values=data.values[:-5])
    runs = (
        replace(solve_problem(build_problem(older, older_data)), name="Run 1", stopped=True),
        replace(solve_problem(build_problem(study, data)), name="Run 2"),
        benchmarked_run(),
    )
    shortlist = (runs[1].portfolio(0, "Cautious"), Portfolio("By hand", {"007": 0.5, "Plain": 0.5}))
    checks = (hold_out(study, data), walk_forward(study, data))
    entrants = entrants_for(["nsga2", "qp"], SearchSettings(points=6, population=12, generations=4))
    return Project(
        study=study,
        data=data,
        runs=runs,
        shortlist=shortlist,
        checks=checks,
        comparisons=(
            compare(StudySubject(runs[1].problem), entrants, 2),
            compare(TEST_PROBLEMS["sch"], entrants[:1], 1),
        ),
        active_run=runs[0],
        selected=shortlist[0],
    )


def assert_same(one, other, place="project"):
    if is_dataclass(one):
        assert type(one) is type(other), place
        for item in fields(one):
            assert_same(getattr(one, item.name), getattr(other, item.name), f"{place}.{item.name}")
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, err_msg=place, strict=True)
    elif isinstance(one, Mapping):
        assert_same(tuple(one.items()), tuple(other.items()), place)
    elif isinstance(one, tuple):
        assert isinstance(other, tuple), place
        for index, pair in enumerate(zip(one, other, strict=True)):
            assert_same(*pair, f"{place}[{index}]")
    else:
        assert one == other or (one != one and other != other), place


if __name__ == "__main__":
    save_project(full_project(), sys.argv[1])
