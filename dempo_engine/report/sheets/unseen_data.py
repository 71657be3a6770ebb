"""The part of the Risk sheet that shows the hold-out and the walk-forward."""

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.tables import failure_words, hold_out_table, walk_table
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.common.table import Table
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import Axis, Curve, XYChart, period_axis
from dempo_engine.report.sheets import common

_METHODS = {
    HoldOut.title: "The study was optimised again on the earlier part of the history, and measured on the "
    "later part. This tests how the proposals were chosen, and not their own weights.",
    WalkForward.title: "On each rebalancing date the study was optimised again on the past alone.",
}
# The strategy, and then its references.
_TRACK_COLOURS = (style.NAVY, style.SERIES[1], style.GREY, style.SERIES[2])


def columns_needed(contents: Contents) -> int:
    return max((len(_table(review.check).columns) for review in contents.reviews), default=0)


def write(sheet: Sheet, contents: Contents, across: int) -> None:
    """A check that is out of date gives its verdict, but no figures to be taken for this study's."""
    for review in contents.reviews:
        check = review.check
        with sheet.together():
            sheet.heading(check.title, _METHODS[check.title])
            sheet.text(
                check.verdict if review.current else review.words, "warning" if review.warns else "plain"
            )
            if not review.current:
                continue
            sheet.gap()
            sheet.show(_table(check), across=across)
            if isinstance(check, HoldOut):
                _draw_hold_out(sheet, contents, check)
            elif isinstance(check, WalkForward):
                _draw_walk_forward(sheet, check)
            if check.notes:
                sheet.note(" ".join(check.notes))
            if check.advice:
                sheet.note(f"What helps: {' '.join(check.advice)}")


def _table(check: Check) -> Table:
    assert isinstance(check, HoldOut | WalkForward)
    return hold_out_table(check) if isinstance(check, HoldOut) else walk_table(check)


def _draw_hold_out(sheet: Sheet, contents: Contents, check: HoldOut) -> None:
    frontier = check.frontier
    curves = [
        Curve("Ex ante", frontier.promised_risks, frontier.promised_returns, style.NAVY, "circle", 4),
        Curve("Realised", frontier.realised_risks, frontier.realised_returns, style.SERIES[1], "diamond", 5),
    ]
    sheet.charts(XYChart("The frontier, ex ante and realised", *common.frontier_axes(contents), curves))


def _draw_walk_forward(sheet: Sheet, check: WalkForward) -> None:
    tracks, periods = list(zip(check.tracks, _TRACK_COLOURS, strict=False)), check.periods
    growth = [Curve(track.name, periods, 100 * track.growth, colour) for track, colour in tracks]
    drawdown = [Curve(track.name, periods, track.drawdown, colour) for track, colour in tracks]
    dates = period_axis(periods)
    sheet.charts(XYChart("Growth of 100, after costs", dates, Axis("Value", "number"), growth), rows=15)
    sheet.charts(XYChart("Drawdown", dates, Axis("Drawdown"), drawdown), rows=13)
    for words in failure_words(check):
        sheet.note(words)
