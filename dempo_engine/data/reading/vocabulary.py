"""What headings mean, in the main European languages and in vendors' mnemonics."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from dempo_engine.data.reading.cells.numbers import CURRENCY_CODES

_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "æ": "ae"})
_UNIT_WORDS = {code.lower() for code in CURRENCY_CODES} | {"in", "en", "pct", "percent", "bp", "bps", "euro"}


@lru_cache(maxsize=65_536)
def words_of(text: str) -> tuple[str, ...]:
    """The words and numbers of a heading, in lower case and without accents."""
    if text.isascii():
        return tuple(re.findall(r"[a-z0-9]+", text.lower()))
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


@lru_cache(maxsize=65_536)
def heading_key(text: str) -> str:
    """The form in which headings are looked up: "Adj. Close (EUR)" and "adjClose" are the same."""
    return "".join(word for word in words_of(text) if word not in _UNIT_WORDS)


def phrases(listed: str) -> frozenset[str]:
    return frozenset(heading_key(phrase) for phrase in listed.split(","))


def mentions_percent(text: str) -> bool:
    """Whether a heading or title gives the unit as percent. "Top 10%" does not."""
    pattern = r"(?<!\d)(?<!\d )%|(?<![a-z])(per ?cent(age)?s?|pct|prozent|procent|pour ?cent|porcentaje)\b"
    return re.search(pattern, text, re.IGNORECASE) is not None


def is_unit(text: str) -> bool:
    if re.fullmatch(r"\([^()]*[$€£%/=][^()]*\)", text):
        return True
    return not heading_key(text) or heading_key(text) in ("e", "u", "p", "pence", "points", "local", "unit")


DATE = phrases(
    "date, dates, datum, data, fecha, dato, paivamaara, дата, datetime, date time, timestamp, time period, "
    "as of, as of date, as at, effective date, trade date, trading date, trading day, price date, nav date, "
    "valuation date, value date, observation date, exchange date, calc date, end date, period end, "
    "month end, week ending, datadate, caldt, dlycaldt, mthcaldt, names date, dtyyyymmdd, yyyymmdd, yyyymm, "
    "stichtag, handelstag, kursdatum, bewertungstag, seance, date de valorisation, date vl, ref date, tarih, "
    "日期, 日付, 날짜"
)
DAY = phrases("day, days, tag, jour, giorno, dia, dag, dzien")
WEEK = phrases("week, weeks, woche, kw, semaine, settimana, semana, vecka, uge, tydzien")
MONTH = phrases("month, months, monat, mois, mese, mes, maand, manad, maned, miesiac")
QUARTER = phrases("quarter, quartal, trimestre, kwartaal, kvartal")
YEAR = phrases("year, jahr, annee, anno, ano, jaar, rok")
COUNTER = phrases(
    "period, periode, periodo, t, time, zeit, obs, observation, row, no, nr, n, step, unnamed 0"
)
SCENARIO = phrases("scenario, scenarios, szenario, escenario, cenario, simulation, sim, trial, path, draw")
PROBABILITY = phrases("probability, prob, wahrscheinlichkeit, probabilite, probabilita, probabilidad")
CALENDAR = DATE | DAY | WEEK | MONTH | QUARTER | YEAR | COUNTER | SCENARIO

TICKER = phrases(
    "asset, assets, ticker, tickers, symbol, symbols, tic, ric, instrument, security, stock, ticker symbol, "
    "bloomberg ticker, tsymbol, epic, symbole, simbolo, kurzel, wertpapier, titel, titre, titolo, actif, "
    "activo, ativo, aktie, aandeel, anlage, strumento"
)
NAME = phrases(
    "name, names, nom, nome, nombre, naam, navn, namn, nazwa, bezeichnung, libelle, descrizione, "
    "descripcion, description, company, company name, comnam, conm, security name, security description, "
    "asset name, instrument name, investment, investment name, fund, fund name, fonds, fondo, index name, "
    "series, series name, product, produkt, holding name, issuer, manager, title"
)
PERMANENT_ID = phrases("permno, lpermno, isin, isin code, figi, secid, sec id, fsym id, dscd, security id")
CODE = phrases(
    "code, id, identifier, cusip, ncusip, sedol, wkn, valoren, gvkey, permco, iid, key, series id, "
    "series key, asset id, fund id, codice, codigo, conid, mnemonic, scheme code, crsp fundno"
)
IDENTIFIER = TICKER | NAME | PERMANENT_ID | CODE

_SUMMARY = re.compile(
    r"(grand |sub ?|account |portfolio )?(totals?|totale|totaal|totalt|summe|summa|sum|somme|suma|razem)|"
    r"gesamt\w*|zwischensumme|sous total|average|avg|mean|median|mittelwert|durchschnitt|moyenne|media|"
    r"promedio|gemiddelde|std|stdev|st dev|standard deviation|min|max|minimum|maximum|count|ytd"
)


def is_summary(label: str, *, whole: bool = False) -> bool:
    """Whether a label is that of a total or an average; unless `whole`, "Total 2021" is one too."""
    words = " ".join(words_of(label))
    if whole:
        return _SUMMARY.fullmatch(words) is not None
    return re.search(rf"\b(?:{_SUMMARY.pattern})\b", words) is not None


@dataclass(frozen=True)
class Field:
    """What a column measures. Of an asset's usable fields, the one of lowest `rank` is read.

    A "side" field, such as the day's high, is read only where it is all that an asset has.
    """

    holds: Literal["prices", "returns", "either", "side", "other"]
    rank: int = 99

    @property
    def usable(self) -> bool:
        return self.holds not in ("side", "other")


_BEST_FIRST: tuple[tuple[Literal["prices", "returns", "either"], str], ...] = (
    (
        "prices",
        "total return index, tot return ind, tot return index, return index, ri, tri, tr index, "
        "tot return index gross dvds, tot return index net dvds, total return index gross dividends, "
        "total return index net dividends, performanceindex, total return level, growth of 10000, "
        "value with dividends, total returns index, gross total return index, net total return index",
    ),
    (
        "either",
        "total return, total returns, total return gross, total return net, tot return, tr, gross total "
        "return, net total return, gross return, net return, daily total return, monthly total return, total "
        "return 1d, total return 1mo, p total returnc, gesamtrendite, rendement total, rendimento totale, "
        "rentabilidad total",
    ),
    ("returns", "ret, dlyret, mthret, mret, dret, trt1m, day to day tot return gross dvds"),
    ("prices", "adjusted"),  # and any price below, with a word of `_ADJUSTED` before or after it
    ("returns", "retx, dlyretx, mthretx"),
    (
        "prices",
        "nav, nav per share, nav per unit, net asset value, unit price, fund nav, nav price, vl, "
        "valeur liquidative, valor liquidativo, valore quota, nettoinventarwert, anteilswert, rucknahmepreis",
    ),
    (
        "prices",
        "close, close last, close price, closing price, price close, official close, px last, trdprc 1, prc, "
        "dlyprc, mthprc, prccd, prccm, p price, fg price, schluss, schlusskurs, cloture, cours de cloture, "
        "chiusura, prezzo di chiusura, cierre, precio de cierre, fechamento, fecho, slot, slotkoers, "
        "stangningskurs, slutkurs, sluttkurs, lukkekurs, zamkniecie, kurs zamkniecia, settle, закрытие, "
        "clot, precio cierre, value without dividends, closing, trade close, kapanış, 收盘, 收盘价, 終値, "
        "종가",
    ),
    (
        "prices",
        "price, prices, p, last, last price, px, market price, share price, price index, price return, kurs, "
        "kurse, preis, zuletzt, letzter, cours, prix, dernier, prezzo, prezzi, ultimo, precio, preco, koers, "
        "laatste, senaste, ostatnio, şimdi, cena, цена, index value, index level, level, mid, mid price, "
        "px mid",
    ),
    (
        "returns",
        "return, returns, daily return, daily returns, weekly return, weekly returns, monthly return, "
        "monthly returns, simple return, log return, log returns, rendite, renditen, rendement, rendements, "
        "rendimento, rendimenti, rentabilidad, retorno, avkastning, stopa zwrotu",
    ),
    ("either", "value, values, obs value, wert, valeur, valore, valor, waarde"),
)
VOLUME = phrases(
    "volume, vol, cvol, volumen, volumi, volym, wolumen, объем, px volume, adj volume, acvol uns, umsatz, "
    "stuck, stucke, turnover, turnover by volume, total volume, shares traded, trades, cshtrd, cshtrm, "
    "dlyvol, mthvol, wol, hac, 成交量, 成交额, 交易量, 出来高, 거래량"
)
_SIDE = phrases(
    "open, high, low, bid, ask, offer, vwap, adj open, adj high, adj low, px open, px high, px low, px bid, "
    "px ask, open price, high price, low price, prev close, previous close, bidlo, askhi, eroffnung, erster, "
    "hoch, tief, ouverture, ouv, haut, bas, plus haut, plus bas, apertura, massimo, minimo, maximo, "
    "abertura, maxima, minima, hoog, laag, otwarcie, najwyzszy, najnizszy, ausgabepreis, "
    "max, min, tageshoch, tagestief, precio maximo, precio minimo, offnen, eroffn, eleve, faible, "
    "opening price, açılış, yüksek, düşük, 开盘, 开盘价, 最高, 最高价, 最低, 最低价, 始値, 高値, 安値, "
    "시가, 고가, 저가"
)
_OTHER = phrases(
    "change, chg, net change, nav change, daily change, price change, var, variation, variazione, "
    "veranderung, dividend, dividends, dividende, dividend amount, div cash, distribution, ex dividends, "
    "capital gains, stock splits, split, split factor, split coefficient, split ratio, market cap, mkt cap, "
    "cur mkt cap, market value, mv, shares outstanding, shrout, total net assets, net assets, aum, fund "
    "size, open interest, openint, number of firms, dividend yield, ytd return, cumulative return, premium "
    "discount, cfacpr, cfacshr, ajexdi, ajexm, trfd, trfm, currency, earnings, pe ratio, "
    "securities in issue, zwischengewinn, aktiengewinn, zmiana, 涨跌幅, 涨跌额"
)
_ADJUSTED = (
    "adjusted|adj|bereinigter|bereinigt|ber|ajustee|ajuste|ajustado|ajustada|aggiustata|rettificata|"
    "rettificato|aangepaste|justerad|skorygowany"
)
_INDICATOR = re.compile(r"(ma|sma|ema|smavg|rsi|volatility)\d{1,3}d?|macd")
_FIELDS = {
    **dict.fromkeys(_SIDE, Field("side")),
    **dict.fromkeys(VOLUME | _OTHER | PERMANENT_ID | CODE, Field("other")),
    **{
        key: Field(holds, rank) for rank, (holds, listed) in enumerate(_BEST_FIRST) for key in phrases(listed)
    },
}
# So general that it may as well be the name of an asset, as in "Value, Growth".
VAGUE_FIELD = _FIELDS["value"]


@lru_cache(maxsize=65_536)
def field_of(heading: str) -> Field | None:
    key = heading_key(re.sub(r"^(\d\. |TR\.)", "", heading))
    # Copied from a web page, a heading brings its help text along: "Close Close price adjusted for splits".
    explained = re.match(r"(adjclose|close)(?=(adjusted)?closeprice)", key)
    key = explained[1] if explained else key
    if key in _FIELDS:
        return _FIELDS[key]
    plain = _FIELDS.get(re.sub(rf"^({_ADJUSTED})|({_ADJUSTED})$", "", key, count=1))
    if plain and plain.holds == "prices" and len(key) > 5:
        return min(plain, _FIELDS["adjusted"], key=lambda field: field.rank)
    return Field("other") if _INDICATOR.fullmatch(key) else None


def split_heading(heading: str) -> tuple[str, str] | None:
    """The asset and the field in "ALFA - Close" or "Volume_ALFA"; the longest field wins."""
    breaks = [gap.span() for gap in re.finditer(r"[\s_.:,|/(\[-]+", heading)]
    splits = [(heading[:start], heading[end:]) for start, end in breaks]
    splits += [(field, name) for name, field in splits]
    known = [(name, field) for name, field in splits if words_of(name) and field_of(field)]
    if not known:
        return None
    name, field = max(known, key=lambda split: len(heading_key(split[1])))
    wrapping = " '\"[]" if name.count("(") == name.count(")") else " '\"[]()"
    return name.strip(wrapping), field.strip(" '\"()[]")
