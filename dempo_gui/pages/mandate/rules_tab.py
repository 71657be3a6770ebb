"""The rules for the whole portfolio and the defaults for its assets, beside the mandate in words."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from dempo_engine.common import percent
from dempo_engine.mandate import TERMS, WHOLE_KEYS, Mandate, Place, with_values
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.pages.mandate.wording import RulesInWords
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.fields import NumberField
from dempo_gui.widgets.inputs.numbers import number_text
from dempo_gui.widgets.inputs.refusals import notifier
from dempo_gui.widgets.layout import GAP, STRETCH, column, row, scrolling
from dempo_gui.widgets.sheet.cells import NUMBER_KINDS
from dempo_gui.widgets.text import ElidedLabel, Label, tooltip

_CARDS = {
    "Holdings": ("max_assets", "buy_in", "max_weight", "min_assets", "min_weight"),
    "Trading": ("max_turnover", "min_trade", "cost", "cost_horizon", "value", "lot_size", "price", "current"),
    "Cash": ("max_cash", "cash_rate"),
    "Long and short": ("max_gross",),
}
# A study file may give these one value for all assets. They are shown only if it does.
_RARE = ("price", "current")
_UNSET = Mandate()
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
_WIDTH_FOR_WORDS = 1160


class RuleField(QWidget):
    """One rule: its label, the current portfolio's figure, the field, and a line of help."""

    def __init__(self, key: str) -> None:
        super().__init__()
        term, unset = TERMS[key], getattr(_UNSET, key)
        self.key = key
        kind = NUMBER_KINDS[term.unit]
        empty = _UNSET_WORDS.get(key) or number_text(unset, kind) or "No limit"
        self.field = NumberField(kind, optional=True, placeholder=empty, width=112 if key == "value" else 84)
        self.field.setAccessibleName(term.label)
        self.field.setAccessibleDescription(term.help)
        self.now = Label("", "small", "muted")
        self.help = ElidedLabel(term.help, "small", "muted")
        self.label = Label(term.label)
        self.setLayout(column(row(self.label, STRETCH, self.now, self.field), self.help, spacing=1))
        notifier.changed.connect(self._explain)

    def show_value(self, draft: Draft) -> None:
        value = getattr(draft.mandate, self.key)
        self.field.minimum, self.field.maximum = draft.range_of(self.key)
        if TERMS[self.key].positive:
            self.field.minimum = 0.01
        self.field.set_value(None if value == getattr(_UNSET, self.key) else value)
        if self.key == "cost_horizon":
            self.field.maximum = _MOST_YEARS
            self.setHidden(not draft.has_costs)
        else:
            self.setHidden(self.key in _RARE and not value)

    def show_now(self, figure: str, breach: str) -> None:
        self.now.setText(f"{'✕ ' * bool(breach)}now {figure}" if figure else "")
        self.now.set_tone("warning" if breach else "muted")
        self.now.setToolTip(tooltip(breach or "The current portfolio"))

    def typed(self) -> tuple[Any] | None:
        """The value that committing would give, in a tuple; None where the text would be refused."""
        try:
            value = self.field.read(self.field.text())
        except ValueError:
            return None
        return (getattr(_UNSET, self.key) if value is None else value,)

    def _explain(self) -> None:
        refusal = self.field.refusal
        self.help.setText(refusal.reason if refusal else TERMS[self.key].help)
        self.help.set_tone("danger" if refusal else "muted")


class RulesTab(QWidget):
    """`tried` brings the mandate as it would be if what is being typed were committed."""

    edited = Signal(str, object)
    tried = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.fields = {key: RuleField(key) for key in WHOLE_KEYS}
        self.words = RulesInWords()
        self._mandate = _UNSET
        self._book: list[float] = []
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._try_typed)
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(GAP)
        for number, (title, keys) in enumerate(_CARDS.items()):
            fields = column(*(self.fields[key] for key in keys), STRETCH, spacing=12)
            grid.addWidget(Card(title, fields), *divmod(number, 2))
            grid.setColumnStretch(number % 2, 1)
        grid.setRowStretch(1, 1)
        cards = scrolling(grid)
        cards.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.setLayout(row((cards, 2), (self.words, 1), spacing=GAP))
        for key, each in self.fields.items():
            each.field.committed.connect(partial(self._commit, key))
            each.field.textChanged.connect(self._pause.start)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # In a narrow window the fields need the room more.
        self.words.setVisible(self.width() >= _WIDTH_FOR_WORDS)

    def show_draft(self, draft: Draft) -> None:
        self._mandate = draft.mandate
        for each in self.fields.values():
            each.show_value(draft)
        self._book = list(draft.book.values())

    def show_review(self, review: MandateReview) -> None:
        marks, figures = review.marks, self._figures_now()
        broken = {check.key: check.words for check in review.checks if not check.holds and review.has_book}
        for key, each in self.fields.items():
            each.field.mark(marks.get(Place(key), ""))
            each.show_now(
                figures.get(key, ""),
                f'The current portfolio breaches "{broken[key]}".' if key in broken else "",
            )
        self.words.show_review(review)

    def reveal(self, cells: list[Place]) -> None:
        field = self.fields[cells[0].key].field
        field.setFocus()
        field.selectAll()

    def _figures_now(self) -> dict[str, str]:
        book = self._book
        if not book:
            return {}
        shares = {
            "buy_in": min(map(abs, book)),
            "max_weight": max(book),
            "max_cash": 1 - sum(book),
            "max_gross": sum(map(abs, book)),
        } | ({"min_weight": min(book)} if min(book) < 0 or self._mandate.min_weight > 0 else {})
        held = f"{len(book):,}"
        return {"max_assets": held, "min_assets": held} | {key: percent(x, 1) for key, x in shares.items()}

    def _commit(self, key: str, value: Any) -> None:
        value = getattr(_UNSET, key) if value is None else value
        self.edited.emit(f'Change "{TERMS[key].label}"', with_values(self._mandate, [(Place(key), value)]))

    def _try_typed(self) -> None:
        typing = ((key, each.typed()) for key, each in self.fields.items() if each.field.isModified())
        values = [(Place(key), typed[0]) for key, typed in typing if typed]
        self.tried.emit(with_values(self._mandate, values) if values else self._mandate)
