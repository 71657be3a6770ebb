"""Appraised assets: the finding, and Geltner's correction against pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.selection import select
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.settings import DataSettings
from dempo_engine.quality.findings import find_doubts
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.scenarios.test_currencies import RATE, YEN, as_data, in_dollars
from tests.support import SHARED, needs_shared

UNSMOOTH = Selection(unsmooth=("Offices",))


def returns(rows=80, lag=0.7, seed=1):
    true = np.random.default_rng(seed).normal(0.015, 0.05, (rows, 2))
    true[:, 1] = lfilter([1 - lag], [1, -lag], true[:, 1])
    return pd.DataFrame(true, pd.date_range("2000-01-01", periods=rows, freq="QE"), ["Shares", "Offices"])


def quarterly(frame, kind="returns"):
    return as_data(frame, kind, "quarterly")


def lag_of(series):
    centred = series - series.mean()
    return (centred * centred.shift()).sum() / (centred**2).sum()


def geltner(series):
    return (series - lag_of(series) * series.shift()) / (1 - lag_of(series))


def smoothed(data, study=None):
    return [finding for finding in find_doubts(data, study or Study()) if finding.kind == "smoothed"]


def test_returns_and_prices_are_unsmoothed_alike():
    frame = returns()
    scenarios = build_problem(Study(selection=UNSMOOTH), quarterly(frame)).scenarios
    np.testing.assert_allclose(scenarios.returns[:, 1], geltner(frame["Offices"])[1:])
    assert f"Offices (autocorrelation {lag_of(frame['Offices']):.2f})" in scenarios.description
    priced = build_problem(Study(selection=UNSMOOTH), quarterly((1 + frame).cumprod(), "prices")).scenarios
    np.testing.assert_allclose(priced.returns[:, 1], geltner(frame["Offices"][1:])[1:])


def test_the_exchange_rate_is_not_unsmoothed():
    frame = returns().assign(**{RATE: returns(seed=2)["Shares"]})
    history = select(quarterly(frame), in_dollars(replace(YEN, assets=("Offices",)), unsmooth=("Offices",)))
    np.testing.assert_allclose(history.values[:, 1], (1 + geltner(frame["Offices"])) / (1 + frame[RATE]) - 1)


def test_a_check_knows_only_the_past_autocorrelation():
    frame = returns()
    own, line, usable = (
        frame["Offices"],
        Timeline(Study(selection=UNSMOOTH), quarterly(frame)),
        np.ones(2, bool),
    )
    earlier = line.problem_at(0, 49, usable, line.opening_account(usable))
    np.testing.assert_allclose(earlier.scenarios.returns[:, 1], geltner(own[:50])[1:])
    lag = lag_of(own[:50])
    assert line.returns[50, 1] == pytest.approx((own.iloc[50] - lag * own.iloc[49]) / (1 - lag))


def test_the_finding_is_settled_by_its_remedy():
    data = quarterly(returns())
    (finding,) = smoothed(data)
    assert finding.remedies[0].apply(Study()).selection == UNSMOOTH
    assert not smoothed(data, Study(selection=UNSMOOTH))


@pytest.mark.parametrize("rows", [16, 40])
def test_chance_seldom_raises_it(rows):
    assert sum(bool(smoothed(quarterly(returns(rows, 0, seed)))) for seed in range(60)) <= 1


def test_a_name_that_speaks_of_appraisals_needs_less_proof():
    frame = returns(20, 0.5, seed=0)
    assert not smoothed(quarterly(frame))
    (finding,) = smoothed(quarterly(frame.rename(columns={"Offices": "Private equity"})))
    assert finding.severity == "note"


def test_interest_is_not_smoothed():
    frame = returns()
    frame["Offices"] = 0.015 + 0.016 * np.sin(np.arange(80) / 9)
    assert not smoothed(quarterly(frame))


@needs_shared
@pytest.mark.parametrize("name", ["ftse-prices-daily", "mibtel-prices-weekly", "sp100-returns-weekly"])
def test_traded_markets_raise_neither_this_nor_currencies(name):
    data = read_data(DataSettings(files=(SHARED / "data" / f"{name}.csv",)))
    assert not {"smoothed", "currency"} & {finding.kind for finding in find_doubts(data, Study())}
