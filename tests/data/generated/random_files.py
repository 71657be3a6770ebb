"""Random tables in random layouts, locales and formats, by code that shares nothing with the reader."""

import csv
import io
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from random import Random

import numpy as np
import pandas as pd

from tests.data.files import write_workbook

NAMES = [
    "ALFA",
    "Müller & Söhne",
    "Société B",
    "007",
    "NA",
    "1E5",
    "TRUE",
    "BT-A.L",
    "Fund, Class A",
    "LOW",
    "7203",
    'The "X" Trust',
    "A;B",
]
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "de": "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
    "es": "ene feb mar abr may jun jul ago sep oct nov dic",
}
# The date, the name, the figure to read, and two fields to pass over.
HEADINGS = {
    "en": ("Date", "Ticker", "Adj Close", "Close", "Volume"),
    "de": ("Datum", "Wertpapier", "Schlusskurs", "Eröffnung", "Umsatz"),
    "fr": ("Date", "Nom", "Clôture", "Ouverture", "Volume"),
    "it": ("Data", "Titolo", "Chiusura", "Apertura", "Volumi"),
    "es": ("Fecha", "Nombre", "Cierre", "Máximo", "Volumen"),
}
DATE_FORMATS = [
    "{d:%Y-%m-%d}",
    "{d:%Y/%m/%d}",
    "{d:%Y%m%d}",
    "{d:%d/%m/%Y}",
    "{d.month}/{d.day}/{d.year}",
    "{d:%d.%m.%Y}",
    "{d:%d.%m.%y}",
    "{d:%m-%d-%y}",
    "{d.day} {month} {d.year}",
    "{d:%d}-{month}-{d:%y}",
    "{month} {d.day}, {d.year}",
    "{d:%Y-%m-%d}T16:30:00+01:00",
    "{serial}",
]
LAYOUTS = ["columns", "rows", "stacked", "fields", "pairs", "files"]


@dataclass
class Truth:
    names: list
    days: list
    figures: list  # [asset][day], Decimal or None
    kind: str
    frequency: str

    @property
    def values(self):
        return np.array([[np.nan if own is None else float(own) for own in row] for row in self.figures]).T


def random_truth(random: Random) -> Truth:
    frequency, rule, move = random.choice(
        [("daily", "B", 0.012), ("weekly", "W-FRI", 0.025), ("monthly", "BME", 0.05)]
    )
    start = date(random.randint(1990, 2018), random.randint(1, 12), random.randint(1, 28))
    days = [day.date() for day in pd.date_range(start, periods=random.randint(25, 45), freq=rule)]
    kind, names, figures = (
        random.choice(["prices", "returns"]),
        random.sample(NAMES, random.randint(2, 5)),
        [],
    )
    for _ in names:
        returns = np.array([random.gauss(0, move) for _ in days])
        own = returns if kind == "returns" else random.choice([8, 90, 990, 30_000]) * np.cumprod(1 + returns)
        digits = 6 if kind == "returns" else random.choice([2, 4])
        late = random.choice([0, 0, 5]) if figures else 0
        is_gap = [n < late or (bool(figures) and random.random() < 0.05) for n in range(len(days))]
        figures.append(
            [None if gap else Decimal(f"{value:.{digits}f}") for gap, value in zip(is_gap, own, strict=True)]
        )
    return Truth(names, days, figures, kind, frequency)


class Locale:
    def __init__(self, random: Random, kind: str):
        self.workbook = random.random() < 0.15
        self.language = random.choice(list(MONTHS))
        self.date_format = random.choice(DATE_FORMATS)
        self.decimal, self.thousands = random.choice(
            [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]
        )
        self.missing = random.choice(["", "NA", "#N/A", "#N/A N/A", "null", "-", "n.a.", "NaN", "#NV"])
        self.scale = random.choice([1, 100]) if kind == "returns" else 1
        self.wrapper = random.choice(
            ["{}", "${}", "{} €", "CHF {}"]
            if kind == "prices"
            else ["{}", "{}%", "{} %"]
            if self.scale > 1
            else ["{}"]
        )
        self.negative = random.choice(["-{}", "({})"])
        self.true_cells = self.workbook and random.random() < 0.7

    def date(self, day):
        month = MONTHS[self.language].split()[day.month - 1]
        return (
            day
            if self.true_cells
            else self.date_format.format(d=day, month=month, serial=(day - date(1899, 12, 30)).days)
        )

    def figure(self, value):
        if value is None:
            return self.missing
        value = (value * self.scale).normalize() if self.scale > 1 else value
        if self.true_cells:
            return float(value)
        text = self.wrapper.format(
            f"{abs(value):,f}".translate({ord(","): self.thousands, ord("."): self.decimal})
        )
        return self.negative.format(text) if value < 0 else text


