"""Summary: the one page that every member of the committee reads."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from dempo_engine.analysis.backtest.checks import run_warnings
from dempo_engine.analysis.differences import study_differences, summary
from dempo_engine.analysis.exposures import unclassified_warning
from dempo_engine.analysis.picks import ratio_note
from dempo_engine.analysis.shortlist.staleness import ShortlistReview
from dempo_engine.analysis.tables import compliance_words, composition_table, portfolio_columns
from dempo_engine.common.formatting import (
    CHANGE,
    PERCENT_OR_DASH,
    count,
    in_sentence,
    join_words,
    period_words,
)
from dempo_engine.common.table import Cell, Column, Table
from dempo_engine.data.dataset import Assumptions
from dempo_engine.quality.finding import Finding
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import Curve, XYChart
from dempo_engine.report.sheets import common
from dempo_engine.search.verdict import quality_words

_CHANGES_SHOWN = 8
_FINDINGS_SHOWN = 3


def write(book: Book, contents: Contents) -> None:
    measure = in_sentence(contents.run.study.risk.label())
    aim = f"the least {measure} for each level of return"
    subtitle = f"Prepared on {period_words(contents.prepared)}. The search sought {aim}."
    sheet = book.sheet("Summary", contents.title, subtitle, one_page=True)
    _write_verdict(sheet, contents)
    for warning in _warnings(contents):
        sheet.text(warning, "warning")
    sheet.gap()
    columns = [Column("Portfolio", width=28), *portfolio_columns(common.names_of(contents.shown))]
    figures = common.figure_rows(contents, [each.figures for each in contents.shown])
    composition = common.turned(composition_table(contents.shown).compact())
    sheet.table(
        columns, [*figures, common.band("Holdings and trades"), *composition, *_later_status(contents)]
    )
    chart = XYChart("The frontier", *common.frontier_axes(contents), _curves(contents), legend="right")
    sheet.charts(chart, rows=16)
    _write_changes(sheet, contents)
    sheet.gap()
    sheet.note(" ".join(_basis(contents)))


def _write_verdict(sheet: Sheet, contents: Contents) -> None:
    proposals, current, breach = contents.proposals, contents.current, common.breach_words(contents)
    unclassified = [each for each in proposals if each.unclassified]
    subject = "The proposal" if len(proposals) == 1 else "Every proposal"
    but = ", but unclassified holdings escape its limits on named groups" if unclassified else ""
    verdict = breach or f"{subject} meets every rule of the mandate{but}."
    if current is not None and not current.compliant:
        verdict += f" The current portfolio breaches {count(len(current.broken_rules), 'rule')}."
    sheet.text(verdict, "bad" if breach else "warning" if unclassified else "pass")
    if unclassified:
        weights = (
            np.array([each.weights for each in unclassified])
            if len(unclassified) > 1
            else unclassified[0].weights
        )
        holders = join_words(common.names_of(unclassified), 4)
        sheet.text(f"{unclassified_warning(contents.problem.limits, weights)} Held in: {holders}.", "warning")


def _warnings(contents: Contents) -> Iterator[str]:
    yield from _out_of_date(contents)
    if contents.run.stopped:
        yield "The search was stopped early, so better portfolios may exist."
    if note := ratio_note(contents.run):
        yield note
    yield from run_warnings(contents.run, contents.reviews)
    yield from (review.words for review in contents.reviews if review.warns)
    yield from _doubts(contents)


def _out_of_date(contents: Contents) -> Iterator[str]:
    run = contents.run
    if contents.later_mandate is not None:
        changes = summary(study_differences(run.study, replace(run.study, mandate=contents.later_mandate)), 3)
        yield f"The mandate has changed since {run.name}, on which the figures and trades rest. {changes}."
    portfolios = [each.portfolio for each in contents.proposals]
    review = ShortlistReview(
        portfolios, [*contents.other_runs, run], run.study, run.problem.data, run.problem
    )
    if review.words:
        yield review.words


def _doubts(contents: Contents) -> Iterator[str]:
    """Every warning about the data as a whole, and the first few about assets, those held before others."""
    doubts = [finding for finding in contents.findings if finding.severity != "note"]
    general = [finding for finding in doubts if not _assets(finding)]
    of_assets = sorted(filter(_assets, doubts), key=lambda finding: not _holders(contents, finding))
    for finding in (*general, *of_assets[:_FINDINGS_SHOWN]):
        lead = "Data, accepted by the analyst" if finding.accepted else "Data"
        holders = _holders(contents, finding)
        yield f"{lead}: {finding.message}" + (f" Held in: {join_words(holders, 4)}." if holders else "")
    if len(of_assets) > _FINDINGS_SHOWN:
        yield f"Data: {count(len(of_assets) - _FINDINGS_SHOWN, 'further warning')} under Assumptions."


def _assets(finding: Finding) -> list[str]:
    return [part.asset for part in (finding, *finding.parts) if part.asset]


def _holders(contents: Contents, finding: Finding) -> list[str]:
    """The proposals that hold an asset in doubt: a search is drawn to the very numbers that are wrong."""
    return [
        each.name for each in contents.proposals if any(map(each.portfolio.weights.get, _assets(finding)))
    ]


def _later_status(contents: Contents) -> Iterator[Row]:
    if contents.later_breaches:
        audits = (compliance_words(contents.later_breaches.get(each, ())) for each in contents.proposals)
        cells = (Cell(words, tone=tone) for words, tone in audits)
        yield Row(["Present mandate", *[None] * bool(contents.current), *cells])


def _curves(contents: Contents) -> list[Curve]:
    curves = [common.own_frontier(contents, "Frontier"), *common.portfolio_marks(contents)]
    if (benchmark := contents.benchmark) is not None:
        risk = benchmark.risk(contents.run.study.risk.measure)
        curves.append(Curve("Benchmark", risk, benchmark.expected_return, style.INK, "square", size=6))
    return curves


def _write_changes(sheet: Sheet, contents: Contents) -> None:
    """With nothing held now, the largest changes are the largest holdings."""
    proposals, limits = contents.proposals, contents.problem.limits
    # Each proposal's largest buy and largest sale come before any one's second, so that all have their say.
    sides = [
        [trade.index for trade in each.trades.trades if sign * trade.change > 0]
        for each in proposals
        for sign in (1, -1)
    ]
    ranked = dict.fromkeys(asset for rank in zip_longest(*sides) for asset in rank if asset is not None)
    changes = np.zeros((len(limits.assets), len(proposals)))
    for place, each in enumerate(proposals):
        for trade in each.trades.trades:
            changes[trade.index, place] = (
                trade.change if contents.current else each.rounded_weights[trade.index]
            )
    largest = sorted(list(ranked)[:_CHANGES_SHOWN], key=lambda asset: -changes[asset].sum())
    if not largest:
        return
    title, form = (
        ("Largest changes in weight", CHANGE) if contents.current else ("Largest holdings", PERCENT_OR_DASH)
    )
    columns = [
        Column("Asset"),
        Column("Current weight", PERCENT_OR_DASH),
        *portfolio_columns(common.names_of(proposals), form),
    ]
    table = Table(
        columns, [[limits.assets[at], limits.current[at], *changes[at]] for at in largest], title=title
    )
    sheet.show(table if contents.current else table.at([0, *range(2, len(columns))]))
    for each in proposals:
        if closed := [trade.asset for trade in each.trades.closed]:
            sheet.note(f"Sold in full for {each.name}: {join_words(closed)}.")


def _basis(contents: Contents) -> Iterator[str]:
    problem = contents.problem
    files = [source.name for source in problem.data.sources]
    origin = f", in {join_words(files, 3)}" if files else ""
    yield f"{count(len(problem.assets), 'asset')} to choose from{origin}."
    yield problem.scenarios.description
    if problem.scenarios.data_mean is None and not isinstance(problem.data, Assumptions):
        yield "Expected returns are the averages in the data, which are poor forecasts."
    yield quality_words(contents.run)
    yield from (review.headline for review in contents.reviews if not review.warns)
    if not contents.reviews:
        yield "The figures have not been checked on data that the search did not see."
