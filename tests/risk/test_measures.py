import math

import numpy as np
import pytest

from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.risk.measures.value_at_risk import value_at_risk
from dempo_engine.risk.tail import tail_size
from tests.support import make_problem, random_returns

# The losses are 10%, 6%, 3%, 1%, and then gains.
OUTCOMES = np.array([0.02, -0.06, 0.05, -0.01, 0.0, -0.10, 0.04, 0.03, -0.03, 0.06])


def test_the_tail_of_800_scenarios_at_95_percent_is_40():
    assert math.ceil((1 - 0.95) * 800) == 41
    assert tail_size(0.95, 800) == 40


@pytest.mark.parametrize(
    ("confidence", "var", "es"),
    [
        (0.9, 0.10, 0.10),
        (0.8, 0.06, 0.08),
        (0.75, 0.03, (0.10 + 0.06 + 0.5 * 0.03) / 2.5),
        (0.99, 0.10, 0.10),
    ],
)
def test_tail_figures_by_hand(confidence, var, es):
    assert value_at_risk(OUTCOMES, confidence) == pytest.approx(var)
    assert ExpectedShortfall(confidence).of(OUTCOMES) == pytest.approx(es)


def test_the_papers_shortfall_counts_only_losses_strictly_beyond_var():
    assert ExpectedShortfall(0.7, paper=True).loss(OUTCOMES) == pytest.approx(0.08)
    tied = np.array([-0.10, -0.06 - 1e-16, -0.06, 0, 0, 0, 0, 0, 0, 0])
    assert ExpectedShortfall(0.7, paper=True).loss(tied) == pytest.approx(0.10)
    assert ExpectedShortfall(0.9, paper=True).loss(OUTCOMES) == pytest.approx(0.10)


def test_costs_come_off_every_scenario():
    book = Mandate(cost=0.01, assets=(AssetRow(name="A1", current=1.0),))
    problem = make_problem(np.column_stack((OUTCOMES, np.zeros(10))), book, confidence=0.8)
    switched = np.array([1.0, 0.0])
    assert problem.expected_return(switched) == pytest.approx(0.0 - 0.02)
    assert problem.risk(switched) == pytest.approx(0.08 + 0.02)
    assert problem.risk(switched, "var") == pytest.approx(0.06 + 0.02)
    assert problem.risk(switched, "variance") == pytest.approx(math.sqrt(0.0236 / 9))


def test_the_2008_convention_by_hand():
    # Equal weights give the geometric mean of the two growth factors: 1.2, 0.9, 0.8 and 1.1.
    returns = [[0.44, 0.0], [-0.19, 0.0], [0.0, -0.36], [0.1, 0.1]]
    problem = make_problem(returns, confidence=0.5, convention="2008")
    halves = np.array([0.5, 0.5])
    assert problem.outcomes(halves) == pytest.approx([0.2, -0.1, -0.2, 0.1])
    problem = make_problem([*returns, [0.5, 0.5]], confidence=0.6, convention="2008")
    assert problem.expected_return(halves) == pytest.approx(0.1)
    assert problem.risk(halves, "var") == pytest.approx(0.1 + 0.1)
    assert problem.risk(halves, "es") == pytest.approx(0.1 + 0.2)


@pytest.mark.parametrize(("scenarios", "confidence"), [(200, 0.95), (133, 0.95), (77, 0.9), (500, 0.975)])
def test_shortfall_and_volatility_agree_with_skfolio(scenarios, confidence):
    from skfolio import Portfolio

    returns = random_returns(6, scenarios, seed=scenarios)
    weights = np.random.default_rng(1).dirichlet(np.ones(6))
    problem, theirs = (
        make_problem(returns, confidence=confidence),
        Portfolio(returns, weights, cvar_beta=confidence),
    )
    assert problem.expected_return(weights) == pytest.approx(theirs.mean, rel=1e-12)
    assert problem.risk(weights, "es") == pytest.approx(theirs.cvar, rel=1e-12)
    assert problem.risk(weights, "variance") == pytest.approx(theirs.standard_deviation, rel=1e-12)
