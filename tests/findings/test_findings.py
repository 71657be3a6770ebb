from datetime import date

import numpy as np
import pytest

from dempo_engine.common.plain_values import from_plain, to_plain
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.quality.findings import correction_words, find_doubts
from dempo_engine.risk.registry import MEASURES
from dempo_engine.study.editing import changed
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from tests.scenarios.histories import CONTRADICTORY, assumptions, history, random_prices
from tests.support import SHARED, needs_shared

NAN = np.nan
VARIANCE = changed(Study(), "risk", measure="variance")


def prices():
    return random_prices(rows=600)


def day(row):
    return np.busday_offset("2022-01-03", row).item()


def the_finding(data, study=VARIANCE):
    """The only finding, having checked that each of its remedies settles it and can be saved."""
    (finding,) = find_doubts(data, study)
    assert finding.remedies
    for remedy in finding.remedies:
        mended = remedy.apply(study)
        assert finding not in find_doubts(data, mended), remedy.label
        assert from_plain(Study, to_plain(mended)) == mended
    return finding


def test_sound_data_has_no_findings():
    assert find_doubts(history(prices()), Study()) == ()


@pytest.mark.parametrize(
    ("ratio", "words"), [(2, "2-for-1"), (1.5, "3-for-2"), (0.1, "1-for-10"), (100, "100-for-1")]
)
@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_split_is_found_and_one_click_restores_the_true_returns(ratio, words, kind):
    values = prices()
    values[300:, 2] /= ratio
    periods, returns = history(values).returns()
    data = history(values) if kind == "prices" else history(returns, kind, periods=periods)
    finding = the_finding(data)
    assert (finding.asset, finding.period) == ("C", day(300))
    mended = finding.remedies[0].apply(VARIANCE)
    true = build_scenarios(history(prices()), VARIANCE).returns
    np.testing.assert_allclose(build_scenarios(data, mended).returns, true, atol=1e-12)
    assert correction_words(mended) == (f"C, 27 Feb 2023: taken as a {words} split.",)


def test_a_split_is_named_by_its_own_day_when_the_data_is_taken_monthly():
    values = prices()
    values[300:, 2] /= 4
    assert the_finding(history(values), changed(VARIANCE, "selection", resample="monthly")).period == day(300)


def test_a_crash_is_not_a_split():
    values = prices()
    values[300:] *= 0.78
    values[400:, 1] *= 0.6
    assert find_doubts(history(values), VARIANCE) == ()


@pytest.mark.parametrize("rows", [1, 2])
def test_a_price_that_comes_back_is_a_wrong_price_not_two_splits(rows):
    values = prices()
    values[300 : 300 + rows, 0] *= 100
    finding = the_finding(history(values))
    assert "wrong price" in finding.message
    mended = finding.remedies[0].apply(VARIANCE)
    assert [bad.period for bad in mended.selection.bad_values] == [day(300 + row) for row in range(rows)]
    assert find_doubts(history(values), mended) == ()


@pytest.mark.parametrize(
    ("rows", "value", "kind", "severity", "row"),
    [
        (slice(0, 200), NAN, "late-start", "warning", 200),
        (slice(0, 2), NAN, "late-start", "note", 2),
        (slice(500, None), NAN, "early-end", "warning", 499),
        (slice(100, 101), NAN, "gap", "note", 100),
        (slice(100, 130), NAN, "gap", "warning", 100),
        (slice(100, 130), "last", "stale", "warning", 101),
        (slice(550, None), "last", "stale", "warning", 551),
    ],
)
def test_an_interrupted_series_is_named_with_its_date(rows, value, kind, severity, row):
    values = prices()
    values[rows, 3] = values[rows.start, 3] if value == "last" else value
    finding = the_finding(history(values))
    assert (finding.kind, finding.severity, finding.asset, finding.period) == (kind, severity, "D", day(row))


def test_an_asset_with_no_value_in_the_range_can_be_left_out():
    values = prices()
    values[:400, 1] = NAN
    finding = the_finding(history(values), changed(VARIANCE, "selection", end=day(300)))
    assert (finding.severity, finding.asset) == ("error", "B")


@pytest.mark.parametrize("padded", [True, False])
def test_a_weekly_asset_among_daily_ones_is_a_mixed_frequency(padded):
    values = prices()[:596]
    weekly = np.repeat(values[::5, 0], 5)[:596]
    values[:, 0] = weekly if padded else np.where(np.arange(596) % 5, NAN, weekly)
    finding = the_finding(history(values))
    assert (finding.kind, finding.asset, finding.remedies[0].label) == (
        "slow",
        "A",
        "Take all data as weekly",
    )


def test_a_stretch_of_weekly_rows_and_a_hole_in_the_calendar_are_found():
    data = history(prices())
    mixed = np.r_[0:100:5, 100:600]
    finding = the_finding(history(data.values[mixed], periods=data.periods[mixed]))
    assert "7 days apart" in finding.message
    holed = np.r_[0:500, 540:600]
    finding = the_finding(history(data.values[holed], periods=data.periods[holed]))
    assert finding.remedies[0].apply(VARIANCE).selection.end == day(499)


def test_a_copy_is_found_through_another_scale_and_rounding():
    values = prices()
    values[:, 4] = np.round(values[:, 1] * 7.3, 2)
    assert "E has the same returns as B" in the_finding(history(values)).message


