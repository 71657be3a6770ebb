"""A mandate as a workbook of three sheets, to be edited in Excel and imported again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dempo_engine.common.formatting import WHOLE
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.names import name_key
from dempo_engine.common.table import Cell, Column
from dempo_engine.mandate.io import workbook_layout as layout
from dempo_engine.mandate.places import rows_by_asset
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.mandate.terms import GROUP_KEYS, ROW_KEYS, TERMS, WHOLE_KEYS
from dempo_engine.report.excel.book import Book
from dempo_engine.report.layout import style

# Two decimals always, and more where a limit has them.
_FORMATS = {"share": "0.00##%", "count": WHOLE, "number": "#,##0.00####", "flag": None}
_SPARE_GROUP_ROWS = 5


def write_mandate(
    path: Path, mandate: Mandate, assets: Sequence[str], title: str = "", monitor: Monitor | None = None
) -> None:
    """Every one of `assets`, and every group, gets a row to fill in, whether or not it has limits yet."""
    book = Book(title or "Mandate")
    _rules_sheet(book, mandate)
    _assets_sheet(book, mandate, assets)
    _groups_sheet(book, mandate)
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
    note = "An empty cell takes the default from the Rules sheet. A column that you add is a classification."
    sheet = book.sheet(layout.ASSETS, "Assets", note, landscape=True)
    stated = rows_by_asset(mandate, assets)
    listed = {row.name for row in stated.values()}
    rows = [stated.get(asset) or AssetRow(name=asset) for asset in assets]
    rows += [row for row in mandate.assets if row.name not in listed]
    classifications = mandate.all_classifications
    columns = [Column(layout.ASSET), *map(Column, classifications), *map(_column, ROW_KEYS)]
    lines = [[row.name, *map(row.label, classifications), *_values(row, ROW_KEYS)] for row in rows]
    body = sheet.table(columns, lines, main=True)
    sheet.frozen = (body.start, 2)
    sheet.offer(("Yes", "No"), body, range(len(columns) - 1, len(columns) + 1))


def _groups_sheet(book: Book, mandate: Mandate) -> None:
    sheet = book.sheet(
        layout.GROUPS, "Groups", "Limits on the summed weight of a group. A row without one is ignored."
    )
    limited = {(name_key(group.by), name_key(group.name)) for group in mandate.groups}
    lines = [[group.by, group.name, *_values(group, GROUP_KEYS)] for group in mandate.groups]
    for by in mandate.all_classifications:
        names = sorted(mandate.group_names(by), key=str.casefold)
        lines += [[by, name] for name in names if (name_key(by), name_key(name)) not in limited]
    columns = [Column(layout.CLASSIFICATION), Column(layout.GROUP), *map(_column, GROUP_KEYS)]
    body = sheet.table(columns, [*lines, *[[]] * _SPARE_GROUP_ROWS], main=True)
    sheet.offer(("Yes", "No"), body, range(len(columns), len(columns) + 1))
