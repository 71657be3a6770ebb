"""The runs that are kept: which are drawn, which one is chosen from, and how they differ."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QLabel, QMenu, QWidget

from dempo_engine.analysis import changes_since, is_without_rules, rule_cost_words, run_differences
from dempo_engine.common import count
from dempo_engine.search import Run
from dempo_gui.pages.frontier.scene import Scene
from dempo_gui.results.selection import unused_name
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.buttons import Button, IconButton
from dempo_gui.widgets.layout import STRETCH, clear, column, row, scrolling
from dempo_gui.widgets.text import ElidedLabel, Label, TextTone, tooltip
from dempo_gui.widgets.theme import theme

# More lines than this are hard to read, so older runs are drawn only when ticked.
_DRAWN_UNASKED = 3
_MOST_DIFFERENCES = 6
# The series colours that look like neither the main line nor the assets.
_OVERLAY_SERIES = (1, 2, 3, 6, 7, 8, 10)


class RunsPanel(QWidget):
    drawn_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._ticked: dict[str, bool] = {}
        self._shown: tuple[object, ...] = ()
        self.entries: dict[Run, RunEntry] = {}
        self._list = column(spacing=8)
        self.note = Label("", "small", "muted", wrap=True)
        self.setLayout(column((scrolling(column(self._list, STRETCH)), 1), self.note))
        document.replaced.connect(self._ticked.clear)

    def drawn(self, main: Run | None) -> tuple[Run, ...]:
        """The runs to overlay on `main`."""
        others = [run for run in self._document.runs if run is not main]
        return tuple(run for run in others if self._ticked.get(run.name, run in others[-_DRAWN_UNASKED:]))

    def colours(self, main: Run | None) -> dict[Run, str]:
        """`main` has the first colour, and every other run keeps its own."""
        runs = enumerate(self._document.runs)
        return {run: theme.series(0) if run is main else self.colour_at(place) for place, run in runs}

    def colour_at(self, place: int) -> str:
        return theme.series(_OVERLAY_SERIES[place % len(_OVERLAY_SERIES)])

    def refresh(self, scene: Scene | None) -> None:
        document, active = self._document, self._document.active_run
        drawn, colours = self.drawn(active), self.colours(active)
        notes = {run: self._notes(run, scene) for run in document.runs}
        # Rebuilding the list would take the keyboard's focus away, so ticks alone do not cause it.
        if (notes, colours) != self._shown:
            self._shown = (notes, colours)
            clear(self._list)
            self.entries = {run: RunEntry(document, run, colours[run], notes[run]) for run in reversed(notes)}
            for run, entry in self.entries.items():
                entry.tick.clicked.connect(partial(self._tick, run.name))
                self._list.addWidget(entry)
        for run, entry in self.entries.items():
            entry.tick.setChecked(run is active or run in drawn)
        if active and len(document.runs) > 1:
            self.note.setText(f"Every run is drawn as it fares on the scenarios and costs of {active.name}.")
        else:
            self.note.setText("Change a setting and run again: the runs are kept here, and drawn together.")

    def _tick(self, name: str) -> None:
        entry = next(entry for run, entry in self.entries.items() if run.name == name)
        self._ticked[name] = entry.tick.isChecked()
        self.drawn_changed.emit()

    def _notes(self, run: Run, scene: Scene | None) -> list[tuple[str, TextTone]]:
        active = self._document.active_run
        notes: list[tuple[str, TextTone]] = [(_description(run), "muted")]
        if active and is_without_rules(run, active):
            notes.append((rule_cost_words(active, run), None))
        elif active and run is not active:
            notes.append((_difference_words(active, run), None))
        elif changes_since(run, self._document.study, self._document.data):
            notes.append(("Not made under the present settings", "warning"))
        if scene and run in scene.request.others:
            if run not in scene.curves:
                notes.append(("Not drawn: it has other assets and another holding period.", "warning"))
            elif scene.curves[run].own_scenarios:
                notes.append(("It holds other assets, so it is drawn on its own scenarios.", "warning"))
        return notes


class RunEntry(QFrame):
    def __init__(self, document: Document, run: Run, colour: str, notes: list[tuple[str, TextTone]]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._document, self._run = document, run
        active = run is document.active_run
        self.text = "\n".join(words for words, _ in notes)
        self.tick = QCheckBox()
        self.tick.setEnabled(not active)
        swatch = QLabel()
        swatch.setPixmap(theme.icon("stop", colour).pixmap(18, 18))
        self.tick.setAccessibleName(f"Draw {run.name}")
        self.tick.setToolTip(
            tooltip("The run that you choose from is always drawn" if active else "Draw this run")
        )
        use, tip = partial(document.set_active_run, run), "Choose portfolios from this run"
        self.use = Button("In use" if active else "Use", use, kind="link", tip=tip)
        self.use.set_blocked("You are choosing from this run." if active else None)
        more = IconButton("more", f"More for {run.name}")
        self.menu = QMenu(more)
        self.menu.addAction("Rename…", self.rename)
        self.menu.addAction("Restore its settings", lambda: restore_settings(document, run))
        self.menu.addAction("Remove", self.remove)
        more.setMenu(self.menu)
        heading = row(self.tick, swatch, (ElidedLabel(run.name, "strong"), 1), self.use, more, spacing=2)
        layout = column(
            heading, *(Label(words, "small", tone, wrap=True) for words, tone in notes), spacing=3
        )
        layout.setContentsMargins(8, 4, 4, 8)
        self.setLayout(layout)

    def rename(self) -> None:
        document, run = self._document, self._run
        name = dialogs.ask_text(self.window(), f"Rename {run.name}", initial=run.name)
        if name and name != run.name and run in document.runs:
            renamed = replace(
                run, name=unused_name(name, (other.name for other in document.runs if other is not run))
            )
            if document.selected and document.selected.origin == run.name:
                document.select(replace(document.selected, origin=renamed.name))
            document.replace_run(run, renamed)

    def remove(self) -> None:
        if self._run in self._document.runs:
            self._document.remove_run(self._run)


def restore_settings(document: Document, run: Run) -> None:
    """Make the run's settings and data the present ones, as one edit that can be undone."""
    study = replace(run.study, report=document.study.report)
    document.set_data(f"Restore the settings of {run.name}", study, run.problem.data)


def _description(run: Run) -> str:
    parts = [run.study.risk.label(), count(len(run.front), "point"), f"{run.seconds:.1f} s"]
    return " · ".join([*parts, "stopped early"] if run.stopped else parts)


def _difference_words(active: Run, run: Run) -> str:
    differences = run_differences(active, run)
    if not differences:
        return f"The same settings as {active.name}."
    lines = [f"• {difference}" for difference in differences[:_MOST_DIFFERENCES]]
    if len(differences) > _MOST_DIFFERENCES:
        lines.append(f"• and {count(len(differences) - _MOST_DIFFERENCES, 'more change')}")
    return "\n".join([f"Compared with {active.name}:", *lines])
