"""Setting up a base currency from what the files show: the assets' currencies, and the rates."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from dempo_engine.data.conversion import base_of, evident_quote, rate_columns, rate_of
from dempo_engine.data.currencies import CURRENCIES, fits_dollar_rate, major, rate_currencies
from dempo_engine.data.dataset import Assumptions, Dataset, last_price
from dempo_engine.data.selection_settings import ExchangeRate, Selection
from dempo_engine.study.editing import changed
from dempo_engine.study.in_use import stated_currencies
from dempo_engine.study.settings import Study

# Words and exchanges' suffixes that hint at a currency. They are only ever offered, never applied unasked.
_HINTS = {
    "USD": r"us|u\.s|usa|dollar|american|s&p|nasdaq|treasur(y|ies)",
    "EUR": r"euro(zone|pe|pean)?|german[y]?|france|french|dax|cac|bunds?|\w+\.(de|pa|as|mi|mc)",
    "GBP": r"uk|sterling|british|ftse|gilts?|\w+\.l",
    "JPY": r"yen|japan(ese)?|nikkei|topix|jgbs?|\w+\.t",
    "CHF": r"swiss|smi|\w+\.sw",
    "CAD": r"canad(a|ian)|tsx|\w+\.to",
    "AUD": r"australian?|asx|\w+\.ax",
    "HKD": r"hang seng|\w+\.hk",
}


def rate_like(data: Dataset) -> dict[str, tuple[str, ...]]:
    """The columns that are headed as exchange rates are, with the currencies that they name."""
    named = {asset: rate_currencies(asset) for asset in data.assets}
    bare = (code for code in CURRENCIES if code in named and fits_dollar_rate(code, last_price(data, code)))
    named |= {code: (code,) for code in bare}
    return {asset: currencies for asset, currencies in named.items() if currencies is not None}


def currencies_matter(data: Dataset, study: Study) -> bool:
    if study.selection.currency or study.selection.fx:
        return True
    mixed = len(set(map(major, stated_currencies(data, study).values()))) > 1
    return not isinstance(data, Assumptions) and (mixed or bool(rate_like(data)))


def likely_currencies(data: Dataset, study: Study) -> dict[str, str | None]:
    """Of every asset that is no exchange rate: as stated, else the base, else as its name hints."""
    stated, rates = stated_currencies(data, study), {*rate_like(data), *rate_columns(data, study.selection)}
    base = base_of(study.selection)
    known = {code for pair in rate_like(data).values() for code in pair} | set(map(major, stated.values()))

    def hinted(asset: str) -> str | None:
        words = {code: "|".join(filter(None, (code, _HINTS.get(code)))) for code in known}
        found = [code for code, own in words.items() if re.search(rf"(?i)\b({own})\b", asset)]
        return found[0] if len(found) == 1 else None

    assets = (asset for asset in data.assets if asset in stated or asset not in rates)
    return {asset: stated.get(asset) or base or hinted(asset) for asset in assets}


def likely_bases(data: Dataset, study: Study) -> list[str]:
    """The currencies in view, starting with the study's base and those of most assets and rates."""
    likely = likely_currencies(data, study)
    votes = Counter(major(code) for code in likely.values() if code)
    in_rates = Counter(code for pair in rate_like(data).values() for code in pair)
    # Assets whose names say nothing are likelier at home than in the currency that others spell out.
    for code in in_rates.keys() - votes.keys():
        votes[code] = sum(own is None for own in likely.values())
    ranked = sorted(votes, key=lambda code: (-votes[code], -in_rates[code], code != "USD", code))
    return list(dict.fromkeys(filter(None, (base_of(study.selection), *ranked))))


def with_currencies(data: Dataset, study: Study, base: str, currencies: Mapping[str, str | None]) -> Study:
    """The study with assets in these `currencies` (None is the base), and such rates as the data has.

    Columns that look like rates and serve as none are left out.
    """
    old, wanted = study.selection, {asset: code or base for asset, code in currencies.items()}
    filed = stated_currencies(data, changed(study, "selection", currency=base, fx=()))
    listed: dict[str, list[str]] = {}
    for asset, code in wanted.items():
        listed.setdefault(major(code), [])
        if code != filed.get(asset, base):
            listed.setdefault(code, []).append(asset)
    alone = len(set(map(major, listed)) - {base}) == 1 == len(rate_like(data))
    tables = {code: _rate(data, old, code, base, alone) for code in listed}
    for link in {table.against for table in tables.values()} - tables.keys():
        tables |= {link: _rate(data, old, link, base, False)} if link else {}
    fx = tuple(
        replace(table, assets=tuple(listed.get(code, ())))
        for code, table in tables.items()
        if code != base or listed[code]
    )
    spare = [name for name in rate_like(data) if name not in {*wanted, *(table.column for table in fx)}]
    return changed(
        study, "selection", currency=base, fx=fx, exclude=tuple(dict.fromkeys((*old.exclude, *spare)))
    )


def with_rate_column(data: Dataset, rate: ExchangeRate, column: str | None, base: str) -> ExchangeRate:
    """`rate` by another column, quoted as far as that tells."""
    if column is None:
        return replace(rate, column=None, quote=None, against=None)
    named = rate_currencies(column) or ()
    against = (
        next((code for code in named if code != rate.currency), base) if rate.currency in named else base
    )
    quote = evident_quote(data, data.assets.index(column), rate.currency, against)
    return replace(rate, column=column, quote=quote, against=None if against == base else against)


def _rate(data: Dataset, old: Selection, currency: str, base: str, alone: bool) -> ExchangeRate:
    """The study's own rate; else a direct one; else one through a third currency; else none.

    With one rate and one currency `alone`, the heading need not name both currencies.
    """
    if currency == base or currency != major(currency):
        return ExchangeRate(currency=currency)
    own = rate_of(old, currency)
    if own and base_of(old) == base:
        return replace(own, currency=currency)
    pairs = {column: set(named) for column, named in rate_like(data).items()}
    links = [code for code in CURRENCIES if {code, base} in pairs.values()]
    wanted = [{currency, base}, *({currency, link} for link in links)]
    wanted += [{currency}] * (alone or base == "USD") + [set[str]()] * alone
    column = next((column for pair in wanted for column, named in pairs.items() if named == pair), None)
    return with_rate_column(
        data, ExchangeRate(currency=currency, hedged=own.hedged if own else 0), column, base
    )
