import inspect
import json
import re
import typing
from dataclasses import replace

import numpy as np
import pytest

import dempo_engine as dempo
from dempo_engine.cli import main
from dempo_engine.common.files import bundled
from dempo_engine.study.problem import build_problem
from tests.support import random_returns

DATA = '[data]\nfile = "returns.csv"\nkind = "scenarios"\n'


@pytest.fixture
def write_study(tmp_path):
    np.savetxt(
        tmp_path / "returns.csv",
        random_returns(4),
        delimiter=",",
        header="Alfa,Bravo,Carlo,Delta",
        comments="",
    )
    (tmp_path / "book.csv").write_text("asset,sector,current\nAlfa,Energy,0.6\nBravo,Banks,0.4\n")
    (tmp_path / "typo.csv").write_text("asset,current\nAlfa,0.6\nBravvo,0.4\n")

    def write(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_text(DATA + text, encoding=encoding)
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[mandate]\nmax_asets = 3", ["max_asets", '"max_assets"']),
        ('[mandate]\nassetts = "book.csv"', ["assetts", '"assets"']),
        ("[rsik]", ["rsik", '"risk"']),
        ('[risk]\nmeasure = "varience"', ["varience", '"variance"']),
        ('[risk]\nmeasure = "CVaR"', ['calls "es"']),
        ("[risk]\nconfidence = 95", ["risk.confidence", "less than 1"]),
        ('[mandate]\nmax_weight = "lots"', ["mandate.max_weight", "a number"]),
        ("[mandate]\nmax_weight = nan", ["mandate.max_weight", "a number"]),
        ("[mandate]\nmax_assets = 2.5", ["whole number"]),
        ("[mandate]\nmax_weight = 10%", ["study.toml", "line 5"]),
        ('[[mandate.group]]\nby = "sector"', ["has no `name`"]),
        ('[mandate]\nassets = "typo.csv"', ["Bravvo", '"Bravo"']),
        ('[mandate]\nassets = "absent.csv"', ["absent.csv"]),
        (
            '[mandate]\nassets = "book.csv"\n[[mandate.group]]\nby = "sector"\nname = "Enrgy"\nmax = 0.3',
            ["Enrgy", "Energy"],
        ),
    ],
)
def test_bad_input_exits_2_and_names_the_place(write_study, capsys, text, words):
    assert main(["run", str(write_study(text))]) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in words), message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_by_notepad_opens(write_study, encoding):
    study, _ = dempo.open_study(write_study("[risk]\nconvention = 2008", encoding))
    assert study.risk.convention == "2008"


def test_a_saved_study_opens_the_same_from_another_folder(write_study, tmp_path):
    text = '[mandate]\nassets = "book.csv"\n[[mandate.group]]\nby = "sector"\nname = "Energy"\nmax = 0.3'
    study, _ = dempo.open_study(write_study(text))
    (tmp_path / "elsewhere").mkdir()
    dempo.save_study(study, tmp_path / "elsewhere" / "copy.toml")
    assert dempo.open_study(tmp_path / "elsewhere" / "copy.toml")[0] == study


def test_settings_made_in_code_are_held_to_the_same_limits(write_study):
    study, data = dempo.open_study(write_study(""))
    with pytest.raises(dempo.InputError, match=r"mandate\.buy_in"):
        dempo.solve(replace(study, mandate=dempo.Mandate(buy_in=-0.1)), data)


def test_run_writes_what_the_api_gives(write_study, tmp_path, capsys):
    path, out = write_study("[search]\npoints = 7"), tmp_path / "out.json"
    assert main(["run", str(path), "--json", str(out), "--target-return", "0.7%"]) == 0
    assert "Solved exactly" in capsys.readouterr().out
    result, run = json.loads(out.read_text()), dempo.solve(dempo.open_study(path)[0])
    assert [portfolio["risk"] for portfolio in result["portfolios"]] == run.front.risks.tolist()
    assert result["portfolios"][2]["weights"] == run.portfolio(2).weights
    assert result["targets"]["Return 0.7%"]["return"] >= 0.007 - 1e-10


def test_a_conflict_exits_3_with_its_keys(write_study, tmp_path, capsys):
    path, out = write_study("[mandate]\nmax_assets = 2\nmax_weight = 0.4"), tmp_path / "out.json"
    assert main(["run", str(path), "--json", str(out)]) == 3
    assert sorted(json.loads(out.read_text())["conflict"]) == ["max_assets", "max_weight"]
    assert "80%" in capsys.readouterr().err


