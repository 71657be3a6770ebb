"""The Shortlist page: the portfolios that go to the committee, beside the yardsticks."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut

from dempo_engine.analysis import EDITED, default_picks, is_estimated, ratio_note
from dempo_engine.search import Portfolio
from dempo_gui.background.worker import Worker
from dempo_gui.pages.shortlist.editor import WeightEditor
from dempo_gui.pages.shortlist.entries import Lineup, line_up
from dempo_gui.pages.shortlist.figures_table import FiguresTable
from dempo_gui.pages.shortlist.side_by_side import SideBySide
from dempo_gui.results.cautions import Cautions
from dempo_gui.results.columns import main_columns
from dempo_gui.results.page import MeasuringPage
from dempo_gui.results.selection import (
    at_present_rate,
    copy_for_editing,
    estimated_run,
    keep_current_words,
    taken_names,
    unused_name,
)
from dempo_gui.results.staleness import review_of, update_label, update_proposals
from dempo_gui.results.units import Units, units_of
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, Stack, add, row
from dempo_gui.widgets.page import Empty
from dempo_gui.widgets.text import ElidedLabel
from dempo_gui.widgets.theme import theme

# In pixels. The table of figures gets the rows that leave the rest of the page this much.
_REST_OF_PAGE, _REST_WHILE_EDITING = 450, 550
# Of that rest, this is for what stands above the lower card.
_ABOVE_LOWER = 205
_NARROW = 1120


class ShortlistPage(MeasuringPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Shortlist", "The portfolios that go to the committee, side by side.")
        self.lineup: Lineup | None = None
        self._asked: tuple[object, ...] = ()
        self._shown: tuple[object, ...] = ()
        self._preview: Portfolio | None = None
        self._on_benchmark = False
        # The name of the copy being edited.
        self._editing = ""
        self._seen: set[str] = set()
        self._listed = document.shortlist
        self._measurer = Worker(self)
        self._measurer.finished.connect(self._keep)
        self._measurer.failed.connect(self._fail)

        self.banner, self.table = Cautions(document, "The shortlist"), FiguresTable()
        self.out_of_date, self.basis = Banner(), ElidedLabel("", "small")
        self._notice: tuple[object, ...] = ()
        self.side_by_side, self.editor = SideBySide(document), WeightEditor()
        self.details = Button("Details", self._open_details, tip="Trades, risk, history and rules")
        self.edit = Button("Edit a copy", self._edit, icon="edit", tip="Change the weights by hand")
        self.rename = Button("Rename…", self._rename)
        self.move_up = Button("Move up", self._move_up, tip="The workbook lists the portfolios in this order")
        self.remove = Button("Remove", self._remove, icon="remove")
        self.export = Button(
            "Export…",
            lambda: document.request("export"),
            kind="primary",
            icon="export",
            tip="Write these portfolios to the committee workbook",
        )
        self.done = Button("Done", self._close_editor, tip="Back to the comparison. Your edits are kept.")
        self._lower = Stack()
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.editor.header.addWidget(self.done)
        self._lower.addWidget(Card("", (self.side_by_side, 1)))
        self._lower.addWidget(self.editor)
        tools = row(self.details, self.edit, self.rename, self.move_up, self.remove, STRETCH, self.export)
        add(
            self.body,
            self.out_of_date,
            self.banner,
            Card("", tools, self.basis, self.table),
            (self._lower, 1),
        )

    def _connect(self) -> None:
        self.table.row_selected.connect(self._select_row)
        self.table.row_activated.connect(self._open_details)
        self.editor.edited.connect(self._replace_edited)
        self.editor.previewed.connect(self._show_preview)
        delete = QShortcut(QKeySequence.StandardKey.Delete, self.table, self.remove.click)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.document.selection_changed.connect(self._leave_benchmark)
        self.document.shortlist_changed.connect(self._follow_shortlist)
        self.watch(self.side_by_side.currentChanged, self.document.runner.started, self.document.runner.ended)

    def empty_state(self) -> Empty | None:
        document = self.document
        if state := self.needs_problem():
            return state
        if document.shortlist:
            return None
        return self.needs_run() or Empty(
            "Nothing on the shortlist yet",
            "Add portfolios from the frontier, or start with least risk, best return for the risk and "
            "the middle. They are shown beside the current portfolio and other yardsticks.",
            [
                ("Add these three", self._add_usual),
                ("Open the frontier", lambda: document.request_page("frontier")),
            ],
            "shortlist",
        )

    def refresh(self) -> None:
        problem, earlier = self.document.problem, self.lineup
        assert problem
        edited = self._follow_editing()
        shown = tuple(self._preview or each if each is edited else each for each in self.document.shortlist)
        run = estimated_run(self.document)
        if (problem, run, shown) != self._asked:
            self._asked = (problem, run, shown)
            self._measurer.start(lambda monitor, emit: line_up(problem, run, shown, earlier, monitor))
        self.yearly.show_units(units_of(self.document, problem))
        opening = edited is not None and self._lower.currentWidget() is not self.editor
        self._lower.setCurrentIndex(int(edited is not None))
        if edited:
            self.editor.show_portfolio(problem, edited)
        if opening:
            self.editor.begin()
        self._show_notice()
        if self.lineup and not self._measurer.busy:
            self._show_lineup(self.lineup)
        self._offer_actions()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.invalidate()

    def _show_lineup(self, lineup: Lineup) -> None:
        units = units_of(self.document, lineup.problem)
        # Filling a table anew would lose its scrolling, and the first half of a double click.
        narrow = self.width() < _NARROW
        look = (lineup, units, narrow, theme.dark, self._editing, self.side_by_side.currentIndex())
        if look != self._shown:
            self._shown = look
            self.table.show_lineup(lineup, units, narrow=narrow)
            self.basis.setText(_basis_words(lineup, units))
            self.basis.setVisible(bool(lineup.run) or is_estimated(lineup.problem))
            if not self._editing:
                self.side_by_side.show_lineup(lineup, units)
        crowded = self._editing or self.side_by_side.currentWidget() is self.side_by_side.outcomes
        rest = _REST_WHILE_EDITING if crowded else _REST_OF_PAGE
        self._lower.setMinimumHeight(rest - _ABOVE_LOWER)
        room = self.height() - rest
        self.table.fit_height(max(room // self.table.verticalHeader().defaultSectionSize(), 3))
        chosen = self._chosen()
        for place, entry in enumerate(lineup.entries):
            if entry.name == chosen.name if chosen else entry is lineup.benchmark:
                self.table.select_row(place)
                self.side_by_side.outcomes.follow(entry.name)
                if self._editing:
                    self.editor.show_measured(entry)
                return

    def _show_notice(self) -> None:
        document = self.document
        review, busy = review_of(document, document.shortlist), document.runner.busy
        words, label = review.words, update_label(review)
        if words and not busy and document.runner.error:
            words += f" The last run failed. {document.runner.error}"
        # Showing it anew would replace the button under the pointer.
        if (words, label, busy) != self._notice:
            self._notice = (words, label, busy)
            actions = [] if busy else [(label, lambda: update_proposals(self, document))]
            self.out_of_date.show_message(words, "warning", actions)
        sources = [run for entry in document.shortlist if (run := review.source(entry))]
        keep = keep_current_words(
            document, estimated_run(document) or document.active_run, document.shortlist
        )
        self.banner.show_for(document.problem, sources, [entry.weights for entry in document.shortlist], keep)

    def _offer_actions(self) -> None:
        chosen, shortlist = self._chosen(), self.document.shortlist
        none = None if chosen else "The benchmark's holdings are not known."
        fixed = none or (None if chosen in shortlist else "This one is always shown, for comparison.")
        self.details.set_blocked(none)
        self.edit.setText("Edit weights" if chosen and chosen.origin == EDITED else "Edit a copy")
        self.edit.set_blocked(none or ("It is open below." if self._editing else None))
        self.rename.set_blocked(fixed)
        self.remove.set_blocked(fixed)
        self.move_up.set_blocked(fixed or ("It is first already." if chosen == shortlist[0] else None))

    def _keep(self, lineup: Lineup) -> None:
        self.lineup = lineup
        self.invalidate()

    def _fail(self, error: Exception) -> None:
        self.lineup = None
        self.table.set_rows([], [])
        dialogs.show_error(self, "The shortlist could not be measured", error)

    # The portfolio that the buttons act on

    def _chosen(self) -> Portfolio | None:
        """The entry named as the selection is, or else the first. None on the benchmark's row."""
        document = self.document
        if self._on_benchmark or not document.shortlist:
            return None
        yardsticks = [entry.portfolio for entry in self.lineup.yardsticks] if self.lineup else []
        by_name = {each.name: each for each in (*yardsticks, *document.shortlist) if each}
        return by_name.get(document.selected.name if document.selected else "", document.shortlist[0])

    def _select_row(self, place: int) -> None:
        portfolio = self.table.entries[place].portfolio
        self._on_benchmark = portfolio is None
        if portfolio:
            self.document.select(portfolio)
        self.invalidate()

    def _follow_shortlist(self) -> None:
        """After Undo, the other pages must not go on showing the weights that were undone."""
        document, selected = self.document, self.document.selected
        if selected and selected in self._listed:
            document.select(
                next((each for each in document.shortlist if each.name == selected.name), selected)
            )
        self._listed = document.shortlist

    def _leave_benchmark(self) -> None:
        self._on_benchmark = False

    def _open_details(self) -> None:
        if chosen := self._chosen():
            self.document.select(chosen)
            self.document.request_page("portfolio")

    def _add_usual(self) -> None:
        if run := self.document.active_run:
            run = at_present_rate(self.document, run)
            self.document.set_shortlist("Start the shortlist", default_picks(run))
            if note := ratio_note(run):
                self.document.notify(note)

    def _rename(self) -> None:
        chosen = self._chosen()
        name = dialogs.ask_text(self, "Rename the portfolio", initial=chosen.name) if chosen else None
        if chosen and name and name != chosen.name:
            others = (taken for taken in taken_names(self.document) if taken != chosen.name)
            renamed = replace(chosen, name=unused_name(name, others))
            self._editing = renamed.name if self._editing else ""
            self._seen.add(renamed.name)
            self._replace(f"Rename {chosen.name}", chosen.name, renamed)

    def _move_up(self) -> None:
        entries, chosen = list(self.document.shortlist), self._chosen()
        if chosen and chosen in entries[1:]:
            place = entries.index(chosen)
            entries.insert(place - 1, entries.pop(place))
            self.document.set_shortlist(f"Move {chosen.name} up", entries)

    def _remove(self) -> None:
        if (chosen := self._chosen()) and chosen in self.document.shortlist:
            place = self.document.shortlist.index(chosen)
            rest = [entry for entry in self.document.shortlist if entry != chosen]
            self.document.set_shortlist(f"Remove {chosen.name} from the shortlist", rest)
            # Otherwise the other pages would go on showing what was removed.
            self.document.select(rest[min(place, len(rest) - 1)] if rest else None)

    def _replace(self, label: str, name: str, new: Portfolio) -> None:
        self.document.set_shortlist(
            label, [new if each.name == name else each for each in self.document.shortlist]
        )
        self.document.select(new)

    # Editing by hand

    def _edit(self) -> None:
        chosen = self._chosen()
        if chosen and chosen.origin == EDITED:
            self._editing = chosen.name
            self.invalidate()
        elif chosen:
            copy_for_editing(self.document, chosen)

    def _follow_editing(self) -> Portfolio | None:
        """The entry being edited. The editor opens on a new copy, and closes when another entry is picked."""
        document, selected = self.document, self.document.selected
        if (
            selected
            and selected.origin == EDITED
            and selected in document.shortlist
            and selected.name not in self._seen
        ):
            self._editing = selected.name
        self._seen = {entry.name for entry in document.shortlist}
        chosen = self._chosen()
        if not (chosen and chosen.name == self._editing):
            self._editing, self._preview = "", None
        return chosen if self._editing else None

    def _close_editor(self) -> None:
        self._editing = ""
        self.invalidate()

    def _replace_edited(self, label: str, portfolio: Portfolio) -> None:
        # The edit was made in view of the present figures and rules, so it is as new as they are.
        run = review_of(self.document, ()).frontier
        self._replace(label, portfolio.name, replace(portfolio, basis=run.basis if run else ""))

    def _show_preview(self, portfolio: Portfolio | None) -> None:
        self._preview = portfolio
        self.invalidate()


def _basis_words(lineup: Lineup, units: Units) -> str:
    if lineup.run is None:
        return "These figures are in sample."
    gain, risk, _ = main_columns(lineup.problem, units)
    horizons = (
        f"Return {gain.unit}, risk {risk.unit}" if gain.unit != risk.unit else f"Return and risk {gain.unit}"
    )
    return f"{horizons}. All figures are those to expect, out of sample, unless headed in sample."
