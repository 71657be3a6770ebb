# PyInstaller's recipe, used by build.py: one folder with both programs.

import sys

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from dempo_engine.version import __version__
from installer import kernels, macos, pruning, windows
from installer.common import APP, BUNDLE as FOLDER, ICONS, NOTICES, ROOT
from installer.notices import write_notices

analysis = Analysis(
    [str(ROOT / "installer" / "launcher.py")],
    pathex=[str(ROOT)],
    datas=[
        *((str(ROOT / name), f"dempo_engine/_bundled/{name}") for name in ("resources", "docs")),
        # Each package reads its exports from its stub.
        *collect_data_files("dempo_engine", includes=["**/*.pyi"]),
        # SciPy reads its Sobol sequences from a table that PyInstaller does not know of.
        *collect_data_files("scipy", includes=["stats/_sobol_direction_numbers.npz"]),
    ],
    # Pages and commands are imported by name, and pandas finds its Excel reader by name too.
    hiddenimports=[*collect_submodules("dempo_engine"), *collect_submodules("dempo_gui"), "python_calamine"],
    excludes=pruning.UNUSED_MODULES,
    # Modules stay files: both programs share one copy, and the kernel cache can fingerprint them.
    noarchive=True,
)
pruning.prune(analysis)
write_notices([source for _, source, _ in analysis.binaries])
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(
        archive,
        [script for script in analysis.scripts if not (console and "pyside" in script[0])],
        name=name,
        console=console,
        exclude_binaries=True,
        upx=False,
        icon=str(ICONS / "dempo.ico") if sys.platform == "win32" else None,
        version=windows.version_resource(name) if sys.platform == "win32" else None,
        codesign_identity=macos.IDENTITY,
        entitlements_file=str(macos.ENTITLEMENTS) if macos.IDENTITY else None,
    )


folder = COLLECT(
    program("dempo", console=True),
    program("dempo-gui", console=False),
    analysis.binaries,
    analysis.datas,
    [("dempo_engine/_bundled/resources/licences.txt", str(NOTICES), "DATA")],
    name=FOLDER.name,
)
compiled = kernels.compile_into_bundle()
if sys.platform == "darwin":
    BUNDLE(
        folder,
        compiled,
        name=APP.name,
        icon=str(ICONS / "dempo.icns"),
        version=__version__,
        bundle_identifier=macos.IDENTIFIER,
        info_plist=macos.INFO,
    )
