"""The rules in use, beside the mandate in words."""

from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from dempo_engine.common import count, name_key
from dempo_engine.mandate import (
    TERMS,
    TOPICS,
    UNCLASSIFIED,
    WHOLE_KEYS,
    Mandate,
    Place,
    Term,
    band_width,
    with_band,
    with_values,
)
from dempo_gui.pages.mandate.draft import ALWAYS_SHOWN, BENCHMARK, GROUPS_OF, Draft
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.pages.mandate.rules.benchmark import BenchmarkSource
from dempo_gui.pages.mandate.rules.field import RuleField, figure_text, remove_button
from dempo_gui.pages.mandate.rules.tables import TableEditor, editor_of
from dempo_gui.pages.mandate.rules.wording import RulesInWords
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.numbers import number_text
from dempo_gui.widgets.layout import GAP, STRETCH, clear, column, row, scrolling
from dempo_gui.widgets.sheet.cells import NUMBER_KINDS

# They have a field only where a study file gives one value for all assets.
FACTS_OF_ASSETS = ("price", "current", "benchmark_weight")
_UNSET_WORDS = {
    "value": "Not given",
    "lot_size": "No lots",
    "buy_in": "Any size",
    "min_trade": "Any size",
    "cost_horizon": "One period",
}
# Also keeps "6m", meant as months, from being taken as millions.
_MOST_YEARS = 100
_PAUSE_MS = 450


class _GroupsField(RuleField):
    """The limits by one classification: one band round the benchmark for all groups, or the way to each."""

    def __init__(self, by: str, tab: "RulesTab") -> None:
        help_line = "How far each group may lie from its weight in the benchmark."
        term = Term(f"{by}: maximum active weight", "share", help_line, believed=(1, 4))
        super().__init__(term, "No limit", partial(tab.removed.emit, GROUPS_OF + by))
        self.by = by
        self.link = Button(
            "", partial(tab.groups_requested.emit, by), kind="link", tip="Show them under Groups"
        )
        self.line.insertWidget(2, self.link)

    def show_draft(self, draft: Draft) -> None:
        limits = [group for group in draft.mandate.groups if name_key(group.by) == name_key(self.by)]
        relative = any(group.relative for group in limits)
        self.field.show_value(draft, band_width(draft.mandate, self.by, draft.groups[self.by]))
        self.field.setPlaceholderText("By group" if relative else "No limit")
        loose = sum(UNCLASSIFIED in shares for shares in draft.universe.asset_labels.groups[self.by])
        self.show_remark(f"{UNCLASSIFIED}, with {count(loose, 'asset')}, is one group." if loose else "")
        self.link.setText(count(len(limits), "limit"))
        self.link.setVisible(bool(limits))
        banded = relative or draft.has_weights or GROUPS_OF + self.by in draft.opened
        self.label.setText(self.field.term.label if banded else self.by)
        self.field.setVisible(banded)
        self.help.setVisible(banded)


