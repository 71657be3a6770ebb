from datetime import date

import numpy as np
import pytest

from dempo_engine.data.reading.cells.date_text import date_readings
from dempo_engine.data.reading.cells.numbers import parse_number
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import CELL_END, NUMBER
from dempo_engine.data.reading.grids.scanner import scan
from dempo_engine.data.settings import FileSettings

WITH_A_POINT = {
    "5": 5,
    " +5.25 ": 5.25,
    ".5": 0.5,
    "-1.5e-3": -0.0015,
    "1,234": 1234,
    "1'234.5": 1234.5,
    "12,34,567.5": 1234567.5,
    "5.91%": 0.0591,
    "(2.5%)": -0.025,
    "(2.5)%": -0.025,
    "$(1,234.50)": -1234.5,
    "-$3.00": -3,
    "$-3.00": -3,
    "7.5-": -7.5,
    "−0.25": -0.25,
    "Fr. 12.50": 12.5,
    "12.5 EUR": 12.5,
    "452.5p": 452.5,
}
WITH_A_COMMA = {
    "5,0": 5,
    "0,125": 0.125,
    "1.234,5": 1234.5,
    "1\u202f234,5 €": 1234.5,
    "-2,5 %": -0.025,
    "1,5E+02": 150,
}
NOT_NUMBERS = [
    "",
    "-",
    "7.4O",
    "1,23.4",
    "1.2.3",
    "1.2M",
    "2024-03-01",
    "(5",
    "--5",
    "5%%",
    "inf",
    "1e999",
    "1_000",
    "1 2",
]


def scanned(texts, decimal):
    return scan("\n".join(texts).encode(), CELL_END.encode(), "cells", Reading(FileSettings()), decimal)


@pytest.mark.parametrize(("decimal", "cases"), [("point", WITH_A_POINT), ("comma", WITH_A_COMMA)])
def test_numbers_typed_and_in_files(decimal, cases):
    assert {text: parse_number(text) for text in cases} == cases
    assert scanned(cases, decimal).numbers[:, 0].tolist() == list(cases.values())


def test_what_is_not_a_number():
    assert [text for text in NOT_NUMBERS if parse_number(text) is not None] == []
    assert (scanned(NOT_NUMBERS, "point").kinds < NUMBER).all()


def test_a_large_file_is_parsed_bit_for_bit_and_its_texts_are_told_apart():
    random = np.random.default_rng(0)
    values = random.normal(size=210_000) * 10.0 ** random.integers(-12, 12, 210_000)
    names = random.choice(
        ["A", "AB", "", "a long name, one", "a long name, two", "Müller"], len(values)
    ).tolist()
    grid = scanned(
        [f"{value!r}{CELL_END}{name}" for value, name in zip(values.tolist(), names, strict=True)], None
    )
    np.testing.assert_array_equal(grid.numbers[:, 0], values)
    assert grid.texts(slice(None), 1) == names


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-31",
        "20240331",
        "2024/3/31 4:00 PM",
        "2024-03-31T23:59:59.000Z",
        "31MAR2024",
        "31. März 2024",
        "March 31st, 2024",
        "Sunday, 31 March 2024",
        "Sun Mar 31 00:00:00 CET 2024",
        "31 de marzo de 2024",
        "31 mrt 2024",
        "2024年3月31日",
        "45382",
        "45382.75",
        "1711843200",
        "1711843200000",
        "202403",
        "2024-03",
        "03/2024",
        "2024M03",
        "Mar-24",
        "mars 2024",
        "2024Mar",
        "2024Q1",
        "Q1 2024",
        "20,240,331",
    ],
)
def test_spellings_of_one_date(text):
    assert date_readings(text)[0] == date(2024, 3, 31)


def test_each_order_has_its_reading():
    assert date_readings("01/02/03") == (date(2003, 2, 1), date(2003, 1, 2), date(2001, 2, 3))
    assert date_readings("30/02/2024") == (None, None, None)
    assert date_readings("2024-W13")[0] == date(2024, 3, 29)
