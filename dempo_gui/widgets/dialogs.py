"""Questions, messages and file choosers. Use them as `dialogs.ask(...)`, so that tests can answer."""

import platform
import traceback
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths, Qt, QUrl, qVersion
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLabel, QLineEdit, QPlainTextEdit, QWidget

from dempo_engine.common import DempoError, StoppedError
from dempo_engine.version import __version__
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, column, resize_within_screen, row, scrolling
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import Tone, theme

CANCEL = "Cancel"
_FOLDER_KEY = "files/folder"
# In pixels. A higher message gets a wider dialog, and scrolls if the screen is too low for it.
_LONG_MESSAGE = 180


class MessageDialog(QDialog):
    """A heading, plain text and a row of buttons, the first being the default. More goes in `body`."""

    def __init__(
        self, parent: QWidget | None, heading: str, text: str, choices: Sequence[str], tone: Tone = "info"
    ) -> None:
        super().__init__(parent)
        self.heading, self.text = heading, text
        self.choice: str | None = None
        self.setWindowTitle("DEMPO")
        icon = QLabel()
        icon.setPixmap(theme.icon(tone, theme.tone(tone)).pixmap(32, 32))
        message = Label(text, wrap=True)
        message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        message.setMinimumWidth(400)
        self.body = column(Label(heading, "heading", wrap=True), spacing=8)
        if message.heightForWidth(400) > _LONG_MESSAGE:
            self.body.addWidget(scrolling(column(message, STRETCH)), 1)
            resize_within_screen(self, 720, message.heightForWidth(600) + 130)
        else:
            self.body.addWidget(message)
        message.setVisible(bool(text))
        self.buttons = {choice: self._button(choice, first=choice == choices[0]) for choice in choices}
        self.footer = row(STRETCH, *self.buttons.values())
        layout = column((row(column(icon, STRETCH), (self.body, 1), spacing=14), 1), self.footer, spacing=18)
        layout.setContentsMargins(20, 18, 20, 16)
        self.setLayout(layout)
        self.buttons[choices[0]].setDefault(True)
        self.buttons[choices[0]].setFocus()

    def answer(self) -> str | None:
        """Wait for a choice. None for Cancel or Escape."""
        self.exec()
        self.deleteLater()
        return None if self.choice == CANCEL else self.choice

    def _button(self, choice: str, first: bool) -> Button:
        def choose() -> None:
            self.choice = choice
            self.accept()

        button = Button(choice, choose, kind="primary" if first else "plain")
        button.setAutoDefault(True)
        button.setMinimumWidth(max(button.sizeHint().width(), 80))
        return button


def ask(
    parent: QWidget | None, heading: str, text: str, choices: Sequence[str], tone: Tone = "info"
) -> str | None:
    """The choice made; None for "Cancel" or Escape."""
    return MessageDialog(parent, heading, text, choices, tone).answer()


def inform(parent: QWidget | None, heading: str, text: str, tone: Tone = "info") -> None:
    ask(parent, heading, text, ["OK"], tone)


def ask_text(parent: QWidget | None, heading: str, text: str = "", initial: str = "") -> str | None:
    dialog = MessageDialog(parent, heading, text, ["OK", CANCEL])
    field = QLineEdit(initial)
    field.setAccessibleName(heading)
    field.setMinimumWidth(320)
    field.selectAll()
    dialog.body.addWidget(field)
    field.setFocus()
    return field.text().strip() if dialog.answer() else None


def show_error(parent: QWidget | None, heading: str, error: BaseException) -> None:
    """The engine's own words, or the dialog for an unexpected error. A stop needs no message."""
    if isinstance(error, StoppedError):
        return
    if isinstance(error, DempoError):
        inform(parent, heading, str(error), "warning")
    elif isinstance(error, MemoryError):
        remedy = "There is not enough memory. Close other programs, or use fewer assets or scenarios."
        inform(parent, heading, remedy, "warning")
    else:
        show_unexpected(parent, error)


def offer_another_name(parent: QWidget | None, heading: str, error: DempoError) -> bool:
    return ask(parent, heading, str(error), ["Choose another name…", CANCEL], "warning") is not None


def open_outside(parent: QWidget | None, path: Path) -> None:
    """Open a file or folder with the system's own program for it."""
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
        inform(parent, "No program is set to open it", f"You will find it at {path}")


def show_unexpected(parent: QWidget | None, error: BaseException) -> None:
    dialog = MessageDialog(
        parent,
        "Something went wrong",
        "DEMPO could not finish that step. Your work is still open, and you can save it and carry on. "
        "The details below are also in the log, which the Help menu opens.",
        ["Close"],
        "warning",
    )
    versions = f"DEMPO {__version__}, Qt {qVersion()}, {platform.platform()}"
    details = QPlainTextEdit(f"{versions}\n\n{''.join(traceback.format_exception(error))}", readOnly=True)
    details.setFont(theme.font("code"))
    details.setAccessibleName("Details")
    details.setMinimumWidth(560)
    dialog.body.addWidget(details, 1)
    copy = Button(
        "Copy details", lambda: QApplication.clipboard().setText(details.toPlainText()), icon="copy"
    )
    dialog.footer.insertWidget(0, copy)
    dialog.answer()


def choose_files(parent: QWidget | None, title: str, filters: str) -> list[Path]:
    """`filters` is as Qt has it: "Workbooks (*.xlsx);;All files (*)"."""
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(last_folder()), filters)
    return [_remember(Path(name)) for name in names]


def choose_file(parent: QWidget | None, title: str, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder()), filters)
    return _remember(Path(name)) if name else None


def choose_save_path(parent: QWidget | None, title: str, suggestion: str | Path, filters: str) -> Path | None:
    """A path that ends as `suggestion` does. Replacing a file has been agreed to."""
    start = last_folder() / suggestion
    name, _ = QFileDialog.getSaveFileName(parent, title, str(start), filters)
    if not name:
        return None
    path = Path(name)
    if path.suffix.lower() != start.suffix.lower():
        path = path.with_name(path.name + start.suffix)
        # The chooser only asked about the name without its ending.
        question = f"Replace {path.name}?", "A file of that name is already in the folder."
        if path.exists() and not ask(parent, *question, ["Replace", CANCEL], "warning"):
            return None
    return _remember(path)


def file_name(words: str) -> str:
    """`words` without the characters that some system refuses in a file's name."""
    kept = "".join(letter if letter.isprintable() and letter not in '<>:"/\\|?*' else " " for letter in words)
    return " ".join(kept.split())[:100].strip(". ") or "Untitled"


def last_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (Path(str(QSettings().value(_FOLDER_KEY, documents))), Path(documents))
    return next((folder for folder in folders if folder.is_dir()), Path.home())


def _remember(path: Path) -> Path:
    QSettings().setValue(_FOLDER_KEY, str(path.parent))
    return path
