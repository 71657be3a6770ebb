"""Progress of background work: in a strip on the page, or in a dialog that waits for the result."""

from typing import Any

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QSizePolicy, QWidget

from dempo_engine.common import StoppedError
from dempo_gui.background.worker import Work, Worker
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, column, row
from dempo_gui.widgets.text import ElidedLabel

_STEPS = 1000
# Work that ends sooner shows no dialog.
_QUIET_MS = 250


class ProgressStrip(QWidget):
    """A thin bar under a line of words. Given a worker, it shows itself while that is busy."""

    def __init__(self, worker: Worker | None = None) -> None:
        super().__init__()
        self.label = ElidedLabel("", "small", "muted")
        self.bar = QProgressBar(textVisible=False, maximum=0)
        self.bar.setAccessibleName("Progress")
        self.setLayout(column(self.label, self.bar, spacing=3))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(60)
        if worker:
            worker.progressed.connect(self.show_progress)
            worker.busy_changed.connect(self.set_busy)
            self.hide()

    def set_busy(self, busy: bool) -> None:
        self.show_progress(0.0, "")
        self.setVisible(busy)

    def show_progress(self, fraction: float, activity: str) -> None:
        self.label.setText(activity)
        self.bar.setMaximum(_STEPS if fraction > 0 else 0)
        self.bar.setValue(round(_STEPS * min(fraction, 1.0)))


class _WaitDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, worker: Worker, stoppable: bool) -> None:
        super().__init__(parent)
        self._worker, self._stoppable = worker, stoppable
        self.setWindowTitle("DEMPO")
        self.setWindowModality(Qt.WindowModality.ApplicationModal)
        self.setFixedWidth(400)
        strip = ProgressStrip()
        worker.progressed.connect(strip.show_progress)
        layout = column(ElidedLabel(title, "heading"), strip)
        if stoppable:
            layout.addLayout(row(STRETCH, Button("Cancel", self.reject)))
        layout.setContentsMargins(18, 16, 18, 16)
        self.setLayout(layout)

    def reject(self) -> None:
        if self._stoppable:
            self._worker.cancel()


def wait_for(parent: QWidget | None, title: str, work: Work, *, stoppable: bool = True) -> Any:
    """Do `work(monitor, emit)` on a thread while the window stays alive, and return or raise its outcome.

    Cancel raises `StoppedError`.
    """
    worker = Worker()
    outcome: dict[str, Any] = {}
    loop = QEventLoop()
    worker.finished.connect(lambda result: outcome.update(result=result))
    worker.failed.connect(lambda error: outcome.update(error=error))
    worker.busy_changed.connect(loop.quit)
    dialog = _WaitDialog(parent, title, worker, stoppable)
    quiet = QTimer(loop, singleShot=True, interval=_QUIET_MS)
    quiet.timeout.connect(loop.quit)

    worker.start(work)
    quiet.start()
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    quiet.stop()
    if worker.busy:
        dialog.show()
        loop.exec()
    worker.cancel()
    dialog.hide()
    dialog.deleteLater()
    if "result" in outcome:
        return outcome["result"]
    raise outcome.get("error") or StoppedError()
