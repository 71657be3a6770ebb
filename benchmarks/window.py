"""How quickly the window appears and answers: `python -m benchmarks.window [--first-start]`.

A stall is a gap between the ticks of a 10 ms timer on the window's thread. Its CPU time is the part that
the window itself caused; the rest is waiting for the interpreter or for a core.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise


def measure(first_start: bool) -> None:
    began = time.perf_counter()
    from PySide6.QtCore import QEventLoop, QTimer

    from dempo_engine.study.editing import changed
    from dempo_gui.startup.application import Application

    application = Application()
    application.start()
    application.qt.processEvents()
    print(f"{'':<26}{'seconds':>9}{'longest stall':>15}{'its CPU':>9}")
    print(f"{'Show the window':<26}{time.perf_counter() - began:>9.2f}")
    window = application.window
    document, runner = window.document, window.document.runner
    # Nobody is there to answer a question about the data.
    document.jumps_settled = lambda: True

    def stage(name: str, act: Callable[[], object], done: Callable[[float], bool]) -> None:
        ticks, loop = [(time.perf_counter(), time.thread_time())], QEventLoop()

        def tick() -> None:
            ticks.append((time.perf_counter(), time.thread_time()))
            if acted and done(ticks[-1][0] - ticks[0][0]):
                loop.quit()

        acted: list[object] = []
        timer = QTimer(loop, interval=10)
        timer.timeout.connect(tick)
        timer.start()
        QTimer.singleShot(0, lambda: acted.append(act()))
        loop.exec()
        timer.stop()
        stall, cpu = max((later[0] - earlier[0], later[1] - earlier[1]) for earlier, later in pairwise(ticks))
        print(f"{name:<26}{ticks[-1][0] - ticks[0][0]:>9.2f}{stall:>15.2f}{cpu:>9.2f}", flush=True)

    def run_for_long() -> None:
        study = changed(changed(document.study, "risk", measure="var"), "search", effort="thorough")
        document.edit("Search for long", study)
        runner.run()

    # On a first start, Run is pressed at once and waits for the kernels that it needs.
    if not first_start:
        stage("Prepare the search", lambda: None, lambda spent: spent > 0.5 and not application.preparer.busy)
    stage("Open the sample", window.files.open_sample, lambda _: not document.building)
    stage("Run, to the first front", runner.run, lambda _: runner.front is not None or not runner.busy)
    stage("Run, to the end", lambda: None, lambda _: not runner.busy)
    stage("A thorough VaR run", run_for_long, lambda seconds: seconds > 5)
    stage("Stop", runner.stop, lambda _: not runner.busy)
    document.mark_saved()
    window.close()
    application.end(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-start", action="store_true", help="begin with no compiled kernels")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["DEMPO_HOME"] = folder
        if first_start := parser.parse_args().first_start:
            os.environ["DEMPO_CACHE_DIR"] = folder
        measure(first_start)


if __name__ == "__main__":
    main()
