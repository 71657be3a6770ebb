"""A new study, from the API and from the command line."""

import tomllib

import pytest

import dempo_engine as dempo
from dempo_engine.cli import main
from dempo_engine.study.new import new_study_of
from tests.scenarios.histories import assumptions
from tests.scenarios.markets import shares


def returns_file(folder, heading="week"):
    rows = (f"{row},{a:.5f},{b:.5f}" for row, (a, b) in enumerate(shares(100, 2), 1))
    (path := folder / "returns.csv").write_text("\n".join((f"{heading},Alder,Birch", *rows)))
    return path


def test_the_command_spells_out_what_the_function_gives(tmp_path):
    file, study = returns_file(tmp_path), tmp_path / "study.toml"

    assert main(["new", str(file), "-o", str(study)]) == 0
    assert tomllib.loads(study.read_text()) == {
        "data": {"file": "returns.csv"},
        "scenarios": {"method": "robust", "count": 3000},
        "mandate": {"cost_horizon": 1.0},
    }
    assert dempo.open_study(study)[0] == dempo.new_study(str(file)) == dempo.new_study([file])
    assert main(["run", str(study), "--xlsx", str(tmp_path / "pack.xlsx")]) == 0


def test_costs_are_spread_only_where_the_length_of_a_period_is_known(tmp_path):
    file, study = returns_file(tmp_path, "period"), tmp_path / "study.toml"
    assert dempo.new_study(file).mandate.cost_horizon is None

    assert main(["new", str(file), "-o", str(study), "--frequency", "weekly"]) == 0
    assert dempo.open_study(study)[0].mandate.cost_horizon == 1


def test_only_a_history_gets_robust_scenarios():
    assert new_study_of(assumptions(), dempo.DataSettings()).scenarios.method == "historical"


@pytest.mark.parametrize(("data", "output"), [("returns.csv", "returns.csv"), ("absent.csv", "study.toml")])
def test_a_slip_writes_nothing(tmp_path, capsys, data, output):
    file = returns_file(tmp_path)
    before = file.read_text()

    assert main(["new", str(tmp_path / data), "-o", str(tmp_path / output)]) == 2
    assert data in capsys.readouterr().err
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], before)
