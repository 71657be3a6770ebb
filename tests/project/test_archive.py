import errno
import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dempo_engine.analysis.backtest.checks import in_sample_warning, latest_checks
from dempo_engine.analysis.backtest.holdout import hold_out
from dempo_engine.common.errors import InputError, StoppedError
from dempo_engine.common.files import WriteError
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.data.settings import DataSettings
from dempo_engine.project.archive import FORMAT_VERSION, open_project, save_project
from dempo_engine.project.contents import Project
from dempo_engine.report.committee import write_workbook
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.checks.markets import small_study, weekly_prices, with_missing
from tests.project.examples import assert_same, full_project
from tests.scenarios.histories import assumptions, history


@pytest.fixture(scope="module")
def project():
    return full_project()


@pytest.fixture
def saved(project, tmp_path):
    save_project(project, tmp_path / "fund.dempo")
    return tmp_path / "fund.dempo"


def rewrite(path, change):
    """Let `change(description, members)` alter a project file, and leave its checksums right."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    description = json.loads(members["project.json"])
    change(description, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"project.json": json.dumps(description)}).items():
            archive.writestr(name, content)


def as_npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_everything_comes_back_without_the_source_files(project, saved):
    opened = open_project(saved)
    assert_same(project, opened)
    assert opened.runs[1].problem.data is opened.data
    assert opened.runs[0].problem.data is not opened.data
    assert opened.active_run is opened.runs[0]
    assert opened.checks[0].speaks_for(opened.study, opened.data)


@pytest.mark.parametrize(
    "data",
    [
        None,
        assumptions(),
        ScenarioTable(assets=("A", "B"), values=np.asfortranarray([[0.1, 0.2], [-0.3, 0.0], [0.5, 1 / 3]])),
        history([[1, np.nan], [2, 3]], frequency=None, periods=[1, 2]),
    ],
)
def test_every_kind_of_data_comes_back(data, tmp_path):
    save_project(Project(data=data), tmp_path / "p.dempo")
    assert_same(Project(data=data), open_project(tmp_path / "p.dempo"))


def test_runs_on_the_same_scenarios_share_them(project, tmp_path):
    run = project.runs[1]
    scenarios = replace(run.problem.scenarios, returns=run.problem.scenarios.returns.copy())
    twin = replace(run, problem=replace(run.problem, scenarios=scenarios))
    save_project(replace(project, runs=(run, twin)), tmp_path / "p.dempo")
    first, second = open_project(tmp_path / "p.dempo").runs
    assert first.problem.scenarios.returns is second.problem.scenarios.returns


def test_sources_are_found_where_the_folder_has_moved_to(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "prices.csv").write_text("")
    study = Study(data=DataSettings(files=(tmp_path / "old" / "prices.csv",)))
    save_project(Project(study=study), tmp_path / "old" / "p.dempo")
    shutil.move(tmp_path / "old", tmp_path / "new")
    assert open_project(tmp_path / "new" / "p.dempo").study.data.files == (tmp_path / "new" / "prices.csv",)


def test_damage_anywhere_is_refused_or_harmless(project, saved):
    whole, random, refused = saved.read_bytes(), np.random.default_rng(0), 0
    for place in random.integers(len(whole), size=120):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << int(random.integers(8))
        saved.write_bytes(damaged)
        try:
            assert_same(project, open_project(saved))
        except InputError as error:
            refused += "fund.dempo is damaged" in str(error)
    assert refused > 60


@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.999])
def test_a_file_cut_short_is_refused(saved, kept):
    saved.write_bytes(saved.read_bytes()[: int(kept * saved.stat().st_size)])
    with pytest.raises(InputError, match="damaged"):
        open_project(saved)


@pytest.mark.parametrize(
    "change",
    [
        lambda description, _: description.update(version=FORMAT_VERSION + 1),
        lambda description, _: description.update(written_by="10.0.0", study={"later_section": {}}),
    ],
)
def test_a_file_from_a_newer_release_says_so(saved, change):
    rewrite(saved, change)
    with pytest.raises(InputError, match="newer version"):
        open_project(saved)


@pytest.mark.parametrize(
    "change",
    [
        lambda description, _: description.update(format="Something else"),
        lambda description, _: description.pop("runs"),
        lambda description, _: description.update(data=7),
        lambda description, _: description["datasets"][0]["assets"].pop(),
        lambda description, _: description["shortlist"][0].update(name=5),
        lambda description, _: description["study"].update(unknown={}),
        lambda description, members: members.pop(description["datasets"][0]["values"]["array"]),
        lambda description, members: members.update(
            {description["datasets"][0]["values"]["array"]: as_npy(np.array([{"pickled": 1}]))}
        ),
    ],
)
def test_contents_that_do_not_agree_are_refused(saved, change):
    rewrite(saved, change)
    with pytest.raises(InputError, match="damaged"):
        open_project(saved)


@pytest.mark.parametrize(
    ("section", "change", "words", "exportable"),
    [
        ("mandate", {"max_weight": 0.21}, "portfolios breach", False),
        ("mandate", {"asset": [{"name": "Unknown", "current": 1.0}]}, "mandate is now refused", False),
        ("risk", {"confidence": 0.5}, "figures are not those", True),
    ],
)
def test_a_run_that_fails_the_audit_opens_and_is_marked(project, saved, section, change, words, exportable):
    rewrite(saved, lambda description, _: description["runs"][1]["study"][section].update(change))
    save_project(open_project(saved), saved)
    sound, marked, _ = open_project(saved).runs
    assert not sound.caution
    assert words in in_sample_warning(marked, ())
    np.testing.assert_array_equal(marked.front.risks, project.runs[1].front.risks)
    with nullcontext() if exportable else pytest.raises(InputError, match="cannot be exported"):
        write_workbook(saved.with_suffix(".xlsx"), marked)


def test_a_run_of_version_1_is_marked_where_its_calendar_has_been_corrected(saved):
    def as_released(description, _):
        description["version"] = 1
        description["runs"][1]["scenarios"]["horizon"]["per_year"] = 21.0

    rewrite(saved, as_released)
    assert ["periods in a year" in run.caution for run in open_project(saved).runs] == [False, True, False]


def test_a_check_of_version_1_over_missing_returns_is_out_of_date(tmp_path):
    study, data, path = small_study(), with_missing(weekly_prices(), 2, slice(75, None)), tmp_path / "p.dempo"
    save_project(Project(study=study, data=data, checks=[hold_out(study, data)]), path)
    assert open_project(path).checks[0].speaks_for(study, data)
    rewrite(path, lambda description, _: description.update(version=1))
    (review,) = latest_checks(study, data, open_project(path).checks, (), None)
    assert "out of date (an earlier release took missing returns as zero)" in review.words


def test_a_setting_that_is_now_refused_opens_and_is_refused_when_used(project, saved):
    rewrite(saved, lambda description, _: description["study"]["report"].update(risk_free_rate=4.0))
    opened = open_project(saved)
    assert opened.study == replace(project.study, report=replace(project.study.report, risk_free_rate=4.0))
    with pytest.raises(InputError, match="risk_free_rate"):
        build_problem(opened.study, opened.data)


def test_a_run_alone_is_saved_with_its_study_and_data(project, tmp_path):
    save_project(project.runs[0], tmp_path / "run.dempo")
    opened = open_project(tmp_path / "run.dempo")
    assert (opened.study, opened.data) == (project.runs[0].study, opened.runs[0].problem.data)
    assert repr(opened) == "<Project: 6 assets, 1 run, 0 shortlisted, 0 checks, 0 comparisons>"


def test_a_missing_file_is_not_called_damaged(tmp_path):
    with pytest.raises(InputError, match="could not be opened"):
        open_project(tmp_path / "gone.dempo")


def test_a_full_disk_leaves_the_old_file(project, saved, monkeypatch):
    def no_room(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = saved.read_bytes()
    monkeypatch.setattr(np.lib.format, "write_array", no_room)
    with pytest.raises(WriteError, match="No space"):
        save_project(replace(project, runs=()), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_stop_is_not_taken_for_damage(saved):
    monitor = Monitor()
    monitor.stop()
    with pytest.raises(StoppedError):
        open_project(saved, monitor)


PAUSE_WHILE_SAVING = """
import sys, time
from dataclasses import replace
from dempo_engine.common.monitor import Monitor
from dempo_engine.project.archive import open_project, save_project

def pause(done, _):
    if done > 0.5:
        print("half written", flush=True)
        time.sleep(600)

save_project(replace(open_project(sys.argv[1]), shortlist=()), sys.argv[1], Monitor(pause))
"""


def test_a_process_killed_during_a_save_leaves_the_old_file(project, saved):
    command = [sys.executable, "-c", PAUSE_WHILE_SAVING, str(saved)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]) as child:
        reached = child.stdout.readline()
        child.kill()
    assert reached == "half written\n"
    assert any(draft.stat().st_size for draft in saved.parent.iterdir() if draft != saved)
    assert_same(project, open_project(saved))
