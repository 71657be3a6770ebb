"""The mandate read back in words, with how the current portfolio stands against each rule."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from dempo_engine.mandate import RuleCheck
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.pages.mandate.rules.field import figure_text
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.layout import STRETCH, clear, column, scrolling
from dempo_gui.widgets.text import Label, tooltip

# More than anyone reads here; the Groups tab has them all.
_MOST_LINES = 60


class RulesInWords(Card):
    def __init__(self) -> None:
        super().__init__("The mandate in words")
        self.lines: list[str] = []
        self._shown: list[tuple[str, str, bool, bool]] | None = None
        self._grid = QGridLayout()
        self._grid.setColumnStretch(0, 1)
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(7)
        self._heading = Label("Current portfolio", "small", "muted")
        self.footnote = Label("", "small", "muted", wrap=True)
        self.header.addWidget(self._heading)
        self.body.addWidget(scrolling(column(self._grid, STRETCH)), 1)
        self.body.addWidget(self.footnote)

    def show_review(self, review: MandateReview) -> None:
        conflict = review.verdict.conflict if review.verdict else ()
        lines = [
            (check.words, _figure(check) if review.has_book else "", check.holds, check.key in conflict)
            for check in review.checks[:_MOST_LINES]
        ]
        self.lines = [line[0] for line in lines]
        self._heading.setVisible(review.has_book)
        self.footnote.setText(_footnote(review))
        if lines == self._shown:
            return
        self._shown = lines
        clear(self._grid)
        for number, (words, figure, holds, in_conflict) in enumerate(lines):
            self._grid.addWidget(Label(words, tone="danger" if in_conflict else None, wrap=True), number, 0)
            standing = Label(
                f"{figure}  {'✓' if holds else '✕'}" * review.has_book, tone="muted" if holds else "warning"
            )
            standing.setToolTip(
                tooltip(f"The current portfolio {'complies with' if holds else 'breaches'} this rule.")
            )
            standing.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(standing, number, 1)


def _figure(check: RuleCheck) -> str:
    if math.isnan(check.actual) or check.unit == "lots" or check.key in ("locked", "max_turnover"):
        return ""
    if check.holds and check.limit == 0:
        return ""
    return figure_text(check.actual, check.unit)


def _footnote(review: MandateReview) -> str:
    if review.faults:
        return "The rules are listed here once the matter below is settled."
    more = len(review.checks) - _MOST_LINES
    rest = f"And {more:,} more group limits. " if more > 0 else ""
    if not review.has_book:
        how = "Bring one in with Import, or type it under Assets."
        return f"{rest}No current portfolio is given, so every holding counts as a purchase. {how}"
    if all(check.holds for check in review.checks):
        return f"{rest}The current portfolio complies with every rule."
    return f"{rest}The current portfolio breaches the rules marked ✕. Every portfolio found will meet them."
