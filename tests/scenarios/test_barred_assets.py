"""An asset that no portfolio can hold must not change the others' history."""

import numpy as np
import pytest

from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.scenarios.histories import history, random_prices


def with_holes(kind, holes):
    prices = random_prices(200, 4)
    values = prices if kind == "prices" else prices[1:] / prices[:-1] - 1
    values[holes, 3] = np.nan
    return history(values, kind, "weekly")


def barring(**row):
    rows = (AssetRow(name="D", labels={"Sector": "Arms"}, **row),)
    return Study(mandate=Mandate(assets=rows, groups=(GroupLimit(by="Sector", name="Arms", max=0.5),)))


@pytest.mark.parametrize("row", [{"excluded": True}, {"max_weight": 0}])
@pytest.mark.parametrize(
    ("kind", "holes"), [("prices", slice(120)), ("prices", slice(150, None)), ("returns", 70)]
)
def test_its_dates_do_not_matter(kind, holes, row):
    data = with_holes(kind, holes)
    scenarios = build_problem(barring(**row), data).scenarios
    without = build_problem(Study(), history(data.values[:, :3], kind, "weekly")).scenarios
    np.testing.assert_array_equal(scenarios.returns, without.returns)
    assert "would shorten the history: D." in scenarios.description


def test_it_stays_where_it_is_held_or_shortens_nothing():
    assert len(build_problem(barring(excluded=True), with_holes("prices", 70)).assets) == 4
    assert len(build_problem(barring(excluded=True, current=1), with_holes("prices", slice(120))).assets) == 4


def test_a_check_that_sells_it_keeps_its_weights_in_line():
    line = Timeline(barring(excluded=True, current=1), with_holes("prices", slice(20)))
    sold = line.opening_account(np.array([True, True, True, False]))
    limits = line.problem_at(0, 150, np.ones(4, dtype=bool), sold).limits
    assert limits.may_be_held.tolist() == [True, True, True, False]
