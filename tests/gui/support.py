"""Helpers for window tests."""

import time
from dataclasses import replace

from PySide6.QtWidgets import QApplication, QLineEdit

from dempo_gui.background.worker import Worker, _started


class Answers:
    """Queue button labels in `choices`, typed text in `texts` and paths in `files`.

    With nothing queued, a dialog is dismissed. `shown` records each message as "heading: text".
    """

    def __init__(self):
        self.choices, self.texts, self.files, self.shown = [], [], [], []

    def answer(self, dialog):
        self.shown.append(f"{dialog.heading}: {dialog.text}")
        if self.texts and (field := dialog.findChild(QLineEdit)):
            field.setText(self.texts.pop(0))
            dialog.buttons["OK"].click()
        elif self.choices and self.choices[0] in dialog.buttons:
            dialog.buttons[self.choices.pop(0)].click()

    def next_file(self):
        return str(self.files.pop(0)) if self.files else ""

    def all_files(self):
        files, self.files = self.files, []
        return [str(path) for path in files]


def quick(study):
    return replace(study, search=replace(study.search, effort="quick", points=20, generations=30))


def wait_until(condition, seconds=180):
    """Like `qtbot.waitUntil`, but it sleeps, which leaves the interpreter to the workers."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It did not happen in time."
        QApplication.processEvents()
        time.sleep(0.005)


def any_work_running():
    """Superseded work too, which no worker reports."""
    return any(job.isRunning() for job in _started)


def settle(*owners):
    """Wait until the workers of these documents, pages or windows are idle and the pages have refreshed."""

    def idle():
        QApplication.processEvents()
        return not any(worker.busy for owner in owners for worker in owner.findChildren(Worker))

    for _ in range(2):
        wait_until(idle)
