"""The base currency, each asset's own, and the exchange rates between them."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

from PySide6.QtWidgets import QGridLayout, QWidget

from dempo_engine.common import InputError
from dempo_engine.data import CURRENCIES, MINOR_UNITS, Dataset, ExchangeRate, Quote, as_code, quote_words
from dempo_engine.quality import likely_bases, likely_currencies, with_currencies, with_rate_column
from dempo_engine.study import Study, changed, check_currencies
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, add, clear, column, resize_within_screen, row, scrolling_at_need
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet
from dempo_gui.widgets.text import Label

CONVERT, CONVERT_NOTHING = "Convert", "Convert nothing"
_CURRENCY = SheetColumn(
    "currency",
    "Currency",
    "text",
    help="The currency of the asset's column in the data. GBX is pence.",
    choices=(*CURRENCIES, *MINOR_UNITS),
)
_HEDGED = "The share of the currency's moves that is left out. The cost of hedging is not counted."


def edit_currencies(parent: QWidget, document: Document) -> None:
    assert document.data is not None
    dialog = CurrencyDialog(parent, document.data, document.study)
    if choice := dialog.answer():
        unconverted = changed(document.study, "selection", currency=None, fx=())
        document.edit("Change the currencies", dialog.study if choice == CONVERT else unconverted)


class CurrencyDialog(dialogs.MessageDialog):
    """`study` is what Convert would give, and `problem` why it cannot yet."""

    def __init__(self, parent: QWidget, data: Dataset, study: Study) -> None:
        choices = [CONVERT, *[CONVERT_NOTHING] * bool(study.selection.currency), dialogs.CANCEL]
        text = "Returns are converted to the base in each period, and prices at the latest rate."
        super().__init__(parent, "Currencies", text, choices)
        self._data, self._exclude, self.study = data, study.selection.exclude, study
        bases = dict.fromkeys((*likely_bases(data, study), "USD", *CURRENCIES))
        self.base = Choice([(code, code) for code in bases])
        self.base.setAccessibleName("Base currency")
        self.base.committed.connect(self._set_up)
        self._currencies = likely_currencies(data, study)
        self.assets = EditableSheet(hint="Type a code, such as JPY. An empty cell is in the base currency.")
        self.assets.setMinimumWidth(520)
        self.assets.edited.connect(self._set_currencies)
        self.fields: dict[tuple[str, str], Choice | NumberField] = {}
        self._rates = QGridLayout()
        self._rates.setColumnStretch(4, 1)
        self.problem = ""
        self.remark = Label("", wrap=True)
        base = row(Label("Base currency"), self.base, STRETCH)
        add(self.body, base, (scrolling_at_need(column((self.assets, 1), self._rates)), 1), self.remark)
        self._set_up()
        resize_within_screen(self, 720, 560)

    def accept(self) -> None:
        if self.choice != CONVERT or (refusals.all_accepted(self) and not self.problem):
            super().accept()
        else:
            self.choice = None

    def _set_currencies(self, _label: str, edits: list[SheetEdit]) -> None:
        self._currencies |= {edit.row: as_code(edit.value) or None for edit in edits}
        self._set_up()

    def _set_up(self) -> None:
        rates = {rate.column for rate in self.study.selection.fx}
        currencies = {asset: code for asset, code in self._currencies.items() if asset not in rates}
        study = changed(self.study, "selection", exclude=self._exclude)
        self.study = with_currencies(self._data, study, self.base.value(), currencies)
        self.assets.show_rows(
            [_CURRENCY], list(currencies), lambda asset, key: SheetCell(currencies[asset], self.base.value())
        )
        self._show_rates()

    def _show_rates(self) -> None:
        clear(self._rates)
        base = self.base.value()
        rates = [rate for rate in self.study.selection.fx if rate.currency not in (base, *MINOR_UNITS)]
        for place, title in enumerate(("Exchange rate", "Quoted as", "Hedged") if rates else (), 1):
            self._rates.addWidget(Label(title, tone="muted"), 0, place)
        for line, rate in enumerate(rates, 1):
            quotes = [(way, quote_words(way, rate.currency, rate.against or base)) for way in get_args(Quote)]
            fields: dict[str, Choice | NumberField] = {
                "column": Choice([(None, "Choose a column"), *((name, name) for name in self._data.assets)]),
                "quote": Choice(quotes),
                "hedged": NumberField("percent", minimum=0, maximum=1, tip=_HEDGED, width=70),
            }
            self._rates.addWidget(Label(rate.currency), line, 0)
            for place, (key, field) in enumerate(fields.items(), 1):
                field.set_value(getattr(rate, key))
                field.setAccessibleName(f"{rate.currency} {key}")
                field.committed.connect(partial(self._set_rate, rate.currency, key))
                self._rates.addWidget(field, line, place)
                self.fields[rate.currency, key] = field
        self._check()

    def _set_rate(self, currency: str, key: str, value: Any) -> None:
        def edited(rate: ExchangeRate) -> ExchangeRate:
            if key == "column":
                return with_rate_column(self._data, rate, value, self.base.value())
            return replace(rate, **{key: value})

        fx = tuple(edited(rate) if rate.currency == currency else rate for rate in self.study.selection.fx)
        self.study = changed(self.study, "selection", fx=fx)
        if key == "column":
            self._set_up()
            self.fields[currency, "quote"].setFocus()
        self._check()

    def _check(self) -> None:
        value, problem = self.study.mandate.value, ""
        try:
            check_currencies(self._data, self.study)
        except InputError as error:
            problem = getattr(error, "problem", str(error))
        amount = (
            f"The portfolio value of {value:,.0f} is taken to be in {self.base.value()}." if value else ""
        )
        self.remark.setText(problem or amount)
        self.remark.set_tone("danger" if problem else "muted")
        self.problem = problem
