"""Where both programs of a frozen build start. They differ only in their name."""

import os
import sys
from pathlib import Path


def main() -> int:
    _restore_library_path()
    if Path(sys.executable).stem.lower() == "dempo":
        from dempo_engine.cli import main as command_line

        return command_line()

    from PySide6.QtCore import QCoreApplication

    from dempo_gui.app import main as window

    # Out of the environment for the same reason as the library path.
    QCoreApplication.addLibraryPath(os.environ.pop("QT_PLUGIN_PATH"))
    return window()


def _restore_library_path() -> None:
    """The spreadsheet program that opens an exported workbook must not load this bundle's libraries."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original
        # A further copy of this program must then set the path up again for itself.
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


if __name__ == "__main__":
    sys.exit(main())
