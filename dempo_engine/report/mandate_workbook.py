"""A mandate as a workbook, to be edited in Excel and imported again."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dempo_engine.common.formatting import WHOLE
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.names import name_key
from dempo_engine.common.plain_values import to_plain
from dempo_engine.common.table import Cell, Column
from dempo_engine.mandate.io import workbook_layout as layout
from dempo_engine.mandate.labels import AssetLabels, number_in
from dempo_engine.mandate.places import rows_by_asset
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.settings import RULE_TABLES, AssetRow, Mandate, RuleTable
from dempo_engine.mandate.terms import GROUP_KEYS, ROW_KEYS, TERMS, WHOLE_KEYS, table_label, table_terms
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style

# Two decimals always, and more where a limit has them.
_FORMATS = {"share": "0.00##%", "count": WHOLE, "number": "#,##0.00####", "flag": None}
_SPARE_ROWS = 5


def write_mandate(
    path: Path, mandate: Mandate, assets: Sequence[str], title: str = "", monitor: Monitor | None = None
) -> None:
    """Every one of `assets`, and every group, gets a row to fill in, whether or not it has limits yet."""
    book = Book(title or "Mandate")
    _rules_sheet(book, mandate)
    _assets_sheet(book, mandate, assets)
    _groups_sheet(book, mandate)
    for table in RULE_TABLES.values():
        _table_sheet(book, table, [rule for rule in mandate.rules if type(rule) is table])
    book.save(path, monitor)


def _column(key: str) -> Column:
    return Column(TERMS[key].label, _format(key))


def _format(key: str) -> str | None:
    return WHOLE if key == "lot_size" else _FORMATS[TERMS[key].unit]


def _values(owner: object, keys: Sequence[str]) -> list[Any]:
    return [None if (value := getattr(owner, key)) is False else value for key in keys]


def _rules_sheet(book: Book, mandate: Mandate) -> None:
    note = "Change the values, save, and import this file on the Mandate page. Empty a cell to reset it."
    sheet = book.sheet(layout.RULES, "Rules, and defaults for all assets", note)
    rows = [
        (TERMS[key].label, Cell(getattr(mandate, key), format=_format(key)), TERMS[key].help)
        for key in WHOLE_KEYS
    ]
    sheet.table(
        [Column(layout.RULE), Column(layout.VALUE, style.GENERAL), Column("Meaning")], rows, main=True
    )


def _assets_sheet(book: Book, mandate: Mandate, assets: Sequence[str]) -> None:
    note = (
        "An empty cell takes the default from the Rules sheet. "
        "You may add columns: a classification, numbers, or shares such as Region:Europe."
    )
    sheet = book.sheet(layout.ASSETS, "Assets", note, landscape=True)
    stated = rows_by_asset(mandate, assets)
    listed = {row.name for row in stated.values()}
    rows = [stated.get(asset) or AssetRow(name=asset) for asset in assets]
    rows += [row for row in mandate.assets if row.name not in listed]
    classifications = mandate.all_classifications
    columns = [Column(layout.ASSET), *map(Column, classifications), *map(_column, ROW_KEYS)]
    labels = AssetLabels(mandate, rows)
    formats: dict[str, str | None] = dict.fromkeys(labels.numeric_columns, style.GENERAL)
    formats |= {by: _FORMATS["share"] for shares in labels.look_through.values() for by in shares.values()}
    lines = [
        [
            row.name,
            *(_label(row.label(by), formats.get(by)) for by in classifications),
            *_values(row, ROW_KEYS),
        ]
        for row in rows
    ]
    if any(row.price_currency for row in rows):
        columns.append(Column(layout.PRICE_CURRENCY))
        lines = [[*line, row.price_currency] for line, row in zip(lines, rows, strict=True)]
    body = sheet.table(columns, lines, main=True)
    sheet.frozen = (body.start, 2)
    _offer_yes_or_no(sheet, body, columns, [TERMS[key] for key in ROW_KEYS])


def _label(text: str, number_format: str | None) -> Cell | str:
    """A number, where it would be read back as the same text: a code such as 007 is not."""
    number = number_in(text)
    same = math.isfinite(number) and repr(number).removesuffix(".0") == text
    return Cell(number, format=number_format) if number_format and same else text


def _groups_sheet(book: Book, mandate: Mandate) -> None:
    sheet = book.sheet(
        layout.GROUPS, "Groups", "Limits on the summed weight of a group. A row without one is ignored."
    )
    limited = {(name_key(group.by), name_key(group.name)) for group in mandate.groups}
    lines = [[group.by, group.name, *_values(group, GROUP_KEYS)] for group in mandate.groups]
    for by, known in AssetLabels(mandate, mandate.assets).group_names.items():
        names = sorted(known, key=str.casefold)
        lines += [[by, name] for name in names if (name_key(by), name_key(name)) not in limited]
    columns = [Column(layout.CLASSIFICATION), Column(layout.GROUP), *map(_column, GROUP_KEYS)]
    body = sheet.table(columns, [*lines, *[[]] * _SPARE_ROWS], main=True)
    _offer_yes_or_no(sheet, body, columns, [TERMS[key] for key in GROUP_KEYS])


def _table_sheet(book: Book, table: type[RuleTable], rules: Sequence[RuleTable]) -> None:
    terms, headings = table_terms(table), layout.table_headings(table)
    sheet = book.sheet(table_label(table), table_label(table), "One rule a row.", landscape=True)
    formats = {
        key: style.GENERAL if term.unit == "number" else _FORMATS[term.unit] for key, term in terms.items()
    }
    columns = [Column(heading, formats.get(key)) for key, heading in headings.items()]
    plain = ((to_plain(value) for value in _values(rule, list(headings))) for rule in rules)
    lines = [[_one_cell(value) for value in values] for values in plain]
    body = sheet.table(columns, [*lines, *[[]] * _SPARE_ROWS], main=True)
    _offer_yes_or_no(sheet, body, columns, list(terms.values()))


def _one_cell(value: Any) -> Any:
    if isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False) if value else None
    return value


def _offer_yes_or_no(sheet: Sheet, rows: range, columns: Sequence[Column], terms: Sequence[Term]) -> None:
    places = {column.title: place for place, column in enumerate(columns, 1)}
    for place in (places[term.label] for term in terms if term.unit == "flag"):
        sheet.offer(("Yes", "No"), rows, range(place, place + 1))
