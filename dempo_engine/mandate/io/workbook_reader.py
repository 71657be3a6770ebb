"""Read a mandate workbook back. Nothing is guessed: a cell that cannot be used is refused by its address."""

import difflib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import MISSING, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.names import NameIndex, name_key, suggestion
from dempo_engine.common.plain_values import from_plain
from dempo_engine.common.safe_text import cell_text
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import NUMBER, PERCENT, Grid, clean_text
from dempo_engine.data.reading.grids.opening import TableFile
from dempo_engine.data.settings import FileSettings
from dempo_engine.mandate.io import workbook_layout as layout
from dempo_engine.mandate.io.columns import is_look_through, label_texts
from dempo_engine.mandate.places import with_rows
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.settings import IN_BASE, RULE_TABLES, AssetRow, GroupLimit, Mandate, RuleTable
from dempo_engine.mandate.terms import (
    GROUP_KEYS,
    ROW_KEYS,
    TERMS,
    WHOLE_KEYS,
    flag_from_text,
    table_label,
    table_terms,
)

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_HEADINGS_WITHIN = 20


@dataclass(frozen=True)
class _Table:
    grid: Grid
    header: int

    @property
    def headings(self) -> list[str]:
        return self.grid.row(self.header)

    @property
    def rows(self) -> list[int]:
        return [row for row in range(self.header + 1, self.grid.height) if self.grid.kinds[row].any()]

    def column(self, *titles: str) -> int | None:
        """The last column with one of these headings: an earlier one is a classification of that name."""
        wanted = set(map(name_key, titles))
        found = [column for column, heading in enumerate(self.headings) if name_key(heading) in wanted]
        return found[-1] if found else None

    def first_column(self, title: str) -> int:
        return list(map(name_key, self.headings)).index(name_key(title))

    def term_columns(self, keys: Sequence[str]) -> dict[str, int]:
        return {key: column for key in keys if (column := self.column(*TERMS[key].labels, key)) is not None}

    def refusal(self, row: int, column: int, words: str) -> InputError:
        return InputError(f"{self.grid.place(row, column)}: {words}")

    def name(self, row: int, column: int) -> str:
        if name := self.grid.text(row, column):
            return name
        raise self.refusal(row, column, "this row has no name. Give it one, or delete the row.")

    def values(self, row: int, columns: dict[str, int], terms: Mapping[str, Term] = TERMS) -> dict[str, Any]:
        filled = ((key, column) for key, column in columns.items() if self.grid.text(row, column))
        return {key: self._value(row, column, terms[key]) for key, column in filled}

    def refuse_other_columns(self, known: Collection[int], labels: Iterable[str]) -> None:
        for column, heading in enumerate(self.headings):
            if column not in known and self.grid.kinds[self.header + 1 :, column].any():
                words = f'"{heading}" is not a known column.{suggestion(heading, labels)}'
                raise self.refusal(self.header, column, words)

    def _value(self, row: int, column: int, term: Term) -> Any:
        text, kind = self.grid.text(row, column), self.grid.kinds[row, column]
        if term.unit == "flag":
            if (flag := flag_from_text(text)) is None:
                raise self.refusal(
                    row, column, f'"{text}" is neither Yes nor No. Choose one, or empty the cell.'
                )
            return flag
        # A limit on the analyst's own figures, which may be of any sign, may be on a yield.
        percentage = term.unit == "share" or term.lowest < 0
        if kind not in (NUMBER, PERCENT if percentage else NUMBER) or text == self.grid.doubtful_number:
            raise self.refusal(row, column, f'"{text}" is not a number. Type one, or empty the cell.')
        number = float(self.grid.numbers[row, column])
        if problem := term.why_not(number):
            raise self.refusal(row, column, f'"{term.label}" {problem}. Correct it, or empty the cell.')
        return int(number) if term.unit == "count" else number


