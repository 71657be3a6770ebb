"""A coloured strip with a message and the buttons that act on it."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy

from dempo_gui.widgets.inputs.buttons import Action, Button
from dempo_gui.widgets.layout import clear, row
from dempo_gui.widgets.text import Label, restyle
from dempo_gui.widgets.theme import Tone, theme


class Banner(QFrame):
    """Hidden until it has a message. Its icon tells the tone apart without colour."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.tone: Tone = "info"
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons: list[Button] = []
        self._icon = QLabel()
        self._actions = row(spacing=6)
        layout = row(self._icon, (self.label, 1), self._actions)
        layout.setContentsMargins(10, 6, 8, 6)
        self.setLayout(layout)
        self.hide()
        theme.changed.connect(self._tint)

    def text(self) -> str:
        return self.label.text()

    def show_message(
        self, text: str, tone: Tone = "info", actions: Sequence[tuple[str, Action]] = ()
    ) -> None:
        """An empty `text` hides the banner."""
        self.tone = tone
        self.label.setText(text)
        restyle(self, "tone", tone)
        self._tint()
        clear(self._actions)
        self.buttons = [Button(label, action) for label, action in actions]
        for button in self.buttons:
            self._actions.addWidget(button)
        self.setVisible(bool(text))

    def clear(self) -> None:
        self.show_message("")

    def _tint(self) -> None:
        self._icon.setPixmap(theme.icon(self.tone, theme.tone(self.tone)).pixmap(18, 18))
