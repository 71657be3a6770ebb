"""Any input gives a result or one of our own errors. FUZZ_SEEDS=5000 makes a long run of it."""

import json
import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from random import Random

import numpy as np
import pytest

from dempo_engine.common.errors import DempoError
from dempo_engine.data.dataset import History
from dempo_engine.data.reading.cells.date_text import date_readings, looks_like_date
from dempo_engine.data.reading.cells.numbers import parse_number
from dempo_engine.data.settings import AssetTableSettings, DataSettings
from dempo_engine.mandate.io.asset_table import read_asset_table
from dempo_engine.project.archive import open_project
from dempo_engine.study.file import open_study
from dempo_engine.study.file_preview import preview, preview_asset_table
from dempo_engine.study.problem import build_problem
from tests.data.files import export, read, write
from tests.data.layouts.test_ready_made import SHAPES
from tests.data.layouts.test_working_sheets import EXTRAS, NAV, PRICES, WORKINGS, beside
from tests.data.test_asset_table import BOOKS

SEEDS = range(int(os.environ.get("FUZZ_SEEDS", 40)))
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PIECES = [*"0123456789-+./,:% eETQW()'²٣\u00a0", "2024", "31", "12", "00", "Mar", "Q1", "$", "9" * 30, "e999"]
CELLS = [
    *("", "", "0", "-1", "1", "1e29", "1e-300", "5%", "#N/A", "x", '"', "2024", "2024-02-30", "2024-03-14"),
    *("Date", "Total", "Close", "NAV", "Dividend", "Volume", "Yield", "Jan", "Feb", "Day", "Year", "Cash"),
    *("ticker", "return", "variance", "weight", "price", "quantity", "value", "ALFA", "scenario", "1,5"),
]
OPTIONS = {
    "cells": ["B2:C", "A1:B3", "C9:A1", "Z99", "?"],
    "header_row": [1, 2, 40],
    "last_row": [1, 3],
    "name_column": ["A", "B"],
    "skip_columns": [("A",), ("B:C",)],
}
DATA_OPTIONS = OPTIONS | {
    "kind": ["prices", "returns", "log-returns", "cumulative-returns", "scenarios", "assumptions"],
    "layout": ["rows", "stacked"],
    "date_column": ["none", "A", "B"],
    "value_column": ["all"],
    "asset_columns": [("A",), ("C:E",)],
    "distribution_columns": [("B",), ("C",)],
}
TABLES = [
    *(beside(PRICES, **own).iloc[:20].to_csv() for own in EXTRAS.values()),
    *(written.iloc[:16].to_csv() for written, _ in WORKINGS.values()),
    *SHAPES.values(),
    "Date,NAV,Distribution\n" + NAV,
    "2023\nDay,Jan,Feb,Mar\n" + "".join(f"{day},5.{day},6.{day},7.{day}\n" for day in range(1, 29)),
    "Year,Jan,Feb,Mar\n2023,1%,-2%,3%\n2024,2%,1%,-1%",
    export("date,ticker,close,volume", "{d},ALFA,{a},5|{d},BRAVO,{b},7"),
    export(",ALFA,,BRAVO\nDate,Close,Date,Close", "{d},{a},{d},{b}"),
]
STUDY = """
[data]
file = "prices.csv"
[selection]
start = 2023-01-05
[scenarios]
method = "bootstrap"
horizon = 2
count = 50
[risk]
confidence = 0.9
[mandate]
assets = "book.csv"
max_weight = 0.9
value = 1000
[mandate.assets_format]
match = { X = "CARLO" }
[[mandate.group]]
by = "sector"
name = "Banks"
max = 0.8
[search]
seed = 1
"""
VALUES = [
    "0",
    "-1",
    "1e308",
    "nan",
    "9" * 30,
    "true",
    '""',
    '"x"',
    "[]",
    "[[1]]",
    "{}",
    "{a = 1}",
    "0001-01-01",
    "12:00:00",
]


