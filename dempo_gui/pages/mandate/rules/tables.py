"""Editors for the rules that a mandate may state many times: one card for each of `Mandate.rules`."""

from collections.abc import Iterator
from dataclasses import MISSING, fields, replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLayout, QWidget

from dempo_engine.analysis import covered_crises
from dempo_engine.common import name_key
from dempo_engine.mandate import (
    BETA,
    UCITS,
    ConcentrationLimit,
    ExposureLimit,
    Place,
    RuleTable,
    StressTest,
    Term,
    exposure_columns,
    issuer_column,
    table_label,
    table_terms,
    with_values,
)
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.pages.mandate.rules.field import NowLabel, TermField, figure_text, remove_button
from dempo_gui.results.what_if.stress_dialog import OWN_TEST, ask_stress_test
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import IconButton
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, add, column, row
from dempo_gui.widgets.text import Label, tooltip

_FIELD_HEIGHT = 28


class TableEditor(Card):
    """A field for each of the table's terms. A kind with other settings has a subclass in `EDITORS`."""

    edited = Signal(str, object)

    def __init__(self, table: type[RuleTable], position: int) -> None:
        self.name, self.position = table_label(table), position
        super().__init__(self.name)
        self.draft = Draft()
        self.terms = table_terms(table)
        self.fields: dict[str, TermField] = {}
        self.flags: dict[str, QCheckBox] = {}
        self.line = row(spacing=14)
        for key, term in self.terms.items():
            self.line.addLayout(self._control(key, term))
        self.line.addStretch(1)
        self.now = NowLabel()
        self.remove_button = remove_button(self.name, self._remove)
        add(self.header, self.remove_button)
        add(self.body, self.line, self.now)

    @classmethod
    def offers(cls, table: Any, draft: Draft) -> Iterator[tuple[str, RuleTable]]:
        """The entries of the menu, each with the table that it adds."""
        if all(item.default is not MISSING or item.default_factory is not MISSING for item in fields(table)):
            yield f"A limit on {table_label(table).lower()}", table()

    @classmethod
    def completed(cls, offer: Any, draft: Draft, parent: QWidget) -> RuleTable | None:
        """An offer once anything that it lacks has been asked for; None for Cancel."""
        return offer

    @property
    def settings(self) -> Any:
        return self.draft.mandate.rules[self.position]

    def heading(self) -> str:
        title = self.settings.title
        return title[:1].upper() + title[1:]

    def show_draft(self, draft: Draft) -> None:
        self.draft = draft
        self.set_title(self.heading())
        for key, field in self.fields.items():
            field.show_value(draft, getattr(self.settings, key))
        for key, box in self.flags.items():
            box.setChecked(getattr(self.settings, key))
            box.setVisible(key != "relative" or box.isChecked() or draft.has_benchmark)

    def show_review(self, review: MandateReview) -> None:
        marks = {place.key: why for place, why in review.marks.items() if place.rule == self.position}
        # A fault in a setting that is no field shows in all that are.
        other = next((why for key, why in marks.items() if key not in self.fields), "")
        for key, field in self.fields.items():
            field.mark(marks.get(key, other))
        parts = []
        for whose, figures in (("Current portfolio", review.now), ("Benchmark", review.of_benchmark)):
            own = {place.key: figure for place, figure in figures.items() if place.rule == self.position}
            if own:
                parts.append(f"{whose}: {', '.join(map(self.figure_words, own, own.values()))}.")
        broken = (words for place, words in review.broken.items() if place.rule == self.position)
        self.now.show_figure(" ".join(parts), next(broken, None))
        self.now.setVisible(bool(parts))

    def figure_words(self, key: str, figure: float) -> str:
        return figure_text(figure, self.terms[key].unit if key in self.terms else "share")

    def control_for(self, key: str) -> QWidget:
        return {**self.fields, **self.flags}.get(key) or next(iter(self.fields.values()), self)

    def change(self, key: str, value: Any) -> None:
        mandate = with_values(self.draft.mandate, [(Place(key, rule=self.position), value)])
        self.edited.emit(f"Change {self.settings.title}", mandate)

    def _control(self, key: str, term: Term) -> QLayout:
        if term.unit == "flag":
            box = self.flags[key] = QCheckBox(term.label)
            box.setToolTip(tooltip(term.help))
            box.clicked.connect(lambda ticked: self.change(key, ticked))
            box.setMinimumHeight(_FIELD_HEIGHT)
            return column(STRETCH, box, spacing=0)
        field = self.fields[key] = TermField(term, kind="figure" if term.unit == "number" else None)
        field.tip = term.help
        field.committed.connect(partial(self.change, key))
        return column(Label(term.label, "small", "muted"), field, spacing=2)

    def _remove(self) -> None:
        rules = self.draft.mandate.rules
        rest = replace(self.draft.mandate, rules=rules[: self.position] + rules[self.position + 1 :])
        self.edited.emit(f"Remove {self.settings.title}", rest)


