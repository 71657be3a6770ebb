"""Check that every pinned version has a wheel for each system and Python that DEMPO is built or tested on.

pip resolves the whole set for each target and installs nothing.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

CONSTRAINTS = Path(__file__).resolve().parents[1] / "constraints.txt"
PYTHONS = ("3.11", "3.12", "3.13")
# pip adds the older versions of macOS by itself, but not those of the C library.
SYSTEMS = {
    "windows": ["win_amd64"],
    "macos": ["macosx_15_0_arm64"],
    "linux": ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 36))],
}


def missing_wheels(system: str, python: str) -> str:
    """pip's complaint, or nothing."""
    with tempfile.TemporaryDirectory() as nowhere:
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--ignore-installed"]
        command += ["--target", nowhere, "--only-binary", ":all:", "--python-version", python]
        command += [*(f"--platform={tag}" for tag in SYSTEMS[system]), "--requirement", str(CONSTRAINTS)]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stderr.strip() or "pip failed." if result.returncode else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--system", choices=SYSTEMS, action="append", help="default: all")
    parser.add_argument("--python", action="append", help=f"default: {', '.join(PYTHONS)}")
    arguments = parser.parse_args()
    failed = False
    for system in arguments.system or SYSTEMS:
        for python in arguments.python or PYTHONS:
            complaint = missing_wheels(system, python)
            print(f"{system}, Python {python}: {complaint or 'every pinned version has a wheel'}", flush=True)
            failed |= bool(complaint)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
