"""Small runs to export, made without a search, and ways to read a workbook back."""

from dataclasses import replace

import numpy as np

from dempo_engine.data.dataset import History
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.risk.measure import Measure
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.front import Front, non_dominated
from dempo_engine.search.run import Run
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.support import random_returns

AWKWARD_NAMES = ("=1+1", "@SUM(A1)", "007", "1E5", "Bell\x07 & Co", "#N/A")


def fund(names=tuple("ABCDEF"), **sections):
    """Eleven years of monthly returns, and a book in two sectors that every portfolio here may replace."""
    months = np.arange("2010-02", "2021-01", dtype="datetime64[M]").astype("datetime64[D]") - 1
    returns = random_returns(len(names), len(months))
    data = History(assets=names, periods=months, values=returns, kind="returns", frequency="monthly")
    rows = tuple(
        AssetRow(
            name=name, current=1 / len(names), price=10.0 + i, labels={"Sector": ("Banks", "=Oil")[i % 2]}
        )
        for i, name in enumerate(names)
    )
    groups = (GroupLimit(by="Sector", name="Banks", max=0.99),)
    mandate = Mandate(assets=rows, groups=groups, value=1e6, cost=0.002, max_cash=0.1, cash_rate=0.03)
    return build_problem(replace(Study(mandate=mandate), **sections), data)


def benchmarked(**sections):
    """The benchmark holds an asset that the tests' portfolios do not."""
    weights = zip("ABCDEF", (0.3, 0.2, 0.1, 0.1, 0.0, 0.3), strict=True)
    rows = tuple(AssetRow(name=name, benchmark_weight=weight) for name, weight in weights)
    rules = {"max_active": 0.9, "max_tracking_error": 0.5, "max_cash": 0.1, "cash_rate": 0.03, "cost": 0.001}
    return fund(mandate=Mandate(assets=rows, **rules), **sections)


def partly_classified(*groups):
    """C has no sector, and so escapes the cap on banks."""
    rows = (
        AssetRow(name="A", current=0.5, labels={"Sector": "Banks"}),
        AssetRow(name="B", current=0.5, labels={"Sector": "Oil"}),
    )
    cap = GroupLimit(by="Sector", name="Banks", max=0.8)
    return fund(tuple("ABC"), mandate=Mandate(assets=rows, groups=(cap, *groups)))


class WorstLoss(Measure):
    key = "worst"
    name = short_name = "Worst loss"
    help = "The loss that 100% of scenarios stay within."

    def of(self, outcomes):
        return -outcomes.min(axis=-1)


class NeverKnown(WorstLoss):
    key = "never"
    name = short_name = "Never known"

    def of(self, outcomes):
        return np.full(outcomes.shape[:-1], np.nan)


def add_measures(monkeypatch):
    """One without a formula, and one without a figure."""
    for kind in (WorstLoss, NeverKnown):
        monkeypatch.setitem(MEASURES, kind.key, kind)


def run_of(problem, invested=0.95, name="Run 1"):
    """The best of some random long portfolios."""
    weights = invested * np.random.default_rng(1).dirichlet(np.ones(len(problem.assets)), 300)
    weights = weights[non_dominated(problem.expected_return(weights), problem.risk(weights))]
    front = Front(
        weights=weights,
        returns=problem.expected_return(weights),
        risks=problem.risk(weights),
        bounds=np.full(len(weights), np.nan),
        gap_after=np.zeros(len(weights), dtype=bool),
    )
    return Run(problem, front, 0.1, name)


def rows_of(sheet):
    """Each row's values, without the empty cells."""
    return [[value for value in row if value is not None] for row in sheet.iter_rows(values_only=True)]


def text_of(sheet):
    return "\n".join(value for row in rows_of(sheet) for value in row if isinstance(value, str))
