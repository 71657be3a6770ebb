"""Whether the rules can all hold, and the changes that would mend them, one click each."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from dempo_engine.common.formatting import count
from dempo_engine.mandate.places import Fix
from dempo_gui.pages.mandate.survey import Survey
from dempo_gui.theme import Tone
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.buttons import Button
from dempo_gui.widgets.layout import STRETCH, add, clear, column, panel, row
from dempo_gui.widgets.text import Label

_TONES: dict[str, Tone] = {"feasible": "success", "impossible": "danger", "undecided": "warning"}
# Most checks end sooner than this, and then the bar goes straight from one answer to the next.
_QUIET_MS = 400
_WIDEST_BUTTON = 330


class VerdictBar(QWidget):
    mend_chosen = Signal(object)
    reveal_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.banner = Banner()
        self.mend_buttons: list[Button] = []
        self._mends = row(spacing=6)
        self._mend_panel = panel(self._mends)
        self._mend_panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._mend_panel.setMinimumHeight(2 * self.fontMetrics().height())
        self.setLayout(column(self.banner, self._mend_panel, spacing=6))
        self._quiet = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._quiet.timeout.connect(self._say_checking)
        self._say_checking()

    def show_checking(self) -> None:
        # These fixes were worked out for the mandate as it was, and would undo the latest edit.
        for button in self.mend_buttons:
            button.set_blocked("The rules are being checked again.")
        self._quiet.start()

    def show_survey(self, survey: Survey) -> None:
        reveal = [("Show me", self.reveal_requested.emit)] if survey.marks else []
        if survey.faults:
            others = len(survey.faults) - 1
            more = f" ({count(others, 'more matter')} after this.)" if others else ""
            self.banner.show_message(survey.faults[0].message + more, "danger", reveal)
        elif survey.verdict:
            self.banner.show_message(survey.verdict.message, _TONES[survey.verdict.status], reveal)
        else:
            return
        self._quiet.stop()
        self._show_mends(survey.fixes, pending=not survey.finished)

    def show_failure(self) -> None:
        self._quiet.stop()
        self.banner.show_message("The rules could not be checked. A run will still hold to them.", "warning")
        self._show_mends(())

    def _say_checking(self) -> None:
        self.banner.show_message("Checking that the rules can all hold…")
        self._show_mends(())

    def _show_mends(self, fixes: tuple[Fix, ...], *, pending: bool = False) -> None:
        clear(self._mends)
        self.mend_buttons = [self._button(mend, first=mend is fixes[0]) for mend in fixes]
        words = "Looking for the smallest change that fixes it…" if pending else "Suggested fix:"
        add(self._mends, Label(words, tone="muted"), *self.mend_buttons, STRETCH)
        self._mend_panel.setVisible(bool(fixes) or pending)

    def _button(self, mend: Fix, first: bool) -> Button:
        words = self.fontMetrics().elidedText(mend.label, Qt.TextElideMode.ElideMiddle, _WIDEST_BUTTON)
        return Button(
            words, partial(self.mend_chosen.emit, mend), kind="primary" if first else "plain", tip=mend.label
        )
