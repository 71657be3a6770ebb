"""The Contributions and Distribution tabs: where the risk comes from, and what it looks like."""

import math

import numpy as np

from dempo_engine.analysis import Profile, contributions_table, cost_words
from dempo_engine.common import Column, Floats, count, in_sentence, percent
from dempo_engine.risk import MEASURES, TailMeasure
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import PortfolioView, paired_bars
from dempo_gui.results.units import Units
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, row, scrolling
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme

# In interquartile ranges above the upper quartile.
_FAR_GAIN = 4
# Tracking error in an absolute study, and volatility in a relative one.
_OTHER_TERMS = "other-terms"


class ContributionsView(PortfolioView):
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
        options = [(key, settings.label(key)) for key in MEASURES if not math.isnan(own.figures.risk(key))]
        if other := own.other_terms:
            options.append((_OTHER_TERMS, other.problem.measure.label))
        self.measure.set_options(options)
        if settings.measure != self._own_measure or self.measure.value() not in dict(options):
            self._own_measure = settings.measure
            self.measure.set_value(settings.measure)
        self.by.set_options([(None, "Asset"), *((by, by) for by in own.exposures)])
        key = self.measure.value()
        split, measure = (other, None) if other and key == _OTHER_TERMS else (own, key)
        table = contributions_table(split, measure, self.by.value(), units)
        self.table.show_table(table)

        # The weight before the risk is the active one, where there are two.
        parts = [(name, weight, np.nan_to_num(share)) for name, *_, weight, _, share, _ in table.values()]
        largest = set(sorted(parts, key=lambda part: -abs(part[2]))[: self.most_bars])
        drawn = [part for part in parts if part in largest]
        paired_bars(
            self.chart,
            [name for name, _, _ in drawn],
            ("Share of the risk", [share for _, _, share in drawn]),
            (table.headings[-4], [weight for _, weight, _ in drawn]),
        )
        self.chart.set_labels(f"Share of {in_sentence(dict(options)[key])}")


class DistributionView(PortfolioView):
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
        columns = [
            Column(f"{_return_words(analysis)}\n{units.period.words}"),
            *(Column(title, percent) for title in titles),
        ]
        ranges = [_range_of(each) for each in shown]
        self.table.set_rows(columns, [[name, *(each[name] for each in ranges)] for name in ranges[0]])
        self.table.fit_height()
        scenarios = analysis.problem.scenarios
        words = scenarios.description or f"{count(len(scenarios.returns), 'scenario')}."
        if analysis.own.trades.cost:
            words += f" Returns are {cost_words(analysis.problem)}."
        if analysis.problem.study.risk.convention == "2008":
            words += " Under the 2008 convention, VaR and shortfall are measured from the mean."
        self.note.setText(words)

    def _show_chart(self, analysis: Analysis, units: Units) -> None:
        own, chart, colours = analysis.own, self.chart, theme.colours
        both = np.concatenate([each.outcomes for each in (own, analysis.current) if each])
        measures = map(analysis.problem.study.risk.get, MEASURES)
        marks = {each: own.outcome_at(each.key) for each in measures if isinstance(each, TailMeasure)}
        edge = max(marks.values())
        lower, upper = np.percentile(both, [25, 75])
        # A few huge gains would squeeze the losses, which matter here, into one bar.
        edges = bin_edges(both[both <= upper + _FAR_GAIN * (upper - lower)], edge, len(own.outcomes))
        middles, width = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
        shares, tail = _shares(own.outcomes, edges), middles < edge
        chart.clear()
        beyond = " (the last bar takes in all greater gains)" * bool(both.max() > edges[-1])
        chart.set_labels(f"{_return_words(analysis)} {units.period.words}{beyond}", "Share of scenarios")
        for part, colour, name in ((~tail, theme.series(0), own.name), (tail, theme.series(1), "Its tail")):
            if part.any():
                chart.bars(middles[part], shares[part], colour, name, width=0.9 * width)
        highest = shares.max()
        if analysis.current:
            held_now = _shares(analysis.current.outcomes, edges)
            highest = max(highest, held_now.max())
            chart.line(np.repeat(edges, 2)[1:-1], np.repeat(held_now, 2), colours.muted, "Current", width=1.2)
        for place, (measure, at) in enumerate(marks.items()):
            colour = colours.danger if place else colours.warning
            words = f"{measure.short_name} {percent(own.figures.risk(measure.key))}"
            chart.rule(at, colour, measure.label)
            chart.text(at, highest * (1.14 - 0.08 * (place // 2)), words, colour, (min(place, 1), 0))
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


def _return_words(analysis: Analysis) -> str:
    return "Active return" if analysis.problem.relative_to else "Return"


def _range_of(own: Profile) -> dict[str, float]:
    outcomes, risk = own.outcomes, own.problem.study.risk
    names = ("Best", "Upper quartile", "Median", "Lower quartile", "Worst")
    levels = dict(zip(names, np.percentile(outcomes, [100, 75, 50, 25, 0]).tolist(), strict=True))
    levels["Chance of lagging" if risk.relative else "Chance of a loss"] = float(np.mean(outcomes < 0))
    others = (each for each in map(risk.get, MEASURES) if not (each.headline or each.uses_history))
    return levels | {each.label: own.figures.risk(each.key) for each in others}
