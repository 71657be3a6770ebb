"""The hold-out: the ex ante and the realised frontier together."""

from collections.abc import Callable, Iterable

import numpy as np

from dempo_engine.analysis import (
    CURRENT,
    EQUAL_RISK,
    HoldOut,
    HoldOutFigures,
    HoldOutSettings,
    Units,
    hold_out,
    hold_out_table,
)
from dempo_engine.common import Monitor, percent, period_words
from dempo_engine.data import Dataset
from dempo_engine.study import Study
from dempo_gui.pages.checks.check_view import CheckView
from dempo_gui.state.document import Document
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import NumberField
from dempo_gui.widgets.page import Empty
from dempo_gui.widgets.theme import theme

_INVITATION = Empty(
    "No hold-out yet",
    "The frontier is found on the earlier part of the history, then measured on the later part, which the "
    "search has not seen. Press Run hold-out: it takes as long as one run.",
    icon="checks",
)

_SYMBOLS = {CURRENT: "d", EQUAL_RISK: "s"}


class HoldOutView(CheckView[HoldOut]):
    def __init__(self, document: Document) -> None:
        super().__init__(document, HoldOut, "Run hold-out", _INVITATION)
        self.share = NumberField(
            "percent", minimum=0.05, maximum=0.8, width=100, tip="The last part of the history, as a share."
        )
        self.share.set_value(HoldOutSettings.share)
        self.chart = Chart("Ex ante and realised frontier")
        self.chart.hovered.connect(self._describe_point)
        self.charts.set_title(self.chart.name)
        self.charts.body.addWidget(self.chart)
        self.lay_out({"Test period": self.share})

    def work(self) -> Callable[[Study, Dataset, Monitor], HoldOut]:
        settings = HoldOutSettings(share=self.share.value())
        return lambda study, data, monitor: hold_out(study, data, settings, monitor)

    def show_settings(self, settings: HoldOutSettings) -> None:
        self.share.set_value(settings.share)

    def show_check(self, check: HoldOut) -> None:
        chart, frontier, per = self.chart, check.frontier, f"per {check.horizon.words}"
        chart.clear()
        risk = check.study.risk
        span = Units(check.horizon).of_risk(risk.measure).words
        chart.set_labels(f"{risk.label()} {span}", f"{'Active return' if risk.relative else 'Return'} {per}")
        self._join(frontier, (index for _, index in check.proposals))
        self._join(check.references, range(len(check.reference_names)))
        ex_ante, realised = theme.series(0), theme.series(1)
        split = period_words(check.split)
        chart.line(frontier.promised_risks, frontier.promised_returns, ex_ante, f"Ex ante, up to {split}")
        chart.points(frontier.promised_risks, frontier.promised_returns, ex_ante, size=5)
        chart.line(
            frontier.realised_risks, frontier.realised_returns, theme.translucent(realised, 0.35), width=1
        )
        chart.points(
            frontier.realised_risks, frontier.realised_returns, realised, "Realised afterwards", size=7
        )
        self._mark_references(check)
        chart.add_legend("Same portfolio", theme.colours.outline, "dashed")
        self.figures.show_table(hold_out_table(check))

    def _mark_references(self, check: HoldOut) -> None:
        """Each is drawn twice, in the colours of ex ante and realised, so its shape alone names it."""
        beside = check.references
        for place, name in enumerate(check.reference_names):
            symbol = _SYMBOLS.get(name, "t")
            for risks, returns, colour in (
                (beside.promised_risks, beside.promised_returns, theme.series(0)),
                (beside.realised_risks, beside.realised_returns, theme.series(1)),
            ):
                self.chart.points([risks[place]], [returns[place]], colour, size=13, symbol=symbol)
            self.chart.add_legend(name, theme.colours.text, symbol)

    def _join(self, figures: HoldOutFigures, indices: Iterable[int]) -> None:
        """A thread from where a portfolio stood ex ante to where it came out."""
        chosen = list(indices)
        risks = np.column_stack((figures.promised_risks, figures.realised_risks))[chosen]
        returns = np.column_stack((figures.promised_returns, figures.realised_returns))[chosen]
        colour = theme.colours.outline
        self.chart.line(risks.ravel(), returns.ravel(), colour, width=1, dashed=True, connect="pairs")

    def _describe_point(self, x: float, y: float) -> None:
        if self.check is None:
            return
        figures = self.check.frontier
        risks = np.append(figures.promised_risks, figures.realised_risks)
        found = self.chart.nearest(risks, np.append(figures.promised_returns, figures.realised_returns), x, y)
        if found is None:
            self.chart.show_tip("")
            return
        index = found % len(self.check.weights)
        outcomes = (
            ("Ex ante", figures.promised_returns, figures.promised_risks),
            ("Realised", figures.realised_returns, figures.realised_risks),
        )
        lines = [
            f"{name}: return {percent(gain[index])}, risk {percent(risk[index])}"
            for name, gain, risk in outcomes
        ]
        self.chart.show_tip(
            "\n".join((*lines, f"VaR breaches: {figures.breaches[index]} of {self.check.periods}"))
        )
