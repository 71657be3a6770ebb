"""Writing the committee pack, CSV files and study files from the window."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from dempo_engine.analysis import Check, latest_checks, lifts_rules_of, with_report
from dempo_engine.common import DempoError, Monitor, WriteError, bundled, join_words
from dempo_engine.mandate import Mandate
from dempo_engine.search import Portfolio, Run
from dempo_engine.study import ReportSettings
from dempo_gui.results.selection import at_present_rate, proposals
from dempo_gui.results.staleness import review_of, update_label, update_proposals
from dempo_gui.state.document import Document
from dempo_gui.state.folders import user_folder
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.progress import wait_for
from dempo_gui.window.project_files import ProjectFiles

Write = Callable[[Path, Monitor], Any]

_ANYWAY = "Export anyway"
_FILTERS = {
    ".xlsx": "Excel workbooks (*.xlsx)",
    ".pdf": "PDF files (*.pdf)",
    ".csv": "CSV files (*.csv)",
    ".toml": "Study files (*.toml)",
}


@dataclass(frozen=True)
class _Results:
    run: Run
    portfolios: tuple[Portfolio, ...]
    other_runs: tuple[Run, ...]
    checks: tuple[Check, ...]
    # The present one, under which the proposals are audited even if the run is older.
    mandate: Mandate

    def write(self, writer: Callable[..., Any], path: Path, monitor: Monitor) -> Any:
        """With the engine's writer of the pack in one form."""
        return writer(path, self.run, self.portfolios, monitor=monitor, **self._options)

    def pages(self, report: ReportSettings, monitor: Monitor) -> Any:
        from dempo_engine.report import pack_pages

        return pack_pages(with_report(self.run, report), self.portfolios, monitor, **self._options)

    @property
    def _options(self) -> dict[str, Any]:
        return {"other_runs": self.other_runs, "checks": self.checks, "mandate": self.mandate}


