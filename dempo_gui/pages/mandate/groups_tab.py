"""One row for every group of every classification. Typing in a row is all it takes to limit it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from dempo_engine.common import name_key, percent
from dempo_engine.mandate import (
    GROUP_KEYS,
    TERMS,
    UNCLASSIFIED,
    GroupLimit,
    GroupRange,
    Mandate,
    Place,
    with_groups,
    with_limit_on_every_group,
)
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.pages.mandate.review import MandateReview
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import add, column
from dempo_gui.widgets.page import Empty, EmptyView
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet
from dempo_gui.widgets.text import Label

_FACTS = (
    SheetColumn("by", "Classification", "text", editable=False),
    SheetColumn(
        "assets",
        "Assets",
        "count",
        editable=False,
        help="The assets in use that lie in the group, wholly or in part.",
    ),
    SheetColumn(
        "now",
        "Current\nweight",
        editable=False,
        digits=2,
        help="The group's weight in the current portfolio.",
    ),
)
_BENCHMARK = SheetColumn(
    "benchmark", "Benchmark\nweight", editable=False, digits=2, help="The group's weight in the benchmark."
)
_STANDING = SheetColumn(
    "standing", "Current portfolio", "text", editable=False, help="Whether it meets the limit."
)


@dataclass(frozen=True)
class _Line:
    """`position` is that of the limit in the mandate, if it is there. `facts` go by their columns' keys."""

    limit: GroupLimit
    position: int | None
    facts: Mapping[str, float]

    @property
    def classified(self) -> bool:
        return name_key(self.limit.name) != name_key(UNCLASSIFIED)


class _PendingLimit(NumberField):
    """It counts only once Set is pressed, so until then a command must not pass over it."""

    def __init__(self) -> None:
        super().__init__("percent", optional=True, placeholder="No change", width=88)
        self.editingFinished.disconnect()

    def commit(self) -> None:
        if self.text().strip():
            self.refuse("Press Set to put it on every group.")
        else:
            self.take_back()


