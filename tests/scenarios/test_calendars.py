from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.data.frequency import rows_per_year
from dempo_engine.data.selection import select
from dempo_engine.data.selection_settings import BadValue, Selection
from dempo_engine.quality.findings import find_doubts
from dempo_engine.quality.overview import overview_of
from dempo_engine.search.frontier import solve
from dempo_engine.study.editing import changed
from dempo_engine.study.file import open_study
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from tests.data.files import read, write
from tests.scenarios.histories import history, random_prices
from tests.support import SHARED, needs_shared

NAN = np.nan
DAYS = np.arange("2018-01-01", "2023-01-01", dtype="datetime64[D]")
WORKING = DAYS[np.is_busday(DAYS)]


def month_ends(first, count):
    return (np.datetime64(first) + np.arange(1, count + 1)).astype("datetime64[D]") - 1


def as_filed(prices, periods, frequency="daily"):
    """Each return since the asset's last price, and nothing where it has no price."""
    ends, returns = history(prices, periods=periods).returns()
    return history(np.where(np.isnan(prices[1:]), NAN, returns), "returns", frequency, ends)


@pytest.mark.parametrize(
    ("dates", "frequency", "rows"),
    [
        (np.delete(WORKING, np.s_[::26]), "daily", 252),
        (np.delete(WORKING, np.s_[::16]), "daily", 245),
        (WORKING, "daily", 261),
        (np.delete(WORKING, np.s_[300:600]), "daily", 261),
        (WORKING[:40], "daily", 252),
        (DAYS[np.is_busday(DAYS, "1111101")], "daily", 313),
        (DAYS[np.is_busday(DAYS, "1111001")], "daily", 261),
        (DAYS, "daily", 365),
        (DAYS[::7], "weekly", 52),
        (DAYS[::28], "monthly", 13),
        (month_ends("2018-01", 9), "monthly", 12),
    ],
)
def test_the_rows_a_year_come_from_the_dates(dates, frequency, rows):
    assert rows_per_year(history(np.ones(len(dates)), frequency=frequency, periods=dates)) == rows


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_day_on_which_only_the_benchmark_trades_is_no_gap(kind):
    prices, shut = random_prices(), np.arange(7, 290, 13)
    prices[shut, 1:] = NAN
    data = history(prices) if kind == "prices" else as_filed(prices, WORKING[:300])
    built, traded = (
        build_scenarios(data, Study(selection=Selection(benchmark="A"))),
        np.delete(prices, shut, 0),
    )
    np.testing.assert_allclose(
        np.c_[built.benchmark, built.returns], traded[20:] / traded[:-20] - 1, atol=1e-12
    )


@pytest.mark.parametrize("shut", ["weekends", "holidays", "fixed dates"])
def test_a_shut_market_has_no_gap_and_its_returns_agree_with_its_prices(shut):
    dates = DAYS if shut == "weekends" else WORKING
    prices = random_prices(len(dates), 3)
    if shut == "weekends":
        prices[~np.is_busday(dates), 1:] = NAN
    elif shut == "holidays":
        prices[5:-5:30, 1] = prices[9:-5:23, 2] = NAN
    else:
        prices[[day.day == 4 and day.month % 2 == 1 for day in dates.tolist()], 1] = NAN
    returns = as_filed(prices, dates)
    built = build_scenarios(returns, Study())
    assert built.horizon.per_year == pytest.approx(13.05, abs=0.02)
    same = changed(Study(), "scenarios", horizon=built.horizon.rows)
    np.testing.assert_allclose(
        built.returns, build_scenarios(history(prices, periods=dates), same).returns, atol=1e-12
    )
    assert {finding.severity for finding in find_doubts(returns, Study())} == {"note"}


def test_lost_and_removed_returns_stay_missing():
    returns = np.full((len(WORKING), 3), 0.001)
    returns[5:-5:31, 0] = returns[100:130, 1] = NAN
    data = history(returns, "returns", periods=WORKING)
    np.testing.assert_array_equal(select(data, Selection()).values, returns)
    returns[9:-5:23, 2] = NAN
    removed = Selection(bad_values=(BadValue(asset="C", period=WORKING[10].item()),))
    selected = select(replace(data, values=returns), removed).values
    assert np.isnan(selected).sum(axis=0).tolist() == [0, 30, 1]