def read_mandate(path: Path, assets: Sequence[str], monitor: Monitor | None = None) -> Mandate | None:
    """None where the file is some other table. Names are spelt as in `assets`, where they match.

    Rows for other assets are kept, so that they are reported like any other fault of a mandate.
    """
    if path.suffix.lower() not in _WORKBOOKS:
        return None
    file = TableFile(path, Reading(FileSettings(), monitor or Monitor()))
    if not {name_key(sheet) for sheet in layout.SHEETS} <= set(map(name_key, file.sheets)):
        return None
    grids = {name_key(grid.sheet or ""): grid for grid in file.grids()}
    kinds = _kinds_of_rule(file)
    _refuse_error_cells(path, (*layout.SHEETS, *kinds))
    rules = _rules(_table(file.name, grids, layout.RULES, layout.RULE, layout.VALUE))
    listed = _table(file.name, grids, layout.ASSETS, layout.ASSET)
    classifications, rows = _assets(listed, assets)
    groups = tuple(_groups(_table(file.name, grids, layout.GROUPS, layout.CLASSIFICATION, layout.GROUP)))
    tables = tuple(
        rule
        for sheet, kind in kinds.items()
        for rule in _rule_tables(_table(file.name, grids, sheet, *layout.table_headings(kind).values()), kind)
    )
    if not kinds and listed.column(TERMS["benchmark_weight"].label) is None:
        # Release 1 wrote it, and took every price to be in the portfolio's currency.
        rows = [replace(row, price_currency=IN_BASE) if row.price and row.currency else row for row in rows]
    return with_rows(replace(rules, classifications=classifications, groups=groups, rules=tables), rows)


def _kinds_of_rule(file: TableFile) -> dict[str, type[RuleTable]]:
    """Those that have a sheet, by its name. A sheet slightly renamed would lose its rules in silence."""
    known = {name_key(table_label(kind)): kind for kind in RULE_TABLES.values()}
    present = {name_key(sheet): sheet for sheet in file.sheets}
    for key in present.keys() - known.keys():
        for near in difflib.get_close_matches(key, known.keys() - present.keys(), n=1, cutoff=0.8):
            label = table_label(known[near])
            raise InputError(
                f'{file.name} has a sheet "{present[key]}". For its rules to be read, name it "{label}".'
            )
    return {present[key]: kind for key, kind in known.items() if key in present}


def _refuse_error_cells(path: Path, sheets: Sequence[str]) -> None:
    """The grid has a failed formula as an empty cell, which here would lift a limit in silence."""
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return
    import openpyxl

    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        for sheet in (sheet for sheet in book if name_key(sheet.title) in map(name_key, sheets)):
            cells = (cell for row in sheet.iter_rows() for cell in row)
            if failed := next((cell for cell in cells if cell.data_type == "e"), None):
                raise InputError(
                    f'{path.name}, sheet "{sheet.title}", cell {failed.coordinate}: it shows {failed.value}. '
                    "Correct the formula, or empty the cell."
                )


def _table(file: str, grids: dict[str, Grid], sheet: str, *headings: str) -> _Table:
    if grid := grids.get(name_key(sheet)):
        for row in range(min(grid.height, _HEADINGS_WITHIN)):
            if all(_Table(grid, row).column(heading) is not None for heading in headings):
                return _Table(grid, row)
    wanted = " and ".join(f'"{heading}"' for heading in headings)
    raise InputError(f'{file}, sheet "{sheet}", is hidden or has no row headed {wanted}. Restore it.')


def _rules(table: _Table) -> Mandate:
    keys = {name_key(title): key for key in WHOLE_KEYS for title in (*TERMS[key].labels, key)}
    names, value = table.first_column(layout.RULE), table.first_column(layout.VALUE)
    stated: dict[str, Any] = {}
    seen = set()
    for row in table.rows:
        label = table.name(row, names)
        if (key := keys.get(name_key(label))) is None:
            hint = suggestion(label, (TERMS[key].label for key in WHOLE_KEYS))
            raise table.refusal(row, names, f'"{label}" is not a rule.{hint}')
        if key in seen:
            raise table.refusal(row, names, f'"{label}" is listed twice. Keep one of them.')
        seen.add(key)
        stated |= table.values(row, {key: value})
    return Mandate(**stated)