class _ExposureEditor(TableEditor):
    @classmethod
    def offers(cls, table: Any, draft: Draft) -> Iterator[tuple[str, RuleTable]]:
        numeric = (name for name, kind in draft.column_kinds.items() if kind == "figure")
        for name in dict.fromkeys((*exposure_columns(draft.universe), *numeric)):
            yield name, ExposureLimit(of=name)
        # The draft has no scenarios, and so does not know of beta.
        if draft.has_benchmark and BETA not in map(name_key, draft.column_kinds):
            yield "Beta to the benchmark", ExposureLimit(of=BETA)

    def heading(self) -> str:
        return f"Exposure: {self.settings.of}"


class _ConcentrationEditor(TableEditor):
    def __init__(self, table: type[RuleTable], position: int) -> None:
        super().__init__(table, position)
        self.by = Choice(tip="Assets with the same label count as one issuer. One with none is its own.")
        self.by.setAccessibleName("Issuers")
        self.by.committed.connect(partial(self.change, "by"))
        self.header.insertWidget(1, self.by)
        self.doubt = Label("", "small", "warning", wrap=True)
        self.body.addWidget(self.doubt)

    @classmethod
    def offers(cls, table: Any, draft: Draft) -> Iterator[tuple[str, RuleTable]]:
        by = issuer_column(draft.mandate)
        yield "UCITS 5/10/40", replace(UCITS, by=by)
        yield "Other limits by issuer", ConcentrationLimit(by=by)

    def heading(self) -> str:
        return "Concentration" + ": UCITS 5/10/40" * (replace(self.settings, by=None) == UCITS)

    def show_draft(self, draft: Draft) -> None:
        super().show_draft(draft)
        by, issuers = self.settings.by, issuer_column(draft.mandate)
        names = [name for name, kind in draft.column_kinds.items() if kind == "text"]
        options = dict.fromkeys(filter(None, (*names, issuers, by)))
        self.by.set_options([(None, "By asset"), *((name, f"By {name}") for name in options)])
        self.by.set_value(by)
        self.doubt.setText(f'Each asset counts alone. Choose "By {issuers}" to add up those of one issuer.')
        self.doubt.setVisible(bool(issuers and not by))

    def figure_words(self, key: str, figure: float) -> str:
        return f"{'largest' if key == 'max_each' else 'large issuers'} {super().figure_words(key, figure)}"


class _StressEditor(TableEditor):
    def __init__(self, table: type[RuleTable], position: int) -> None:
        super().__init__(table, position)
        self.what = Label("", tone="muted", wrap=True)
        self.body.insertWidget(0, self.what)
        self.edit_button = IconButton("edit", "Edit its name, dates or shocks", self._edit)
        self.header.insertWidget(self.header.count() - 1, self.edit_button)

    @classmethod
    def offers(cls, table: Any, draft: Draft) -> Iterator[tuple[str, RuleTable]]:
        if problem := draft.problem():
            yield from ((crisis.name, crisis) for crisis in covered_crises(problem, draft.mandate))
        yield OWN_TEST, StressTest(name="")

    @classmethod
    def completed(cls, offer: Any, draft: Draft, parent: QWidget) -> RuleTable | None:
        return offer if offer.name else cls._asked(offer, draft, parent)

    @staticmethod
    def _asked(test: StressTest, draft: Draft, parent: QWidget) -> StressTest | None:
        universe = problem.limits if (problem := draft.problem()) else draft.universe
        return ask_stress_test(parent, test, draft.mandate, universe)

    def heading(self) -> str:
        return f"Stress test: {self.settings.name}"

    def show_draft(self, draft: Draft) -> None:
        super().show_draft(draft)
        self.what.setText(self.settings.words)

    def _edit(self) -> None:
        if test := self._asked(self.settings, self.draft, self):
            values = ((Place(key, rule=self.position), value) for key, value in vars(test).items())
            self.edited.emit(f"Change {test.name}", with_values(self.draft.mandate, values))


EDITORS: dict[type[RuleTable], type[TableEditor]] = {
    ExposureLimit: _ExposureEditor,
    ConcentrationLimit: _ConcentrationEditor,
    StressTest: _StressEditor,
}


def editor_of(table: type[RuleTable]) -> type[TableEditor]:
    return EDITORS.get(table, TableEditor)
