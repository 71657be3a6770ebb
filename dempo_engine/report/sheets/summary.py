"""Summary: the one page that every member of the committee reads."""

from collections.abc import Iterator

import numpy as np

from dempo_engine.analysis.backtest.checks import GRADE_WORDS, in_sample_warning
from dempo_engine.analysis.profile import Profile
from dempo_engine.common.formatting import (
    CHANGE,
    PERCENT_FINE,
    PERCENT_OR_DASH,
    WHOLE,
    count,
    in_sentence,
    join_words,
    period_words,
)
from dempo_engine.common.table import Cell, Column
from dempo_engine.data.dataset import Assumptions
from dempo_engine.quality.finding import Finding
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel import style
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.charts import Curve, xy_chart
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.sheets import common
from dempo_engine.search.verdict import quality_words

_CHANGES_SHOWN = 6
_FINDINGS_SHOWN = 3


def write(book: Book, contents: Contents) -> None:
    measure = in_sentence(contents.run.study.risk.label())
    aim = f"the least {measure} for each level of return"
    subtitle = f"Prepared on {period_words(contents.prepared)}. The search sought {aim}."
    sheet = book.sheet("Summary", contents.title, subtitle, one_page=True)
    sheet.text(
        _rules_verdict(contents), "pass" if all(each.compliant for each in contents.proposals) else "bad"
    )
    for warning in _warnings(contents):
        sheet.text(warning, "warning")
    sheet.gap()
    columns = [Column("Portfolio", width=28), *common.portfolio_columns(common.names_of(contents.shown))]
    figures = common.figure_rows(contents, [each.figures for each in contents.shown])
    sheet.table(columns, [*figures, *_make_up(contents)])
    chart = xy_chart(book, "The frontier", *common.frontier_axes(contents), _curves(contents), legend="r")
    sheet.charts(chart, rows=16)
    _write_changes(sheet, contents)
    sheet.gap()
    sheet.note(" ".join(_basis(contents)))


def _rules_verdict(contents: Contents) -> str:
    proposals, current = contents.proposals, contents.current
    breaking = [f'"{each.name}"' for each in proposals if not each.compliant]
    if breaking:
        verb = "breaks" if len(breaking) == 1 else "break"
        verdict = f"{join_words(breaking)} {verb} the mandate: see Compliance."
    elif len(proposals) == 1:
        verdict = "The proposal meets every rule of the mandate."
    else:
        verdict = "Every proposal meets every rule of the mandate."
    if current is not None and not current.compliant:
        verdict += f" The current portfolio breaks {count(len(current.broken_rules), 'rule')}."
    return verdict


def _warnings(contents: Contents) -> Iterator[str]:
    if contents.run.stopped:
        yield "The search was stopped early, so better portfolios may exist."
    if not contents.checks and (warning := in_sample_warning(contents.run, ())):
        yield warning
    for name, check in (("Hold-out", contents.hold_out), ("Walk-forward", contents.walk_forward)):
        if check is not None and check.grade != "held":
            yield f"{name}: {check.verdict}"
    doubts = [finding for finding in contents.findings if finding.severity != "note"]
    doubts.sort(key=lambda finding: not _holders(contents, finding))
    for finding in doubts[:_FINDINGS_SHOWN]:
        lead = "Data, accepted by the analyst" if finding.accepted else "Data"
        holders = _holders(contents, finding)
        yield f"{lead}: {finding.message}" + (f" Held in: {join_words(holders, 4)}." if holders else "")
    if len(doubts) > _FINDINGS_SHOWN:
        yield f"Data: {count(len(doubts) - _FINDINGS_SHOWN, 'further warning')} under Assumptions."


def _holders(contents: Contents, finding: Finding) -> list[str]:
    """The proposals that hold an asset in doubt: a search is drawn to the very numbers that are wrong."""
    assets = [part.asset for part in (finding, *finding.parts) if part.asset]
    return [each.name for each in contents.proposals if any(map(each.portfolio.weights.get, assets))]


