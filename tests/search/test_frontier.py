from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.common.errors import InfeasibleError, InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search import frontier
from dempo_engine.search.frontier import keep_improving, search, solve_problem
from dempo_engine.search.spacing import step_lengths
from dempo_engine.search.targets import least_risk_at, most_return_at
from dempo_engine.search.verdict import quality_words
from tests.support import make_problem, random_returns

MEASURES = ("variance", "es", "var")
FEW = Mandate(max_assets=4, buy_in=0.05, max_weight=0.5)
each_measure = pytest.mark.parametrize("measure", MEASURES)


@each_measure
def test_a_seed_repeats_whatever_the_number_of_threads(measure):
    problem = make_problem(random_returns(25, 150), FEW, measure=measure)
    one, three = (solve_problem(problem, threads=threads).front for threads in (1, 3))
    assert np.array_equal(one.weights, three.weights)


@each_measure
def test_the_front_is_complete_distinct_and_in_order(measure):
    problem = make_problem(random_returns(20, 150), FEW, measure=measure, points=40)
    fronts = list(search(problem))
    front = fronts[-1]
    assert len(fronts) > 5
    assert len(front) == 40
    assert (np.diff(front.returns) > 0).all()
    assert (np.diff(front.risks) > 0).all()
    assert front.risks == pytest.approx(problem.risk(front.weights), abs=1e-14)
    assert front.returns[-1] == pytest.approx(np.sort(problem.scenarios.mean)[-2:].mean())


@pytest.mark.parametrize("measure", ["es", "variance"])
def test_a_convex_front_is_evenly_spaced_and_says_that_it_is_exact(measure):
    run = solve_problem(make_problem(measure=measure, points=50))
    steps = step_lengths(run.front.returns, run.front.risks)
    assert steps.max() < 1.05 * steps.mean()
    assert not run.front.gap_after.any()
    assert quality_words(run).startswith("Solved exactly")


def test_the_words_claim_only_what_is_proved():
    run = solve_problem(make_problem(mandate=Mandate(max_assets=2)))
    claimed = float(quality_words(run).split("within ")[1].split("%")[0])
    assert 0 <= claimed - 100 * (run.front.risks / run.front.bounds - 1).max() < 0.11
    assert "no proof" in quality_words(solve_problem(make_problem(measure="var")))


def test_a_real_gap_is_marked():
    # The riskier of two assets is not held, or held at 40% to 60%, or alone.
    shocks = random_returns(1, 60)
    returns = np.hstack((0.2 * shocks, 2 * shocks))
    front = solve_problem(make_problem(returns, Mandate(buy_in=0.4), measure="variance")).front
    assert front.weights[front.gap_after, 1] == pytest.approx([0.0, 0.6], abs=2e-3)
    assert front.weights[np.roll(front.gap_after, 1), 1] == pytest.approx([0.4, 1.0])


@each_measure
@pytest.mark.parametrize("mandate", [Mandate(), Mandate(max_assets=2)], ids=["free", "two held"])
class TestAwkwardMarkets:
    def solved(self, returns, mandate, measure):
        return solve_problem(make_problem(returns, mandate, measure=measure)).front

    def test_one_asset(self, mandate, measure):
        assert self.solved(random_returns(1), mandate, measure).weights.tolist() == [[1.0]]

    def test_two_assets(self, mandate, measure):
        problem = make_problem(random_returns(2, seed=3), mandate, measure=measure)
        shares = np.linspace(0, 1, 2001)
        least = problem.risk(np.column_stack((shares, 1 - shares))).min()
        assert solve_problem(problem).front.risks[0] == pytest.approx(least, rel=1e-3)

    def test_a_riskless_asset(self, mandate, measure):
        front = self.solved(np.column_stack((np.full(120, 0.001), random_returns(4))), mandate, measure)
        assert front.weights[0, 0] == pytest.approx(1, abs=1e-4)
        assert len(front) == 20

    def test_twin_assets(self, mandate, measure):
        returns = random_returns(3)
        alone, twinned = (self.solved(r, mandate, measure) for r in (returns, np.hstack((returns, returns))))
        assert twinned.risks[[0, -1]] == pytest.approx(alone.risks[[0, -1]], rel=1e-4)

    def test_all_returns_negative(self, mandate, measure):
        returns = -np.abs(random_returns(5)) - 0.001
        front = self.solved(returns, mandate, measure)
        assert front.returns[-1] == pytest.approx(returns.mean(axis=0).max())

    def test_no_risk_at_all(self, mandate, measure):
        front = self.solved(np.tile([0.01, 0.03, 0.02], (30, 1)), mandate, measure)
        assert front.weights == pytest.approx(np.array([[0, 1, 0]]), abs=1e-6)


