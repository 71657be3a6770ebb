"""Takes the manual's pictures from the real window, on the sample: `python docs/take_screenshots.py`.

It needs no display. The pack's first page needs pdftoppm.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps, ImageQt
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QWidget

from dempo_engine import Assumptions, ProjectionSettings, StressTest, write_pdf
from dempo_engine.analysis.picks import default_picks
from dempo_engine.analysis.what_if.stress import covered_crises
from dempo_engine.data.typed_assumptions import TypedAssumptions
from dempo_engine.study.editing import changed
from dempo_gui.background.worker import Worker
from dempo_gui.pages.checks.page import ChecksPage
from dempo_gui.pages.data.assumptions_dialog import AssumptionsDialog
from dempo_gui.pages.shortlist.page import ShortlistPage
from dempo_gui.startup.application import Application
from dempo_gui.widgets.theme import theme
from dempo_gui.window.help.manual_page import PICTURE_SCALE
from dempo_gui.window.main_window import MainWindow

IMAGES = Path(__file__).parent / "images"
WINDOW_SIZE = (1320, 740)
COLOURS = 128


def settle(window: MainWindow) -> None:
    """Until no background work has been seen twice running, as one piece may start the next."""
    loop, quiet = QEventLoop(), 0
    while quiet < 2:
        QTimer.singleShot(200, loop.quit)
        loop.exec()
        quiet = 0 if any(worker.busy for worker in window.findChildren(Worker)) else quiet + 1


def save_small(picture: Image.Image, name: str) -> None:
    framed = ImageOps.expand(picture.convert("RGB"), PICTURE_SCALE, theme.colours.outline)
    reduced = framed.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    reduced.save(IMAGES / f"{name}.png", optimize=True)
    print(f"{name}.png")


def photograph(window: MainWindow, part: QWidget, name: str) -> None:
    settle(window)
    window.toast.hide()
    save_small(ImageQt.fromqpixmap(part.grab()), name)


def photograph_shortlist(window: MainWindow, title: str, name: str) -> None:
    page = window.show_page("shortlist")
    assert isinstance(page, ShortlistPage)
    tabs = page.side_by_side
    tabs.setCurrentIndex([tabs.tabText(at) for at in range(tabs.count())].index(title))
    photograph(window, page, name)


def photograph_guide(window: MainWindow) -> None:
    document = window.document

    def take(key: str) -> None:
        photograph(window, window.show_page(key), key)

    window.files.open_sample()
    take("data")
    take("forecasts")
    document.edit("Make the rules conflict", changed(document.study, "mandate", max_assets=8))
    take("mandate")
    document.undo_stack.undo()
    document.undo_stack.clear()
    document.runner.run()
    settle(window)
    assert document.active_run is not None, document.runner.error
    document.mark_saved()
    window.show_page("frontier")
    photograph(window, window.centralWidget(), "frontier")
    take("portfolio")
    document.set_shortlist("Shortlist", default_picks(document.active_run))
    take("shortlist")
    crises = covered_crises(document.active_run.problem, document.study.mandate)
    shock = StressTest(name="Banking crisis", shocks={"Sector:Financials": -0.3})
    document.edit("Add stress tests", changed(document.study, "mandate", rules=(*crises, shock)))
    photograph_shortlist(window, "Stress tests", "stress")
    document.undo_stack.undo()
    checks = window.show_page("checks")
    assert isinstance(checks, ChecksPage)
    checks.hold_out.start()
    take("checks")


def photograph_pack(window: MainWindow, scratch: Path) -> None:
    document, renderer = window.document, shutil.which("pdftoppm")
    if not renderer:
        print("first-page.png is left as it was: pdftoppm is missing.")
        return
    assert document.active_run is not None
    write_pdf(scratch / "pack.pdf", document.active_run, document.shortlist, checks=document.checks)
    command = [renderer, "-png", "-singlefile", "-r", str(90 * PICTURE_SCALE), "pack.pdf", "page"]
    subprocess.run(command, cwd=scratch, check=True)
    with Image.open(scratch / "page.png") as page:
        save_small(page, "first-page")


def photograph_asset_allocation(window: MainWindow) -> None:
    document = window.document
    document.mark_saved()
    window.files.open_sample(asset_classes=True)
    photograph(window, window.show_page("forecasts"), "views")
    assert isinstance(document.data, Assumptions)
    dialog = AssumptionsDialog(window, TypedAssumptions.of(document.data))
    dialog.show()
    dialog.resize(WINDOW_SIZE[0], 500)
    photograph(window, dialog, "assumptions")
    dialog.reject()
    projection = ProjectionSettings(years=20, spending=0.04, target_return=0.05)
    document.edit("Set the projection", changed(document.study, "report", projection=projection))
    document.runner.run()
    settle(window)
    assert document.active_run is not None, document.runner.error
    document.set_shortlist("Shortlist", default_picks(document.active_run))
    photograph_shortlist(window, "Projection", "projection")


def main() -> int:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ.update(DEMPO_HOME=scratch, QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR=str(PICTURE_SCALE))
        application = Application()
        # Nobody is there to close the window's own message about an error.
        sys.excepthook = sys.__excepthook__
        theme.apply("light")
        window = application.window
        window.showNormal()
        window.resize(*WINDOW_SIZE)
        photograph_guide(window)
        photograph_pack(window, Path(scratch))
        photograph_asset_allocation(window)
        window.document.mark_saved()
        window.close()
        return application.end(0)


if __name__ == "__main__":
    sys.exit(main())
