from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis import picks
from dempo_engine.analysis.ratio import return_for_risk
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.search.front import Front
from dempo_engine.search.frontier import solve
from dempo_engine.search.run import OutOfSample, Run
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import ReportSettings
from tests.support import make_problem, random_returns


def run_with(returns, risks):
    plain, size = make_problem(), len(returns)
    front = Front(
        weights=np.eye(8)[:size],
        returns=np.array(returns),
        risks=np.array(risks),
        bounds=np.full(size, np.nan),
        gap_after=np.zeros(size, dtype=bool),
    )
    return Run(build_problem(plain.study, replace(plain.data, frequency="monthly")), front, 0.0)


RUN = run_with([0.004, 0.008, 0.010, 0.013, 0.015], [0.02, 0.025, 0.035, 0.05, 0.09])


def at_rate(run, rate):
    return picks.with_report(run, ReportSettings(risk_free_rate=rate))


def monthly_run(mandate, measure, rate, returns=None):
    plain = make_problem(returns, measure=measure)
    study = replace(plain.study, mandate=mandate, report=ReportSettings(risk_free_rate=rate))
    return solve(study, replace(plain.data, frequency="monthly"))


def test_a_higher_risk_free_rate_moves_the_best_ratio_up_the_frontier():
    assert [picks.best_ratio(at_rate(RUN, rate)) for rate in (0, 0.06, 0.15)] == [1, 3, 4]


def estimated(returns, risks, run=RUN):
    weights = run.front.weights
    figures = {"returns": np.array(returns), "risks": np.array(risks), "measures": {}, "description": ""}
    estimate = OutOfSample(**figures, lowest_weights=weights, highest_weights=weights, front=run.front_digest)
    return replace(run, estimate=estimate)


def test_the_best_ratio_goes_by_the_figures_to_expect():
    run = estimated([0.004, 0.005, 0.009, 0.01, 0.01], [0.03, 0.04, 0.045, 0.06, 0.1])
    assert (picks.best_ratio(RUN), picks.best_ratio(run)) == (1, 2)
    assert picks.beats_rate(at_rate(RUN, 0.15)) and not picks.beats_rate(at_rate(run, 0.15))


def test_no_risk_is_taken_for_a_return_that_is_not_to_be_expected():
    run = estimated([0.004, 0.005, 0.009, 0.009, 0.009], [0.03, 0.04, 0.045, 0.06, 0.1])
    assert (picks.at_risk(run, 0.07), picks.at_return(run, 0.012)) == (2, 2)
    assert "level" in picks.flat_note(run) and not picks.flat_note(RUN)


@pytest.mark.parametrize(
    ("measure", "convention"),
    [("variance", "standard"), ("var", "standard"), ("es", "standard"), ("es", "2008")],
)
def test_the_ratio_is_that_of_the_returns_above_the_rate(measure, convention):
    plain = make_problem(measure=measure, convention=convention)
    study = replace(plain.study, report=ReportSettings(risk_free_rate=0.06))
    problem, weights = build_problem(study, replace(plain.data, frequency="monthly")), np.full(8, 1 / 8)
    above = problem.outcomes(weights) - 0.005
    ratio = return_for_risk(problem, problem.expected_return(weights), problem.risk(weights))
    assert ratio == pytest.approx(above.mean() / problem.measure.of(above))


def test_under_downside_deviation_the_ratio_is_never_above_sortinos():
    problem, weights = at_rate(RUN, 0.06).problem.with_risk(measure="downside"), RUN.front.weights[0]
    above = problem.outcomes(weights) - 0.005
    ratio = return_for_risk(problem, problem.expected_return(weights), problem.risk(weights))
    assert 0.5 < ratio / (above.mean() / np.sqrt(np.mean(np.minimum(above, 0) ** 2))) <= 1


@pytest.mark.parametrize("measure", ["variance", "es"])
@pytest.mark.parametrize("rate", [0.04, 0.0])
def test_cash_does_not_win_the_best_ratio(measure, rate):
    run = monthly_run(Mandate(max_cash=1, cash_rate=0.04), measure, rate)
    above = run.problem.outcomes(run.front.weights[1:]) - 0.04 / 12
    ratios = above.mean(axis=1) / run.problem.measure.of(above)
    best = picks.best_ratio(run)
    assert run.front.weights[best].sum() > 0.85 and ratios[best - 1] > 0.999 * ratios.max()
    assert picks.ratio_note(run) == ""


def test_a_riskless_asset_does_not_win_the_best_ratio():
    returns = np.column_stack((np.full(120, 0.04 / 12), random_returns(4)))
    run = monthly_run(Mandate(), "es", 0.04, returns)
    assert run.front.weights[picks.best_ratio(run), 0] < 0.15


