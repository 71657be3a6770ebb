"""The three algorithms that DEMPO is compared with."""

import numpy as np
import pytest

from dempo_engine.common.errors import InfeasibleError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search.baselines.evolution import binomial_crossover, three_others
from dempo_engine.search.baselines.markowitz_programme import VarianceProgramme
from dempo_engine.search.frontier import search, solve_problem
from tests.support import make_problem, random_returns

ROWS = tuple(
    AssetRow(name=f"A{i}", current=0.25 * (i < 4), labels={"sector": "Odd" if i % 2 else "Even"})
    for i in range(8)
)
CONVEX = Mandate(
    assets=ROWS,
    min_weight=-0.1,
    max_weight=0.4,
    cost=0.002,
    max_turnover=0.9,
    max_gross=1.2,
    groups=(GroupLimit(by="sector", name="Odd", min=0.3, max=0.55),),
)


def front_of(mandate=None, returns=None, **settings):
    return solve_problem(make_problem(returns, mandate, **settings)).front


@pytest.mark.parametrize("size", [4, 5, 50])
def test_a_mutant_is_made_of_three_different_other_members(size):
    rng = np.random.default_rng(0)
    for _ in range(30):
        chosen = np.vstack((np.arange(size), three_others(size, rng)))
        assert (np.diff(np.sort(chosen, axis=0), axis=0) > 0).all()


def test_cr_is_the_share_of_variables_taken_and_one_always_is():
    rng = np.random.default_rng(0)
    assert binomial_crossover(500, 200, 0.3, rng).mean() == pytest.approx(0.3, abs=0.01)
    assert (binomial_crossover(50, 200, 0.0, rng).sum(axis=1) == 1).all()


@pytest.mark.parametrize("algorithm", ["dempo-2008", "nsga2"])
class TestEvolution:
    def test_it_comes_near_the_exact_frontier(self, algorithm):
        exact = front_of(measure="variance", algorithm="qp", points=60)
        found = front_of(measure="variance", algorithm=algorithm, generations=200)
        excess = found.risks / np.interp(found.returns, exact.returns, exact.risks) - 1
        assert len(found) == 20
        assert excess.min() > -1e-3
        assert excess.mean() < 0.01

    @pytest.mark.parametrize("convention", ["standard", "2008"])
    @pytest.mark.parametrize("measure", ["variance", "var", "es"])
    def test_its_figures_are_the_problems_own(self, algorithm, measure, convention):
        mandate = Mandate(assets=ROWS, cost=0.002, buy_in=0.05, max_assets=5, max_cash=0.1)
        settings = {"algorithm": algorithm, "generations": 15, "population": 21}
        problem = make_problem(None, mandate, measure=measure, convention=convention, **settings)
        front = solve_problem(problem).front
        assert front.risks == pytest.approx(problem.risk(front.weights), rel=1e-9)
        assert front.returns == pytest.approx(problem.expected_return(front.weights), rel=1e-9)

    def test_it_gives_up_at_once_on_an_impossible_mandate(self, algorithm):
        problem, reports = make_problem(None, Mandate(max_assets=2, max_weight=0.3), algorithm=algorithm), []
        with pytest.raises(InfeasibleError):
            solve_problem(problem, Monitor(lambda _, words: reports.append(words)))
        assert [words for words in reports if words.startswith("Generation")] == ["Generation 1"]

    def test_a_seed_repeats_and_another_does_not(self, algorithm):
        first, again, other = (front_of(algorithm=algorithm, generations=10, seed=seed) for seed in (1, 1, 2))
        assert np.array_equal(first.weights, again.weights)
        assert not np.array_equal(first.risks, other.risks)

    def test_it_gives_a_front_a_generation_until_it_is_stopped(self, algorithm):
        monitor, generations = Monitor(), []
        for front in search(make_problem(algorithm=algorithm), monitor):
            generations.append(front.generation)
            if len(generations) == 3:
                monitor.stop()
        assert generations == [1, 2, 3]


@pytest.mark.parametrize("algorithm", ["dempo-2008", "nsga2", "qp"])
@pytest.mark.parametrize(("assets", "mandate"), [(1, Mandate()), (4, Mandate(max_weight=0.25))])
def test_a_mandate_that_allows_one_portfolio_gives_that_one(algorithm, assets, mandate):
    front = front_of(mandate, random_returns(assets), algorithm=algorithm, generations=5)
    assert front.weights == pytest.approx(np.full((1, assets), 1 / assets))


def test_qp_agrees_with_skfolio_under_every_linear_rule():
    from cvxpy import norm1
    from skfolio.optimization import MeanRisk

    problem = make_problem(None, CONVEX, measure="variance", algorithm="qp", points=6)
    front, current = solve_problem(problem).front, problem.limits.current
    odd = np.arange(8)[None] % 2.0
    peer = MeanRisk(
        min_weights=-0.1,
        max_weights=0.4,
        transaction_costs=0.002,
        previous_weights=current,
        max_short=0.1,
        left_inequality=np.vstack((odd, -odd)),
        right_inequality=[0.55, -0.3],
        min_return=front.returns[1:-1],
        add_constraints=lambda weights: norm1(weights - current) <= 0.9,
    ).fit(problem.scenarios.returns.copy())
    assert front.exact
    assert not front.ignored_rules
    assert len(front) == 6
    assert compliant(problem.limits, front.weights).all()
    assert front.risks[1:-1] == pytest.approx(problem.risk(peer.weights_), rel=1e-4)


def test_qp_leaves_no_dust():
    weights = front_of(None, random_returns(30), measure="variance", algorithm="qp").weights
    assert weights[weights != 0].min() > 1e-6
    assert np.count_nonzero(weights[-1]) == 1


def test_qp_takes_the_calmest_of_the_portfolios_with_the_highest_return():
    returns = np.array([[0.0, 0.05, -0.01], [0.0, -0.01, 0.05], [0.01, 0.08, 0.08], [-0.01, -0.04, -0.04]])
    front = front_of(None, returns, measure="variance", algorithm="qp")
    assert front.weights[-1] == pytest.approx([0, 0.5, 0.5], abs=1e-4)


def test_qp_names_the_rules_that_it_cannot_state():
    front = front_of(Mandate(max_assets=2, buy_in=0.1), measure="variance", algorithm="qp")
    assert front.ignored_rules == ("the buy-ins", "the limit on holdings")
    assert not front.exact
    assert np.count_nonzero(front.weights[0]) > 2


def test_qp_claims_nothing_under_another_measure():
    front = front_of(measure="es", algorithm="qp")
    assert not front.exact
    assert np.isnan(front.bounds).all()


def test_qp_answers_a_stop_inside_a_solve():
    problem, monitor = make_problem(), Monitor()
    programme = VarianceProgramme(
        (problem.scenarios.covariance, np.zeros(8)),
        problem.scenarios.mean,
        problem.limits.cost,
        problem.limits.constraints,
        monitor,
    )
    monitor.stop()
    with pytest.raises(StoppedError):
        programme.solve(-np.inf)
