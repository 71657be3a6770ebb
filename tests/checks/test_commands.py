"""`dempo holdout` and `dempo walkforward`, from files."""

import json

import pytest

from dempo_engine import open_study, solve
from dempo_engine.cli import main
from dempo_engine.project.archive import save_project
from dempo_engine.project.contents import Project
from tests.checks.markets import weekly_prices


@pytest.fixture
def study(tmp_path):
    data = weekly_prices()
    lines = [
        ",".join(map(str, (period, *row))) for period, row in zip(data.periods, data.values, strict=True)
    ]
    (tmp_path / "prices.csv").write_text("\n".join((",".join(("Date", *data.assets)), *lines)))
    search = 'algorithm = "dempo-2008"\npopulation = 12\ngenerations = 8'
    (tmp_path / "study.toml").write_text(f'[data]\nfile = "prices.csv"\n[search]\n{search}')
    return tmp_path / "study.toml"


def result_of(command, study, *flags):
    assert main([command, str(study), "--json", str(study.with_suffix(".json")), *flags]) == 0
    return json.loads(study.with_suffix(".json").read_text())


def test_holdout_prints_its_verdict_and_writes_every_portfolio(study, capsys):
    result = result_of("holdout", study, "--split", "2021-01-03")
    assert (result["split"], result["periods"]) == ("2021-01-01", 7)
    assert sum(result["portfolios"][0]["weights"].values()) == pytest.approx(1)
    printed = " ".join(capsys.readouterr().out.split())
    assert result["verdict"] in printed
    assert f"{result['references']['Equal weights']['realised_risk']:.2%}" in printed


def test_walkforward_follows_its_flags(study, capsys):
    result = result_of("walkforward", study, "--share", "25%", "--every", "2", "--choose", "most-return")
    assert [each["date"] for each in result["rebalancings"]] == ["2021-02-26", "2021-04-23", "2021-06-18"]
    assert len(result["tracks"][0]["growth"]) == len(result["periods"]) == 21
    assert "Highest return" in capsys.readouterr().out
    assert result["tracks"][0]["kupiec"]["periods"] == 5


def test_a_project_is_run_on_its_own_data_and_judged_on_its_shortlist(study, capsys):
    run, path = solve(*open_study(study)), study.with_suffix(".dempo")
    save_project(Project(runs=[run], shortlist=[run.portfolio(-1, "Bold")]), path)
    study.with_name("prices.csv").unlink()

    assert [each["risk"] for each in result_of("run", path)["portfolios"]] == run.front.risks.tolist()
    result = result_of("holdout", path)
    assert result["proposals"] == [
        {"name": "Bold"} | {k: v for k, v in result["portfolios"][-1].items() if k != "weights"}
    ]
    assert result_of("walkforward", path)["tracks"]
    assert result_of("compare", path, "--algorithms", "nsga2", "--runs", "1")["algorithms"]["nsga2"]["area"]
    assert main(["run", str(path), "--kind", "returns"]) == 2
    assert "Leave out --kind" in capsys.readouterr().err


def test_a_bad_setting_is_bad_input(study, capsys):
    assert main(["walkforward", str(study), "--every", "0"]) == 2
    assert "`every` is 0, but must be at least 1" in capsys.readouterr().err
