"""version-1.dempo was saved by release 1.0.0 and is never made again: every later release must open it."""

import json
import zipfile
from datetime import date
from pathlib import Path

from dempo_engine.project.archive import open_project, save_project
from dempo_engine.report.committee import write_workbook
from tests.project.examples import NAMES

FIXTURE = Path(__file__).with_name("version-1.dempo")


def description(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("project.json"))


def assert_kept(old, new, place=""):
    """`new` may have gained keys, but has lost and changed nothing."""
    if isinstance(old, dict):
        for key in old:
            assert_kept(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    else:
        assert old == new, place


def test_it_opens_with_its_data_study_and_results(tmp_path):
    project = open_project(FIXTURE)
    assert project.data.assets == NAMES and project.data.values[0, 0] == 102.20473401727494
    assert project.study.selection.start == date(2020, 1, 17)
    assert project.study.mandate.groups[0].key == "Sector:Energy"
    assert [run.name for run in project.runs] == ["Run 1", "Run 2", "On assumptions", "On scenarios"]
    assert not any(run.caution for run in project.runs)
    run = project.runs[1]
    assert (run.front.returns[0], run.front.risks[0]) == (0.0059807329902009905, 0.014853705150070203)
    assert project.shortlist[1].weights == {"007": 0.5, "Plain": 0.5}
    assert [check.speaks_for(run.study, project.data) for check in project.checks] == [True, True]
    write_workbook(tmp_path / "committee.xlsx", run, project.shortlist, checks=project.checks)


def test_saving_it_again_loses_nothing(tmp_path):
    save_project(open_project(FIXTURE), tmp_path / "again.dempo")
    old, new = description(FIXTURE), description(tmp_path / "again.dempo")
    # Release 1.0.0 refuses a later version by name, where it would drop keys that it does not know.
    assert new["version"] > old["version"]
    for key in ("study", "datasets", "data", "runs", "shortlist", "checks", "active_run", "selected"):
        assert_kept(old[key], new[key], key)