class GroupsTab(QWidget):
    edited = Signal(str, object)
    classification_requested = Signal()
    import_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._draft = Draft()
        self._lines: dict[str, _Line] = {}
        self._marks: dict[tuple[str, str], str] = {}
        self.sheet = EditableSheet("group")
        self.sheet.edited.connect(self._apply)
        self.empty_view = EmptyView()
        self.by = Choice()
        self.by.setAccessibleName("Classification")
        self.ends = {end: _PendingLimit() for end in ("min", "max")}
        self.apply_button = Button(
            "Set", self._apply_to_all, tip="Put this limit on every group of the classification"
        )
        for end, name in (("min", "Every group, minimum"), ("max", "Every group, maximum")):
            self.ends[end].setAccessibleName(name)
            self.ends[end].textChanged.connect(self._update_button)
            self.ends[end].returnPressed.connect(self.apply_button.click)
        add(self.sheet.tools, Label("Every group of"), self.by, Label("minimum"), self.ends["min"])
        add(self.sheet.tools, Label("maximum"), self.ends["max"], self.apply_button)
        self.setLayout(column(self.sheet, self.empty_view))
        self._update_button()

    def show_draft(self, draft: Draft) -> None:
        self._draft, self._lines = draft, dict(_lines(draft))
        self.by.set_options([(by, by) for by in draft.groups])
        for end, field in self.ends.items():
            field.minimum, field.maximum = draft.range_of(TERMS[end])
        has_groups = any(line.classified or line.position is not None for line in self._lines.values())
        self.sheet.setVisible(has_groups)
        self.empty_view.setVisible(not has_groups)
        if not has_groups:
            self.empty_view.show_state(self._empty_state())
        self._show_rows()

    def show_review(self, review: MandateReview) -> None:
        keys = _keys(review.mandate)
        marks = {
            (keys[cell.group], cell.key): why for cell, why in review.marks.items() if cell.group is not None
        }
        if marks != self._marks:
            self._marks = marks
            self._show_rows()

    def reveal(self, cells: list[Place]) -> None:
        self.sheet.go_to(*next(iter(self._marks)))

    def go_to_classification(self, by: str) -> None:
        self.by.set_value(by)
        rows = (key for key, line in self._lines.items() if name_key(line.limit.by) == name_key(by))
        self.sheet.go_to(next(rows, ""), "max")

    def go_to_unclassified(self) -> None:
        """The first such group that has no limit, among classifications that have some."""
        limited = {name_key(group.by) for group in self._draft.mandate.groups}
        for key, line in self._lines.items():
            if not line.classified and line.position is None and name_key(line.limit.by) in limited:
                self.sheet.go_to(key, "max")
                return

    def _empty_state(self) -> Empty:
        classified = self._draft.groups
        return Empty(
            "No groups yet",
            "To limit sectors or countries, first put each asset in its group.",
            [
                (
                    "Fill in the groups" if classified else "Add a classification…",
                    self.classification_requested.emit,
                ),
                ("Import a table…", self.import_requested.emit),
            ],
            "mandate",
        )

    def _show_rows(self) -> None:
        draft = self._draft
        relative = draft.has_weights or any(group.relative for group in draft.mandate.groups)
        limits = [draft.column(key) for key in GROUP_KEYS if key != "relative" or relative]
        columns = [*_FACTS, *[_BENCHMARK] * draft.has_weights, *limits, _STANDING]
        unused = () if draft.book else ("now", "standing")
        titles = {key: line.limit.name for key, line in self._lines.items()}
        self.sheet.show_rows([each for each in columns if each.key not in unused], titles, self._cell)

    def _cell(self, row: str, key: str) -> SheetCell:
        line = self._lines[row]
        standing, breach = self._standing(line) if key in ("now", "standing") else ("", "")
        if key in (*GROUP_KEYS, "by"):
            cell = SheetCell(getattr(line.limit, key))
        else:
            cell = SheetCell(standing if key == "standing" else line.facts.get(key, 0))
        if reason := self._marks.get((row, key)) or self._marks.get((row, "name")):
            return cell._replace(tone="danger", note=reason)
        if breach:
            return cell._replace(tone="warning", note=f"The current portfolio is {breach} this limit.")
        return cell

    def _standing(self, line: _Line) -> tuple[str, str]:
        """How the current portfolio stands, and by how much it misses."""
        universe, limit = self._draft.universe, line.limit
        measurable = line.facts and (self._draft.has_weights or not limit.relative)
        if line.position is None or not measurable or (limit.min, limit.max) == (None, None):
            return "", ""
        check = GroupRange(universe, limit, line.position).check(universe.current)
        if check.holds:
            return "Compliant: not held" if check.detail else "Compliant", ""
        breach = f"{percent(-check.slack)} {'over' if check.actual > check.limit else 'under'}"
        return f"Breached: {breach}", breach

    def _apply(self, label: str, edits: list[SheetEdit]) -> None:
        changed: dict[str, GroupLimit] = {}
        for row, key, value in edits:
            changed[row] = replace(changed.get(row, self._lines[row].limit), **{key: value})
        groups = list(self._draft.mandate.groups)
        for row, limit in changed.items():
            if (position := self._lines[row].position) is None:
                groups.append(limit)
            else:
                groups[position] = limit
        self.edited.emit(label, with_groups(self._draft.mandate, groups))

    def _update_button(self) -> None:
        for field in self.ends.values():
            if field.refusal and not field.text():
                field.take_back()
        typed = any(field.text().strip() for field in self.ends.values())
        self.apply_button.set_blocked(None if typed else "Type a minimum or a maximum first.")

    def _apply_to_all(self) -> None:
        by, limit = self.by.value(), {}
        for end, field in self.ends.items():
            try:
                if (value := field.read(field.text())) is not None:
                    limit[end] = value
            except ValueError as error:
                field.refuse(str(error))
                return
        groups = self._draft.groups[by]
        names = [name for name in groups if name != UNCLASSIFIED]
        mandate = with_limit_on_every_group(self._draft.mandate, by, names, **limit)
        # A cap on every group is for the unclassified too, but nobody means to force them in.
        if "max" in limit and len(names) < len(groups):
            mandate = with_limit_on_every_group(mandate, by, [UNCLASSIFIED], max=limit["max"])
        self.edited.emit(f"Limit every group of {by}", mandate)
        for field in self.ends.values():
            field.take_back()


def _key(by: str, name: str, repeat: int = 0) -> str:
    return repr((name_key(by), name_key(name), repeat))


def _keys(mandate: Mandate) -> list[str]:
    """A row's key for each limit. A group may be limited twice: in weight and in active weight."""
    seen: dict[str, int] = defaultdict(int)
    keys = []
    for group in mandate.groups:
        keys.append(_key(group.by, group.name, seen[_key(group.by, group.name)]))
        seen[_key(group.by, group.name)] += 1
    return keys


def _lines(draft: Draft) -> Iterator[tuple[str, _Line]]:
    """By classification and name, whether limited or not, so that a row stays put as it is typed in."""
    mandate, universe = draft.mandate, draft.universe
    labels, weights = (
        universe.asset_labels,
        {"now": universe.current, "benchmark": universe.benchmark_weights},
    )
    facts: dict[str, dict[str, float]] = {}
    limits: dict[str, tuple[GroupLimit, int | None]] = {}
    for by, names in draft.groups.items():
        sums = {key: labels.sums(by, values) for key, values in weights.items()}
        sums["assets"] = dict(Counter(name for shares in labels.groups[by] for name in shares))
        for name in names:
            facts[_key(by, name)] = {key: by_group[name] for key, by_group in sums.items()}
            limits[_key(by, name)] = (GroupLimit(by=by, name=name), None)
    limits |= {key: (mandate.groups[position], position) for position, key in enumerate(_keys(mandate))}
    order = {name_key(by): place for place, by in enumerate(draft.groups)}

    def place(key: str) -> tuple[int, bool, str]:
        limit = limits[key][0]
        return (
            order.get(name_key(limit.by), -1),
            name_key(limit.name) == name_key(UNCLASSIFIED),
            limit.name.casefold(),
        )

    for key in sorted(limits, key=place):
        limit, position = limits[key]
        yield key, _Line(limit, position, facts.get(_key(limit.by, limit.name), {}))
