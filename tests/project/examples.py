"""A project with something of everything, and a comparison of two projects to the last bit.

`python -m tests.project.examples FILE` saves it, as the fixture of a new format version.
"""

import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np

from dempo_engine.analysis.backtest.holdout import hold_out
from dempo_engine.analysis.backtest.walkforward import walk_forward
from dempo_engine.comparison.results import compare
from dempo_engine.comparison.settings import entrants_for
from dempo_engine.comparison.subject import StudySubject
from dempo_engine.comparison.testbed import TEST_PROBLEMS
from dempo_engine.data.dataset import Source
from dempo_engine.data.selection_settings import BadValue, Selection
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.project.archive import save_project
from dempo_engine.project.contents import Project
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import build_problem
from dempo_engine.study.search_settings import SearchSettings
from tests.checks.markets import day, small_study, weekly_prices, with_missing

NAMES = ("=1+1", "007", "Société <b>&", "日本株", "Plain", "Index")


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
