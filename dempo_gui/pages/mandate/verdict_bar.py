"""Whether the rules can all hold, and the suggested fixes, one click each."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from dempo_engine.common import count
from dempo_engine.mandate import Fix
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, add, clear, column, panel, row
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import Tone

_TONES: dict[str, Tone] = {"feasible": "success", "impossible": "danger", "undecided": "warning"}
# Most checks end sooner than this, and then the bar goes straight from one answer to the next.
_QUIET_MS = 400
_WIDEST_BUTTON = 330


class VerdictBar(QWidget):
    fix_chosen = Signal(str, object)
    reveal_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.banner = Banner()
        self.fix_buttons: list[Button] = []
        self._fixes = row(spacing=6)
        self._fix_panel = panel(self._fixes)
        self._fix_panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._fix_panel.setMinimumHeight(2 * self.fontMetrics().height())
        self.setLayout(column(self.banner, self._fix_panel, spacing=6))
        self._quiet = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._quiet.timeout.connect(self._say_checking)
        self._say_checking()

    def show_checking(self) -> None:
        # These fixes were worked out for the mandate as it was, and would undo the latest edit.
        for button in self.fix_buttons:
            button.set_blocked("The rules are being checked again.")
        self._quiet.start()

    def show_review(self, review: MandateReview) -> None:
        reveal = [("Show me", self.reveal_requested.emit)] if review.marks else []
        if review.faults:
            others = len(review.faults) - 1
            more = f" ({count(others, 'more matter')} after this.)" if others else ""
            self.banner.show_message(review.faults[0].message + more, "danger", reveal)
        elif review.left_to_the_run:
            self.banner.show_message(review.left_to_the_run)
        elif review.verdict:
            self.banner.show_message(review.verdict.message, _TONES[review.verdict.status], reveal)
        else:
            return
        self._quiet.stop()
        self._show_fixes(review.fixes, pending=not review.finished)

    def show_failure(self) -> None:
        self._quiet.stop()
        self.banner.show_message("The rules could not be checked. A run will still hold to them.", "warning")
        self._show_fixes(())

    def _say_checking(self) -> None:
        self.banner.show_message("Checking that the rules can all hold…")
        self._show_fixes(())

    def _show_fixes(self, fixes: tuple[Fix, ...], *, pending: bool = False) -> None:
        clear(self._fixes)
        self.fix_buttons = [self._button(fix, first=fix is fixes[0]) for fix in fixes]
        words = "Looking for the smallest change that fixes it…" if pending else "Suggested fix:"
        add(self._fixes, Label(words, tone="muted"), *self.fix_buttons, STRETCH)
        self._fix_panel.setVisible(bool(fixes) or pending)

    def _button(self, fix: Fix, first: bool) -> Button:
        words = self.fontMetrics().elidedText(fix.label, Qt.TextElideMode.ElideMiddle, _WIDEST_BUTTON)
        choose = partial(self.fix_chosen.emit, fix.label, fix.mandate)
        return Button(words, choose, kind="primary" if first else "plain", tip=fix.label)
