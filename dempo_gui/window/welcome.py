"""The first screen."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Action, Button
from dempo_gui.widgets.layout import STRETCH, clear, column, panel, row, scrolling
from dempo_gui.widgets.logo import Logo
from dempo_gui.widgets.text import ElidedLabel, Label, restyle
from dempo_gui.window import preferences
from dempo_gui.window.project_files import ProjectFiles

_STEPS = (
    ("1  Open your data", "Prices or returns, in CSV or Excel, just as your vendor exports them."),
    ("2  Set the rules", "Limits on assets, groups, holdings, turnover and lots."),
    ("3  Choose and export", "Pick portfolios on the frontier, check them, and write the workbook."),
)
_RECENT_SHOWN = 4


class WelcomePage(QWidget):
    def __init__(self, files: ProjectFiles, show_guide: Action) -> None:
        super().__init__()
        self._files = files
        self.open_data = Button("Open data…", files.choose_data, kind="primary", icon="open")
        self.try_sample = Button("Try the sample", files.open_sample, icon="frontier")
        self.open_project = Button("Open a project…", files.choose_any, icon="save")
        for button in (self.open_data, self.try_sample, self.open_project):
            restyle(button, "large", True)
        self.recent = Card("Recent")
        self.recent.body.setSpacing(0)

        purpose = Label("Efficient frontiers under your fund's real rules", "heading", "muted")
        title = row(
            Logo(76),
            column(STRETCH, Label("DEMPO", "display"), purpose, STRETCH, spacing=0),
            STRETCH,
            spacing=14,
        )
        buttons = row(self.open_data, self.try_sample, self.open_project, spacing=10)
        hint = Label("Or drop a file on this window, or paste a table copied from Excel.", tone="muted")
        steps = row(*((_step(*step), 1) for step in _STEPS), spacing=10)
        self.guide = Button("Read the guide", show_guide, kind="link", icon="help")
        hints = row(hint, STRETCH, self.guide)
        self.type_assumptions = Button("Type or paste assumptions…", files.type_assumptions, kind="link")
        self.try_classes = Button(
            "Try the made-up sample", partial(files.open_sample, asset_classes=True), kind="link"
        )
        classes = Card(
            "", row(Label("Weighing asset classes?"), STRETCH, self.type_assumptions, self.try_classes)
        )
        content = panel(
            column(title, column(buttons, hints, spacing=6), column(steps, classes, self.recent), spacing=24)
        )
        content.setFixedWidth(720)
        centred = column(STRETCH, row(STRETCH, content, STRETCH), STRETCH)
        centred.setContentsMargins(0, 12, 0, 12)
        self.setLayout(column(scrolling(centred)))

        QShortcut(QKeySequence.StandardKey.Paste, self).activated.connect(files.paste_data)
        files.recent_changed.connect(self._list_recent)
        self._list_recent()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocus()

    def _list_recent(self) -> None:
        paths = preferences.recent_files()[:_RECENT_SHOWN]
        clear(self.recent.body)
        for path in paths:
            link = Button(path.name, partial(self._files.open_paths, [path]), kind="link", tip=str(path))
            link.setMaximumWidth(440)
            self.recent.body.addLayout(row(link, (ElidedLabel(str(path.parent), "small", "muted"), 1)))
        self.recent.setVisible(bool(paths))


def _step(heading: str, words: str) -> Card:
    return Card(heading, Label(words, tone="muted", wrap=True), STRETCH)
