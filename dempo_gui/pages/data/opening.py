"""Taking data into the document: from files, from the clipboard, or from its source again.

Each function shows its own progress and messages, returns whether data was taken, and otherwise
leaves the document as it was.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from dempo_engine.common import AmbiguousInputError, InputError, StoppedError, atomic_write, count, join_words
from dempo_engine.data import (
    Assumptions,
    Dataset,
    DataSettings,
    LayoutError,
    MissingCorrelationsError,
    ScenarioTable,
    TooLargeError,
    TypedAssumptions,
    describe,
    read_data,
)
from dempo_engine.mandate import Mandate
from dempo_engine.quality import carry_over
from dempo_engine.study import Study, new_study_of, with_assets_renamed
from dempo_gui.pages.data.assumptions_dialog import AssumptionsDialog
from dempo_gui.pages.data.reading.dialog import ReadingDialog
from dempo_gui.pages.data.reading.questions import ask_frequency, read_asking, without_flags
from dempo_gui.state.document import Document
from dempo_gui.state.folders import user_folder
from dempo_gui.widgets import dialogs

DATA_FILTERS = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.xlsb *.ods);;All files (*)"

_ADJUST = "See the file and adjust…"
_KEEP, _AFRESH = "Keep the mandate", "Start afresh"


def open_data(parent: QWidget | None, document: Document, paths: Sequence[Path] = ()) -> bool:
    """With no `paths`, the user chooses them."""
    paths = paths or dialogs.choose_files(parent, "Open data: one table, or one file an asset", DATA_FILTERS)
    if not paths:
        return False
    outcome = _read(parent, DataSettings(files=tuple(Path(path).resolve() for path in paths)))
    if outcome is None:
        return False
    settings, data = outcome
    if not isinstance(data, ScenarioTable) and data.frequency is None:
        frequency = ask_frequency(parent, stated=isinstance(data, Assumptions))
        settings, data = replace(settings, frequency=frequency), replace(data, frequency=frequency)
    return _take_new(parent, document, settings, data)


def type_assumptions(parent: QWidget | None, document: Document) -> bool:
    outcome = _completed(parent, TypedAssumptions())
    return outcome is not None and _take_new(parent, document, *outcome)


def edit_assumptions(parent: QWidget | None, document: Document) -> bool:
    """Once edited, they are the project's own and no longer a file's."""
    old = document.data
    assert isinstance(old, Assumptions)
    before = TypedAssumptions.of(old)
    typed = AssumptionsDialog(parent, before).outcome()
    if typed is None or typed == before:
        return False
    return take_reading(parent, document, "Edit assumptions", *_as_data(typed), typed.renamed_since(before))


def _completed(parent: QWidget | None, start: TypedAssumptions) -> tuple[DataSettings, Dataset] | None:
    typed = AssumptionsDialog(parent, start).outcome()
    return _as_data(typed) if typed else None


def _as_data(typed: TypedAssumptions) -> tuple[DataSettings, Dataset]:
    return DataSettings(kind="assumptions", frequency=typed.frequency), typed.finished()


def _take_new(parent: QWidget | None, document: Document, settings: DataSettings, data: Dataset) -> bool:
    study = _study_for(parent, document, data, new_study_of(data, settings))
    if study is None:
        return False
    document.set_data(
        f"Open {_names(settings) if settings.files else 'assumptions'}", replace(study, data=settings), data
    )
    document.request_page("data")
    return True


def paste_data(parent: QWidget | None, document: Document) -> bool:
    """Cells copied from a spreadsheet are kept in a file, so that they can be read again in another way."""
    copied = QApplication.clipboard().mimeData()
    if copied and (files := [Path(url.toLocalFile()) for url in copied.urls() if url.isLocalFile()]):
        return open_data(parent, document, files)
    text = copied.text() if copied else ""
    if "\n" not in text.strip():
        advice = (
            "In your spreadsheet, select the table with its headings and dates, copy it, and paste again."
        )
        dialogs.inform(parent, "There is no table on the clipboard", advice)
        return False
    content = text.encode("utf-8-sig", errors="replace")
    path = user_folder("pasted") / f"Pasted {hashlib.sha256(content).hexdigest()[:8]}.txt"
    try:
        with atomic_write(path) as stream:
            stream.write(content)
    except InputError as error:
        dialogs.show_error(parent, "The table was not pasted", error)
        return False
    return open_data(parent, document, [path])


def refresh_data(parent: QWidget | None, document: Document) -> bool:
    """Read the source again, and keep the mandate."""
    old, settings = document.data, document.study.data
    if old is None:
        return False
    if isinstance(old, Assumptions) and not settings.files:
        return edit_assumptions(parent, document)
    if not (settings.files and all(file.is_file() for file in settings.files)):
        settings = replace(settings, files=_find_source(parent, settings))
    outcome = _read(parent, settings) if settings.files else None
    if outcome is None:
        return False
    settings, data = outcome
    if (
        data.sources
        and data.sources == old.sources
        and replace(settings, files=()) == replace(document.study.data, files=())
    ):
        # The same data object, so that runs made on it stay up to date.
        document.edit("Find the source", replace(document.study, data=settings))
        document.notify("The source has not changed.")
        return False
    return take_reading(parent, document, "Refresh data", settings, data)


def take_reading(
    parent: QWidget | None,
    document: Document,
    label: str,
    settings: DataSettings,
    data: Dataset,
    renamed: Mapping[str, str] | None = None,
) -> bool:
    """Put a new reading of the source in place of the old, once the user has seen what that changes."""
    study, old = document.study, document.data
    assert old is not None
    if renamed:
        study = with_assets_renamed(study, renamed)
        old = replace(old, assets=tuple(renamed.get(asset, asset) for asset in old.assets))
    carried = carry_over(study, old, data)
    if carried.remarks:
        text = "\n\n".join(
            (*carried.remarks, "The rest of the mandate stays, current weights and prices too.")
        )
        if not dialogs.ask(parent, describe(data), text, ["Use this data", dialogs.CANCEL]):
            return False
    document.set_data(label, replace(carried.study, data=settings), data)
    document.notify(f"Now using {describe(data)}.")
    return True


def _find_source(parent: QWidget | None, settings: DataSettings) -> tuple[Path, ...]:
    missing = join_words([file.name for file in settings.files if not file.is_file()]) or "the source"
    text = f"DEMPO cannot find {missing}. The project still holds the data as it was read."
    if not dialogs.ask(parent, "Where is the source?", text, ["Find it…", dialogs.CANCEL], "warning"):
        return ()
    return tuple(dialogs.choose_files(parent, "Find the source", DATA_FILTERS))


def _read(parent: QWidget | None, settings: DataSettings) -> tuple[DataSettings, Dataset] | None:
    try:
        return read_asking(parent, f"Reading {_names(settings)}", settings, read_data, may_look=True)
    except StoppedError:
        return None
    except TooLargeError as error:
        dialogs.show_error(parent, f"{_names(settings)} could not be read", error)
        return None
    except MissingCorrelationsError as error:
        return _completed(parent, TypedAssumptions().with_table(error.table))
    except (AmbiguousInputError, LayoutError):
        pass
    except InputError as error:
        heading = f"{_names(settings)} could not be read"
        if dialogs.ask(parent, heading, without_flags(str(error)), ["Close", _ADJUST], "warning") != _ADJUST:
            return None
    return ReadingDialog(parent, settings).outcome()


def _study_for(parent: QWidget | None, document: Document, data: Dataset, fresh: Study) -> Study | None:
    """A fresh study, unless there is a mandate for some of the same assets and the user keeps it."""
    study = document.study
    if document.data is None or (
        replace(study.mandate, cost_horizon=None) == Mandate() and not study.forecast.views
    ):
        return fresh
    carried = carry_over(document.study, document.data, data)
    shared = len(data.assets) - len(carried.came)
    if not shared:
        return fresh
    opening = (
        f"The new data has {count(shared, 'asset')} in common with the open study. If you keep the mandate:"
    )
    text = "\n\n".join((opening, *(carried.remarks or ("All of it applies as it is.",))))
    choice = dialogs.ask(parent, "Keep the mandate?", text, [_KEEP, _AFRESH, dialogs.CANCEL])
    # Settings for one kind of data do not suit another.
    kept = (
        carried.study
        if type(data) is type(document.data)
        else replace(carried.study, scenarios=fresh.scenarios)
    )
    return {_KEEP: kept, _AFRESH: fresh}.get(choice or "")


def _names(settings: DataSettings) -> str:
    return settings.files[0].name if len(settings.files) == 1 else count(len(settings.files), "file")
