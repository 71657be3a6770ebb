"""Each portfolio's loss in each stress test, and the buttons that add, edit and remove the tests."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from dempo_engine.analysis import covered_crises
from dempo_engine.mandate import RuleTable, StressTest, stress_tests
from dempo_engine.study import Problem, changed
from dempo_gui.results.what_if.stress_dialog import OWN_TEST, ask_stress_test
from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import column, row
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label


class StressView(QWidget):
    """Its owner fills `table` and `note`, with a row for each test of the problem given to `show_tests`."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._problem: Problem | None = None
        empty = "Add a stress test to see what each portfolio would lose in a crisis, or under a shock."
        self.table = ResultTable("Loss in stress tests", sortable=False, stretch=1, empty_text=empty)
        self.table.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        self.table.selectionModel().selectionChanged.connect(self._offer_actions)
        self.table.row_activated.connect(self._edit)
        self.note = Label("", "small", "muted", wrap=True)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        add = Button("Add stress test")
        add.setMenu(self.menu)
        self.edit = Button("Edit", self._edit, icon="edit", tip="Its dates or shocks, and any limit")
        self.remove = Button("Remove", self._remove, icon="remove")
        self.setLayout(column((self.table, 1), row((self.note, 1), self.edit, self.remove, add), spacing=6))

    def show_tests(self, problem: Problem) -> None:
        self._problem = problem
        self._offer_actions()

    def _selected(self) -> StressTest | None:
        tests = stress_tests(self._problem.study.mandate) if self._problem else ()
        return next((tests[place] for place in self.table.selected_rows()), None)

    def _offer_actions(self) -> None:
        for button in (self.edit, self.remove):
            button.set_blocked(None if self._selected() else "Select a stress test first.")

    def _fill_menu(self) -> None:
        self.menu.clear()
        crises = covered_crises(self._problem, self._document.study.mandate) if self._problem else ()
        if len(crises) > 1:
            self.menu.addAction("All the crises in the data", partial(self._add, *crises))
        for crisis in crises:
            self.menu.addAction(f"{crisis.name}\t{crisis.words}", partial(self._add, crisis))
        self.menu.addSeparator()
        self.menu.addAction(OWN_TEST, self._add_own)

    def _asked(self, test: StressTest) -> StressTest | None:
        assert self._problem is not None
        return ask_stress_test(self, test, self._document.study.mandate, self._problem.limits)

    def _add(self, *tests: StressTest) -> None:
        self._change("Add stress test", (*self._document.study.mandate.rules, *tests))

    def _add_own(self) -> None:
        if test := self._asked(StressTest(name="")):
            self._add(test)

    def _edit(self) -> None:
        if (old := self._selected()) and (new := self._asked(old)):
            rules = self._document.study.mandate.rules
            self._change(f"Change {old.name}", (new if rule == old else rule for rule in rules))

    def _remove(self) -> None:
        if old := self._selected():
            self._change(f"Remove {old.name}", (it for it in self._document.study.mandate.rules if it != old))

    def _change(self, label: str, rules: Iterable[RuleTable]) -> None:
        self._document.edit(label, changed(self._document.study, "mandate", rules=tuple(rules)))
