"""The pack that goes to the investment committee, as a workbook or as a PDF."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.settings import Mandate
from dempo_engine.search.run import Portfolio, Run

# The functions import the rest, so that a library is loaded only when its kind of file is written.
if TYPE_CHECKING:
    from dempo_engine.report.pdf.pages import Pages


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
    shown, and any made under other settings are announced as out of date. The fund, the author, the
    recommendation and the choice of sections are those of the study's `report`.
    """
    from dempo_engine.report.contents import gather
    from dempo_engine.report.excel.book import Book
    from dempo_engine.report.sections import check
    from dempo_engine.report.sections.order import pack_sections

    monitor = monitor or Monitor()
    contents = gather(run, portfolios, monitor.part(0.0, 0.1), other_runs, checks, mandate)
    book = Book(contents.title, contents.report.author)
    for section in pack_sections(contents, monitor):
        book.add(section)
    check.write(book, contents)
    book.save(Path(path), monitor.part(0.2, 1.0))
    monitor.report(1.0, "Written")


def write_pdf(
    path: Path | str,
    run: Run,
    portfolios: Iterable[Portfolio] = (),
    *,
    other_runs: Iterable[Run] = (),
    checks: Iterable[Check] = (),
    mandate: Mandate | None = None,
    monitor: Monitor | None = None,
) -> str:
    """The printed pages of `write_workbook`, as a PDF.

    Returns a warning, which the first page has too, where no font has some character; otherwise "".
    """
    from dempo_engine.report.pdf.file import pdf_bytes

    monitor = monitor or Monitor()
    pages = pack_pages(
        run, portfolios, monitor.part(0.0, 0.5), other_runs=other_runs, checks=checks, mandate=mandate
    )
    with atomic_write(Path(path)) as stream:
        stream.write(pdf_bytes(pages, run.study.report.author, monitor.part(0.5, 1.0)))
    monitor.report(1.0, "Written")
    return pages.fonts.warning


def pack_pages(run: Run, portfolios: Iterable[Portfolio], monitor: Monitor, **options: Any) -> "Pages":
    """The pages of `write_pdf`, for a preview."""
    from dempo_engine.report.contents import gather
    from dempo_engine.report.pdf.pages import lay_out
    from dempo_engine.report.sections.order import pack_sections

    contents = gather(run, portfolios, monitor.part(0.0, 0.3), **options)
    return lay_out(contents.title, pack_sections(contents, monitor), monitor.part(0.4, 1.0))
