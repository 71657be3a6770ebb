"""Stress tests against hand calculation, as figures and as rules."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.optimize import linprog

import dempo_engine as dempo
from dempo_engine.analysis.cross_validation.expected import with_estimate
from dempo_engine.analysis.cross_validation.folds import Fold, blocks, observed
from dempo_engine.analysis.portfolio.profile import profile
from dempo_engine.analysis.what_if.stress import (
    covered_crises,
    stress_result,
    stress_table,
    with_stress_tests,
)
from dempo_engine.cli import main
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import from_plain
from dempo_engine.data.dataset import History
from dempo_engine.mandate.compliance import audit
from dempo_engine.mandate.editing import with_classification_renamed
from dempo_engine.mandate.faults import find_faults
from dempo_engine.mandate.io.workbook_reader import read_mandate
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.mandate.stress import StressTest
from dempo_engine.report.mandate_workbook import write_mandate
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.run import Portfolio
from dempo_engine.study.editing import changed
from dempo_engine.study.known_stresses import problem_as_known
from dempo_engine.study.problem import build_problem
from dempo_engine.study.scenarios import build_scenarios
from tests.support import make_problem, random_returns

ASSETS = tuple("ABCDE")
DAYS = np.datetime64("2018-01-05") + 7 * np.arange(260)
RETURNS = random_returns(5, 260, seed=1) / 2
IN_CRASH = (np.datetime64("2020-02-20") <= DAYS) & (np.datetime64("2020-03-23") >= DAYS)
RETURNS[IN_CRASH] = [-0.08, -0.01, -0.06, -0.03, -0.07]
CRASH = (1 + RETURNS[IN_CRASH]).prod(axis=0) - 1
PRICES = 100 * np.cumprod(1 + RETURNS, axis=0)
PANDEMIC = StressTest(name="Pandemic", start=date(2020, 2, 20), end=date(2020, 3, 23))
LIMITED = replace(PANDEMIC, max_loss=0.15)


def history(values=PRICES, kind="prices"):
    return History(assets=ASSETS, periods=DAYS, values=values, kind=kind, frequency="weekly")


def study(*rules, **mandate):
    plain = {"risk": {"measure": "variance"}, "scenarios": {"horizon": 1}}
    base = from_plain(dempo.Study, plain | {"search": {"effort": "quick", "points": 6}})
    return changed(base, "mandate", rules=rules, **mandate)


def without(rows, column=0):
    prices = PRICES.copy()
    prices[rows, column] = np.nan
    return history(prices)


def shocked(shocks, returns=RETURNS, **mandate):
    return stress_result(make_problem(returns, Mandate(**mandate)), StressTest(name="S", shocks=shocks))


@pytest.mark.parametrize("data", [history(), history(RETURNS, "returns")])
def test_a_period_compounds_the_rows_dated_within_it(data):
    assert stress_result(build_problem(study(), data), PANDEMIC).returns.assets == pytest.approx(CRASH)


def test_only_crises_that_are_wholly_covered_are_offered():
    problem = build_problem(changed(study(PANDEMIC), "selection", end=date(2022, 6, 30)), history())
    assert [it.name for it in covered_crises(problem, problem.study.mandate)] == ["Sell-off of late 2018"]


@pytest.mark.parametrize("rows", [slice(0, 150), slice(0, 113), slice(105, 125)])
def test_an_asset_without_data_is_said_to_have_none_and_is_asked_about_under_a_limit(rows):
    data = without(rows)
    problem = build_problem(study(PANDEMIC), data)
    both = [
        profile(problem, Portfolio.from_array(name, ASSETS, np.eye(5)[at])) for at, name in enumerate("ab")
    ]
    table = stress_table(problem, both)
    assert table.values()[0][2:] == ["No data", pytest.approx(-CRASH[1])]
    assert "Pandemic: no data for A." in table.note

    limited = study(LIMITED)
    (fault,) = find_faults(limited.mandate, ASSETS, ASSETS, build_scenarios(data, limited))
    assert "for A." in fault.message
    assert [fix.label for fix in fault.fixes] == ["Exclude 1 asset", "Remove the limit"]
    for fix in fault.fixes:
        build_problem(replace(limited, mandate=fix.mandate), data)


def test_a_holding_without_data_does_not_comply():
    held = (AssetRow(name="A", current=1.0, excluded=True),)
    limits = build_problem(study(LIMITED, assets=held), without(slice(0, 150))).limits
    check = next(it for it in audit(limits, limits.current) if it.key == "stress:Pandemic")
    assert (check.holds, check.detail) == (False, "No data for A")


def test_other_assets_follow_as_a_regression_says():
    centred = RETURNS - RETURNS.mean(axis=0)
    slopes = np.linalg.lstsq(centred[:, :2], centred, rcond=None)[0]
    assert shocked({"A0": -0.2, "a1": 0.1}).returns.assets == pytest.approx([-0.2, 0.1] @ slopes)


def test_twins_and_riskless_assets_can_be_shocked_and_nothing_loses_more_than_all():
    one = RETURNS[:, 0]
    returns = np.column_stack([one, one, np.full(260, 0.001), one / 2, 3 * one])
    moves = shocked({"A0": -0.4, "A1": -0.6, "A2": -0.1}, returns).returns.assets
    assert moves == pytest.approx([-0.4, -0.6, -0.1, -0.25, -1.0])


def test_a_group_shocks_each_member_unless_it_has_its_own():
    rows = tuple(AssetRow(name=name, labels={"sector": "Energy"}) for name in ("A0", "A1"))
    by_group = shocked({"A0": -0.4, "Sector: energy": -0.3}, assets=rows).returns.assets
    assert by_group == pytest.approx(shocked({"A0": -0.4, "A1": -0.3}).returns.assets)


def test_shocks_follow_a_renamed_classification_and_survive_the_mandate_workbook(tmp_path):
    shock = StressTest(name="Oil", shocks={"A": -0.4, "sector:Energy": -0.3})
    mandate = Mandate(assets=(AssetRow(name="A", labels={"sector": "Energy"}),), rules=(LIMITED, shock))
    mandate = with_classification_renamed(mandate, "sector", "Industry")
    assert mandate.rules[1].shocks == {"A": -0.4, "Industry:Energy": -0.3}
    write_mandate(tmp_path / "mandate.xlsx", mandate, ASSETS)
    assert read_mandate(tmp_path / "mandate.xlsx", ASSETS).rules == mandate.rules


def test_a_benchmark_column_can_be_shocked():
    problem = build_problem(changed(study(), "selection", benchmark="C"), history(RETURNS, "returns"))
    moves, covariance = stress_result(problem, StressTest(name="S", shocks={"C": -0.2})), np.cov(RETURNS.T)
    assert moves.returns.assets == pytest.approx(np.delete(-0.2 * covariance[2] / covariance[2, 2], 2))
    assert moves.returns.column == -0.2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shocks": {"A": -0.1}}, "both dates and shocks"),
        ({"end": None}, "needs a start and an end"),
        ({"end": date(2019, 1, 1)}, "ends before it starts"),
        ({"start": date(2008, 1, 1)}, "does not cover it"),
        ({"start": None, "end": None, "shocks": {"AA": -0.1}}, 'Did you mean "A"'),
        ({"start": None, "end": None, "shocks": {"A": -40}}, "more than everything"),
        ({"max_loss": 20}, "write 20% as 0.2"),
    ],
)
def test_a_mistyped_limit_is_refused(changes, words):
    with pytest.raises(dempo.InputError, match=words):
        build_problem(study(replace(LIMITED, **changes)), history())


def test_a_limit_binds_as_a_linear_programme_says():
    run = dempo.solve(study(LIMITED), history())
    best = linprog(-run.problem.scenarios.mean, [-CRASH], [0.15], [np.ones(5)], [1])
    assert (-run.front.weights @ CRASH).max() == pytest.approx(0.15)
    assert run.front.returns[-1] == pytest.approx(-best.fun)


def test_a_limit_is_named_in_a_conflict_with_its_fix():
    with pytest.raises(dempo.InfeasibleError) as raised:
        dempo.solve(study(replace(PANDEMIC, max_loss=0.06), max_weight=0.5), history())
    assert raised.value.conflict == ("max_weight", "stress:Pandemic")
    least = np.ceil(1e4 * np.sort(-CRASH)[:2].mean()) / 100
    assert f'"Maximum loss" for Pandemic to {least:g}%' in str(raised.value)


def test_only_a_limit_makes_a_run_stale_and_both_kinds_are_saved(tmp_path):
    shock = StressTest(name="Oil", shocks={"A": -0.3})
    run = dempo.solve(study(LIMITED), history())
    assert run.study.same_search_as(study(shock, LIMITED))
    assert not run.study.same_search_as(study(PANDEMIC))
    later = with_stress_tests(run, study(shock, LIMITED))
    assert later.basis == run.basis
    dempo.save_project(
        dempo.Project(study=later.study, data=run.problem.data, runs=(later,)), tmp_path / "p.dempo"
    )
    (opened,) = dempo.open_project(tmp_path / "p.dempo").runs
    assert opened.study.mandate.rules == (shock, LIMITED) and not opened.caution


def test_a_limit_is_lifted_in_the_fold_that_holds_its_period_back():
    run = dempo.solve(study(LIMITED), history())
    seen = observed(run.problem)
    folds = (Fold.solved(run, seen, block, Monitor()) for block in blocks(seen))
    limited = [any(rule.key == "stress:Pandemic" for rule in fold.limits.rules) for fold in folds]
    assert limited == [True, True, False, True, True]


def test_a_period_counts_once_it_has_ended_even_outside_the_estimation_window():
    def rules(**window):
        problem = problem_as_known(changed(study(LIMITED), "selection", **window), history(), None)
        return [rule for rule in problem.limits.rules if rule.key == "stress:Pandemic"]

    assert not rules(end=date(2020, 3, 13))
    assert rules(start=date(2021, 1, 1), end=date(2022, 1, 1))[0].coefficients == pytest.approx(-CRASH)


def test_the_checks_do_not_see_a_period_that_lies_ahead():
    shock = StressTest(name="Oil", shocks={"A": -0.3}, max_loss=0.5)
    free, limited = study(shock), study(shock, LIMITED)
    settings = dempo.WalkForwardSettings(start=date(2019, 6, 1), every=70, choose="middle")
    walks = [dempo.walk_forward(each, history(), settings) for each in (free, limited)]
    assert walks[1].weights[0] == pytest.approx(walks[0].weights[0])
    assert (-walks[1].weights[1:] @ CRASH).max() <= 0.15 + 1e-8 < (-walks[0].weights[1:] @ CRASH).max()
    assert any("once its period has ended" in note for note in walks[1].notes)
    for split, bound in ((date(2019, 12, 1), False), (date(2021, 1, 1), True)):
        check = dempo.hold_out(limited, history(), dempo.HoldOutSettings(split=split))
        assert ((-check.weights @ CRASH).max() <= 0.15 + 1e-8) == bound


def test_a_late_window_keeps_its_figures_to_expect_under_a_limit_that_it_has_left_behind():
    robust = changed(study(LIMITED), "scenarios", method="robust", count=300)
    window = changed(robust, "selection", start=date(2021, 1, 1), end=date(2022, 6, 1))
    run = with_estimate(solve_problem(problem_as_known(window, history(), None)))
    assert "stress limit is lifted" in run.estimate.description


def test_the_command_line_gives_each_loss(tmp_path, capsys):
    lines = (f"{day},{','.join(map(str, row))}" for day, row in zip(DAYS, PRICES, strict=True))
    (tmp_path / "prices.csv").write_text("\n".join(("Date,A,B,C,D,E", *lines)))
    (tmp_path / "study.toml").write_text(
        '[data]\nfile = "prices.csv"\n[risk]\nmeasure = "variance"\n[search]\npoints = 4\n'
        '[[mandate.stress]]\nname = "Pandemic"\nstart = 2020-02-20\nend = 2020-03-23\n'
        '[[mandate.stress]]\nname = "Lehman"\nstart = 2008-09-15\nend = 2008-11-20\n'
    )
    assert not main(["run", str(tmp_path / "study.toml"), "--json", str(tmp_path / "out.json")])
    for each in json.loads((tmp_path / "out.json").read_text())["portfolios"]:
        loss = -sum(weight * CRASH[ASSETS.index(asset)] for asset, weight in each["weights"].items())
        assert each["stress"] == {"Pandemic": pytest.approx(loss), "Lehman": None}
    assert "Lehman: the data in use runs from" in capsys.readouterr().err
