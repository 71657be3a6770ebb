from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.constraints import Row, Summed
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search.population.repair import Repair
from dempo_engine.study.file import open_study
from dempo_engine.study.problem import build_problem
from tests.search.planted import planted_mandate
from tests.support import SHARED, needs_shared


def limits_of(mandate, names="ABCD"):
    return resolve_mandate(mandate, tuple(names), tuple(names))


def planted_limits(seed, most_assets):
    mandate, weights = planted_mandate(seed, most_assets)
    return limits_of(mandate, [row.name for row in mandate.assets]), weights


def repaired(mandate, weights):
    result, violation = Repair(limits_of(mandate).constraints)(np.array([weights]))
    assert violation[0] == 0
    return result[0]


def random_targets(repair, seed, count=30):
    return np.random.default_rng(seed).uniform(repair.lower, repair.upper, (count, len(repair.lower)))


def test_bounds_and_budget_alone_give_the_projection_onto_the_simplex():
    assert repaired(Mandate(), [0.9, 0.5, 0.1, -0.3]) == pytest.approx([0.7, 0.3, 0, 0])
    assert repaired(Mandate(max_weight=0.5), [0.9, 0.5, 0.1, -0.3]) == pytest.approx([0.5, 0.45, 0.05, 0])
    assert repaired(Mandate(max_cash=0.2), [0.1, 0.1, 0.1, 0.1]) == pytest.approx([0.2] * 4)


def test_the_largest_holdings_stay_and_the_others_are_exactly_zero():
    result = repaired(Mandate(max_assets=2), [0.4, 0.1, 0.3, 0.2])
    assert result == pytest.approx([0.55, 0, 0.45, 0])
    assert np.count_nonzero(result) == 2


def test_a_trade_too_small_is_not_made():
    rows = tuple(AssetRow(name=name, current=0.25) for name in "ABCD")
    result = repaired(Mandate(assets=rows, min_trade=0.05), [0.35, 0.15, 0.26, 0.24])
    assert result == pytest.approx([0.35, 0.15, 0.25, 0.25])


@pytest.mark.parametrize(("wanted", "expected"), [(0.05, 0.0), (0.25, 0.3)])
def test_an_optional_group_is_left_out_or_filled_whichever_is_nearer(wanted, expected):
    mandate = Mandate(
        assets=(AssetRow(name="A", labels={"sector": "Oil"}),),
        groups=(GroupLimit(by="sector", name="Oil", min=0.3, optional=True),),
    )
    assert repaired(mandate, [wanted, *[(1 - wanted) / 3] * 3])[0] == pytest.approx(expected, abs=1e-12)


def test_an_optional_group_comes_back_when_the_budget_needs_it():
    mandate = Mandate(
        max_weight=0.3,
        assets=(AssetRow(name="A", labels={"sector": "Oil"}),),
        groups=(GroupLimit(by="sector", name="Oil", min=0.25, optional=True),),
    )
    assert repaired(mandate, [0, 0.5, 0.3, 0.2])[0] == pytest.approx(0.25)


@pytest.mark.parametrize("seed", range(12))
def test_convex_rules_give_the_nearest_portfolio_as_scipy_finds_it(seed):
    limits, planted = planted_limits(seed, 10)
    count, rng = len(planted), np.random.default_rng(seed)
    scores, dearness = rng.normal(size=count), rng.uniform(0, 1, count)
    rows = (
        *(row for row in limits.constraints.rows if not row.optional),
        Row("Score", scores, lower=scores @ planted).scaled(),
        Row("Cost", dearness, upper=dearness @ np.abs(planted - limits.current) + 0.01, summed=Summed.TRADES),
    )
    limits = replace(limits.constraints.relaxed(), rows=rows)
    target = rng.normal(1 / count, 0.3, count)

    def room(values):
        weights, trades, sizes = summed = values.reshape(3, count)
        sums = [(row.coefficients @ summed[row.summed], row.lower, row.upper) for row in rows]
        sums += [(weights.sum(), limits.least_invested, 1)]
        ends = [min(gap, 9) for total, low, high in sums for gap in (total - low, high - total)]
        change = weights - limits.current
        return np.concatenate((ends, trades - change, trades + change, sizes - weights, sizes + weights))

    truth = minimize(
        lambda values: ((values[:count] - target) ** 2).sum(),
        np.concatenate((planted, np.abs(planted - limits.current), np.abs(planted))),
        bounds=[*zip(limits.lower, limits.upper, strict=True), *[(0, None)] * 2 * count],
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-12, "maxiter": 300},
    )
    assert Repair(limits)(target)[0][0] == pytest.approx(truth.x[:count], abs=1e-5)


