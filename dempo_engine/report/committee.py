"""The workbook that goes to the investment committee."""

from collections.abc import Iterable
from pathlib import Path

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.settings import Mandate
from dempo_engine.search.run import Portfolio, Run


def write_workbook(
    path: Path | str,
    run: Run,
    portfolios: Iterable[Portfolio] = (),
    *,
    other_runs: Iterable[Run] = (),
    checks: Iterable[Check] = (),
    mandate: Mandate | None = None,
    monitor: Monitor | None = None,
) -> None:
    """Write the file whole or not at all. With no `portfolios`, the run's default picks are proposed.

    Every portfolio is measured and audited on `run`'s problem, and audited under `mandate` too if that
    has replaced the run's. Of the `checks`, the latest hold-out and walk-forward of the run's study are
    shown, and any made under other settings are announced as out of date.
    """
    # Imported here so that the libraries are loaded only when a workbook is written.
    from dempo_engine.report.contents import gather
    from dempo_engine.report.excel.book import Book
    from dempo_engine.report.sheets import (
        allocations,
        assumptions,
        check,
        compliance,
        frontier,
        risk,
        summary,
        trades,
    )

    monitor = monitor or Monitor()
    monitor.report(0.0, "Measuring the portfolios")
    contents = gather(run, portfolios, other_runs, checks, mandate)
    book = Book(contents.title)
    for sheet in (summary, allocations, trades, compliance, risk, frontier, assumptions, check):
        monitor.check()
        sheet.write(book, contents)
    book.save(Path(path), monitor.part(0.1, 1.0))
    monitor.report(1.0, "Written")