def test_where_nothing_beats_the_rate_there_is_no_best_ratio():
    run = run_with([-0.01, -0.005, -0.004], [0.02, 0.03, 0.09])
    assert picks.best_ratio(run) == 0 and "No portfolio is expected" in picks.ratio_note(run)
    assert [each.name for each in picks.default_picks(run)] == ["Least risk", "Middle"]


def test_under_volatility_it_is_the_sharpe_ratio():
    run = monthly_run(Mandate(), "variance", 0.0)
    assert "Maximum Sharpe ratio" in [each.name for each in picks.default_picks(run)]


def test_a_run_prints_as_a_few_lines():
    assert repr(RUN).splitlines()[1:] == [
        "  Expected return: 0.40% to 1.50% per month",
        "  Expected shortfall (95%): 2.00% to 9.00% per month>",
    ]


def test_a_gain_without_risk_beats_any_ratio():
    assert picks.best_ratio(run_with([0.001, 0.002, 0.02], [-0.001, 0.0, 0.01])) == 1


def test_jumps_never_pass_the_risk_or_miss_the_return():
    assert [picks.at_risk(RUN, risk) for risk in (0.001, 0.035, 0.049, 1)] == [0, 2, 2, 4]
    assert [picks.at_return(RUN, wanted) for wanted in (-1, 0.008, 0.0081, 1)] == [0, 1, 2, 4]


def test_default_picks_are_distinct_and_in_order_of_return():
    chosen = [(each.name, *each.weights) for each in picks.default_picks(RUN)]
    assert chosen == [("Least risk", "A0"), ("Best return for the risk", "A1"), ("Middle", "A2")]
    assert [each.name for each in picks.default_picks(run_with([0.01], [0.02]))] == ["Least risk"]


def test_yardsticks():
    problem = make_problem(mandate=Mandate(assets=(AssetRow(name="A0", current=1.0, excluded=True),)))
    assert picks.current_portfolio(problem).weights == {"A0": 1.0}
    assert picks.equal_weights(problem).array(problem.assets) == pytest.approx([0, *[1 / 7] * 7])
    assert picks.current_portfolio(make_problem()) is None


@pytest.mark.parametrize(
    ("returns", "risks", "chosen"),
    [
        ([4, 5, 6, 7, 8, 9, 10], [50, 52, 54, 56, 58, 60, 62], [0, 3, 6]),
        # Halfway is the least risk over again, and the next point is not.
        ([4, 4, 4, 4, 6, 8, 10], [50, 50, 50, 50, 54, 58, 62], [0, 4, 6]),
        # Only the concentrated top differs, and that is no middle.
        ([4, 4, 4, 4, 4, 4, 10], [50, 50, 50, 50, 50, 50, 62], [0, 6]),
        ([4, 4, 4, 4, 4, 4, 4.01], [50, 50, 50, 50, 50, 50, 50.01], [0]),
    ],
)
def test_default_picks_differ_in_the_figures_to_expect(returns, risks, chosen):
    run = run_with(np.linspace(0.006, 0.012, 7), np.linspace(0.03, 0.05, 7))
    run = estimated(np.array(returns) / 1000, np.array(risks) / 1000, run)
    assert [run.index_of(each) for each in picks.default_picks(run)] == chosen


def test_a_compliant_current_portfolio_that_is_as_good_is_spoken_for():
    # The assets move as one, and their means and volatilities are as stated.
    moves = np.tile([-1.0, 1.0], 50)[:, None]
    returns = np.array([0.010, 0.009, 0.012, 0.004, 0.011]) + moves * [0.02, 0.03, 0.05, 0.01, 0.015]

    def note(*assets, **rules):
        mandate = Mandate(assets=(AssetRow(name="A0", current=1.0),), **rules)
        problem, weights = make_problem(returns, mandate=mandate, measure="variance"), np.eye(5)[list(assets)]
        figures = {"returns": problem.expected_return(weights), "risks": problem.risk(weights)}
        front = replace(RUN.front.subset(np.arange(5) < len(assets)), weights=weights, **figures)
        run = Run(problem, front, 0.0)
        return picks.current_note(run, [run.portfolio(at, f"A{each}") for at, each in enumerate(assets)])

    assert note(3, 1, 2).endswith(
        'In sample it has a better ratio of return to risk than "A3", '
        'and no less return and no more risk than "A1".'
    )
    assert note(3, 4, 2) == note(3, 0, 2) == note(3, 1, 2, max_weight=0.5) == ""
