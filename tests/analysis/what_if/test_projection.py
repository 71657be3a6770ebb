"""Wealth over the years against the lognormal closed form and an annuity."""

import numpy as np
import pytest
from scipy.stats import lognorm

import dempo_engine as dempo
from dempo_engine.analysis.cross_validation.expected import to_expect, with_estimate
from dempo_engine.analysis.portfolio.profile import profile
from dempo_engine.analysis.what_if.projection import PERCENTILES, project_wealth, projection_table
from dempo_engine.data.dataset import Assumptions
from dempo_engine.search.run import Portfolio
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import build_problem
from dempo_engine.study.projection_settings import ProjectionSettings
from tests.analysis.what_if.test_stress import history, study


def holding(mean, volatility):
    data = Assumptions(
        assets=("A", "B"),
        mean=np.array([mean, 0.01]),
        volatility=np.array([volatility, 0.1]),
        correlation=np.eye(2),
        frequency="yearly",
    )
    return profile(build_problem(dempo.Study(), data), Portfolio.from_array("A", data.assets, np.eye(2)[0]))


def test_without_flows_wealth_is_lognormal():
    spread, median = np.sqrt(np.log(1 + (0.15 / 1.07) ** 2)), 1.07**2 / np.hypot(1.07, 0.15)
    assert lognorm(spread, scale=median).stats() == pytest.approx((1.07, 0.15**2))
    truth = lognorm(spread * np.sqrt(30), scale=100 * median**30)
    found = project_wealth(holding(0.07, 0.15), ProjectionSettings(years=30, target_return=0.05))
    assert found.wealth[:, -1] == pytest.approx(truth.ppf(np.array(PERCENTILES) / 100), rel=0.03)
    assert found.chance_of_target == pytest.approx(truth.sf(100 * 1.05**30))


def test_spending_runs_out_when_an_annuity_does():
    def after(years):
        return project_wealth(holding(0.03, 0.0), ProjectionSettings(years=years, spending=0.1))

    assert after(12).wealth[:, -1] == pytest.approx(100 * 1.03**12 - 10 * (1.03**12 - 1) / 0.03)
    assert (after(12).chance_of_running_out, after(13).chance_of_running_out) == (0, 1)
    rising = project_wealth(holding(0.0, 0.0), ProjectionSettings(years=2, contributions=0.1, growth=0.5))
    assert rising.wealth[2] == pytest.approx([100, 110, 125])


def test_a_history_uses_the_figures_to_expect_and_doubts_its_mean():
    run = with_estimate(dempo.solve(changed(study(), "scenarios", method="robust", count=500), history()))
    own, settings = profile(run.problem, run.portfolio(-1)), ProjectionSettings()
    found, figures = project_wealth(own, settings, run), to_expect(run, own.portfolio)
    variance = np.log1p((figures.risk("variance") / (1 + figures.expected_return)) ** 2)
    drift = np.log1p(figures.expected_return) - variance / 2
    assert found.compound_return == pytest.approx(np.expm1(52 * drift), rel=0.01)
    spread = np.sqrt(52 * variance * (10 + 10**2 / 5))
    assert np.log(found.wealth[4, -1] / found.wealth[2, -1]) == pytest.approx(1.645 * spread, rel=0.03)
    assert "figures to expect" in projection_table(run.problem, [found], settings).note
    assert "too good" in projection_table(run.problem, [project_wealth(own, settings)], settings).note
