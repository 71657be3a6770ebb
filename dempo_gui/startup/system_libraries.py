"""What Qt loads from a Linux system. run.py reads this before anything is installed, so it imports little."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys

# Each library with the Debian package that has it.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
# Desktops often lack these or name them differently, so the installer brings its own.
OFTEN_MISSING = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-util.so.1": "libxcb-util1",
}
_FOR_X11 = {
    **OFTEN_MISSING,
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
APT_INSTALL = ("apt-get", "install", "-y", "--no-install-recommends")


def missing_libraries(*, x11: bool = True) -> dict[str, str]:
    """Each with its Debian package. One that fails only for want of another is not blamed."""
    needed = {**_ALWAYS, **(_FOR_X11 if x11 else {})} if sys.platform == "linux" else {}
    missing = {}
    for library in needed:
        try:
            ctypes.CDLL(library)
        except OSError as error:
            named = str(error).partition(":")[0]
            culprit = named if named in needed else library
            missing[culprit] = needed[culprit]
    return missing


def install_advice(packages: list[str]) -> str:
    if not shutil.which("apt-get"):
        return f"Install what Debian calls {', '.join(packages)} with this system's package manager."
    return f"Run:\n  sudo apt-get update && sudo {' '.join([*APT_INSTALL, *packages])}"


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, names))


def why_no_window() -> str | None:
    """Qt would abort instead, and blame xcb-cursor whichever library is missing."""
    if not has_display():
        return "There is no display to open a window on. Without one, use `dempo run STUDY.toml`."
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    if missing := missing_libraries(x11=platform.startswith("xcb")):
        lacking = f"The window cannot open, because this system lacks {', '.join(missing)}."
        return f"{lacking} {install_advice(list(missing.values()))}"
    return None
