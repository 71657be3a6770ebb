"""Allocations: the weights side by side, by asset and by group."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dempo_engine.analysis.exposures import Exposure
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import (
    PERCENT_OR_DASH,
    capitalised,
    in_sentence,
    percent,
    rounded_to_total,
)
from dempo_engine.common.table import Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.sheets import common


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet(
        "Allocations",
        "Allocations",
        "Shares of the portfolio's value, rounded up or down to 0.01% so that each column adds up to 100%.",
    )
    limits, held = contents.problem.limits, contents.held
    weights = np.array([contents.printed_weights(each)[[*held, -1]] for each in contents.shown]).T
    assets, first = [limits.assets[index] for index in held], list(limits.labels)[:1]
    labels = [[limits.assets[index], *(limits.labels[by][index] for by in first)] for index in held]
    columns = [Column("Asset"), *(Column(capitalised(by)) for by in first)]
    sheet.table([*columns, *_portfolios(contents)], _rows(labels, weights, len(columns)), main=True)

    charts = [common.largest_bars(book, contents, "Holdings", "Asset", assets, "Weight", weights[:-1])]
    for by in limits.labels:
        groups, exposures = _write_groups(sheet, contents, by)
        title = f"By {in_sentence(by)}"
        if len(charts) == 1:
            charts.append(common.largest_bars(book, contents, title, by, groups, "Weight", exposures))
    if held:
        sheet.charts(*charts, rows=common.bar_rows(contents))


def _portfolios(contents: Contents) -> list[Column]:
    return common.portfolio_columns(common.names_of(contents.shown), PERCENT_OR_DASH)


def _rows(labels: Sequence[Sequence[str]], weights: Floats, label_columns: int) -> Iterator[Row]:
    """`weights` has a row for each of `labels` and then one for cash, and a column a portfolio."""
    for label, own in zip(labels, weights[:-1], strict=True):
        yield Row([*label, *own])
    blanks = [None] * (label_columns - 1)
    if weights[-1].any():
        yield Row(["Cash", *blanks, *weights[-1]])
    yield Row(["Total", *blanks, *weights.sum(axis=0).round(4)], tone="total")


def _write_groups(sheet: Sheet, contents: Contents, by: str) -> tuple[list[str], Floats]:
    """The groups that are held or limited. Gives their names, and their weights as (groups, portfolios)."""
    groups = [
        across
        for across in zip(*(each.exposures[by] for each in contents.shown), strict=True)
        if across[0].limited or any(exposure.holdings for exposure in across)
    ]
    exact = [[exposure.weight for exposure in across] for across in groups]
    weights = np.apply_along_axis(rounded_to_total, 0, [*exact, [each.cash for each in contents.shown]])
    labels = [[across[0].name, _limit_words(across[0])] for across in groups]
    limited = any(across[0].limited for across in groups)
    sheet.heading(f"By {in_sentence(by)}")
    columns = [Column(capitalised(by)), Column("Limit" if limited else ""), *_portfolios(contents)]
    sheet.table(columns, _rows(labels, weights, 2))
    return [across[0].name for across in groups], weights[:-1]


def _limit_words(exposure: Exposure) -> str:
    if not exposure.limited:
        return ""
    lower, upper = percent(exposure.lower, None), percent(exposure.upper, None)
    if math.isinf(exposure.lower):
        return f"At most {upper}"
    words = f"At least {lower}" if math.isinf(exposure.upper) else f"{lower} to {upper}"
    return f"{words}, or none" if exposure.optional else words
