from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
from dempo_engine.project.study_copy import save_runnable_study
from dempo_engine.study.file import open_study
from dempo_engine.study.settings import Study
from tests.checks.markets import weekly_prices, with_missing
from tests.project.examples import NAMES, assert_same
from tests.scenarios.histories import assumptions, history, random_prices
from tests.support import random_returns

KINDS = {
    "prices with gaps": with_missing(with_missing(weekly_prices(), 1, [0, 1, 30]), 2, [79, 80]),
    "awkward names": replace(weekly_prices(6), assets=NAMES),
    "names like headings": replace(weekly_prices(), assets=("Open", "Close", "Volume", "Total", "NA")),
    "names like numbers": replace(weekly_prices(3), assets=("7203", "6758", "2020")),
    "one asset": weekly_prices(1),
    "returns": history(random_returns(3, 40), kind="returns"),
    "numbered periods": history(random_prices(30, 3), frequency="weekly", periods=np.arange(5, 35)),
    "numbered, no frequency": history(random_prices(30, 3), frequency=None, periods=np.arange(1, 31)),
    "scenarios": ScenarioTable(assets=("A", "B", "C"), values=random_returns(3, 40), frequency="monthly"),
    "assumptions": assumptions(),
}


@pytest.mark.parametrize("kind", KINDS)
def test_data_with_no_source_is_written_beside_the_study(kind, tmp_path):
    data = KINDS[kind]
    study = Study(data=DataSettings(files=(tmp_path / "gone.xlsx",), sheet="Prices", decimal="comma"))
    assert save_runnable_study(study, data, tmp_path / "fund.toml") == tmp_path / "fund-data.csv"
    read_study, read = open_study(tmp_path / "fund.toml")
    assert read_study.same_search_as(study)
    assert_same(data, replace(read, sources=(), notes=()))


def test_the_source_is_used_only_while_it_still_reads_the_same(tmp_path):
    source = tmp_path / "prices.csv"
    source.write_text("Date,A,B\n2024-01-15,10,20\n2024-01-16,11,21\n2024-01-17,12,19\n")
    study = Study(data=DataSettings(files=(source,)))
    data = read_data(study.data)
    assert save_runnable_study(study, data, tmp_path / "fund.toml") is None
    assert open_study(tmp_path / "fund.toml")[0] == study

    source.write_text(source.read_text().replace("12,19", "12,18"))
    assert save_runnable_study(study, data, tmp_path / "fund.toml")
    assert open_study(tmp_path / "fund.toml")[1].values[-1].tolist() == [12, 19]


def test_another_file_of_the_same_name_is_left_alone(tmp_path):
    (tmp_path / "fund-data.csv").write_text("mine")
    for _ in range(2):
        assert save_runnable_study(Study(), weekly_prices(), tmp_path / "fund.toml").name == "fund-data-2.csv"
    assert (tmp_path / "fund-data.csv").read_text() == "mine"
