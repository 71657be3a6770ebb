"""Takes the manual's pictures from the real window, on the sample: `python docs/take_screenshots.py`.

It needs Pillow and no display. The page of the workbook also needs LibreOffice and pdftoppm.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QWidget

from dempo_engine.analysis.picks import default_picks
from dempo_engine.study.editing import changed
from dempo_gui.background.worker import Worker
from dempo_gui.pages.checks.page import ChecksPage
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


def save_small(source: Path, name: str) -> None:
    with Image.open(source) as picture:
        framed = ImageOps.expand(picture.convert("RGB"), PICTURE_SCALE, theme.colours.outline)
    reduced = framed.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    reduced.save(IMAGES / f"{name}.png", optimize=True)
    print(f"{name}.png")


def photograph_pages(window: MainWindow, scratch: Path) -> None:
    document = window.document

    def take(key: str, part: QWidget | None = None) -> None:
        page = window.show_page(key)
        settle(window)
        window.toast.hide()
        (part or page).grab().save(str(scratch / "page.png"))
        save_small(scratch / "page.png", key)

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
    take("frontier", window.centralWidget())
    take("portfolio")
    document.set_shortlist("Shortlist", default_picks(document.active_run))
    take("shortlist")
    checks = window.show_page("checks")
    assert isinstance(checks, ChecksPage)
    checks.hold_out.start()
    take("checks")


def photograph_workbook(window: MainWindow, scratch: Path) -> None:
    office, renderer = shutil.which("soffice"), shutil.which("pdftoppm")
    if not (office and renderer):
        print("workbook.png is left as it was: LibreOffice or pdftoppm is missing.")
        return
    window.exporter.write_workbook(scratch / "sample.xlsx")
    profile = f"-env:UserInstallation={(scratch / 'office').as_uri()}"
    for command in (
        [office, profile, "--headless", "--convert-to", "pdf", "sample.xlsx"],
        [renderer, "-png", "-singlefile", "-r", str(90 * PICTURE_SCALE), "sample.pdf", "summary"],
    ):
        subprocess.run(command, cwd=scratch, check=True, capture_output=True)
    save_small(scratch / "summary.png", "workbook")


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
        photograph_pages(window, Path(scratch))
        photograph_workbook(window, Path(scratch))
        window.document.mark_saved()
        window.close()
        return application.end(0)


if __name__ == "__main__":
    sys.exit(main())
