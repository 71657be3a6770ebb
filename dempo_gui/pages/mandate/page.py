"""The Mandate page: three tabs that edit one mandate, under the verdict of the background check."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QTabWidget

from dempo_engine.common import Floats, InputError
from dempo_engine.data import investable_assets
from dempo_engine.mandate import Mandate, Place, with_rules_cleared
from dempo_gui.background.worker import Worker
from dempo_gui.pages.mandate import transfer
from dempo_gui.pages.mandate.assets_tab import AssetsTab
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.pages.mandate.groups_tab import GroupsTab
from dempo_gui.pages.mandate.review import MandateReview, review_mandate
from dempo_gui.pages.mandate.rules_tab import RulesTab
from dempo_gui.pages.mandate.verdict_bar import VerdictBar
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import add
from dempo_gui.widgets.page import Empty, Page
from dempo_gui.widgets.theme import theme

Tab = RulesTab | AssetsTab | GroupsTab


class MandatePage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Mandate", "The rules that every portfolio must meet.")
        self.review: MandateReview | None = None
        self._draft: Draft | None = None
        self._asked: tuple[object, ...] = ()
        self._allowed: Floats | None = None
        self._checker = Worker(self)
        self._checker.emitted.connect(self._show_review)
        self._checker.finished.connect(self._show_review)
        self._checker.failed.connect(self._show_failure)

        self.unclassified = Banner()
        self.verdict = VerdictBar()
        self.verdict.fix_chosen.connect(self._edit)
        self.verdict.reveal_requested.connect(self._reveal)
        self.rules, self.assets, self.groups = RulesTab(), AssetsTab(), GroupsTab()
        self._tabs: tuple[Tab, ...] = (self.rules, self.assets, self.groups)
        self.tabs = QTabWidget()
        for position, name in enumerate(("Rules", "Assets", "Groups")):
            tab = self._tabs[position]
            self.tabs.addTab(tab, name)
            tab.edited.connect(self._edit)
        self.rules.tried.connect(self._check)
        self.groups.classification_requested.connect(self._classify)
        self.groups.import_requested.connect(self.import_file)

        self.clear_button = Button(
            "Clear rules",
            self._clear,
            kind="link",
            tip="Remove every limit and cost. Current weights, prices and groups stay.",
        )
        self.import_button = Button(
            "Import…",
            self.import_file,
            icon="import",
            tip="Holdings, a table of assets, or a mandate exported from here",
        )
        self.export_button = Button(
            "Export mandate…",
            self._export,
            icon="export",
            tip="To Excel, to be edited and imported again, or applied to other data",
        )
        add(self.header, self.clear_button, self.import_button, self.export_button)
        # Below the tabs, the verdict can grow and shrink without moving the cell being typed in.
        add(self.body, (self.tabs, 1), self.unclassified, self.verdict)
        self.setAcceptDrops(True)
        self.watch(document.study_changed)
        document.replaced.connect(self._forget)

    def empty_state(self) -> Empty | None:
        if self.document.data is None:
            self._checker.cancel()
            self._asked = ()
            return self.needs_data()
        try:
            advice = "" if self._assets_in_use() else "Bring at least one asset back into use."
        except InputError as error:
            advice = str(error)
        to_data = [("Go to Data", partial(self.document.request_page, "data"))]
        return Empty("No assets to set rules for", advice, to_data, "data") if advice else None

    def refresh(self) -> None:
        assert self.document.data is not None
        mandate, assets, known = self.document.study.mandate, self._assets_in_use(), self.document.data.assets
        last = self._draft
        if last is None or (last.mandate, last.assets, last.known_assets) != (mandate, assets, known):
            self._draft = Draft(mandate, assets, known)
            for tab in self._tabs:
                tab.show_draft(self._draft)
            self.clear_button.set_blocked("There are no rules to clear." if _has_no_rules(mandate) else None)
        self._check(mandate)
        self._mark_tabs()

    def import_file(self, path: Path | None = None) -> None:
        if tab := transfer.import_file(self, self.document, path):
            self.tabs.setCurrentWidget(self.rules if tab == "rules" else self.assets)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(
            self.document.data is not None and transfer.dropped_table(event.mimeData()) is not None
        )

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        # Later, so that the file manager is not held up while a dialog is open.
        QTimer.singleShot(0, self, partial(self.import_file, transfer.dropped_table(event.mimeData())))

    def _assets_in_use(self) -> tuple[str, ...]:
        assert self.document.data is not None
        return investable_assets(self.document.data, self.document.study.selection)

    def _edit(self, label: str, mandate: Mandate) -> None:
        self.document.edit(label, replace(self.document.study, mandate=mandate))
        # At once, so that an edit that follows in the same instant builds on this one.
        self.refresh_if_outdated()

    def _export(self) -> None:
        if self.document.entries_accepted():
            transfer.export_mandate(self, self.document)

    def _clear(self) -> None:
        self._edit("Clear rules", with_rules_cleared(self.document.study.mandate))
        self.document.notify("The rules are cleared. Undo brings them back.")

    def _classify(self) -> None:
        if self.document.study.mandate.all_classifications or self.assets.add_classification():
            self.tabs.setCurrentWidget(self.assets)
            self.assets.go_to_last_classification()

    def _limit_unclassified(self) -> None:
        self.tabs.setCurrentWidget(self.groups)
        self.groups.go_to_unclassified()

    def _forget(self) -> None:
        for tab in (self.assets, self.groups):
            tab.sheet.start_afresh()
        self.assets.showing.set_value("all")

    def _check(self, mandate: Mandate) -> None:
        if self._draft is None:
            return
        question = (mandate, self._draft.assets, self._draft.known_assets)
        if question != self._asked:
            self._asked = question
            self.verdict.show_checking()
            self._checker.start(partial(review_mandate, *question, self._allowed))

    def _show_review(self, found: MandateReview) -> None:
        self.review = found
        if found.verdict and found.verdict.weights is not None:
            self._allowed = found.verdict.weights
        self.verdict.show_review(found)
        self.unclassified.show_message(
            found.unclassified, "warning", [("Limit them", self._limit_unclassified)]
        )
        for tab in self._tabs:
            tab.show_review(found)
        self._mark_tabs()

    def _show_failure(self, error: Exception) -> None:
        self.verdict.show_failure()
        dialogs.show_error(self, "The rules could not be checked", error)

    def _marked(self) -> dict[Tab, list[Place]]:
        marked: dict[Tab, list[Place]] = {}
        for cell in self.review.marks if self.review else ():
            tab = self.assets if cell.asset is not None else self.rules if cell.group is None else self.groups
            marked.setdefault(tab, []).append(cell)
        return marked

    def _mark_tabs(self) -> None:
        marked = self._marked()
        for position, tab in enumerate(self._tabs):
            self.tabs.setTabIcon(
                position, theme.icon("danger", theme.colours.danger) if tab in marked else QIcon()
            )

    def _reveal(self) -> None:
        """Go to the marked cells of the next tab that has any."""
        marked, start = self._marked(), self.tabs.currentIndex() + 1
        if tab := next((tab for tab in self._tabs[start:] + self._tabs[:start] if tab in marked), None):
            self.tabs.setCurrentWidget(tab)
            tab.reveal(marked[tab])


def _has_no_rules(mandate: Mandate) -> bool:
    return with_rules_cleared(mandate) == replace(mandate, classifications=mandate.all_classifications)
