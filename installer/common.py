"""Places and names that the steps of a build share."""

import platform
import subprocess
from pathlib import Path
from typing import Any

from dempo_engine.version import __version__

ROOT = Path(__file__).resolve().parents[1]
FILES = ROOT / "installer" / "files"
WORK = ROOT / "build" / "installer"
DIST = ROOT / "dist"
ICONS = WORK / "icons"
NOTICES = WORK / "THIRD-PARTY-LICENCES.txt"
# PyInstaller's folder build, and on macOS the application made of it.
BUNDLE = WORK / "frozen" / "dempo"
APP = BUNDLE.with_name("DEMPO.app")


def download_path(system: str, ending: str) -> Path:
    return DIST / f"dempo-{__version__}-{system}-{platform.machine().lower()}{ending}"


def call(*command: str | Path, **options: Any) -> None:
    subprocess.run(command, check=True, **options)


def output(*command: str | Path, **options: Any) -> str:
    return subprocess.check_output(command, encoding="utf-8", **options).strip()