@each_measure
def test_a_mandate_that_allows_one_portfolio(measure):
    front = solve_problem(make_problem(random_returns(4), Mandate(max_weight=0.25), measure=measure)).front
    assert front.weights == pytest.approx(np.full((1, 4), 0.25))


@each_measure
def test_a_book_that_already_breaks_the_rules(measure):
    rows = (AssetRow(name="A0", current=0.9), *(AssetRow(name=f"A{i}", current=0.02) for i in range(1, 6)))
    mandate = replace(FEW, assets=rows, min_trade=0.015, max_turnover=0.95)
    weights = solve_problem(make_problem(mandate=mandate, measure=measure)).front.weights
    assert weights.max() <= 0.5 + 1e-9
    assert (weights != 0).sum(axis=1).max() <= 4


@each_measure
def test_the_2008_convention_is_no_worse_than_a_fine_grid(measure):
    problem = make_problem(
        2 * random_returns(3, 100, seed=2), measure=measure, convention="2008", effort="standard"
    )
    grid = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)]) / 100
    returns, risks = problem.expected_return(grid), problem.risk(grid)
    front = solve_problem(problem).front
    assert np.isnan(front.bounds).all()
    assert front.returns[-1] == pytest.approx(returns.max())
    assert (front.risks <= [1.01 * risks[returns >= level - 1e-12].min() for level in front.returns]).all()


def test_an_optional_group_is_left_out_or_held_in_range():
    rows = tuple(AssetRow(name=f"A{i}", labels={"kind": "wild" if i < 2 else "tame"}) for i in range(6))
    group = GroupLimit(by="kind", name="wild", min=0.4, max=0.6, optional=True)
    returns = random_returns(6) * [4, 4, 1, 1, 1, 1]
    wild = (
        solve_problem(make_problem(returns, Mandate(assets=rows, groups=(group,))))
        .front.weights[:, :2]
        .sum(axis=1)
    )
    assert (wild[0], wild[-1]) == pytest.approx((0.0, 0.6))
    assert wild[wild != 0].min() >= 0.4 - 1e-9


@pytest.mark.parametrize("algorithm", ["auto", "dempo-2008"])
def test_rules_that_conflict_are_named(algorithm):
    problem = make_problem(mandate=Mandate(max_assets=3, max_weight=0.3), algorithm=algorithm, generations=3)
    with pytest.raises(InfeasibleError) as caught:
        solve_problem(problem)
    assert set(caught.value.conflict) == {"max_assets", "max_weight"}


def test_a_stop_keeps_the_front_found_so_far():
    monitor, seen = Monitor(), []

    def stop_at_the_third(front):
        seen.append(front)
        if len(seen) == 3:
            monitor.stop()

    run = solve_problem(make_problem(mandate=FEW, effort="thorough"), monitor, on_front=stop_at_the_third)
    assert run.stopped
    assert len(seen) == 3
    assert run.front is seen[-1]
    with pytest.raises(StoppedError):
        solve_problem(make_problem(), monitor)


def test_keep_improving_loses_nothing():
    first = solve_problem(make_problem(random_returns(40, 200), FEW, measure="var"))
    second = keep_improving(first)
    assert second.continuations == 1
    assert second.front.generation > first.front.generation
    assert second.front.risks[0] <= first.front.risks[0]
    assert second.front.returns[-1] >= first.front.returns[-1]
    for level, risk in zip(second.front.returns, second.front.risks, strict=True):
        assert risk <= first.front.risks[first.front.returns >= level - 1e-12].min() + 1e-10


def test_a_portfolio_that_breaks_a_rule_never_leaves(monkeypatch):
    problem = make_problem(mandate=Mandate(max_weight=0.5))
    front = solve_problem(problem).front
    weights = front.weights.copy()
    weights[3] = np.eye(8)[0]
    monkeypatch.setattr(frontier, "_algorithm", lambda *_: iter([replace(front, weights=weights)]))
    assert solve_problem(problem).front.returns.tolist() == np.delete(front.returns, 3).tolist()


def test_targets_out_of_reach_say_what_is_in_reach():
    run = solve_problem(make_problem())
    with pytest.raises(InputError, match="highest found"):
        least_risk_at(run, 0.5)
    with pytest.raises(InputError, match="least found"):
        most_return_at(run, 0.0)
    assert least_risk_at(run, -1.0).risks[0] == pytest.approx(run.front.risks[0])
    assert most_return_at(run, 1.0).returns[0] == pytest.approx(run.front.returns[-1])


@pytest.mark.parametrize("algorithm", ["auto", "dempo-2008", "nsga2"])
def test_an_asset_that_cannot_be_held_is_left_out(algorithm):
    mandate = Mandate(max_assets=3, assets=(AssetRow(name="A0", excluded=True),))
    front = solve_problem(make_problem(mandate=mandate, algorithm=algorithm, generations=3)).front
    assert not front.weights[:, 0].any()
