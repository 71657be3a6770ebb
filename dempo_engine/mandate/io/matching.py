"""Which asset of the data a name in a table stands for, and which names stand for cash."""

import re
from collections import defaultdict

from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.vocabulary import CURRENCY_CODES, without_exchange, words_of

_CASH = re.compile(
    r"\b(cash|fcash|money (market|mkt|mrkt|fund)|mmf|mmkt|sweep|pending activity|bargeld|barbestand|"
    r"barmittel|kasse|kontostand|liquiditat|liquide mittel|liquidites?|tresorerie|especes|liquidita|contanti|"
    r"liquidez|efectivo|caixa|liquiditeiten|kas|bank ?account|bank deposits?|geldmarkt\w*|liquidity (fund|"
    r"fd)|(treasury|trsy|treas|govt|government|gov|prime) (oblig\w*|reserves?)|mktliq|treps|(reverse )?repo|"
    r"repurchase agreements?|(net )?other assets|net current assets|net receivables?|"
    r"receivables? (and )?payables?)\b|^((u ?s|united states|canadian|australian|hong kong|singapore|"
    r"new zealand|new taiwan) dollars?|euros?|(british )?pounds?( sterling)?|(japanese )?yen|swiss francs?|"
    r"(swedish|danish|norwegian) kron[ae])( currency)?$"
)
_SHARE_CLASS = re.compile(r"(?<=[A-Z])[./ -](?=[A-Z]$)")
_ORNAMENTS = re.compile(r"\*+$|,? (inc|corp|corporation|co|ltd|limited|plc|n\.v|s\.a|spa)\.?$", re.IGNORECASE)
_MARKET = re.compile(r"[ .]([A-Z]{1,2})(?: (?i:equity))?$")
# How vendors mark the markets of one country. The same ticker in another may be another company.
_COUNTRIES = {
    code: codes
    for codes in (
        *("US UN UW UQ UA UP UR UF N O OQ", "LN L", "GR GY DE", "FP PA", "IM MI", "NA AS", "SM SQ MC"),
        *("SW VX S", "JP JT T", "CN CT TO", "AU AT AX", "BZ SA"),
    )
    for code in codes.split()
}


class Matcher:
    """Finds an asset by its name, regardless of case and spaces, or by a code that the data gave for it."""

    def __init__(self, data: Dataset) -> None:
        self._assets, self._index = data.assets, NameIndex(data.assets)
        self._aliases = {name_key(alias): name for alias, name in data.aliases.items() if name in data.assets}
        # Vendors differ on how to write a share class: "BRK.B", "BRK-B", "BRK/B", "BRKB".
        for name in filter(_SHARE_CLASS.search, data.assets):
            for mark in (".", "/", "-", ""):
                self._aliases.setdefault(name_key(_SHARE_CLASS.sub(mark, name)), name)
        self._stems: dict[str, list[str]] = defaultdict(list)
        for name in data.assets:
            self._stems[_stem(name)].append(name)

    def exact(self, text: str) -> str | None:
        position = self._index.find(text)
        return self._aliases.get(name_key(text)) if position is None else self._assets[position]

    def loose(self, text: str) -> str | None:
        """Also "ENI" for "ENI IM Equity", and either for "ENI.MI"."""
        stem = _stem(text)
        alike = [
            name
            for name in self._stems.get(stem, [])
            if stem in (name_key(text), name_key(name)) or _country(text) == _country(name) != ""
        ]
        return self.exact(text) or (alike[0] if len(alike) == 1 else None)


def _stem(name: str) -> str:
    return without_exchange(_ORNAMENTS.sub("", name))


def _country(name: str) -> str:
    market = _MARKET.search(name)
    return _COUNTRIES.get(market[1], market[1]) if market else ""


def is_cash(label: str) -> bool:
    """Tickers of five letters that end in XX are those of American money funds."""
    if label in CURRENCY_CODES or re.fullmatch(r"[A-Z]{3}XX\**", label):
        return True
    return _CASH.search(" ".join(words_of(label))) is not None