def _tables(truth, layout, locale, random):
    """(name, heading rows, rows) for each file."""
    when, who, field, *others = HEADINGS[locale.language]
    if truth.kind == "returns":
        field, others = "Total Return", others[1:]
    order = list(range(len(truth.days)))[:: random.choice([1, -1])]
    days = [locale.date(truth.days[n]) for n in order]
    cells = {
        name: [locale.figure(own[n]) for n in order]
        for name, own in zip(truth.names, truth.figures, strict=True)
    }
    fields = random.sample([field, *others], len(others) + 1)

    def record(figure):
        return [figure if own == field else random.randint(100, 900) for own in fields]

    if layout == "columns":
        return [("table", [[when, *cells]], [list(row) for row in zip(days, *cells.values(), strict=True)])]
    if layout == "rows":
        return [
            (
                "table",
                [[who, "ISIN", *days]],
                [[name, f"XX{n:010}", *own] for n, (name, own) in enumerate(cells.items())],
            )
        ]
    if layout == "stacked":
        keys = [(n, name) for name in cells for n in range(len(days))]
        keys = sorted(keys) if random.random() < 0.5 else keys
        return [
            ("table", [[when, who, *fields]], [[days[n], name, *record(cells[name][n])] for n, name in keys])
        ]
    if layout == "fields":
        merged = random.random() < 0.5
        names = ["" if merged and n else name for name in cells for n in range(len(fields))]
        rows = [
            [day, *(cell for own in cells.values() for cell in record(own[n]))] for n, day in enumerate(days)
        ]
        return [("table", [["", *names], [when, *fields * len(cells)]], rows)]
    if layout == "pairs":
        pairs = [
            [[day, cell, ""] for day, cell in zip(days, own, strict=True) if cell != locale.missing]
            for own in cells.values()
        ]
        rows = [
            [cell for own in pairs for cell in (own[n] if n < len(own) else [""] * 3)]
            for n in range(len(days))
        ]
        return [
            (
                "table",
                [[cell for name in cells for cell in (name, "", "")], [when, field, ""] * len(cells)],
                rows,
            )
        ]
    return [
        (name, [[when, *fields]], [[day, *record(cell)] for day, cell in zip(days, own, strict=True)])
        for name, own in cells.items()
    ]


def write_randomly(truth, folder, random):
    """The paths, and a description for when reading them fails."""
    layout, locale = random.choice(LAYOUTS), Locale(random, truth.kind)
    if layout == "files":
        truth.names = [name.replace('"', "") for name in truth.names]
    title = random.choice([[], [["Export of 3 May 2024"], []], [["Source:", "custodian"], ["Rows:", 30], []]])
    footer = random.choice([[], [[], ["For information only, not for redistribution."]]])
    indent = [""] * random.choice([0, 0, 2])
    separator, quoting = random.choice(",;\t|"), random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    encoding, line_end = (
        random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        random.choice(["\n", "\r\n"]),
    )
    paths = []
    for name, headings, body in _tables(truth, layout, locale, random):
        rows = [[*indent, *row] for row in (*title, *headings, *body, *footer)]
        if locale.workbook:
            paths.append(
                write_workbook(folder, {"Notes": [["Made-up figures"]], "Sheet": rows}, f"{name}.xlsx")
            )
            continue
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(rows)
        paths.append(folder / f"{name}.csv")
        paths[-1].write_bytes(stream.getvalue().encode(encoding))
    return paths, f"{layout}, {vars(locale)}, {separator!r}, {encoding}"
