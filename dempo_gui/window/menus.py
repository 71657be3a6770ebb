"""The menu bar and its shortcuts."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.buttons import Action
from dempo_gui.widgets.inputs.refusals import commit_typing
from dempo_gui.widgets.text import literal, tooltip
from dempo_gui.widgets.theme import Mode, theme
from dempo_gui.window import preferences
from dempo_gui.window.exporting import Exporter
from dempo_gui.window.help.menu import HelpMenu
from dempo_gui.window.page_list import PAGE_KEYS
from dempo_gui.window.project_files import ProjectFiles
from dempo_gui.window.safeguards import Safeguards

# Says why a command cannot be used now, or None.
Obstacle = Callable[[], str | None]

_APPEARANCES: dict[Mode, str] = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}


class Menus(QObject):
    """`actions` holds each command under its label, without the ampersand and the dots."""

    def __init__(
        self,
        bar: QMenuBar,
        document: Document,
        files: ProjectFiles,
        exporter: Exporter,
        help: HelpMenu,
        safeguards: Safeguards,
    ) -> None:
        super().__init__(bar)
        self.actions: dict[str, QAction] = {}
        self._bar, self._window = bar, bar.window()
        self._document, self._files = document, files
        self._obstacles: dict[QAction, Obstacle] = {}
        self._add_file_menu(exporter)
        self._safeguards = safeguards
        self._add_edit_menu()
        self._add_run_menu()
        self._add_view_menu()
        self._add_help_menu(help)
        runner = document.runner
        for signal in (document.study_changed, document.active_run_changed, runner.started, runner.ended):
            signal.connect(self._refresh)
        self._refresh()

    def _add_file_menu(self, exporter: Exporter) -> None:
        files, menu, needs_data = self._files, self._menu("&File"), self._needs_data
        self._add(menu, "&New project", files.new, "Ctrl+N")
        self._add(menu, "&Open…", files.choose_any, "Ctrl+O")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self._add(menu, "Open the sa&mple", files.open_sample)
        self._add(menu, "Open the asset-&class sample", partial(files.open_sample, asset_classes=True))
        menu.addSeparator()
        self._add(menu, "Open &data…", files.choose_data, "Ctrl+Shift+O")
        self._add(menu, "&Paste data", files.paste_data, "Ctrl+Shift+V")
        self._add(menu, "Type or edit ass&umptions…", files.type_assumptions)
        self._add(menu, "Re&fresh data", files.refresh_data, "Ctrl+Shift+R", obstacle=needs_data)
        menu.addSeparator()
        self._add(menu, "&Save", files.save, "Ctrl+S", obstacle=needs_data)
        self._add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S", obstacle=needs_data)
        self._add(menu, "Save as stud&y file…", exporter.study_file, obstacle=needs_data)
        menu.addSeparator()
        self._add(menu, "&Export committee pack…", exporter.workbook, "Ctrl+E", obstacle=exporter.obstacle)
        self._add(menu, "Export a&llocations as CSV…", exporter.allocations, obstacle=exporter.obstacle)
        self._add(menu, "Export &trades as CSV…", exporter.trades, obstacle=exporter.obstacle)
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _add_edit_menu(self) -> None:
        menu, history = self._menu("&Edit"), self._document.undo_stack
        undo = self._add(menu, "&Undo", self._safeguards.undo)
        self.actions["Redo"] = redo = history.createRedoAction(self, "&Redo:")
        undo.setShortcut(QKeySequence.StandardKey.Undo)
        redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        menu.addAction(redo)
        self._safeguards.undo_changed.connect(self._show_undo)
        menu.aboutToShow.connect(self._show_undo)
        self._show_undo()

    def _show_undo(self) -> None:
        words = self._safeguards.undo_words()
        self.actions["Undo"].setText(f"&Undo: {literal(words)}" if words else "&Undo")
        self.actions["Undo"].setEnabled(bool(words))

    def _add_run_menu(self) -> None:
        document, menu = self._document, self._menu("&Run")
        runner = document.runner

        def idle() -> str | None:
            return None if runner.busy else "Nothing is running."

        def not_idle() -> str | None:
            return "A run is under way." if runner.busy else self._needs_data()

        def nothing_to_improve() -> str | None:
            if (run := document.active_run) is None:
                return "There is no run yet."
            return "This frontier is solved exactly." if run.front.exact and not run.stopped else not_idle()

        self._add(menu, "&Run", runner.run, "F5", "Ctrl+R", obstacle=not_idle)
        self._add(menu, "&Keep improving", runner.keep_improving, "Ctrl+F5", obstacle=nothing_to_improve)
        self._add(menu, "&Stop", runner.stop, "Shift+F5", "Ctrl+.", obstacle=idle)

    def _add_view_menu(self) -> None:
        document, menu = self._document, self._menu("&View")
        for number, key in enumerate(PAGE_KEYS, 1):
            show = partial(document.request_page, key)
            self._add(menu, key.title(), show, f"Ctrl+{number}", obstacle=self._needs_data)
        menu.addSeparator()
        yearly = self._add(menu, "Annualised &figures", lambda: document.set_yearly(not document.yearly))
        yearly.setCheckable(True)
        document.yearly_changed.connect(lambda: yearly.setChecked(document.yearly))
        appearance, group = menu.addMenu("&Appearance"), QActionGroup(self)
        for mode, label in _APPEARANCES.items():
            action = group.addAction(self._add(appearance, label, partial(_set_appearance, mode)))
            action.setCheckable(True)
            action.setChecked(mode == theme.mode)

    def _add_help_menu(self, help: HelpMenu) -> None:
        menu = self._menu("&Help")
        self._add(menu, "&Guide", help.show_guide, "F1")
        self._add(menu, "Show the &log", help.show_log)
        menu.addSeparator()
        self._add(menu, "&About DEMPO", help.show_about).setMenuRole(QAction.MenuRole.AboutRole)

    def _menu(self, title: str) -> QMenu:
        menu = QMenu(title, self._window)
        menu.setToolTipsVisible(True)
        self._bar.addMenu(menu)
        return menu

    def _add(
        self, menu: QMenu, label: str, do: Action, *keys: str, obstacle: Obstacle | None = None
    ) -> QAction:
        def trigger() -> None:
            commit_typing(self._window)
            do()

        action = QAction(label, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.triggered.connect(trigger)
        menu.addAction(action)
        self.actions[label.replace("&", "").rstrip("…")] = action
        if obstacle:
            self._obstacles[action] = obstacle
        return action

    def _needs_data(self) -> str | None:
        return "Open some data first." if self._document.data is None else None

    def _refresh(self) -> None:
        for action, obstacle in self._obstacles.items():
            reason = obstacle()
            action.setEnabled(reason is None)
            action.setToolTip(tooltip(reason or ""))

    def _list_recent(self) -> None:
        self.recent.clear()
        paths = preferences.recent_files()
        for path in paths:
            self.recent.addAction(literal(str(path)), partial(self._files.open_paths, [path]))
        self.recent.addSeparator()
        self.recent.addAction("Clear the list", lambda: self._files.set_recent([])).setEnabled(bool(paths))


def _set_appearance(mode: Mode) -> None:
    preferences.set_appearance(mode)
    theme.apply(mode)
