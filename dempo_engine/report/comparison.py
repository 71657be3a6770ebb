"""The comparison workbook, and the workbook of the paper's tables and figures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dempo_engine.common.formatting import PERCENT_FINE
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.table import Column, Table
from dempo_engine.comparison.attainment import staircase
from dempo_engine.comparison.results import Comparison
from dempo_engine.comparison.tables import INDICATORS, TEST_HELP, indicator_table, runs_table, summary_table
from dempo_engine.comparison.wording import notes, settings_words, verdict
from dempo_engine.report.excel.book import Book
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import (
    Block,
    Charts,
    EndOfPrint,
    PrintedTable,
    Section,
    TableRow,
    Text,
    titled,
)
from dempo_engine.report.layout.charts import SYMBOLS, Axis, Curve, XYChart

if TYPE_CHECKING:
    from dempo_engine.comparison.paper import Reproduction

_MARKER_SIZE = 4


def write_comparison(path: Path, comparison: Comparison, monitor: Monitor | None = None) -> None:
    """It holds figures only, and no weights: nothing in it can be taken for a proposal."""
    book, about = Book(f"Algorithms compared: {comparison.caption.title}"), comparison.caption.description
    measures = [block for key in comparison.indicators for block in titled(indicator_table(comparison, key))]
    every_run = runs_table(comparison)
    for section in (
        Section("Summary", book.title, about, list(_summary(comparison)), one_page=True, landscape=True),
        Section(
            "Fronts",
            "The first run of each algorithm",
            about,
            list(_fronts(comparison)),
            one_page=True,
            landscape=True,
        ),
        Section("Measures", "Each measure over the runs", "", measures, one_page=True),
        Section("Runs", every_run.title, "", list(titled(replace(every_run, title=""), main=True))),
        Section("Method", "Settings and terms", about, list(_method(comparison))),
    ):
        book.add(section)
    book.save(path, monitor)


def write_reproduction(path: Path, reproduction: "Reproduction", monitor: Monitor | None = None) -> None:
    book = Book("Krink and Paterlini (2008), reproduced")
    tables = [block for table in reproduction.tables for block in titled(table)]
    book.add(Section("Tables", book.title, reproduction.description, tables))
    for figure in reproduction.figures:
        curves = [
            Curve(
                own.name, own.risks, own.returns, None, None if own.joined else _symbol(place), _MARKER_SIZE
            )
            for place, own in enumerate(figure.series)
        ]
        chart = XYChart("Frontiers", Axis(figure.x_title), Axis(figure.y_title), curves)
        blocks = [Charts([chart], rows=26), *titled(figure.table)]
        book.add(Section(figure.title.split(".")[0], figure.title, "", blocks, one_page=True, landscape=True))
    book.save(path, monitor)


def _summary(comparison: Comparison) -> Iterator[Block]:
    yield Text(verdict(comparison), "strong")
    reference_note, *cautions = notes(comparison)
    yield from (Text(caution, "warning") for caution in cautions)
    yield from titled(
        replace(summary_table(comparison), title="", note=f"Means over the runs. {reference_note}")
    )
    surfaces = [
        Curve(own.name, *comparison.caption.drawn(staircase(own.median))) for own in comparison.standings
    ]
    progress = [Curve(own.name, *own.convergence) for own in comparison.standings]
    reach = XYChart("What half of the runs reach", *_axes(comparison), [*surfaces, _reference(comparison)])
    speed = XYChart("Convergence", Axis("Seconds", "number"), Axis("Area covered, median run"), progress)
    yield Charts([reach, speed], rows=20)


def _fronts(comparison: Comparison) -> Iterator[Block]:
    caption = comparison.caption
    fronts = [(own.name, *caption.drawn(own.trials[0].found.points)) for own in comparison.standings]
    curves = [Curve(*front, symbol=_symbol(place), size=_MARKER_SIZE) for place, front in enumerate(fronts)]
    yield Charts([XYChart("Fronts", *_axes(comparison), [*curves, _reference(comparison)])], rows=26)
    yield EndOfPrint()
    form = PERCENT_FINE if caption.portfolios else "0.0000"
    fronts.append((comparison.reference_name, *caption.drawn(comparison.reference)))
    yield PrintedTable(
        [Column("Front"), Column(caption.x_title, form), Column(caption.y_title, form)],
        [TableRow((name, *point)) for name, x, y in fronts for point in zip(x, y, strict=True)],
    )


def _method(comparison: Comparison) -> Iterator[Block]:
    settings = [(own.name, settings_words(own.entrant.search)) for own in comparison.standings]
    meanings = [(INDICATORS[key].name, INDICATORS[key].help) for key in comparison.indicators]
    terms = [("Reference", notes(comparison)[0]), *meanings, *TEST_HELP.items()]
    for title, pairs in (("Settings", settings), ("Terms", terms)):
        yield from titled(Table([Column(""), Column("")], pairs, title=title))


def _axes(comparison: Comparison) -> tuple[Axis, Axis]:
    caption = comparison.caption
    if caption.portfolios:
        return Axis(caption.x_title), Axis(caption.y_title)
    return Axis(caption.x_title, "number"), Axis(caption.y_title, "number")


def _reference(comparison: Comparison) -> Curve:
    return Curve(comparison.reference_name, *comparison.reference_line(), style.INK, dashed=True)


def _symbol(place: int) -> str:
    return SYMBOLS[place % len(SYMBOLS)]
