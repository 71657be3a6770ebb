"""The one menu from which every rule is added. Its entries come from the engine's kinds of rule."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from dempo_engine.mandate import RULE_TABLES, TERMS, TOPICS, ExposureLimit, Mandate, table_label
from dempo_gui.pages.mandate.draft import BENCHMARK, GROUPS_OF, Draft
from dempo_gui.pages.mandate.rules.tab import FACTS_OF_ASSETS
from dempo_gui.pages.mandate.rules.tables import editor_of
from dempo_gui.widgets.text import literal, tooltip


class RuleMenu(QMenu):
    """`column_chosen` has the kind of a column to be added, and what adds the rule on it."""

    key_chosen = Signal(str)
    table_chosen = Signal(str, object)
    groups_chosen = Signal(str)
    column_chosen = Signal(str, object)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.draft = Draft()
        self._topics: dict[str, QMenu] = {}
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        for menu in self._topics.values():
            menu.clear()
        first, second, *rest = TOPICS
        self._offer_keys(first)
        give = partial(self.key_chosen.emit, BENCHMARK)
        self._offer(second, "Benchmark", give, "By an index's weights, or by a column of the data.")
        self._offer_keys(second)
        self._offer_groups()
        for table in RULE_TABLES.values():
            for name, offer in editor_of(table).offers(table, self.draft):
                self._offer(table_label(table), name, partial(self.table_chosen.emit, name, offer))
            if table is ExposureLimit:
                add = partial(self.column_chosen.emit, "figure", _with_exposure)
                self._offer(
                    table_label(table), "A new column of numbers…", add, "ESG, carbon, duration, yield"
                )
        for topic in rest:
            self._offer_keys(topic)

    def _offer_keys(self, topic: str) -> None:
        for key in TOPICS[topic]:
            # The years over which costs are spread come with the costs.
            if key not in (*FACTS_OF_ASSETS, "cost_horizon"):
                self._offer(topic, TERMS[key].label, partial(self.key_chosen.emit, key), TERMS[key].help)

    def _offer_groups(self) -> None:
        for by in self.draft.groups:
            self._offer("Groups", f"{by}: minimum and maximum", partial(self.groups_chosen.emit, by))
            self._offer(
                "Groups", f"{by}: close to the benchmark", partial(self.key_chosen.emit, GROUPS_OF + by)
            )
        add = partial(self.column_chosen.emit, "text", lambda mandate, name: mandate)
        self._offer("Groups", "A new classification…", add, "Sector, country, rating")

    def _offer(self, topic: str, words: str, act: Callable[[], object], tip: str = "") -> None:
        if topic not in self._topics:
            self._topics[topic] = self.addMenu(topic)
            self._topics[topic].setToolTipsVisible(True)
        self._topics[topic].addAction(literal(words), act).setToolTip(tooltip(tip))


def _with_exposure(mandate: Mandate, column: str) -> Mandate:
    return replace(mandate, rules=(*mandate.rules, ExposureLimit(of=column)))
