"""Currencies as files write them: codes, signs and names, and the headings of exchange rates."""

import re
from collections.abc import Collection
from functools import cache

# Roughly how many buy a dollar. It serves only to tell which way round a rate is quoted.
_PER_DOLLAR = {
    "EUR": 0.9, "GBP": 0.7, "AUD": 1.3, "NZD": 1.5, "USD": 1, "CAD": 1.3, "CHF": 1, "JPY": 120, "AED": 3.7,
    "ARS": 50, "BGN": 1.7, "BRL": 4, "CLP": 700, "CNH": 7, "CNY": 7, "COP": 3000, "CZK": 22, "DEM": 1.8,
    "DKK": 6.5, "EGP": 15, "HKD": 7.8, "HUF": 280, "IDR": 13000, "ILS": 3.6, "INR": 65, "ISK": 120,
    "KRW": 1200, "MXN": 17, "MYR": 4, "NOK": 8, "PEN": 3.4, "PHP": 50, "PLN": 3.7, "RON": 4, "RUB": 60,
    "SAR": 3.75, "SEK": 9, "SGD": 1.4, "THB": 33, "TRY": 8, "TWD": 31, "VND": 22000, "ZAR": 14,
}  # fmt: skip
CURRENCIES = tuple(_PER_DOLLAR)
# Dealers name these first in a pair, in this order.
_NAMED_FIRST = CURRENCIES[:8]
# Prices are quoted in hundredths of these.
MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
_HEADINGS = [
    "currency",
    "ccy",
    "crncy",
    "curr",
    "cur",
    "local currency",
    "local ccy",
    "currency code",
    "trading currency",
    "price currency",
    "quote currency",
    "asset currency",
    "währung",
    "waehrung",
    "wahrung",
    "devise",
    "valuta",
    "divisa",
    "moneda",
]
_CASE_MATTERS = {"GBp": "GBX", "ZAr": "ZAC", "ILs": "ILA"}
# Where a spelling stands for several, the commonest comes first.
_SPELLINGS = {
    "USD": "$, us$, u$, dollar, dollars, us dollar, us dollars, u.s. dollar",
    "EUR": "€, e, euro, euros",
    "GBP": "£, pound, pounds, sterling, pound sterling, british pound",
    "GBX": "p, pence, gb pence",
    "JPY": "¥, 円, y, yen, japanese yen",
    "CHF": "fr, fr., sf, sfr, sfr., franc, swiss franc",
    "CAD": "$, c$, ca$, dollar, canadian dollar",
    "AUD": "$, a$, au$, dollar, australian dollar",
    "NZD": "$, nz$, dollar",
    "HKD": "$, hk$, dollar",
    "SGD": "$, s$, dollar",
    "MXN": "$",
    "CNY": "¥, 元, rmb, yuan, renminbi",
    "SEK": "kr, kr.",
    "NOK": "kr, kr.",
    "DKK": "kr, kr.",
    "INR": "₹, rs, rs., rupee",
    "BRL": "r$",
    "KRW": "₩",
    "RUB": "₽",
    "TRY": "₺",
    "ILS": "₪, shekel",
    "ILA": "agorot",
    "ZAR": "rand",
    "PLN": "zł",
    "CZK": "kč",
    "HUF": "ft",
}
_MEANINGS: dict[str, list[str]] = {code.lower(): [code] for code in (*CURRENCIES, *MINOR_UNITS)}
for _code, _spellings in _SPELLINGS.items():
    for _spelling in _spellings.split(", "):
        _MEANINGS.setdefault(_spelling, []).append(_code)

# In a heading, two letters are likelier a country or a class of shares.
_ANY = "|".join(
    re.escape(word)
    for word in sorted(_MEANINGS, key=len, reverse=True)
    if not re.fullmatch("[a-z]{1,2}", word)
)
_CODE = "|".join(CURRENCIES)
_STATED = re.compile(
    rf"[(\[](?:[^()\[\]]*[ ,])?((?i:{_ANY})|p)(?:[ -](?i:(?:un)?hedged))?[)\]]"
    rf"|\bin ((?i:{_ANY}))$|\w[ _,:-]+({_CODE}|GB[Xp]|ZA[Cc]|ILA|[$€£¥])$"
)
_PAIR = re.compile(
    rf"(?<![^\W_])({_ANY}) ?(per(?: 1| one)?|to(?: 1| one)|to|in|[/_.:-]|) ?({_ANY})(?![^\W_])"
)
_RATE_WORDS = re.compile(
    r"=x?$|\b(fx|spot|rates?|exchange|curncy|close|price|last|mid|bgn(?= curncy))\b|[()\[\]^]"
)


