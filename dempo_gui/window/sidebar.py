"""The list of pages down the left of the window."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QButtonGroup, QFrame, QPushButton, QWidget

from dempo_gui.widgets.inputs.buttons import Action
from dempo_gui.widgets.layout import STRETCH, column, panel, row
from dempo_gui.widgets.logo import Logo
from dempo_gui.widgets.text import Label, restyle
from dempo_gui.widgets.theme import theme
from dempo_gui.window.page_list import PAGE_KEYS, SECTIONS

_COMPACT_WIDTH = 54


class Sidebar(QFrame):
    chosen = Signal(str)

    def __init__(self, show_help: Action) -> None:
        super().__init__()
        self.setObjectName("pageList")
        self.buttons = {key: _entry(key) for key in (*PAGE_KEYS, "help")}
        self.buttons["help"].clicked.connect(lambda: show_help())
        self._group = QButtonGroup(self)
        self._group.idClicked.connect(lambda index: self.chosen.emit(PAGE_KEYS[index]))
        for index, key in enumerate(PAGE_KEYS):
            shortcut = QKeySequence(f"Ctrl+{index + 1}").toString(QKeySequence.SequenceFormat.NativeText)
            self.buttons[key].setCheckable(True)
            self.buttons[key].setToolTip(f"{key.title()} ({shortcut})")
            self._group.addButton(self.buttons[key], index)

        brand = panel(row(Logo(26), Label("DEMPO", "heading"), STRETCH))
        brand.setContentsMargins(7, 3, 0, 0)
        self._headings: list[QWidget] = [brand]
        layout = column(brand, spacing=2)
        layout.setContentsMargins(8, 8, 8, 10)
        for section, keys in SECTIONS.items():
            heading = Label(section, "small", "muted")
            heading.setContentsMargins(11, 16, 0, 3)
            self._headings.append(heading)
            layout.addWidget(heading)
            for key in keys:
                layout.addWidget(self.buttons[key])
        layout.addStretch(1)
        layout.addWidget(self.buttons["help"])
        self.setLayout(layout)
        self.set_compact(False)
        self._tint()
        theme.changed.connect(self._tint)

    def mark(self, key: str) -> None:
        self.buttons[key].setChecked(True)

    def set_compact(self, compact: bool) -> None:
        """Compact, it has icons alone, and the names are in their tooltips."""
        for heading in self._headings:
            heading.setVisible(not compact)
        for key, button in self.buttons.items():
            button.setText("" if compact else key.title())
            restyle(button, "compact", compact)
        self.setFixedWidth(
            _COMPACT_WIDTH if compact else self.fontMetrics().horizontalAdvance("Forecasts") + 84
        )

    def _tint(self) -> None:
        for key, button in self.buttons.items():
            button.setIcon(theme.icon(key, theme.colours.sidebar_text, gap=1 / 3))


def _entry(key: str) -> QPushButton:
    button = QPushButton()
    button.setAccessibleName(key.title())
    button.setToolTip(key.title())
    button.setIconSize(QSize(24, 18))
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button
