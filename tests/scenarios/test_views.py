from dataclasses import replace

import numpy as np
import pytest

from dempo_engine import DataSettings, InputError, hold_out, out_of_sample, save_study, solve
from dempo_engine.analysis.differences import changes_since
from dempo_engine.analysis.picks import with_report
from dempo_engine.data.dataset import Assumptions
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.scenarios.settings import View
from dempo_engine.study.editing import changed, with_forecasts
from dempo_engine.study.new import new_study_of
from dempo_engine.study.outlook import outlook_of
from dempo_engine.study.problem import build_problem
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from tests.scenarios.histories import history, random_prices

# He and Litterman (1999), "The intuition behind Black-Litterman model portfolios", tables 1 and 2.
COUNTRIES = ("Australia", "Canada", "France", "Germany", "Japan", "UK", "USA")
MARKET = (0.016, 0.022, 0.052, 0.055, 0.116, 0.124, 0.615)
LOWER = np.zeros((7, 7))
LOWER[np.tril_indices(7, -1)] = [
    *(0.488, 0.478, 0.664, 0.515, 0.655, 0.861, 0.439, 0.310, 0.355, 0.354),
    *(0.512, 0.608, 0.783, 0.777, 0.405, 0.491, 0.779, 0.668, 0.653, 0.306, 0.652),
]
WORLD = Assumptions(
    assets=COUNTRIES,
    mean=np.full(7, 0.07),
    volatility=np.array([0.160, 0.203, 0.248, 0.271, 0.210, 0.200, 0.187]),
    correlation=LOWER + LOWER.T + np.eye(7),
    frequency="yearly",
)
EUROPE = {"Germany": 1, "France": -0.295, "UK": -0.705}
AMERICA = {"Canada": 1, "USA": -1}


def view(weights, rate, confidence=0.5):
    return View(weights=weights, expected_return=rate, confidence=confidence)


def world(*views, labels=None, market=MARKET):
    rows = tuple(
        AssetRow(name=name, benchmark_weight=weight, labels=(labels or {}).get(name, {}))
        for name, weight in zip(COUNTRIES, market, strict=True)
    )
    return changed(changed(Study(), "mandate", assets=rows), "forecast", prior="equilibrium", views=views)


def means(study, data=WORLD):
    return build_problem(study, data).scenarios.mean


@pytest.mark.parametrize(
    ("views", "published"),
    [
        ((), [3.9, 6.9, 8.4, 9.0, 4.3, 6.8, 7.6]),
        ((view(EUROPE, 0.05),), [4.3, 7.6, 9.3, 11.0, 4.5, 7.0, 8.1]),
        ((view(EUROPE, 0.05), view(AMERICA, 0.03)), [4.4, 8.7, 9.5, 11.2, 4.6, 7.0, 7.5]),
        ((view(EUROPE, 0.05), view(AMERICA, 0.04)), [4.4, 9.1, 9.5, 11.3, 4.6, 7.0, 7.3]),
        ((view(EUROPE, 0.05, 1 / 3), view(AMERICA, 0.04)), [4.3, 8.9, 9.3, 10.6, 4.6, 6.9, 7.2]),
    ],
)
def test_he_and_littermans_seven_countries(views, published):
    scenarios = build_scenarios(WORLD, world(*views))
    assert 100 * scenarios.mean == pytest.approx(published, abs=0.06)
    assert scenarios.returns.mean(axis=0) == pytest.approx(scenarios.mean)
    assert np.cov(scenarios.returns.T) == pytest.approx(WORLD.correlation * np.outer(*[WORLD.volatility] * 2))


@pytest.mark.parametrize("confidence", [0, 0.3, 1])
def test_confidence_is_the_share_of_the_way_from_the_prior_to_one_view(confidence):
    study = changed(world(view({"Japan": 1}, 0.1, confidence)), "report", risk_free_rate=0.02)
    outcome = outlook_of(WORLD, study).views[0]
    assert outcome.prior == pytest.approx(0.02 + means(world())[4])
    assert outcome.result == pytest.approx(outcome.prior + confidence * (0.1 - outcome.prior))


def test_certain_views_may_repeat_but_not_contradict_each_other():
    sure = view(AMERICA, 0.03, 1)
    assert means(world(sure, sure)) == pytest.approx(means(world(sure)))
    with pytest.raises(InputError, match=r"Views 1 and 3 .* contradict"):
        means(world(sure, view({"Japan": 1}, 0.1), view({"USA": 1, "Canada": -1}, 0.03, 1)))


