"""Hold-out figures against hand calculations, skfolio and scipy."""

from dataclasses import replace

import numpy as np
import pytest
from skfolio.measures import cvar

from dempo_engine.analysis.backtest.checks import Check, in_sample_warning, review_checks
from dempo_engine.analysis.backtest.holdout import HoldOutSettings, hold_out
from dempo_engine.analysis.backtest.tables import hold_out_table
from dempo_engine.analysis.picks import default_picks
from dempo_engine.common.errors import InfeasibleError, InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.run import Aim, Portfolio
from dempo_engine.study.editing import changed
from dempo_engine.study.file import open_study
from dempo_engine.study.problem import build_problem
from tests.checks.markets import day, small_study, weekly_prices, with_missing
from tests.support import SHARED, make_problem, needs_shared


def market_that_changes(factor):
    """The later half repeats the earlier one, with every move `factor` times as large."""
    data = weekly_prices(rows=81)
    steps = np.diff(np.log(data.values[:41]), axis=0)
    path = np.vstack((np.zeros(5), steps, factor * steps)).cumsum(axis=0)
    return replace(data, values=100 * np.exp(path))


def test_figures_are_those_of_windows_that_do_not_cross_the_split():
    data = weekly_prices()
    check = hold_out(small_study(Mandate(cost=0.001)), data, HoldOutSettings(split=day(data, 50)))

    before, after = data.values[:51], data.values[50:]
    promised = (before[2:] / before[:-2] - 1) @ check.weights.T - 0.001
    realised = (after[2:] / after[:-2] - 1) @ check.weights.T - 0.001
    np.testing.assert_allclose(check.frontier.promised_risks, cvar(promised, 0.9))
    np.testing.assert_allclose(check.frontier.realised_risks, cvar(realised, 0.9))
    np.testing.assert_allclose(check.frontier.realised_returns, realised.mean(axis=0))

    fifth_worst = np.sort(promised, axis=0)[4]
    np.testing.assert_array_equal(check.frontier.breaches, (realised[::2] < fifth_worst).sum(axis=0))
    assert (check.periods, check.expected_breaches) == (15, pytest.approx(1.5))
    assert (check.start, check.split, check.end) == (day(data, 0), day(data, 50), day(data, 80))


def test_a_future_like_the_past_keeps_the_promise():
    check = hold_out(small_study(), market_that_changes(1), HoldOutSettings(share=0.5))
    np.testing.assert_allclose(check.frontier.realised_risks, check.frontier.promised_risks)
    assert (check.grade, check.advice) == ("held", ())


def test_a_rougher_future_is_named_and_remedies_are_offered():
    check = hold_out(small_study(measure="var"), market_that_changes(3), HoldOutSettings(share=0.5))
    assert check.verdict.startswith("The ex ante risk was much too low")
    assert "rougher market" in check.verdict
    assert "expected shortfall" in check.advice[0]


def test_a_late_starter_is_left_out_and_its_weight_spread():
    book = (AssetRow(name="A0", current=0.5, min_weight=0.1), AssetRow(name="A1", current=0.5))
    data = with_missing(weekly_prices(), 0, slice(60))
    check = hold_out(small_study(Mandate(assets=book, max_turnover=0.0)), data)
    assert check.assets == ("A1", "A2", "A3", "A4")
    np.testing.assert_allclose(check.weights, [[1, 0, 0, 0]], atol=1e-8)
    assert any("Left out" in note and "A0" in note for note in check.notes)


def test_a_split_sized_jump_in_the_later_part_is_pointed_out():
    data = weekly_prices()
    data.values[70:, 3] /= 10
    assert any("may be splits" in note and "A3" in note for note in hold_out(small_study(), data).notes)


def test_a_var_run_is_called_in_sample_until_its_own_study_is_checked():
    study, calm, rough = small_study(measure="var"), market_that_changes(1), market_that_changes(3)
    run = solve_problem(build_problem(study, calm))
    passed, failed = (hold_out(study, data, HoldOutSettings(share=0.5)) for data in (calm, rough))

    assert "in-sample" in in_sample_warning(run, [])
    assert in_sample_warning(run, [replace(passed, study=changed(study, "search", seed=5))]) is None
    assert "in-sample" in in_sample_warning(
        run, [replace(passed, study=changed(study, "risk", confidence=0.8))]
    )
    assert "much too low" in in_sample_warning(run, [passed, failed])
    assert in_sample_warning(run, [failed, passed]) is None
    other_kind = Check(study=study, sources=passed.sources, horizon=passed.horizon, grade="held", verdict="")
    assert "much too low" in in_sample_warning(run, [failed, other_kind])
    assert in_sample_warning(solve_problem(build_problem(small_study(), calm)), []) is None


def as_returns(data):
    return replace(data, kind="returns", values=data.values / np.roll(data.values, 1, axis=0) - 1)


