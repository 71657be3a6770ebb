"""The part of the Risk section that shows the hold-out and the walk-forward."""

from collections.abc import Iterator

from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.tables import failure_words, hold_out_table, tracking_table, walk_table
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import Block, Charts, Heading, Text, titled
from dempo_engine.report.layout.charts import Axis, Curve, XYChart, period_axis
from dempo_engine.report.sections import common

_METHODS = {
    HoldOut.title: "The study was optimised again on the earlier part of the history, and measured on the "
    "later part. This tests how the proposals were chosen, and not their own weights.",
    WalkForward.title: "On each rebalancing date the study was optimised again on the past alone.",
}
# The strategy, and then its references.
_TRACK_COLOURS = (style.NAVY, style.SERIES[1], style.GREY, style.SERIES[2])


def blocks(contents: Contents) -> Iterator[Block]:
    """A check that is out of date gives its verdict, but no figures to be taken for this study's."""
    for review in contents.reviews:
        check = review.check
        yield Heading(check.title, _METHODS[check.title])
        yield Text(check.verdict if review.current else review.words, "warning" if review.warns else "plain")
        if not review.current:
            continue
        if isinstance(check, HoldOut):
            yield from _hold_out(contents, check)
        elif isinstance(check, WalkForward):
            yield from _walk_forward(check)
        if check.notes:
            yield Text(" ".join(check.notes), "note")
        if check.advice:
            yield Text(f"What helps: {' '.join(check.advice)}", "note")


def _hold_out(contents: Contents, check: HoldOut) -> Iterator[Block]:
    for table in filter(None, (hold_out_table(check), tracking_table(check))):
        yield from titled(table)
    frontier = check.frontier
    curves = [
        Curve("Ex ante", frontier.promised_risks, frontier.promised_returns, style.NAVY, "circle", 4),
        Curve("Realised", frontier.realised_risks, frontier.realised_returns, style.SERIES[1], "diamond", 5),
    ]
    yield Charts([XYChart("The frontier, ex ante and realised", *common.frontier_axes(contents), curves)])


def _walk_forward(check: WalkForward) -> Iterator[Block]:
    for table in filter(None, (walk_table(check), tracking_table(check))):
        yield from titled(table)
    tracks, periods = list(zip(check.tracks, _TRACK_COLOURS, strict=False)), check.periods
    growth = [Curve(track.name, periods, 100 * track.growth, colour) for track, colour in tracks]
    drawdown = [Curve(track.name, periods, track.drawdown, colour) for track, colour in tracks]
    dates = period_axis(periods)
    yield Charts([XYChart("Growth of 100, after costs", dates, Axis("Value", "number"), growth)], rows=15)
    yield Charts([XYChart("Drawdown", dates, Axis("Drawdown"), drawdown)], rows=13)
    yield from (Text(words, "note") for words in failure_words(check))
