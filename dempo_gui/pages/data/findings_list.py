"""The findings with their one-click remedies, and the corrections made so far."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QMenu, QWidget

from dempo_engine.common import count
from dempo_engine.data import BadValue, History, Split
from dempo_engine.quality import DataReview, Finding, Remedy, Severity, correction_sentence
from dempo_engine.study import changed
from dempo_gui.pages.data.currency_dialog import edit_currencies
from dempo_gui.pages.data.edits import apply_remedy, leaving_out
from dempo_gui.pages.data.flow import Flow
from dempo_gui.pages.data.reading.questions import without_flags
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Action, Button
from dempo_gui.widgets.inputs.fields import typed_number
from dempo_gui.widgets.layout import STRETCH, add, clear, column, row, scrolling
from dempo_gui.widgets.text import Label, literal
from dempo_gui.widgets.theme import Tone, theme

ACCEPT = "Keep as it is"
MORE = "More"

_TONES: dict[Severity, Tone] = {"error": "danger", "warning": "warning", "note": "info"}
_AT_A_TIME = 20
_REMEDIES_IN_LINE = 2
_INDENT = 24
_GAP = 10
# The card's margins, title and scroll bar.
_FRAME = QSize(50, 56)

Actions = Sequence[tuple[str, Action]]


class FindingLine(QWidget):
    """An icon, a message, and under it the links that act on it. `others` go in a menu."""

    def __init__(
        self, tone: Tone, message: str, actions: Actions, others: Actions = (), *, settled: bool = False
    ) -> None:
        super().__init__()
        icon = QLabel()
        icon.setPixmap(theme.icon(tone, theme.tone(tone)).pixmap(16, 16))
        icon.setContentsMargins(0, 1, 0, 0)
        self.message = Label(message, tone="muted" if settled else None, wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons = {label: Button(label, action, kind="link") for label, action in actions}
        if others:
            self.buttons[MORE] = more = Button(MORE, kind="link", tip="Other remedies")
            menu = QMenu(more)
            for label, action in others:
                menu.addAction(literal(label), action)
            more.setMenu(menu)
        # In line with the text of the links, which have a margin for their focus ring.
        self.message.setIndent(5)
        words = column(self.message, Flow(list(self.buttons.values())), spacing=0)
        self.setLayout(row(column(icon, STRETCH), (words, 1), spacing=3))


class FindingsList(Card):
    """`pointed_at` gives a finding that the user wants to see in the chart."""

    pointed_at = Signal(object)

    def __init__(self, document: Document) -> None:
        self._list = column(spacing=_GAP)
        self._list.setContentsMargins(0, 0, 6, 0)
        super().__init__("Findings", (scrolling(self._list), 1))
        self._document = document
        self._review: DataReview | None = None
        # How many parts of each summary are on view.
        self._unfolded: dict[tuple[str, str, bool], int] = {}
        self.entries: list[FindingLine] = []
        self.tally = Label("", "small", "muted")
        self.leave_out_jumps = Button("", self._leave_out_jumps, kind="link")
        add(self.header, self.leave_out_jumps, self.tally)

    def refresh(self, review: DataReview | None) -> None:
        if review is None:
            self._unfolded.clear()
        self._review = review
        focus = self.window().focusWidget()
        focused = next((place for place, entry in enumerate(self.entries) if entry.isAncestorOf(focus)), None)
        clear(self._list)
        self.entries = list(self._entries(review))
        add(self._list, *self.entries, STRETCH)
        if focused is not None:
            for entry in self.entries:
                entry.show()
            # The link that was used is gone; the keyboard carries on from what took its place.
            links = [link for entry in self.entries[focused:] for link in entry.buttons.values()]
            (links[0] if links else self).setFocus()
        doubts = sum(not finding.accepted for finding in review.findings) if review else 0
        self.tally.setText(f"{doubts:,} to look at" if doubts else "")
        jumping = len(self._jumping_assets())
        self.leave_out_jumps.setText(f"Leave out all {jumping:,} with split-sized jumps")
        self.leave_out_jumps.setVisible(jumping > 1)
        self._take_no_spare_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._take_no_spare_room()

    def _take_no_spare_room(self) -> None:
        """A short list leaves its room to the chart."""
        width = max(self.width() - _FRAME.width(), 200)
        self.setMaximumHeight(
            _FRAME.height() + sum(entry.heightForWidth(width) + _GAP for entry in self.entries)
        )

    def _jumping_assets(self) -> list[str]:
        findings = self._review.findings if self._review else ()
        jumps = (finding for finding in findings if finding.kind == "split" and not finding.accepted)
        return [jump.asset for jump in jumps if jump.asset]

    def _leave_out_jumps(self) -> None:
        if study := leaving_out(self, self._document.study, self._jumping_assets()):
            self._document.edit("Leave out assets with jumps", study)

    def _entries(self, review: DataReview | None) -> Iterator[FindingLine]:
        if review is None:
            yield FindingLine("info", "Checking the data…", [], settled=True)
            return
        doubts = [finding for finding in review.findings if not finding.accepted]
        selection = review.study.selection
        if not doubts:
            more = " more" if review.findings or selection.corrections else ""
            checked = " Checked: gaps, late starts, stale series, jumps, duplicates and mixed frequencies."
            told = checked if isinstance(review.data, History) else ""
            yield FindingLine("success", f"Nothing{more} in the data looks doubtful.{told}", [])
        for finding in doubts:
            yield from self._finding_entries(finding)
        if review.data.notes:
            yield FindingLine("info", without_flags(" ".join(review.data.notes)), [], settled=True)
        for asset in selection.unsmooth:
            rest = tuple(other for other in selection.unsmooth if other != asset)
            back = Remedy("Take back unsmoothing", partial(changed, section="selection", unsmooth=rest))
            words = f"{asset}: unsmoothed by Geltner's method."
            yield FindingLine("success", words, [("Take back", self._action(back))], settled=True)
        for correction in selection.corrections:
            actions: list[tuple[str, Action]] = [("Take back", partial(self._replace, correction, None))]
            if isinstance(correction, Split):
                actions.insert(0, ("Change the ratio…", partial(self._change_ratio, correction)))
            yield FindingLine("success", correction_sentence(correction), actions, settled=True)
        for finding in review.findings[len(doubts) :]:
            reopen = Remedy("Reopen a finding", partial(finding.with_acceptance, accepted=False))
            actions = [("Reopen", self._action(reopen))]
            yield FindingLine("success", f"Kept as it is: {finding.message}", actions, settled=True)

    def _finding_entries(self, finding: Finding) -> Iterator[FindingLine]:
        yield self._entry(finding)
        shown = self._unfolded.get(_fold_key(finding), 0) if finding.parts else 0
        parts = [self._entry(part) for part in finding.parts[:shown]]
        if 0 < shown < len(finding.parts):
            rest = f"And {count(len(finding.parts) - shown, 'other')}."
            parts.append(
                FindingLine("info", rest, [("List more", partial(self._unfold, finding, shown + _AT_A_TIME))])
            )
        for entry in parts:
            entry.setContentsMargins(_INDENT, 0, 0, 0)
        yield from parts

    def _entry(self, finding: Finding) -> FindingLine:
        actions: list[tuple[str, Action]] = []
        if finding.parts:
            unfolded = self._unfolded.get(_fold_key(finding))
            label = "Hide the list" if unfolded else "List each"
            actions.append((label, partial(self._unfold, finding, 0 if unfolded else _AT_A_TIME)))
        elif finding.asset or finding.period is not None:
            actions.append(("Show", partial(self.pointed_at.emit, finding)))
        remedies = [(remedy.label, self._action(remedy)) for remedy in finding.remedies]
        # The answers to a question about the whole file, such as its frequency, must stand as equals.
        folded = len(remedies) > _REMEDIES_IN_LINE and finding.asset
        in_line = 1 if folded else len(remedies)
        actions += remedies[:in_line]
        if finding.kind == "currency" and finding.asset is None:
            actions.append(("Currencies…", partial(edit_currencies, self, self._document)))
        if finding.severity != "error":
            actions.append((ACCEPT, self._action(Remedy("Accept a finding", finding.with_acceptance))))
        return FindingLine(_TONES[finding.severity], finding.message, actions, remedies[in_line:])

    def _unfold(self, finding: Finding, parts: int) -> None:
        self._unfolded[_fold_key(finding)] = parts
        self.refresh(self._review)

    def _action(self, remedy: Remedy) -> Action:
        return partial(apply_remedy, self._document, remedy)

    def _change_ratio(self, split: Split) -> None:
        hint = "How many shares did one share become? 2 for a 2-for-1 split, 0.1 for a 1-for-10."
        typed = dialogs.ask_text(self, f"The split of {split.asset}", hint, f"{split.ratio:.6g}")
        if typed is None or typed == f"{split.ratio:.6g}":
            return
        try:
            ratio = typed_number(typed, "number")
        except ValueError:
            ratio = 0
        if ratio > 0:
            self._replace(split, replace(split, ratio=ratio))
        else:
            dialogs.inform(self, "The ratio was not changed", "Type a number above 0.", "warning")

    def _replace(self, old: Split | BadValue, new: Split | None) -> None:
        study = self._document.study
        splits = tuple(filter(None, (new if split == old else split for split in study.selection.splits)))
        bad_values = tuple(bad for bad in study.selection.bad_values if bad != old)
        self._document.edit(
            "Change a correction", changed(study, "selection", splits=splits, bad_values=bad_values)
        )


def _fold_key(finding: Finding) -> tuple[str, str, bool]:
    return finding.kind, finding.severity, finding.accepted
