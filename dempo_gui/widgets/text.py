"""Labels and tooltips that never take a user's text for markup."""

import html
from typing import Literal

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QWidget

from dempo_gui.widgets.theme import FontRole, Tone, theme

TextTone = Tone | Literal["muted", "accent"] | None


def tooltip(text: str) -> str:
    """`text` for `setToolTip`: shown as it is, and wrapped if long."""
    if not text:
        return ""
    spacing = "pre-wrap" if max(map(len, text.splitlines())) > 60 else "pre"
    return f'<p style="white-space:{spacing}">{html.escape(text)}</p>'


def literal(text: str) -> str:
    """`text` for a button, tab or menu, where a lone ampersand would mark a shortcut."""
    return text.replace("&", "&&")


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet looks at."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Label(QLabel):
    def __init__(
        self, text: str = "", role: FontRole = "body", tone: TextTone = None, *, wrap: bool = False
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("tone", tone)
        if role != "body":
            self.setFont(theme.font(role))

    def set_tone(self, tone: TextTone) -> None:
        restyle(self, "tone", tone)


class ElidedLabel(Label):
    """One line that gives way when room is short, with the whole text in its tooltip."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        fits = self.fontMetrics().horizontalAdvance(self.text()) <= area.width()
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        self.setToolTip("" if fits else tooltip(self.text()))
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), self.text() if fits else shown)
