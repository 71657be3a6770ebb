"""Run DEMPO from a checkout, in an environment of its own that is made on first use.

python run.py [FILE]         open the window; with no display, run the sample and write its workbook
python run.py test [ARGS]    run the tests; ARGS go to pytest
python run.py lint           check style, types and that the engine imports no Qt
python run.py dempo [ARGS]   use the command line, as in: python run.py dempo run study.toml
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from dempo_gui.startup.system_libraries import APT_INSTALL, has_display, install_advice, missing_libraries

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"DEMPO needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    command, rest = "".join(arguments[:1]), arguments[1:]
    if command in ("-h", "--help", "help"):
        print(__doc__)
        return 0
    if command == "test":
        return _test(rest)
    if command == "lint":
        return _lint()
    if command == "dempo":
        return _call(environment() / "dempo", *rest)
    return _open_window(arguments) if has_display() else _run_without_display(arguments)


def environment(extra: str | None = None, folder: Path = ROOT / ".venv", *, exact: bool = False) -> Path:
    """Install the project and an extra, unless that was done already. Returns the folder of programs.

    An `exact` environment has the pinned versions or none, and nothing left over from earlier ones.
    """
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = folder / f"installed-{extra or 'dempo'}"
    outdated = not stamp.is_file() or stamp.read_text() != digest
    if (exact and outdated) or not _succeeds(programs / "python", "-c", "import pip"):
        _make_environment(folder)
        outdated = True
    if outdated:
        _install(programs / "python", f".[{extra}]" if extra else ".", exact)
        for done in (stamp, folder / "installed-dempo"):
            done.write_text(digest)
    return programs


def install_system_packages(packages: list[str]) -> bool:
    """Install Debian packages if that needs no password; otherwise print the command that does."""
    install = [*APT_INSTALL, *packages]
    as_root = [] if _succeeds("test", "-w", "/var/lib/dpkg") else ["sudo", "-n"]
    if shutil.which("apt-get") and _succeeds(*as_root, "true"):
        _say(f"Installing system packages: {', '.join(packages)}")
        # One unreachable source fails the update, though the packages may come from another.
        _call(*as_root, "apt-get", "update", "-qq")
        if _call(*as_root, "env", "DEBIAN_FRONTEND=noninteractive", *install, "-qq") == 0:
            return True
    _say(f"Some system packages are missing. {install_advice(packages)}")
    return False


def require_qt_libraries() -> None:
    missing = list(missing_libraries().values())
    if missing and not install_system_packages(missing):
        sys.exit(1)


def _open_window(arguments: list[str]) -> int:
    require_qt_libraries()
    return _call(environment() / "dempo-gui", *arguments)


def _run_without_display(arguments: list[str]) -> int:
    if arguments:
        sys.exit("There is no display to open a window on. Try: python run.py dempo --help")
    programs, workbook = environment(), ROOT / "build" / "sample.xlsx"
    workbook.parent.mkdir(exist_ok=True)
    _say("There is no display, so the sample is run without a window.")
    return _call(programs / "dempo", "run", ROOT / "resources" / "sample" / "sample.toml", "--xlsx", workbook)


def _test(arguments: list[str]) -> int:
    require_qt_libraries()
    python = environment("test") / "python"
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    # Once, here, rather than by every test process at the same time.
    _say("Compiling the kernels, unless they are cached.")
    warm_up = "from dempo_engine.search.frontier import warm_up; warm_up()"
    parallel = ["-n", "auto", "--maxprocesses", "8", "--dist", "worksteal"]
    return _call(python, "-c", warm_up) or _call(python, "-m", "pytest", *parallel, *arguments, cwd=ROOT)


def _lint() -> int:
    programs = environment("lint")
    checks = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",))
    statuses = [_call(programs / program, *arguments, cwd=ROOT) for program, *arguments in checks]
    return int(any(statuses))


def _make_environment(folder: Path) -> None:
    if folder.exists() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").exists():
        sys.exit(f"{folder} is in the way, and is not a Python environment. Move it, and run this again.")
    # Debian ships Python without the part that puts pip into an environment.
    venv_package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
    if not _succeeds(sys.executable, "-c", "import ensurepip") and not install_system_packages(
        [venv_package]
    ):
        sys.exit(1)
    _say(f"Making an environment in {folder}")
    if _call(sys.executable, "-m", "venv", "--clear", folder):
        sys.exit(f"{folder} could not be made. Copy the project to a folder that you can write to.")


def _install(python: Path, target: str, exact: bool) -> None:
    _say("Installing the libraries. The first time, this takes a few minutes.")
    install: list[str | Path] = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    install += ["--only-binary", ":all:", "--editable", target]
    if _call(*install, "--constraint", "constraints.txt", cwd=ROOT) == 0:
        return
    if exact:
        sys.exit("The versions in constraints.txt could not be installed. Use Python 3.11 to 3.13.")
    # A later Python or an older system may have no build of a pinned version.
    _say("The tested versions could not be installed. Trying those that this Python and system can have.")
    if _call(*install, cwd=ROOT):
        sys.exit("The libraries could not be installed. Check the connection, or try Python 3.11 to 3.13.")


def _succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def _call(*command: str | Path, cwd: Path | None = None) -> int:
    return subprocess.call(command, cwd=cwd)


def _say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
