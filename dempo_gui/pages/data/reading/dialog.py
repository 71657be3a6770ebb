"""The raw file beside the ways of reading it, any of which can be overridden and tried at once."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from dempo_engine.common import AmbiguousInputError, DempoError
from dempo_engine.data import Dataset, DataSettings, describe, read_data
from dempo_engine.study import Preview, preview
from dempo_gui.background.worker import Worker
from dempo_gui.pages.data.reading.file_card import ELSEWHERE, FileCard
from dempo_gui.pages.data.reading.form import ReadingForm
from dempo_gui.pages.data.reading.questions import answered, offers, without_flags
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, column, resize_within_screen, row, scrolling
from dempo_gui.widgets.progress import ProgressStrip

_FORM_WIDTH = 380
_ANSWERS_ON_BUTTONS = 3


class ReadingDialog(QDialog):
    """Starts from `settings`, which gave `data`, or failed. Each change is tried in the background."""

    def __init__(self, parent: QWidget | None, settings: DataSettings, data: Dataset | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Adjust how the file is read")
        self.settings = settings
        self._in_use = settings, data
        self._trial: Dataset | None = None
        self._reader, self._previewer = Worker(self), Worker(self)
        self._reader.finished.connect(self._show_trial)
        self._reader.failed.connect(self._show_failure)
        self._previewer.finished.connect(self._show_preview)

        self.banner = Banner()
        self.file = FileCard()
        self.file.changed.connect(self._try)
        self.form = ReadingForm()
        self.form.changed.connect(self._change)
        self.use_button = Button("Use this reading", self.accept, kind="primary")
        self.revert_button = Button(
            "Revert", self._revert, tip="Go back to the options that you started from"
        )
        cancel = Button(dialogs.CANCEL, self.reject)
        buttons = row(
            (ProgressStrip(self._reader), 100), STRETCH, self.revert_button, self.use_button, cancel
        )
        options = Card("How it is read", (scrolling(self.form), 1))
        options.setFixedWidth(_FORM_WIDTH)
        layout = column(self.banner, (row((self.file, 1), options, spacing=10), 1), buttons)
        layout.setContentsMargins(14, 14, 14, 12)
        self.setLayout(layout)
        resize_within_screen(self, 1240, 720)
        self._try(settings)

    def outcome(self) -> tuple[DataSettings, Dataset] | None:
        """The reading that the user chose, if any."""
        self.exec()
        for worker in (self._reader, self._previewer):
            worker.cancel()
        self.deleteLater()
        chosen = self.result() == QDialog.DialogCode.Accepted
        return (self.settings, self._trial) if chosen and self._trial else None

    def accept(self) -> None:
        if refusals.all_accepted(self) and self._trial:
            super().accept()

    def _change(self, key: str, value: Any) -> None:
        if getattr(self.settings, key) != value:
            self._try(replace(self.settings, **{key: value}))

    def _revert(self) -> None:
        self._try(self._in_use[0])

    def _try(self, settings: DataSettings) -> None:
        in_use, data = self._in_use
        self.settings, self._trial = settings, None
        self.form.show_settings(settings)
        self.revert_button.set_blocked("No option has been changed." if settings == in_use else None)
        self._previewer.start(lambda monitor, emit: preview(settings, monitor))
        if settings == in_use and data is not None:
            self._reader.cancel()
            self.banner.clear()
            self.file.show_notes(data.notes)
            self.use_button.set_blocked("This reading is in use. Change an option to try another.")
        else:
            self.use_button.set_blocked("The file is being read.")
            self._reader.start(lambda monitor, emit: read_data(settings, monitor))

    def _show_trial(self, data: Dataset) -> None:
        self._trial = data
        self.banner.show_message(f"Read this way, the file gives {describe(data)}. It is not in use yet.")
        self.file.show_notes(data.notes)
        self.use_button.set_blocked(None)

    def _show_failure(self, error: Exception) -> None:
        self.file.show_notes(())
        self.use_button.set_blocked("The file cannot be read this way.")
        if isinstance(error, AmbiguousInputError):
            answers = [
                (words, partial(self._try, answered(self.settings, error, value)))
                for value, words in offers(error)
            ]
            few = len(answers) <= _ANSWERS_ON_BUTTONS
            self.banner.show_message(error.question, "warning", answers if few else ())
        elif isinstance(error, DempoError):
            self.banner.show_message(without_flags(str(error)), "warning")
        else:
            dialogs.show_error(self, "The file could not be read", error)

    def _show_preview(self, seen: Preview) -> None:
        files = self.settings.files
        here = files and all(file.is_file() for file in files)
        self.file.show_preview(seen, self.settings, files=len(files), if_empty="" if here else ELSEWHERE)
        self.form.show_guesses(seen)
