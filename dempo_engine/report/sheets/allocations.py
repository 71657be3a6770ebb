"""Allocations: the weights side by side, by asset and by group."""

import numpy as np

from dempo_engine.analysis.tables import groups_table, weights_table
from dempo_engine.common.formatting import in_sentence
from dempo_engine.common.table import Table
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.sheets import common


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet(
        "Allocations",
        "Allocations",
        "Shares of the portfolio's value, rounded up or down to 0.01% so that each column adds up to 100%.",
    )
    if breach := common.breach_words(contents):
        sheet.text(breach, "bad")
    shown, classifications = contents.shown, list(contents.problem.limits.labels)
    charted: list[tuple[str, Table]] = [("Holdings", weights_table(shown, classifications[:1], rounded=True))]
    sheet.show(charted[0][1], main=True)
    for by in classifications:
        charted.append((f"By {in_sentence(by)}", groups_table(shown, by, rounded=True)))
        sheet.heading(charted[-1][0])
        sheet.show(charted[-1][1])
    charts = []
    for title, table in charted[:2]:
        rows = table.values()
        names, weights = [row[0] for row in rows], np.array([row[-len(shown) :] for row in rows])
        charts.append(common.largest_bars(contents, title, table.headings[0], names, "Weight", weights))
    sheet.charts(*charts, rows=common.bar_rows(contents))