def test_a_view_on_a_riskless_asset_moves_that_alone():
    data = replace(WORLD, volatility=np.append(0, WORLD.volatility[1:]))
    moved = means(world(view({"Australia": 1}, 0.04)), data) - means(world(), data)
    assert moved == pytest.approx([0.02, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("name", ["region:Rest", "rest"])
def test_a_group_counts_its_assets_by_benchmark_weight_and_look_through(name):
    labels = {"France": {"region": "Rest"}, "UK": {"region:Rest": "50%", "region:Isles": "50%"}}
    by_hand = {"Germany": 1, "France": -0.052 / 0.114, "UK": -0.062 / 0.114}
    assert means(world(view({"Germany": 1, name: -1}, 0.05), labels=labels)) == pytest.approx(
        means(world(view(by_hand, 0.05)))
    )


@pytest.mark.parametrize("method", ["historical", "robust"])
def test_views_move_a_history_from_its_typed_forecasts_by_the_textbook_formula(method):
    data = history(random_prices())
    plain = with_forecasts(changed(Study(), "scenarios", method=method), {"A": 0.1})
    before = build_scenarios(data, plain)
    after = build_scenarios(data, changed(plain, "forecast", views=(view({"A": 1, "B": -1}, 0.03, 0.6),)))
    pick, covariance = np.array([1, -1] + [0] * (len(data.assets) - 2)), before.covariance
    doubt, inverse = 0.4 / 0.6 * pick @ covariance @ pick, np.linalg.inv(covariance)
    stated = 0.03 / before.horizon.per_year
    textbook = np.linalg.solve(
        inverse + np.outer(pick, pick) / doubt, inverse @ before.mean + pick * stated / doubt
    )
    assert after.returns.mean(axis=0) == pytest.approx(textbook)
    assert after.covariance == pytest.approx(covariance)


def test_a_benchmark_column_gives_the_equilibrium_where_there_are_no_weights():
    study = changed(changed(Study(), "selection", benchmark="USA"), "forecast", prior="equilibrium")
    scenarios = build_scenarios(WORLD, study)
    assert scenarios.mean == pytest.approx(2.5 * 0.187 * LOWER[6, :6] * WORLD.volatility[:6])
    assert scenarios.benchmark.mean() == pytest.approx(2.5 * 0.187**2)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (world(view({"Germny": 1}, 0.05)), 'View 1: .* "Germny". Did you mean "Germany"'),
        (world(view(EUROPE, 5)), "View 1: .* 5% is written 0.05"),
        (world(view(EUROPE, 0.05, 50)), "For 50%, write 0.5"),
        (world(view(EUROPE, None)), "View 1: It has no return"),
        (world(view({"UK": 1, "uk": -1}, 0.01)), "against itself"),
        (
            changed(world(view(EUROPE, 0.05), market=[0.5, 0.5, *[0] * 5]), "selection", exclude=("UK",)),
            "UK is not among",
        ),
        (world(market=[None] * 7), "there are none"),
        (world(market=[0.1] * 7), "add up to 70.0%"),
    ],
)
def test_what_cannot_be_used_is_named(study, words):
    with pytest.raises(InputError, match=words):
        means(study)


def test_the_risk_free_rate_decides_a_frontier_only_through_the_equilibrium():
    for study, same in ((Study(), True), (world(), False)):
        assert changed(study, "report", risk_free_rate=0.03).same_search_as(study) is same


def test_a_view_reads_as_it_is_typed_and_is_saved_under_the_contracts_keys(tmp_path):
    typed = view({}, 0.05).with_side(1, "germany", COUNTRIES).with_side(-1, "29,5% France + uk", COUNTRIES)
    assert typed.weights == pytest.approx(EUROPE)
    assert typed.words == "Germany beats 29.5% France + 70.5% UK by 5% a year"
    assert view({}, 0.04).with_side(1, "60% + 40%", ["60% + 40%"]).words == "60% + 40% returns 4% a year"
    save_study(world(typed), tmp_path / "study.toml")
    assert "return = 0.05" in (tmp_path / "study.toml").read_text()


def test_a_run_on_an_equilibrium_is_stale_under_another_rate_and_keeps_its_own():
    run = solve(
        changed(changed(world(view(AMERICA, 0.03)), "risk", measure="variance"), "search", points=5), WORLD
    )
    later = changed(run.study, "report", risk_free_rate=0.03)
    assert "3% instead of 0%" in str(changes_since(run, later, WORLD)[0])
    assert with_report(run, later.report).study.report.risk_free_rate == 0
    assert "4%" in str(
        changes_since(run, changed(run.study, "forecast", views=(view(AMERICA, 0.04),)), WORLD)[0]
    )


def test_checks_leave_views_out_and_the_figures_to_expect_take_them_as_typed_forecasts():
    data = history(random_prices())
    study = changed(
        changed(new_study_of(data, DataSettings()), "risk", measure="variance"), "search", points=5
    )
    study = changed(study, "scenarios", horizon=5, count=500)
    rates = {asset: 0.02 + 0.03 * place for place, asset in enumerate(data.assets)}
    viewed = changed(study, "forecast", views=tuple(view({name: 1}, rate, 1) for name, rate in rates.items()))
    one, other = (out_of_sample(solve(own, data)) for own in (viewed, with_forecasts(study, rates)))
    assert (one.returns, one.risks) == (pytest.approx(other.returns), pytest.approx(other.risks))
    checked, plain = (hold_out(own, data) for own in (viewed, study))
    assert np.array_equal(checked.weights, plain.weights)
    assert any("Views are left out" in note for note in checked.notes)