def _assets(table: _Table, assets: Sequence[str]) -> tuple[tuple[str, ...], list[AssetRow]]:
    names, terms = table.first_column(layout.ASSET), table.term_columns(ROW_KEYS)
    quoted = table.column(layout.PRICE_CURRENCY)
    classifications = _classifications(table, {names, quoted, *terms.values()})
    index = NameIndex(clean_text(cell_text(asset)) for asset in assets)
    rows: dict[str, AssetRow] = {}
    lines = np.array(table.rows, np.int64)
    texts = {by: label_texts(table.grid, lines, column) for by, column in classifications.items()}
    for place, row in enumerate(table.rows):
        name = table.name(row, names)
        name = name if (position := index.find(name)) is None else assets[position]
        if name in rows:
            raise table.refusal(row, names, f"{name} is listed twice. Keep one of its rows.")
        labels = {by: own[place] for by, own in texts.items() if own[place]}
        currency = None if quoted is None else table.grid.text(row, quoted) or None
        rows[name] = AssetRow(name=name, labels=labels, price_currency=currency, **table.values(row, terms))
    return tuple(classifications), list(rows.values())


def _classifications(table: _Table, taken: set[int | None]) -> dict[str, int]:
    """Every other column, unless it looks like a limit under a mistyped heading."""
    known = {name_key(title): TERMS[key].label for key in ROW_KEYS for title in (*TERMS[key].labels, key)}
    found: dict[str, int] = {}
    for column, heading in enumerate(table.headings):
        below = table.grid.numbers[table.header + 1 :, column]
        if column in taken or not table.grid.kinds[table.header :, column].any():
            continue
        if not heading or name_key(heading) in map(name_key, found):
            raise table.refusal(table.header, column, "this column needs a heading of its own.")
        near = difflib.get_close_matches(name_key(heading), known, n=1, cutoff=0.8)
        if (
            near
            and near[0] != name_key(heading)
            and not is_look_through(heading)
            and not np.isnan(below).all()
        ):
            words = f'"{heading}" holds figures, but is not a known column. Did you mean "{known[near[0]]}"?'
            raise table.refusal(table.header, column, words)
        found[heading] = column
    return found


def _groups(table: _Table) -> Iterator[GroupLimit]:
    by, names = table.first_column(layout.CLASSIFICATION), table.first_column(layout.GROUP)
    terms = table.term_columns(GROUP_KEYS)
    table.refuse_other_columns((by, names, *terms.values()), (TERMS[key].label for key in GROUP_KEYS))
    for row in table.rows:
        stated = table.values(row, terms)
        if any(value is not False for value in stated.values()):
            yield GroupLimit(by=table.name(row, by), name=table.name(row, names), **stated)


def _rule_tables(table: _Table, kind: type[RuleTable]) -> Iterator[RuleTable]:
    terms, headings = table_terms(kind), layout.table_headings(kind)
    columns = {key: table.first_column(heading) for key, heading in headings.items()}
    table.refuse_other_columns(columns.values(), headings.values())
    required = {item.name for item in fields(kind) if item.default is item.default_factory is MISSING}  # type: ignore[arg-type]
    for row in table.rows:
        stated = table.values(row, {key: columns[key] for key in terms}, terms)
        for key in columns.keys() - terms.keys():
            if text := table.grid.text(row, columns[key]):
                stated[key] = _table_or_text(text)
        if not any(value is not False for value in stated.values()):
            continue
        if missing := next((key for key in columns if key in required and key not in stated), None):
            raise table.refusal(row, columns[missing], f'fill in "{headings[missing]}", or delete the row.')
        try:
            yield from_plain(kind, stated, kind.FILE_KEY)
        except InputError as error:
            raise InputError(f"{table.grid.title}, {table.grid.row_words(row)}: {error}") from error


def _table_or_text(text: str) -> Any:
    """A setting that is itself a table stands in one cell, as JSON."""
    try:
        return json.loads(text) if text.startswith("{") else text
    except ValueError:
        return text
