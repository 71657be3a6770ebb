"""Linux: a .deb, and the same folder as a portable .tar.xz."""

import os
import shutil
import sys
from pathlib import Path

import run
from dempo_engine.version import __version__
from installer import icons
from installer.common import BUNDLE, DIST, FILES, ICONS, NOTICES, WORK, call, download_path, output

# Each with its Debian package.
_FREEZING_TOOLS = {"ldd": "libc-bin", "objcopy": "binutils", "objdump": "binutils"}
_PACKAGING_TOOLS = {"dpkg-deb": "dpkg", "dpkg-shlibdeps": "dpkg-dev", "strip": "binutils", "xz": "xz-utils"}
# Qt does without these where their libraries are missing, so they make no dependency.
_OPTIONAL = ("wayland", "wlshell", "gtk3")
_CONTROL = """\
Package: dempo
Version: {version}
Architecture: {architecture}
Maintainer: The DEMPO project
Installed-Size: {kilobytes}
Depends: {libraries}, fonts-dejavu-core | fonts-noto-core | fonts-liberation
Recommends: shared-mime-info, xdg-utils
Suggests: libreoffice-calc
Section: science
Priority: optional
Description: Efficient frontiers under a fund's real rules
 A desktop application that takes a portfolio analyst from a price file to a
 committee workbook, by variance, value at risk or expected shortfall.
"""


def require_tools(*, packaging: bool) -> None:
    tools = _FREEZING_TOOLS | (_PACKAGING_TOOLS if packaging else {})
    missing = sorted({package for tool, package in tools.items() if not shutil.which(tool)})
    if missing and not run.install_system_packages(missing):
        sys.exit(1)


def package() -> list[Path]:
    os.umask(0o022)
    # A Python built from source carries its debugging symbols. The wheels are left alone: strip breaks some.
    call("strip", *BUNDLE.glob("_internal/libpython*"), *BUNDLE.glob("_internal/**/lib-dynload/*.so"))
    shutil.copy(NOTICES, BUNDLE)
    call("chmod", "-R", "u+w,go-w,a+rX", BUNDLE)
    return [_deb(), _portable()]


def _deb() -> Path:
    root, architecture = WORK / "deb", output("dpkg", "--print-architecture")
    shutil.copytree(BUNDLE, root / "opt" / "dempo", symlinks=True, copy_function=os.link)
    share = root / "usr" / "share"
    copies = {
        share / "applications" / "dempo.desktop": FILES / "dempo.desktop",
        share / "mime" / "packages" / "dempo.xml": FILES / "dempo-mime.xml",
        share / "doc" / "dempo" / "copyright": NOTICES,
        share / "icons/hicolor/scalable/apps/dempo.svg": icons.SOURCE,
        **{
            share / f"icons/hicolor/{size}x{size}/apps/dempo.png": ICONS / f"{size}.png"
            for size in icons.SIZES
            if size <= 512
        },
    }
    for target, source in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    (root / "usr" / "bin").mkdir()
    for program in ("dempo", "dempo-gui"):
        (root / "usr" / "bin" / program).symlink_to(f"/opt/dempo/{program}")

    (root / "DEBIAN").mkdir()
    control = _CONTROL.format(
        version=__version__,
        architecture=architecture,
        kilobytes=output("du", "-sk", root).split()[0],
        libraries=_needed_packages(root / "opt" / "dempo"),
    )
    (root / "DEBIAN" / "control").write_text(control, "utf-8")
    path = DIST / f"dempo_{__version__}_{architecture}.deb"
    call("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, path)
    return path


def is_optional(library: Path) -> bool:
    return any(word in library.as_posix().lower() for word in _OPTIONAL)


def _needed_packages(folder: Path) -> str:
    """From the symbols that the bundle's own files use, as Debian works it out."""
    files = [path for path in folder.rglob("*") if ".so" in path.suffixes and not path.is_symlink()]
    needed = [path for path in files if not is_optional(path.relative_to(folder))]
    # The tool insists on a source package around it.
    (WORK / "debian").mkdir()
    (WORK / "debian" / "control").touch()
    folders = (f"-l{place}" for place in sorted({path.parent for path in files}))
    command = ("dpkg-shlibdeps", "-O", "--ignore-missing-info", "--warnings=0", *folders)
    return output(*command, folder / "dempo", *needed, cwd=WORK).removeprefix("shlibs:Depends=")


def _portable() -> Path:
    path = download_path("linux", ".tar.xz")
    call(
        "tar",
        "--create",
        "--file",
        path,
        "--use-compress-program",
        "xz -T0",
        "--owner=0",
        "--group=0",
        "--sort=name",
        "--directory",
        BUNDLE.parent,
        BUNDLE.name,
    )
    return path
