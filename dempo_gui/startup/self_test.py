"""`dempo-gui --self-test`: proves an installation by doing the whole job in the real window."""

import logging
import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from dempo_engine.analysis import default_picks
from dempo_engine.mandate import compliant
from dempo_engine.search import Run
from dempo_gui.background.worker import Worker
from dempo_gui.startup.application import Application
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.dialogs import MessageDialog
from dempo_gui.window.main_window import MainWindow
from dempo_gui.window.page_list import PAGE_KEYS

# Room for a first compile on a slow machine.
_PATIENCE_SECONDS = 900


class SelfTestError(Exception):
    pass


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise SelfTestError(otherwise)


def _say(words: str) -> None:
    """In the log too, which is all that a windowed program has on Windows."""
    print(words, file=sys.stderr, flush=True)
    logging.getLogger(__name__).warning(words)


class _SelfTest:
    def __init__(self, window: MainWindow, folder: Path) -> None:
        self._window, self._document, self._folder = window, window.document, folder
        self._faults: list[str] = []
        sys.excepthook = lambda kind, error, trace: self._faults.append(
            "".join(traceback.format_exception(error))
        )
        # Nobody is there to answer a message, and on this path there should be none.
        self._dialog_watch = QTimer(window, interval=100)
        self._dialog_watch.timeout.connect(self._refuse_messages)
        self._dialog_watch.start()

    def take(self, words: str, step: Callable[[], None]) -> bool:
        try:
            step()
            self._settle()
        except Exception as error:
            self._faults.append(str(error) if isinstance(error, SelfTestError) else traceback.format_exc())
        _say("\n".join((f"{'FAILED' if self._faults else 'ok':<7}{words}", *self._faults)))
        return not self._faults

    def open_sample(self) -> None:
        _require(self._window.isVisible(), "The window did not appear.")
        self._window.welcome.try_sample.click()
        _require(self._document.data is not None, "The sample did not open.")

    def run(self) -> None:
        study = self._document.study
        self._document.edit("Change effort", replace(study, search=replace(study.search, effort="quick")))
        self._window.top_bar.run.click()
        self._settle()
        _require(self._document.runs, f"The run gave no frontier. {self._document.runner.error or ''}")
        run = self._run
        problem, front = run.problem, run.front
        _require(len(front) >= 10, f"The frontier has only {len(front)} portfolios.")
        _require(compliant(problem.limits, front.weights).all(), "A portfolio breaks the mandate.")
        _require(
            (np.diff(front.returns) > 0).all() and (np.diff(front.risks) > 0).all(),
            "A portfolio is dominated.",
        )
        _require(np.allclose(front.risks, _shortfall(run), rtol=0, atol=1e-9), "The risk figures are wrong.")
        self._document.set_shortlist("Shortlist", default_picks(run))

    def visit_pages(self) -> None:
        for key in PAGE_KEYS:
            page = self._window.show_page(key)
            self._settle()
            _require(page.isVisible() and not page.grab().isNull(), f"The {key} page did not appear.")
        self._window.help.show_guide()
        manual = self._window.help.manual
        _require(manual and manual.page.toPlainText(), "The manual is missing.")
        self._window.help.close()

    def save_charts(self) -> None:
        chart = self._window.show_page("frontier").findChild(Chart)
        assert chart is not None
        for name in ("chart.png", "chart.svg"):
            chart.save(self._folder / name)
            _require(not QImage(str(self._folder / name)).isNull(), f"{name} is not a picture.")

    def save_and_reopen(self) -> None:
        files, path = self._window.files, self._folder / "Self test.dempo"
        before, weights = self._document.project(), self._run.front.weights
        _require(files.save_to(path), "The project was not saved.")
        files.new()
        _require(self._document.data is None and files.open_paths([path]), "The project did not reopen.")
        after = self._document.project()
        _require((after.study, after.shortlist) == (before.study, before.shortlist), "The settings changed.")
        _require(np.array_equal(self._run.front.weights, weights), "The frontier changed.")
        _require(not self._document.is_stale(self._run), "The run no longer belongs to its data.")

    def run_asset_classes(self) -> None:
        """It alone needs the table of Sobol points, which an installer could leave out."""
        self._document.mark_saved()
        self._window.welcome.try_classes.click()
        self._window.top_bar.run.click()
        self._settle()
        _require(self._document.runs and self._run.front.exact, "The asset classes gave no exact frontier.")

    def export(self) -> None:
        from python_calamine import CalamineWorkbook

        path, run = self._folder / "Self test.xlsx", self._run
        self._window.exporter.write_workbook(path)
        with CalamineWorkbook.from_path(path) as book:
            missing = {"Summary", "Allocations", "Trades", "Compliance", "Frontier"} - set(book.sheet_names)
            _require(not missing, f"The workbook lacks {sorted(missing)}.")
            rows = book.get_sheet_by_name("Frontier").to_python()
        numbers = np.array([cell for row in rows for cell in row if isinstance(cell, float)])
        listed = all(np.abs(numbers - risk).min() < 1e-9 for risk in run.front.risks)
        _require(listed, "The workbook's frontier is not the window's.")
        self._window.exporter.write_workbook(pdf := path.with_suffix(".pdf"))
        _require(pdf.read_bytes().startswith(b"%PDF"), "The PDF was not written.")

    @property
    def _run(self) -> Run:
        return self._document.runs[0]

    def _settle(self) -> None:
        deadline, loop = time.monotonic() + _PATIENCE_SECONDS, QEventLoop()
        while True:
            QTimer.singleShot(50, loop.quit)
            loop.exec()
            if not any(worker.busy for worker in self._window.findChildren(Worker)):
                return
            _require(time.monotonic() < deadline, "Background work did not finish.")

    def _refuse_messages(self) -> None:
        if isinstance(dialog := QApplication.activeModalWidget(), MessageDialog):
            self._faults.append(f"{dialog.heading}: {dialog.text}")
            dialog.reject()


def _shortfall(run: Run) -> np.ndarray:
    """Expected shortfall straight from its definition, apart from the engine's own code."""
    weights, limits = run.front.weights, run.problem.limits
    costs = np.abs(weights - limits.current) @ limits.period_cost
    losses = -np.sort(weights @ run.problem.scenarios.returns.T - costs[:, None])
    tail = round((1 - run.study.risk.confidence) * losses.shape[1], 9)
    return losses @ np.clip(tail - np.arange(losses.shape[1]), 0, 1) / tail


def self_test() -> int:
    """Uses a folder of its own, so that the user's settings and recent files are neither read nor changed."""
    with tempfile.TemporaryDirectory(prefix="dempo-self-test-", ignore_cleanup_errors=True) as folder:
        os.environ["DEMPO_HOME"] = folder
        application = Application()
        application.start()
        walk = _SelfTest(application.window, Path(folder))
        steps = {
            "Open the sample": walk.open_sample,
            "Run, and check every portfolio": walk.run,
            "Show every page and the manual": walk.visit_pages,
            "Save a chart as PNG and SVG": walk.save_charts,
            "Save and reopen the project": walk.save_and_reopen,
            "Export a workbook and a PDF, and read them back": walk.export,
            "Run the sample of asset classes": walk.run_asset_classes,
        }
        passed = all(walk.take(words, step) for words, step in steps.items())
        _say("Self-test passed." if passed else "Self-test FAILED.")
        application.window.document.mark_saved()
        application.window.close()
        return application.end(0 if passed else 1)
