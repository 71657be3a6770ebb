"""The rows of a table that name no asset of the data, and what is to become of each."""

import difflib
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from dempo_engine.common import Column, name_key, percent
from dempo_engine.data import AssetTableSettings
from dempo_engine.mandate import AssetTable
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, row
from dempo_gui.widgets.result_table import ResultTable


class UnmatchedRows(QWidget):
    """`changed` gives the settings with a choice for the selected rows."""

    changed = Signal(object)

    def __init__(self, assets: Sequence[str], *, has_cash: bool) -> None:
        super().__init__()
        self._assets = {name_key(asset): asset for asset in assets}
        self._names: list[str] = []
        self._taken: set[str] = set()
        self._has_cash = has_cash
        self._settings = AssetTableSettings()
        self.rows = ResultTable(
            "Names not matched", sortable=False, stretch=2, empty_text="Every name was matched."
        )
        self.asset = Choice(
            [(asset, asset) for asset in assets], tip="The asset that the selected row stands for"
        )
        self.asset.setAccessibleName("Asset in the data")
        self.asset.setMaximumWidth(240)
        self.asset.setPlaceholderText("Choose an asset")
        self.asset.committed.connect(self._offer_match)
        self.match = Button("Match to", lambda: self._settle("match"))
        self.as_cash = Button("Count as cash", lambda: self._settle("as_cash"))
        self.leave_out = Button(
            "Leave out",
            lambda: self._settle("leave_out"),
            tip="The other holdings then make up the whole portfolio",
        )
        self.setLayout(
            column((self.rows, 1), row(self.match, self.asset, STRETCH, self.as_cash, self.leave_out))
        )
        if not has_cash:
            self.as_cash.hide()
            self.leave_out.hide()
        self.rows.selectionModel().selectionChanged.connect(self._show_selection)

    def show_table(self, table: AssetTable, settings: AssetTableSettings) -> None:
        self._names, self._settings, self._taken = (
            list(table.unknown),
            settings,
            {own.name for own in table.rows},
        )
        rows = [(name, weight or None, self._fate(name, table)) for name, weight in table.unknown.items()]
        self.rows.set_rows(
            [Column("Name in the file"), Column("Weight", percent), Column("What becomes of it")], rows
        )
        if table.unmatched:
            self.rows.select_row(self._names.index(table.unmatched[0]))
        self._show_selection()

    def _fate(self, name: str, table: AssetTable) -> str:
        settings = self._settings
        if name in settings.match:
            return f"Matched to {settings.match[name]}"
        if name in table.unmatched and self._has_cash:
            return "Not settled: counts as cash" if table.unknown[name] else "Not settled: left out"
        is_cash = name in settings.as_cash or (
            settings.unmatched == "cash" and name not in settings.leave_out
        )
        return "Cash" if is_cash else "Left out"

    def _selected(self) -> list[str]:
        return [self._names[place] for place in self.rows.selected_rows()]

    def _show_selection(self) -> None:
        names = self._selected()
        self.asset.setEnabled(len(names) == 1)
        for button in (self.as_cash, self.leave_out):
            button.set_blocked(None if names else "Select some rows.")
        if len(names) == 1:
            free = [key for key, asset in self._assets.items() if asset not in self._taken] or list(
                self._assets
            )
            nearest = difflib.get_close_matches(name_key(names[0]), free, n=1, cutoff=0.6)
            self.asset.set_value(
                self._settings.match.get(names[0], self._assets[nearest[0]] if nearest else None)
            )
        self._offer_match()

    def _offer_match(self) -> None:
        is_ready = len(self._selected()) == 1 and self.asset.value()
        self.match.set_blocked(None if is_ready else "Select one row, and choose its asset.")

    def _settle(self, way: str) -> None:
        names, settings = self._selected(), self._settings

        def listed(key: str) -> tuple[str, ...]:
            return (
                *(own for own in getattr(settings, key) if own not in names),
                *(names if key == way else ()),
            )

        match = {name: asset for name, asset in settings.match.items() if name not in names}
        if way == "match":
            match[names[0]] = self.asset.value()
        self.changed.emit(
            replace(settings, match=match, as_cash=listed("as_cash"), leave_out=listed("leave_out"))
        )
