"""The controls for the part of the data in use: its dates, its frequency and the benchmark."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QWidget

from dempo_engine.common import NameIndex
from dempo_engine.data import History, coarser_frequencies, period_at
from dempo_engine.quality import currencies_matter
from dempo_engine.study import changed
from dempo_gui.pages.data.currency_dialog import edit_currencies
from dempo_gui.pages.data.edits import apply_study
from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.inputs.period_field import PeriodField
from dempo_gui.widgets.layout import STRETCH, column, panel, row
from dempo_gui.widgets.text import Label


class SelectionBar(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.start, self.end = PeriodField("start"), PeriodField("end")
        self.start.committed.connect(self._set_start)
        self.end.committed.connect(self._set_end)
        self.all_dates = Button("All dates", self._use_all_dates, kind="link")
        self.frequency = Choice(
            tip="A lower frequency takes the last price of each period, or its compounded return"
        )
        self.frequency.setAccessibleName("Taken as")
        self.frequency.committed.connect(self._set_frequency)
        self.benchmark = Choice(tip="A column to compare portfolios with. It cannot be bought.")
        self.benchmark.setAccessibleName("Benchmark")
        self.benchmark.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.benchmark.setFixedWidth(180)
        self.benchmark.committed.connect(self._set_benchmark)
        self.currencies = Button(
            "", self._edit_currencies, kind="link", tip="The base currency, and the rates"
        )
        since, taken_as = Label("From", tone="muted"), Label("Taken as", tone="muted")
        since.setMinimumWidth(taken_as.sizeHint().width())
        to = Label("to", tone="muted")
        self._dates = panel(row(since, self.start, to, self.end, self.all_dates, STRETCH, spacing=6))
        self._taken_as = panel(row(taken_as, self.frequency, spacing=6))
        benchmark = row(Label("Benchmark", tone="muted"), self.benchmark, spacing=6)
        self.setLayout(
            column(
                self._dates, row(self._taken_as, benchmark, self.currencies, STRETCH, spacing=18), spacing=8
            )
        )

    def refresh(self) -> None:
        data, selection = self._document.data, self._document.study.selection
        assert data is not None
        self.benchmark.set_options([(None, "None"), *((asset, asset) for asset in data.assets)])
        column = NameIndex(data.assets).find(selection.benchmark) if selection.benchmark else None
        self.benchmark.set_value(None if column is None else data.assets[column])
        self.currencies.setText(f"In {selection.currency}…" if selection.currency else "Currencies…")
        self.currencies.setVisible(currencies_matter(data, self._document.study))
        self._dates.setVisible(isinstance(data, History))
        coarser = coarser_frequencies(data) if isinstance(data, History) else ()
        frequencies = dict.fromkeys(filter(None, (*coarser, selection.resample)))
        self._taken_as.setVisible(bool(frequencies))
        own = f"{data.frequency.capitalize()}, as in the file" if data.frequency else "As in the file"
        self.frequency.set_options([(None, own), *((each, each.capitalize()) for each in frequencies)])
        self.frequency.set_value(selection.resample)
        if isinstance(data, History):
            self.start.set_value(period_at(data, 0) if selection.start is None else selection.start)
            self.end.set_value(period_at(data, -1) if selection.end is None else selection.end)
            self.all_dates.setVisible(selection.start is not None or selection.end is not None)

    def _edit_currencies(self) -> None:
        edit_currencies(self, self._document)

    def _set_start(self, period: Any) -> None:
        assert isinstance(self._document.data, History)
        inside = period is not None and period > period_at(self._document.data, 0)
        self._change("Change the start", start=period if inside else None)

    def _set_end(self, period: Any) -> None:
        """An end at the last row is no end at all, so that refreshed data brings its new rows."""
        assert isinstance(self._document.data, History)
        inside = period is not None and period < period_at(self._document.data, -1)
        self._change("Change the end", end=period if inside else None)

    def _use_all_dates(self) -> None:
        self._change("Use all dates", start=None, end=None)

    def _set_frequency(self, frequency: str | None) -> None:
        self._change("Change the frequency", resample=frequency)

    def _set_benchmark(self, asset: str | None) -> None:
        self._change("Change the benchmark", benchmark=asset)

    def _change(self, label: str, **changes: Any) -> None:
        apply_study(self._document, label, changed(self._document.study, "selection", **changes))
        self.refresh()
