"""The dialog in which a stress test is typed: a period of the history, or shocks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from dempo_engine.common import InputError, capitalised, name_key
from dempo_engine.mandate import (
    Mandate,
    StressTest,
    Universe,
    shock_target,
    shock_targets,
    stress_returns,
    stress_tests,
    table_terms,
    whole_history,
)
from dempo_gui.widgets.inputs.buttons import Button, IconButton
from dempo_gui.widgets.inputs.fields import Choice, NumberField, Segmented, TextField, ValueField
from dempo_gui.widgets.inputs.period_field import PeriodField
from dempo_gui.widgets.layout import STRETCH, column, form, panel, row, scrolling
from dempo_gui.widgets.text import Label

OWN_TEST = "Your own period or shocks…"


class ShockRow(QWidget):
    def __init__(self, targets: Sequence[str], name: str, move: float | None) -> None:
        super().__init__()
        place = shock_target(name, tuple(targets))
        name = name if place is None else targets[place]
        self.target = Choice([(each, each or "Asset or group") for each in dict.fromkeys((name, *targets))])
        self.target.setAccessibleName("Asset or group")
        self.shock = NumberField("percent", optional=True, minimum=-1, maximum=10, placeholder="-20%")
        self.shock.setAccessibleName("Shock")
        self.shock.set_value(move)
        remove = IconButton("remove", "Remove this shock", self.hide)
        self.setLayout(row((self.target, 1), self.shock, remove))


class StressDialog(QDialog):
    """`test` is the one given until the dialog is accepted."""

    def __init__(self, parent: QWidget, test: StressTest, mandate: Mandate, universe: Universe) -> None:
        super().__init__(parent)
        self.test, self._universe = test, universe
        self._taken = {name_key(other.name) for other in stress_tests(mandate) if other != test}
        self.setWindowTitle("Stress test")
        self.setMinimumSize(500, 380)
        self.name = TextField(test.name)
        self.kind = Segmented([(False, "A period of the history"), (True, "Shocks")])
        history = whole_history(universe)
        can_date = bool(test.start or universe.scenarios is None or (history and history.dated))
        self.kind.set_value(bool(test.shocks) or not can_date)
        self.kind.committed.connect(self._show_kind)
        self.start, self.end = PeriodField("start"), PeriodField("end")
        for field, day in ((self.start, test.start), (self.end, test.end)):
            field.setPlaceholderText("15 Mar 2020")
            if day:
                field.set_value(day)
        term = table_terms(StressTest)["max_loss"]
        self.limit = NumberField(
            "percent", optional=True, minimum=-1, maximum=1, placeholder="No limit", tip=term.help
        )
        self.limit.set_value(test.max_loss)
        self.shocks: list[ShockRow] = []
        self._rows = column(spacing=4)
        for name, move in test.shocks.items() or [("", None)]:
            self.add_shock(name, move)
        self._period = panel(column(form(("From", self.start), ("To", self.end)), STRETCH))
        more = Button("Add a shock", self.add_shock, kind="link")
        hint = "A fall is negative. Each member of a group takes its shock; all else follows by covariance."
        rows = scrolling(column(self._rows, row(more, STRETCH), STRETCH))
        self._shocks = panel(column(Label(hint, "small", "muted", wrap=True), (rows, 1)))
        self.error = Label("", tone="danger", wrap=True)
        done = Button("OK", self.accept, kind="primary")
        layout = column(
            form(("Name", self.name), (term.label, self.limit)),
            row(self.kind, STRETCH),
            (self._period, 1),
            (self._shocks, 1),
            self.error,
            row(STRETCH, done, Button("Cancel", self.reject)),
        )
        layout.setContentsMargins(20, 18, 20, 16)
        self.setLayout(layout)
        done.setDefault(True)
        self.kind.setVisible(can_date)
        self._show_kind()

    def add_shock(self, name: str = "", move: float | None = None) -> None:
        self.shocks.append(ShockRow(shock_targets(self._universe), name, move))
        self._rows.addWidget(self.shocks[-1])

    def accept(self) -> None:
        try:
            self.test = self._typed()
        except InputError as error:
            self.error.setText(capitalised(str(error)))
        else:
            super().accept()

    def _show_kind(self) -> None:
        self._period.setVisible(not self.kind.value())
        self._shocks.setVisible(self.kind.value())

    def _typed(self) -> StressTest:
        limit = _value(self.limit)
        if self.kind.value():
            typed = ((it.target.value(), _value(it.shock)) for it in self.shocks if not it.isHidden())
            pairs = [(name, move) for name, move in typed if name or move is not None]
            if not pairs or not all(name and move is not None for name, move in pairs):
                raise InputError("Each shock needs an asset or a group, and a return.")
            if len(dict(pairs)) < len(pairs):
                raise InputError("An asset or a group is shocked twice. Keep one of them.")
            test = StressTest(name="", shocks=dict(pairs), max_loss=limit)
        else:
            test = StressTest(name="", start=_value(self.start), end=_value(self.end), max_loss=limit)
        if self._universe.scenarios:
            stress_returns(test, self._universe)
        name = self.name.text().strip() or test.words
        if not name or name_key(name) in self._taken:
            raise InputError("Give it a name that no other stress test has.")
        return replace(test, name=name)


def _value(field: ValueField) -> Any:
    try:
        return field.read(field.text())
    except ValueError as error:
        field.setFocus()
        raise InputError(str(error)) from error


def ask_stress_test(
    parent: QWidget, test: StressTest, mandate: Mandate, universe: Universe
) -> StressTest | None:
    """None for Cancel."""
    dialog = StressDialog(parent, test, mandate, universe)
    accepted = dialog.exec()
    dialog.deleteLater()
    return dialog.test if accepted else None