@pytest.mark.parametrize("rows", [slice(0, 30), slice(599, None)])
def test_a_short_benchmark_offers_the_dates_that_it_covers(rows):
    values = prices()
    values[rows, 0] = NAN
    study = changed(VARIANCE, "selection", benchmark="A")
    (remedy,) = the_finding(history(values), study).remedies
    assert build_scenarios(history(values), remedy.apply(study)).benchmark is not None


def test_a_thin_tail_offers_a_confidence_that_the_data_supports():
    finding = the_finding(history(prices()), changed(Study(), "risk", confidence=0.995))
    assert "worst 3 of 580" in finding.message
    assert finding.remedies[0].apply(Study()).risk.confidence == 0.95


def test_more_assets_than_scenarios_offers_shrinkage():
    values = np.random.default_rng(0).normal(0, 0.05, (5, 6))
    assert the_finding(ScenarioTable(assets=tuple("ABCDEF"), values=values)).kind == "few-scenarios"


@pytest.mark.parametrize("measure", MEASURES)
def test_few_separate_periods_are_a_warning_under_every_measure(measure):
    study = changed(changed(Study(), "risk", measure=measure), "scenarios", horizon=150)
    finding = find_doubts(history(prices()), study)[0]
    assert (finding.kind, finding.severity) == ("few-scenarios", "warning")
    assert "only 4 separate holding periods for 6 assets" in finding.message
    assert find_doubts(history(prices()), finding.remedies[0].apply(study)) == ()


@pytest.mark.parametrize(("factor", "kind"), [(1 / 3.9, "split"), (2.2, "split"), (0.5, "large-move")])
def test_in_weekly_prices_a_fourfold_fall_or_a_doubling_is_split_sized(factor, kind):
    values = prices()
    values[300:, 2] *= factor
    assert the_finding(history(values, frequency="weekly")).kind == kind


def test_a_rate_that_may_be_a_percentage_is_queried():
    study = changed(VARIANCE, "report", risk_free_rate=0.5)
    assert the_finding(history(prices()), study).remedies[0].apply(study).report.risk_free_rate == 0.005


def test_a_study_that_cannot_be_used_is_a_finding_with_a_remedy():
    assert the_finding(assumptions(CONTRADICTORY)).severity == "error"
    assert (
        the_finding(history(prices()), changed(VARIANCE, "selection", start=date(2030, 1, 1))).kind
        == "unusable"
    )


def test_many_of_a_kind_are_told_once_naming_the_worst_first():
    values = prices()
    for column, rows in enumerate((50, 300, 100, 70, 60)):
        values[:rows, column] = NAN
    finding = the_finding(history(values))
    assert [part.asset for part in finding.parts] == list("BCDEA")
    assert [remedy.label for remedy in finding.remedies] == ["Leave out B", "Leave out all 5"]


def test_leaving_out_a_holding_says_what_becomes_of_it():
    values = prices()
    values[500:, 0] = NAN
    study = changed(VARIANCE, "mandate", assets=(AssetRow(name="a", current=0.04),))
    (remedy,) = the_finding(history(values), study).remedies
    assert remedy.label == "Leave out A (the 4.0% held counts as cash)"
    assert remedy.apply(study).mandate.assets[0].current == 0


def test_an_accepted_finding_is_kept_on_record_and_changes_no_frontier():
    values = prices()
    values[300:, 2] /= 2
    study = the_finding(history(values)).with_acceptance(VARIANCE)
    assert [finding.accepted for finding in find_doubts(history(values), study)] == [True]
    assert study.same_search_as(VARIANCE)
    values[500:, 2] /= 1.9
    assert not the_finding(history(values), study).accepted


@pytest.mark.parametrize("seed", range(60))
def test_ragged_little_histories_never_break_a_check_or_a_remedy(seed):
    random = np.random.default_rng(seed)
    values = random.choice([NAN, 0.1, 1, 1, 1, 1.01, 20], (random.integers(1, 40), random.integers(1, 6)))
    periods = np.datetime64("2022-01-03") + np.cumsum(random.choice([1, 1, 7, 40], len(values)))
    kind, frequency = ("prices", "returns")[seed % 2], ("daily", "weekly", "monthly")[seed % 3]
    data = history(values - (kind == "returns"), kind, frequency, periods)
    for finding in find_doubts(data, Study()):
        for remedy in finding.remedies:
            assert all(later.message for later in find_doubts(data, remedy.apply(Study())))


def shared_findings(name):
    return find_doubts(read_data(DataSettings(files=(SHARED / "data" / name,))), Study())


@needs_shared
def test_the_milan_file_is_flagged_for_its_jumps_and_little_else():
    findings = shared_findings("mibtel-prices-weekly.csv")
    jumps = {finding.asset for finding in findings if finding.kind == "split"}
    fivefold = {"GEC", "AZA", "RIC", "IPG", "IPGR", "SPMR", "ACP"}
    assert jumps == fivefold | {"SN", "TIT", "ITK", "CAI", "CLT", "TMER"}
    assert len(findings) - len(jumps) <= 4


@needs_shared
def test_the_london_file_has_one_note_on_its_gaps():
    (finding,) = shared_findings("ftse-prices-daily.csv")
    assert (finding.kind, finding.severity, len(finding.parts)) == ("gap", "note", 18)
