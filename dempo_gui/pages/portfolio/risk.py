"""The Contributions and Outcomes tabs: where the risk comes from, and what it looks like."""

import numpy as np

from dempo_engine.analysis.contributions import Contributions
from dempo_engine.analysis.exposures import sum_by_group
from dempo_engine.analysis.figures import MEASURES
from dempo_engine.analysis.profile import Profile
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import count, percent
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import View, paired_bars
from dempo_gui.results.units import Units
from dempo_gui.theme import theme
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, row, scrolling
from dempo_gui.widgets.result_table import Column, ResultTable
from dempo_gui.widgets.text import Label

# In interquartile ranges above the upper quartile.
_FAR_GAIN = 4
# A name with its weight, its part of the risk and its part of the return.
_Part = tuple[str, float, float, float]


class ContributionsView(View):
    def __init__(self) -> None:
        super().__init__()
        self.measure, self.by = Choice(), Choice()
        self._own_measure: str | None = None
        for choice, name in ((self.measure, "Measure of risk"), (self.by, "Split by")):
            choice.setAccessibleName(name)
            choice.committed.connect(self.changed)
        self.table = ResultTable("Contributions to risk")
        self.chart = Chart("Contributions to risk", y_axis="category")
        controls = row(Label("To", tone="muted"), self.measure, Label("by", tone="muted"), self.by, STRETCH)
        self.setLayout(row((column(controls, (self.table, 1), spacing=6), 3), (self.chart, 2), spacing=16))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own, settings = analysis.own, analysis.problem.study.risk
        self.measure.set_options([(measure, settings.label(measure)) for measure in MEASURES])
        if settings.measure != self._own_measure:
            self._own_measure = settings.measure
            self.measure.set_value(settings.measure)
        self.by.set_options([(None, "Asset"), *((by, by) for by in analysis.problem.limits.labels)])
        risk = analysis.contributions[self.measure.value()]
        parts = sorted(_parts(own, risk, self.by.value()), key=lambda part: -part[2])
        self._show_table(parts, own, risk, units)

        largest = set(sorted(parts, key=lambda part: -abs(part[2]))[: self.most_bars])
        drawn = [part for part in parts if part in largest]
        paired_bars(
            self.chart,
            [name for name, *_ in drawn],
            ("Share of the risk", np.nan_to_num([risk.share(part[2]) for part in drawn]).tolist()),
            ("Weight", [part[1] for part in drawn]),
        )
        self.chart.set_labels(f"Share of {settings.label(self.measure.value()).lower()}")

    def _show_table(self, parts: list[_Part], own: Profile, risk: Contributions, units: Units) -> None:
        of_risk, of_return = units.of_risk(self.measure.value()), units.of_return
        gains = own.return_contributions
        others = [
            ("Cash", own.cash, risk.cash, gains.cash * of_return.scale),
            # Paid once, whatever the horizon.
            ("Trading costs", np.nan, risk.costs, gains.costs),
        ]
        footer = [line for line in others if np.nan_to_num(line[1:]).any()]
        footer.append(("Total", 1.0, risk.total, units.shown_return(gains.total, own.figures.cost)))
        held = [(name, weight, part, gain * of_return.scale) for name, weight, part, gain in parts]
        columns = [
            Column(self.by.currentText()),
            Column("Weight", percent),
            Column(f"Risk\n{of_risk.words}", percent, "A negative part offsets the risk of the rest."),
            Column("Share of\nthe risk", lambda share: percent(share, 1)),
            Column(f"Return\n{of_return.words}", percent),
        ]
        rows = [
            [name, weight, part * of_risk.scale, risk.share(part), gain]
            for name, weight, part, gain in (*held, *footer)
        ]
        self.table.set_rows(columns, rows, footer=len(footer))


def _parts(own: Profile, risk: Contributions, by: str | None) -> list[_Part]:
    held = np.flatnonzero(own.weights)
    labels = own.problem.limits.labels[by] if by else own.problem.assets
    weights, risks, gains = (
        sum_by_group([labels[asset] for asset in held], values[held])
        for values in (own.weights, risk.by_asset, own.return_contributions.by_asset)
    )
    return [(name, weights[name], risks[name], gains[name]) for name in weights]


