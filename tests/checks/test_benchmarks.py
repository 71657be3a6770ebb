"""Both checks under a benchmark, the newer rules and measures, and the figures to expect."""

from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis.backtest import holdout, walkforward
from dempo_engine.analysis.backtest.holdout import HoldOutSettings, hold_out
from dempo_engine.analysis.backtest.tables import hold_out_table, tracking_table
from dempo_engine.analysis.backtest.walkforward import WalkForwardSettings, walk_forward
from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.rules.kinds.concentration import ConcentrationLimit
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.study.search_settings import SearchSettings
from tests.checks.markets import day, small_study, weekly_prices, with_missing

INDEX = np.array([0.3, 0.25, 0.2, 0.15, 0.1])
ESG, HOME = np.array([4.5, 7.0, 5.5, 8.0, 6.0]), np.array([1.0, 0.0, 0.6, 0.3, 1.0])
ROWS = tuple(
    AssetRow(
        name=f"A{i}", benchmark_weight=INDEX[i], labels={"esg": str(ESG[i]), "region:Home": str(HOME[i])}
    )
    for i in range(5)
)
QUICK = SearchSettings(effort="quick", points=5)


def study_of(measure, relative, mandate=None, **sections):
    risk = RiskSettings(measure=measure, confidence=0.9, relative=relative)
    return small_study(mandate or Mandate(assets=ROWS), risk=risk, search=QUICK, **sections)


def drawdown(steps):
    growth = np.cumprod(np.append(1, 1 + steps))
    return (1 - growth / np.maximum.accumulate(growth)).max()


@pytest.fixture
def runs(monkeypatch):
    """Those that a check solves, in order."""
    solved, solve = [], holdout.solve_in_full

    def spy(*arguments):
        solved.append(solve(*arguments))
        return solved[-1]

    for module in (holdout, walkforward):
        monkeypatch.setattr(module, "solve_in_full", spy)
    return solved


@pytest.mark.parametrize("measure", ["variance", "downside", "drawdown"])
@pytest.mark.parametrize("by", ["weights", "column"])
def test_a_relative_hold_out_is_measured_on_the_lead(measure, by):
    data, index, study = weekly_prices(), INDEX, study_of(measure, True)
    if by == "column":
        index, study = np.eye(5)[4], study_of(measure, True, Mandate(), selection=Selection(benchmark="A4"))
    check = hold_out(study, data, HoldOutSettings(split=day(data, 50)))
    later, active = data.values[50:], np.pad(check.weights[0], (0, 5 - len(check.assets))) - index
    lead = (later[2:] / later[:-2] - 1) @ active
    risk = {
        "variance": lead.std(ddof=1),
        "downside": np.sqrt(np.mean(np.minimum(lead, 0) ** 2)),
        "drawdown": drawdown((later[1:] / later[:-1] - 1) @ active),
    }[measure]
    own = check.outcome("", check.frontier, 0)
    assert (own.realised_return, own.realised_risk) == pytest.approx((lead.mean(), risk), abs=1e-12)
    assert own.realised_tracking == pytest.approx(lead.std(ddof=1), abs=1e-12)
    assert "Realised active return" in hold_out_table(check).headings
    assert study.risk.label().lower() in check.verdict


