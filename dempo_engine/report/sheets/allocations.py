"""Allocations: the weights side by side, by asset and by group."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from openpyxl.chart import BarChart

from dempo_engine.analysis.exposures import Exposure
from dempo_engine.arrays import Floats
from dempo_engine.formatting import percent
from dempo_engine.report import style
from dempo_engine.report.book import Book
from dempo_engine.report.cells import Column, Row
from dempo_engine.report.charts import Axis, Bars, bar_chart
from dempo_engine.report.contents import Contents
from dempo_engine.report.rounding import rounded_to_total
from dempo_engine.report.sheet import Sheet
from dempo_engine.report.sheets import common

_MOST_BARS = 12


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet(
        "Allocations",
        "Allocations",
        "Shares of the portfolio's value, rounded up or down to 0.01% so that each column adds up to 100%.",
    )
    limits, held = contents.problem.limits, contents.held
    weights = np.array([each.weights[held] for each in contents.shown]).T
    assets = [limits.assets[index] for index in held]
    columns, labels = [Column("Asset")], [[asset] for asset in assets]
    for by in list(limits.labels)[:1]:
        columns.append(Column(common.capitalised(by)))
        labels = [[limits.assets[index], limits.labels[by][index]] for index in held]
    sheet.table([*columns, *_portfolios(contents)], _rows(contents, labels, weights, len(columns)), main=True)

    charts = [_chart(book, contents, "Largest holdings", "Asset", assets, weights)] if held else []
    for by in limits.labels:
        groups, exposures = _write_groups(sheet, contents, by)
        if len(charts) == 1:
            title = f"By {common.in_sentence(by)}"
            charts.append(_chart(book, contents, title, common.capitalised(by), groups, exposures))
    if charts:
        sheet.charts(*charts, rows=min(16 + 3 * len(contents.shown), 40))


def _portfolios(contents: Contents) -> list[Column]:
    return common.portfolio_columns(common.names_of(contents.shown), style.PERCENT_OR_DASH)


def _rows(contents: Contents, labels: Sequence[Sequence[str]], weights: Floats, width: int) -> Iterator[Row]:
    """`weights` is (labels, portfolios), and `width` the number of columns before them."""
    cash = np.array([each.cash for each in contents.shown])
    shown = np.apply_along_axis(rounded_to_total, 0, np.vstack([weights, cash]))
    for label, own in zip(labels, shown, strict=False):
        yield Row([*label, *own])
    blanks = [None] * (width - 1)
    if cash.any():
        yield Row(["Cash", *blanks, *shown[-1]])
    yield Row(["Total", *blanks, *shown.sum(axis=0).round(4)], tone="total")


def _write_groups(sheet: Sheet, contents: Contents, by: str) -> tuple[list[str], Floats]:
    """The groups that are held or limited. Gives their names, and their weights as (groups, portfolios)."""
    groups = [
        across
        for across in zip(*(each.exposures[by] for each in contents.shown), strict=True)
        if across[0].limited or any(exposure.holdings for exposure in across)
    ]
    weights = np.array([[exposure.weight for exposure in across] for across in groups])
    weights = weights.reshape(len(groups), len(contents.shown))
    labels = [[across[0].name, _limit_words(across[0])] for across in groups]
    limited = any(across[0].limited for across in groups)
    sheet.heading(f"By {common.in_sentence(by)}")
    columns = [Column(common.capitalised(by)), Column("Limit" if limited else ""), *_portfolios(contents)]
    sheet.table(columns, _rows(contents, labels, weights, 2))
    return [across[0].name for across in groups], weights


def _limit_words(exposure: Exposure) -> str:
    if not exposure.limited:
        return ""
    lower, upper = percent(exposure.lower, None), percent(exposure.upper, None)
    if math.isinf(exposure.lower):
        return f"At most {upper}"
    words = f"At least {lower}" if math.isinf(exposure.upper) else f"{lower} to {upper}"
    return f"{words}, or none" if exposure.optional else words


def _chart(
    book: Book, contents: Contents, title: str, kind: str, names: Sequence[str], weights: Floats
) -> BarChart:
    largest = np.argsort(-np.abs(weights).sum(axis=1), kind="stable")[:_MOST_BARS]
    if len(names) > _MOST_BARS and kind != "Asset":
        title += f": the {_MOST_BARS} largest"
    bars = [
        Bars(each.name, weights[largest, number], contents.colour(each))
        for number, each in enumerate(contents.shown)
    ]
    return bar_chart(book, title, kind, [names[index] for index in largest], Axis("Weight"), bars)
