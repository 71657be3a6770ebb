"""What must be said above the chart: a failure, older settings, or figures that are in doubt."""

import numpy as np

from dempo_engine.analysis import changes_since, is_without_rules, summary
from dempo_engine.common import DempoError, InfeasibleError
from dempo_engine.mandate import without_file_keys
from dempo_engine.search import Run
from dempo_gui.pages.frontier.runs_panel import restore_settings
from dempo_gui.results.cautions import Cautions
from dempo_gui.state.document import Document
from dempo_gui.widgets.banner import Banner


def show_state(banner: Banner, document: Document) -> None:
    """The most pressing of: a failed run, settings that cannot be used, and a run that is out of date."""
    runner, run = document.runner, document.active_run
    if runner.busy:
        banner.clear()
    elif error := runner.error or document.problem_error:
        _show_failure(banner, document, error)
    elif run and (changes := changes_since(run, document.study, document.data)):
        _show_stale(banner, document, run, summary(changes, most=2))
    else:
        banner.clear()


def show_cautions(cautions: Cautions, run: Run | None, preface: str) -> None:
    if run is None:
        cautions.show_for(None, (), ())
    else:
        largest = np.abs(run.front.weights).max(axis=0).tolist()
        cautions.show_for(run.problem, [run], [dict(zip(run.problem.assets, largest, strict=True))], preface)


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
    banner.show_message(f"{heading} {without_file_keys(str(error))}{older}", "danger", actions)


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