@pytest.mark.parametrize(("measure", "relative"), [("es", True), ("downside", False), ("drawdown", False)])
def test_every_rule_holds_on_every_date_while_an_asset_is_not_yet_quoted(measure, relative):
    mandate = Mandate(
        assets=tuple(replace(row, current=row.benchmark_weight) for row in ROWS),
        max_active=0.12,
        max_trade=0.15,
        max_tracking_error=0.03,
        groups=(GroupLimit(by="region", name="Home", min=-0.03, max=0.03, relative=True),),
        rules=(
            ExposureLimit(of="esg", min=0.1, relative=True),
            ConcentrationLimit(above=0.25, max_total=0.65, max_each=0.35),
        ),
    )
    data = with_missing(weekly_prices(rows=101), 4, slice(0, 35))
    settings = WalkForwardSettings(every=5, start=day(data, 50), choose="most-return")
    check = walk_forward(study_of(measure, relative, mandate), data, settings)
    assert not any(check.failures)
    before = None
    for row, weights in zip(check.rebalanced_at + 50, check.weights, strict=True):
        quoted = np.arange(5) < (5 if row >= 60 else 4)
        index = INDEX * quoted / (INDEX @ quoted)
        active, past = weights - index, data.values[max(row - 50, 35 * quoted[4]) : row + 1]
        lead = np.nan_to_num(past[2:] / past[:-2] - 1) @ active
        assert np.abs(active).max() <= 0.12 + 1e-8 and abs(HOME @ active) <= 0.03 + 1e-8
        assert ESG @ active >= 0.1 - 1e-7 and weights.max() <= 0.35 + 1e-8
        assert weights[weights > 0.25 + 1e-8].sum() <= 0.65 + 1e-8
        assert np.abs(weights - (index if before is None else before)).max() <= 0.15 + 1e-8
        assert lead.std(ddof=1) * check.horizon.per_year**0.5 <= 0.03 + 1e-8
        before = weights * np.nan_to_num(data.values[row + 10] / data.values[row])
        before /= before.sum()
    assert "On 1 of 5 dates part of the benchmark" in " ".join(check.notes)
    assert "the limit of 3%" in check.verdict


def test_a_relative_walk_follows_the_lead_over_the_benchmark_by_weights():
    data = weekly_prices()
    settings = WalkForwardSettings(every=1, start=day(data, 68), choose="middle")
    check = walk_forward(study_of("variance", True), data, settings)
    periods = data.values[70::2] / data.values[68:-2:2] - 1
    lead = (periods * (check.weights - INDEX)).sum(axis=1)
    strategy, benchmark = check.tracks[0], check.tracks[-1]
    assert benchmark.growth[2::2] == pytest.approx(np.cumprod(1 + periods @ INDEX))
    assert strategy.losses == pytest.approx(-lead)
    assert (strategy.realised_risk, strategy.realised_tracking) == pytest.approx([lead.std(ddof=1)] * 2)
    assert tracking_table(check).values()[0][-1] == pytest.approx(
        lead.std(ddof=1) * check.horizon.per_year**0.5
    )


def test_a_new_study_is_judged_on_the_figures_to_expect(runs):
    data = weekly_prices(rows=141)
    study = study_of("es", False, scenarios=ScenarioSettings(method="robust", horizon=2, count=300))
    check = hold_out(study, data)
    expected = runs[0].estimate
    assert (expected.risks > runs[0].front.risks).any()
    assert check.frontier.promised_risks == pytest.approx(expected.risks)
    assert check.frontier.promised_returns == pytest.approx(expected.returns)
    walk = walk_forward(
        study, data, WalkForwardSettings(every=10, start=day(data, 100), choose="most-return")
    )
    assert walk.tracks[0].promised_var[::10] == pytest.approx(
        [run.estimate.measures["var"][-1] for run in runs[1:]]
    )
    assert all("figures to expect" in " ".join(each.notes) for each in (check, walk))
    assert check.frontier.ex_ante_tracking == pytest.approx(expected.tracking_errors)


def test_a_walk_pays_the_borrowing_rate():
    data, mandate = weekly_prices(), Mandate(max_borrowing=0.3, borrowing_rate=0.01, max_weight=0.3)
    settings = WalkForwardSettings(start=day(data, 74), choose="most-return")
    check = walk_forward(study_of("es", False, mandate), data, settings)
    weights = check.weights[0]
    assert tracking_table(check) is None
    gain = weights @ (data.values[76] / data.values[74] - 1) - 0.3 * 0.01 / check.horizon.per_year
    assert weights.sum() == pytest.approx(1.3)
    assert (check.tracks[0].growth[2] - 1, -check.tracks[0].losses[0]) == pytest.approx((gain, gain))
