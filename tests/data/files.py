"""Made-up files for the reader's tests."""

from datetime import date, timedelta
from textwrap import dedent

import numpy as np
import openpyxl

from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings

# Four working days, and the prices of two assets on them.
DAYS = [date(2024, 3, 13) + timedelta(step) for step in (0, 1, 2, 5)]
ALFA = [40.5, 41.25, 40.75, 42.0]
BRAVO = [998.5, 1004.25, 1010.0, 1002.75]
GAP = float("nan")


def write(folder, text, name="export.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(dedent(text).removeprefix("\n").encode(encoding))
    return path


def write_workbook(folder, sheets, name="export.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / name)
    return folder / name


def read(*paths, **settings):
    return read_data(DataSettings(files=paths, **settings))


def export(head, line, foot="", *, newest_first=False):
    """`line` is a format for a day `d` and the prices `a` and `b`; several lines are separated by "|"."""
    rows = [
        own.format(d=d, a=a, b=b)
        for d, a, b in zip(DAYS, ALFA, BRAVO, strict=True)
        for own in line.split("|")
    ]
    return "\n".join([*filter(None, [head]), *(rows[::-1] if newest_first else rows), foot])


def assert_holds(data, columns, kind="prices", days=DAYS):
    assert data.assets == tuple(columns)
    assert data.kind == kind
    assert data.periods.tolist() == list(days)
    np.testing.assert_array_equal(data.values, np.array(list(columns.values())).T)
