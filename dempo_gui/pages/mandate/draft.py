"""A mandate beside the data's assets, as the tabs show it. It can be made of any mandate, however faulty."""

from functools import cached_property

from dempo_engine.mandate import TERMS, AssetRow, Mandate, largest_share, rows_by_asset
from dempo_gui.widgets.sheet.cells import SheetColumn


class Draft:
    def __init__(self, mandate: Mandate, assets: tuple[str, ...], known_assets: tuple[str, ...]) -> None:
        self.mandate, self.assets, self.known_assets = mandate, assets, known_assets
        self._stated = rows_by_asset(mandate, known_assets)

    @cached_property
    def in_use(self) -> dict[str, AssetRow]:
        return {asset: self._stated.get(asset) or AssetRow(name=asset) for asset in self.assets}

    @cached_property
    def strays(self) -> dict[str, tuple[AssetRow, str]]:
        """Rows that need attention though their asset is not in use, each with the reason."""
        matched = {row.name for row in self._stated.values()}
        unknown = {
            row.name: (row, "not in the data") for row in self.mandate.assets if row.name not in matched
        }
        left_out = {
            asset: (row, "not in use")
            for asset, row in self._stated.items()
            if asset not in self.in_use and (row.current or row.must_be_held)
        }
        return {name: stray for name, stray in (unknown | left_out).items() if name not in self.in_use}

    @cached_property
    def book(self) -> dict[str, float]:
        """The current weights, of the assets that are held."""
        weights = ((asset, self.mandate.setting(row, "current")) for asset, row in self.in_use.items())
        return {asset: weight for asset, weight in weights if weight}

    @property
    def has_costs(self) -> bool:
        return any(self.mandate.setting(row, "cost") for row in self.in_use.values())

    def range_of(self, key: str) -> tuple[float, float]:
        """The values that a cell accepts."""
        term = TERMS[key]
        largest = largest_share(self.mandate, key) if term.unit == "share" else term.highest
        return max(term.lowest, -largest), largest

    def column(self, key: str, title: str = "") -> SheetColumn:
        term, (lowest, highest) = TERMS[key], self.range_of(key)
        return SheetColumn(
            key,
            title or term.label,
            term.unit,
            help=term.help,
            digits=2 if key == "current" else None,
            lowest=lowest,
            highest=highest,
            positive=term.positive,
        )
