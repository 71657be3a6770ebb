import json

import numpy as np
import pytest

from dempo_engine.cli import main
from tests.report.committee_runs import add_measures
from tests.support import random_returns

QP = '[risk]\nmeasure = "variance"\n[search]\nalgorithm = "qp"\n'


@pytest.fixture
def run(tmp_path):
    """The exit status and the JSON of `dempo run` under these lines of a mandate."""
    names = ",".join(f"A{i}" for i in range(6))
    np.savetxt(tmp_path / "returns.csv", random_returns(6), delimiter=",", header=names, comments="")
    (tmp_path / "book.csv").write_text("asset,sector\nA0,Energy\nA1,Banks\n")

    def run(mandate, *flags):
        study, out = tmp_path / "study.toml", tmp_path / "out.json"
        study.write_text(f'[data]\nfile = "returns.csv"\nkind = "scenarios"\n[mandate]\n{mandate}')
        status = main(["run", str(study), "--json", str(out), "--effort", "quick", "--points", "10", *flags])
        return status, json.loads(out.read_text()) if out.exists() else None

    return run


def test_a_limit_that_limits_nothing_runs_with_a_warning(run, capsys):
    status, plain = run("max_weight = 1")
    assert status == 0 and "limits nothing" not in capsys.readouterr().err
    status, loose = run("max_weight = 1.5")
    assert status == 0 and "write 1.5% as 0.015" in capsys.readouterr().err
    risks = [[each["risk"] for each in result["portfolios"]] for result in (plain, loose)]
    assert risks[1] == pytest.approx(risks[0])


def test_a_group_that_needs_more_than_the_whole_is_a_conflict(run):
    group = '[[mandate.group]]\nby = "sector"\nname = "Energy"\nmin = 1.2'
    assert run(f'assets = "book.csv"\n{group}') == (3, {"conflict": ["sector:Energy"]})


def test_unclassified_holdings_are_warned_of_only_where_groups_are_limited(run, capsys):
    run('assets = "book.csv"')
    assert "no sector" not in capsys.readouterr().err
    _, result = run('assets = "book.csv"\n[[mandate.group]]\nby = "sector"\nname = "Energy"\nmax = 0.1')
    weights = [each["weights"] for each in result["portfolios"]]
    most = max(1 - each.get("A0", 0) - each.get("A1", 0) for each in weights)
    assert f"Up to {most:.2%} is in assets with no sector" in capsys.readouterr().err


def test_a_new_measure_is_offered_and_printed(run, capsys, monkeypatch):
    add_measures(monkeypatch)
    _, result = run("", "--measure", "variance")
    first = result["portfolios"][0]
    outcomes = random_returns(6) @ [first["weights"].get(f"A{i}", 0) for i in range(6)]
    assert first["risk"] == pytest.approx(outcomes.std(ddof=1))
    _, headings, row, *_ = capsys.readouterr().out.splitlines()
    assert headings.endswith("Worst loss  Holdings"), "a measure that has no figure gets no column"
    assert row.split()[-2] == f"{-outcomes.min():.2%}"
    with pytest.raises(SystemExit):
        main(["run", "--help"])
    assert "worst (worst loss)" in " ".join(capsys.readouterr().out.split())


def test_a_number_of_holdings_too_large_to_count_is_bad_input(run):
    assert run(f"buy_in = 0.1\nmin_assets = {10**20}") == (2, None)


def test_only_the_allowed_part_of_a_relaxed_reference_is_saved(run):
    status, result = run(f"max_assets = 2\n{QP}")
    assert status == 0 and result["ignored_rules"]
    assert {len(each["weights"]) for each in result["portfolios"]} <= {1, 2}


@pytest.mark.parametrize(
    ("mandate", "conflict"),
    [
        ("max_assets = 2\nmax_weight = 0.3", ["max_assets", "max_weight"]),
        ("min_assets = 6\nbuy_in = 0.16", []),
    ],
)
def test_a_relaxed_reference_with_no_allowed_portfolio_exits_3(run, capsys, mandate, conflict):
    assert run(f"{mandate}\n{QP}") == (3, {"conflict": conflict})
    assert "relaxed reference" in capsys.readouterr().out
