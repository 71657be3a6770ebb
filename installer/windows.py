"""Windows: a per-user NSIS installer."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

from packaging.version import Version

from dempo_engine.version import __version__
from installer.common import BUNDLE, FILES, ICONS, NOTICES, call, download_path

# A certificate in the user's store, by thumbprint. Without one, nothing is signed.
_CERTIFICATE = os.environ.get("DEMPO_SIGN_CERTIFICATE")
_TIMESTAMP_SERVER = os.environ.get("DEMPO_SIGN_TIMESTAMP", "http://timestamp.digicert.com")


def require_tools(*, packaging: bool) -> None:
    if packaging and not _makensis():
        sys.exit("NSIS is missing. Install it with: winget install NSIS.NSIS")
    if packaging and _CERTIFICATE and not shutil.which("signtool"):
        sys.exit("signtool is missing. Put the Windows SDK on the PATH, or unset DEMPO_SIGN_CERTIFICATE.")


def package() -> list[Path]:
    shutil.copy(NOTICES, BUNDLE)
    _sign(*BUNDLE.glob("*.exe"))
    path = download_path("windows", "-setup.exe")
    compile_installer(BUNDLE, ICONS / "dempo.ico", path)
    _sign(path)
    return [path]


def compile_installer(bundle: Path, icon: Path, path: Path) -> None:
    """This step runs on any system. A warning is an error."""
    values = {"VERSION": __version__, "BUNDLE": bundle, "ICON": icon, "OUTPUT": path}
    values["KILOBYTES"] = sum(file.stat().st_size for file in bundle.rglob("*")) // 1024
    definitions = (f"-D{name}={value}" for name, value in values.items())
    call(str(_makensis()), "-V2", "-WX", "-INPUTCHARSET", "UTF8", *definitions, FILES / "dempo.nsi")


def version_resource(program: str) -> Any:
    """What Explorer and the task manager call a program."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*Version(__version__).release, 0)
    words = {
        "FileDescription": "DEMPO",
        "ProductName": "DEMPO",
        "FileVersion": __version__,
        "ProductVersion": __version__,
        "OriginalFilename": f"{program}.exe",
    }
    english = info.StringTable("080904B0", [info.StringStruct(*pair) for pair in words.items()])
    return info.VSVersionInfo(
        info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        [info.StringFileInfo([english]), info.VarFileInfo([info.VarStruct("Translation", [0x809, 1200])])],
    )


def _makensis() -> str | None:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    return shutil.which("makensis") or shutil.which("makensis", path=usual)


def _sign(*files: Path) -> None:
    if _CERTIFICATE:
        call(
            "signtool",
            "sign",
            "/sha1",
            _CERTIFICATE,
            "/fd",
            "SHA256",
            "/tr",
            _TIMESTAMP_SERVER,
            "/td",
            "SHA256",
            *files,
        )
