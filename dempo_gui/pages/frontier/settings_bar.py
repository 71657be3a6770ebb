"""The settings of a run: the few that matter in a bar, and the rest behind a button."""

from typing import Any

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from dempo_engine.risk import MEASURES, Measure, RiskSettings
from dempo_engine.study import Problem, changed
from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, column, form, panel, row
from dempo_gui.widgets.text import Label, tooltip

_CONFIDENCE_TIP = "At 95%, the worst 5% of scenarios make up the tail."
_RATE_TIP = "A yearly rate, from which the best ratio measures return and risk. It changes no frontier."
_RELATIVE_TIP = (
    "Measure the lead over the benchmark: active return, against tracking error or a relative loss."
)
_EFFORT_TIP = "Quick takes about half the time, and thorough about five times as long."
# In pixels: the room that all the settings need.
_WIDE = 1030
_EFFORTS = [("quick", "Quick"), ("standard", "Standard"), ("thorough", "Thorough")]
_CONVENTIONS = [("standard", "Standard"), ("2008", "Krink and Paterlini (2008)")]
_ALGORITHMS = [
    ("auto", "Automatic: exact where it can be"),
    ("dempo", "DEMPO's search, always"),
    ("dempo-2008", "Differential evolution as published in 2008"),
    ("nsga2", "NSGA-II"),
    ("qp", "Markowitz, ignoring rules that it cannot state"),
]


def offer_measures(choice: Choice, risk: RiskSettings, problem: Problem | None) -> None:
    choice.set_options([(each.key, each.name) for each in _measures(risk, problem)])


def _measures(risk: RiskSettings, problem: Problem | None) -> list[Measure]:
    """Those that the data can give, and the one that is set."""
    has_history = problem is None or problem.steps(problem.limits.current) is not None
    every = map(risk.get, MEASURES)
    return [each for each in every if has_history or not each.uses_history or each.key == risk.measure]


class _Fields:
    """Fields tied to settings of the study: an entry is an edit that can be undone."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.by_key: dict[str, Any] = {}
        self._sections: dict[str, str] = {}

    def add(self, label: str, section: str, key: str, field: Choice | NumberField) -> tuple[str, QWidget]:
        def edit(value: object) -> None:
            self._document.edit(
                f"Change {label.lower()}", changed(self._document.study, section, **{key: value})
            )

        field.committed.connect(edit)
        field.setAccessibleName(label)
        self.by_key[key], self._sections[key] = field, section
        return label, field

    def refresh(self) -> None:
        for key, field in self.by_key.items():
            field.set_value(getattr(getattr(self._document.study, self._sections[key]), key))


class SettingsBar(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._fields = fields = _Fields(document)
        self.measure = Choice()
        self.relative = QCheckBox("Relative to benchmark")
        self.relative.setToolTip(tooltip(_RELATIVE_TIP))
        self.relative.clicked.connect(self._set_relative)
        self.confidence = NumberField("percent", minimum=0.5, maximum=0.9999, width=62)
        self.effort = Choice(_EFFORTS, tip=_EFFORT_TIP)
        self.risk_free_rate = NumberField("percent", minimum=-0.2, maximum=0.99, width=62)
        self.more = Button("More…", self.open_more, kind="link", tip="Points, seed, convention and algorithm")
        pairs = (
            fields.add("Risk measure", "risk", "measure", self.measure),
            fields.add("Confidence", "risk", "confidence", self.confidence),
            fields.add("Effort", "search", "effort", self.effort),
            fields.add("Risk-free rate", "report", "risk_free_rate", self.risk_free_rate),
        )
        risk, confidence, self._effort, self._rate = (
            panel(row(Label(label, tone="muted"), field, spacing=6)) for label, field in pairs
        )
        self.setLayout(
            row(risk, confidence, self.relative, self._effort, self._rate, self.more, STRETCH, spacing=16)
        )

    def refresh(self) -> None:
        study, problem = self._document.study, self._document.problem
        offer_measures(self.measure, study.risk, problem)
        self.measure.setToolTip(
            tooltip("\n".join(f"{each.name}: {each.help}" for each in _measures(study.risk, problem)))
        )
        self._fields.refresh()
        self.relative.setChecked(study.risk.relative)
        # Once ticked it stays on show, or a study that has lost its benchmark could not be put right.
        self.relative.setVisible(study.risk.relative or bool(problem and problem.limits.benchmark))
        self._rate.setVisible(not study.risk.relative)
        self._fit()
        # A rate that is already set stays open to change, or it could never be cleared.
        usable = bool(study.report.risk_free_rate or problem is None or problem.scenarios.horizon.per_year)
        self.risk_free_rate.setEnabled(usable)
        unknown = "A yearly rate needs the length of a period. State the frequency on the Data page."
        for field, tip in (
            (self.confidence, _CONFIDENCE_TIP),
            (self.risk_free_rate, _RATE_TIP if usable else unknown),
        ):
            field.setToolTip(tooltip(field.error or tip))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Where room is short, the effort is set under More."""
        self._effort.setVisible(self.width() >= _WIDE or self.relative.isHidden())

    def _set_relative(self, relative: bool) -> None:
        self._document.edit(
            "Change relative to benchmark", changed(self._document.study, "risk", relative=relative)
        )

    def open_more(self) -> None:
        dialog = MoreSettings(self._document, self)
        dialog.exec()
        dialog.deleteLater()


class MoreSettings(QDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Search settings")
        self.fields = fields = _Fields(document)
        seed_tip = "The same settings and seed give the same frontier."
        convention_tip = (
            "The paper compounds weighted log-returns, and measures VaR and shortfall from the mean."
        )
        settings = form(
            fields.add("Effort", "search", "effort", Choice(_EFFORTS, tip=_EFFORT_TIP)),
            fields.add(
                "Points on the frontier", "search", "points", NumberField("integer", minimum=2, maximum=1000)
            ),
            fields.add(
                "Seed", "search", "seed", NumberField("integer", minimum=0, maximum=2**31, tip=seed_tip)
            ),
            fields.add("Convention", "risk", "convention", Choice(_CONVENTIONS, tip=convention_tip)),
            fields.add("Algorithm", "search", "algorithm", Choice(_ALGORITHMS)),
        )
        fields.refresh()
        note = Label("The defaults suit nearly every study. Changes apply to the next run.", tone="muted")
        layout = column(
            note, settings, row(STRETCH, Button("Close", self.accept, kind="primary")), spacing=14
        )
        layout.setContentsMargins(20, 18, 20, 16)
        self.setLayout(layout)

    def accept(self) -> None:
        if refusals.all_accepted(self):
            super().accept()
