"""Scenarios and assumptions."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from dempo_engine.common.errors import AmbiguousInputError, InputError
from dempo_engine.data.dataset import History, ScenarioTable
from tests.data.files import read, write, write_workbook

NAMES = ["NA", "007", "1E5", "TRUE"]
RETURNS = np.random.default_rng(5).normal(0.005, 0.05, (40, 4))
CORRELATION = [[1, 0.3, -0.1], [0.3, 1, 0.5], [-0.1, 0.5, 1]]


@pytest.mark.parametrize(
    "labels", [range(1, 41), [f"Shock {chr(65 + n)}" for n in range(40)], [7] * 20 + [3] * 20]
)
def test_scenarios_keep_every_bit_and_their_order(labels, tmp_path):
    data = read(write(tmp_path, pd.DataFrame(RETURNS, pd.Index(labels, name="scenario"), NAMES).to_csv()))
    assert (type(data), list(data.assets)) == (ScenarioTable, NAMES)
    np.testing.assert_array_equal(data.values, RETURNS)


def test_scenarios_without_labels_or_under_repeated_dates(tmp_path):
    frame = pd.DataFrame(RETURNS, ["2024-03-14", "2024-03-13"] * 20, list("ABCD"))
    for text in (frame.to_csv(index=False), frame.to_csv()):
        np.testing.assert_array_equal(read(write(tmp_path, text), kind="scenarios").values, RETURNS)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("scenario,A,B\n1,0.01,-0.02\n2,,0.01", "B3 has no return for A"),
        ("scenario,probability,A\n1,0.9,0.01\n2,0.1,-0.2", "different probabilities"),
        ("scenario,A,B\n1,101,52\n2,99,51", "looks like prices"),
    ],
)
def test_faulty_scenarios(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(write(tmp_path, text))


def test_assumptions_keep_every_bit(tmp_path):
    mean, volatility, correlation = RETURNS.mean(axis=0), RETURNS.std(axis=0), np.corrcoef(RETURNS.T)
    frame = pd.DataFrame(
        np.column_stack([mean, volatility, correlation]),
        pd.Index(NAMES, name="asset"),
        ["return", "volatility", *NAMES],
    )
    data = read(write(tmp_path, frame.to_csv()))
    assert list(data.assets) == NAMES
    for found, due in ((data.mean, mean), (data.volatility, volatility), (data.correlation, correlation)):
        np.testing.assert_array_equal(found, due)


SHAPES = {
    "percent signs, lower triangle": (
        "Ten-year outlook\n\nAsset class,Expected return,Std "
        "dev,A,B,C\nA,6.5%,16%,1\nB,3%,5%,0.3,1\nC,4.5%,10%,-0.1,0.5,1\n\nSource: own"
    ),
    "German percents, another order": (
        "Anlage;Volatilität;Rendite;c;a;b\nA;16,0;6,5;-0,1;1;0,3\nB;5,0;3,0;0,5;0,3;1\nC;10,0;4,5;1;-0,1;0,5"
    ),
    "numbered columns": (
        "name,mean,sigma,1,2,3\nA,0.065,0.16,1,0.3,-0.1\nB,0.03,0.05,0.3,1,0.5\nC,0.045,0.1,-0.1,0.5,1"
    ),
    "matrix below": (
        "asset,return,risk\nA,0.065,0.16\nB,0.03,0.05\nC,0.045,0.1\n\nCorrelations\n,A,B,C\nC,-0.1,0.5,1\n"
        "A,1,0.3,-0.1\nB,0.3,1,0.5"
    ),
    "other headings, wrapped": (
        ",Exp. 10-yr,Standard,Compound\nAsset,Return,Deviation,return,A,B,C\nA,0.065,0.16,0.05,1\n"
        "B,0.03,0.05,0.02,0.3,1\nC,0.045,0.1,0.04,-0.1,0.5,1"
    ),
    "variances, and a matrix named down one side": (
        "asset,E[r],variance\nA,0.065,0.0256\nB,0.03,0.0025\nC,0.045,0.01\n\nCorrelations,one,two,three\n"
        "C,1\nA,-0.1,1\nB,0.5,0.3,1"
    ),
    "covariances alone": (
        "asset,mean,A,B,C\nA,0.065,0.0256,0.0024,-0.0016\nB,0.03,0.0024,0.0025,0.0025\n"
        "C,0.045,-0.0016,0.0025,0.01"
    ),
    "on its side": (
        ",A,B,C\nReturn,0.065,0.03,0.045\nRisk,0.16,0.05,0.1\nA,1,0.3,-0.1\nB,0.3,1,0.5\nC,-0.1,0.5,1"
    ),
    "covariances": (
        "asset,return,volatility,A,B,C\nA,0.065,0.16,0.0256,0.0024,-0.0016\n"
        "B,0.03,0.05,0.0024,0.0025,0.0025\nC,0.045,0.1,-0.0016,0.0025,0.01"
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_assumptions_in_other_shapes(shape, tmp_path):
    data = read(write(tmp_path, SHAPES[shape]))
    assert (data.assets, data.mean.tolist(), data.volatility.tolist()) == (
        ("A", "B", "C"),
        [0.065, 0.03, 0.045],
        [0.16, 0.05, 0.1],
    )
    np.testing.assert_allclose(data.correlation, CORRELATION)


def test_compound_returns_become_arithmetic(tmp_path):
    mean = read(write(tmp_path, "asset,Compound return,volatility\nA,0.07,0.17")).mean[0]
    spread = np.sqrt(np.log1p((0.17 / (1 + mean)) ** 2))
    assert lognorm(spread, scale=1.07).mean() - 1 == pytest.approx(mean)
    assert mean == pytest.approx(0.083, abs=5e-4)


@pytest.mark.parametrize("digits", [2, 4, 9])
def test_a_matrix_that_is_off_by_rounding_is_repaired(digits, tmp_path):
    names = [f"A{n}" for n in range(8)]
    stated = np.corrcoef(RETURNS[:8]).round(digits)
    frame = pd.DataFrame(stated, pd.Index(names, name="asset"), names).assign(mean=0.05, volatility=0.1)
    data = read(write(tmp_path, frame.to_csv()))
    assert np.linalg.eigvalsh(stated)[0] < -1e-11 < np.linalg.eigvalsh(data.correlation)[0]
    assert np.abs(data.correlation - stated).max() < 10.0**-digits
    assert "Rounding" in data.notes[-1]


def test_a_contradictory_matrix_is_left_for_the_analyst(tmp_path):
    rows = "A,0.06,0.16,1\nB,0.03,0.05,0.9,1\nC,0.04,0.1,-0.9,0.9,1"
    assert read(write(tmp_path, "asset,return,volatility,A,B,C\n" + rows)).correlation[0, 2] == -0.9


def test_a_workbook_with_moments_correlations_and_prices(tmp_path):
    moments = [["Asset", "Annual return", "Annual volatility"], ["A", 0.06, 0.16], ["B", 0.03, 0.05]]
    matrix = [[None, "A", "B"], ["A", 1, 0.3], ["B", 0.3, 1]]
    prices = [
        ["Date", "A", "B"],
        *([day.date(), 50 + day.day, 70] for day in pd.bdate_range("2024-03-01", periods=15)),
    ]
    data = read(write_workbook(tmp_path, {"Moments": moments, "Matrix": matrix}))
    assert (data.correlation[0, 1], data.frequency) == (0.3, "yearly")
    assert isinstance(read(write_workbook(tmp_path, {"Summary": moments, "Data": prices})), History)
    with pytest.raises(AmbiguousInputError, match="both a history and assumptions"):
        read(write_workbook(tmp_path, {"Moments": moments, "Matrix": matrix, "Data": prices}))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,0.06,0.16,1,0.3\nB,0.03,0.05,0.8,1", "mirror image"),
        ("A,0.06,0.16,1,1.3\nB,0.03,0.05,1.3,1", "between -1 and 1"),
        ("A,0.06,0.16,1,\nB,0.03,0.05,,1", "is missing"),
        ("A,0.06,-0.16,1,0.3\nB,0.03,0.05,0.3,1", "volatility of A"),
        ("A,6,0.16,1,0.3\nB,3,0.05,0.3,1", "Write both alike"),
        ("A,0.06,0.16,1,0.3\nA,0.03,0.05,0.3,1", "as another row does"),
    ],
)
def test_faulty_assumptions(rows, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(write(tmp_path, "asset,return,volatility,A,B\n" + rows))


@pytest.mark.parametrize(
    ("headings", "frequency"),
    [
        ("Return per year,Volatility", "yearly"),
        ("CAGR,Volatility", "yearly"),
        ("Quarterly return,Quarterly volatility", "quarterly"),
        ("Return,Volatility", None),
    ],
)
def test_the_period_of_assumptions_comes_from_their_headings(headings, frequency, tmp_path):
    data = read(write(tmp_path, f"asset,{headings}\nA,0.07,0.17"))
    assert data.frequency == frequency
    assert any("do not say" in note for note in data.notes) == (frequency is None)


def test_a_monthly_return_beside_a_yearly_volatility_is_refused(tmp_path):
    with pytest.raises(InputError, match="same period"):
        read(write(tmp_path, "asset,Monthly return,Annual volatility\nA,0.007,0.17"))