@pytest.mark.parametrize(("gap", "windows", "periods"), [(slice(60, 65), 23, 12), (slice(71, None), 19, 10)])
def test_periods_with_a_missing_return_are_left_out_and_not_taken_as_calm(gap, windows, periods):
    data = with_missing(as_returns(weekly_prices()), 2, gap)
    study = small_study(Mandate(assets=(AssetRow(name="A2", current=1.0),)), "variance")
    check = hold_out(study, data, HoldOutSettings(split=day(data, 50)))

    later = 1 + data.values[51:, 2]
    assert check.references.realised_risks[1] == pytest.approx(np.nanstd(later[1:] * later[:-1], ddof=1))
    assert check.periods == periods
    assert any(f"{29 - windows} windows of 29" in note and "A2" in note for note in check.notes)


def test_too_few_periods_with_data_are_refused_by_the_assets_name():
    data = with_missing(as_returns(weekly_prices()), 2, slice(52, 80))
    with pytest.raises(InputError, match="Leave out A2"):
        hold_out(small_study(), data, HoldOutSettings(split=day(data, 50)))


@needs_shared
def test_the_study_with_missing_returns():
    check = hold_out(*open_study(SHARED / "faults" / "missing-returns.toml"))
    assert check.references.realised_risks[1] == pytest.approx(0.0837, abs=5e-5)


def test_both_sides_bear_the_periods_share_of_the_costs():
    data, mandates = weekly_prices(), (Mandate(), Mandate(cost=0.013, cost_horizon=1))
    free, costly = (hold_out(small_study(mandate), data).references for mandate in mandates)
    assert free.promised_returns - costly.promised_returns == pytest.approx(0.013 / 26)
    assert free.realised_returns - costly.realised_returns == pytest.approx(0.013 / 26)


def test_the_verdict_is_about_the_proposals_and_no_others():
    study, data = small_study(), weekly_prices()
    run, check = solve_problem(build_problem(study, data)), hold_out(study, data)
    last = len(check.weights) - 1
    (usual,) = review_checks(run, [check])
    assert [name for name, _ in usual.check.proposals] == [each.name for each in default_picks(run)]

    by_hand = Portfolio("By hand", run.portfolio(0).weights)
    (review,) = review_checks(run, [check], [run.portfolio(-1, "Bold"), by_hand])
    assert review.check.proposals == (("Bold", last), ("By hand", 0))
    assert hold_out_table(review.check).rows[0][4] == check.frontier.realised_risks[last]
    assert "Bold" in review.words and "Least risk" not in review.words
    assert [row[0] for row in hold_out_table(review.check).rows] == [
        "Bold",
        "By hand",
        "Equal weights",
        "Equal risk contribution",
    ]


def test_a_return_that_collapses_fails_the_check_though_the_risk_held():
    check = hold_out(small_study(), market_that_changes(0.3), HoldOutSettings(share=0.5))
    assert check.headline == "The ex ante risk held, but the return fell well short"
    assert "The return fell well short" in check.verdict
    assert (check.grade, check.passed) == ("held", False)
    assert "Past means" in check.advice[0]

    noisy = replace(check, frontier=replace(check.frontier, return_errors=check.frontier.return_errors + 1))
    noisy = noisy.judged_on([Portfolio("Top", {}, aim=Aim("place", 1.0))], None)
    assert noisy.passed and noisy.headline == "The ex ante risk held, but the return was low, within chance"


def test_a_failed_check_of_earlier_settings_is_reported_as_out_of_date():
    study, data = small_study(), market_that_changes(3)
    failed = hold_out(study, data, HoldOutSettings(share=0.5))
    run = solve_problem(build_problem(changed(study, "mandate", max_weight=0.5), data))
    (review,) = review_checks(run, [failed])
    assert review.warns and not review.current
    assert "out of date" in review.words and "50%" in review.words and failed.verdict in review.words
    assert "much too low" in in_sample_warning(run, [failed])


def test_what_cannot_be_checked_is_refused_with_a_remedy():
    study, data = small_study(), weekly_prices()
    with pytest.raises(InputError, match="needs a history"):
        hold_out(study, make_problem().data)
    with pytest.raises(InputError, match="longer history"):
        hold_out(study, weekly_prices(rows=10))
    with pytest.raises(InputError, match="Choose from 28 Feb 2020 to 18 Jun 2021"):
        hold_out(study, data, HoldOutSettings(split=day(data, 79)))
    with pytest.raises(InputError, match="share"):
        hold_out(study, data, HoldOutSettings(share=30))
    with pytest.raises(InfeasibleError, match="With the history up to"):
        hold_out(small_study(Mandate(max_weight=0.1)), data)


def test_a_search_cut_short_gives_no_verdict():
    monitor = Monitor(lambda done, _: done > 0.3 and monitor.stop())
    with pytest.raises(StoppedError):
        hold_out(small_study(), weekly_prices(), monitor=monitor)
