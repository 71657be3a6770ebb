"""What is out of date in the document, and the step that brings it up to date."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from dempo_engine.analysis import Pick, ShortlistReview
from dempo_engine.common import DempoError, Monitor
from dempo_engine.search import Portfolio
from dempo_gui.results.selection import proposals, unused_name
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.progress import wait_for


def review_of(document: Document, portfolios: Sequence[Portfolio]) -> ShortlistReview:
    runs = sorted(document.runs, key=lambda run: run is document.active_run)
    return ShortlistReview(
        portfolios, runs, document.study, document.data, None if document.building else document.problem
    )


def update_label(review: ShortlistReview) -> str:
    """What `update_proposals` would do."""
    if review.frontier is None:
        return "Run again and pick the same points" if review.can_repick else "Run again"
    if review.can_repick:
        return f"Pick the same points on {review.frontier.name}"
    return "Keep the edited weights" if review.stale else f"Use {review.frontier.name}"


def update_proposals(parent: QWidget, document: Document, then: Callable[[], None] = lambda: None) -> None:
    """Pick the same points on an up-to-date frontier, after a run if need be. `then` follows success."""

    def repick() -> None:
        review = review_of(document, document.shortlist or wanted)
        if review.frontier and _repick(parent, document, review):
            then()

    def after_run() -> None:
        run = document.active_run
        if run is not before and run and not run.stopped:
            # Not from within the runner's signal, since a dialog may open.
            QTimer.singleShot(0, parent, repick)

    # A new run moves the selection, which may be what is proposed.
    before, wanted = document.active_run, proposals(document)
    if review_of(document, ()).frontier:
        repick()
        return
    document.runner.run()
    if document.runner.busy:
        document.runner.ended.connect(after_run, Qt.ConnectionType.SingleShotConnection)


def _repick(parent: QWidget, document: Document, review: ShortlistReview) -> bool:
    def work(monitor: Monitor, emit: object) -> tuple[Pick, ...]:
        return review.repicked(monitor)

    try:
        found = wait_for(parent, "Picking the same points", work)
    except DempoError as error:
        dialogs.show_error(parent, "The portfolios were not changed", error)
        return False
    renewed: list[Portfolio] = []
    for each in found:
        renewed.append(
            replace(each.portfolio, name=unused_name(each.portfolio.name, (p.name for p in renewed)))
        )
    pairs = zip(review.portfolios, renewed, strict=True)
    chosen = next((new for old, new in pairs if old == document.selected), None)
    document.set_active_run(review.frontier)
    if document.shortlist:
        document.set_shortlist("Pick the same points", renewed)
    elif len(renewed) == 1:
        chosen = renewed[0]
    if chosen:
        document.select(chosen)
    if remarks := [f'"{each.portfolio.name}": {each.remark}' for each in found if each.remark]:
        dialogs.inform(parent, "Not every point is the same", "\n\n".join(remarks), "warning")
    return True
