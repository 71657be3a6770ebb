"""What the Help menu opens. Each window is built when it is first asked for."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from dempo_gui.state.folders import user_folder
from dempo_gui.widgets import dialogs

if TYPE_CHECKING:
    from dempo_gui.window.help.manual import Manual


class HelpMenu:
    def __init__(self, window: QWidget) -> None:
        self._window = window
        self.manual: Manual | None = None

    def show_guide(self) -> None:
        from dempo_gui.window.help.manual import Manual

        self.manual = self.manual or Manual(self._window)
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def show_log(self) -> None:
        dialogs.open_outside(self._window, user_folder("logs"))

    def show_about(self) -> None:
        from dempo_gui.window.help.about import AboutDialog

        AboutDialog(self._window).open()

    def close(self) -> None:
        if self.manual:
            self.manual.close()