def test_an_output_with_nowhere_to_go_is_refused_before_the_search(write_study, tmp_path, capsys):
    assert main(["run", str(write_study("")), "--xlsx", str(tmp_path / "absent" / "out.xlsx")]) == 2
    assert capsys.readouterr().out == ""


def test_every_public_name_is_documented_and_the_examples_run(tmp_path, monkeypatch):
    page = bundled("docs", "programmers", "api.md").read_text(encoding="utf-8")
    for name in dempo.__all__:
        assert getattr(dempo, name) is not None
        assert re.search(rf"`{name}\b", page), name
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert (tmp_path / "committee.xlsx").stat().st_size > 10_000


def test_a_file_name_that_no_system_allows_is_bad_input(tmp_path):
    (tmp_path / "study.toml").write_text('[data]\nfile = "a\\u0000b.csv"')
    with pytest.raises(dempo.InputError, match="file name"):
        dempo.open_study(tmp_path / "study.toml")


def test_a_price_of_zero_means_none_and_only_lots_need_one(write_study, tmp_path):
    path = write_study('[mandate]\nassets = "lots.csv"\nvalue = 1e6\nmax_cash = 0.01')
    (tmp_path / "lots.csv").write_text("asset,price,lot_size\nAlfa,0,0\nBravo,12.5,100\n")
    assert [row.price for row in dempo.open_study(path)[0].mandate.assets] == [None, 12.5]
    (tmp_path / "lots.csv").write_text("asset,price,lot_size\nAlfa,0,10\nBravo,12.5,100\n")
    with pytest.raises(dempo.InputError, match="Alfa"):
        dempo.solve(*dempo.open_study(path))


def test_every_type_in_a_public_signature_is_public():
    public = [getattr(dempo, name) for name in dempo.__all__]

    def own_types(hint):
        if any(hint is each or hint == each for each in public):
            return
        if isinstance(hint, type) and hint.__module__.startswith("dempo_engine"):
            yield hint
        for part in hint if isinstance(hint, list) else typing.get_args(hint):
            yield from own_types(part)

    settings = [dempo.Study, *typing.get_type_hints(dempo.Study).values(), dempo.Project]
    signatures = [*filter(inspect.isfunction, public), *settings]
    assert {
        kind
        for each in signatures
        for hint in typing.get_type_hints(each).values()
        for kind in own_types(hint)
    } == set()


def test_a_column_that_a_rule_names_is_not_taken_for_holdings_or_names(write_study, tmp_path):
    (tmp_path / "book.csv").write_text(
        "asset,company,value,benchmark\nAlfa,A,0.5,1\nBravo,A,1.5,1\nCarlo,C,1,0\nDelta,D,2,1\n"
    )
    rules = '[[mandate.exposure]]\nof = "value"\nmin = 1\n[[mandate.concentration]]\nby = "company"\n'
    study, _ = dempo.open_study(write_study(f'[mandate]\nassets = "book.csv"\n{rules}'))
    labels = {"company": "A", "value": "0.5", "benchmark": "1"}
    assert study.mandate.assets[0] == dempo.AssetRow(name="Alfa", labels=labels)


def test_columns_that_only_resemble_a_benchmark_or_shares_do_not_stop_a_study(write_study, tmp_path):
    book = "asset,current,{},Score: E,Score: S\nAlfa,0.6,0.1,0.8,0.7\nBravo,0.4,0.3,0.9,0.6\n"
    path = write_study('[mandate]\nassets = "book.csv"')
    (tmp_path / "book.csv").write_text(book.format("Index weight"))
    study, data = dempo.open_study(path)
    limits = build_problem(study, data).limits
    assert (limits.benchmark, limits.asset_labels.numeric_columns) == (None, ("Score: E", "Score: S"))
    assert '"Index weight" adds up to 40.00%' in data.notes[-1]
    (tmp_path / "book.csv").write_text(book.format("benchmark_weight"))
    with pytest.raises(dempo.InputError, match="add up to 40"):
        build_problem(*dempo.open_study(path))


def test_an_error_is_said_once(write_study, capsys):
    assert main(["run", str(write_study('[forecast]\nprior = "equilibrium"'))]) == 2
    assert capsys.readouterr().err.count("needs benchmark weights") == 1