def heads_currencies(heading: str) -> bool:
    return " ".join(heading.lower().replace("_", " ").split()).rstrip(".:") in _HEADINGS


def currency_code(text: str, likely: Collection[str | None] = ()) -> str | None:
    """The code for a code, sign or name. A sign that several share is taken as one of the `likely`."""
    text = " ".join(text.split())
    meanings = [_CASE_MATTERS[text]] if text in _CASE_MATTERS else _MEANINGS.get(text.lower(), [])
    return next((code for code in likely if code in meanings), meanings[0] if meanings else None)


def as_code(text: str, likely: Collection[str | None] = ()) -> str:
    """As `currency_code`, for text that is known to name a currency, if an unfamiliar one."""
    return currency_code(text, likely) or text.strip().upper()


def major(code: str) -> str:
    """Pounds for pence, and any whole currency for itself."""
    return MINOR_UNITS.get(code, code)


def in_major(code: str) -> float:
    return 0.01 if code in MINOR_UNITS else 1.0


@cache
def stated_in(heading: str) -> str:
    """The currency of "Nikkei (JPY)", "Gold in USD" or "Topix JPY", as written. "EUR credit" states none."""
    found = _STATED.search(heading.strip())
    return found[found.lastindex or 0] if found else ""


@cache
def rate_currencies(heading: str) -> tuple[str, ...] | None:
    """The two currencies, or one or none, that the heading of an exchange rate names. None for an asset."""
    text = " ".join(_RATE_WORDS.sub(" ", heading.lower().replace("_", " ")).split())
    if pair := _PAIR.fullmatch(text):
        codes = as_code(pair[1]), as_code(pair[3])
        # Run together, only codes make a pair: "FTRS" is a share.
        spelt_out = pair[2] or text.replace(" ", "").upper() == "".join(codes)
        return codes if spelt_out and major(codes[0]) != major(codes[1]) else None
    code, marked = (
        currency_code(text),
        re.search(r"(?i)=x?$|\b(fx|exchange rate|curncy)\b", heading.replace("_", " ")),
    )
    if code and heading.upper().endswith("=X"):
        return "USD", code
    if code and marked:
        return (code,)
    unnamed = (marked and not text) or re.search(
        r"(?i:exchange rate|wechselkurs)|^D?EX(US[A-Z]{2}|[A-Z]{2}US)$", heading
    )
    return () if unnamed else None


def fits_dollar_rate(code: str, level: float) -> bool:
    """Whether a column that is headed by a bare code could be that currency's rate, and not a share."""
    return code in _NAMED_FIRST and any(0.7 < own / _PER_DOLLAR[code] < 1.4 for own in (level, 1 / level))


def priced_currency(heading: str, pair: tuple[str, str], level: float | None) -> str | None:
    """Of the two currencies of a rate, the one whose price it is: the dollar in "JPY per USD".

    `level` is a value of the rate. None where neither it nor the heading can tell.
    """
    named = rate_currencies(heading) or ()
    found = _PAIR.search(heading.lower().replace("_", " "))
    link = (found[2] if found else "") if set(named) == set(pair) else None
    if link and link.startswith(("per", "to ")):
        return named[1]
    if link == "in" or (link == "" and not (found and " " in found[0])):
        return named[0]
    if level and set(pair) <= _PER_DOLLAR.keys():
        dear, cheap = sorted(pair, key=_PER_DOLLAR.__getitem__)
        if _PER_DOLLAR[cheap] > 2.5 * _PER_DOLLAR[dear]:
            return dear if level > 1 else cheap
    # "EUR/USD" is the dealers' order, and means what they mean. "USD/EUR" is written for both.
    as_dealt = link is not None and named[0] == min(named, key=CURRENCIES.index) and named[0] in _NAMED_FIRST
    return named[0] if as_dealt else None
