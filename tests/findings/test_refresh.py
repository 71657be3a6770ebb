from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.quality.findings import find_doubts
from dempo_engine.quality.overview import market_spread, overview_of
from dempo_engine.quality.refresh import carry_over
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.scenarios.histories import assumptions, history, random_prices


def test_the_mandate_is_kept_and_all_that_it_loses_is_told():
    old = history(random_prices())
    new = replace(old, assets=("a", "B", "X", "Y", "Z", "W"))
    rows = (
        AssetRow(name="A", current=0.7, labels={"Sector": "Banks"}),
        AssetRow(name="C", current=0.3, min_weight=0.1, labels={"Sector": "Energy"}),
    )
    groups = (GroupLimit(by="Sector", name="Banks", max=0.5), GroupLimit(by="sector", name="energy", min=0.1))
    study = Study(
        mandate=Mandate(max_weight=0.4, assets=rows, groups=groups),
        selection=Selection(exclude=("B", "D"), benchmark="E"),
    )
    carried = carry_over(study, old, new)
    assert (carried.came, carried.went) == (tuple("XYZW"), tuple("CDEF"))
    limits = build_problem(carried.study, new).limits
    assert (limits.assets, limits.current[0], limits.constraints.upper[0]) == (tuple("aXYZW"), 0.7, 0.4)
    assert carried.study.mandate.groups == groups[:1]
    told = " ".join(carried.remarks)
    for words in (
        "C (30.0%)",
        "no longer require C",
        "energy (sector)",
        "The benchmark, E",
        "no group limit",
    ):
        assert words in told


def test_more_rows_of_the_same_assets_change_nothing_in_the_study():
    prices = random_prices()
    study = changed(
        changed(Study(), "scenarios", horizon=5), "mandate", assets=(AssetRow(name="A", current=1),)
    )
    carried = carry_over(study, history(prices[:200]), history(prices))
    assert (carried.study, carried.remarks) == (study, ())


@pytest.mark.parametrize("rows", [slice(150, None), slice(150, 151), slice(150, 153), slice(299, None)])
def test_a_correction_lasts_until_the_source_mends_the_value_itself(rows):
    longer = random_prices(rows=320)
    longer[rows if rows.start < 299 else slice(299, 300), 1] /= 10
    old = history(longer[:300])
    remedies = find_doubts(old, Study())[0].remedies
    study = remedies[-2].apply(Study())
    assert carry_over(study, old, history(longer * 0.97)).study == study
    carried = carry_over(study, old, history(random_prices(rows=320)))
    assert carried.study == Study()
    assert "removed: B, " in carried.remarks[0]


def test_settings_for_a_history_are_dropped_for_other_data():
    old = history(random_prices(assets=3))
    study = changed(
        changed(Study(), "scenarios", horizon=8), "selection", end=old.periods[200].item(), resample="weekly"
    )
    carried = carry_over(study, old, assumptions())
    assert (carried.study, len(carried.remarks)) == (Study(), 2)


def test_the_figures_of_each_asset_agree_with_pandas():
    prices = random_prices()
    prices[:30, 0] = prices[:, 1] = np.nan
    data = history(prices)
    overview = overview_of(data, Selection(exclude=("C",)))
    returns = pd.DataFrame(prices).pct_change(fill_method=None)
    np.testing.assert_allclose(overview.mean, returns.mean() * 261)
    np.testing.assert_allclose(overview.volatility, returns.std() * 261**0.5)
    np.testing.assert_allclose(overview.worst, returns.min())
    assert overview.coverage[:3].tolist() == [0.9, 0, 1]
    rows, (_, median, _) = market_spread(data, [1, 2, 3, 4])
    np.testing.assert_allclose(median, np.median(100 * prices[rows, 2:5] / prices[0, 2:5], axis=1))
