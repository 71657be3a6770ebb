"""One row an asset: its classifications, the current weight, and its own limits."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from dempo_engine.common import InputError, count, percent
from dempo_engine.mandate import (
    IN_BASE,
    ROW_KEYS,
    TERMS,
    TOLERANCE,
    WHOLE_KEYS,
    AssetRow,
    Mandate,
    Place,
    number_in,
    with_classification,
    with_classification_renamed,
    with_labels,
    with_values,
    without_classification,
)
from dempo_gui.pages.mandate.draft import NUMBERS_IN, WORDS_IN, Draft
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import add, column
from dempo_gui.widgets.sheet.cells import Kind, SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet
from dempo_gui.widgets.text import ElidedLabel, literal

_LABEL = "label:"
_OWN_LIMITS = tuple(key for key in ROW_KEYS if key not in ("current", "benchmark_weight", "price"))
# What a lock or an exclusion sets aside.
_OVERRULED = ("min_weight", "buy_in", "max_weight")
_VIEWS = (("all", "All assets"), ("held", "Currently held"), ("own", "With own limits"), ("marked", "Marked"))
_DEFAULT_HELP = "A faint figure is the default from the Rules tab."


class _OwnColumn(NamedTuple):
    noun: str
    question: str
    help: str


_OWN_COLUMNS: dict[Kind, _OwnColumn] = {
    "text": _OwnColumn(
        "a classification",
        "A column in which you give each asset its group, such as Sector, Country or Issuer.",
        "The asset's group. Set limits on it under Groups.",
    ),
    "figure": _OwnColumn(
        "a column of numbers",
        "A figure for each asset, such as ESG score, Carbon, Duration or Yield.",
        "The asset's figure. Limit the portfolio's with Add rule, under Exposure.",
    ),
    "share": _OwnColumn(
        "look-through shares",
        "For funds that lie in several groups. Name the classification and one group, as in Region:Europe.",
        "The share of the asset that lies in this group. Set limits on it under Groups.",
    ),
}


class AssetsTab(QWidget):
    """`columns_changed` is `edited` with the keys to be opened; `removed` has the key of a rule."""

    edited = Signal(str, object)
    columns_changed = Signal(str, object, object)
    removed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._draft = Draft()
        self._rows: dict[str, AssetRow] = {}
        self._marks: dict[Place, str] = {}
        self._breaches: dict[str, str] = {}
        self.sheet = EditableSheet("asset")
        self.sheet.edited.connect(self._apply)
        self.showing = Choice(_VIEWS)
        self.showing.setAccessibleName("Assets shown")
        self.showing.committed.connect(self._narrow)
        self.book = ElidedLabel(tone="muted")
        self.scale_button = Button(
            "Scale to 100%", self._scale_book, kind="link", tip="Scale the current weights to add up to 100%"
        )
        self.columns = QMenu(self)
        menu_button = Button("Columns", tip="Sectors, scores and look-through shares, for rules to rest on")
        menu_button.setMenu(self.columns)
        self.sheet.tools.insertWidget(1, self.showing)
        add(self.sheet.tools, self.book, self.scale_button, menu_button)
        self.setLayout(column(self.sheet))

    def show_draft(self, draft: Draft) -> None:
        self._draft = draft
        self._rows = {name: row for name, (row, _) in draft.strays.items()} | draft.in_use
        self._show_rows()
        self._show_book()
        self._fill_menu()

    def show_review(self, review: MandateReview) -> None:
        if (marks := review.marks, breaches := dict(review.breaches)) != (self._marks, self._breaches):
            self._marks, self._breaches = marks, breaches
            self._show_rows()

    def reveal(self, cells: list[Place]) -> None:
        keys = {row.name: key for key, row in self._rows.items()}
        self.showing.choose("marked" if len({cell.asset for cell in cells}) > 1 else "all")
        self.sheet.go_to(keys.get(cells[0].asset or "", ""), self._key_of(cells[0].key))

    def add_column(self, kind: Kind, then: Callable[[Mandate, str], Mandate] = lambda new, name: new) -> bool:
        """Ask for its name. `then` adds a rule on it in the same step."""
        words = _OWN_COLUMNS[kind]
        if (name := dialogs.ask_text(self, f"Add {words.noun}", words.question)) is None:
            return False

        def change(old: Mandate) -> Mandate:
            if kind == "share" and not all(part.strip() for part in name.partition(":")):
                raise InputError("Put a colon between the classification and the group: Region:Europe.")
            return then(with_classification(old, name), name)

        if added := self._change(f"Add {name}", change, (WORDS_IN if kind == "text" else NUMBERS_IN) + name):
            self.go_to_column(name)
        return added

    def go_to_column(self, key: str) -> None:
        """A key of the assets' rows, or the name of one of the analyst's own columns."""
        self.sheet.go_to(next(iter(self.sheet.model.rows or self._rows), ""), self._key_of(key))

    def _key_of(self, key: str) -> str:
        return _LABEL + key if key in self._draft.column_kinds else key

    def _show_rows(self) -> None:
        draft = self._draft
        shown = {"current", *draft.shown_keys, *(cell.key for cell in self._marks if cell.asset is not None)}
        columns = [
            *map(self._label_column, draft.column_kinds),
            *(self._column(key) for key in ROW_KEYS if key in shown),
        ]
        strays = {name: f"{name} ({why})" for name, (_, why) in draft.strays.items()}
        self.sheet.show_rows(columns, strays | {asset: asset for asset in draft.assets}, self._cell)

    def _column(self, key: str) -> SheetColumn:
        plain = self._draft.column(key)
        if key == "price" and all(
            round(row.price or 0, 2) == (row.price or 0) for row in self._rows.values()
        ):
            return replace(plain, digits=2)
        has_default = key in _OWN_LIMITS and plain.kind != "flag"
        return replace(plain, help=f"{plain.help} {_DEFAULT_HELP}") if has_default else plain

    def _label_column(self, by: str) -> SheetColumn:
        kind = self._draft.column_kinds[by]
        plain = SheetColumn(_LABEL + by, by, kind, help=_OWN_COLUMNS[kind].help)
        if kind == "text":
            return replace(
                plain, choices=tuple(sorted(self._draft.mandate.group_names(by), key=str.casefold))
            )
        return replace(plain, lowest=0, highest=1) if kind == "share" else plain

    def _label_cell(self, row: AssetRow, by: str) -> SheetCell:
        text = row.label(by)
        if self._draft.column_kinds[by] == "text":
            return SheetCell(text)
        if text and math.isnan(number_in(text)):
            return SheetCell(text, tone="warning", note="This is not a number.")
        return SheetCell(number_in(text) if text else None)

    def _cell(self, asset: str, key: str) -> SheetCell:
        row = self._rows[asset]
        if key.startswith(_LABEL):
            cell = self._label_cell(row, key := key.removeprefix(_LABEL))
        elif TERMS[key].unit == "flag":
            cell = SheetCell(getattr(row, key))
        elif key in ("current", "benchmark_weight") and not getattr(self._draft.mandate, key):
            # Blank rather than 0, so that what is held stands out.
            cell = SheetCell(getattr(row, key) or None)
        elif key == "price" and row.price_currency:
            currency = "the base currency" if row.price_currency == IN_BASE else row.price_currency
            cell = SheetCell(
                row.price, note=f"This price is in {currency}. Clear it to give one in the asset's own."
            )
        elif key in _OVERRULED and (row.locked or row.excluded):
            why = "locked" if row.locked else "excluded"
            cell = SheetCell(
                getattr(row, key), note=f"This does not apply while {asset} is {why}.", read_only=True
            )
        else:
            cell = SheetCell(getattr(row, key), getattr(self._draft.mandate, key) or None)
        if reason := self._marks.get(Place(key, row.name)) or self._marks.get(Place("name", row.name)):
            return cell._replace(tone="danger", note=reason)
        if key == "current" and asset in self._breaches:
            return cell._replace(tone="warning", note=self._breaches[asset])
        return cell

    def _show_book(self) -> None:
        book = self._draft.book
        total = sum(book.values())
        # Enough digits to show why a book that looks like 100% is not.
        digits = 6 if TOLERANCE < abs(total - 1) < 5e-5 else 2
        over = total > 1 + TOLERANCE
        rest = "" if abs(total - 1) <= TOLERANCE else ", which is too much" if over else "; the rest is cash"
        held = f"Current weights: {percent(total, digits)} in {count(len(book), 'asset')}{rest}"
        self.book.setText(held if book else "No current weights")
        self.book.set_tone("warning" if over else "muted")
        self.scale_button.setVisible(total > 0 and bool(rest))

    def _fill_menu(self) -> None:
        menu, draft = self.columns, self._draft
        menu.clear()
        for kind, words in _OWN_COLUMNS.items():
            menu.addAction(f"Add {words.noun}…", partial(self.add_column, kind))
        for by in draft.column_kinds:
            menu.addSeparator()
            menu.addAction(literal(f"Rename {by}…"), partial(self._rename, by))
            menu.addAction(literal(f"Remove {by} and the rules on it"), partial(self._remove, by))
        menu.addSeparator()
        # The other rules are removed where they stand on the Rules tab.
        for key in ROW_KEYS:
            if key in draft.shown_keys and key not in WHOLE_KEYS:
                menu.addAction(f"Remove {TERMS[key].label}", partial(self.removed.emit, key))

    def _narrow(self, view: str) -> None:
        marked = {cell.asset for cell in self._marks}
        wanted: dict[str, Callable[[str, AssetRow], bool]] = {
            "held": lambda asset, row: bool(self._draft.mandate.setting(row, "current")),
            "own": lambda asset, row: any(
                getattr(row, key) is not None and getattr(row, key) is not False for key in _OWN_LIMITS
            ),
            "marked": lambda asset, row: row.name in marked or asset in self._breaches,
        }
        rows = (asset for asset, row in self._rows.items() if wanted[view](asset, row))
        self.sheet.show_only(frozenset(rows) if view in wanted else None)

    def _apply(self, label: str, edits: list[SheetEdit]) -> None:
        values, labels = [], []
        for asset, key, value in edits:
            name = self._rows[asset].name
            if key.startswith(_LABEL):
                text = f"{value:.15g}" if isinstance(value, float | int) else value or ""
                labels.append((name, key.removeprefix(_LABEL), text))
                continue
            values.append((Place(key, name), value))
            if key == "price" and value is None:
                values.append((Place("price_currency", name), None))
            if value and key in ("locked", "excluded"):
                values.append((Place("excluded" if key == "locked" else "locked", name), False))
        mandate = with_values(self._draft.mandate, values)
        self.edited.emit(label, with_labels(mandate, labels) if labels else mandate)

    def _scale_book(self) -> None:
        book, rows = self._draft.book, self._draft.in_use
        total = sum(book.values())
        scaled = ((Place("current", rows[asset].name), weight / total) for asset, weight in book.items())
        self.edited.emit("Scale the current portfolio", with_values(self._draft.mandate, scaled))

    def _rename(self, by: str) -> None:
        if (name := dialogs.ask_text(self, f"Rename {by}", initial=by)) is not None:
            kept = (mark + name for mark in (WORDS_IN, NUMBERS_IN) if mark + by in self._draft.opened)
            self._change(f"Rename {by}", lambda old: with_classification_renamed(old, by, name), *kept)

    def _remove(self, by: str) -> None:
        self._change(f"Remove {by}", lambda old: without_classification(old, by))

    def _change(self, label: str, change: Callable[[Mandate], Mandate], *opened: str) -> bool:
        try:
            self.columns_changed.emit(label, change(self._draft.mandate), opened)
        except InputError as error:
            dialogs.show_error(self, "The name cannot be used", error)
            return False
        return True
