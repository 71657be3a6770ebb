import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from dempo_engine.common.monitor import Monitor
from dempo_engine.comparison.indicators import area_ratio, best_of, gamma
from dempo_engine.comparison.results import compare
from dempo_engine.comparison.settings import TEST_PROBLEM_KEYS, entrants_for
from dempo_engine.comparison.testbed import TEST_PROBLEMS
from dempo_engine.study.search_settings import SearchSettings


def standings(key, algorithms, runs, **settings):
    entrants = entrants_for(algorithms, SearchSettings(**settings))
    return compare(TEST_PROBLEMS[key], entrants, runs, threads=1).standings


@pytest.mark.parametrize(("key", "name"), [("kur", "kursawe"), ("zdt1", "zdt1"), ("zdt2", "zdt2")])
def test_objectives_and_bounds_agree_with_pymoo(key, name):
    ours, theirs = TEST_PROBLEMS[key], get_problem(name)
    points = ours.sample(np.random.default_rng(0), 20)
    assert ours.objectives(points) == pytest.approx(theirs.evaluate(points))
    assert np.array_equal([ours.lower, ours.upper], [theirs.xl, theirs.xu])


@pytest.mark.parametrize(
    ("key", "ends"),
    [
        ("sch", [[0, 4], [4, 0]]),
        ("fon", [[0, 1 - np.exp(-4)], [1 - np.exp(-4), 0]]),
        ("kur", [[-20, 0], [-14.44, -11.63]]),
        ("zdt1", [[0, 1], [1, 0]]),
        ("zdt2", [[0, 1], [1, 0]]),
    ],
)
def test_an_exact_front_has_100_points_between_its_known_ends(key, ends):
    front = TEST_PROBLEMS[key].exact_front(Monitor())
    assert len(best_of(front)) == 100
    assert front[[0, -1]] == pytest.approx(np.array(ends), abs=0.01)


@pytest.mark.parametrize("key", TEST_PROBLEM_KEYS)
def test_the_published_algorithm_reaches_each_front_and_does_not_pass_it(key):
    (standing,) = standings(key, ["dempo-2008"], 1)
    assert 0.99 < standing.mean("area") < 1.005


def test_dempo_spaces_its_points_more_evenly():
    dempo, published = standings("zdt1", ["dempo", "dempo-2008"], 1)
    assert dempo.mean("delta") < 0.6 * published.mean("delta")


def test_our_nsga2_is_as_good_as_pymoos_on_zdt1():
    """Short of convergence, where a weaker operator would show."""
    reference, runs = TEST_PROBLEMS["zdt1"].exact_front(Monitor()), 4
    theirs = [
        best_of(minimize(get_problem("zdt1"), NSGA2(pop_size=100), ("n_gen", 120), seed=seed).F)
        for seed in range(runs)
    ]
    (ours,) = standings("zdt1", ["nsga2"], runs, generations=120, pc=0.9)
    assert ours.mean("area") >= np.mean([area_ratio(front, reference) for front in theirs]) - 0.005
    assert ours.mean("gamma") <= 1.2 * np.mean([gamma(front, reference) for front in theirs])