@pytest.mark.parametrize("most_assets", [10, 30, 150])
def test_on_random_mandates_it_agrees_with_the_audit_and_nearly_always_succeeds(most_assets):
    rates = []
    for seed in range(120):
        limits, planted = planted_limits(seed, most_assets)
        repair = Repair(limits.constraints)
        weights, violation = repair(np.vstack((planted, random_targets(repair, seed))))
        allowed = compliant(limits, weights)
        assert (allowed == (violation == 0)).all(), seed
        assert (weights[0] == planted).all(), seed
        assert (repair(weights[allowed])[0] == weights[allowed]).all(), seed
        rates.append(allowed[1:].mean())
    assert min(rates) > 0
    assert np.mean(rates) > 0.95


@pytest.mark.parametrize(
    "mandate",
    [
        Mandate(max_weight=0.2),
        Mandate(max_weight=0.3, max_assets=3),
        Mandate(buy_in=0.3, min_assets=4),
        Mandate(max_turnover=0.5),
        Mandate(value=1000, price=30, lot_size=10),
        Mandate(assets=(AssetRow(name="A", min_weight=0.4, max_weight=0.3),)),
    ],
)
def test_an_impossible_mandate_leaves_a_violation(mandate):
    repair = Repair(limits_of(mandate).constraints)
    weights, violation = repair(np.random.default_rng(0).random((20, 4)))
    assert np.isfinite(weights).all()
    assert (violation > 0).all()


def test_odd_input_is_repaired_and_never_written_to():
    limits = limits_of(Mandate(buy_in=0.1))
    odd = np.array([[np.nan, np.inf, 0.2, 0.1], [0, 0, 0, 0], [-1, -1, -1, -1], [1e6, -1e6, 3, 0]])
    given = odd.copy()
    weights, violation = Repair(limits.constraints)(given)
    assert compliant(limits, weights).all()
    assert not violation.any()
    assert np.array_equal(given, odd, equal_nan=True)


def test_a_result_depends_on_neither_its_neighbours_nor_the_thread():
    repair = Repair(planted_limits(5, 100)[0].constraints)
    targets = random_targets(repair, 0, 60)
    with ThreadPoolExecutor(3) as pool:
        alone = np.vstack([weights for weights, _ in pool.map(repair, targets)])
    assert (alone == repair(targets)[0]).all()


@needs_shared
@pytest.mark.parametrize("case", ["mibtel-mandate-es", "mibtel-lots-es", "hangseng-short-es", "dax-k10"])
def test_it_reaches_the_reference_mandates_from_anywhere(case):
    limits = build_problem(*open_study(SHARED / "cases" / f"{case}.toml")).limits
    repair = Repair(limits.constraints)
    assert compliant(limits, repair(random_targets(repair, 0, 200))[0]).mean() >= 0.99


def test_the_result_does_not_depend_on_where_the_arrays_lie_in_memory():
    from dempo_engine.search.kernels.repair.stages import fit_budget

    targets = np.random.default_rng(0).normal(0.02, 0.05, (3, 64))
    results = set()
    for distance in (0, 1, 2, 7, 64, 5000):
        memory = np.zeros(6000)
        inputs, weights = (memory[start : start + 192].reshape(3, 64) for start in (0, 192 + distance))
        inputs[:] = targets
        fit_budget(inputs, np.zeros(64), np.ones(64), 1.0, 1.0, weights, np.zeros(3))
        assert weights.sum(axis=1) == pytest.approx(1.0)
        results.add(weights.tobytes())
    assert len(results) == 1
