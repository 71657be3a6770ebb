"""The Portfolio page: the selected portfolio's figures, and a tab for each side of it."""

from dempo_engine.analysis import compliance_words, current_portfolio, equal_risk, equal_weights
from dempo_engine.common import DempoError
from dempo_engine.search import Portfolio, Run
from dempo_engine.study import Problem
from dempo_gui.background.worker import Worker
from dempo_gui.pages.portfolio.analysis import Analysis, analyse
from dempo_gui.pages.portfolio.compliance import GroupsView, RulesView
from dempo_gui.pages.portfolio.correlations import CorrelationsView
from dempo_gui.pages.portfolio.headline import Headline
from dempo_gui.pages.portfolio.history import HistoryView
from dempo_gui.pages.portfolio.holdings import HoldingsView, TradesView
from dempo_gui.pages.portfolio.risk import ContributionsView, DistributionView
from dempo_gui.pages.portfolio.view import PortfolioView
from dempo_gui.results.cautions import Cautions
from dempo_gui.results.page import MeasuringPage
from dempo_gui.results.selection import (
    add_to_shortlist,
    copy_for_editing,
    estimated_run,
    follow_active_run,
    why_not_shortlisted,
)
from dempo_gui.results.staleness import review_of
from dempo_gui.results.units import units_of
from dempo_gui.state.document import Document
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import Tabs, add, row
from dempo_gui.widgets.page import Empty
from dempo_gui.widgets.text import ElidedLabel, Label


class PortfolioPage(MeasuringPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Portfolio", "One portfolio in full: its trades, its risks and its rules.")
        self.analysis: Analysis | None = None
        self._asked: tuple[Problem, Portfolio, Run | None] | None = None
        self._failure = ""
        self._analyser = Worker(self)
        self._analyser.finished.connect(self._keep)
        self._analyser.failed.connect(self._fail)

        self.chooser = Choice(tip="The selected portfolio, the shortlist, and the yardsticks")
        self.chooser.setAccessibleName("Portfolio")
        self.chooser.setMaximumWidth(340)
        self.chooser.committed.connect(document.select)
        self.status, self.origin = Label("", "strong"), ElidedLabel(tone="muted")
        self.add = Button(
            "Add to shortlist", self._add, kind="primary", tip="Keep it for comparison and export"
        )
        self.edit = Button("Edit a copy", self._edit, icon="edit", tip="Change the weights by hand")
        self.banner, self.headline = Cautions(document, "This portfolio"), Headline()
        self.views: dict[str, PortfolioView] = {
            "Holdings": HoldingsView(),
            "Trades": TradesView(),
            "Groups": GroupsView(),
            "Contributions": ContributionsView(),
            "Correlations": CorrelationsView(),
            "Distribution": DistributionView(),
            "History": HistoryView(),
            "Compliance": RulesView(),
        }
        self.tabs = Tabs()
        for title, view in self.views.items():
            self.tabs.addTab(view, title)
            self.watch(view.changed)
        self.watch(self.tabs.currentChanged)
        naming = row(self.chooser, self.status, (self.origin, 1), self.edit, self.add, spacing=10)
        add(self.body, self.banner, Card("", naming, self.headline), (Card("", (self.tabs, 1)), 1))

    def empty_state(self) -> Empty | None:
        if state := self.needs_problem():
            return state
        if self._portfolio() is None:
            return self.needs_run()
        if self._failure and self._asked and self._asked[:2] == (self.document.problem, self._portfolio()):
            actions = [("Open the frontier", lambda: self.document.request_page("frontier"))]
            return Empty("This portfolio cannot be measured", self._failure, actions, "warning")
        return None

    def refresh(self) -> None:
        problem, portfolio = self.document.problem, self._portfolio()
        assert problem and portfolio
        run = estimated_run(self.document)
        if (problem, portfolio, run) != self._asked:
            self._asked, self._failure = (problem, portfolio, run), ""
            self._analyser.start(lambda monitor, emit: analyse(problem, portfolio, run))
        yardsticks = current_portfolio(problem), equal_weights(problem), equal_risk(problem)
        offered = (*self.document.shortlist, *yardsticks)
        choices = filter(None, offered if portfolio in offered else (portfolio, *offered))
        self.chooser.set_options([(each, each.name) for each in choices])
        self.chooser.set_value(portfolio)
        self.origin.setText(portfolio.origin)
        self.add.set_blocked(why_not_shortlisted(self.document, portfolio))
        units = units_of(self.document, problem)
        self.yearly.show_units(units)
        self._show_notice(portfolio)
        # Until the new figures arrive, the old ones must not pass for this portfolio's.
        outdated = self.analysis is None or self.analysis.own.portfolio != portfolio
        for part in (self.status, self.headline, *self.views.values()):
            part.setEnabled(not outdated)
        if self.analysis and not self._analyser.busy:
            words, tone = compliance_words(self.analysis.own.audit, self.analysis.own.unclassified)
            self.status.setText(words)
            self.status.set_tone(tone)
            self.headline.show_analysis(self.analysis, units)
            list(self.views.values())[self.tabs.currentIndex()].show_analysis(self.analysis, units)

    def _portfolio(self) -> Portfolio | None:
        """The selection; before there is one, what is held now."""
        document = self.document
        if document.selected is None:
            follow_active_run(document)
        held_now = current_portfolio(document.problem) if document.problem else None
        return document.selected or next(iter(document.shortlist), held_now)

    def _show_notice(self, portfolio: Portfolio) -> None:
        document, review = self.document, review_of(self.document, [portfolio])
        run, preface = review.source(portfolio), review.words
        if self.analysis and self.analysis.own.portfolio == portfolio:
            preface = f"{preface} {self.analysis.own.unclassified_warning}".strip()
        self.banner.show_for(document.problem, [run] if run else [], [portfolio.weights], preface)

    def _keep(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.invalidate()

    def _fail(self, error: Exception) -> None:
        self.analysis = None
        self._failure = str(error) if isinstance(error, DempoError) else "Something went wrong."
        self.invalidate()
        if not isinstance(error, DempoError):
            raise error

    def _add(self) -> None:
        if portfolio := self._portfolio():
            self.document.select(add_to_shortlist(self.document, portfolio))

    def _edit(self) -> None:
        if portfolio := self._portfolio():
            copy_for_editing(self.document, portfolio)
