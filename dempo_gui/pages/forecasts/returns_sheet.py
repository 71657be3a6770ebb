"""The table of expected returns: the data's own beside those that the analyst types, pastes or imports."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from dempo_engine.common import DempoError, InputError, count, join_words, percent
from dempo_engine.data import AssetTableSettings, Assumptions
from dempo_engine.mandate import AssetRow, AssetTable, read_asset_table, rows_by_asset
from dempo_engine.scenarios import HIGHEST_FORECAST, check_forecast
from dempo_engine.study import Outlook, Study, with_asset_values, with_forecasts
from dempo_gui.pages.data.opening import DATA_FILTERS
from dempo_gui.pages.data.reading.questions import read_asking
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import add
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet

_NEEDS_PERIOD = "Forecasts are yearly. First say how long one period is, under Scenarios."


class ReturnsSheet(EditableSheet):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._outlook: Outlook | None = None
        self._places: dict[str, int] = {}
        self._rows: Mapping[str, AssetRow] = {}
        tip = "Read a table with the assets' names and their expected returns a year"
        self.import_button = Button("Import…", self._choose_file, icon="import", tip=tip)
        self.clear_button = Button("Clear", self._clear, tip="Remove all typed forecasts")
        add(self.tools, self.import_button, self.clear_button)
        self.edited.connect(self._apply)

    def refresh(self, outlook: Outlook | None) -> None:
        """Without an outlook, forecasts can still be edited: one of them may be what is wrong."""
        data = self._document.data
        assert data is not None
        self._rows = rows_by_asset(self._document.study.mandate, data.assets)
        self._outlook = outlook
        self._places = {asset: place for place, asset in enumerate(outlook.assets)} if outlook else {}
        columns = _columns(outlook, self._document.study, stated=isinstance(data, Assumptions))
        self.show_rows(columns, outlook.assets if outlook else data.assets, self._cell)
        self.import_button.set_blocked(None if data.frequency else _NEEDS_PERIOD)
        self.clear_button.set_blocked(None if self._typed else "No forecast has been typed.")

    @property
    def _typed(self) -> list[str]:
        return [asset for asset, row in self._rows.items() if row.expected_return is not None]

    def import_file(self, path: Path) -> None:
        data = self._document.data
        assert data is not None
        try:
            _, table = read_asking(
                self,
                f"Reading {path.name}",
                AssetTableSettings(),
                lambda settings, monitor: read_asset_table(path, data, settings),
            )
            forecasts = _forecasts_in(table, path)
        except DempoError as error:
            dialogs.show_error(self, "No forecasts were imported", error)
            return
        remarks = _import_remarks(table, forecasts, data.assets)
        heading = f"Import {count(len(forecasts), 'forecast')}?"
        if dialogs.ask(
            self, heading, remarks, ["Import", dialogs.CANCEL], "warning" if table.unmatched else "info"
        ):
            self._document.edit("Import forecasts", with_forecasts(self._document.study, forecasts))

    def _cell(self, asset: str, key: str) -> SheetCell:
        row = self._rows.get(asset) or AssetRow(name=asset)
        if key == "benchmark_weight":
            return SheetCell(row.benchmark_weight, self._document.study.mandate.benchmark_weight or None)
        if key == "typed":
            data, typed = self._document.data, row.expected_return
            undated = data is not None and data.frequency is None and typed is None
            return SheetCell(typed, note=_NEEDS_PERIOD if undated else "", read_only=undated)
        assert self._outlook is not None
        return SheetCell(float(getattr(self._outlook, key)[self._places[asset]]))

    def _apply(self, _label: str, edits: list[SheetEdit]) -> None:
        study = self._document.study
        for column, key in (("typed", "expected_return"), ("benchmark_weight", "benchmark_weight")):
            study = with_asset_values(
                study, key, {edit.row: edit.value for edit in edits if edit.column == column}
            )
        self._document.edit("Change forecasts", study)

    def _clear(self) -> None:
        self._document.edit(
            "Clear forecasts", with_forecasts(self._document.study, dict.fromkeys(self._typed))
        )

    def _choose_file(self) -> None:
        if path := dialogs.choose_file(self, "Import expected returns", DATA_FILTERS):
            self.import_file(path)


def _columns(outlook: Outlook | None, study: Study, *, stated: bool) -> list[SheetColumn]:
    help_line = "Type or paste an arithmetic yearly return, to take the place of this asset's own."
    typed = [
        SheetColumn("typed", "Your forecast\na year", help=help_line, lowest=-1, highest=HIGHEST_FORECAST)
    ]
    if study.forecast.prior == "equilibrium" or study.forecast.views:
        help_line = (
            "The market or policy portfolio. It sets the equilibrium, and weighs the assets in a group."
        )
        typed.insert(
            0, SheetColumn("benchmark_weight", "Benchmark\nweight", help=help_line, lowest=-1, highest=2)
        )
    if outlook is None:
        return typed

    usual_digits = 1 if outlook.horizon.per_year else 2

    def figure(key: str, title: str, help_line: str, digits: int = usual_digits) -> SheetColumn:
        return SheetColumn(key, title, editable=False, help=help_line, digits=digits)

    per, horizon = outlook.per, outlook.horizon
    scaled = (
        f"What the frontier uses, per {horizon.words}, scaled by the square root of time. "
        "The Data page's is from single rows, so trends and reversals make the two differ."
    )
    columns = [
        figure("volatility", f"Volatility\n{per}", "As stated." if stated else scaled),
        figure(
            "data_mean",
            f"{'Stated' if stated else 'Past'} mean\n{per}",
            "The arithmetic return that the data gives, before shrinkage, forecasts and views.",
        ),
    ]
    if outlook.standard_error is not None:
        chance = "How far that mean may well be off by chance alone. Overlapping scenarios are allowed for."
        columns.append(figure("standard_error", "Standard error\nof the mean", chance))
    columns += typed
    if outlook.prior is not None and study.forecast.views and (outlook.prior != outlook.data_mean).any():
        columns.append(figure("prior", f"Prior\n{per}", "The expected return before any view."))
    columns.append(
        figure("mean", f"Used\n{per}", "The arithmetic mean of the scenarios, for every measure of risk.")
    )
    if stated:
        columns.append(
            figure("compound", f"Compound\n{per}", "What that return grows at, given its volatility.")
        )
    if horizon.per_year not in (None, 1):
        columns.append(
            figure("period_mean", f"Used per\n{horizon.words}", "The same, for one holding period.", 2)
        )
    return columns


def _forecasts_in(table: AssetTable, path: Path) -> dict[str, float]:
    forecasts = {row.name: row.expected_return for row in table.rows if row.expected_return is not None}
    if not forecasts:
        unmatched = f" The data has no {join_words(table.unmatched)}." if table.unmatched else ""
        raise InputError(
            f"{path.name} has no expected return for any asset of the data.{unmatched} It needs a column "
            'of asset names, and one headed "Expected return".'
        )
    for asset, forecast in forecasts.items():
        check_forecast(asset, forecast)
    return forecasts


def _import_remarks(table: AssetTable, forecasts: dict[str, float], assets: Sequence[str]) -> str:
    lowest, highest = min(forecasts, key=forecasts.__getitem__), max(forecasts, key=forecasts.__getitem__)
    remarks = [
        f"They run from {percent(forecasts[lowest])} a year ({lowest}) "
        f"to {percent(forecasts[highest])} ({highest})."
    ]
    if table.unmatched:
        remarks.append(f"Not in the data, and so not imported: {join_words(table.unmatched, 30)}.")
    if without := [asset for asset in assets if asset not in forecasts]:
        remarks.append(f"The file has none for {join_words(without)}, which stay as they are.")
    return "\n\n".join(remarks)