def _make_up(contents: Contents) -> Iterator[Row]:
    shown = contents.shown
    yield common.band("Holdings and trades")
    yield Row(["Number of holdings", *(len(each.holdings) for each in shown)], WHOLE)
    yield Row(["Largest holding", *(np.abs(contents.printed_weights(each)[:-1]).max() for each in shown)])
    if any(each.cash for each in shown):
        yield Row(["Cash", *(contents.printed_weights(each)[-1] for each in shown)], PERCENT_OR_DASH)
    if contents.current is not None:
        yield Row(["Turnover (buys + sells)", *(each.trades.turnover for each in shown)], PERCENT_OR_DASH)
    if any(each.trades.cost for each in shown):
        yield Row(["Trading costs", *(each.trades.cost for each in shown)], PERCENT_FINE)
    yield Row(["Rules of the mandate", *map(_rules_cell, shown)])


def _rules_cell(shown: Profile) -> Cell:
    return (
        Cell("All hold", tone="success")
        if shown.compliant
        else Cell(f"{len(shown.broken_rules)} broken", tone="danger")
    )


def _curves(contents: Contents) -> list[Curve]:
    curves = [common.own_frontier(contents, "Frontier"), *common.portfolio_marks(contents)]
    if (benchmark := contents.benchmark) is not None:
        risk = benchmark.risk(contents.run.study.risk.measure)
        curves.append(Curve("Benchmark", risk, benchmark.expected_return, style.INK, "square", size=6))
    return curves


def _write_changes(sheet: Sheet, contents: Contents) -> None:
    """With nothing held now, the largest changes are the largest holdings."""
    now = contents.current
    current = contents.problem.limits.current if now is None else contents.printed_weights(now)[:-1]
    changes = np.array([contents.printed_weights(each)[:-1] - current for each in contents.proposals])
    # Two columns may round the same weight differently, which is no trade.
    for own, each in zip(changes, contents.proposals, strict=True):
        own[np.abs(each.weights - contents.problem.limits.current) < 1e-10] = 0.0
    # Each proposal's largest change comes before any one's second largest, so that all have their say.
    ranked = np.argsort(-np.abs(changes), axis=1, kind="stable")
    traded = (int(asset) for rank in ranked.T for asset, own in zip(rank, changes, strict=True) if own[asset])
    largest = sorted(list(dict.fromkeys(traded))[:_CHANGES_SHOWN], key=lambda asset: -changes[:, asset].sum())
    if not largest:
        return
    names, assets = common.names_of(contents.proposals), contents.problem.assets
    if contents.current is None:
        sheet.heading("Largest holdings")
        columns = [Column("Asset"), *common.portfolio_columns(names, PERCENT_OR_DASH)]
        sheet.table(columns, ([assets[asset], *changes[:, asset]] for asset in largest))
        return
    sheet.heading("Largest changes in weight")
    held_now = Column("Held now", PERCENT_OR_DASH)
    columns = [Column("Asset"), held_now, *common.portfolio_columns(names, CHANGE)]
    sheet.table(columns, ([assets[asset], current[asset], *changes[:, asset]] for asset in largest))


def _basis(contents: Contents) -> Iterator[str]:
    problem = contents.problem
    files = [source.name for source in problem.data.sources]
    origin = f", in {join_words(files, 3)}" if files else ""
    yield f"{count(len(problem.assets), 'asset')} to choose from{origin}."
    yield problem.scenarios.description
    if problem.scenarios.data_mean is None and not isinstance(problem.data, Assumptions):
        yield "Expected returns are the averages in the data, which are poor forecasts."
    yield quality_words(contents.run)
    for name, check in (("Hold-out", contents.hold_out), ("Walk-forward", contents.walk_forward)):
        if check is not None and check.grade == "held":
            yield f"{name}: {in_sentence(GRADE_WORDS[check.grade])}."
    if not contents.checks:
        yield "The figures have not been checked on data that the search did not see."
