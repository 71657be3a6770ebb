"""One cell as a date, in any usual spelling. Which order a column uses is settled in `dates`."""

import calendar
import re
from datetime import date, timedelta

from dempo_engine.data.reading.vocabulary import words_of
from dempo_engine.data.settings import DateOrder

ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")

_MONTH_NAMES = (
    "january januar janner janvier gennaio enero janeiro januari styczen stycznia",
    "february februar fevrier febbraio febrero fevereiro februari luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca",
    "april avril aprile abril kwiecien kwietnia",
    "may mai maggio mayo maio mei maj maja",
    "june juni juin giugno junio junho czerwiec czerwca",
    "july juli juillet luglio julio julho lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre settembre septiembre setembro wrzesien wrzesnia",
    "october oktober octobre ottobre octubre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre dicembre diciembre dezembro desember grudzien grudnia",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag "
    "samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunedi martedi mercoledi giovedi "
    "venerdi sabato domenica lunes martes miercoles jueves viernes sabado domingo maandag dinsdag woensdag "
    "donderdag vrijdag zaterdag zondag"
)
_FILLERS = {name[:length] for name in _WEEKDAYS.split() for length in (2, 3, 4, 5, 12)}
_FILLERS |= {
    "x",
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "de",
    "of",
    "m",
    "r",
    "г",
    "z",
    "年",
    "月",
    "日",
    "년",
    "월",
    "일",
}
# A heading such as "Monthly Return 2024-03 USD" is a date too.
_FILLERS |= {"daily", "weekly", "monthly", "return", "base", "currency", "usd", "eur", "gbp", "chf"}
_TIME = re.compile(
    r"(?:(?:T|[\s,:]+)\d\d?:\d\d(?::\d\d)?|(?<=\d\d) \d\d?\.\d\d\.\d\d)(?:[.,]\d+)?(?:\s*[AaPp][Mm])?"
    r"(?:\s*(?:Z|UTC|[A-Z]{1,3}T))?(?:\s*[-+]\d\d:?(?:\d\d)?)?(?: \([\w ]+\))?|(?<=\d{8})[T ]\d{6}Z?$"
)
# A span, such as a week, stands for its last day.
_SPAN_START = re.compile(r"\d{4}-\d\d-\d\d(?:/| to )(?=\d{4}-\d\d-\d\d)")
_THREE_NUMBERS = re.compile(r"(\d{4}|\d\d?)[-./](\d\d?)[-./](\d{4}|\d\d?) ?", re.ASCII)
# Taiwan counts its years from 1912.
TAIWANESE = re.compile(r"(0[5-9]\d|1[0-4]\d)/(\d\d)/(\d\d)", re.ASCII)
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)

# The whole numbers that may be dates: years, Excel's serial numbers, 202401, 20240131, Unix time.
YEARS = (1800, 2100)
SERIALS = (3000, 73_050)
NUMBER_RANGES = (YEARS, SERIALS, (180_001, 210_012), (18_000_101, 21_001_231), (1e8, 4e9), (1e11, 4e12))

_END_OF_MONTH = -1
_Parts = tuple[str, int | str, int | str]


def looks_like_date(text: str) -> bool:
    """Whether `text` is spelt like a date, even one that does not exist."""
    return len(text) < 80 and bool(_spelt_parts(text))


