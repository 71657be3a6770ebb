"""Edits of the study that need more than putting the new one in place."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from dempo_engine.common import NameIndex, join_words, percent
from dempo_engine.quality import Remedy
from dempo_engine.study import Study, changed, without_assets
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs

SELL, AS_CASH = "Sell in every portfolio", "Count as cash"


def apply_study(document: Document, label: str, study: Study) -> None:
    """A frequency that is stated holds for the data at once, without its source being read again."""
    data, old = document.data, document.study
    if data is not None and study.data.frequency not in (None, old.data.frequency):
        data = replace(data, frequency=study.data.frequency)
    if study.selection.resample != old.selection.resample:
        # The holding period is counted in rows, and the rows have changed.
        study = changed(study, "scenarios", horizon=None)
    document.set_data(label, study, data)


def apply_remedy(document: Document, remedy: Remedy) -> None:
    apply_study(document, remedy.label, remedy.apply(document.study))


def leaving_out(parent: QWidget, study: Study, assets: Sequence[str]) -> Study | None:
    """The study without `assets`, having asked what becomes of any that are held. None for Cancel."""
    leaving = NameIndex(assets)
    held = {
        place: row
        for row in study.mandate.assets
        if row.current and (place := leaving.find(row.name)) is not None
    }
    if not held:
        return without_assets(study, assets)
    listed = join_words([f"{row.name} ({percent(row.current or 0, 1)})" for row in held.values()])
    text = (
        f"The fund holds {listed}.\n\n{SELL}: it stays in the data, and the mandate excludes it, so the sale "
        f"counts in turnover and costs.\n\n{AS_CASH}: it leaves the data, as if it had been sold already."
    )
    choice = dialogs.ask(parent, "What becomes of the holding?", text, [SELL, AS_CASH, dialogs.CANCEL])
    if choice != SELL:
        return without_assets(study, assets) if choice else None
    rows = tuple(
        replace(row, excluded=True, locked=False) if row in held.values() else row
        for row in study.mandate.assets
    )
    unheld = [asset for place, asset in enumerate(assets) if place not in held]
    return without_assets(changed(study, "mandate", assets=rows), unheld)
