"""The PDF's pages as they are laid out, and the file as Poppler reads it."""

import shutil
import subprocess
import unicodedata
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from dempo_engine import solve
from dempo_engine.analysis.picks import with_report
from dempo_engine.cli import main
from dempo_engine.common.errors import InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.report.committee import pack_pages, write_pdf
from dempo_engine.report.layout.blocks import Charts, HeatMap, Section
from dempo_engine.report.layout.charts import Axis, Band, FanChart
from dempo_engine.report.pdf import fonts
from dempo_engine.report.pdf.marks import PAGE_SIZE
from dempo_engine.report.pdf.pages import lay_out
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.study.editing import changed
from dempo_engine.study.file import open_study, save_study
from dempo_engine.study.logo import logo_picture
from dempo_engine.study.sample import sample_study_path
from tests.report.committee_runs import AWKWARD_NAMES, benchmarked, fund, run_of
from tests.support import random_returns

SCRIPTS = (
    "トヨタ自動車" * 9,
    "شركة الزيت العربية",
    "בנק לאומי",
    "Сбербанк {nb}",
    "Long name " * 20,
    "X" * 150,
)
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")


def described(run, **entries):
    return with_report(run, replace(run.study.report, **entries))


def sample():
    study, data = open_study(sample_study_path())
    study = changed(changed(study, "search", effort="quick", points=5), "scenarios", count=300)
    return solve(study, data), ()


def many_proposals():
    run = run_of(fund())
    return run, [run.portfolio(number % len(run.front), f"Proposal number {number}") for number in range(14)]


CASES = {
    "sample": sample,
    "scripts": lambda: (
        described(run_of(fund(SCRIPTS)), title=" ".join(SCRIPTS[:5]), commentary="Why. " * 900),
        (),
    ),
    "relative": lambda: (run_of(benchmarked(risk=RiskSettings(relative=True))), ()),
    "200 holdings": lambda: (
        described(run_of(fund(tuple(f"S{n}" for n in range(200)))), print_appendix=True),
        (),
    ),
    "many proposals": many_proposals,
}


def texts(marks):
    return [mark.text for mark in marks if mark.text]


def assert_legible(pages):
    for marks in pages.marks:
        corners = np.vstack([mark.points for mark in marks])
        assert (corners >= 0).all() and (corners <= PAGE_SIZE).all()
        boxes = []
        for mark in (mark for mark in marks if mark.text):
            (left, y), (right, top) = mark.points
            rise = 0.65 * mark.size
            boxes.append(
                (left - rise, top, right, y, mark.text) if top < y else (left, y - rise, right, y, mark.text)
            )
        assert min(box[0] for box in boxes) > 36 and max(box[2] for box in boxes) < PAGE_SIZE[0] - 36
        for one, other in combinations(boxes, 2):
            apart = one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]
            assert apart, (one[4], other[4])


@pytest.mark.parametrize("case", CASES)
def test_nothing_is_cut_off_or_overlaps_and_the_summary_is_one_page(case):
    pages = pack_pages(*CASES[case](), Monitor())
    assert_legible(pages)
    assert [page for _, page, _ in pages.starts[:2]] == [0, 1]
    assert len(pages.marks) <= 8 or case != "sample"


def test_a_long_table_repeats_its_header_and_loses_no_row():
    pages = pack_pages(*CASES["200 holdings"](), Monitor())
    first, last = (page for name, page, _ in pages.starts if name in ("Allocations", "Trades"))
    listing = [texts(marks) for marks in pages.marks[first:last]]
    assert len(listing) > 2 and all("Asset" in page for page in listing[:3])
    assert {f"S{number}" for number in range(200)} <= {text for page in listing for text in page}


