"""The part of the Risk sheet that shows the hold-out and the walk-forward."""

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.tables import CheckTable, Form, failure_words, hold_out_table, walk_table
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel import style
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Column
from dempo_engine.report.excel.charts import Axis, Curve, period_axis, xy_chart
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.sheets import common

_FORMATS: dict[Form, str | None] = {
    "text": None,
    "percent": style.PERCENT,
    "ratio": style.DECIMAL,
    "count": style.WHOLE,
}
# The strategy, and then its references.
_TRACK_COLOURS = (style.NAVY, style.SERIES[1], style.GREY, style.SERIES[2])


def columns_needed(contents: Contents) -> int:
    hold_out = len(hold_out_table(contents.hold_out).columns) if contents.hold_out else 0
    return max(hold_out, len(walk_table(contents.walk_forward).columns) if contents.walk_forward else 0)


def write(book: Book, sheet: Sheet, contents: Contents, across: int) -> None:
    if contents.hold_out is not None:
        with sheet.together():
            _write_hold_out(book, sheet, contents, contents.hold_out, across)
    if contents.walk_forward is not None:
        with sheet.together():
            _write_walk_forward(book, sheet, contents.walk_forward, across)


def _write_hold_out(book: Book, sheet: Sheet, contents: Contents, check: HoldOut, across: int) -> None:
    sheet.heading(
        "Hold-out",
        "The study was optimised again on the earlier part of the history, and measured on the later part. "
        "This tests the method: its portfolios are not the proposals.",
    )
    _write_result(sheet, check, hold_out_table(check), across)
    frontier = check.frontier
    curves = [
        Curve("Promised", frontier.promised_risks, frontier.promised_returns, style.NAVY, "circle", 4),
        Curve("Realised", frontier.realised_risks, frontier.realised_returns, style.SERIES[1], "diamond", 5),
    ]
    sheet.charts(
        xy_chart(book, "The frontier as promised and as realised", *common.frontier_axes(contents), curves)
    )
    _write_advice(sheet, check)


def _write_walk_forward(book: Book, sheet: Sheet, check: WalkForward, across: int) -> None:
    sheet.heading("Walk-forward", "On each rebalancing date the study was optimised again on the past alone.")
    _write_result(sheet, check, walk_table(check), across)
    tracks, periods = list(zip(check.tracks, _TRACK_COLOURS, strict=False)), check.periods
    growth = [Curve(track.name, periods, 100 * track.growth, colour) for track, colour in tracks]
    drawdown = [Curve(track.name, periods, track.drawdown, colour) for track, colour in tracks]
    dates = period_axis(periods)
    sheet.charts(
        xy_chart(book, "Growth of 100, after costs", dates, Axis("Value", "number"), growth), rows=15
    )
    sheet.charts(xy_chart(book, "Drawdown", dates, Axis("Fall from the peak"), drawdown), rows=13)
    for words in failure_words(check):
        sheet.note(words)
    _write_advice(sheet, check)


def _write_result(sheet: Sheet, check: Check, table: CheckTable, across: int) -> None:
    sheet.text(check.verdict, "plain" if check.grade == "held" else "warning")
    sheet.gap()
    sheet.table([Column(title, _FORMATS[form]) for title, form in table.columns], table.rows, across=across)
    sheet.note(table.caption)


def _write_advice(sheet: Sheet, check: Check) -> None:
    if check.notes:
        sheet.note(" ".join(check.notes))
    if check.advice:
        sheet.note(f"What helps: {' '.join(check.advice)}")
