from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dempo_engine as dempo
from dempo_engine import AssetRow, DataSettings, Mandate, RiskSettings, Selection, Study
from dempo_engine.common.plain_values import validate
from tests.scenarios.histories import random_prices

NEW_YEAR = Selection(start=date(2022, 1, 1))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (RiskSettings(convention=2008), RiskSettings(convention="2008")),
        (
            RiskSettings(measure=np.str_("var"), confidence=Decimal("0.9")),
            RiskSettings(measure="var", confidence=0.9),
        ),
        (Selection(start="2022-01-01"), NEW_YEAR),
        (Selection(start=pd.Timestamp("2022-01-01")), NEW_YEAR),
        (Selection(start=np.datetime64("2022-01-01", "ns")), NEW_YEAR),
        (Selection(start=np.int64(3), exclude=None), Selection(start=3)),
        (Selection(exclude="ENI"), Selection(exclude=("ENI",))),
        (Selection(exclude=pd.Index(["A", 7203])), Selection(exclude=("A", "7203"))),
        (Selection(exclude={"B", "A"}), Selection(exclude=("A", "B"))),
        (DataSettings(files=["p.csv"]), DataSettings(files=(Path("p.csv"),))),
        (Mandate(max_assets=np.float64(5)), Mandate(max_assets=5)),
        (
            Mandate(assets=[AssetRow(name="A", locked=np.True_, excluded=0, labels=pd.Series({"tier": 1}))]),
            Mandate(assets=(AssetRow(name="A", locked=True, labels={"tier": "1"}),)),
        ),
        (Study(risk={"measure": "var"}), Study(risk=RiskSettings(measure="var"))),
    ],
)
def test_a_value_converts_as_in_a_study_file(given, meant):
    assert repr(validate(given)) == repr(meant)
    assert validate(meant) is meant


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (Study(selection=Selection(start="soon")), "`selection.start` is 'soon', but must be a date"),
        (Study(selection=Selection(end=pd.NaT)), "`selection.end`"),
        (Study(risk=Selection()), "`risk` is a Selection, but must be a RiskSettings"),
        (Mandate(assets=[AssetRow(name="A", cost=np.nan)]), r"`asset\[A\].cost` is nan"),
        (dempo.ReportSettings(risk_free_rate=4), "For 4%, write 0.04"),
        (dempo.ReportSettings(risk_free_rate=1), "write 0.01"),
        (dempo.ReportSettings(risk_free_rate=-0.5), "write -0.005"),
        (RiskSettings(confidence=95), "write 0.95"),
        (dempo.ForecastSettings(shrinkage=50), "write 0.5"),
        (dempo.HoldOutSettings(share=30), "write 0.3"),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(settings, words):
    with pytest.raises(dempo.InputError, match=words):
        validate(settings)


def test_every_entry_uses_the_converted_settings(tmp_path):
    days = pd.bdate_range("2021-12-01", periods=200, name="Date")
    pd.DataFrame(random_prices(200, 4), days, ["Ash", "Elm", "Fir", "Oak"]).to_csv(tmp_path / "p.csv")
    study = Study(
        data=DataSettings(files=[str(tmp_path / "p.csv")]),
        selection=Selection(start="2022-01-01", exclude="Oak"),
        scenarios=dempo.ScenarioSettings(horizon=np.float64(5)),
        risk=RiskSettings(measure="variance"),
        search=dempo.SearchSettings(effort="quick", points=np.int64(3)),
    )
    data, run = dempo.read_data(study.data), dempo.solve(study)
    assert (run.assets, repr(run.study)) == (("Ash", "Elm", "Fir"), repr(validate(study)))
    checks = [
        dempo.hold_out(study, data, dempo.HoldOutSettings(split="2022-06-01")),
        dempo.walk_forward(study, data, dempo.WalkForwardSettings(start=pd.Timestamp("2022-08-01"))),
    ]
    assert (checks[0].split, checks[1].periods[0]) == (date(2022, 6, 1), date(2022, 8, 1))
    dempo.write_workbook(tmp_path / "book.xlsx", run, checks=checks)
    dempo.save_study(study, tmp_path / "study.toml")
    assert dempo.open_study(tmp_path / "study.toml")[0].same_search_as(run.study)
