import re

import numpy as np
import pytest

from dempo_engine.common.errors import InfeasibleError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.comparison.results import assess, compare
from dempo_engine.comparison.settings import entrants_for
from dempo_engine.comparison.subject import Caption, Found, StudySubject
from dempo_engine.comparison.testbed import TEST_PROBLEMS
from dempo_engine.comparison.trials import Trial
from dempo_engine.comparison.wording import notes, verdict
from dempo_engine.mandate.settings import Mandate
from dempo_engine.search.frontier import solve_problem
from dempo_engine.study.search_settings import SearchSettings
from tests.support import make_problem

SMALL = {"generations": 12, "population": 20}
FRONT = np.array([[1.0, -1.0], [2.0, -3.0], [3.0, -4.0], [5.0, -5.0]])


def compared(algorithms, runs=3, mandate=None, measure="variance", **options):
    problem = make_problem(None, mandate, measure=measure, **SMALL)
    return compare(StudySubject(problem), entrants_for(algorithms, problem.study.search), runs, **options)


def judged(**fronts):
    """A comparison of made-up runs, by algorithm; None is a run that found nothing."""

    def trial(seed, front):
        failure = "None found." if front is None else ""
        points = np.empty((0, 2)) if front is None else front
        return Trial(seed, Found(points), 2.0, ((1.0, points[:2]), (2.0, points)), failure)

    entrants = entrants_for(list(fronts), SearchSettings())
    trials = {one: [trial(*run) for run in enumerate(fronts[one.key])] for one in entrants}
    return assess(Caption("", "", "", "", True), trials, max(map(len, fronts.values())), None)


def test_a_run_is_the_one_that_its_seed_gives_alone():
    trials = compared(["nsga2"]).standings[0].trials
    alone = solve_problem(make_problem(measure="variance", algorithm="nsga2", seed=3, **SMALL)).front
    assert [trial.seed for trial in trials] == [1, 2, 3]
    assert np.array_equal(trials[2].found.points[:, 0], alone.risks)


def test_only_the_times_depend_on_the_number_of_threads():
    results = [compared(["dempo", "dempo-2008", "nsga2"], threads=n).as_json()["algorithms"] for n in (1, 3)]
    for entry in (*results[0].values(), *results[1].values()):
        del entry["seconds"]
    assert results[0] == results[1]


@pytest.mark.parametrize("measure", ["variance", "es"])
def test_the_reference_is_exact_where_it_can_be(measure):
    comparison = compared(["dempo-2008"], measure=measure)
    assert comparison.exact_reference
    assert len(comparison.reference) == 100
    assert "100 points of the exact frontier" in notes(comparison)[0]
    assert comparison.standings[0].mean("excess_risk") > 0


def test_otherwise_it_is_the_best_of_all_runs_but_for_a_relaxed_one():
    comparison = compared(["dempo-2008", "qp"], mandate=Mandate(max_assets=2))
    evolved, relaxed = comparison.standings
    found = np.concatenate([trial.found.points for trial in evolved.trials]).tolist()
    assert all(point in found for point in comparison.reference.tolist())
    assert relaxed.name == "Markowitz QP (relaxed)"
    assert len(relaxed.figures["area"]) == 3
    assert evolved.unbeaten == 1
    assert "best of all runs" in notes(comparison)[0]
    assert "ignores the limit on holdings" in notes(comparison)[1]
    assert "Markowitz" not in verdict(comparison)


class StopsInRun:
    """ZDT1, with a stop asked for as a given run begins."""

    def __init__(self, run, monitor):
        self.left, self.monitor = run, monitor

    def __getattr__(self, name):
        return getattr(TEST_PROBLEMS["zdt1"], name)

    def fronts(self, settings, monitor):
        self.left -= 1
        if not self.left:
            self.monitor.stop()
            while not monitor.stopped:
                yield Found(FRONT)
        yield from TEST_PROBLEMS["zdt1"].fronts(settings, monitor)


def stopped_in(run):
    monitor, entrants = Monitor(), entrants_for(["dempo-2008", "nsga2"], SearchSettings(**SMALL))
    return compare(StopsInRun(run, monitor), entrants, 30, monitor, threads=1)


