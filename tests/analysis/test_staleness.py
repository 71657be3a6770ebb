from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis import picks
from dempo_engine.analysis.shortlist.editing import with_weights
from dempo_engine.analysis.shortlist.staleness import ShortlistReview
from dempo_engine.analysis.shortlist.targets import TargetScale
from dempo_engine.analysis.units import Units
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.project.archive import open_project, save_project
from dempo_engine.project.contents import Project
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.search.frontier import solve
from dempo_engine.search.run import Aim, Portfolio
from dempo_engine.study.editing import changed
from tests.support import make_problem

DATA = replace(make_problem().data, frequency="monthly")
STUDY = make_problem().study
TIGHTER = changed(STUDY, "mandate", max_weight=0.25)


@pytest.fixture(scope="module")
def old():
    return replace(solve(STUDY, DATA), name="Run 1")


@pytest.fixture(scope="module")
def new():
    return replace(solve(TIGHTER, DATA), name="Run 2")


@pytest.fixture(scope="module")
def shortlist(old):
    target = TargetScale(old, Units(old.horizon, yearly=True), "return").solve(0.11)
    least, best = (picks.pick(old, Aim(kind)).portfolio for kind in ("least-risk", "best-ratio"))
    return [replace(least, name="Careful"), best, target, old.portfolio(-1, "Bold")]


def repicked(review):
    return [each.portfolio for each in review.repicked()]


def test_nothing_is_said_where_nothing_that_matters_changed(old, shortlist):
    study = changed(STUDY, "report", title="Fund")
    review = ShortlistReview(shortlist, [replace(old, name="Renamed")], study, replace(DATA))
    assert review.words == review.other_faults == review.export_words(review.frontier) == ""


@pytest.mark.parametrize(
    ("study", "data", "cause"),
    [
        (TIGHTER, DATA, "25% instead of 100%"),
        (changed(STUDY, "risk", measure="var"), DATA, "value at risk instead of expected shortfall"),
        (changed(STUDY, "mandate", assets=(AssetRow(name="A1", expected_return=0.2),)), DATA, "(A1)"),
        (STUDY, replace(DATA, values=DATA.values[1:]), "Data: read again"),
    ],
)
def test_each_cause_is_named_before_there_is_a_new_run(old, shortlist, study, data, cause):
    review = ShortlistReview(shortlist, [old], study, data)
    assert review.frontier is None and len(review.stale) == 4 and cause in review.words


@pytest.mark.parametrize("stored", ["now", "by version 1", "without its run"])
def test_the_same_points_are_picked_on_the_new_frontier(old, new, shortlist, stored, tmp_path):
    if stored == "by version 1":
        shortlist = [Portfolio(each.name, each.weights, each.origin) for each in shortlist]
    runs = (new,) if stored == "without its run" else (old, new)
    save_project(
        Project(study=TIGHTER, data=DATA, runs=runs, shortlist=tuple(shortlist)), tmp_path / "a.dempo"
    )
    project = open_project(tmp_path / "a.dempo")
    review = ShortlistReview(project.shortlist, project.runs, project.study, project.data)
    assert len(review.stale) == 4 and "breaches 1 rule" in review.words
    least, best, target, bold = renewed = repicked(review)
    assert [each.name for each in renewed] == [each.name for each in shortlist]
    assert all(compliant(new.problem.limits, each.array(new.assets)) for each in renewed)
    expected = [0, np.argmax(new.front.returns / new.front.risks), len(new.front) - 1]
    assert [new.index_of(each) for each in (least, best, bold)] == expected
    assert 12 * new.problem.expected_return(target.array(new.assets)) == pytest.approx(0.11, abs=1e-6)
    assert replace(review, portfolios=renewed).words == ""


def test_a_target_out_of_reach_gives_the_nearest_and_says_so(old, new):
    top = TargetScale(old, Units(old.horizon), "return").solve(old.front.returns[-1])
    (found,) = ShortlistReview([top], [old, new], TIGHTER, DATA).repicked()
    assert "out of reach" in found.remark
    assert new.problem.expected_return(found.portfolio.array(new.assets)) == pytest.approx(
        new.front.returns[-1]
    )


def test_a_risk_target_keeps_its_own_measure(old):
    level = float(old.front.risks[10])
    target = TargetScale(old, Units(old.horizon), "risk").solve(level)
    other = solve(changed(STUDY, "risk", measure="variance"), DATA)
    (again,) = repicked(ShortlistReview([target], [old, other], other.study, DATA))
    assert 0.85 * level < old.problem.risk(again.array(old.assets)) <= level


def test_an_improved_frontier_dates_its_old_points_and_targets(old, shortlist):
    improved = replace(old, front=old.front.subset(np.arange(1, len(old.front))), continuations=1)
    review = ShortlistReview(shortlist, [improved], STUDY, DATA)
    assert [each.portfolio for each in review.stale] == [shortlist[0], shortlist[2]]
    assert "improved since" in review.words


def test_another_risk_free_rate_dates_the_best_ratio_alone(old, shortlist):
    review = ShortlistReview(shortlist, [old], changed(STUDY, "report", risk_free_rate=0.12), DATA)
    assert [each.portfolio for each in review.stale] == [shortlist[1]]
    assert old.index_of(repicked(review)[1]) == np.argmax(
        (old.front.returns - 0.01) / (old.front.risks + 0.01)
    )


def test_weights_edited_by_hand_are_announced_and_never_replaced(old, new):
    edited = with_weights(old.portfolio(-1, "Mine"), {})
    review = ShortlistReview([edited], [old, new], TIGHTER, DATA)
    assert "edited by hand" in review.words and not review.can_repick
    (kept,) = repicked(review)
    after = replace(review, portfolios=[kept])
    assert kept.weights == edited.weights and not after.stale and "breaches" in after.other_faults


@pytest.mark.parametrize(("per_year", "annual"), [(12, 0.24), (0.1, 1.02**0.1 - 1)])
def test_a_typed_annual_figure_is_the_one_shown(per_year, annual):
    units = Units(Horizon("period", per_year), yearly=True)
    assert units.of_return.shown(0.02) == pytest.approx(annual)
    assert units.of_return.per_period(annual) == pytest.approx(0.02)
    assert units.of_risk("variance").per_period(0.1) == pytest.approx(0.1 / per_year**0.5)
    assert units.of_risk("es").shown(0.1) == 0.1
