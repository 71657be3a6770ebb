"""The licence texts of everything in the bundle, gathered into one file."""

import platform
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from installer.common import NOTICES, ROOT, output

_TEXTS = ROOT / "installer" / "licences"
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
# These wheels name a licence without carrying its text.
_QT = ("LGPL-3.0.txt", "GPL-3.0.txt")
_TEXTS_TO_ADD = {
    "pyside6_essentials": (*_QT, "ICU.txt"),
    "shiboken6": _QT,
    "fpdf2": ("GPL-3.0.txt",),
    "numpy": ("LGPL-2.1.txt",),
    "tqdm": ("MPL-2.0.txt",),
}
_PREFACE = """\
DEMPO is distributed with the software below, each part under its own licence.

cvxopt is under the GNU GPL, version 3 or later. Qt and PySide6 (copyright The Qt Company Ltd and others) and
fpdf2 are used under the GNU LGPL, version 3. They are unchanged, and are separate files that you may
replace. The manual's page "Building" says what this means for passing the program on.

The source of each Python package is in the Python Package Index, under the name and version given here.
That of Qt and PySide6 is at https://download.qt.io/official_releases, and the notices of the code within Qt
are at https://doc.qt.io/qt-6/licenses-used-in-qt.html. uharfbuzz contains HarfBuzz, whose licence is
among Pillow's.
"""


def write_notices(binaries: Iterable[str]) -> None:
    """`binaries` are the bundled libraries, at the places that they were taken from."""
    parts = python_licences() | dict(_system_packages(binaries))
    sections = [_PREFACE, "\n".join(f"  {title}" for title in parts)]
    for title, files in parts.items():
        sections.append(f"{'=' * 100}\n{title}\n{'=' * 100}")
        sections += (f"--- {file.name}\n\n{file.read_text('utf-8', 'replace')}" for file in files)
    NOTICES.write_text("\n\n".join(sections), "utf-8")


def python_licences() -> dict[str, list[Path]]:
    """The texts of Python and of each bundled package. Exits if one has none."""
    parts = {f"Python {platform.python_version()}": [_interpreter_licence()]}
    bundled = [*dependencies("dempo"), metadata.distribution("pyinstaller")]
    parts |= {f"{each.name} {each.version}": licence_files(each) for each in bundled}
    if lacking := ", ".join(title for title, files in parts.items() if not files):
        sys.exit(f"No licence text comes with {lacking}. Add it to installer/licences and to notices.py.")
    return parts


def dependencies(name: str) -> list[metadata.Distribution]:
    """All that an installed package needs on this system, directly or not."""
    found: dict[str, metadata.Distribution] = {}
    pending = [metadata.distribution(name)]
    while pending:
        for requirement in map(Requirement, pending.pop().requires or ()):
            if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
                needed = metadata.distribution(requirement.name)
                if found.setdefault(needed.name.lower(), needed) is needed:
                    pending.append(needed)
    return [found[key] for key in sorted(found)]


def licence_files(package: metadata.Distribution) -> list[Path]:
    own = (
        file
        for file in package.files or ()
        if _LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc")
    )
    added = _TEXTS_TO_ADD.get(package.name.lower(), ())
    return [*(Path(str(file.locate())) for file in own), *(_TEXTS / name for name in added)]


def _interpreter_licence() -> Path:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    # conda's name comes first, since a plain LICENSE beside it may be another package's.
    names = ("LICENSE_PYTHON.txt", "LICENSE.txt", "LICENSE")
    places = [Path(folder, name) for folder in folders for name in names]
    places.append(Path(sys.base_prefix, f"share/doc/python{sysconfig.get_python_version()}/copyright"))
    for path in places:
        if path.is_file():
            return path
    sys.exit(f"Python's licence text was not found. Put it at one of: {', '.join(map(str, places))}")


def _system_packages(binaries: Iterable[str]) -> Iterator[tuple[str, list[Path]]]:
    """The Debian packages that libraries were taken from."""
    if not shutil.which("dpkg-query"):
        return
    for library in map(Path, binaries):
        if library.match("lib/*-linux-gnu/*"):
            package = output("dpkg-query", "--search", f"*/{library.parent.name}/{library.name}").partition(
                ":"
            )[0]
            yield package, [Path("/usr/share/doc", package, "copyright")]
