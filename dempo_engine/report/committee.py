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
    # Imported here so that openpyxl is loaded only when a workbook is written.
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
    sheets = (summary, allocations, trades, compliance, risk, frontier, assumptions)
    for number, sheet in enumerate(sheets):
        monitor.check()
        monitor.report(0.3 * number / len(sheets), "Laying out the sheets")
        sheet.write(book, contents)
    check.write(book, contents, monitor.part(0.3, 0.5, "Laying out the Check sheet"))
    monitor.report(0.5, "Writing the file")
    book.save(Path(path), monitor.part(0.5, 1.0))
    monitor.report(1.0, "Written")
