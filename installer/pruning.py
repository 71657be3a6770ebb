"""What PyInstaller collects but DEMPO never loads. The self-test of a build fails if this takes too much."""

import sys
from fnmatch import fnmatch
from pathlib import PurePath
from typing import Any

from dempo_gui.startup.system_libraries import OFTEN_MISSING

UNUSED_MODULES = [
    *("PyInstaller", "setuptools", "pkg_resources", "pip", "pytest"),
    *("tkinter", "curses", "readline", "sqlite3", "pydoc_data", "lib2to3"),
    *("PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtTest", "PySide6.QtUiTools", "pyqtgraph.examples"),
    *("cvxopt.dsdp", "cvxopt.fftw", "cvxopt.glpk", "cvxopt.gsl"),
    # Of Pillow, only a logo's formats are read. fpdf2 needs _imagingcms for one with a colour profile.
    *(f"PIL.{name}" for name in ("_avif", "_imagingft", "_imagingtk", "_webp", "ImageQt", "ImageTk")),
    *("matplotlib", "sympy", "lxml", "cryptography"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool"),
]

_UNUSED_FILES = (
    "*/translations/*",
    # It would tell where the build was made.
    "dempo-*.dist-info/*",
    "*/plugins/egldeviceintegrations/*",
    "*/plugins/generic/*",
    "*/plugins/*/*virtualkeyboard*",
    *(f"*/plugins/imageformats/*q{kind}.*" for kind in ("pdf", "tga", "tiff", "wbmp", "webp")),
    *(f"*/plugins/platforms/*q{kind}*" for kind in ("eglfs", "linuxfb", "minimalegl", "vkkhrdisplay", "vnc")),
    *(
        f"*Qt{six}{part}*"
        for six in ("", "6")
        for part in ("EglFS", "EglFs", "Network", "Pdf", "Qml", "Quick", "VirtualKeyboard")
    ),
    # Software OpenGL for Windows: the charts are drawn without OpenGL.
    "*/opengl32sw.dll",
    # Windows 10 uses its own C runtime, whatever a program brings.
    "ucrtbase.dll",
    "api-ms-win-*",
)

# Linux libraries that desktops often lack or name differently. The rest must be the system's own.
# fpdf2 cannot be imported without OpenSSL, though DEMPO makes no connection.
_KEPT_SYSTEM_LIBRARIES = [
    "libffi.*",
    "libbz2.*",
    "libssl.*",
    "libcrypto.*",
    *(f"{library}*" for library in OFTEN_MISSING),
]


def prune(analysis: Any) -> None:
    if sys.platform == "linux":
        analysis.exclude_system_libraries(_KEPT_SYSTEM_LIBRARIES)
    analysis.binaries = [entry for entry in analysis.binaries if _is_used(*entry)]
    analysis.datas = [entry for entry in analysis.datas if _is_used(*entry)]


def _is_used(name: str, source: str, kind: str) -> bool:
    # A link goes with what it points to.
    path = PurePath(source if kind == "SYMLINK" else name).as_posix()
    return not any(fnmatch(path, pattern) for pattern in _UNUSED_FILES)
