"""Numbers as people write them: thousands marks, currency signs, percent signs, brackets for a loss."""

import re
import unicodedata
from dataclasses import dataclass

from dempo_engine.data.reading.vocabulary import CURRENCY_CODES
from dempo_engine.data.settings import DecimalMark

# Anything larger is some program's code for "no value", and would overflow when squared.
LARGEST = 1e30
_CURRENCY = re.compile(
    rf"{'|'.join(sorted(CURRENCY_CODES))}|GBp|ZAc|(?:US|AU|CA|HK|NZ|[ACRS])?\$|[€£¥₹₩₽₺₪¢円元]|"
    r"S?Fr\.?|[Kk]r\.?|zł|Kč|Ft|Rs\.?|Euro|^p$"
)
_PIECES = re.compile(r"([^0-9]*?)(-?[.,]?[0-9](?:.*[0-9])?)([^0-9]*)", re.DOTALL)
_SIGNS = str.maketrans({**dict.fromkeys("−–‒—", "-"), **dict.fromkeys("\u200b\u200e\u200f\ufeff'", None)})
_SPACERS = " '’\u00a0\u202f\u2009"


def _digits_pattern(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"-?(?:{thousands}|{lakhs}|\d*)(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?", re.ASCII)


_DIGITS = {"point": _digits_pattern(".", ","), "comma": _digits_pattern(",", ".")}

_MISSING = re.compile(
    r"[-–—−.…·?*_/:=+\s]+|[#@<]?n[./ ]?[acdmv]\.?>?|-?nan%?|nat|null|none|nil|missing|no data|not available|"
    r"not applicable|unavailable|k\.? ?a\.?|s/d|closed|holiday|bank holiday|< ?0[.,]0+1 ?%|err:\d+|\\n|"
    r"#(?:n/?a|nv|n/[bd]|error|name|nom|value|valeur|valor|wert|"
    r"ref|bezug|div/0|num|zahl|null|calc|invalid).*|"
    r"[\d.,:/]+ (?:dividend|stock splits?|capital gain)|"
    r"\$\$\"?er.*|unable to collect data.*|the record could not be found.*",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class NumberForm:
    """A written number as `before + digits + after`."""

    before: str
    digits: str
    after: str
    negated: bool
    percent: bool

    def fits(self, decimal: DecimalMark) -> bool:
        return _DIGITS[decimal].fullmatch(self.digits) is not None


def number_form(text: str) -> NumberForm | None:
    """The parts of `text`, if it is a number under one decimal mark or the other."""
    if len(text) > 80 or not (pieces := _PIECES.fullmatch(text)):
        return None
    before, digits, after = pieces.groups()
    lead, trail = (_CURRENCY.sub("", "".join(side.translate(_SIGNS).split()), 1) for side in (before, after))
    signs = (lead + "0" + trail).replace("%", "", 1)
    negated = signs in ("-0", "0-", "(0)")
    if not (negated or signs in ("0", "+0", "0.")) or (negated and digits[0] == "-"):
        return None
    form = NumberForm(before, digits, after, negated, "%" in lead + trail)
    return form if form.fits("point") or form.fits("comma") else None


def parse_number(text: str, decimal: DecimalMark | None = None) -> float | None:
    """The value of a typed or pasted cell, or None. "5%" is 0.05. Unless told, "1,234" is over a thousand."""
    form = number_form(unicodedata.normalize("NFKC", text))
    if form is None:
        return None
    decimal = decimal or ("point" if form.fits("point") else "comma")
    if not form.fits(decimal):
        return None
    digits = re.sub(rf"[{',' if decimal == 'point' else '.'}{_SPACERS}]", "", form.digits).replace(",", ".")
    mantissa, _, exponent = digits.lower().partition("e")
    value = float(f"{mantissa}e{int(exponent or 0) - 2 * form.percent}")
    if abs(value) > LARGEST:
        return None
    return -value if form.negated else value


def currency_of(text: str) -> str:
    """The currency's sign or code that a number is written with, if any."""
    if not text.strip("0123456789.,-"):
        return ""
    form = number_form(text)
    sides = (side.strip(" ()+-") for side in (form.before, form.after)) if form else ()
    return next((found[0] for side in sides if (found := _CURRENCY.search(side))), "")


def is_missing_mark(text: str) -> bool:
    """Whether vendors or spreadsheets write `text` where they have no value."""
    return _MISSING.fullmatch(text.strip()) is not None