@needs_poppler
def test_the_file_has_every_line_as_text_and_no_picture(tmp_path):
    run = described(
        run_of(fund((*AWKWARD_NAMES, *SCRIPTS[:4]))), title="Fonds Nestlé 東京 · Ωmega", author="Zoë"
    )
    write_pdf(tmp_path / "a.pdf", run)
    read = subprocess.run(["pdftotext", "-raw", tmp_path / "a.pdf", "-"], capture_output=True, check=True)
    found = "".join(read.stdout.decode().split())
    lines = {text for marks in pack_pages(run, (), Monitor()).marks for text in texts(marks)}
    for line in lines:
        if not any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in line):
            assert "".join(line.split()) in found
    assert not read.stderr and "{nb}" in found
    assert b"/Subtype /Image" not in (tmp_path / "a.pdf").read_bytes()


def test_a_character_that_no_font_has_is_named_on_the_first_page(tmp_path):
    run = described(run_of(fund()), title="Fund \U0010fffd")
    assert "[U+10FFFD]" in write_pdf(tmp_path / "a.pdf", run)
    first = " ".join(texts(pack_pages(run, (), Monitor()).marks[0]))
    assert "Fund [U+10FFFD]" in first and "No font on this computer has 1 character" in first
    assert write_pdf(tmp_path / "a.pdf", run_of(fund())) == ""


def test_a_computer_without_fonts_gets_a_remedy(tmp_path, monkeypatch):
    (tmp_path / "arial.ttf").write_bytes(b"not a font")
    (tmp_path / "arialbd.ttf").write_bytes(b"")
    monkeypatch.setattr(fonts, "font_folders", lambda: [tmp_path])
    with pytest.raises(InputError, match="Install one"):
        write_pdf(tmp_path / "a.pdf", run_of(fund()))


def test_a_heat_map_and_a_fan_are_labelled():
    years = np.arange(11.0)
    bands = [Band("5% to 95%", 100 * 0.98**years, 100 * 1.1**years)]
    fan = FanChart(
        "Wealth", Axis("Years", "number"), Axis("Value", "number"), years, 100 * 1.04**years, bands
    )
    blocks = [HeatMap(["Shares", "Bonds"], np.array([[1, -0.25], [-0.25, 1]])), Charts([fan])]
    pages = lay_out("Fund", [Section("Outlook", "Outlook", "", blocks)], Monitor())
    assert_legible(pages)
    assert {"1. Shares", "-0.25", "Median", "5% to 95%", "Years", "Value"} <= set(texts(pages.marks[0]))


def test_a_stop_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.pdf").write_bytes(b"last month's")
    monitor = Monitor(lambda done, _: done > 0.6 and monitor.stop())
    with pytest.raises(StoppedError):
        write_pdf(path, run_of(fund()), monitor=monitor)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"last month's"]


def test_a_logo_is_found_beside_the_study_and_then_goes_with_it(tmp_path):
    study, _ = open_study(sample_study_path())
    save_study(replace(study, report=replace(study.report, logo="logo.jpg")), tmp_path / "a.toml")
    with pytest.raises(InputError, match=r"logo\.jpg could not be opened"):
        open_study(tmp_path / "a.toml")
    Image.new("RGB", (2000, 500), "red").save(tmp_path / "logo.jpg")
    opened, _ = open_study(tmp_path / "a.toml")
    (tmp_path / "logo.jpg").unlink()
    assert opened.same_search_as(study) and logo_picture(opened.report.logo).startswith(b"\x89PNG")
    marks = pack_pages(described(run_of(fund()), logo=opened.report.logo), (), Monitor()).marks[0]
    ((width, height),) = (np.ptp(mark.points, axis=0) for mark in marks if mark.picture)
    assert width / height == pytest.approx(4)


def test_the_command_writes_it(tmp_path, capsys):
    rows = "\n".join(",".join(map(str, row)) for row in random_returns(3, 60))
    (tmp_path / "a.csv").write_text(f"A,B,C\n{rows}")
    study = '[data]\nfile = "a.csv"\nkind = "scenarios"\n[search]\npoints = 5\n[report]\nauthor = "Ann"'
    (tmp_path / "a.toml").write_text(study)
    assert main(["run", str(tmp_path / "a.toml"), "--pdf", str(tmp_path / "a.pdf")]) == 0
    assert b"/Author (Ann)" in (tmp_path / "a.pdf").read_bytes() and "The PDF is" in capsys.readouterr().out
