"""Buttons that follow the theme and say why they are disabled."""

from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMenu, QPushButton, QToolButton

from dempo_gui.widgets.text import literal, tooltip
from dempo_gui.widgets.theme import theme

Kind = Literal["plain", "primary", "link"]
Action = Callable[[], object]


class Button(QPushButton):
    def __init__(
        self,
        text: str,
        on_click: Action | None = None,
        *,
        kind: Kind = "plain",
        icon: str | None = None,
        tip: str = "",
    ) -> None:
        super().__init__(literal(text))
        self._icon, self._kind, self._tip, self._on_click = icon, kind, tip, on_click
        self.setProperty("kind", kind)
        self.setToolTip(tooltip(tip))
        self.setAutoDefault(False)
        # The focus ring is for the keyboard, but a click must still commit a field being edited.
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.clicked.connect(self._call)
        if kind == "link":
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        if icon:
            self.setIconSize(QSize(20, 16))
            self._tint()
            theme.changed.connect(self._tint)

    def set_blocked(self, reason: str | None) -> None:
        """Disable the button and give `reason` as its tooltip; None enables it."""
        self.setEnabled(not reason)
        self.setToolTip(tooltip(reason or self._tip))

    def setMenu(self, menu: QMenu) -> None:
        self.setProperty("menu", True)
        super().setMenu(menu)

    def _call(self) -> None:
        if self._on_click:
            self._on_click()

    def _tint(self) -> None:
        if self._icon:
            colours = theme.colours
            colour = {"primary": colours.on_accent, "link": colours.accent}.get(self._kind)
            self.setIcon(theme.icon(self._icon, colour, gap=0.25))


class IconButton(QToolButton):
    """An icon alone. `name` is its tooltip, and what a screen reader says."""

    def __init__(self, icon: str, name: str, on_click: Action | None = None) -> None:
        super().__init__()
        self._icon, self._on_click = icon, on_click
        self.setToolTip(tooltip(name))
        self.setAccessibleName(name)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.clicked.connect(self._call)
        self._tint()
        theme.changed.connect(self._tint)

    def _call(self) -> None:
        if self._on_click:
            self._on_click()

    def _tint(self) -> None:
        self.setIcon(theme.icon(self._icon, theme.colours.text))
