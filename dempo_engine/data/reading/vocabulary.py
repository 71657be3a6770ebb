"""What headings mean, in the main European languages and in vendors' mnemonics."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from dempo_engine.common.names import name_key
from dempo_engine.data.currencies import CURRENCIES, MINOR_UNITS

CURRENCY_CODES = frozenset((*CURRENCIES, *MINOR_UNITS))
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "æ": "ae"})
_UNIT_WORDS = {
    *map(str.lower, CURRENCY_CODES),
    "in",
    "en",
    "pct",
    "percent",
    "bp",
    "bps",
    "pence",
    "euro",
    "元",
    "円",
}
_TWO_SCRIPTS = re.compile(r"[^a-z0-9]+([a-z]{3,})|([a-z]{4,})[^a-z0-9]+")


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
    key = "".join(word for word in words_of(text.replace("(p)", "")) if word not in _UNIT_WORDS)
    # Of a heading in two scripts, such as "收盘Close", the Latin one counts.
    two_scripts = None if key.isascii() else _TWO_SCRIPTS.fullmatch(key)
    return two_scripts[1] or two_scripts[2] if two_scripts else key


def phrases(listed: str) -> frozenset[str]:
    return frozenset(heading_key(phrase) for phrase in listed.split(","))


def mentions_percent(text: str) -> bool:
    """Whether a heading or title gives the unit as percent. "Top 10%" does not."""
    pattern = r"(?<!\d)(?<!\d )%|(?<![a-z])(per ?cent(age)?s?|pct|prozent|procent|pour ?cent|porcentaje)\b"
    return re.search(pattern, text, re.IGNORECASE) is not None


_REMARK = re.compile(
    r"(net|gross) (of|returns?$)|(after|before) (fees|costs|tax)|(source|note|since|as of|base|rebased)\b|"
    r"(un)?hedged( to| in|$)|(not )?seasonally|(in )?(thousands|millions)|(incl|excl)(uding)? |"
    r"(daily|weekly|monthly|quarterly|annual)( data)?$"
)


def is_unit(text: str) -> bool:
    """Whether a heading says how the figures are measured, and so is no name."""
    if re.fullmatch(r"\([^()]*[$€£%/=][^()]*\)", text) or _REMARK.match(" ".join(words_of(text))):
        return True
    return not heading_key(text) or heading_key(text) in ("e", "u", "p", "pence", "points", "local", "unit")


DATE = phrases(
    "date, dates, datum, data, fecha, dato, paivamaara, дата, datetime, date time, timestamp, time period, "
    "as of, as of date, as at, effective date, trade date, trading date, trading day, price date, nav date, "
    "valuation date, value date, observation date, exchange date, calc date, end date, period end, "
    "month end, week ending, datadate, caldt, dlycaldt, mthcaldt, names date, dtyyyymmdd, yyyymmdd, yyyymm, "
    "stichtag, handelstag, kursdatum, bewertungstag, seance, date de valorisation, date vl, ref date, tarih, "
    "trddt, trdmnt, tradedate, 日期, 交易日期, 净值日期, 日付, 年月日, 基準日, 날짜, 일자"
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
    "activo, ativo, aktie, aandeel, anlage, strumento, stkcd, ts code, stock code, symbol cusip, holding "
    "ticker, stock ticker, 证券代码, 股票代码"
)
NAME = phrases(
    "name, names, nom, nome, nombre, naam, navn, namn, nazwa, bezeichnung, libelle, descrizione, "
    "descripcion, description, company, company name, comnam, conm, security name, security description, "
    "asset name, instrument name, investment, investment name, fund, fund name, fonds, fondo, index name, "
    "series, series name, product, produkt, holding name, scheme name, short name, stock name, portfolio "
    "name, issuer, manager, title"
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
        "value with dividends, 基準価額 分配金再投資, 分配金再投資基準価額, 复权单位净值, 复权净值, "
        "total returns index, gross total return index, net total return "
        "index",
    ),
    (
        "either",
        "total return, total returns, total return gross, total return net, tot return, tr, gross total "
        "return, net total return, gross return, net return, daily total return, monthly total return, total "
        "return 1d, total return 1mo, p total returnc, gesamtrendite, rendement total, rendimento totale, "
        "rentabilidad total",
    ),
    ("returns", "ret, dlyret, mthret, mret, dret, trt1m, mretwd, dretwd, day to day tot return gross dvds"),
    ("prices", "adjusted"),  # and any price below, with a word of `_ADJUSTED` before or after it
    ("returns", "retx, dlyretx, mthretx, mretnd, dretnd"),
    (
        "prices",
        "nav, nav per share, nav per unit, net asset value, unit price, fund nav, nav price, vl, "
        "valeur liquidative, valor liquidativo, valore quota, nettoinventarwert, anteilswert, "
        "rucknahmepreis, net asset value per share, nav share, daily nav, стоимость пая, "
        "vl quota, 单位净值, 基準価額",
    ),
    (
        "prices",
        "close, close last, close price, closing price, price close, official close, px last, trdprc 1, prc, "
        "dlyprc, mthprc, prccd, prccm, p price, fg price, schluss, schlusskurs, cloture, cours de cloture, "
        "chiusura, prezzo di chiusura, cierre, precio de cierre, fechamento, fecho, slot, slotkoers, "
        "stangningskurs, slutkurs, sluttkurs, lukkekurs, zamkniecie, kurs zamkniecia, settle, закрытие, "
        "clot, precio cierre, value without dividends, closing, trade close, kapanış, "
        "收盘, 收盘价, 收盤價, 終値, 종가, clsprc, mclsprc",
    ),
    (
        "prices",
        "price, prices, p, last, last price, px, market price, share price, price index, price return, kurs, "
        "kurse, preis, zuletzt, letzter, cours, prix, dernier, prezzo, prezzi, ultimo, precio, preco, koers, "
        "laatste, senaste, ostatnio, şimdi, cena, цена, index value, index level, level, mid, mid price, "
        "px mid, fiyat, exit price, redemption price",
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
DISTRIBUTION = phrases(
    "dividend, dividends, div, dividende, dividenden, dividendo, dividendos, dividend amount, div cash, "
    "dividend per share, dividends per share, cash dividend, ex dividend, ex dividends, distribution, "
    "distributions, distribution amount, distribution per share, distribution per unit, total distribution, "
    "income distribution, capital gain, capital gains, capital gain distribution, st cap gains, lt cap "
    "gains, short term capital gain, long term capital gain, ausschuttung, ausschuttungen, "
    "分红, 分配金"
)
_SIDE = phrases(
    "open, high, low, bid, ask, offer, vwap, adj open, adj high, adj low, px open, px high, px low, px bid, "
    "px ask, open price, high price, low price, prev close, previous close, bidlo, askhi, eroffnung, erster, "
    "hoch, tief, ouverture, ouv, haut, bas, plus haut, plus bas, apertura, massimo, minimo, maximo, "
    "abertura, maxima, minima, hoog, laag, otwarcie, najwyzszy, najnizszy, ausgabepreis, "
    "max, min, tageshoch, tagestief, precio maximo, precio minimo, offnen, eroffn, eleve, faible, "
    "opening price, açılış, yüksek, düşük, 开盘, 开盘价, 最高, 最高价, 最低, 最低价, 始値, 高値, 安値, "
    "시가, 고가, 저가, 開盤價, 最高價, 最低價, "
    "bid price, ask price, offer price, откр, макс, мин, открытие, максимум, минимум, "
    "entry price, application price, repurchase price, sale price, issue price, public offering price"
)
_OTHER = phrases(
    "change, chg, net change, nav change, daily change, price change, var, variation, variazione, "
    "veranderung, stock splits, split, split factor, split coefficient, split ratio, market cap, mkt cap, "
    "cur mkt cap, market value, mv, shares outstanding, shrout, total net assets, net assets, aum, fund "
    "size, open interest, openint, number of firms, dividend yield, ytd return, cumulative return, premium "
    "discount, cfacpr, cfacshr, ajexdi, ajexm, trfd, trfm, currency, earnings, pe ratio, "
    "securities in issue, zwischengewinn, aktiengewinn, zmiana, 涨跌幅, 涨跌额, yield, ytm, "
    "yield to maturity, cpi, consumer price index, inflation, inflation rate, eps, drawdown, "
    "units outstanding, anteile, 純資産総額, 累计净值, "
    "日增长率, сча, pe10, cape, d12, e12, cpiaucsl, cpiaucns, cpilfesl, pcepi, hicp, gdp, gdpc1, indpro, "
    "unrate, payems, m2sl, vl patrim liq, fon toplam değer, tedavüldeki pay sayısı"
)
_ADJUSTED = (
    "adjusted|adj|bereinigter|bereinigt|ber|ajustee|ajuste|ajustado|ajustada|aggiustata|rettificata|"
    "rettificato|aangepaste|justerad|skorygowany"
)
_INDICATOR = re.compile(r"(ma|sma|ema|smavg|rsi|volatility)\d{1,3}d?|macd")
_PAYMENT = re.compile(
    r"(income|ordinary|regular|special|cash|gross|net)?(dividend|distribution)s?(cpu|paid|per(share|unit))?"
)
_FIELDS = {
    **dict.fromkeys(_SIDE, Field("side")),
    **dict.fromkeys(VOLUME | DISTRIBUTION | _OTHER | PERMANENT_ID | CODE, Field("other")),
    **{
        key: Field(holds, rank) for rank, (holds, listed) in enumerate(_BEST_FIRST) for key in phrases(listed)
    },
}
# So general that it may as well be the name of an asset, as in "Value, Growth".
VAGUE_FIELD = _FIELDS["value"]
NAV, CLOSE, PRICE = _FIELDS["nav"], _FIELDS["close"], _FIELDS["price"]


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
    # In two languages: "Schluss / Close".
    halves = [_FIELDS.get(heading_key(half)) for half in re.split(r"[/(|（]", heading)]
    if len(halves) == 2 and halves[0] and halves[1] and halves[0].holds == halves[1].holds:
        return min(halves[0], halves[1], key=lambda field: field.rank)
    is_twofold = " / " in heading and heading.count(" ") > 3 and Field("other") in halves
    if is_twofold or (halves[0] == Field("other") and not heading.isascii()):
        return Field("other")
    return Field("other") if _INDICATOR.fullmatch(key) or _PAYMENT.fullmatch(key) else None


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


_EXCHANGE = re.compile(
    r"( [A-Z]{2})? (Equity|Index|Curncy|Comdty)$| [A-Z]{2}$|\.[A-Z]{1,3}$|^[A-Z]+:", re.IGNORECASE
)
_STATISTIC = re.compile(
    r"(?:(.*?) )??((?:rolling|moving|max|annuali[sz]ed|realised|realized|implied|\d+ ?(?:d|day|w|week|m|"
    r"month)?) )*(dividend yield|div yield|dividends?|distributions?|volume|turnover|market cap|mkt cap|pe|"
    r"p e|pe ratio|p b|eps|earnings|beta|volatility|vol|std|stdev|std dev|variance|sharpe|sharpe ratio|"
    r"drawdown|correlation|average|avg|mean|[sed]?ma ?\d*|rsi ?\d*|dd|ytd|mtd|cumulative|weight|rank|signal|"
    r"mavg|(?:upper|lower|middle) (?:bollinger )?band|bollinger(?: \w+)?|"
    r"z score|shares outstanding|aum)(?: \d+ ?[a-z]*)?"
)
_YIELD = re.compile(
    r"(?<!high )(?<!hi )\b(yields?|ytm|ytw|yld|umlaufrendite|zinssatz|taux|libor|euribor|sofr|sonia|estr|"
    r"unemployment|fed funds|yoy|inflation(?! (link|prot))|oas)\b|\b(interest|funds|policy|bank|base|"
    r"discount|swap|repo|bill|treasury|free|mortgage|deposit|maturity|inflation|unemployment) rates?\b"
)
# The codes of the common sources, and a bare maturity such as "US 10 Yr".
_YIELD_NAME = re.compile(
    r"dgs\d+(mo)?|gs\d+m?|d?tb\d+(ms|wk|yr)?|dff|fedfunds|t10y\dm?y?|dfii\d+|d(aaa|baa)|tnx|irx|fvx|tyx|"
    r"(usgg|gukg|gdbr|baml)\w+( index)?|((us|u s|uk|ust|treasury|bund|gilt|t bill) )*\d\d?( 5)? ?"
    r"(y|yr|year|m|mo|month|wk|week)s?( (us|treasury|t|bill|note|rate))*"
)
RISKLESS = phrases("rf, risk free, rfree, riskfree rate, t bill, t bills")
FUNDAMENTAL = phrases("dividend, dividends, earnings, eps")
_PRODUCT = frozenset(("etf", "fund", "ucits", "trust", "total", "tr", "acc", "equity", "portfolio", "return"))


@lru_cache(maxsize=65_536)
def without_exchange(name: str) -> str:
    """The form in which "ENI", "ENI IM Equity" and "ENI.MI" are the same."""
    return name_key(_EXCHANGE.sub("", name))


def statistic_in(heading: str) -> tuple[str, str] | None:
    """The asset, as `without_exchange` gives it, and the statistic in "ALFA 30d Volatility"."""
    found = _STATISTIC.fullmatch(" ".join(words_of(heading[:200])))
    if not found:
        return None
    lead = re.match(rf"(?:[\W_]*[^\W_]+){{{len((found[1] or '').split())}}}", heading)
    return without_exchange(lead[0] if lead else ""), found[3]


def is_distribution(heading: str) -> bool:
    own = " ".join(word for word in words_of(heading) if word not in _UNIT_WORDS)
    is_short = re.fullmatch(r"(dist|distr|div|dvd)s?( (per|unit|share|amount|amt|paid))*", own)
    key = heading_key(heading)
    return key in DISTRIBUTION or bool(is_short or _PAYMENT.fullmatch(key))


def is_measure(heading: str) -> bool:
    """Whether a heading names a quantity, such as "Risk" or "Return", and no asset."""
    field, about = field_of(heading), statistic_in(heading)
    is_known = field not in (None, VAGUE_FIELD) or heading_key(heading) in ("risk", "sigma", "expectedreturn")
    return (is_known or bool(about and not about[0])) and not heading.isupper()


def role_of(field: str) -> str:
    """What to call a column that holds neither prices nor returns."""
    listed = {"volume": VOLUME - {"vol"}, "distribution": DISTRIBUTION, "code": PERMANENT_ID | CODE}
    usual = "yield" if speaks_of_yields(field) else "statistic"
    return next((role for role, keys in listed.items() if heading_key(field) in keys), usual)


def speaks_of_yields(text: str, *, as_title: bool = False) -> bool:
    """A "High Yield" index and a "Dividend Yield Fund" are assets."""
    own = words_of(text)
    line = " ".join(own)
    if as_title and ("prices" in own or "price" in own or "nav" in own):
        return False
    is_product = not _PRODUCT.isdisjoint(own) and "yield" not in own[-1:]
    return bool((_YIELD.search(line) and not is_product) or (not as_title and _YIELD_NAME.fullmatch(line)))
