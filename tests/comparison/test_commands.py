import json

import numpy as np
import openpyxl
import pytest

from dempo_engine.cli import main
from tests.support import random_returns

QUICK = ["--runs", "3", "--generations", "8", "--population", "16"]


@pytest.fixture
def scenarios(tmp_path):
    path = tmp_path / "scenarios.csv"
    np.savetxt(path, random_returns(6), delimiter=",", header="A,B,C,D,E,F", comments="")
    return path


def study_with(scenarios, text):
    path = scenarios.with_name("study.toml")
    path.write_text(f'[data]\nfile = "scenarios.csv"\nkind = "scenarios"\n{text}')
    return str(path)


def texts(sheet):
    return [cell.value for row in sheet for cell in row if isinstance(cell.value, str)]


def test_the_json_and_the_workbook_hold_the_same_figures(scenarios, tmp_path, capsys):
    study = study_with(scenarios, '[mandate]\nmax_assets = 3\n[report]\ntitle = "=Fund"')
    outputs = ["--json", str(tmp_path / "c.json"), "--xlsx", str(tmp_path / "c.xlsx")]
    assert main(["compare", study, "--algorithms", "dempo-2008,nsga2,qp", *QUICK, *outputs]) == 0
    result = json.loads((tmp_path / "c.json").read_text())
    assert list(result["algorithms"]) == ["dempo-2008", "nsga2", "qp"]
    for entry in result["algorithms"].values():
        assert [len(entry[key]) for key in ("area", "gamma", "delta", "seconds")] == [3] * 4
        assert 0 <= entry["beats_all"] <= entry["unbeaten"] <= 100
    assert result["algorithms"]["qp"]["ignored_rules"] == ["the limit on holdings"]
    assert result["verdict"] in capsys.readouterr().out

    book = openpyxl.load_workbook(tmp_path / "c.xlsx")
    assert book.sheetnames[:5] == ["Summary", "Fronts", "Measures", "Runs", "Method"]
    assert len(book["Summary"]._charts) == 2
    assert {result["verdict"], "Markowitz QP (relaxed)"} <= set(texts(book["Summary"]))
    areas = [row[3] for row in book["Runs"].values if row[0] == "NSGA-II"]
    assert [100 * area for area in areas] == pytest.approx(result["algorithms"]["nsga2"]["area"])
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_a_sweep_has_an_entry_for_each_value(tmp_path):
    flags = ["--cr", "0.2,0.9", "--pc", "0.5", "--json", str(tmp_path / "c.json")]
    assert main(["compare", "KUR", *QUICK, *flags, "--xlsx", str(tmp_path / "c.xlsx")]) == 0
    entries = json.loads((tmp_path / "c.json").read_text())["algorithms"]
    assert list(entries) == ["dempo", "dempo-2008 cr=0.2", "dempo-2008 cr=0.9", "nsga2"]
    assert entries["dempo-2008 cr=0.2"]["gamma"] != entries["dempo-2008 cr=0.9"]["gamma"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["zdt1", "--algorithms", "nsga"], "nsga2"),
        (["zdt1", "--algorithms", ""], "no algorithm"),
        (["zdt1", "--algorithms", "qp"], "not a portfolio problem"),
        (["zdt3"], "neither a study file"),
        (["missing.toml"], "missing.toml"),
        (["sch", "--runs", "0"], "number of runs"),
        (["sch", "--threads", "0"], "threads"),
        (["sch", "--cr", "1.5"], "at most 1"),
        (["sch", "--cr", "nan"], "cr"),
        (["sch", "--population", "2"], "at least 4"),
        (["sch", "--algorithms", "nsga2", "--cr", "0.2"], "setting of dempo-2008"),
    ],
)
def test_bad_input_is_refused_in_words(arguments, words, capsys):
    assert main(["compare", *arguments]) == 2
    assert words in capsys.readouterr().err


def test_a_conflict_goes_to_the_json(scenarios, tmp_path):
    study = study_with(scenarios, "[mandate]\nmax_weight = 0.1")
    assert main(["compare", study, *QUICK, "--json", str(tmp_path / "c.json")]) == 3
    assert "max_weight" in json.loads((tmp_path / "c.json").read_text())["conflict"]


def test_reproduce_gives_every_table_and_figure(scenarios, tmp_path, capsys):
    path = tmp_path / "paper.xlsx"
    assert main(["reproduce", str(scenarios), "--kind", "scenarios", *QUICK, "--xlsx", str(path)]) == 0
    printed, book = capsys.readouterr().out, openpyxl.load_workbook(path)
    for table in ("2a", "2b", "3", "4", "5", "A.2", "A.3"):
        assert f"Table {table}. " in printed
        assert any(text.startswith(f"Table {table}. ") for text in texts(book["Tables"]))
    assert [len(book[f"Figure {number}"]._charts[0].series) for number in (4, 5, 6)] == [3, 6, 6]
