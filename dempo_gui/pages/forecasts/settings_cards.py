"""The settings of the Forecasts page: the scenarios, the means and the covariance."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from dempo_engine.common import percent
from dempo_engine.data import Assumptions, Dataset, History, ScenarioTable
from dempo_engine.scenarios import MOST_SCENARIOS, ForecastSettings, horizon_of
from dempo_engine.study import Outlook, Study, changed, with_method
from dempo_gui.pages.data.edits import apply_study
from dempo_gui.pages.data.reading.questions import PERIOD_WORDS
from dempo_gui.state.document import Document
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, column, form, panel, row
from dempo_gui.widgets.text import Label

# At 100% all means are alike, and the frontier collapses to one portfolio.
_MOST_OFFERED = 0.9
_METHODS = (
    ("robust", "Robust (recommended)"),
    ("historical", "Every window"),
    ("bootstrap", "Random windows"),
)
_DRAWS = (("even", "Evenly spread"), ("random", "Random"))
_DISTRIBUTIONS = (("lognormal", "Lognormal"), ("normal", "Normal"), ("student-t", "Student-t (fat tails)"))
_TARGETS = (("average", "The average asset"), ("volatility", "Equal reward for risk"))
_COVARIANCES = (("sample", "Sample"), ("ledoit-wolf", "Ledoit-Wolf shrinkage"))
_EQUILIBRIUM = ("equilibrium", "Market equilibrium")
_ON_EQUILIBRIUM = "The returns at which the benchmark is the best portfolio. Type its weights in the table."
_ON_ROBUST = "Robust scenarios already pull past means together, as far as chance explains their differences."


class SettingsCards(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._suggested = 0.0
        self._bound: list[tuple[Choice | NumberField, str, str]] = []
        self._covariance = self._covariance_card()
        self.setLayout(column(self._scenario_card(), self._mean_card(), self._covariance, STRETCH))
        self._align_fields()

    def refresh(self, outlook: Outlook | None) -> None:
        data, study = self._document.data, self._document.study
        assert data is not None
        for field, section, key in self._bound:
            field.set_value(getattr(getattr(study, section), key))
        self._show_scenario_settings(data, study, outlook)
        self.description.setText(outlook.description if outlook else "")
        self.description.setVisible(outlook is not None)
        suggested = outlook.suggested_shrinkage if outlook else None
        self._suggested = min(round(suggested or 0.0, 2), _MOST_OFFERED)
        self.suggestion.setText(f"Use {percent(self._suggested, 0)}")
        self.suggestion.setVisible(suggested is not None and self._suggested != study.forecast.shrinkage)
        self.advice.setText(
            "Past means are poor forecasts, so shrinking pulls them together. Your own forecasts stay."
            + (
                f" Here, chance could explain {_share_words(suggested)} of the differences."
                if suggested
                else ""
            )
        )
        self._show_what_applies(
            data, study.forecast, robust=isinstance(data, History) and study.scenarios.method == "robust"
        )

    def _show_what_applies(self, data: Dataset, forecast: ForecastSettings, *, robust: bool) -> None:
        """Robust scenarios do their own shrinking. A setting that is in force always stays on view."""
        stated, equilibrium = isinstance(data, Assumptions), forecast.prior == "equilibrium"
        self.prior.set_options([("history", "The assumptions" if stated else "Past means"), _EQUILIBRIUM])
        self.prior.set_value(forecast.prior)
        shrinks = not equilibrium and bool(forecast.shrinkage or not (stated or robust))
        for field, applies in (
            (self.risk_aversion, equilibrium),
            (self.risk_free_rate, equilibrium),
            (self._shrinkage_row, shrinks),
            (self.target, shrinks),
        ):
            self._mean_form.setRowVisible(field, applies)
        if not shrinks:
            self.advice.setText(_ON_EQUILIBRIUM if equilibrium else _ON_ROBUST if robust else "")
        self.advice.setVisible(bool(self.advice.text()))
        self._measured.setVisible(not stated)
        self.repair.setVisible(stated)
        self.repair.setChecked(forecast.repair_correlation)
        # Correlations that cannot all be true get their offer of a repair in the banner.
        in_force = forecast.repair_correlation if stated else forecast.covariance != "sample"
        self._covariance.setVisible(in_force or not (stated or robust))

    def _align_fields(self) -> None:
        """From card to card."""
        width = self.fontMetrics().horizontalAdvance("Number of scenarios")
        for layout in self.findChildren(QFormLayout):
            for line in range(layout.rowCount()):
                item = layout.itemAt(line, QFormLayout.ItemRole.LabelRole)
                if item and (label := item.widget()):
                    label.setMinimumWidth(width)

    def _scenario_card(self) -> Card:
        self.period = Choice(
            tip="The file does not say how long a period is. Yearly figures and forecasts need it."
        )
        self.period.setPlaceholderText("Not stated")
        self.period.set_options(list(PERIOD_WORDS.items()))
        self.period.committed.connect(partial(self._change, "State the frequency", "data", "frequency"))
        tip = "Every figure of risk and return is for this span. Left empty, it is the usual one."
        horizon = NumberField("integer", optional=True, minimum=1, maximum=10_000, tip=tip, width=64)
        self.horizon = self._bind(horizon, "the holding period", "scenarios", "horizon")
        self.horizon.setAccessibleName("Holding period")
        self._unit = Label(tone="muted")
        self._horizon_row = panel(row(self.horizon, self._unit, STRETCH))
        tip = (
            "Robust: blocks of the history drawn at today's volatility, with what is chance shrunk away. "
            "The others take its overlapping windows as they were, and flatter more."
        )
        self.method = Choice(_METHODS, tip=tip)
        self.method.committed.connect(self._set_method)
        tip = (
            "Evenly spread draws (Sobol points) come far closer to the law than random ones, and need no seed"
        )
        self.draws = self._bind(Choice(_DRAWS, tip=tip), "the draws", "scenarios", "draws")
        tip = "The law that scenarios are simulated from, for every measure but volatility"
        self.distribution = self._bind(
            Choice(_DISTRIBUTIONS, tip=tip), "the distribution", "scenarios", "distribution"
        )
        freedom = NumberField(
            minimum=2.1, maximum=1000, tip="Fewer give fatter tails; 4 to 6 suits shares", width=64
        )
        self.freedom = self._bind(freedom, "the degrees of freedom", "scenarios", "degrees_of_freedom")
        size = NumberField("integer", minimum=2, maximum=MOST_SCENARIOS, width=64)
        self.count = self._bind(size, "the number of scenarios", "scenarios", "count")
        seed = NumberField(
            "integer", minimum=0, maximum=10**9, tip="Another seed draws other scenarios", width=64
        )
        self.seed = self._bind(seed, "the scenarios' seed", "scenarios", "seed")
        self._scenario_form = form(
            ("One period is", self.period),
            ("Holding period", self._horizon_row),
            ("Scenarios from", self.method),
            ("Distribution", self.distribution),
            ("Degrees of freedom", self.freedom),
            ("Draws", self.draws),
            ("Number of scenarios", self.count),
            ("Seed", self.seed),
        )
        self.description = Label("", "small", "muted", wrap=True)
        return Card("Scenarios", self._scenario_form, self.description)

    def _mean_card(self) -> Card:
        shrinkage = NumberField(
            "percent", minimum=0, maximum=1, tip="0% keeps the data's means; 100% ignores them", width=64
        )
        self.shrinkage = self._bind(shrinkage, "the shrinkage", "forecast", "shrinkage")
        self.shrinkage.setAccessibleName("Shrink by")
        self.suggestion = Button(
            "", lambda: shrinkage.committed.emit(self._suggested), kind="link", tip="The James-Stein estimate"
        )
        tip = "One return for all, or one in proportion to volatility, which suits shares mixed with bonds"
        self.target = self._bind(
            Choice(_TARGETS, tip=tip), "the shrinkage target", "forecast", "shrink_towards"
        )
        self.advice = Label("", "small", "muted", wrap=True)
        self._shrinkage_row = panel(row(self.shrinkage, self.suggestion, STRETCH))
        self.prior = Choice(tip="The prior: the expected returns before any view")
        self.prior.committed.connect(partial(self._change, "Change the prior", "forecast", "prior"))
        tip = "The benchmark's return above the risk-free rate, over its variance. 2 to 4 is usual."
        aversion = NumberField(minimum=0, maximum=100, tip=tip, width=64)
        self.risk_aversion = self._bind(aversion, "the risk aversion", "forecast", "risk_aversion")
        rate = NumberField("percent", minimum=-0.2, maximum=0.99, tip="A year", width=64)
        self.risk_free_rate = self._bind(rate, "the risk-free rate", "report", "risk_free_rate")
        self._mean_form = form(
            ("Start from", self.prior),
            ("Risk aversion", self.risk_aversion),
            ("Risk-free rate", self.risk_free_rate),
            ("Shrink by", self._shrinkage_row),
            ("Towards", self.target),
        )
        return Card("Means", self._mean_form, self.advice)

    def _covariance_card(self) -> Card:
        self.covariance = self._bind(Choice(_COVARIANCES), "the covariance", "forecast", "covariance")
        advice = (
            "Shrinkage steadies correlations where assets are many and history is short, and keeps each "
            "asset's own volatility. "
            "The other measures of risk do not use it."
        )
        self._measured = panel(
            column(form(("Estimate", self.covariance)), Label(advice, "small", "muted", wrap=True), spacing=8)
        )
        self.repair = QCheckBox("Use the nearest valid matrix if needed")
        self.repair.clicked.connect(
            lambda on: self._change("Change the correlations", "forecast", "repair_correlation", on)
        )
        return Card("Covariance", self._measured, self.repair)

    def _show_scenario_settings(self, data: Dataset, study: Study, outlook: Outlook | None) -> None:
        history, stated = isinstance(data, History), isinstance(data, Assumptions)
        drawn = stated or (history and study.scenarios.method != "historical")
        for field, applies in (
            (self.period, not (isinstance(data, History) and data.dated)),
            (self._horizon_row, not isinstance(data, ScenarioTable)),
            (self.method, history),
            (self.distribution, stated),
            (self.freedom, stated and study.scenarios.distribution == "student-t"),
            (self.count, drawn),
            (self.draws, stated),
            (self.seed, drawn and not (stated and study.scenarios.draws == "even")),
        ):
            self._scenario_form.setRowVisible(field, applies)
        self.period.set_value(data.frequency)
        self.method.set_value(study.scenarios.method)
        rows = replace(data, frequency=study.selection.resample or data.frequency)
        # Only the selected rows tell the calendar for certain; until they are known, the file's stand in.
        known = outlook is not None and outlook.study.same_search_as(study)
        horizon = outlook.horizon if outlook and known else horizon_of(rows, study.scenarios)
        self.horizon.set_value(horizon.rows)
        self._unit.setText(horizon.words.removeprefix(f"{horizon.rows:,} "))

    def _set_method(self, method: str) -> None:
        self._document.edit("Change the scenario method", with_method(self._document.study, method))

    def _bind(self, field: Any, what: str, section: str, key: str) -> Any:
        field.committed.connect(partial(self._change, f"Change {what}", section, key))
        self._bound.append((field, section, key))
        return field

    def _change(self, label: str, section: str, key: str, value: Any) -> None:
        apply_study(self._document, label, changed(self._document.study, section, **{key: value}))


def _share_words(share: float) -> str:
    return "all" if share > 0.995 else f"about {percent(share, 0)}"