def date_readings(text: str) -> tuple[date | None, ...]:
    """The date that `text` is under each of `ORDERS`. A month or a year stands for its last day."""
    if plain := _ISO_DATE.fullmatch(text):
        return (_date(*plain.groups()),) * 3
    if re.fullmatch(r"\d\d[,. '](\d{3}[,. '])?\d{3}", text):
        # A number format has put thousands marks into 20240131.
        text = re.sub(r"\D", "", text)
    if number := re.fullmatch(r"(\d{5,}|\d{4}(?![.,]\d\d$))([.,]\d+)?", text, re.ASCII):
        return (_from_number(int(number[1])),) * 3
    if week := re.fullmatch(r"(\d{4})[- ]?W(\d\d)", text):
        return (_friday(int(week[1]), int(week[2])),) * 3
    parts = _spelt_parts(text)
    if not parts:
        return (None,) * 3
    return tuple(_date(*own) for own in parts) * (3 // len(parts))


def _spelt_parts(text: str) -> list[_Parts]:
    """Year, month and day: once where the spelling is plain, otherwise once for each order."""
    text = _TIME.sub(" ", _SPAN_START.sub("", text.strip())) if len(text) > 10 else text.strip()
    if taiwanese := TAIWANESE.fullmatch(text):
        return [(str(1911 + int(taiwanese[1])), taiwanese[2], taiwanese[3])]
    if three := _THREE_NUMBERS.fullmatch(text):
        return _numeric_parts(list(three.groups()), text)
    tokens = re.findall(r"[0-9]+|[^0-9 ]+", " ".join(words_of(text)))
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers and (token in MONTHS or token not in _FILLERS)]
    if any(len(number) not in (1, 2, 4) for number in numbers):
        whole = numbers[0]
        return [(whole[:4], whole[4:6], whole[6:])] if tokens == [whole] and len(whole) == 8 else []
    if not words:
        return _numeric_parts(numbers, text)
    if words in (["q"], ["t"], ["w"]) and len(numbers) == 2:
        quarter, year = sorted(numbers, key=len)
        plain = len(quarter) == 1 < len(year) or (words == ["w"] and len(year) == 4)
        return [(year, 0 if words == ["w"] else 3 * int(quarter), _END_OF_MONTH)] if plain else []
    # In "mar 5 mars 2024" the first word is Tuesday.
    if words[-1] in MONTHS and words[:-1] in ([], ["mar"]):
        return _named_month_parts(MONTHS[words[-1]], numbers)
    return []


def _numeric_parts(numbers: list[str], text: str) -> list[_Parts]:
    lengths = [len(number) for number in numbers]
    if len(numbers) == 2 and sorted(lengths) in ([1, 4], [2, 4]):
        month, year = sorted(numbers, key=len)
        return [(year, month, _END_OF_MONTH)]
    if re.fullmatch(r"\d\d/\d\d", text):
        month_first = (numbers[1], numbers[0], _END_OF_MONTH)
        return [month_first, month_first, (numbers[0], numbers[1], _END_OF_MONTH)]
    if len(numbers) != 3 or lengths[1] == 4:
        return []
    first, second, third = numbers
    if lengths[0] == 4:
        return [(first, second, third)] if lengths[2] < 4 else []
    if lengths[2] == 1:
        return []
    return [(third, second, first), (third, first, second), (first if lengths[2] == 2 else "", second, third)]


def _named_month_parts(month: int, numbers: list[str]) -> list[_Parts]:
    if len(numbers) == 1 and len(numbers[0]) > 1:
        return [(numbers[0], month, _END_OF_MONTH)]
    if len(numbers) != 2:
        return []
    first, second = numbers
    if len(first) == 4:
        return [(first, month, second)]
    if len(second) == 4:
        return [(second, month, first)]
    return [(second, month, first), (second, month, first), (first, month, second)]


def _date(year: str, month: int | str, day: int | str) -> date | None:
    if len(year) not in (2, 4):
        return None
    full = int(year)
    if len(year) == 2:
        full += 2000 if 2000 + full <= date.today().year + 1 else 1900
    try:
        day = calendar.monthrange(full, int(month))[1] if day == _END_OF_MONTH else day
        found = date(full, int(month), int(day))
    except ValueError:
        return None
    return found if 1600 < full < 2200 else None


def _friday(year: int, week: int) -> date | None:
    try:
        return date.fromisocalendar(year, week, 5)
    except ValueError:
        return None


def _from_number(number: int) -> date | None:
    digits = str(number)
    if not any(low <= number <= high for low, high in NUMBER_RANGES):
        return None
    if number <= YEARS[1]:
        return date(number, 12, 31)
    if number <= SERIALS[1]:
        return _EXCEL_EPOCH + timedelta(number)
    if len(digits) <= 8:
        return _date(digits[:4], digits[4:6], digits[6:] or _END_OF_MONTH)
    return date(1970, 1, 1) + timedelta(number // (86_400 if number < 1e10 else 86_400_000))
