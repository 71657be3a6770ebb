"""The figures to expect, against the truth of made-up markets."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from dempo_engine.analysis.cross_validation import folds
from dempo_engine.analysis.cross_validation.estimate import (
    OutOfSample,
    expected_of_fitted,
    expected_of_unfitted,
    out_of_sample,
    why_no_estimate,
)
from dempo_engine.common.errors import InfeasibleError, InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.project.records import RecordReader, RecordWriter
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.frontier import solve, solve_problem
from dempo_engine.search.targets import least_risk_at
from dempo_engine.study.editing import changed, with_forecasts
from tests.scenarios.markets import numbered, related, robust_study, shares
from tests.support import make_problem


def run_of(returns, frequency="weekly", mandate=None, points=8, **scenarios):
    data = numbered(returns, frequency)
    study = robust_study(data, points, **{"count": 1000} | scenarios)
    return solve(changed(study, "mandate", **mandate or {}), data)


@pytest.fixture(scope="module")
def run():
    return run_of(shares(assets=20), points=40)


@pytest.fixture(scope="module")
def estimate(run):
    return out_of_sample(run)


@pytest.mark.parametrize("method", ["robust", "historical", "bootstrap"])
def test_the_figures_are_near_the_truth_where_those_in_sample_flatter(method):
    """No asset is better than another, so every gain that the search finds is noise."""
    shortfalls, gains = [], []
    for seed in range(8):
        returns = related(60, 30, 0, 0.2, 0, "monthly", seed)
        run = run_of(returns, "monthly", {"max_weight": 0.2}, 4, method=method)
        expected, weights = out_of_sample(run), run.front.weights[0]
        true = 0.2 / np.sqrt(12) * np.linalg.norm(weights) * norm.pdf(norm.ppf(0.05)) / 0.05
        shortfalls.append([expected.risks[0] / true, run.front.risks[0] / true])
        gains.append([expected.returns[-1], run.front.returns[-1]])
    (shortfall, in_sample_shortfall), (gain, in_sample_gain) = np.mean([shortfalls, gains], axis=1)

    assert 0.85 < shortfall < 1.25
    assert in_sample_shortfall < 0.9 * shortfall
    assert abs(12 * gain) < 0.03
    assert method == "robust" or 12 * in_sample_gain > 0.1


def test_every_measure_is_given_smoothly_and_never_better_than_in_sample(run, estimate):
    assert set(estimate.measures) == set(MEASURES)
    np.testing.assert_array_equal(estimate.risks, estimate.measures["es"])
    assert (estimate.returns <= run.front.returns + 1e-12).all()
    for key, risks in estimate.measures.items():
        assert (risks >= run.problem.risk(run.front.weights, key)).all()
    assert (np.diff([estimate.returns, estimate.risks]) >= 0).all()
    assert np.abs(np.diff(estimate.risks, 2)).max() < 0.02 * estimate.risks.mean()


def test_ranges_hold_the_weights_and_keep_to_the_mandate():
    run = run_of(shares(), mandate={"max_assets": 4, "buy_in": 0.1, "max_weight": 0.4}, count=200)
    estimate, weights = out_of_sample(run), run.front.weights
    ends = np.array([estimate.lowest_weights, estimate.highest_weights])

    assert ((ends[0] <= weights) & (weights <= ends[1])).all()
    assert ((ends == 0) | ((ends > 0.1 - 1e-8) & (ends < 0.4 + 1e-8))).all()
    assert (ends[1] - ends[0]).max() > 0.1


@pytest.mark.parametrize("method", ["robust", "historical"])
def test_a_fold_sees_no_row_that_it_is_tested_on(method):
    returns = shares()
    run = run_of(returns, method=method)
    history = folds.observed(run.problem)
    block = list(folds.blocks(history))[2]
    returns[block.windows.start : block.windows.stop + 3, 0] += 0.05
    richer = run_of(returns, method=method)

    one, other = (folds.Fold.solved(r, history, block, Monitor()).front for r in (run, richer))
    assert richer.front.weights[-1, 0] == pytest.approx(1)
    np.testing.assert_allclose(one.returns[-1], other.returns[-1], rtol=0.05)


def test_picking_is_never_expected_to_be_worse_than_useless():
    """With equal means over the whole history, whatever leads in four folds must lag in the fifth."""
    returns = related(260, 12, 0.6, 0.2, 0)
    returns += np.linspace(0.079, 0.081, 12) / 52 - returns.mean(axis=0)

    assert (13 * out_of_sample(run_of(returns)).returns > 0.065).all()


def test_cash_keeps_its_own_figures_beside_shares():
    run = run_of(np.hstack([np.full((260, 1), 0.02 / 52), shares() + 0.002]))
    estimate = out_of_sample(run)

    assert 13 * estimate.returns[0] == pytest.approx(0.02, abs=1e-4)
    assert estimate.measures["variance"][0] < 1e-9
    assert estimate.lowest_weights[0, 0] == pytest.approx(1)


def test_typed_forecasts_and_costs_are_taken_at_their_word():
    data = numbered(shares())
    study = with_forecasts(robust_study(data, count=1000), dict.fromkeys(data.assets, 0.05) | {"A": 0.13})
    estimate = out_of_sample(solve(changed(study, "mandate", cost=0.013), data))

    assert 13 * estimate.returns[-1] == pytest.approx(0.13 - 0.013, abs=0.002)


def test_a_front_of_one_point_has_the_figures_of_an_unfitted_portfolio():
    run = run_of(shares(assets=4), mandate={"max_weight": 0.25}, method="historical")
    estimate, unfitted = out_of_sample(run), expected_of_unfitted(run, run.front.weights)

    assert len(run.front) == 1
    np.testing.assert_allclose([unfitted.returns, unfitted.risks], [run.front.returns, run.front.risks])
    np.testing.assert_allclose(estimate.risks, unfitted.risks, rtol=0.05)
    np.testing.assert_allclose(estimate.returns, unfitted.returns, atol=5e-4)


def test_other_portfolios_are_measured_like_the_front(run, estimate):
    np.testing.assert_allclose(expected_of_fitted(run, estimate, run.front.weights).risks, estimate.risks)
    target = expected_of_fitted(run, estimate, least_risk_at(run, run.front.returns[20:22].mean()).weights)
    assert target.risks[0] == pytest.approx(estimate.risks[20:22].mean(), rel=0.01)
    assert target.returns[0] == pytest.approx(estimate.returns[20:22].mean())

    equal = expected_of_unfitted(run, np.full((1, 20), 0.05))
    assert equal.measures["variance"][0] == pytest.approx(0.2 * np.sqrt((0.3 + 0.7 / 20) / 13), rel=0.12)


def tracked(seed=0, **risk):
    """Thirty independent assets, and an index of them all with a part of its own."""
    returns = related(104, 30, 0, 0.2, 0.05, seed=seed)
    data = numbered(
        np.hstack(
            [returns, returns.mean(axis=1, keepdims=True) + related(104, 1, 0, 0.03, 0, seed=seed + 50)]
        )
    )
    study = changed(robust_study(data, method="historical"), "selection", benchmark=data.assets[-1])
    return changed(study, "risk", **risk), data


@pytest.mark.parametrize("relative", [False, True])
def test_the_tracking_error_to_expect_is_near_the_true_one(relative):
    ratios = []
    for seed in range(6):
        run = solve(*tracked(seed, measure="variance", relative=relative))
        estimate, weights = out_of_sample(run), run.front.weights
        true = np.sqrt((0.2**2 * np.sum((weights[0] - 1 / 30) ** 2) + 0.03**2) / 13)
        ratios.append(estimate.tracking_errors[0] / true)

    assert np.mean(ratios) == pytest.approx(1, abs=0.15)
    np.testing.assert_allclose(
        expected_of_fitted(run, estimate, weights).tracking_errors, estimate.tracking_errors
    )


def test_a_limit_on_tracking_error_that_holds_in_sample_is_expected_to_be_passed():
    study, data = tracked()
    run = solve(changed(study, "mandate", max_tracking_error=0.04), data)

    assert (out_of_sample(run).tracking_errors * np.sqrt(13) > 0.04).all()


def test_the_least_drawdown_is_expected_to_be_deeper():
    data = numbered(related(260, 12, 0, 0.2, 0.05))
    run = solve(changed(robust_study(data, method="historical"), "risk", measure="drawdown"), data)
    equal = np.full((1, 12), 1 / 12)

    assert 1.5 * run.front.risks[0] < out_of_sample(run).risks[0] < 0.3
    assert expected_of_unfitted(run, equal).risks == pytest.approx(run.problem.risk(equal))


def test_folds_that_cannot_meet_the_mandate_are_told(run, monkeypatch):
    solved, failing = folds.Fold.solved, [0]

    def solved_or_not(run, history, block, monitor):
        if block.windows.start <= failing[0]:
            raise InfeasibleError("No portfolio.")
        return solved(run, history, block, monitor)

    monkeypatch.setattr(folds.Fold, "solved", solved_or_not)
    assert "In 1 fold the mandate could not be met" in out_of_sample(run).description
    failing[0] = 130
    with pytest.raises(InputError, match="Loosen the tightest rule"):
        out_of_sample(run)


def test_no_figures_are_given_without_enough_history(run):
    rare = replace(run.problem, study=changed(run.study, "risk", confidence=0.999))
    for each, words in (
        (run_of(shares(60)), "it has 15 separate holding periods .* need 20"),
        (replace(run, problem=rare), "need 500.* lower confidence"),
        (solve_problem(make_problem()), "need a history"),
    ):
        with pytest.raises(InputError, match=words) as raised:
            out_of_sample(each)
        assert why_no_estimate(each) == str(raised.value)
    assert why_no_estimate(run) is None


def test_it_reports_progress_and_stops(run):
    seen = []
    out_of_sample(run, Monitor(lambda done, _: seen.append(done)))
    assert seen == sorted(seen)
    assert seen[-1] == 1

    monitor = Monitor(lambda done, _: done > 0.3 and monitor.stop())
    with pytest.raises(StoppedError):
        out_of_sample(run, monitor)


def test_it_repeats_and_can_be_stored(run, estimate):
    writer = RecordWriter()
    record = writer.record(out_of_sample(run))
    stored = RecordReader(writer.arrays.__getitem__).build(OutOfSample, record)

    np.testing.assert_equal(vars(stored), vars(estimate))
