"""A mandate to and from files. Each function shows its own progress and messages."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QWidget

from dempo_engine.common import DempoError, Monitor, WriteError, count
from dempo_engine.data import investable_assets
from dempo_engine.mandate import Mandate, with_forecasts_of, with_table
from dempo_engine.study import Study
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.progress import wait_for

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def dropped_table(dropped: QMimeData) -> Path | None:
    paths = [Path(url.toLocalFile()) for url in dropped.urls() if url.isLocalFile()]
    return paths[0] if len(paths) == 1 and paths[0].suffix.lower() in _SUFFIXES else None


def import_file(
    parent: QWidget, document: Document, path: Path | None = None
) -> Literal["rules", "assets"] | None:
    """Take a mandate workbook whole, or any other table column by column. Says which came in, if either."""
    from dempo_gui.pages.data.opening import DATA_FILTERS
    from dempo_gui.pages.mandate.import_dialog import ImportDialog

    data = document.data
    path = path or dialogs.choose_file(
        parent, "Import holdings, a table of assets or a mandate", DATA_FILTERS
    )
    if path is None or data is None:
        return None
    try:
        whole = wait_for(
            parent, f"Reading {path.name}", lambda monitor, emit: _read(path, data.assets, monitor)
        )
    except DempoError as error:
        dialogs.show_error(parent, f"{path.name} was not imported", error)
        return None
    if whole is not None:
        _take(document, path, with_forecasts_of(whole, document.study.mandate), "The mandate")
        return "rules"
    if (table := ImportDialog(parent, path, data, selection=document.study.selection).outcome()) is None:
        return None
    _take(document, path, with_table(document.study.mandate, table), count(len(table.rows), "asset"))
    return "assets"


def import_benchmark(parent: QWidget, document: Document, path: Path | None = None) -> bool:
    """Take an index's holdings as the benchmark weights. Says whether they came in."""
    from dempo_gui.pages.data.opening import DATA_FILTERS
    from dempo_gui.pages.mandate.import_dialog import ImportDialog

    data, study = document.data, document.study
    path = path or dialogs.choose_file(parent, "Import benchmark weights", DATA_FILTERS)
    if path is None or data is None:
        return False
    table = ImportDialog(
        parent, path, data, investable_assets(data, study.selection), selection=study.selection
    ).outcome()
    if table is not None:
        _take(document, path, with_table(study.mandate, table), count(len(table.rows), "benchmark weight"))
    return table is not None


def export_mandate(parent: QWidget, document: Document) -> None:
    if not document.entries_accepted():
        return
    study = document.study
    assert document.data is not None
    assets = investable_assets(document.data, study.selection)
    name = dialogs.file_name(f"{study.report.title} mandate" if study.report.title else "Mandate")
    while path := dialogs.choose_save_path(
        parent, "Export the mandate", f"{name}.xlsx", "Excel workbook (*.xlsx)"
    ):
        try:
            wait_for(parent, f"Writing {path.name}", partial(_write, path, study, assets))
        except WriteError as error:
            if dialogs.offer_another_name(parent, "The mandate was not written", error):
                continue
        except DempoError as error:
            dialogs.show_error(parent, "The mandate was not written", error)
        else:
            text = "Edit it in Excel, save it, and bring it back with Import on this page."
            if dialogs.ask(parent, f"Exported {path.name}", text, ["Open", "Close"], "success") == "Open":
                dialogs.open_outside(parent, path)
        return


def _write(path: Path, study: Study, assets: tuple[str, ...], monitor: Monitor, emit: object) -> None:
    from dempo_engine.report import write_mandate

    write_mandate(path, study.mandate, assets, study.report.title, monitor)


def _read(path: Path, assets: tuple[str, ...], monitor: Monitor) -> Mandate | None:
    from dempo_engine.mandate import read_mandate

    return read_mandate(path, assets, monitor)


def _take(document: Document, path: Path, mandate: Mandate, what: str) -> None:
    document.edit(f"Import {path.name}", replace(document.study, mandate=mandate))
    document.notify(f"{what} imported from {path.name}. Undo brings back what was there.")
