"""What stands between a command and the study: refused entries, and open jumps in the data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from dempo_engine.common import StoppedError, count, join_words
from dempo_engine.data import Dataset, History
from dempo_engine.study import Study
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.progress import wait_for

if TYPE_CHECKING:
    from dempo_engine.quality import Finding

CORRECT, LEAVE_OUT, ACCEPT, REVIEW = "Correct", "Leave out", "Accept", "Review on the Data page"


class Safeguards(QObject):
    """Also the window's Undo, which takes back a refused entry before any edit."""

    undo_changed = Signal()

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        document.entries_accepted, document.jumps_settled = self._entries_accepted, self._jumps_settled
        document.replaced.connect(lambda: refusals.take_back_all(window))
        document.history_changed.connect(self.undo_changed)
        refusals.notifier.changed.connect(self.undo_changed)

    def undo_words(self) -> str:
        """What Undo would take back; empty if nothing."""
        if refusal := refusals.latest(self._window):
            return f'Type "{refusal.text}"'
        return self._document.undo_stack.undoText().replace("&&", "&")

    def undo(self) -> None:
        if refusal := refusals.take_back_latest(self._window):
            self._document.notify(f'{refusal.place}: "{refusal.text}" is taken back.')
        else:
            self._document.undo_stack.undo()

    def _entries_accepted(self) -> bool:
        if refusal := refusals.show_latest(self._window):
            self._document.notify(
                f'{refusal.place}: "{refusal.text}" is not in use. {refusal.reason} Undo takes it back.'
            )
        return refusal is None

    def _jumps_settled(self) -> bool:
        document, data = self._document, self._document.data
        if not isinstance(data, History):
            return True
        try:
            study = self._with_jumps_settled(data, document.study)
        except StoppedError:
            return False
        if study is not None:
            document.edit("Settle the jumps in the data", study)
        return study is not None

    def _with_jumps_settled(self, data: Dataset, study: Study) -> Study | None:
        from dempo_engine.quality import open_jumps, with_jumps_corrected

        def still_open(study: Study) -> tuple["Finding", ...]:
            return wait_for(self._window, "Checking the data", lambda monitor, emit: open_jumps(data, study))

        if not (found := still_open(study)):
            return study
        choice = self._ask(found, [CORRECT, LEAVE_OUT, ACCEPT])
        if choice == CORRECT:
            corrected: Study = wait_for(
                self._window, "Correcting", lambda monitor, emit: with_jumps_corrected(data, study, monitor)
            )
            if not (found := still_open(corrected)):
                return corrected
            return self._answered(self._ask(found, [LEAVE_OUT, ACCEPT]), found, corrected)
        return self._answered(choice, found, study)

    def _answered(self, choice: str | None, found: Sequence["Finding"], study: Study) -> Study | None:
        if choice == ACCEPT:
            for finding in found:
                study = finding.with_acceptance(study)
            return study
        if choice == LEAVE_OUT:
            from dempo_gui.pages.data.edits import leaving_out

            return leaving_out(self._window, study, [finding.asset for finding in found if finding.asset])
        if choice == REVIEW:
            self._document.request_page("data")
        return None

    def _ask(self, found: Sequence["Finding"], choices: Sequence[str]) -> str | None:
        meanings = {
            CORRECT: "take each jump as a split, or as a wrong value where it is undone at once.",
            LEAVE_OUT: f"do without {'this asset' if len(found) == 1 else 'these assets'}.",
            ACCEPT: "the moves are real, so use them as they are.",
        }
        named = join_words([f"{finding.asset} ({finding.detail})" for finding in found], 5)
        lines = "\n".join(f"{choice}: {meanings[choice]}" for choice in choices)
        return dialogs.ask(
            self._window,
            f"{count(len(found), 'asset')} may have an unadjusted split",
            f"{named}.\n\nThe search would take these jumps for returns, which distorts the frontier.\n\n"
            f"{lines}\n\nYour answer is kept in the study. The Data page can change it, "
            "and lists any lesser jumps, which are left as they are.",
            [*choices, REVIEW, dialogs.CANCEL],
            "warning",
        )
