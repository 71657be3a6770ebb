"""Build the installer for this system into dist/.

It makes an environment of its own, so that the bundle holds the pinned libraries and nothing else.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import run

_LARGEST_DOWNLOAD_MB = 150


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--folder-only", action="store_true", help="stop after the folder build, which is quicker"
    )
    arguments = parser.parse_args()
    folder = run.ROOT / ".venv-installer"
    if Path(sys.prefix).resolve() != folder.resolve():
        run.require_qt_libraries()
        python = run.environment("installer", folder, exact=True) / "python"
        return subprocess.call([python, __file__, *sys.argv[1:]])

    from installer import common, icons, kernels, linux, macos, notices, windows

    system = {"win32": windows, "darwin": macos}.get(sys.platform, linux)
    # A build takes minutes, so whatever it will need is looked for now.
    system.require_tools(packaging=not arguments.folder_only)
    notices.python_licences()
    kernels.require_processor()
    shutil.rmtree(common.WORK, ignore_errors=True)
    icons.write_icons()
    places: list[str | Path] = ["--workpath", common.WORK / "work", "--distpath", common.BUNDLE.parent]
    common.call(
        sys.executable,
        "-m",
        "PyInstaller",
        "--log-level",
        "WARN",
        *places,
        Path(__file__).with_name("dempo.spec"),
    )
    print(f"The folder build is {common.BUNDLE}")
    if arguments.folder_only:
        return 0

    common.DIST.mkdir(exist_ok=True)
    megabytes = {path: path.stat().st_size / 1e6 for path in system.package()}
    for path, size in megabytes.items():
        print(f"{path}  {size:.0f} MB")
    if max(megabytes.values()) >= _LARGEST_DOWNLOAD_MB:
        sys.exit(f"A download must stay under {_LARGEST_DOWNLOAD_MB} MB. See installer/pruning.py.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
