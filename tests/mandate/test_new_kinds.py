"""A rule and a measure defined here alone reach the search, the audit, conflicts and the workbook."""

from dataclasses import dataclass, replace

import numpy as np
import openpyxl
import pytest
from scipy.optimize import linprog

import dempo_engine as dempo
from dempo_engine.common.plain_values import from_plain, to_plain
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.mandate.compliance import audit
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.registry import KINDS, register
from dempo_engine.mandate.rules.whole import LinearRule
from dempo_engine.mandate.settings import RULE_TABLES, RuleTable
from dempo_engine.risk.measure import Measure
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.exact.relaxation import InvalidBoundWarning
from dempo_engine.search.verdict import quality_words
from tests.support import random_returns

RETURNS = random_returns(8, 120, seed=3)
DATA = ScenarioTable(assets=tuple("ABCDEFGH"), values=RETURNS)
SPREADS = RETURNS.std(axis=0)


@dataclass(frozen=True, kw_only=True)
class SpreadLimit(RuleTable):
    FILE_KEY = "spread"
    title = "Mean asset volatility"

    min: float | None = None
    max: float | None = None


class Spread(LinearRule):
    table = SpreadLimit
    terms = {"min": Term("Minimum", "share", ""), "max": Term("Maximum", "share", "")}

    def weigh(self):
        return self.universe.scenarios.returns.std(axis=0)


class MeanDeviation(Measure):
    key = "mad"
    name = short_name = "Mean absolute deviation"
    help = "The mean distance of the returns from their mean."
    objective = "variance"

    def of(self, outcomes):
        return np.abs(outcomes - outcomes.mean(axis=-1, keepdims=True)).mean(axis=-1)


@pytest.fixture(autouse=True)
def new_kinds(monkeypatch):
    monkeypatch.setitem(MEASURES, "mad", MeanDeviation)
    register(Spread)
    yield
    KINDS.remove(Spread)
    del RULE_TABLES["spread"]


def study(measure, least, algorithm="auto", **mandate):
    plain = {
        "risk": {"measure": measure},
        "mandate": {"spread": [{"min": least}], **mandate},
        "search": {"effort": "quick", "points": 8, "algorithm": algorithm, "generations": 20},
    }
    return from_plain(dempo.Study, plain)


def least_mean_deviation(least):
    centred, each = RETURNS - RETURNS.mean(axis=0), np.eye(len(RETURNS))
    rows = np.block([[centred, -each], [-centred, -each], [-SPREADS, np.zeros(len(RETURNS))]])
    budget = np.r_[np.ones(8), np.zeros(len(RETURNS))]
    return linprog((1 - budget) / len(RETURNS), rows, np.r_[np.zeros(240), -least], [budget], [1]).fun


def test_they_are_solved_audited_and_printed(tmp_path):
    least = round(float(SPREADS.mean()), 3)
    stated = study("mad", least)
    assert from_plain(dempo.Study, to_plain(stated)) == stated
    run = dempo.solve(stated, DATA)
    front, truth = run.front, least_mean_deviation(least)
    assert (front.weights @ SPREADS).min() == pytest.approx(least, abs=1e-3)
    assert (front.weights @ SPREADS >= least - 1e-8).all()
    assert truth - 1e-9 <= front.risks[0] <= 1.02 * truth
    assert not front.exact and np.isnan(front.bounds).all() and "no proof" in quality_words(run)
    (breached,) = (it for it in audit(run.problem.limits, np.eye(8)[SPREADS.argmin()]) if not it.holds)
    assert (breached.key, breached.actual) == ("spread:Mean asset volatility", pytest.approx(SPREADS.min()))

    dempo.write_workbook(tmp_path / "pack.xlsx", run, [run.portfolio(0)])
    book = openpyxl.load_workbook(tmp_path / "pack.xlsx")
    summary, compliance = (
        [cell for row in book[name].values for cell in row] for name in ("Summary", "Compliance")
    )
    assert any(str(cell).startswith("Mean absolute deviation") for cell in summary)
    assert any(cell == pytest.approx(front.risks[0]) for cell in summary if isinstance(cell, float))
    assert breached.words in compliance


@pytest.mark.parametrize("algorithm", ["auto", "qp", "dempo-2008", "nsga2"])
def test_every_algorithm_reads_the_new_rule(algorithm):
    least = float(SPREADS.mean())
    front = dempo.solve(study("variance", least, algorithm), DATA).front
    assert front.weights[0] @ SPREADS == pytest.approx(least, rel=0.02)


def test_the_new_rule_is_named_in_a_conflict_with_its_figure_and_its_fix():
    most = np.sort(SPREADS)[-2:].mean()
    with pytest.raises(dempo.InfeasibleError) as raised:
        dempo.solve(study("mad", float(SPREADS.max()), max_weight=0.5), DATA)
    assert raised.value.conflict == ("max_weight", "spread:Mean asset volatility")
    assert f"Mean asset volatility comes to at most {100 * most:.4g}%" in str(raised.value)
    assert f'lower "Minimum" for Mean asset volatility to {np.floor(1e4 * most) / 100:g}%' in str(
        raised.value
    )


def test_a_bound_above_a_portfolio_withdraws_the_proof(monkeypatch):
    monkeypatch.setattr(MeanDeviation, "exact", True)
    with pytest.warns(InvalidBoundWarning):
        front = dempo.solve(replace(study("mad", 0.0), mandate=dempo.Mandate()), DATA).front
    assert not front.exact and np.isnan(front.bounds).all()
