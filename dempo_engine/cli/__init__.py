"""The `dempo` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from dempo_engine.cli import compare, holdout, inspect, new, reproduce, run, walkforward
from dempo_engine.common.errors import DempoError, InfeasibleError, StoppedError
from dempo_engine.common.threads import limit_blas_for_process
from dempo_engine.version import __version__

_BAD_INPUT = 2
_NO_PORTFOLIO = 3
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    limit_blas_for_process()
    for stream in (sys.stdout, sys.stderr):
        # Windows would otherwise write redirected output in the local code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    arguments = _parser().parse_args(argv)
    try:
        return arguments.handler(arguments) or 0
    except (KeyboardInterrupt, StoppedError):
        print("Stopped.", file=sys.stderr)
        return _INTERRUPTED
    except DempoError as error:
        print(error, file=sys.stderr)
        return _NO_PORTFOLIO if isinstance(error, InfeasibleError) else _BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; the flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dempo", description="Efficient frontiers under a fund's real rules."
    )
    parser.add_argument("--version", action="version", version=f"dempo {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in (inspect, new, run, holdout, walkforward, compare, reproduce):
        command.add_parser(commands)
    return parser