class OutcomesView(View):
    def __init__(self) -> None:
        super().__init__()
        self.chart = Chart("Distribution of outcomes")
        self.table = ResultTable("Range of outcomes", sortable=False)
        self.note = Label("", "small", "muted", wrap=True)
        self.setLayout(
            row((self.chart, 2), (scrolling(column(self.table, self.note, STRETCH)), 1), spacing=16)
        )

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        self._show_chart(analysis, units)
        shown = [analysis.own, *filter(None, [analysis.current])]
        titles = ("Selected", "Current")[: len(shown)]
        columns = [Column(f"Return\n{units.period.words}"), *(Column(title, percent) for title in titles)]
        ranges = [_range_of(each.outcomes) for each in shown]
        self.table.set_rows(columns, [[name, *(each[name] for each in ranges)] for name in ranges[0]])
        self.table.fit_height()
        scenarios = analysis.problem.scenarios
        words = scenarios.description or f"{count(len(scenarios.returns), 'scenario')}."
        if analysis.own.figures.cost:
            words += " Returns are after trading costs."
        if analysis.problem.study.risk.convention == "2008":
            words += " Under the 2008 convention, VaR and shortfall are measured from the mean."
        self.note.setText(words)

    def _show_chart(self, analysis: Analysis, units: Units) -> None:
        own, chart, colours = analysis.own, self.chart, theme.colours
        both = np.concatenate([each.outcomes for each in (own, analysis.current) if each])
        edge = own.outcome_at("var")
        lower, upper = np.percentile(both, [25, 75])
        # A few huge gains would squeeze the losses, which matter here, into one bar.
        edges = bin_edges(both[both <= upper + _FAR_GAIN * (upper - lower)], edge, len(own.outcomes))
        middles, width = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
        shares, tail = _shares(own.outcomes, edges), middles < edge
        chart.clear()
        beyond = " (the last bar takes in all greater gains)" * bool(both.max() > edges[-1])
        chart.set_labels(f"Return {units.period.words}{beyond}", "Share of scenarios")
        for part, colour, name in ((~tail, theme.series(0), own.name), (tail, theme.series(1), "Its tail")):
            if part.any():
                chart.bars(middles[part], shares[part], colour, name, width=0.9 * width)
        highest = shares.max()
        if analysis.current:
            held_now = _shares(analysis.current.outcomes, edges)
            highest = max(highest, held_now.max())
            chart.line(np.repeat(edges, 2)[1:-1], np.repeat(held_now, 2), colours.muted, "Current", width=1.2)
        marks: tuple[tuple[str, str, str, int], ...] = (
            ("var", "VaR", colours.warning, 0),
            ("es", "ES", colours.danger, 1),
        )
        for measure, short, colour, side in marks:
            at = own.outcome_at(measure)
            chart.rule(at, colour, analysis.problem.study.risk.label(measure))
            chart.text(at, highest * 1.14, f"{short} {percent(own.figures.risk(measure))}", colour, (side, 0))
        chart.plot.vb.setRange(xRange=edges[[0, -1]], padding=0.06)
        chart.plot.vb.setRange(yRange=(0, highest * 1.15), padding=0)


def bin_edges(outcomes: Floats, edge: float, scenarios: int) -> Floats:
    """Equal bins, one of which ends just past `edge`, so that no bar lies partly in the tail."""
    low, high = min(outcomes.min(), edge), max(outcomes.max(), edge)
    width = max(high - low, 1e-4) / np.clip(1.5 * np.sqrt(scenarios), 10, 70)
    origin = edge + 1e-6 * width
    return origin + width * np.arange(np.floor((low - origin) / width), np.floor((high - origin) / width) + 2)


def _shares(outcomes: Floats, edges: Floats) -> Floats:
    return np.histogram(np.minimum(outcomes, edges[-1]), edges)[0] / len(outcomes)


def _range_of(outcomes: Floats) -> dict[str, float]:
    names = ("Best", "Upper quartile", "Median", "Lower quartile", "Worst")
    levels = dict(zip(names, np.percentile(outcomes, [100, 75, 50, 25, 0]).tolist(), strict=True))
    return levels | {"Chance of a loss": float(np.mean(outcomes < 0))}