class RulesTab(QWidget):
    """`tried` brings the mandate as it would be if what is being typed were committed.

    `removed` has one of the keys that `Draft.opened` can hold.
    """

    edited = Signal(str, object)
    tried = Signal(object)
    removed = Signal(str)
    groups_requested = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._draft = Draft()
        self._marked: set[str] = set()
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._try_typed)
        self.fields = {key: self._field(key) for key in WHOLE_KEYS}
        self.bands: dict[str, _GroupsField] = {}
        self.editors: list[TableEditor] = []
        self.cards = {
            topic: Card(topic, *(self.fields[key] for key in keys if key in self.fields))
            for topic, keys in TOPICS.items()
        }
        self.benchmark = BenchmarkSource()
        self.remove_benchmark = remove_button("the benchmark", partial(self.removed.emit, BENCHMARK))
        self.cards["Benchmark"].body.insertWidget(0, self.benchmark)
        self.cards["Benchmark"].header.addWidget(self.remove_benchmark)
        self._groups, self._tables = Card("Groups"), column()
        holdings, benchmark, *rest = self.cards.values()
        self._area = scrolling(column(holdings, benchmark, self._groups, self._tables, *rest, STRETCH))
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.words = RulesInWords()
        self.setLayout(row((self._area, 3), (self.words, 2), spacing=GAP))

    def show_draft(self, draft: Draft) -> None:
        self._draft = draft
        for key, each in self.fields.items():
            value, own = getattr(draft.mandate, key), draft.own_values.get(key, 0)
            each.field.show_value(draft, None if value == getattr(Mandate, key) else value)
            each.show_remark(f"Set apart for {count(own, 'asset')}, under Assets." if own else "")
        self.fields["cost_horizon"].field.maximum = _MOST_YEARS
        before = [*self.bands.values(), *self.editors]
        self._show_bands()
        self._show_tables()
        if before != [*self.bands.values(), *self.editors]:
            self._order_stops()
        self._show_cards()

    def show_review(self, review: MandateReview) -> None:
        marks = review.marks
        for key, each in self.fields.items():
            figure = review.now.get(Place(key))
            each.field.mark(marks.get(Place(key), ""))
            words = "" if figure is None else f"now {figure_text(figure, TERMS[key].unit)}"
            each.now.show_figure(words, review.broken.get(Place(key)))
        groups = review.mandate.groups
        relative = ((groups[at.group], why) for at, why in marks.items() if at.group is not None)
        reasons = {name_key(group.by): why for group, why in relative if group.relative}
        for band in self.bands.values():
            band.field.mark(reasons.get(name_key(band.by), ""))
        for editor in self.editors:
            editor.show_review(review)
        self.words.show_review(review)
        self._marked = {key for key in self.fields if Place(key) in marks}
        self._show_cards()

    def reveal(self, cells: list[Place]) -> None:
        if (position := cells[0].rule) is None:
            self.go_to(cells[0].key)
        elif position < len(self.editors):
            self._focus(self.editors[position].control_for(cells[0].key), self.editors[position])

    def go_to(self, key: str) -> None:
        if key == BENCHMARK:
            self._focus(self.benchmark.import_button, self.cards["Benchmark"])
        else:
            each = self.fields.get(key) or self.bands[key]
            self._focus(each.field, each)

    def _focus(self, control: QWidget, whole: QWidget) -> None:
        control.setFocus()
        if isinstance(control, QLineEdit):
            control.selectAll()
        # What was just added has its place only once the layout has run.
        QTimer.singleShot(20, whole, partial(self._area.ensureWidgetVisible, whole))

    def _field(self, key: str) -> RuleField:
        term = TERMS[key]
        empty = _UNSET_WORDS.get(key) or number_text(getattr(Mandate, key), NUMBER_KINDS[term.unit])
        each = RuleField(term, empty or "No limit", partial(self.removed.emit, key))
        each.field.committed.connect(partial(self._commit, key))
        each.field.textChanged.connect(self._pause.start)
        return each

    def _order_stops(self) -> None:
        """Tab would reach what was added last, wherever it stands."""
        cards = list(self.cards.values())
        parts = (*cards[:2], *self.bands.values(), *self.editors, *cards[2:])
        widgets = (
            each for part in parts for each in part.findChildren(QWidget) if each.window() is self.window()
        )
        for earlier, later in pairwise(
            each for each in widgets if each.focusPolicy() & Qt.FocusPolicy.TabFocus
        ):
            self.setTabOrder(earlier, later)

    def _show_cards(self) -> None:
        draft, mandate = self._draft, self._draft.mandate
        for key, each in self.fields.items():
            shown = getattr(mandate, key) if key in FACTS_OF_ASSETS else key in draft.shown_keys
            each.setVisible(bool(shown) or key in self._marked)
            # What would come straight back can at least be emptied.
            added = key in draft.opened and key not in ALWAYS_SHOWN
            each.remove_button.setVisible(key in draft.stated_keys or added)
        for topic, card in self.cards.items():
            card.setVisible(
                any(not self.fields[key].isHidden() for key in TOPICS[topic] if key in self.fields)
            )
        needs_weights = (
            "max_active" in draft.shown_keys
            or any(not band.field.isHidden() for band in self.bands.values())
            or (not draft.has_benchmark and any(getattr(rule, "relative", False) for rule in mandate.rules))
        )
        given = draft.has_benchmark or bool(draft.opened & {BENCHMARK, "benchmark_weight"})
        if given or needs_weights:
            self.cards["Benchmark"].show()
        self.remove_benchmark.setVisible(given)
        self.benchmark.show_draft(draft, needs_weights=needs_weights)

    def _show_bands(self) -> None:
        draft = self._draft
        limited = {name_key(group.by) for group in draft.mandate.groups}
        wanted = {
            GROUPS_OF + by: by
            for by in draft.groups
            if name_key(by) in limited or GROUPS_OF + by in draft.opened
        }
        if list(wanted) != list(self.bands):
            clear(self._groups.body)
            self.bands = {key: _GroupsField(by, self) for key, by in wanted.items()}
            for band in self.bands.values():
                self._groups.body.addWidget(band)
                band.show()
                band.field.committed.connect(partial(self._set_band, band.by))
        for band in self.bands.values():
            band.show_draft(draft)
        self._groups.setVisible(bool(wanted))

    def _show_tables(self) -> None:
        tables = [type(rule) for rule in self._draft.mandate.rules]
        if tables != [type(editor.settings) for editor in self.editors]:
            clear(self._tables)
            self.editors = [editor_of(table)(table, position) for position, table in enumerate(tables)]
            for editor in self.editors:
                self._tables.addWidget(editor)
                editor.show()
                editor.edited.connect(self.edited)
        for editor in self.editors:
            editor.show_draft(self._draft)

    def _set_band(self, by: str, width: float | None) -> None:
        draft = self._draft
        self.edited.emit(f"Limit every group of {by}", with_band(draft.mandate, by, draft.groups[by], width))

    def _commit(self, key: str, value: Any) -> None:
        self.edited.emit(f'Change "{TERMS[key].label}"', self._with({key: value}))

    def _try_typed(self) -> None:
        values = {}
        for key, each in self.fields.items():
            if each.field.isModified():
                with suppress(ValueError):
                    values[key] = each.field.read(each.field.text())
        self.tried.emit(self._with(values) if values else self._draft.mandate)

    def _with(self, values: dict[str, Any]) -> Mandate:
        filled = ((Place(key), getattr(Mandate, key) if it is None else it) for key, it in values.items())
        return with_values(self._draft.mandate, filled)