def test_a_stop_keeps_the_finished_runs_and_no_other():
    comparison = stopped_in(6)
    assert [len(own.trials) for own in comparison.standings] == [3, 2]
    assert comparison.stopped
    assert "NSGA-II had none" in notes(stopped_in(2))[1]
    with pytest.raises(StoppedError):
        stopped_in(1)


def test_progress_counts_the_runs_and_fronts_arrive_meanwhile():
    reports, live = [], []
    compared(
        ["dempo-2008", "qp"], monitor=Monitor(lambda *report: reports.append(report)), on_fronts=live.append
    )
    assert all(0 <= fraction <= 1 for fraction, _ in reports)
    assert (1.0, "4 of 4 runs done") in reports
    assert [entrant.key for entrant in live[-1]] == ["dempo-2008", "qp"]


def test_an_impossible_mandate_is_refused_with_its_conflict():
    with pytest.raises(InfeasibleError) as refusal:
        compared(["nsga2", "qp"], mandate=Mandate(max_assets=2, max_weight=0.3))
    assert {"max_assets", "max_weight"} <= set(refusal.value.conflict)


def test_a_run_that_found_nothing_counts_against_its_algorithm():
    comparison = judged(dempo=[FRONT] * 3, nsga2=[FRONT, None, None])
    entry = comparison.as_json()["algorithms"]["nsga2"]
    assert (entry["area"], entry["gamma"]) == ([100, 0, 0], [0, None, None])
    assert "no allowed portfolio in 2 runs" in notes(comparison)[1]
    with pytest.raises(InfeasibleError):
        judged(nsga2=[None, None])


def test_convergence_follows_the_remembered_fronts():
    seconds, area = judged(dempo=[FRONT]).standings[0].convergence
    assert area[np.searchsorted(seconds, [0.5, 1.5, 2.0])] == pytest.approx([0, 6 / 8, 1])


@pytest.mark.parametrize(
    ("runs", "handicap", "words"),
    [
        (5, 0.5, "DEMPO is the best here: it beats NSGA-II on 100.0% of the frontier"),
        (2, 0.5, "it takes at least 3 runs"),
        (5, 0.0, "do not tell the algorithms apart anywhere, at 95% confidence. NSGA-II and DEMPO cover 100"),
    ],
)
def test_the_verdict_claims_only_what_the_test_shows(runs, handicap, words):
    assert words in verdict(judged(nsga2=[FRONT + handicap] * runs, dempo=[FRONT] * runs))


def test_the_verdict_agrees_with_the_figures_of_made_up_runs():
    random, risks, openings = np.random.default_rng(0), np.linspace(1, 2, 8), set()
    for _ in range(60):
        runs, fronts = random.choice([2, 4, 4, 4]), {}
        for key in ["dempo", "nsga2", "dempo-2008"][: random.integers(2, 4)]:
            front = np.column_stack((risks + random.choice([0, 0, 0.03]), -np.sqrt(risks)))
            part = front[: random.choice([4, 6, 8, 8])]
            fronts[key] = [part + random.choice([0, 0.001]) for _ in range(runs)]
        comparison = judged(**fronts)
        words, field = verdict(comparison), {own.name: own for own in comparison.standings}
        areas = {name: round(100 * own.mean("area"), 2) for name, own in field.items()}
        most = max(own.beats_all for own in field.values())
        openings.add("best" if " is the best" in words else words[:12])

        names, area = re.search(r"\. ([^.]+) covers? (\S+)% of the reference area", words).groups()
        assert float(area) == max(areas.values())
        assert set(re.split(", | and ", names)) == {name for name in areas if areas[name] == float(area)}
        if best := re.match(r"(.+) is the best here", words):
            name = best[1]
            assert field[name].beats_all > 0.5 and areas[name] == max(areas.values())
            assert f"on {field[name].beats_all:.1%} of" in words
        assert ("disagree" in words or bool(best)) == (most > 0.5 and runs >= 3)
        assert ("apart" in words) == (runs >= 3 and all(own.unbeaten == 1 for own in field.values()))
    assert len(openings) >= 4
