"""Helpers for the tests of the Frontier, Portfolio and Shortlist pages."""

from dataclasses import replace

import numpy as np

from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from tests.gui.support import settle


def open_page(qtbot, kind, document):
    page = kind(document)
    qtbot.addWidget(page)
    page.resize(1220, 640)
    page.show()
    return settled(page)


def settled(page):
    for _ in range(2):
        settle(page, page.document)
    return page


def edit(page, section, **changes):
    page.document.edit("Change", changed(page.document.study, section, **changes))
    settled(page)


def made_up_run(problem, weights, name="Run 1", **front):
    """A run of given portfolios, in order of return, with no search."""
    weights = np.asarray(weights, dtype=float)
    weights = weights[np.argsort(problem.expected_return(weights))]
    made = Front(
        weights=weights,
        returns=problem.expected_return(weights),
        risks=problem.risk(weights),
        bounds=np.full(len(weights), np.nan),
        gap_after=np.zeros(len(weights), dtype=bool),
    )
    return Run(problem, replace(made, **front), 1.0, name)


def reset_to(document, problem, *runs):
    document.reset(problem.study, problem.data, runs)
    settle(document)


def legend(chart):
    return [entry.name for entry in chart.legend.entries]


def share(text):
    return float(text.removesuffix("%").replace(",", "")) / 100
