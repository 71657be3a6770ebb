"""The currency of each price and amount in an asset table, and what brings it to the base."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.conversion import asset_currencies, base_of, latest_rate, named_currencies, quoted_in
from dempo_engine.data.currencies import CURRENCIES, as_code, heads_currencies, major, stated_in
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.cells.numbers import currency_of
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.vocabulary import words_of
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.io.rows import AssetRows

_CONVERTED = {"base", "reporting", "portfolio", "fund", "account", "basis"}


@dataclass(frozen=True, eq=False)
class TableCurrencies:
    """Lists have a code for each row, and "" for the portfolio's own currency or where none is stated."""

    rows: AssetRows
    data: Dataset
    selection: Selection
    reading: Reading[AssetTableSettings]

    @cached_property
    def labelled(self) -> list[str]:
        """By the table's column of currencies; that of the prices, where it has two."""
        records = self.rows.records
        columns = [column for column, text in enumerate(records.headings) if heads_currencies(text)]
        columns.sort(key=lambda column: not {"price", "quote"} & set(words_of(records.headings[column])))
        texts = records.grid.texts(records.rows, columns[0]) if columns else [""] * len(records.rows)
        return [as_code(text.strip("-– "), named_currencies(self.selection)) for text in texts]

    @cached_property
    def in_data(self) -> list[str]:
        """Those of the assets' columns in the data."""
        labels = {asset: label for asset, label in zip(self.rows.assets, self.labelled, strict=True) if asset}
        stated = asset_currencies(self.data, self.selection, labels)
        return [stated.get(asset or "", "") for asset in self.rows.assets]

    def written(self, column: int | None) -> list[str]:
        """What a column's cells say, or else its heading."""
        records = self.rows.records
        if column is None:
            return [""] * len(records.rows)
        heading = records.headings[column]
        named = (word for word in words_of(heading) if word.upper() in (*CURRENCIES, "EURO"))
        headed = stated_in(heading) or next(named, "")
        signs = (currency_of(text) or headed for text in records.grid.texts(records.rows, column))
        likely = named_currencies(self.selection)
        return [as_code(sign, (own, *likely)) for sign, own in zip(signs, self.labelled, strict=True)]

    def of_prices(self, column: int | None, prices: Floats) -> list[str]:
        found = []
        for row, written in enumerate(self.written(column)):
            asset, own = self.rows.assets[row], self.in_data[row]
            if asset is None:
                own = as_code(stated_in(f"the {self.rows.records.names[row]}")) * bool(self.rows.is_cash[row])
            found.append(
                written
                or self.labelled[row]
                or (quoted_in(self.data, asset, own, prices[row]) if asset else own)
            )
        return found

    def of_values(self, column: int, figures: dict[str, Floats], price_column: int | None) -> list[str]:
        """Values are in the rows' own currencies unless the table shows that they are all in one."""
        records, value, written = self.rows.records, figures["value"], self.written(column)
        settled = self.selection.currency is None and self.reading.settings.holdings is not None
        if any(written) or settled or _CONVERTED & set(words_of(records.headings[column])):
            return written
        if not {"quantity", "price"} <= figures.keys():
            totals = records.grid.numbers[self.rows.total_rows, column]
            return (
                written
                if np.isclose(totals, np.nansum(value), rtol=1e-3).any()
                else list(map(major, self.labelled))
            )
        own, cost = (
            np.array(self.of_prices(price_column, figures["price"])),
            figures["quantity"] * figures["price"],
        )
        whole = np.array(list(map(major, own)))
        exact = np.isclose(cost, value, rtol=0.005)
        # Pence, and bonds priced for 100. The yen's own rate is too near to that to tell.
        local = exact | (np.isclose(cost / 100, value, rtol=0.005) & (whole != "JPY"))
        seen = set(whole[local & (value != 0)].tolist())
        others = whole if len(seen) > 1 else np.full(len(own), seen.pop() if seen else "")
        return list(np.where(exact, own, others).tolist())

    def rates(self, currencies: list[str], needed: Bools, column: int) -> Floats:
        """NaN for a row that is left out and would need a rate. `column` is named where there is no base."""
        records, base, codes = self.rows.records, base_of(self.selection), np.array(currencies)
        used = sorted(set(codes[needed & ~self.rows.left_out].tolist()) - {""})
        if base is None and len(several := sorted(set(map(major, used)))) > 1:
            raise InputError(
                f'The holdings under "{records.headings[column]}" in {records.grid.title} are in several '
                f"currencies ({join_words(several)}), and cannot be added up. Set a base currency and its "
                'exchange rates first, or add a column "market value" in one currency. If they are amounts '
                f"in one already, set {self.reading.option('holdings')} to value."
            )
        rates, told = np.where(needed & (codes != ""), np.nan, 1.0), []
        for code in used:
            words = f"In {records.grid.title}, the holding of {self.rows.names(needed & (codes == code))} is"
            rates[codes == code] = rate = latest_rate(self.data, self.selection, code, words)
            told += [f"{code} at {rate:.6g}"] * (rate != 1)
        if told:
            self.reading.note(f"Holdings were brought to {base or major(used[0])}: {join_words(told)}.")
        return rates
