"""The asset table: holdings, classifications, limits and forecasts, one row an asset."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dempo_engine.data.dataset import Dataset
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.settings import PER_ASSET_KEYS, AssetRow
from dempo_engine.names import NameIndex


@dataclass(frozen=True, kw_only=True)
class AssetTable:
    rows: tuple[AssetRow, ...]
    classifications: tuple[str, ...] = ()
    unmatched: tuple[str, ...] = ()
    value: float | None = None
    notes: tuple[str, ...] = ()


def read_asset_table(path: Path, data: Dataset, settings: AssetTableSettings | None = None) -> AssetTable:
    headings, *lines = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    numeric = (*PER_ASSET_KEYS, "expected_return")
    index, rows, unmatched = NameIndex(data.assets), [], []
    for name, *cells in lines:
        if (position := index.find(name)) is None:
            unmatched.append(name)
            continue
        stated = {heading: cell for heading, cell in zip(headings[1:], cells, strict=False) if cell}
        numbers: dict[str, Any] = {key: float(stated.pop(key)) for key in numeric if key in stated}
        rows.append(AssetRow(name=data.assets[position], labels=stated, **numbers))
    classifications = tuple(heading for heading in headings[1:] if heading not in numeric)
    return AssetTable(rows=tuple(rows), classifications=classifications, unmatched=tuple(unmatched))
