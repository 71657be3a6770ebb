"""What must be said above the chart: a failure, older settings, or figures that are in doubt."""

from dataclasses import replace

import numpy as np

from dempo_engine.analysis.checks import in_sample_warning
from dempo_engine.errors import DempoError, InfeasibleError
from dempo_engine.formatting import join_words
from dempo_engine.run import Run
from dempo_engine.study import Study
from dempo_gui.choosing.wording import changes_since, is_without_rules
from dempo_gui.document import Document
from dempo_gui.pages.frontier.runs_panel import restore_settings
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.buttons import Action
from dempo_gui.worker import Worker


def show_state(banner: Banner, document: Document) -> None:
    """The most pressing of: a failed run, settings that cannot be used, and a run that is out of date."""
    runner, run = document.runner, document.active_run
    if runner.busy:
        banner.clear()
    elif error := runner.error or document.problem_error:
        _show_failure(banner, document, error)
    elif run and (changes := changes_since(document, run)):
        _show_stale(banner, document, run, changes)
    else:
        banner.clear()


class Cautions(Banner):
    """Reasons to distrust the run's figures: a risk that is in-sample, and holdings with doubtful data."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._run: Run | None = None
        self._asked: tuple[object, ...] = ()
        self._doubtful: list[str] = []
        self._finder = Worker(self)
        self._finder.finished.connect(self._keep)

    def show_run(self, run: Run | None) -> None:
        # What the analyst accepts on the Data page changes no frontier, so it is taken from today's study.
        self._run, report = run, self._document.study.report
        if (run, report) != self._asked:
            self._asked, self._doubtful = (run, report), []
            self._finder.cancel()
            if run:
                study = replace(run.study, report=report)
                self._finder.start(lambda monitor, emit: _doubtful_holdings(run, study))
        self._show()

    def _keep(self, doubtful: list[str]) -> None:
        self._doubtful = doubtful
        self._show()

    def _show(self) -> None:
        document, run = self._document, self._run
        words, actions = [], list[tuple[str, Action]]()
        if run and (warning := in_sample_warning(run, document.checks)):
            words.append(warning)
            if run.problem.scenarios.history is not None:
                actions.append(("Open Checks", lambda: document.request_page("checks")))
        if self._doubtful:
            words.append(f"The frontier holds {join_words(self._doubtful, 4)}, whose data is doubtful.")
            actions.append(("See the findings", lambda: document.request_page("data")))
        if " ".join(words) != self.text():
            self.show_message(" ".join(words), "warning", actions)


def _doubtful_holdings(run: Run, study: Study) -> list[str]:
    """Assets with an open finding that the frontier holds, the most heavily held first."""
    from dempo_engine.data.findings import find_doubts

    findings = (
        part for finding in find_doubts(run.problem.data, study) for part in finding.parts or (finding,)
    )
    doubted = {finding.asset for finding in findings if finding.severity != "note" and not finding.accepted}
    held = dict(zip(run.problem.assets, np.abs(run.front.weights).max(axis=0), strict=True))
    return sorted(
        (asset for asset in held if held[asset] and asset in doubted), key=lambda asset: -held[asset]
    )


def _show_failure(banner: Banner, document: Document, error: DempoError) -> None:
    actions = [("Open the mandate", lambda: document.request_page("mandate"))]
    if isinstance(error, InfeasibleError):
        heading = (
            "The run failed because rules conflict." if error.conflict else "The run found no portfolio."
        )
    else:
        heading = "These settings cannot be run."
        actions.append(("Open the data", lambda: document.request_page("data")))
    run = document.active_run
    older = (
        f" The chart shows {run.name}, made under older settings." if run and document.is_stale(run) else ""
    )
    banner.show_message(f"{heading} {error}{older}", "danger", actions)


def _show_stale(banner: Banner, document: Document, run: Run, changes: str) -> None:
    ruled = next((other for other in reversed(document.runs) if is_without_rules(run, other)), None)
    if ruled and not document.is_stale(ruled):
        words = "This run ignores the mandate's rules. It shows what they cost, and is not for investing."
        banner.show_message(
            words, "warning", [(f"Back to {ruled.name}", lambda: document.set_active_run(ruled))]
        )
        return
    actions = [
        ("Run again", document.runner.run),
        ("Restore its settings", lambda: restore_settings(document, run)),
    ]
    banner.show_message(
        f"{run.name} was made under older settings. Changed since – {changes}.", "warning", actions
    )
