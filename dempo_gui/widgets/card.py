"""Cards, the panels that a page's content stands on, and the headline figures in them."""

from PySide6.QtWidgets import QFrame, QWidget

from dempo_gui.widgets.layout import Item, column, row
from dempo_gui.widgets.text import ElidedLabel, Label, TextTone


class Card(QFrame):
    """Content goes in `body`; controls that belong beside the title go in `header`."""

    def __init__(self, title: str = "", *items: Item) -> None:
        super().__init__()
        self.setObjectName("card")
        self.title = ElidedLabel(title, "heading")
        self.header = row((self.title, 1))
        self.body = column(*items, spacing=8)
        layout = column(self.header, (self.body, 1), spacing=8)
        layout.setContentsMargins(12, 10, 12, 10)
        self.setLayout(layout)
        self.set_title(title)

    def set_title(self, title: str) -> None:
        self.title.setText(title)
        self.title.setVisible(bool(title))


class KeyFigure(QWidget):
    """A large number under its name, with a note such as its horizon."""

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.name = ElidedLabel(name, "small", "muted")
        self.value = Label("–", "figure")
        self.note = ElidedLabel("", "small", "muted")
        self.setLayout(column(self.name, self.value, self.note, spacing=1))

    def show_value(self, value: str, note: str = "", *, name: str = "", tone: TextTone = None) -> None:
        self.name.setText(name or self.name.text())
        self.value.setText(value)
        self.value.set_tone(tone)
        self.note.setText(note)