class Exporter:
    def __init__(self, window: QWidget, document: Document, files: ProjectFiles) -> None:
        self._window, self._document, self._files = window, document, files

    def obstacle(self) -> str | None:
        """Why there are no results to export, if there are none."""
        run = self._document.active_run
        if run is None:
            return "Run the search first: there is nothing to export yet."
        if run.front.ignored_rules or lifts_rules_of(run, self._document.study):
            return f"{run.name} leaves out some of the rules, so it is a reference only. Choose another run."
        return None

    def workbook(self) -> None:
        """The committee pack, in the forms that the analyst ticks."""
        self._when_fit(self._export_pack, tell_of_checks=True)

    def allocations(self) -> None:
        from dempo_engine.report import write_allocations

        self._when_fit(partial(self._export_csv, "allocations", write_allocations))

    def trades(self) -> None:
        from dempo_engine.report import write_trades

        self._when_fit(partial(self._export_csv, "trades", write_trades))

    def write_workbook(self, path: Path) -> None:
        """With no questions asked, and as a PDF if that is how `path` ends."""
        self._write_in_background(path, self._write_pack())

    def study_file(self) -> None:
        if not self._document.entries_accepted():
            return
        study, data = self._document.study, self._document.data
        if data is None:
            return

        def write(path: Path, monitor: Monitor) -> Path | None:
            from dempo_engine.project import save_runnable_study

            # Pasted and bundled data live in the program's own folders, which are not the user's to rely on.
            own = user_folder("pasted").resolve(), bundled("resources").resolve()
            in_own = any(file.is_relative_to(folder) for file in study.data.files for folder in own)
            return save_runnable_study(study, data, path, monitor, copy_data=in_own)

        if written := self._write("Save as study file", ".toml", write):
            path, copy = written
            beside = f"\n\nIts data is in {copy.name}, beside it. Keep the two together." if copy else ""
            command = f'On the command line, this gives the same frontier:\n\ndempo run "{path.name}"'
            dialogs.inform(self._window, f"Saved {path.name}", command + beside, "success")

    def _when_fit(self, export: Callable[[], None], tell_of_checks: bool = False) -> None:
        if not self._document.entries_accepted():
            return
        if obstacle := self.obstacle():
            dialogs.inform(self._window, "Nothing to export", obstacle)
        elif self._may_leave(tell_of_checks, partial(self._when_fit, export)):
            export()

    def _export_csv(self, what: str, writer: Callable[..., None]) -> None:
        results = self._results()

        def write(path: Path, monitor: Monitor) -> None:
            writer(path, results.run, results.portfolios, mandate=results.mandate)

        if written := self._write(f"Export {what}", f" {what}.csv", write):
            self._offer_to_open(written[0], results.portfolios)

    def _export_pack(self) -> None:
        """What was typed is kept even after Cancel."""
        from dempo_engine.report import recommended_of
        from dempo_gui.window.export_dialog import EXPORT_AND_OPEN, ExportDialog

        document, results, folder = self._document, self._results(), dialogs.last_folder()

        def suggest_path(fund: str) -> Path:
            return _unused_name(folder / f"{dialogs.file_name(fund or self._files.name)} pack.xlsx", ".pdf")

        names = [portfolio.name for portfolio in results.portfolios]
        first = recommended_of(results.run, results.portfolios).name
        dialog = ExportDialog(self._window, document.study.report, names, first, suggest_path, results.pages)
        choice, report, paths, agreed = dialog.answer(), dialog.report, dialog.paths, dialog.chosen_path
        if report != document.study.report:
            document.edit("Describe the committee pack", replace(document.study, report=report))
        exported = []
        for path in paths if choice else ():
            question = f"Replace {path.name}?", "A file of that name is already in the folder."
            if (
                path != agreed
                and path.exists()
                and not dialogs.ask(self._window, *question, ["Replace", dialogs.CANCEL], "warning")
            ):
                break
            if not (written := self._write("Save the pack", path.name, self._write_pack(), path)):
                break
            exported.append(written[0])
            if warning := written[1]:
                dialogs.inform(self._window, "Some characters have no font", warning, "warning")
        if exported:
            document.notify(
                f"Exported {join_words([path.name for path in exported])} to {exported[0].parent}"
            )
        for path in exported if choice == EXPORT_AND_OPEN else ():
            dialogs.open_outside(self._window, path)

    def _write_pack(self) -> Write:
        from dempo_engine.report import write_pdf, write_workbook

        results = self._results()
        return lambda path, monitor: results.write(
            write_pdf if path.suffix.lower() == ".pdf" else write_workbook, path, monitor
        )

    def _results(self) -> _Results:
        document, run = self._document, self._document.active_run
        assert run is not None
        others = tuple(other for other in document.runs if other is not run)
        return _Results(
            at_present_rate(document, run),
            proposals(document),
            others,
            document.checks,
            document.study.mandate,
        )

    def _may_leave(self, tell_of_checks: bool, after_update: Callable[[], None]) -> bool:
        """Say whatever is out of date or in breach, and offer the remedy. Otherwise ask nothing."""
        document, run = self._document, self._document.active_run
        assert run and document.data
        review = review_of(document, proposals(document))
        stale = review.export_words(run)
        latest = latest_checks(document.study, document.data, document.checks, proposals(document), run)
        checks = " ".join(each.headline for each in latest if tell_of_checks and not each.current)
        remedy: Callable[[], None]
        if stale:
            heading, label = "The results are out of date", update_label(review)
            remedy = partial(update_proposals, self._window, document, after_update)
        elif review.other_faults:
            heading, label = "Not every portfolio meets the mandate", "Show me"
            remedy = partial(document.request_page, "shortlist" if document.shortlist else "portfolio")
        elif checks:
            heading, label = "A check is out of date", "Open Checks"
            remedy = partial(document.request_page, "checks")
        else:
            return True
        text = "\n\n".join(filter(None, (stale, review.other_faults, checks)))
        choice = dialogs.ask(self._window, heading, text, [label, _ANYWAY, dialogs.CANCEL], "warning")
        if choice == label:
            remedy()
        return choice == _ANYWAY

    def _write(
        self, title: str, ending: str, write: Write, first: Path | None = None
    ) -> tuple[Path, Any] | None:
        """Try the `first` path, or ask, until one is written. It and what `write` returned, or None."""
        suggestion: str | Path = first or dialogs.file_name(self._files.name) + ending
        filters = _FILTERS[Path(suggestion).suffix]
        while path := first or dialogs.choose_save_path(self._window, title, suggestion, filters):
            try:
                return path, self._write_in_background(path, write)
            except WriteError as error:
                if not dialogs.offer_another_name(self._window, "The file was not written", error):
                    break
                first, suggestion = None, _unused_name(path, path.suffix)
            except (DempoError, MemoryError) as error:
                dialogs.show_error(self._window, "The file was not written", error)
                break
        return None

    def _write_in_background(self, path: Path, write: Write) -> Any:
        return wait_for(self._window, f"Writing {path.name}", lambda monitor, emit: write(path, monitor))

    def _offer_to_open(self, path: Path, portfolios: tuple[Portfolio, ...]) -> None:
        text = f"It holds {join_words([portfolio.name for portfolio in portfolios])}."
        if not self._document.shortlist:
            text += " To export several portfolios of your choice, add them to the shortlist."
        choices = ["Open", "Show the folder", "Close"]
        choice = dialogs.ask(self._window, f"Exported {path.name}", text, choices, "success")
        if choice in choices[:2]:
            dialogs.open_outside(self._window, path if choice == "Open" else path.parent)


def _unused_name(path: Path, sibling: str) -> Path:
    """Numbered, if it or a file of the same name with the `sibling` ending is there."""
    names = (path, *(path.with_stem(f"{path.stem} ({number})") for number in range(2, 1000)))
    return next(
        (name for name in names if not any(map(os.path.lexists, (name, name.with_suffix(sibling))))), path
    )
