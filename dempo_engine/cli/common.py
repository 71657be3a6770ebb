"""What the commands share: the progress bar, tables and JSON."""

import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dempo_engine.common.errors import InfeasibleError, InputError
from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.search.kernels.progress import COMPILING, Compilation, watching_compilation

if TYPE_CHECKING:
    from dempo_engine.common.arrays import Floats

# Where stderr is not a terminal, a line is written each time this much more is done.
_LOGGED_STEP = 0.25
# The same, for compiling: most kernels are done too soon to need a second line.
_LOGGED_SECONDS = 5.0


@contextmanager
def progress_bar() -> Iterator[Monitor]:
    """Progress on stderr: a bar on a terminal, a few plain lines elsewhere."""
    if not sys.stderr.isatty():
        with _compiling_shown(_logging_at_intervals()):
            yield _logging_monitor()
        return
    from tqdm import tqdm

    form = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"
    # With `miniters` at 0, the bar still moves after it has gone back from compiling to the search.
    with tqdm(total=1.0, leave=False, miniters=0, bar_format=form) as bar:

        def show(fraction: float, activity: str) -> None:
            bar.set_description_str(activity, refresh=False)
            bar.update(min(fraction, 1.0) - bar.n)

        def show_at_once(fraction: float, activity: str) -> None:
            bar.n = fraction
            bar.set_description_str(activity)

        with _compiling_shown(show_at_once):
            yield Monitor(show)


@contextmanager
def _compiling_shown(show: Callable[[float, str], None]) -> Iterator[None]:
    """Kernels compile on the search's own threads, so Ctrl+C has to be passed on to them."""
    parts: dict[Compilation, int] = {}
    interrupted = threading.Event()

    def watch(compilation: Compilation, done: float) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        show(done, f"{COMPILING}, part {parts.setdefault(compilation, len(parts) + 1)}")

    def interrupt(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    with watching_compilation(watch), ExitStack() as stack:
        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if usual and threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        yield


def _logging_at_intervals() -> Callable[[float, str], None]:
    due = 0.0

    def log(fraction: float, activity: str) -> None:
        nonlocal due
        if not fraction or time.monotonic() >= due:
            due = time.monotonic() + _LOGGED_SECONDS
            print(f"{fraction:4.0%} {activity}", file=sys.stderr)

    return log


def _logging_monitor() -> Monitor:
    logged = 0

    def log(fraction: float, activity: str) -> None:
        nonlocal logged
        if (reached := int(fraction / _LOGGED_STEP)) > logged:
            logged = reached
            print(f"{fraction:4.0%} {activity}", file=sys.stderr)

    return Monitor(log)


def require_folders(*outputs: Path | None) -> None:
    """Refuse an output that has nowhere to go before the work starts, not after it."""
    for path in outputs:
        if path and not path.resolve().parent.is_dir():
            raise InputError(f"The folder of {path} does not exist. Create it, or choose another.")


def write_json(path: Path, value: Any) -> None:
    with atomic_write(path) as stream:
        stream.write(json.dumps(value, allow_nan=False).encode())


@contextmanager
def conflict_written_to(path: Path | None) -> Iterator[None]:
    """Where no portfolio meets the mandate, the JSON file names the rules in conflict."""
    try:
        yield
    except InfeasibleError as error:
        if path:
            write_json(path, {"conflict": list(error.conflict)})
        raise


def held(assets: Sequence[str], weights: "Floats") -> dict[str, float]:
    return {asset: weight for asset, weight in zip(assets, weights.tolist(), strict=True) if weight}


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Columns of text; the first is aligned left and the others right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for first, *others in (header, *rows):
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print("  ".join((first.ljust(widths[0]), *cells)).rstrip())
