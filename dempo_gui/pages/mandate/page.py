"""The Mandate page: three tabs that edit one mandate, under the verdict of the background check."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QIcon

from dempo_engine.common import Floats, InputError, name_key
from dempo_engine.data import benchmark_name, investable_assets
from dempo_engine.mandate import (
    ROW_KEYS,
    TERMS,
    WHOLE_KEYS,
    Mandate,
    Place,
    RuleTable,
    with_groups,
    with_rules_cleared,
    without_key,
)
from dempo_engine.study import changed
from dempo_gui.background.worker import Worker
from dempo_gui.pages.mandate import transfer
from dempo_gui.pages.mandate.assets_tab import AssetsTab
from dempo_gui.pages.mandate.draft import BENCHMARK, GROUPS_OF, Draft
from dempo_gui.pages.mandate.groups_tab import GroupsTab
from dempo_gui.pages.mandate.review import MandateReview, ScenarioStore, review_mandate
from dempo_gui.pages.mandate.rules.menu import RuleMenu
from dempo_gui.pages.mandate.rules.tab import RulesTab
from dempo_gui.pages.mandate.rules.tables import editor_of
from dempo_gui.pages.mandate.verdict_bar import VerdictBar
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import Tabs, add
from dempo_gui.widgets.page import Empty, Page
from dempo_gui.widgets.sheet.cells import Kind
from dempo_gui.widgets.theme import theme

Tab = RulesTab | AssetsTab | GroupsTab


class MandatePage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Mandate", "The rules that every portfolio must meet.")
        self.review: MandateReview | None = None
        self._draft = Draft()
        self._asked: tuple[object, ...] = ()
        self._opened: frozenset[str] = frozenset()
        self._allowed: list[Floats] = []
        self._store = ScenarioStore()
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
        self.tabs = Tabs()
        for position, name in enumerate(("Rules", "Assets", "Groups")):
            tab = self._tabs[position]
            self.tabs.addTab(tab, name)
            tab.edited.connect(self._edit)
        self.rules.tried.connect(self._check)
        self.rules.removed.connect(self._remove)
        self.rules.groups_requested.connect(self._go_to_groups)
        self.rules.benchmark.import_requested.connect(self.import_benchmark)
        self.rules.benchmark.typing_requested.connect(self._type_benchmark)
        self.rules.benchmark.column.committed.connect(self._set_benchmark_column)
        self.assets.columns_changed.connect(self._edit_and_open)
        self.assets.removed.connect(self._remove)
        self.groups.classification_requested.connect(self._classify)
        self.groups.import_requested.connect(self.import_file)

        self.menu = RuleMenu(self)
        self.menu.key_chosen.connect(self._open)
        self.menu.table_chosen.connect(self._add_table)
        self.menu.groups_chosen.connect(self._go_to_groups)
        self.menu.column_chosen.connect(self._add_column)
        self.add_button = Button("Add rule", tip="A benchmark, or a limit of any kind")
        self.add_button.setMenu(self.menu)
        self.tabs.setCornerWidget(self.add_button)
        self.clear_button = Button(
            "Clear rules",
            self._clear,
            kind="link",
            tip="Remove every limit and cost. Current weights, the benchmark, prices and your columns stay.",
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
        self.watch(document.study_changed, document.runs_changed)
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
        study, data = self.document.study, self.document.data
        mandate, column = study.mandate, benchmark_name(data, study.selection)
        draft = Draft(
            mandate, self._assets_in_use(), data.assets, column, self._opened, lambda: self.document.problem
        )
        if draft != self._draft:
            self._draft = self.menu.draft = draft
            for tab in self._tabs:
                tab.show_draft(draft)
            self.clear_button.set_blocked("There are no rules to clear." if _has_no_rules(mandate) else None)
        self._check(mandate)
        self._mark_tabs()

    def import_file(self, path: Path | None = None) -> None:
        if tab := transfer.import_file(self, self.document, path):
            if tab == "rules":
                self._show_opened(frozenset())
            self.tabs.setCurrentWidget(self.rules if tab == "rules" else self.assets)

    def import_benchmark(self) -> None:
        transfer.import_benchmark(self, self.document)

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
        # A field or column that is emptied must not vanish from under the cursor.
        bands = {key for key, band in self.rules.bands.items() if band.field.hasFocus()}
        self._edit_and_open(label, mandate, self._draft.stated_keys | bands)

    def _edit_and_open(self, label: str, mandate: Mandate, keys: Iterable[str]) -> None:
        self.document.edit(label, replace(self.document.study, mandate=mandate))
        self._show_opened(self._opened.union(keys))

    def _show_opened(self, keys: frozenset[str]) -> None:
        self._opened = keys
        self.invalidate()
        # At once, so that an edit that follows in the same instant builds on this one.
        self.refresh_if_outdated()

    def _open(self, key: str) -> None:
        self._show_opened(self._opened | {key})
        if key in ROW_KEYS and key not in WHOLE_KEYS:
            self.tabs.setCurrentWidget(self.assets)
            self.assets.go_to_column(key)
        else:
            self.tabs.setCurrentWidget(self.rules)
            self.rules.go_to(key)

    def _add_table(self, name: str, offer: RuleTable) -> None:
        if (table := editor_of(type(offer)).completed(offer, self._draft, self)) is None:
            return
        mandate, name = self._draft.mandate, name if table is offer else table.title
        if table not in mandate.rules:
            self._edit(f"Add {name}", mandate := replace(mandate, rules=(*mandate.rules, table)))
        self.tabs.setCurrentWidget(self.rules)
        self.rules.reveal([Place("name", rule=mandate.rules.index(table))])

    def _add_column(self, kind: Kind, then: Callable[[Mandate, str], Mandate]) -> None:
        if self.assets.add_column(kind, then):
            self.tabs.setCurrentWidget(self.assets)
            self.assets.sheet.view.setFocus()

    def _remove(self, key: str) -> None:
        study, mandate, closed = self.document.study, self._draft.mandate, {key}
        if key == BENCHMARK:
            name, mandate = "the benchmark", without_key(mandate, "benchmark_weight")
            study = changed(changed(study, "selection", benchmark=None), "risk", relative=False)
            closed.add("benchmark_weight")
            if column := self._draft.benchmark_column:
                self.document.notify(
                    f"{column} can now be bought. Leave it out on the Data page if it cannot."
                )
        elif key.startswith(GROUPS_OF):
            by = key.removeprefix(GROUPS_OF)
            others = (group for group in mandate.groups if name_key(group.by) != name_key(by))
            name, mandate = f"the limits by {by}", with_groups(mandate, others)
        else:
            name, mandate = f'"{TERMS[key].label}"', without_key(mandate, key)
        self.document.edit(f"Remove {name}", replace(study, mandate=mandate))
        self._show_opened(self._opened - closed)

    def _type_benchmark(self) -> None:
        self._show_opened(self._opened | {"benchmark_weight"})
        self.tabs.setCurrentWidget(self.assets)
        self.assets.go_to_column("benchmark_weight")

    def _set_benchmark_column(self, column: str | None) -> None:
        self.document.edit(
            "Change the benchmark", changed(self.document.study, "selection", benchmark=column)
        )
        self._show_opened(self._opened | {BENCHMARK})

    def _go_to_groups(self, by: str) -> None:
        self.tabs.setCurrentWidget(self.groups)
        self.groups.go_to_classification(by)

    def _export(self) -> None:
        if self.document.entries_accepted():
            transfer.export_mandate(self, self.document)

    def _clear(self) -> None:
        self._edit("Clear rules", with_rules_cleared(self.document.study.mandate))
        self._show_opened(frozenset())
        self.document.notify("The rules are cleared. Undo brings them back.")

    def _classify(self) -> None:
        if self._draft.groups or self.assets.add_column("text"):
            self.tabs.setCurrentWidget(self.assets)
            self.assets.go_to_column([*self._draft.groups][-1])

    def _limit_unclassified(self) -> None:
        self.tabs.setCurrentWidget(self.groups)
        self.groups.go_to_unclassified()

    def _forget(self) -> None:
        self._opened, self._allowed, self._store = frozenset(), [], ScenarioStore()
        for tab in (self.assets, self.groups):
            tab.sheet.start_afresh()
        self.assets.showing.set_value("all")

    def _check(self, mandate: Mandate) -> None:
        document = self.document
        study, data, runs = replace(document.study, mandate=mandate), document.data, document.runs[-1:]
        if data is not None and (study, data, runs) != self._asked:
            self._asked = (study, data, runs)
            self.verdict.show_checking()
            scenarios = partial(self._store.scenarios, study, data, document.problem)
            likely = [*self._allowed, *(run.front.weights for run in runs)]
            self._checker.start(partial(review_mandate, study, data, scenarios, likely))

    def _show_review(self, found: MandateReview) -> None:
        self.review = found
        if found.verdict and found.verdict.weights is not None:
            self._allowed = [found.verdict.weights[None]]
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
