"""The comparison workbook, and the workbook of the paper's tables and figures."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dempo_engine.common.formatting import PERCENT_FINE
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.table import Column
from dempo_engine.comparison.attainment import staircase
from dempo_engine.comparison.results import Comparison
from dempo_engine.comparison.tables import INDICATORS, TEST_HELP, indicator_table, runs_table, summary_table
from dempo_engine.comparison.wording import notes, settings_words, verdict
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import SYMBOLS, Axis, Curve, XYChart

if TYPE_CHECKING:
    from dempo_engine.comparison.paper import Reproduction

_MARKER_SIZE = 4


def write_comparison(path: Path, comparison: Comparison, monitor: Monitor | None = None) -> None:
    """It holds figures only, and no weights: nothing in it can be taken for a proposal."""
    book = Book(f"Algorithms compared: {comparison.caption.title}")
    _summary_sheet(book, comparison)
    _fronts_sheet(book, comparison)
    measures = book.sheet("Measures", "Each measure over the runs", one_page=True)
    for key in comparison.indicators:
        measures.show(indicator_table(comparison, key))
    every_run = runs_table(comparison)
    book.sheet("Runs", every_run.title).show(replace(every_run, title=""), main=True)
    _method_sheet(book, comparison)
    book.save(path, monitor)


def write_reproduction(path: Path, reproduction: "Reproduction", monitor: Monitor | None = None) -> None:
    book = Book("Krink and Paterlini (2008), reproduced")
    tables = book.sheet("Tables", book.title, reproduction.description)
    for table in reproduction.tables:
        tables.show(table)
    for figure in reproduction.figures:
        sheet = book.sheet(figure.title.split(".")[0], figure.title, landscape=True, one_page=True)
        curves = [
            Curve(
                own.name,
                own.risks,
                own.returns,
                symbol=None if own.joined else _symbol(place),
                size=_MARKER_SIZE,
            )
            for place, own in enumerate(figure.series)
        ]
        sheet.charts(XYChart("Frontiers", Axis(figure.x_title), Axis(figure.y_title), curves), rows=26)
        sheet.show(figure.table)
    book.save(path, monitor)


def _summary_sheet(book: Book, comparison: Comparison) -> None:
    caption = comparison.caption
    sheet = book.sheet("Summary", book.title, caption.description, landscape=True, one_page=True)
    sheet.text(verdict(comparison), "strong")
    reference_note, *cautions = notes(comparison)
    for caution in cautions:
        sheet.text(caution, "warning")
    sheet.gap()
    sheet.show(replace(summary_table(comparison), title="", note=f"Means over the runs. {reference_note}"))
    surfaces = [Curve(own.name, *caption.drawn(staircase(own.median))) for own in comparison.standings]
    progress = [Curve(own.name, *own.convergence) for own in comparison.standings]
    sheet.charts(
        XYChart("What half of the runs reach", *_axes(comparison), [*surfaces, _reference(comparison)]),
        XYChart("Convergence", Axis("Seconds", "number"), Axis("Area covered, median run"), progress),
    )


def _fronts_sheet(book: Book, comparison: Comparison) -> None:
    caption = comparison.caption
    sheet = book.sheet("Fronts", "The first run of each algorithm", caption.description, landscape=True)
    fronts = [(own.name, *caption.drawn(own.trials[0].found.points)) for own in comparison.standings]
    curves = [Curve(*front, symbol=_symbol(place), size=_MARKER_SIZE) for place, front in enumerate(fronts)]
    sheet.charts(XYChart("Fronts", *_axes(comparison), [*curves, _reference(comparison)]), rows=26)
    sheet.end_of_print()
    form = PERCENT_FINE if caption.portfolios else "0.0000"
    fronts.append((comparison.reference_name, *caption.drawn(comparison.reference)))
    sheet.table(
        [Column("Front"), Column(caption.x_title, form), Column(caption.y_title, form)],
        ((name, *point) for name, x, y in fronts for point in zip(x, y, strict=True)),
    )


def _method_sheet(book: Book, comparison: Comparison) -> None:
    sheet = book.sheet("Method", "Settings and terms", comparison.caption.description)
    _pairs(
        sheet, "Settings", ((own.name, settings_words(own.entrant.search)) for own in comparison.standings)
    )
    meanings = [(INDICATORS[key].name, INDICATORS[key].help) for key in comparison.indicators]
    _pairs(sheet, "Terms", [("Reference", notes(comparison)[0]), *meanings, *TEST_HELP.items()])


def _pairs(sheet: Sheet, heading: str, pairs: Iterable[tuple[str, str]]) -> None:
    sheet.heading(heading)
    sheet.table([Column(""), Column("")], pairs)


def _axes(comparison: Comparison) -> tuple[Axis, Axis]:
    caption = comparison.caption
    if caption.portfolios:
        return Axis(caption.x_title), Axis(caption.y_title)
    return Axis(caption.x_title, "number"), Axis(caption.y_title, "number")


def _reference(comparison: Comparison) -> Curve:
    return Curve(comparison.reference_name, *comparison.reference_line(), style.INK, dashed=True)


def _symbol(place: int) -> str:
    return SYMBOLS[place % len(SYMBOLS)]