def mutated(text, random):
    rows = [line.strip().split(",") for line in text.strip().splitlines()]
    for _ in range(random.randint(1, 4)):
        row, column = random.randrange(len(rows)), random.randrange(max(map(len, rows)) or 1)
        match random.randrange(8):
            case 0:
                rows = [[*own[:column], random.choice(CELLS), *own[column:]] for own in rows]
            case 1:
                rows = [own[:column] + own[column + 1 :] or [""] for own in rows]
            case 2:
                rows = rows[: row + 1]
            case 3:
                rows.insert(
                    row, random.choice([random.choices(CELLS, k=column + 1), list(random.choice(rows))])
                )
            case 4:
                rows = [list(own) for own in zip(*rows, strict=False)] or rows
            case 5:
                cell = random.choice(CELLS)
                rows[1:] = [[*own[:column], cell, *own[column + 1 :]] for own in rows[1:]]
            case _:
                rows[random.choice([0, row])][column : column + 1] = [random.choice(CELLS)]
    return "\n".join(map(random.choice([",", ",", ",", "  ", "\t"]).join, rows))


def some_of(options, random):
    return {key: random.choice(values) for key, values in options.items() if random.random() < 0.08}


@pytest.mark.parametrize("seed", SEEDS)
def test_dates_and_numbers(seed):
    random = Random(seed)
    for _ in range(300):
        text = "".join(random.choices(PIECES, k=random.randint(1, 9)))
        assert len(date_readings(text)) == 3 and looks_like_date(text) in (True, False)
        assert all(np.isfinite(parse_number(text, mark) or 0) for mark in (None, "point", "comma"))


@pytest.mark.parametrize("seed", SEEDS)
def test_layouts(seed, tmp_path):
    random = Random(seed)
    for _ in range(5):
        path, options = write(tmp_path, mutated(random.choice(TABLES), random)), some_of(DATA_OPTIONS, random)
        assert preview(DataSettings(files=(path,), **options)).file
        with suppress(DempoError):
            data = read(path, **options)
            assert len(set(data.assets)) == len(data.assets) > 0
            if isinstance(data, History):
                assert not np.isinf(data.values).any() and (np.diff(data.periods).astype(int) > 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_asset_tables(seed, tmp_path):
    random, data = Random(seed), read(write(tmp_path, PRICES.iloc[:5].to_csv(), "prices.csv"))
    for _ in range(4):
        path = write(tmp_path, mutated(random.choice(list(BOOKS.values())), random))
        settings = AssetTableSettings(**some_of(OPTIONS | {"unmatched": ["cash", "leave-out"]}, random))
        assert preview_asset_table(path, data, settings).file
        with suppress(DempoError):
            table = read_asset_table(path, data, settings).settled("book", data, settings)
            assert np.isfinite([row.current or 0 for row in table.rows]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_study_files(seed, tmp_path):
    random, lines = Random(seed), STUDY.splitlines()
    write(tmp_path, PRICES.iloc[:30].to_csv(), "prices.csv")
    write(tmp_path, "asset,value,sector\nALFA,600,Banks\nX,400,Energy", "book.csv")
    for line in random.sample(range(len(lines)), random.randint(1, 2)):
        key = lines[line].partition("=")[0]
        swapped = f"{key}= {random.choice(VALUES)}"
        lines[line] = random.choice(
            [swapped, swapped, swapped, "", f"{key.strip('[]')} = 1", f"[{key}]", "a = " + "[" * 999]
        )
    with suppress(DempoError):
        assert build_problem(*open_study(write(tmp_path, "\n".join(lines), "study.toml")))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_project_files(seed, tmp_path):
    random = Random(seed)
    with zipfile.ZipFile(Path(__file__).parents[2] / "project" / "version-1.dempo") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = random.choice(
        [next(own for own in parts if own.endswith(".json"))] * 3 + [random.choice(list(parts))]
    )
    if name.endswith(".json"):
        text = json.dumps(json.loads(parts[name]))
        start, stop = random.choice(list(re.finditer(r'(?<=: )("[^"]*"|[-\w.]+|\[[^][{}]*\])', text))).span()
        value = random.choice(
            ["null", "-1", "0", "1e308", "NaN", "9" * 30, "true", '"x"', "[]", "[[1]]", "{}"]
        )
        parts[name] = text[:start] + value + text[stop:]
    else:
        at = random.randrange(min(len(parts[name]), 160))
        parts[name] = parts[name][:at] + random.choice([b"", random.randbytes(1) + parts[name][at + 1 :]])
    with zipfile.ZipFile(tmp_path / "damaged.dempo", "w") as archive:
        for own, content in parts.items():
            archive.writestr(own, content)
    with suppress(DempoError):
        assert open_project(tmp_path / "damaged.dempo").study
