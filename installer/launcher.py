"""Where both programs of a frozen build start. They differ only in their name."""

import importlib
import os
import pkgutil
import sys
from pathlib import Path


def main() -> int:
    _restore_library_path()
    if sys.argv[1:-1] == ["--ship-kernels"]:
        return _ship_kernels(sys.argv[-1])
    if Path(sys.executable).stem.lower() == "dempo":
        from dempo_engine.cli import main as command_line

        return command_line()

    from PySide6.QtCore import QCoreApplication

    from dempo_gui.app import main as window

    # Out of the environment for the same reason as the library path.
    QCoreApplication.addLibraryPath(os.environ.pop("QT_PLUGIN_PATH"))
    return window()


def _ship_kernels(level: str) -> int:
    """A step of the build: see kernels.py."""
    # Without an empty list of features, numba would add those of this processor.
    os.environ.update(NUMBA_CPU_NAME=level, NUMBA_CPU_FEATURES="")
    from dempo_engine.search import kernels
    from dempo_engine.search.frontier import warm_up
    from dempo_engine.search.kernels.cache import ship

    for module in pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}."):
        importlib.import_module(module.name)
    warm_up()
    if left_out := ", ".join(ship()):
        sys.exit(f"These kernels would be compiled on first use: {left_out}. Call them in rehearsal.py.")
    return 0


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
