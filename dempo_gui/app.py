"""`dempo-gui [FILE]`: starts the window."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from dempo_engine.common import limit_blas_for_process
from dempo_engine.version import __version__
from dempo_gui.background import kernels
from dempo_gui.startup.system_libraries import why_no_window


def main(arguments: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    limit_blas_for_process()
    _provide_streams()
    options = _parser().parse_args(arguments)
    if options.compile_kernel:
        kernels.compile_as_child()
        return 0
    if problem := why_no_window():
        print(problem, file=sys.stderr)
        return 2
    from dempo_gui.startup.faults import start_logging

    start_logging()
    if options.self_test:
        from dempo_gui.startup.self_test import self_test

        return self_test()
    from dempo_gui.startup.application import Application

    return Application().run(options.files)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dempo-gui", description="Opens DEMPO's window.")
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="a project, study or data file")
    parser.add_argument(
        "--self-test",
        action="store_true",
        help="run the sample, save and reopen a project and export a workbook; exit 0 if all of it was right",
    )
    parser.add_argument("--version", action="version", version=f"DEMPO {__version__}")
    parser.add_argument(kernels.COMPILE_FLAG, action="store_true", help=argparse.SUPPRESS)
    return parser


def _provide_streams() -> None:
    """A windowed program has none on Windows, and libraries write to them regardless."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
