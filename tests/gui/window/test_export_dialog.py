import pytest
from openpyxl import load_workbook
from PIL import Image
from PySide6.QtCore import QSettings

from dempo_engine.project import open_project
from dempo_gui.widgets.dialogs import MessageDialog
from dempo_gui.window.export_dialog import ExportDialog
from tests.gui.support import settle, wait_until
from tests.report.committee_runs import text_of

pytestmark = pytest.mark.usefixtures("blank_pages")


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "papers").mkdir()
    QSettings().setValue("files/folder", str(folder))
    return folder


@pytest.fixture
def export(window, sample, sample_run, answers, folder, monkeypatch):
    """Opens the dialog, and lets `act` use it."""
    shortlist = [sample_run.portfolio(0, "Careful"), sample_run.portfolio(-1, "Bold")]
    window.document.reset(*sample, runs=[sample_run], shortlist=shortlist)
    settle(window.document)

    def opened(act):
        monkeypatch.setattr(
            MessageDialog, "exec", lambda own: (act if isinstance(own, ExportDialog) else answers.answer)(own)
        )
        window.top_bar.export.click()

    return opened


def test_one_click_writes_both_forms_and_replaces_nothing(export, window, folder, answers):
    name = f"{window.files.name} pack"
    (folder / f"{name}.pdf").write_text("last month's")
    export(lambda dialog: dialog.buttons["Export"].click())
    assert {file.name for file in folder.iterdir()} == {f"{name}.pdf", f"{name} (2).pdf", f"{name} (2).xlsx"}
    assert (folder / f"{name} (2).pdf").read_bytes().startswith(b"%PDF")
    assert not window.document.modified and not answers.shown


def test_the_entries_reach_the_preview_the_file_and_the_project(export, window, answers, folder, tmp_path):
    Image.new("RGB", (90, 30), "red").save(tmp_path / "logo.png")

    def fill_in(dialog):
        dialog.fund.setText("North fund")
        dialog.author.setText("Zoë")
        dialog.recommended.choose("Bold")
        dialog.commentary.setPlainText("We can bear it.")
        dialog.sections["risk"].setChecked(False)
        dialog.forms[".pdf"].setChecked(False)
        answers.files = [tmp_path / "logo.png"]
        dialog.choose_logo.click()
        wait_until(lambda: dialog.preview.pages)
        assert {"North fund", "Recommendation: Bold"} <= {mark.text for mark in dialog.preview.pages[0]}
        dialog.preview.grab()
        dialog.buttons["Export"].click()

    export(fill_in)
    (file,) = folder.iterdir()
    book = load_workbook(file)
    assert file.name == "North fund pack.xlsx" and "Risk" not in book.sheetnames
    assert "We can bear it." in text_of(book["Summary"]) and len(book["Summary"]._images) == 1

    (tmp_path / "logo.png").unlink()
    answers.files = [tmp_path / "fund.dempo"]
    window.files.save()
    report = open_project(tmp_path / "fund.dempo").study.report
    assert (report.author, report.recommended, report.leave_out) == ("Zoë", "Bold", ("risk",))
    answers.shown.clear()
    export(lambda dialog: dialog.buttons["Export"].click())
    assert len(load_workbook(tmp_path / "North fund pack.xlsx")["Summary"]._images) == 1
    assert not answers.shown, "The entries made the run stale."


def test_cancel_keeps_the_words_and_writes_nothing(export, window, folder):
    export(lambda dialog: dialog.commentary.setPlainText("Half a thought"))
    report = window.document.study.report
    assert (report.commentary, report.recommended) == ("Half a thought", "Careful")
    assert not list(folder.iterdir())


def test_a_file_beside_the_chosen_one_is_not_replaced_unasked(export, answers, folder):
    (folder / "a.pdf").write_text("last month's")
    answers.files = [folder / "a.xlsx"]
    export(lambda dialog: (dialog.change_place.click(), dialog.buttons["Export"].click()))
    assert answers.shown[-1].startswith("Replace a.pdf?") and (folder / "a.pdf").read_text() == "last month's"
    assert (folder / "a.xlsx").exists()


def test_a_logo_that_is_no_picture_gets_a_remedy(export, window, answers, tmp_path):
    (tmp_path / "logo.png").write_text("no picture")
    answers.files = [tmp_path / "logo.png"]
    export(lambda dialog: dialog.choose_logo.click())
    assert "Choose a PNG or JPEG" in answers.shown[-1] and not window.document.study.report.logo
