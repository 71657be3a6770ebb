"""Rows, columns and charts that stand on more than one sheet."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dempo_engine.analysis.figures import MEASURES, Figures
from dempo_engine.analysis.profile import Profile
from dempo_engine.arrays import Bools, Floats
from dempo_engine.report import style
from dempo_engine.report.cells import Column, Row
from dempo_engine.report.charts import SYMBOLS, Axis, Curve
from dempo_engine.report.contents import Contents

_PORTFOLIO_WIDTH = 14.0


def portfolio_columns(names: Iterable[str], number_format: str = style.PERCENT) -> list[Column]:
    return [Column(name, number_format, _PORTFOLIO_WIDTH) for name in names]


def names_of(profiles: Iterable[Profile]) -> list[str]:
    return [each.name for each in profiles]


def band(words: str) -> Row:
    return Row([words], tone="band")


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def in_sentence(words: str) -> str:
    """A label without its leading capital; a name such as "GICS sector" stays as it is."""
    return words if words[1:2].isupper() else words[:1].lower() + words[1:]


def figure_rows(contents: Contents, figures: Sequence[Figures]) -> Iterator[Row]:
    """Return and every measure of risk, with the one that was minimised in bold."""
    risk = contents.run.study.risk
    origin = "; VaR and shortfall are measured from the mean" if risk.convention == "2008" else ""
    yield band(f"{capitalised(contents.per)}, after costs{origin}")
    yield Row(["Expected return", *(each.expected_return for each in figures)], tone="strong")
    for measure in MEASURES:
        tone: style.Tone = "strong" if measure == risk.measure else "plain"
        yield Row([risk.label(measure), *(each.risk(measure) for each in figures)], tone=tone)
    if contents.problem.scenarios.horizon.per_year not in (None, 1):
        yield band("Scaled to a year")
        yield Row(["Expected return", *(each.yearly_return for each in figures)])
        yield Row(["Volatility", *(each.yearly_volatility for each in figures)])


def frontier_axes(contents: Contents) -> tuple[Axis, Axis]:
    risk = contents.run.study.risk.label()
    return Axis(f"{risk}, {contents.per}"), Axis(f"Expected return, {contents.per}")


def frontier_curve(
    name: str, risks: Floats, returns: Floats, gap_after: Bools, colour: str, *, dashed: bool = False
) -> Curve:
    """A line that breaks where the frontier does; dots where a line would lose a point that stands alone."""
    ends = np.append(gap_after[:-1], True)
    if (ends & np.append(True, ends[:-1])).any():
        return Curve(name, risks, returns, colour, symbol="circle", size=4)
    breaks = np.flatnonzero(ends[:-1]) + 1
    return Curve(
        name, np.insert(risks, breaks, np.nan), np.insert(returns, breaks, np.nan), colour, dashed=dashed
    )


def own_frontier(contents: Contents, name: str) -> Curve:
    front = contents.run.front
    return frontier_curve(name, front.risks, front.returns, front.gap_after, style.NAVY)


def portfolio_marks(contents: Contents) -> list[Curve]:
    """A point for each portfolio shown, told apart by shape as well as by colour."""
    return [
        Curve(
            each.name,
            each.risk,
            each.figures.expected_return,
            contents.colour(each),
            SYMBOLS[number % len(SYMBOLS)],
        )
        for number, each in enumerate(contents.shown)
    ]
