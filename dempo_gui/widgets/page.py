"""What every page has: a title, a line of help, something to say when empty, and lazy refreshing."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, QTimer, SignalInstance
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.buttons import Action, Button
from dempo_gui.widgets.layout import GAP, STRETCH, clear, column, panel, row, scrolling_at_need
from dempo_gui.widgets.text import ElidedLabel, Label
from dempo_gui.widgets.theme import theme

# In pixels. A page lower than this has narrow margins.
_SHORT = 520


@dataclass(frozen=True)
class Empty:
    """Why there is nothing to show, and the buttons for what to do next, the likeliest first."""

    heading: str
    text: str = ""
    actions: Sequence[tuple[str, Action]] = ()
    icon: str = "info"


class EmptyView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._icon = QLabel()
        self.heading = Label("", "title")
        self.text = Label(tone="muted", wrap=True)
        self.text.setMaximumWidth(480)
        self.buttons: list[Button] = []
        self._actions = row()
        for label in (self._icon, self.heading, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        text, actions = row(STRETCH, (self.text, 100), STRETCH), row(STRETCH, self._actions, STRETCH)
        self.setLayout(column(STRETCH, self._icon, self.heading, text, actions, STRETCH, spacing=12))

    def show_state(self, state: Empty) -> None:
        self._icon.setPixmap(theme.icon(state.icon, theme.colours.disabled).pixmap(48, 48))
        self.heading.setText(state.heading)
        self.text.setText(state.text)
        clear(self._actions)
        self.buttons = [
            Button(label, action, kind="plain" if index else "primary")
            for index, (label, action) in enumerate(state.actions)
        ]
        for button in self.buttons:
            self._actions.addWidget(button)


class Page(QWidget):
    """Fill `body` (and `header`, beside the title), call `watch`, and override `refresh` and `empty_state`.

    Changes are gathered into one `refresh` on the next turn of the event loop, or when the page is next
    shown. A change of theme counts, so colours may be chosen in `refresh`.
    """

    def __init__(self, document: Document, title: str, help_line: str) -> None:
        super().__init__()
        self.document = document
        self.title = title
        self.help_line = ElidedLabel(help_line, tone="muted")
        self.header = row()
        self.body = column()
        self.empty_view = EmptyView()
        self._controls = panel(self.header)
        self._content = scrolling_at_need(self.body)
        name = Label(title, "title")
        # As tall as a button, so that titles stand in the same place on every page.
        name.setMinimumHeight(28)
        heading = row(name, (self.help_line, 1), self._controls, spacing=14)
        self._layout = column(heading, (self._content, 1), (self.empty_view, 1))
        self.setLayout(self._layout)
        self.empty_view.hide()

        self._outdated = True
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.refresh_if_outdated)
        self.watch(theme.changed, document.data_changed)

    def refresh(self) -> None:
        """Show the document as it now is. Not called while `empty_state` has something to say."""

    def empty_state(self) -> Empty | None:
        return self.needs_data()

    def needs_data(self) -> Empty | None:
        if self.document.data is not None:
            return None
        return Empty(
            "No data yet",
            "Open a file of prices or returns, or look around with the sample.",
            [
                ("Open data…", lambda: self.document.request("open_data")),
                ("Try the sample", lambda: self.document.request("open_sample")),
            ],
            "data",
        )

    def needs_run(self) -> Empty | None:
        """For pages that show results. They should watch `runs_changed`."""
        if self.document.runs:
            return None
        return self.needs_data() or Empty(
            "No frontier yet",
            "Run the search, then pick a portfolio on the frontier.",
            [("Run", self.document.runner.run)],
            "frontier",
        )

    def watch(self, *signals: SignalInstance) -> None:
        for signal in signals:
            signal.connect(self.invalidate)

    def invalidate(self, *_: object) -> None:
        self._outdated = True
        if self.isVisible():
            self._soon.start()

    def refresh_if_outdated(self) -> None:
        if not self._outdated:
            return
        self._outdated = False
        state = self.empty_state()
        self._content.setVisible(state is None)
        self._controls.setVisible(state is None)
        self.empty_view.setVisible(state is not None)
        if state is None:
            self.refresh()
        else:
            self.empty_view.show_state(state)

    def resizeEvent(self, event: QResizeEvent) -> None:
        short = self.height() < _SHORT
        self._layout.setContentsMargins(*((10, 5, 10, 6) if short else (16, 10, 16, 12)))
        self._layout.setSpacing(5 if short else GAP)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh_if_outdated()
