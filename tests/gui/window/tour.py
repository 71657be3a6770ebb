"""Visits to every page, tab and dialog. `see(name, window)` is called with each on show."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QTabBar

from dempo_engine.analysis.picks import default_picks
from dempo_engine.analysis.what_if.stress import covered_crises
from dempo_engine.common.errors import AmbiguousInputError, InputError, StoppedError
from dempo_engine.mandate.rules.kinds.concentration import UCITS
from dempo_engine.mandate.stress import StressTest
from dempo_engine.study.editing import changed
from dempo_engine.study.sample import sample_study_path
from dempo_gui.pages.data.currency_dialog import edit_currencies
from dempo_gui.pages.data.reading.questions import ask_frequency, read_asking
from dempo_gui.pages.mandate import transfer
from dempo_gui.results.what_if.stress_dialog import ask_stress_test
from dempo_gui.widgets import dialogs
from dempo_gui.window.help.about import AboutDialog
from tests.gui.support import settle

SHOCK = StressTest(name="Banking crisis", shocks={"Sector:Financials": -0.3})


def pages(window, see, *keys):
    for key in keys:
        page = window.show_page(key)
        settle(window)
        see(key, window)
        for bar in [bar for bar in page.findChildren(QTabBar) if bar.isVisible()]:
            for index in range(1, bar.count()):
                if bar.isTabVisible(index) and bar.isTabEnabled(index):
                    bar.setCurrentIndex(index)
                    settle(window)
                    see(f"{key} {bar.tabText(index)}", window)
            bar.setCurrentIndex(0)


def results(window, see):
    """From a project with a run."""
    document, run = window.document, window.document.active_run
    document.set_shortlist("Shortlist", default_picks(run))
    pages(window, see, "data", "forecasts", "frontier", "portfolio", "shortlist")
    window.pages["shortlist"].table.selectRow(0)
    settle(window)
    window.pages["shortlist"].edit.click()
    pages(window, lambda name, shown: see(f"{name} edited", shown), "shortlist")
    window.pages["shortlist"].done.click()


def full_mandate(window, see):
    """The sample fund, with rules of every kind that conflict, so that the results are out of date."""
    document = window.document
    mandate = replace(
        document.study.mandate,
        max_assets=8,
        min_trade=0.005,
        max_trade=0.2,
        max_turnover=0.9,
        max_cash=0.02,
        lot_size=100,
        max_tracking_error=0.08,
        rules=(UCITS, SHOCK, *covered_crises(document.problem, document.study.mandate)),
    )
    study = changed(replace(document.study, mandate=mandate), "risk", relative=True)
    document.edit("Add rules", study)
    pages(window, see, "mandate", "frontier", "portfolio", "shortlist")
    document.undo_stack.undo()


def checks(window, see):
    page = window.show_page("checks")
    for view in (page.hold_out, page.walk):
        page.tabs.choose(view)
        settle(window)
        see(f"{type(view).__name__} empty", window)
        view.start_button.click()
        see(f"{type(view).__name__} running", window)
        settle(window)
        assert view.check
        see(type(view).__name__, window)
    page = window.show_page("compare")
    page.settings.algorithms["dempo"].click()
    for field in (page.settings.runs, page.settings.fields["generations"]):
        field.setText("3")
        field.commit()
    settle(window)
    see("compare empty", window)
    page.start_button.click()
    settle(window)
    assert page.comparison
    see("compare", window)


def _doubt(settings, monitor):
    """With answers as long as go on buttons."""
    answers = [("dmy", "the first date is 4 March 2021"), ("mdy", "the first date is 3 April 2021")]
    raise AmbiguousInputError("The dates can be read with the day or the month first.", "date_order", answers)


def open_dialogs(window):
    """Of the sample fund with a run. Whoever calls this stands in for `exec`."""
    document = window.document
    frontier, data = window.show_page("frontier"), window.show_page("data")
    long_words = "This rule cannot hold together with the others. " * 60
    data.file.adjust.click()
    edit_currencies(window, document)
    transfer.import_file(window, document, sample_study_path().with_name("simulated-book.csv"))
    window.files.type_assumptions()
    window.show_page("frontier")
    settle(window)
    frontier.settings.more.click()
    frontier.charts.jumps.target.click()
    ask_stress_test(window, SHOCK, document.study.mandate, document.problem.limits)
    window.top_bar.export.click()
    ask_frequency(window)
    with suppress(StoppedError):
        read_asking(window, "Reading", document.study.data, _doubt, may_look=True)
    dialogs.ask_text(window, "Rename")
    dialogs.show_error(window, "A long message", InputError(long_words))
    dialogs.show_error(window, "A fault", ValueError(long_words))
    AboutDialog(window).exec()
