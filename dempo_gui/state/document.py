"""What a page works with: the open project, its runner, and a line to the window."""

from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import QObject, Signal

from dempo_gui.state.project_state import ProjectState
from dempo_gui.state.runner import Runner

Command = Literal["open_data", "paste_data", "open_sample", "export", "export_allocations", "export_trades"]


class Document(ProjectState):
    """Whatever acts on the study asks `entries_accepted` first, or `ready_to_search` if it searches.

    Either may edit the study. Where one says no, the window has shown the analyst why.
    """

    page_requested = Signal(str)
    command_requested = Signal(str)
    notified = Signal(str)

    def __init__(self, parent: QObject | None = None, *, builds_problem: bool = True) -> None:
        super().__init__(parent, builds_problem=builds_problem)
        # The window puts its safeguards here.
        self.entries_accepted: Callable[[], bool] = lambda: True
        self.jumps_settled: Callable[[], bool] = lambda: True
        self.runner = Runner(self, self.ready_to_search, lambda: self.entries_accepted())

    def ready_to_search(self) -> bool:
        return self.entries_accepted() and self.jumps_settled()

    def request_page(self, key: str) -> None:
        self.page_requested.emit(key)

    def request(self, command: Command) -> None:
        self.command_requested.emit(command)

    def notify(self, message: str) -> None:
        """Show a passing remark over the page's title."""
        self.notified.emit(message)
