"""A project saved in each version of the format. None is made again: every later release must open them."""

import json
import zipfile
from datetime import date
from pathlib import Path

from dempo_engine.analysis.cross_validation.expected import to_expect
from dempo_engine.project.archive import open_project, save_project
from dempo_engine.report.committee import write_workbook
from dempo_engine.study.logo import logo_picture
from tests.project.examples import NAMES, assert_same

VERSION_1, VERSION_2 = (Path(__file__).with_name(f"version-{number}.dempo") for number in (1, 2))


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


def test_version_1_opens_with_its_data_study_and_results(tmp_path):
    project = open_project(VERSION_1)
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


def test_saving_version_1_again_loses_nothing(tmp_path):
    save_project(open_project(VERSION_1), tmp_path / "again.dempo")
    old, new = description(VERSION_1), description(tmp_path / "again.dempo")
    # Release 1.0.0 refuses a later version by name, where it would drop keys that it does not know.
    assert new["version"] > old["version"]
    for key in ("study", "datasets", "data", "runs", "shortlist", "checks", "active_run", "selected"):
        assert_kept(old[key], new[key], key)


def test_version_2_opens_with_its_estimate_rules_views_report_and_comparisons(tmp_path):
    project = open_project(VERSION_2)
    assert [(run.name, run.caution) for run in project.runs] == [("Run 1", ""), ("Run 2", ""), ("Run 3", "")]
    assert [check.speaks_for(project.study, project.data) for check in project.checks] == [True, True]
    assert [len(comparison.standings) for comparison in project.comparisons] == [2, 1]
    assert project.comparisons[0].speaks_for(project.study, project.data)

    run = project.runs[2]
    study, report = run.study, run.study.report
    assert (study.scenarios.method, study.risk.measure, study.risk.relative) == ("robust", "downside", True)
    assert [rule.key for rule in study.mandate.rules] == [
        "exposure:ESG",
        "concentration",
        "stress:Spring",
        "stress:Shock",
    ]
    assert (study.mandate.max_tracking_error, study.mandate.max_borrowing) == (0.2, 0.1)
    assert [view.words for view in study.forecast.views] == ["Plain beats 007 by 3% a year"]
    assert (study.selection.currency, study.selection.fx[0].hedged) == ("EUR", 0.5)
    assert (report.author, report.leave_out, report.projection.spending) == ("Zoë", ("trades",), 0.04)
    assert logo_picture(report.logo).startswith(b"\x89PNG")
    assert to_expect(run, run.portfolio(2)).risk("downside") == run.estimate.risks[2] > run.front.risks[2]
    write_workbook(tmp_path / "committee.xlsx", run, [run.portfolio(0, "Cautious")])


def test_saving_version_2_again_loses_nothing(tmp_path):
    save_project(project := open_project(VERSION_2), tmp_path / "again.dempo")
    assert_same(project, open_project(tmp_path / "again.dempo"))
    old, new = description(VERSION_2), description(tmp_path / "again.dempo")
    for key in old.keys() - {"version", "written_by", "relative_files"}:
        assert_kept(old[key], new[key], key)
