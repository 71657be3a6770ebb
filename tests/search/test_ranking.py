import moocore
import numpy as np
import pytest

from dempo_engine.search.population.ranking import crowding, ranked, survivors


@pytest.mark.parametrize("seed", range(5))
def test_ranks_agree_with_moocore(seed):
    points = np.random.default_rng(seed).random((200, 2))
    order, ranks = ranked(points, np.zeros(200))
    truth = moocore.pareto_rank(points)
    assert (ranks == (truth - truth.min())[order]).all()


def test_a_point_that_meets_the_rules_beats_any_that_does_not():
    points = np.array([[0.0, 0.0], [5.0, 5.0], [1.0, 1.0], [9.0, 9.0], [np.nan, 0.0]])
    violation = np.array([0.2, 0.0, 0.1, 0.0, 0.0])
    assert survivors(points, violation, 4).tolist() == [1, 3, 2, 0]


def test_a_repeat_ranks_behind_its_twin():
    points = np.array([[0.0, 1.0], [0.0, 1.0], [1.0, 0.0]])
    assert survivors(points, np.zeros(3), 2).tolist() == [0, 2]


def test_crowding_is_the_scaled_cuboid_between_the_neighbours():
    front = np.array([[0.0, 10.0], [1.0, 5.0], [3.0, 4.0], [4.0, 0.0]])
    assert crowding(front) == pytest.approx([np.inf, 3 / 4 + 6 / 10, 3 / 4 + 5 / 10, np.inf])


def test_thinning_keeps_the_ends_and_one_of_a_close_pair():
    along = np.array([0, 0.24, 0.25, 0.26, 0.5, 0.74, 0.75, 0.76, 1])
    kept = survivors(np.column_stack((along, 1 - along)), np.zeros(9), 5)
    assert along[kept] == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.011)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 9])
def test_any_number_can_survive(count):
    front = np.array([[0.0, 2.0], [1.0, 1.0], [2.0, 0.0]])
    assert len(set(survivors(front, np.zeros(3), count))) == min(count, 3)
