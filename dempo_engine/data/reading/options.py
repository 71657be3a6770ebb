"""The reading options in an analyst's words, for the command line's help and the window's form."""

from dataclasses import dataclass
from typing import Literal, get_args, get_origin, get_type_hints

from dempo_engine.data.settings import AssetTableSettings, DataSettings


@dataclass(frozen=True)
class Option:
    """`key` is the settings' field. A `form` of "texts" is a list; "choice" is one of `choices`."""

    key: str
    label: str
    help: str
    form: Literal["choice", "number", "text", "texts"]
    choices: tuple[str, ...] = ()


_WORDS = {
    "kind": ("Contents", "What the numbers are"),
    "unit": ("Written as", "Whether five percent is written 0.05 (decimal) or 5 (percent)"),
    "frequency": ("Frequency", "The time between rows, or the holding period of scenarios and assumptions"),
    "holdings": ("Holdings are", "Decimal weights, percents, quantities or market values"),
    "holdings_column": ("Holdings column", "The heading or letter of the column with the holdings"),
    "unmatched": ("Unmatched rows", "What becomes of rows that name no asset of the data"),
    "sheet": ("Sheet", "The workbook's sheet, by name"),
    "cells": ("Cells", "The part of the sheet to read, such as B4:F90; B4:F goes on to the last row"),
    "table": ("Table", "Which table, counted from the top, where a sheet holds several"),
    "layout": ("Layout", "Assets in columns, assets in rows, or one row for each asset and date (stacked)"),
    "date_order": ("Date order", "How to read a date such as 01/02/03"),
    "decimal": ("Decimal mark", "Whether one and a half is written 1.5 (point) or 1,5 (comma)"),
    "separator": ("Separator", "What stands between the columns of a text file"),
    "encoding": ("Encoding", "The character set of a text file, such as utf-8, cp1252 or cp1250"),
    "header_row": ("Heading row", "The number of the row with the names or headings"),
    "first_row": ("First row", "The number of the first row of figures"),
    "last_row": ("Last row", "The number of the last row of figures"),
    "date_column": ("Date column", 'The heading or letter of the dates; "none" numbers the rows'),
    "name_column": ("Name column", "The heading or letter of the column that names the assets"),
    "value_column": ("Value column", 'The field to read, such as "Close"; "all" makes each column an asset'),
    "skip_columns": ("Columns to skip", "Headings or letters of columns to leave out, such as E or E:H"),
    "asset_columns": ("Asset columns", "Columns to read as prices or returns, whatever they look like"),
    "distribution_columns": ("Distributions", "Columns of dividends for each unit, to be reinvested"),
    "missing": ("Missing marks", "Further marks that stand for a missing value"),
    "repeated_dates": ("Repeated dates", "Which row counts where a date has two different values"),
}


def _options(settings: type) -> tuple[Option, ...]:
    annotations = get_type_hints(settings)
    options = []
    for key, (label, words) in _WORDS.items():
        if key not in annotations:
            continue
        annotation = annotations[key]
        kind = annotation if get_origin(annotation) in (Literal, tuple) else get_args(annotation)[0]
        if get_origin(kind) is Literal:
            options.append(Option(key, label, words, "choice", get_args(kind)))
        else:
            options.append(
                Option(key, label, words, "number" if kind is int else "text" if kind is str else "texts")
            )
    return tuple(options)


DATA_OPTIONS = _options(DataSettings)
ASSET_TABLE_OPTIONS = _options(AssetTableSettings)
