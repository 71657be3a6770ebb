"""A table of assets as it was read, with what did not match, before any of it enters the mandate."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from dempo_engine.common import AmbiguousInputError, Column, DempoError, count, join_words, percent
from dempo_engine.data import ASSET_TABLE_OPTIONS, AssetTableSettings, Dataset, Selection
from dempo_engine.mandate import ROW_KEYS, TERMS, AssetTable, read_asset_table, value_words
from dempo_engine.study import Preview, preview_asset_table
from dempo_gui.background.worker import Worker
from dempo_gui.pages.data.reading.file_card import FileCard
from dempo_gui.pages.data.reading.form import ReadingForm
from dempo_gui.pages.data.reading.questions import answered, offers, without_flags
from dempo_gui.pages.mandate.unmatched import UnmatchedRows
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, column, resize_within_screen, row, scrolling
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label

_FORM_WIDTH = 380
_ANSWERS_ON_BUTTONS = 3


class ImportDialog(QDialog):
    """With `benchmark_of`, the file's holdings become the benchmark weights of those assets."""

    def __init__(
        self,
        parent: QWidget | None,
        path: Path,
        data: Dataset,
        benchmark_of: Sequence[str] | None = None,
        *,
        selection: Selection | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {path.name}")
        self._path, self._data, self._benchmark_of = path, data, benchmark_of
        self.settings, self._selection = AssetTableSettings(), selection
        self.table: AssetTable | None = None
        self._reader, self._previewer = Worker(self), Worker(self)
        self._reader.finished.connect(self._show_table)
        self._reader.failed.connect(self._show_failure)
        self._previewer.finished.connect(self._show_preview)

        self.banner = Banner()
        self.notes = Label(tone="muted", wrap=True)
        self.matched = ResultTable("The assets as read", empty_text="No asset was read.")
        self.unmatched = UnmatchedRows(data.assets, has_cash=benchmark_of is None)
        self.unmatched.changed.connect(self._try)
        self.file = FileCard()
        self.file.changed.connect(self._try)
        self.tabs = QTabWidget()
        for view, name in (
            (self.matched, "As read"),
            (self.unmatched, "Not matched"),
            (self.file, "The file"),
        ):
            self.tabs.addTab(view, name)
        self.form = ReadingForm(ASSET_TABLE_OPTIONS, self.settings)
        self.form.changed.connect(self._change)
        options = Card("How it is read", (scrolling(self.form), 1))
        options.setFixedWidth(_FORM_WIDTH)
        self.import_button = Button("Import", self.accept, kind="primary")
        self.effect = Label(tone="muted", wrap=True)
        buttons = row((self.effect, 100), STRETCH, self.import_button, Button(dialogs.CANCEL, self.reject))
        middle = row((column((self.tabs, 1), self.notes), 1), options, spacing=10)
        layout = column(self.banner, (middle, 1), buttons)
        layout.setContentsMargins(14, 14, 14, 12)
        self.setLayout(layout)
        resize_within_screen(self, 1240, 680)
        self._try(self.settings)

    def outcome(self) -> AssetTable | None:
        accepted = self.exec()
        self._reader.cancel()
        self._previewer.cancel()
        self.deleteLater()
        return self.table if accepted else None

    def accept(self) -> None:
        if refusals.all_accepted(self) and self.table:
            super().accept()

    def _change(self, key: str, value: Any) -> None:
        if getattr(self.settings, key) != value:
            self._try(replace(self.settings, **{key: value}))

    def _try(self, settings: AssetTableSettings) -> None:
        path, data = self._path, self._data
        self.settings, self.table = settings, None
        self.form.show_settings(settings)
        self.banner.show_message(f"Reading {path.name}…")
        self.import_button.set_blocked("The file is being read.")
        assets, selection = self._benchmark_of, self._selection
        self._reader.start(lambda monitor, emit: _read(path, data, settings, selection, assets))
        self._previewer.start(lambda monitor, emit: preview_asset_table(path, data, settings))

    def _show_preview(self, seen: Preview) -> None:
        self.file.show_preview(seen, self.settings)
        self.form.show_guesses(seen)

    def _show_table(self, table: AssetTable) -> None:
        self.table = table
        self.banner.show_message(
            _summary(table), "warning" if table.unmatched or not table.rows else "success"
        )
        self._show_rows(table)
        if table.unmatched and self.tabs.currentWidget() is self.matched:
            self.tabs.setCurrentWidget(self.unmatched)
        self.import_button.set_blocked(None if table.rows else "None of the names is an asset in the data.")
        rest = count(len(table.unmatched), "row")
        with_rest = f"Import, with {rest} as cash" if table.unmatched_weight else f"Import without {rest}"
        if self._benchmark_of is not None and table.unmatched_weight:
            self.import_button.setText("Import and scale the rest to 100%")
        else:
            self.import_button.setText(with_rest if table.unmatched else "Import")

    def _show_failure(self, error: Exception) -> None:
        self.matched.set_rows([], [])
        self.notes.hide()
        if self.tabs.currentWidget() is self.matched:
            self.tabs.setCurrentWidget(self.file)
        self.import_button.set_blocked("The file cannot be read this way.")
        if isinstance(error, AmbiguousInputError):
            choices = offers(error) if len(error.choices) <= _ANSWERS_ON_BUTTONS else []
            answers = [(words, partial(self._answer, error, value)) for value, words in choices]
            self.banner.show_message(error.question, "warning", answers)
        elif isinstance(error, DempoError):
            self.banner.show_message(without_flags(str(error)), "danger")
        else:
            self.banner.clear()
            dialogs.show_error(self, "The file could not be read", error)

    def _answer(self, doubt: AmbiguousInputError, value: str) -> None:
        self.tabs.setCurrentWidget(self.matched)
        self._try(answered(self.settings, doubt, value))

    def _show_rows(self, table: AssetTable) -> None:
        keys = [key for key in (*ROW_KEYS, "expected_return") if key in table.columns]
        columns = [Column("Asset"), *map(Column, table.classifications), *map(_column, keys)]
        rows = [
            [each.name, *map(each.label, table.classifications), *(getattr(each, key) for key in keys)]
            for each in table.rows
        ]
        self.matched.set_rows(columns, rows)
        self.unmatched.show_table(table, self.settings)
        self.tabs.setTabText(
            1, f"Not matched ({len(table.unmatched):,})" if table.unmatched else "Not matched"
        )
        self.notes.setText(without_flags(" ".join(table.notes)))
        self.notes.setVisible(bool(table.notes))
        book = "These holdings replace the whole current book. " * ("current" in keys)
        self.effect.setText(f"{book}Only the columns shown are changed." if rows else "")


def _read(
    path: Path,
    data: Dataset,
    settings: AssetTableSettings,
    selection: Selection | None,
    benchmark_of: Sequence[str] | None,
) -> AssetTable:
    table = read_asset_table(path, data, settings, selection)
    return table if benchmark_of is None else table.as_benchmark(set(benchmark_of))


def _column(key: str) -> Column:
    if key == "expected_return":
        return Column("Expected return, a year", percent)
    if TERMS[key].unit == "flag":
        return Column(TERMS[key].label, lambda flag: "Yes" if flag else "")
    return Column(
        TERMS[key].label, percent if key in ("current", "benchmark_weight") else partial(value_words, key)
    )


def _summary(table: AssetTable) -> str:
    sentences = [f"{count(len(table.rows), 'asset')} matched."]
    if "current" in table.columns:
        value = f" of a portfolio worth {table.value:,.0f}" if table.value else ""
        sentences.append(f"They make up {percent(sum(each.current or 0 for each in table.rows))}{value}.")
    if table.unmatched:
        sentences.append(f"Not in the data: {join_words(table.unmatched, most=6)}.")
    if table.unmatched_weight and table.columns == ("benchmark_weight",):
        sentences.append(
            f"{percent(table.unmatched_weight)} of the benchmark is missing from the assets in use."
        )
    elif table.unmatched_weight:
        share = percent(table.unmatched_weight)
        sentences.append(f"That is {share} of the portfolio. Match it, count it as cash or leave it out.")
    return " ".join(sentences)
