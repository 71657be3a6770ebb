"""Currencies as data files and asset tables state them, from the files to the prices that lots are in."""

from dataclasses import replace

import numpy as np
import pytest

from dempo_engine import Project, open_project, save_project
from dempo_engine.common.errors import InputError
from dempo_engine.mandate.io.workbook_reader import read_mandate
from dempo_engine.report.mandate_workbook import write_mandate
from dempo_engine.study.editing import changed
from dempo_engine.study.file import open_study
from dempo_engine.study.problem import build_problem
from tests.data.files import export, read, write
from tests.scenarios.test_currencies import RATE, market, truth
from tests.support import SHARED, needs_shared

STUDY = f"""
data.file = "prices.csv"
[selection]
currency = "USD"
fx = [{{ currency = "JPY", column = "{RATE}", assets = ["Yen bonds"] }}]
"""


def problem(folder, book=None, frame=None, study=STUDY):
    if frame is None:
        frame = market()
        frame *= np.array([50, 20, 1500, 150]) / frame.iloc[-1]
    frame.to_csv(folder / "prices.csv", index_label="Date")
    if book:
        write(folder, book, "book.csv")
    mandate = '[mandate]\nassets = "book.csv"\n' if book else ""
    return build_problem(*open_study(write(folder, study + mandate, "study.toml")))


@pytest.mark.parametrize(
    "book",
    [
        "Asset,Quantity\nGold,300\nYen bonds,400",
        "Asset,Quantity,Price\nGold,300,20\nYen bonds,400,1500",
        "Asset,Quantity,Price (USD)\nGold,300,20\nYen bonds,400,10",
        "Asset,Quantity,Price\nGold,300,$20\nYen bonds,400,¥1500",
        "Asset,Value,Price,Currency\nGold,6000,20,USD\nYen bonds,600000,1500,JPY",
        "Asset,Value (USD),Price,Currency\nGold,6000,20,USD\nYen bonds,4000,1500,JPY",
        "Asset,Quantity,Price,Value,Currency\nGold,300,20,6000,USD\nYen bonds,400,1500,600000,JPY",
        "Asset,Quantity,Price,Value,Currency\nGold,300,20,6000,USD\nYen bonds,400,1500,4000,JPY",
        "Asset,Quantity,Price,Value,Currency\nGold,300,20,900000,USD\nYen bonds,400,1500,600000,JPY",
        "Asset,Quantity,Value\nGold,300,6000\nYen bonds,400,4000",
    ],
)
def test_holdings_and_prices_come_to_the_base_once(tmp_path, book):
    limits = problem(tmp_path, book).limits
    assert (limits.value, *limits.current, *limits.price[1:]) == pytest.approx((10_000, 0, 0.6, 0.4, 20, 10))


def test_cash_is_converted_and_a_holding_without_a_rate_is_named(tmp_path):
    book = "Asset,Value,Currency\nGold,6000,USD\nCash,150000,JPY"
    assert problem(tmp_path, book).limits.value == pytest.approx(7000)
    with pytest.raises(InputError, match=r"Gold is in CHF, but .* no exchange rate"):
        problem(tmp_path, book.replace("USD", "CHF"))


@pytest.mark.parametrize(
    "book",
    [
        "Asset,Quantity,Price,Currency\nUS shares,100,12.5,GBP\nGold,100,1850,GBp",
        "Asset,Quantity,Price\nUS shares,100,£12.50\nGold,100,1850p",
        "Asset,Quantity,Price (p)\nUS shares,100,1250\nGold,100,1850",
        "Asset,Quantity,Price,Value,Currency\nUS shares,100,12.5,1250,GBP\nGold,100,1850,1850,GBX",
        "Asset,Value,Price,Currency\nUS shares,1250,12.5,GBP\nGold,1850,1850,GBX",
    ],
)
def test_pence_need_no_setting(tmp_path, book):
    limits = problem(tmp_path, book, market().iloc[:, :2], 'data.file = "prices.csv"\n').limits
    assert (limits.value, *limits.price) == pytest.approx((3100, 12.5, 18.5))


def test_the_currency_of_a_price_survives_the_mandate_workbook_and_the_project(tmp_path):
    before = problem(tmp_path, "Asset,Quantity,Value,Currency\nGold,300,6000,USD\nYen bonds,400,600000,JPY")
    rows = (replace(before.study.mandate.assets[1], price_currency="base"),)
    study = changed(before.study, "mandate", assets=rows)
    write_mandate(tmp_path / "mandate.xlsx", study.mandate, before.assets)
    assert read_mandate(tmp_path / "mandate.xlsx", before.assets).assets == rows
    save_project(Project(study=study, data=before.data), tmp_path / "kept.dempo")
    assert open_project(tmp_path / "kept.dempo").study == study


def test_the_level_of_a_rate_may_stand_beside_returns_in_percent(tmp_path):
    frame = market()
    given = (100 * frame.pct_change()).assign(**{RATE: frame[RATE]})
    np.testing.assert_allclose(
        problem(tmp_path, frame=given).scenarios.returns[:, 2], truth(frame), atol=1e-9
    )


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("Date,ALFA,BRAVO", "{d},€{a},{b} JPY"),
        ("Name,ALFA,BRAVO\nCurrency,€,JPY", "{d},{a},{b}"),
        ("Date,Ticker,Close,Currency", "{d},ALFA,{a},€\n{d},BRAVO,{b},JPY"),
    ],
)
def test_data_files_state_currencies(tmp_path, head, line):
    assert read(write(tmp_path, export(head, line))).currencies == {"ALFA": "€", "BRAVO": "JPY"}


@needs_shared
@pytest.mark.parametrize(
    ("name", "volatility", "weight"),
    [("two-currencies", 0.01341, 0.159), ("smoothed-property", 0.0244, 0.22)],
)
def test_the_reference_studies(name, volatility, weight):
    covariance = build_problem(*open_study(SHARED / "faults" / f"{name}.toml")).scenarios.covariance
    least = np.linalg.solve(covariance, np.ones(3))
    assert least.sum() ** -0.5 == pytest.approx(volatility, rel=0.002)
    assert least[2] / least.sum() == pytest.approx(weight, abs=0.005)


@pytest.mark.parametrize("step", ["D", "ME"])
def test_a_rate_from_a_file_of_its_own_on_other_days(tmp_path, step):
    daily = market(900, "D")
    assets, rate = daily.iloc[:, :3].asfreq("BME"), daily[RATE].asfreq(step)
    rate.to_csv(tmp_path / "rate.csv", index_label="Date")
    study = STUDY.replace('"prices.csv"', '["prices.csv", "rate.csv"]')
    scenarios = problem(tmp_path, frame=assets, study=study).scenarios
    expected = truth(assets.assign(**{RATE: rate if step == "D" else rate.to_numpy()}))
    assert scenarios.horizon.words == "month"
    np.testing.assert_allclose(scenarios.returns[:, 2], expected, atol=1e-9)