@pytest.mark.parametrize(
    ("step", "until", "frequency"), [(3, 121, "quarterly"), (3, 40, "quarterly"), (12, 121, "yearly")]
)
def test_slower_returns_are_refused_and_the_offer_gives_the_true_ones(step, until, frequency):
    prices = random_prices(121, 3)
    true = prices[step::step] / prices[:-step:step] - 1
    prices[np.flatnonzero(np.arange(until) % step), 2] = NAN
    data = as_filed(prices, month_ends("2013-12", 121), "monthly")
    with pytest.raises(InputError, match=f'C has a return only about every {step} months.*"{frequency}"'):
        build_scenarios(data, Study())
    mended = find_doubts(data, Study())[0].remedies[0].apply(Study())
    np.testing.assert_allclose(build_scenarios(data, mended).returns, true, atol=1e-12)
    parts = changed(mended, "selection", start=data.periods[1].item(), end=data.periods[-2].item())
    np.testing.assert_allclose(build_scenarios(data, parts).returns, true[1:-1], atol=1e-12)


def test_the_overview_gives_quarterly_returns_among_monthly_ones_four_to_a_year():
    prices = random_prices(121, 2)
    true = prices[3::3, 1] / prices[:-3:3, 1] - 1
    prices[np.arange(121) % 3 > 0, 1] = NAN
    overview = overview_of(as_filed(prices, month_ends("2013-12", 121), "monthly"), Selection())
    assert (overview.mean[1], overview.volatility[1]) == pytest.approx(
        (4 * true.mean(), 2 * true.std(ddof=1))
    )


def test_monthly_returns_among_daily_ones_are_brought_to_months():
    prices = random_prices(len(WORKING), 2)
    last = np.append(np.diff(WORKING.astype("datetime64[M]")).astype(bool), True)
    true = prices[last][1:] / prices[last][:-1] - 1
    prices[~last, 1] = NAN
    built = build_scenarios(as_filed(prices, WORKING), Study(selection=Selection(resample="monthly")))
    np.testing.assert_allclose(built.returns, true, atol=1e-12)


@needs_shared
@pytest.mark.parametrize(
    ("name", "resample", "least", "per_year"),
    [
        ("one-year", None, 0.1323, 1),
        ("six-day-week", None, 0.0428, 313 / 20),
        ("money-fund", None, 0.0005, 12),
        ("benchmark-holidays", None, 0.0246, 12.6),
        ("quarterly-in-monthly", "quarterly", 0.0230, 4),
        ("weekend-returns", None, 0.0120, 365 / 28),
    ],
)
def test_the_least_volatility_of_awkward_histories(name, resample, least, per_year):
    study, data = open_study(SHARED / "faults" / f"{name}.toml")
    run = solve(changed(changed(study, "selection", resample=resample), "search", points=2), data)
    assert run.front.risks[0] == pytest.approx(least, abs=5e-5)
    assert run.problem.scenarios.horizon.per_year == per_year


@pytest.mark.parametrize(
    ("dates", "frequency", "words", "per_year"),
    [
        (DAYS[4::14], "fortnightly", "fortnight", 26),
        (
            np.union1d(month_ends("2018-01", 60), month_ends("2018-01", 60) - 15),
            "fortnightly",
            "fortnight",
            24,
        ),
        (month_ends("1990-01", 360)[5::6], "half-yearly", "half-year", 2),
    ],
)
def test_fortnights_and_half_years_are_even_steps(tmp_path, dates, frequency, words, per_year):
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.02, (len(dates), 2)).cumsum(axis=0))
    lines = [f"{day:%d/%m/%Y},{a:.2f},{b:.2f}" for day, (a, b) in zip(dates.tolist(), prices, strict=True)]
    data = read(write(tmp_path, "\n".join(["Date,A,B", *lines])))
    assert data.frequency == frequency and not any("evenly" in note for note in data.notes)
    horizon = build_scenarios(data, Study()).horizon
    assert (horizon.words, horizon.per_year) == (words, per_year)
    assert "calendar" not in {finding.kind for finding in find_doubts(data, Study())}
