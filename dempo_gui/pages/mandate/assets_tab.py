"""One row an asset: its classifications, the current weight, and its own limits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from dempo_engine.common import InputError, count, percent
from dempo_engine.mandate import (
    ROW_KEYS,
    TERMS,
    TOLERANCE,
    AssetRow,
    Mandate,
    Place,
    with_classification,
    with_classification_renamed,
    with_labels,
    with_values,
    without_classification,
)
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import add, column
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet
from dempo_gui.widgets.text import ElidedLabel, literal

_LABEL = "label:"
_OWN_LIMITS = tuple(key for key in ROW_KEYS if key not in ("current", "price"))
# What a lock or an exclusion sets aside.
_OVERRULED = ("min_weight", "buy_in", "max_weight")
_VIEWS = (("all", "All assets"), ("held", "Currently held"), ("own", "With own limits"), ("marked", "Marked"))
_DEFAULT_HELP = "A faint figure is the default from the Rules tab."


class AssetsTab(QWidget):
    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self._draft = Draft(Mandate(), (), ())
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
        self.classifications = QMenu(self)
        menu_button = Button("Classifications", tip="Columns such as sector or country, for limits on groups")
        menu_button.setMenu(self.classifications)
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
        self.sheet.go_to(keys.get(cells[0].asset or "", ""), cells[0].key)

    def add_classification(self) -> bool:
        text = "A column in which you give each asset its group, such as Sector, Country or Rating."
        name = dialogs.ask_text(self, "Add a classification", text)
        return name is not None and self._change(f"Add {name}", lambda old: with_classification(old, name))

    def go_to_last_classification(self) -> None:
        if self._rows and (names := self._draft.mandate.all_classifications):
            self.sheet.go_to(next(iter(self.sheet.model.rows or self._rows)), _LABEL + names[-1])

    def _show_rows(self) -> None:
        draft = self._draft
        columns = [*map(self._label_column, draft.mandate.all_classifications), *map(self._column, ROW_KEYS)]
        strays = {name: f"{name} ({why})" for name, (_, why) in draft.strays.items()}
        self.sheet.show_rows(columns, strays | {asset: asset for asset in draft.assets}, self._cell)

    def _column(self, key: str) -> SheetColumn:
        plain = self._draft.column(key, _on_two_lines(TERMS[key].label))
        if key == "price" and all(
            round(row.price or 0, 2) == (row.price or 0) for row in self._rows.values()
        ):
            return replace(plain, digits=2)
        has_default = key in _OWN_LIMITS and plain.kind != "flag"
        return replace(plain, help=f"{plain.help} {_DEFAULT_HELP}") if has_default else plain

    def _label_column(self, by: str) -> SheetColumn:
        groups = tuple(sorted(self._draft.mandate.group_names(by), key=str.casefold))
        return SheetColumn(
            _LABEL + by, by, "text", help="The asset's group. Set limits on it under Groups.", choices=groups
        )

    def _cell(self, asset: str, key: str) -> SheetCell:
        row = self._rows[asset]
        if key.startswith(_LABEL):
            cell = SheetCell(row.label(key.removeprefix(_LABEL)))
        elif TERMS[key].unit == "flag":
            cell = SheetCell(getattr(row, key))
        elif key == "current" and not self._draft.mandate.current:
            # Blank rather than 0, so that what is held stands out.
            cell = SheetCell(row.current or None)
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
        menu = self.classifications
        menu.clear()
        menu.addAction("Add a classification…", self._add_here)
        for by in self._draft.mandate.all_classifications:
            menu.addSeparator()
            menu.addAction(literal(f"Rename {by}…"), partial(self._rename, by))
            menu.addAction(literal(f"Remove {by} and its limits"), partial(self._remove, by))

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
                labels.append((name, key.removeprefix(_LABEL), value))
                continue
            values.append((Place(key, name), value))
            if value and key in ("locked", "excluded"):
                values.append((Place("excluded" if key == "locked" else "locked", name), False))
        mandate = with_values(self._draft.mandate, values)
        self.edited.emit(label, with_labels(mandate, labels) if labels else mandate)

    def _scale_book(self) -> None:
        book, rows = self._draft.book, self._draft.in_use
        total = sum(book.values())
        scaled = ((Place("current", rows[asset].name), weight / total) for asset, weight in book.items())
        self.edited.emit("Scale the current portfolio", with_values(self._draft.mandate, scaled))

    def _add_here(self) -> None:
        if self.add_classification():
            self.go_to_last_classification()

    def _rename(self, by: str) -> None:
        if (name := dialogs.ask_text(self, f"Rename {by}", initial=by)) is not None:
            self._change(f"Rename {by}", lambda old: with_classification_renamed(old, by, name))

    def _remove(self, by: str) -> None:
        self._change(f"Remove {by}", lambda old: without_classification(old, by))

    def _change(self, label: str, change: Callable[[Mandate], Mandate]) -> bool:
        try:
            self.edited.emit(label, change(self._draft.mandate))
        except InputError as error:
            dialogs.show_error(self, "The name cannot be used", error)
            return False
        return True


def _on_two_lines(title: str) -> str:
    """Broken at the space nearest its middle, which keeps the columns narrow."""
    spaces = [place for place, letter in enumerate(title) if letter == " "]
    at = min(spaces, key=lambda place: abs(2 * place - len(title)), default=None)
    return title if at is None else f"{title[:at]}\n{title[at + 1 :]}"
