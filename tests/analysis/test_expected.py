"""A run that carries its estimate: any portfolio's figures, targets, projects and the command line."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dempo_engine.analysis import picks
from dempo_engine.analysis.cross_validation.estimate import expected_of_unfitted, out_of_sample
from dempo_engine.analysis.cross_validation.expected import (
    awaits_estimate,
    benchmark_to_expect,
    estimate_words,
    to_expect,
    weight_ranges,
    with_estimate,
)
from dempo_engine.analysis.cross_validation.folds import observed
from dempo_engine.analysis.differences import changes_since
from dempo_engine.analysis.figures import portfolio_figures
from dempo_engine.analysis.shortlist.editing import with_weights
from dempo_engine.analysis.shortlist.staleness import ShortlistReview
from dempo_engine.analysis.shortlist.targets import TargetScale
from dempo_engine.analysis.units import Units
from dempo_engine.cli import main
from dempo_engine.mandate.rules.kinds.concentration import ConcentrationLimit
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.project.archive import open_project, save_project
from dempo_engine.project.contents import Project
from dempo_engine.search.frontier import solve
from dempo_engine.search.run import Aim, Portfolio
from dempo_engine.study.editing import changed
from dempo_engine.study.file import open_study
from tests.scenarios.markets import numbered, related, robust_study, shares

# Some assets truly earn more, so that the frontier to expect rises.
RETURNS = related(300, 8, 0.3, 0.2, 0) * np.linspace(0.4, 1.5, 8) + np.linspace(0.001, 0.01, 8)
DATA = numbered(RETURNS)
THEIRS = np.linspace(1, 8, 8) / 36
ROWS = tuple(
    AssetRow(name=name, benchmark_weight=weight, current=0.25 * (at > 3), labels={"ESG": str(at)})
    for at, (name, weight) in enumerate(zip(DATA.assets, THEIRS.tolist(), strict=True))
)
STUDY = changed(robust_study(DATA, 12, count=600), "mandate", assets=ROWS, max_weight=0.4)


@pytest.fixture(scope="module")
def run():
    return with_estimate(solve(STUDY, DATA))


def test_only_a_run_of_robust_scenarios_is_estimated_and_only_once(run):
    assert with_estimate(run) is run and "cross-validation" in estimate_words(run)
    older = solve(changed(STUDY, "scenarios", method="historical"), DATA)
    assert with_estimate(older) is older and not estimate_words(older)
    assert to_expect(older, older.portfolio(0)) is None and older.leading is older.front


def test_a_short_history_gives_the_reason_and_no_figures():
    data = numbered(shares(40, 4))
    short = with_estimate(solve(robust_study(data, count=300), data))
    assert "too short" in estimate_words(short) and not awaits_estimate(short)
    assert to_expect(short, short.portfolio(0)) is weight_ranges(short, short.portfolio(0)) is None


def test_an_estimate_outlasts_a_new_name_but_not_a_new_front(run):
    assert replace(run, name="Other").estimate is run.estimate
    assert awaits_estimate(replace(run, front=run.front.subset([0, 3])))


def test_an_edit_is_charged_like_the_point_that_it_came_from(run):
    point = run.portfolio(4)
    asset, weight = next(iter(point.weights.items()))
    edited = with_weights(point, {asset: weight + 1e-7})
    for portfolio in (point, edited):
        figures = to_expect(run, portfolio)
        expected = (run.estimate.returns[4], run.estimate.risks[4])
        assert (figures.expected_return, figures.risk("es")) == pytest.approx(expected, abs=1e-6)
    lowest, highest = weight_ranges(run, point)
    assert (lowest <= run.front.weights[4]).all() and (highest > lowest).any()
    assert weight_ranges(run, edited) is None and to_expect(run, Portfolio("", {"Gone": 1})) is None


def test_yardsticks_are_not_charged_for_a_search(run):
    for portfolio in (picks.equal_weights(run.problem), picks.current_portfolio(run.problem)):
        unfitted = expected_of_unfitted(run, portfolio.array(run.assets)[None])
        assert to_expect(run, portfolio).risk("es") == unfitted.risks[0]


def test_a_lucky_book_loses_as_much_of_its_lead_as_the_frontier_does():
    # No asset truly earns more than another.
    data = numbered(related(300, 8, 0.3, 0.2, 0) + 0.005)
    run = with_estimate(solve(robust_study(data, 12, count=600), data))
    means, usual = run.problem.scenarios.mean, observed(run.problem).scenarios.mean.mean()
    books = np.vstack([np.eye(8)[means.argmax()], np.full(8, 1 / 8)])
    leads = np.maximum(run.front.returns - usual, 0)
    share = min((run.front.returns - run.estimate.returns).sum() / leads.sum(), 1)
    lucky, equal = expected_of_unfitted(run, books).returns
    assert share > 0.3
    assert lucky == pytest.approx(means.max() - share * (means.max() - usual))
    assert equal == pytest.approx(means.mean())


def test_the_lead_to_expect_is_over_the_benchmark_to_expect(run):
    own, theirs = to_expect(run, run.portfolio(-1)), benchmark_to_expect(run)
    assert own.active.active_return == pytest.approx(own.expected_return - theirs.expected_return)
    in_sample = portfolio_figures(run.problem, run.front.weights[-1]).active
    assert own.active.tracking_error >= in_sample.tracking_error
    assert own.active.active_share == pytest.approx(np.abs(run.front.weights[-1] - THEIRS).sum() / 2)


@pytest.mark.parametrize("given", ["return", "risk"])
def test_a_target_is_met_by_the_figures_to_expect(run, given):
    scale = TargetScale(run, Units(run.horizon), given)
    assert (scale.figures == getattr(run.estimate, f"{given}s")).all()
    for target in np.linspace(scale.figures[0], scale.figures[-1], 5)[1:-1]:
        figures = to_expect(run, scale.solve(float(target)))
        spare = figures.expected_return - target if given == "return" else target - figures.risk("es")
        assert -2e-6 <= spare <= np.diff(scale.figures).max()


def test_a_target_met_before_the_estimate_is_out_of_date_after_it(run):
    before = TargetScale(replace(run, estimate=None), Units(run.horizon), "risk")
    level = float(run.estimate.risks[3])
    review = ShortlistReview([before.solve(level)], [run], run.study, DATA)
    assert "met in sample" in review.words
    (again,) = review.repicked()
    assert to_expect(run, again.portfolio).risk("es") <= level + 2e-6
    assert not ShortlistReview([again.portfolio], [run], run.study, DATA).words


def test_the_current_risk_is_matched_out_of_sample(run):
    held = to_expect(run, picks.current_portfolio(run.problem)).risk("es")
    index = run.index_of(picks.pick(run, Aim("current-risk")).portfolio)
    assert run.estimate.risks[index] <= held < run.estimate.risks[index + 1]


def test_a_project_keeps_the_estimate_and_the_reason_for_none(run, tmp_path):
    refused = replace(run, estimate=None, no_estimate="Too short.")
    save_project(Project(runs=(run, refused)), tmp_path / "fund.dempo")
    kept, other = open_project(tmp_path / "fund.dempo").runs
    assert not kept.caution and other.no_estimate == "Too short."
    assert to_expect(kept, kept.portfolio(3)) == to_expect(run, run.portfolio(3))
    assert (kept.estimate.highest_weights == run.estimate.highest_weights).all()


@pytest.mark.parametrize("measure", ["downside", "drawdown"])
def test_a_project_keeps_the_rules_and_measures_of_a_benchmarked_fund(measure, tmp_path):
    rules = (ExposureLimit(of="ESG", min=-1, relative=True), ConcentrationLimit(above=0.25, max_total=0.7))
    study = changed(STUDY, "mandate", rules=rules, max_active=0.2, max_trade=0.3, max_tracking_error=0.1)
    study = changed(changed(study, "search", points=3), "risk", measure=measure, relative=True)
    run = solve(changed(study, "scenarios", method="historical"), DATA)
    # A setting that is refused must not cost the analyst the rules beside it.
    faulty = changed(run.study, "risk", confidence=7.0)
    save_project(Project(study=faulty, data=DATA, runs=(run,)), tmp_path / "fund.dempo")
    project = open_project(tmp_path / "fund.dempo")
    assert project.study == faulty and project.runs[0].study == run.study and not project.runs[0].caution
    tighter = changed(
        run.study, "mandate", rules=(replace(rules[0], min=0.5), ConcentrationLimit(max_each=0.3))
    )
    assert [str(each) for each in changes_since(run, tighter, DATA)] == [
        "Exposure limit (ESG): min 0.5, relative instead of min -1, relative",
        "Concentration limit: max each 30% instead of above 25%, max total 70%",
    ]


def test_the_command_leads_with_the_figures_to_expect(tmp_path, capsys):
    days = pd.date_range("2015-01-02", periods=len(RETURNS), freq="W-FRI", name="Date")
    pd.DataFrame(100 * (1 + RETURNS).cumprod(axis=0), days, list("ABCDEFGH")).to_csv(tmp_path / "prices.csv")
    path, out = tmp_path / "study.toml", tmp_path / "out.json"
    assert main(["new", str(tmp_path / "prices.csv"), "-o", str(path)]) == 0
    assert main(["run", str(path), "--json", str(out), "--effort", "quick", "--points", "5"]) == 0
    study, data = open_study(path)
    estimate = out_of_sample(solve(changed(study, "search", effort="quick", points=5), data))
    written = [each["out_of_sample"] for each in json.loads(out.read_text())["portfolios"]]
    assert written == [
        {"return": a, "risk": b} for a, b in zip(estimate.returns, estimate.risks, strict=True)
    ]
    lines = capsys.readouterr().out.splitlines()
    first = next(at for at, line in enumerate(lines) if line.startswith("Portfolio  Return to expect")) + 1
    assert lines[first].split()[1:3] == [f"{estimate.returns[0]:.2%}", f"{estimate.risks[0]:.2%}"]
