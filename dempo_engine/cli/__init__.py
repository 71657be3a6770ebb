"""The `dempo` command."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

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
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if isinstance(stream, io.TextIOWrapper):
                # Windows would otherwise write redirected output in the local code page.
                stream.reconfigure(encoding="utf-8")
                output = _Output(stream)
                stack.enter_context(redirect(output))
                # What is still buffered would meet a closed pipe at exit, where nothing can catch the error.
                stack.callback(output.flush)
        return _run(_parser().parse_args(argv))


def _run(arguments: argparse.Namespace) -> int:
    try:
        return arguments.handler(arguments) or 0
    except (KeyboardInterrupt, StoppedError):
        print("Stopped.", file=sys.stderr)
        return _INTERRUPTED
    except DempoError as error:
        print(error, file=sys.stderr)
        return _NO_PORTFOLIO if isinstance(error, InfeasibleError) else _BAD_INPUT


class _Output:
    """Outlasts a reader that has had enough, such as `head`, so that a command still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._ignoring_closed_pipe():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._ignoring_closed_pipe():
            self._stream.flush()

    @contextmanager
    def _ignoring_closed_pipe(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Windows calls a closed pipe an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dempo", description="Efficient frontiers under a fund's real rules."
    )
    parser.add_argument("--version", action="version", version=f"dempo {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in (inspect, new, run, holdout, walkforward, compare, reproduce):
        command.add_parser(commands)
    return parser
