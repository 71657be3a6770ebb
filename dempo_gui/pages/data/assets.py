"""The table of assets: each one ticked in or out, with its coverage and figures."""

import math
from typing import Any, Literal

from dempo_engine.common import NameIndex
from dempo_engine.data import History
from dempo_engine.quality import DataReview, Finding, Overview
from dempo_engine.scenarios import row_words
from dempo_engine.study import changed
from dempo_gui.pages.data.edits import leaving_out
from dempo_gui.state.document import Document
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet

_USE = SheetColumn(
    "use", "Use", "flag", help="Untick to leave an asset out. Select several rows to tick them all."
)


class AssetSheet(EditableSheet):
    def __init__(self, document: Document) -> None:
        super().__init__(hint="Tick the assets to use. Select some to see them in the chart.")
        self._document = document
        self._overview: Overview | None = None
        self._columns: dict[str, int] = {}
        self._doubts: dict[str, str] = {}
        self._left_out: set[int | None] = set()
        self._never_bought: dict[int | None, str] = {}
        self.edited.connect(self._apply)

    def refresh(self, review: DataReview | None) -> None:
        """Ticks follow the study at once; figures follow when `review` has caught up."""
        data, selection = self._document.data, self._document.study.selection
        assert data is not None
        index = data.names
        self._left_out = set(map(index.find, selection.exclude))
        self._never_bought = {index.find(rate.column or ""): "An exchange rate" for rate in selection.fx}
        self._never_bought[index.find(selection.benchmark or "")] = "The benchmark"
        self._columns = {asset: column for column, asset in enumerate(data.assets)}
        self._overview = review.overview if review else None
        self._doubts = _warnings_by_asset(review.findings) if review else {}
        self.show_rows([_USE, *_figure_columns(self._overview)], data.assets, self._cell)

    def _cell(self, asset: str, key: str) -> SheetCell:
        column = self._columns[asset]
        if key == "use" and (role := self._never_bought.get(column)):
            return SheetCell(False, tone="info", note=f"{role} cannot be bought.", read_only=True)
        if key == "use":
            doubt = self._doubts.get(asset, "")
            return SheetCell(column not in self._left_out, tone="warning" if doubt else None, note=doubt)
        value = self._figure(column, key)
        return SheetCell(None, value) if column in self._left_out else SheetCell(value)

    def _figure(self, column: int, key: str) -> Any:
        assert self._overview is not None
        value, data = getattr(self._overview, key)[column].item(), self._overview.data
        if key in ("first", "last") and isinstance(data, History):
            period = data.periods[value] if 0 <= value < len(data.periods) else None
            return None if period is None else str(period) if data.dated else int(period)
        return value if math.isfinite(value) else math.nan

    def _apply(self, _label: str, edits: list[SheetEdit]) -> None:
        study = self._document.study
        coming = NameIndex(edit.row for edit in edits if edit.value)
        going = [edit.row for edit in edits if not edit.value]
        exclude = tuple(asset for asset in study.selection.exclude if coming.find(asset) is None)
        wanted = leaving_out(self, changed(study, "selection", exclude=exclude), going)
        self._document.edit("Change the assets in use", wanted or study)
        # The sheet has shown the tick already, and must take it back if nothing came of it.
        self.show_rows(self.model.columns, self.model.titles, self._cell)


def _figure_columns(overview: Overview | None) -> list[SheetColumn]:
    if overview is None:
        return []

    digits = 1 if overview.data.frequency else 2

    def figure(key: str, title: str, help_line: str) -> SheetColumn:
        return SheetColumn(key, title, editable=False, help=help_line, digits=digits)

    data = overview.data
    span = row_words(data).removeprefix("trading ") if isinstance(data, History) else "scenario"
    basis = f"\nfrom {span}s" if isinstance(data, History) else ""
    columns = [
        figure("mean", f"Return {overview.per}{basis}", "The mean return in the data, before any forecast."),
        figure(
            "volatility",
            f"Volatility {overview.per}{basis}",
            f"The standard deviation of the returns of each {span}, scaled by the square root of time. "
            "The Forecasts page's is from whole holding periods, so it can differ.",
        ),
    ]
    if overview.worst is not None:
        columns.append(figure("worst", f"Worst\n{span}", f"The lowest return of a single {span}."))
    if not isinstance(data, History):
        return columns
    kind: Literal["date", "count"] = "date" if data.dated else "count"
    ends = [
        SheetColumn(key, key.capitalize(), kind, False, f"The {key} value in the chosen range.")
        for key in ("first", "last")
    ]
    filled = "The share of the rows in the chosen range that have a value."
    return [*ends, SheetColumn("coverage", "Rows\nfilled", editable=False, help=filled, digits=1), *columns]


def _warnings_by_asset(findings: tuple[Finding, ...]) -> dict[str, str]:
    messages: dict[str, list[str]] = {}
    for finding in findings:
        for part in finding.parts or (finding,):
            if part.asset and part.severity != "note" and not part.accepted:
                messages.setdefault(part.asset, []).append(part.message)
    return {asset: " ".join(own) for asset, own in messages.items()}
