"""The measures on fronts small enough to work by hand, and against moocore."""

import math

import moocore
import numpy as np
import pytest

from dempo_engine.comparison.attainment import attainment_test, crossings, median_surface, staircase
from dempo_engine.comparison.indicators import area_ratio, best_of, covered_area, delta, excess_risk, gamma
from dempo_engine.comparison.tables import statistics

REFERENCE = np.array([[0.0, 4.0], [1.0, 2.0], [2.0, 1.0], [4.0, 0.0]])
NOTHING = np.empty((0, 2))


def random_front(seed):
    rng = np.random.default_rng(seed)
    along = rng.random(40)
    return best_of(np.column_stack((along, 1 - along + 0.1 * rng.random(40))))


def test_area_by_hand():
    assert covered_area(REFERENCE, np.array([4.0, 4.0])) == 1 * 2 + 2 * 3
    assert area_ratio(np.array([[2.0, 2.0], [5.0, 0.0]]), REFERENCE) == 4 / 8
    assert area_ratio(NOTHING, REFERENCE) == 0


@pytest.mark.parametrize("seed", range(5))
def test_area_agrees_with_moocore(seed):
    front, corner = random_front(seed), np.array([0.9, 0.95])
    assert covered_area(front, corner) == pytest.approx(moocore.hypervolume(front, ref=corner))


@pytest.mark.parametrize("points", [1, 2])
def test_a_tiny_reference_measures_itself_as_perfect(points):
    reference = np.array([[0.02, -0.01], [0.03, -0.02]])[:points]
    assert [measure(reference, reference) for measure in (area_ratio, gamma, delta)] == [1, 0, 0]


def test_gamma_by_hand():
    assert gamma(np.array([[1.0, 2.5], [7.0, 4.0]]), REFERENCE) == (0.5 + 5) / 2


def test_delta_by_hand_whatever_the_units():
    line = np.array([[0.0, 10.0], [10.0, 0.0]])
    front = np.array([[1.0, 9.0], [2.0, 8.0], [5.0, 5.0], [10.0, 0.0]])
    # The ends miss by 1 and 0; the steps are 1, 3 and 5 about a mean of 3.
    assert delta(front, line) == pytest.approx((1 + 4) / (1 + 9))
    assert delta(front * [1, 1000], line * [1, 1000]) == pytest.approx(0.5)


def test_excess_risk_by_hand_leaves_out_returns_that_are_not_reached():
    reference = np.array([[1.0, -1.0], [2.0, -2.0], [4.0, -3.0], [8.0, -4.0]])
    front = np.array([[1.5, -1.0], [4.5, -3.0]])
    assert excess_risk(front, reference) == pytest.approx((0.5 + 0.5 + 0.125) / 3)


def test_a_run_that_found_nothing_has_no_distances():
    assert all(math.isnan(measure(NOTHING, REFERENCE)) for measure in (gamma, delta, excess_risk))


def test_a_line_crosses_the_staircase_not_the_chord():
    assert crossings(np.array([[1.0, 3.0], [3.0, 1.0]]), lines=1) == pytest.approx([3 * math.sqrt(2)])


def repeats(front, runs=8):
    return [np.array(front, dtype=float) + 0.001 * run for run in range(runs)]


def test_attainment_where_one_is_better_everywhere():
    unbeaten, beats_all = attainment_test([repeats(REFERENCE + shift) for shift in (1, 0, 2)])
    assert unbeaten.tolist() == beats_all.tolist() == [0, 1, 0]


def test_attainment_where_each_has_one_half():
    unbeaten, beats_all = attainment_test([repeats([[0, 1]]), repeats([[1, 0]]), repeats([[2, 2]])])
    # On the two lines beside the diagonal their runs overlap.
    assert (unbeaten.tolist(), beats_all.tolist()) == ([0.501, 0.501, 0], [0.499, 0.499, 0])


@pytest.mark.parametrize(
    "samples",
    [[repeats(REFERENCE)] * 2, [[REFERENCE] * 5] * 2, [repeats(REFERENCE, 2), repeats(REFERENCE + 1, 2)]],
)
def test_attainment_finds_no_winner_among_equals_or_in_two_runs(samples):
    unbeaten, beats_all = attainment_test(samples)
    assert (unbeaten.tolist(), beats_all.tolist()) == ([1, 1], [0, 0])


def test_one_that_is_no_rival_beats_nobody():
    samples = [repeats(REFERENCE + shift) for shift in (0, 1, 2)]
    unbeaten, beats_all = attainment_test(samples, rivals=[False, True, True])
    assert (unbeaten[1], beats_all[1]) == (1, 1)


def test_runs_that_found_nothing_lose():
    assert attainment_test([repeats(REFERENCE), [NOTHING] * 8])[1].tolist() == [1, 0]


@pytest.mark.parametrize("runs", [1, 4, 7])
def test_the_median_surface_agrees_with_moocore(runs):
    fronts = [random_front(seed) for seed in range(runs)]
    sets = np.repeat(np.arange(runs), [len(front) for front in fronts])
    truth = moocore.eaf(np.concatenate(fronts), sets=sets, percentiles=[50])[:, :2]
    assert median_surface(fronts) == pytest.approx(truth[np.argsort(truth[:, 0])])


def test_a_staircase_never_claims_more_than_its_corners():
    assert staircase(REFERENCE[:2]).tolist() == [[0, 4], [1, 4], [1, 2]]


def test_statistics_by_hand():
    figures = [number.value for number in statistics(np.array([1.0, 2.0, 3.0, np.nan]), "gamma")]
    assert figures == pytest.approx([1, 2, 3, 1, 2.8])
