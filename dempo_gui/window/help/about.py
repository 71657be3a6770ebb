"""About DEMPO, and the licences of the software that it is built on."""

import re
from contextlib import suppress
from importlib import metadata

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from dempo_engine.common import bundled
from dempo_engine.version import __version__
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, column, resize_within_screen, row
from dempo_gui.widgets.logo import Logo
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme

_ABOUT = (
    "Efficient frontiers under a fund's real rules. The method builds on Krink and Paterlini, "
    "Differential Evolution for Multiobjective Portfolio Optimization (2008). "
    "Your data never leaves this computer."
)
_COPYLEFT = (
    "DEMPO uses Qt and PySide6 under the GNU LGPL version 3, and cvxopt under the GNU GPL version 3. "
    "These and its other libraries are listed below."
)


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("About DEMPO")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.licences = QPlainTextEdit(licence_text(), readOnly=True)
        self.licences.setAccessibleName("Licences")
        self.licences.setFont(theme.font("code"))
        close = Button("Close", self.accept, kind="primary")
        close.setDefault(True)
        name = column(
            STRETCH,
            Label("DEMPO", "title"),
            Label(f"Version {__version__}", tone="muted"),
            STRETCH,
            spacing=0,
        )
        layout = column(
            row(Logo(60), name, STRETCH, spacing=12),
            Label(_ABOUT, wrap=True),
            Label("Licences", "heading"),
            Label(_COPYLEFT, wrap=True),
            (self.licences, 1),
            row(STRETCH, close),
        )
        layout.setContentsMargins(20, 18, 20, 16)
        self.setLayout(layout)
        resize_within_screen(self, 680, 540)
        close.setFocus()


def licence_text() -> str:
    """The full texts, which an installer brings; else what each installed library says of itself."""
    shipped = bundled("resources", "licences.txt")
    if shipped.is_file():
        return shipped.read_text(encoding="utf-8")
    needed, lines = [], []
    with suppress(metadata.PackageNotFoundError):
        needed = [entry for entry in metadata.requires("dempo") or () if "extra ==" not in entry]
    for entry in needed:
        with suppress(metadata.PackageNotFoundError):
            lines.append(_licence_line(metadata.distribution(re.split(r"[^\w.-]", entry)[0])))
    return "\n".join(lines) or "Each library's licence is in the folder that it was installed to."


def _licence_line(library: metadata.Distribution) -> str:
    facts = library.metadata
    classified = [
        entry.rpartition(":: ")[2] for entry in facts.get_all("Classifier", []) if entry.startswith("License")
    ]
    stated = [
        *facts.get_all("License-Expression", []),
        *classified,
        *facts.get_all("License", []),
        "See its files",
    ]
    return f"{library.name + ' ' + library.version:<30}{stated[0].strip().partition(chr(10))[0]}"
