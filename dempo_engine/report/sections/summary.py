"""Summary: the one page that every member of the committee reads."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, zip_longest

import numpy as np

from dempo_engine.analysis.backtest.checks import run_warnings
from dempo_engine.analysis.cross_validation.expected import estimate_words
from dempo_engine.analysis.differences import study_differences, summary
from dempo_engine.analysis.figures import figure_columns
from dempo_engine.analysis.picks import current_note, ratio_note
from dempo_engine.analysis.portfolio.exposures import unclassified_warning
from dempo_engine.analysis.portfolio.tables import compliance_words, composition_table
from dempo_engine.analysis.shortlist.staleness import ShortlistReview
from dempo_engine.common.formatting import (
    CHANGE,
    PERCENT_OR_DASH,
    count,
    in_sentence,
    join_words,
    percent,
    period_words,
)
from dempo_engine.common.names import name_key
from dempo_engine.common.table import BLANK, Cell, Column, Table
from dempo_engine.data.dataset import Assumptions
from dempo_engine.quality.finding import Finding
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import (
    Beside,
    Block,
    Charts,
    Heading,
    KeyFigures,
    PrintedTable,
    Section,
    TableRow,
    Text,
    band,
    titled,
)
from dempo_engine.report.layout.charts import Curve, XYChart
from dempo_engine.report.sections import common
from dempo_engine.search.front import Front
from dempo_engine.search.run import OutOfSample
from dempo_engine.search.verdict import quality_words
from dempo_engine.study.logo import logo_picture

_CHANGES_SHOWN = 10
_FINDINGS_SHOWN = 3
_MOST_ALTERNATIVES = 3
# In characters. The rest of a longer commentary gets a page of its own, lest it crowd out a warning.
_FIRST_PAGE_COMMENTARY = 1400
_LINE = 140
# A longer one is parted at the end of a sentence, if it has one.
_PARAGRAPH = re.compile(
    rf".{{1,{_FIRST_PAGE_COMMENTARY}}}(?:$|(?<=[.。!?] ))|.{{1,{_FIRST_PAGE_COMMENTARY}}}"
)


def sections(contents: Contents) -> Iterator[Section]:
    report, (opening, rest) = contents.report, _commentary(contents.report.commentary)
    author = f" by {report.author.strip()}" if report.author.strip() else ""
    subtitle = f"For the investment committee. Prepared{author} on {period_words(contents.prepared)}."
    blocks = list(_blocks(contents, [*opening, *[Text("Continued under Commentary.", "note")] * bool(rest)]))
    yield Section("Summary", contents.title, subtitle, blocks, one_page=True, logo=logo_picture(report.logo))
    if rest:
        yield Section("Commentary", "Commentary", "The analyst's words, continued from the first page.", rest)


def _blocks(contents: Contents, commentary: Sequence[Text]) -> Iterator[Block]:
    named, shown = contents.report.recommended.strip(), contents.recommended.name
    yield Heading(f"Recommendation: {shown}")
    if named and name_key(named) != name_key(shown):
        words = f'"{named}" was to be recommended, but is not among the proposals. "{shown}" stands in.'
        yield Text(words + " The words below were not written of it." * bool(commentary), "warning")
    if note := current_note(contents.run, [each.portfolio for each in contents.proposals]):
        yield Text(note, "warning")
    yield from commentary
    # Nobody is to read the figures of a portfolio in breach without knowing it.
    verdict, in_breach = list(_verdict(contents)), bool(common.breach_words(contents))
    yield from verdict * in_breach
    yield _key_figures(contents)
    yield _figures(contents)
    yield Beside([Charts([_frontier(contents)], rows=15)], list(_changes(contents)))
    yield from verdict * (not in_breach)
    yield from (Text(warning, "warning") for warning in _warnings(contents))
    yield Text(" ".join(filter(None, _basis(contents))), "note")


def _commentary(words: str) -> tuple[list[Text], list[Text]]:
    """The paragraphs for the first page, and the rest. A short one takes a whole line too."""
    parts = [part for line in words.splitlines() for part in _PARAGRAPH.findall(line.strip())]
    fitting = sum(
        used <= _FIRST_PAGE_COMMENTARY for used in accumulate(max(len(part), _LINE) for part in parts)
    )
    paragraphs = list(map(Text, parts))
    return paragraphs[:fitting], paragraphs[fitting:]


def _key_figures(contents: Contents) -> KeyFigures:
    columns, own = figure_columns(contents.problem, contents.yearly), contents.recommended
    basis = "Out of sample" if contents.run.estimate else common.basis(contents)
    ratio = "information" if contents.problem.relative_to else "sharpe"
    figures = []
    for column in (columns[key] for key in ("return", contents.problem.measure.key, ratio)):
        now = f". Current {column.text(contents.leading[contents.current])}" if contents.current else ""
        label = ", ".join(filter(None, (column.name, column.unit)))
        figures.append((label, column.text(contents.leading[own]), basis + now))
    cost = f"Costs {percent(own.trades.cost, 3)}" if own.trades.cost else "No trading costs are stated"
    if contents.current:
        return KeyFigures([*figures, ("Turnover, buys + sells", percent(own.trades.turnover, 1), cost)])
    return KeyFigures([*figures, ("Holdings", f"{len(own.holdings):,}", cost)])


def _figures(contents: Contents) -> PrintedTable:
    """The recommended portfolio stands between the current one and the benchmark, or else equal weights."""
    alternatives = contents.proposals[1 : 1 + _MOST_ALTERNATIVES]
    order = [
        *filter(None, [contents.current]),
        contents.recommended,
        *[None] * bool(contents.benchmark),
        *alternatives,
    ]
    order += [contents.equal_weights] * (len(order) == 1)
    grid = common.figure_grid(contents, order, brief=True)
    made = composition_table([each if each in contents.shown else None for each in order]).compact()
    rows = [*grid.rows, band("Holdings and trades")]
    for place, column in enumerate(made.columns):
        form = column.format if isinstance(column.format, str) else None
        rows.append(TableRow([column.title, BLANK, *(row[place] for row in made.rows)], form))
    if contents.later_breaches:
        audits = (
            compliance_words(contents.later_breaches.get(each, ()))
            if each in contents.proposals
            else ("", None)
            for each in order
        )
        rows.append(TableRow(["Present mandate", BLANK, *(Cell(words, tone=tone) for words, tone in audits)]))
    at = 2 + order.index(contents.recommended)

    def marked(row: TableRow) -> TableRow:
        if row.tone == "band":
            return row
        cell = Cell.of(row.values[at])
        return replace(
            row, values=[*row.values[:at], replace(cell, tone=cell.tone or "accent"), *row.values[at + 1 :]]
        )

    return replace(grid, rows=list(map(marked, rows)))


def _verdict(contents: Contents) -> Iterator[Text]:
    proposals, current, breach = contents.proposals, contents.current, common.breach_words(contents)
    unclassified = [each for each in proposals if each.unclassified]
    subject = "The proposal" if len(proposals) == 1 else "Every proposal"
    but = ", but unclassified holdings escape its limits on named groups" if unclassified else ""
    verdict = breach or f"{subject} meets every rule of the mandate{but}."
    if current is not None and not current.compliant:
        verdict += f" The current portfolio breaches {count(len(current.broken_rules), 'rule')}."
    yield Text(verdict, "bad" if breach else "warning" if unclassified else "pass")
    if unclassified:
        weights = (
            np.array([each.weights for each in unclassified])
            if len(unclassified) > 1
            else unclassified[0].weights
        )
        holders = join_words(common.names_of(unclassified), 4)
        yield Text(f"{unclassified_warning(contents.problem.limits, weights)} Held in: {holders}.", "warning")


def _warnings(contents: Contents) -> Iterator[str]:
    yield from _out_of_date(contents)
    if contents.run.no_estimate:
        yield contents.run.no_estimate
    if contents.run.stopped:
        yield "The search was stopped early, so better portfolios may exist."
    if note := ratio_note(contents.run):
        yield note
    yield from run_warnings(contents.run, contents.reviews)
    for review in (each for each in contents.reviews if each.warns):
        yield review.words if "risk" in contents.report.leave_out else f"{review.headline} See Risk."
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


def _frontier(contents: Contents) -> XYChart:
    run, units = contents.run, contents.yearly
    risk, gain = units.of_risk(contents.problem.measure.key).shown, units.of_return.shown

    def curve(name: str, points: Front | OutOfSample, colour: str) -> Curve:
        return common.frontier_curve(
            name, risk(points.risks), gain(points.returns), run.front.gap_after, colour
        )

    curves = [
        curve(
            f"Frontier, {in_sentence(common.basis(contents, False))}",
            run.front,
            style.GREY if run.estimate else style.NAVY,
        )
    ]
    if run.estimate:
        curves = [curve("Frontier to expect", run.estimate, style.NAVY), replace(curves[0], dashed=True)]
    curves += common.portfolio_marks(contents, contents.leading, units)
    return XYChart("The frontier", *common.frontier_axes(contents, units), curves, legend="right")


def _changes(contents: Contents) -> Iterator[Block]:
    """Buys and sales by turns. With nothing held now, the largest changes are the largest holdings."""
    own = contents.recommended
    sides = ([trade for trade in own.trades.trades if sign * trade.change > 0] for sign in (1, -1))
    ranked = [trade for rank in zip_longest(*sides) for trade in rank if trade is not None]
    rows = [
        [trade.asset, trade.current, own.rounded_weights[trade.index], trade.change]
        for trade in sorted(ranked[:_CHANGES_SHOWN], key=lambda trade: -trade.change)
    ]
    columns = [
        Column("Asset"),
        Column("Current", PERCENT_OR_DASH),
        Column("Proposed", PERCENT_OR_DASH),
        Column("Change", CHANGE),
    ]
    if rows and contents.current:
        yield from titled(Table(columns, rows, title="Largest changes in weight"))
    elif rows:
        yield from titled(Table(columns, rows, title="Largest holdings").only("Asset", "Proposed"))
    if closed := [trade.asset for trade in own.trades.closed]:
        yield Text(f"Sold in full for {own.name}: {join_words(closed, 5)}.", "note")


def _basis(contents: Contents) -> Iterator[str]:
    problem = contents.problem
    files = [source.name for source in problem.data.sources]
    origin = f", in {join_words(files, 3)}" if files else ""
    aim = f"the least {in_sentence(problem.measure.label)} for each level of return"
    yield f"The search sought {aim}, among {count(len(problem.assets), 'asset')}{origin}."
    if (more := len(contents.proposals) - 1 - _MOST_ALTERNATIVES) > 0:
        yield f"The table leaves out {count(more, 'further proposal')}: see Risk."
    yield estimate_words(contents.run) if contents.run.estimate else problem.scenarios.description
    if problem.scenarios.data_mean is None and not isinstance(problem.data, Assumptions):
        yield "Expected returns are the averages in the data, which are poor forecasts."
    yield quality_words(contents.run)
    yield from (review.headline for review in contents.reviews if not review.warns)
    if not (contents.reviews or contents.run.estimate or isinstance(problem.data, Assumptions)):
        yield "The figures have not been checked on data that the search did not see."
