import numpy as np
import pandas as pd
import pytest

from dempo_engine.common.errors import AmbiguousInputError, InputError
from dempo_engine.data.reading.frames import data_from_frame
from tests.data.files import ALFA, BRAVO, DAYS, GAP, assert_holds

PRICES = {"ALFA": ALFA, "BRAVO": BRAVO}
FRAME = pd.DataFrame(PRICES, index=pd.DatetimeIndex(DAYS))
LONG = FRAME.rename_axis(index="date", columns="ticker").stack().to_frame("close")

SHAPES = {
    "dated": FRAME,
    "east of Greenwich": FRAME.tz_localize("Asia/Tokyo"),
    "late in New York": FRAME.shift(23, freq="h").tz_localize("America/New_York"),
    "unsorted": FRAME.iloc[[2, 0, 3, 1]],
    "periods": FRAME.to_period("D"),
    "dates as text": FRAME.set_axis([f"{day:%d.%m.%Y}" for day in DAYS]),
    "dates as numbers": FRAME.set_axis([int(f"{day:%Y%m%d}") for day in DAYS]),
    "dates in a column": FRAME.reset_index(),
    "nullable": FRAME.astype("Float64"),
    "assets in rows": FRAME.T,
    "fields over assets": pd.concat({"Close": FRAME, "Open": FRAME + 1}, axis=1),
    "stacked": LONG,
    "stacked in columns": LONG.reset_index(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_prices_in_any_shape(shape):
    data = data_from_frame(SHAPES[shape])
    assert_holds(data, PRICES)
    assert data.frequency == "daily"


def test_returns_keep_every_digit_and_their_gaps():
    values = np.random.default_rng(1).normal(0, 0.04, (30, 3))
    values[:4, 1] = GAP
    data = data_from_frame(
        pd.DataFrame(values, pd.period_range("2020-01", periods=30, freq="M"), [7203, 1.5, 0])
    )
    assert (data.kind, data.frequency, data.assets) == ("returns", "monthly", ("7203", "1.5", "0"))
    assert str(data.periods[1]) == "2020-02-29"
    np.testing.assert_array_equal(data.values, values)


def test_numbered_rows_are_sorted_and_take_the_stated_frequency():
    data = data_from_frame(pd.DataFrame(np.array([ALFA, BRAVO]).T).iloc[[2, 0, 3, 1]], frequency="weekly")
    assert_holds(data, {"0": ALFA, "1": BRAVO}, days=range(4))
    assert data.frequency == "weekly"


def test_a_question_names_the_keyword_that_settles_it():
    twice = FRAME.set_axis(pd.DatetimeIndex([*DAYS[:3], DAYS[2]]))
    with pytest.raises(AmbiguousInputError, match="`repeated_dates=`"):
        data_from_frame(twice)
    assert data_from_frame(twice, repeated_dates="last").values[-1, 0] == ALFA[3]


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (FRAME.replace(41.25, -41.25), {"kind": "prices"}, "ALFA has a price of -41.25 on 2024-03-14"),
        (FRAME.replace(41.25, np.inf), {}, r"ALFA, 2024-03-14\) holds .inf"),
        (FRAME.set_axis(pd.DatetimeIndex([DAYS[0], None, *DAYS[2:]])), {}, "has no date"),
        (FRAME, {"kind": "price"}, "prices"),
        (FRAME.iloc[:0], {}, "empty"),
        (FRAME["ALFA"], {}, "not Series"),
    ],
)
def test_slips_are_refused(frame, options, words):
    with pytest.raises(InputError, match=words):
        data_from_frame(frame, **options)
