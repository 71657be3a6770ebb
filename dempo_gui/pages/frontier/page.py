"""The Frontier page: it ties the settings, the charts and the panels beside them to the document."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QSlider

from dempo_engine.analysis import IN_SAMPLE, flat_note, is_without_rules, ratio_note, unconstrained
from dempo_engine.common import DempoError, count, in_sentence
from dempo_engine.search import Run, quality_words
from dempo_engine.study import Problem
from dempo_gui.background.worker import Worker
from dempo_gui.pages.frontier import notices
from dempo_gui.pages.frontier.chart_card import ChartCard
from dempo_gui.pages.frontier.runs_panel import RunsPanel
from dempo_gui.pages.frontier.scene import Scene, SceneRequest, build_scene
from dempo_gui.pages.frontier.selected_panel import SelectedPanel
from dempo_gui.pages.frontier.settings_bar import SettingsBar
from dempo_gui.results.cautions import Cautions
from dempo_gui.results.selection import at_present_rate, follow_active_run, unused_name
from dempo_gui.results.units import YearlySwitch, units_of
from dempo_gui.state.document import Document
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import Tabs, add, split
from dempo_gui.widgets.page import Page
from dempo_gui.widgets.theme import theme

_Key, _Step = Qt.Key, QSlider.SliderAction
_STEPS = {
    _Key.Key_Left: _Step.SliderSingleStepSub,
    _Key.Key_Down: _Step.SliderSingleStepSub,
    _Key.Key_Right: _Step.SliderSingleStepAdd,
    _Key.Key_Up: _Step.SliderSingleStepAdd,
    _Key.Key_PageDown: _Step.SliderPageStepSub,
    _Key.Key_PageUp: _Step.SliderPageStepAdd,
    _Key.Key_Home: _Step.SliderToMinimum,
    _Key.Key_End: _Step.SliderToMaximum,
}


class FrontierPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Frontier", "The least risk that the mandate allows at each return.")
        self.yearly = YearlySwitch(document)
        self.settings = SettingsBar(document)
        self.state_banner, self.cautions = Banner(), Cautions(document, "The frontier")
        self.charts = ChartCard(document)
        self.chart = self.charts.frontier
        self.quality = self.charts.remark
        self.improve = Button(
            "Keep improving", document.runner.keep_improving, tip="Continue the search from where it ended"
        )
        self.free_run = Button(
            "Run without the rules",
            self._run_without_rules,
            tip="Draw the frontier without them, to see what they cost",
        )
        self.selected, self.runs = SelectedPanel(document), RunsPanel(document)
        self.side = Tabs()
        self._request: SceneRequest | None = None
        self._drawn: tuple[object, ...] = ()
        self._aside = ""
        self._rate = document.study.report.risk_free_rate
        self._measurer = Worker(self)
        self._lay_out()
        self._connect()
        self._note_start()
        self.setFocusProxy(self.charts)

    def _lay_out(self) -> None:
        self.side.addTab(self.selected, "Selected")
        self.side.addTab(self.runs, "Runs")
        side = Card("", (self.side, 1))
        side.setMinimumWidth(310)
        add(self.charts.footer, self.improve, self.free_run)
        self.header.addWidget(self.yearly)
        halves = split("frontier", (self.charts, 9), (side, 4))
        add(self.body, self.settings, self.state_banner, self.cautions, (halves, 1))

    def _connect(self) -> None:
        document, runner = self.document, self.document.runner
        self._measurer.finished.connect(self._show_scene)
        self._measurer.failed.connect(self._show_unmeasured)
        document.active_run_changed.connect(self._follow_active_run)
        document.study_changed.connect(self._follow_rate)
        runner.started.connect(self._note_start)
        runner.front_changed.connect(self._show_front)
        runner.ended.connect(self._note_end)
        self.chart.point_clicked.connect(self._choose_point)
        self.chart.portfolio_clicked.connect(document.select)
        self.charts.composition.point_clicked.connect(self._choose_point)
        self.watch(document.study_changed, document.problem_changed, document.yearly_changed)
        self.watch(document.runs_changed, document.active_run_changed, document.checks_changed)
        self.watch(document.selection_changed, document.shortlist_changed, runner.started, runner.ended)
        self.watch(self.charts.view_asked, self.runs.drawn_changed, self.side.currentChanged)

    def refresh(self) -> None:
        document, runner = self.document, self.document.runner
        if document.selected is None:
            follow_active_run(document)
        run = None if runner.busy else document.active_run
        blocked = (
            "Wait for the search to end, or stop it." if runner.busy else None if run else "Press Run first."
        )
        self.settings.refresh()
        notices.show_state(self.state_banner, document)
        notices.show_cautions(self.cautions, run, ratio_note(at_present_rate(document, run)) if run else "")
        self.charts.jumps.refresh(blocked)
        self.charts.offer_composition(run, blocked)
        self.improve.set_blocked(_why_not_improved(run) if run else blocked)
        self.free_run.set_blocked(self._why_no_free_run(run) if run else blocked)
        self.side.setTabText(1, f"Runs ({len(document.runs)})" if document.runs else "Runs")
        self._ask_for_scene()
        self._show_quality(run)
        self._show_selection(run)
        if self.side.currentWidget() is self.runs:
            self.runs.refresh(self.chart.scene)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        on_chart = self.focusWidget() in (self.chart, self.charts.composition)
        if on_chart and event.key() in _STEPS and self.document.active_run and not self.document.runner.busy:
            self.selected.slider.triggerAction(_STEPS[_Key(event.key())])
        else:
            super().keyPressEvent(event)

    # The charts

    def _axes_problem(self) -> Problem | None:
        """The problem that everything on the chart is measured on."""
        document, runner = self.document, self.document.runner
        if runner.busy and runner.problem and not runner.aside:
            return runner.problem
        return document.active_run.problem if document.active_run else document.problem

    def _ask_for_scene(self) -> None:
        document, runner, problem = self.document, self.document.runner, self._axes_problem()
        if problem is None:
            self.yearly.hide()
            self._measurer.cancel()
            self._request = None
            self.chart.forget()
            return
        self.yearly.show_units(units_of(document, problem))
        main = document.active_run if runner.aside or not runner.busy else None
        others = self.runs.drawn(main or runner.resumed)
        request = SceneRequest(
            problem, self.charts.measure_for(problem, runner.busy), main, others, document.shortlist
        )
        if request != self._request:
            self._request, earlier = request, self.chart.scene
            self._measurer.start(lambda monitor, emit: build_scene(request, earlier, monitor))
        elif self.chart.scene and self.chart.scene.request == request:
            self._draw(self.chart.scene)

    def _show_scene(self, scene: Scene) -> None:
        self._draw(scene)
        self.invalidate()

    def _show_unmeasured(self, error: Exception) -> None:
        self.chart.forget()
        if not isinstance(error, DempoError):
            raise error

    def _draw(self, scene: Scene) -> None:
        runner, units = self.document.runner, units_of(self.document, scene.request.problem)
        colours = self.runs.colours(scene.request.main)
        look = (scene, units, colours, theme.dark, runner.busy)
        # A run may have been removed while the scene was being measured.
        if look != self._drawn and all(run in colours for run in scene.curves):
            self._drawn = look
            self.chart.show_live(None)
            self.chart.show_scene(scene, units, colours)
        self._draw_live(scene)

    def _show_front(self) -> None:
        drawn = self.isVisible() and self.chart.scene and self._draw_live(self.chart.scene)
        if self.document.runner.searched or not drawn:
            self.invalidate()

    def _draw_live(self, scene: Scene) -> bool:
        """False if there is no live front, or the scene's axes are not yet the ones that it needs."""
        runner, axes = self.document.runner, (scene.request.problem, scene.request.measure)
        front = runner.front or (runner.resumed.front if runner.resumed else None)
        if not (
            front and runner.problem and axes == (self._axes_problem(), runner.problem.study.risk.measure)
        ):
            return False
        name = runner.aside or (runner.resumed.name if runner.resumed else "This run")
        colour = self.runs.colour_at(len(self.document.runs)) if runner.aside else theme.series(0)
        self.chart.show_live(front, colour, name)
        self._show_quality(None)
        return True

    def _show_selection(self, run: Run | None) -> None:
        portfolio = self.document.selected if run else None
        self.chart.show_selected(portfolio)
        if not (run and portfolio):
            runner = self.document.runner
            hint = "Press Run to find the frontier. Then click a point on it to see what it holds."
            if runner.searched:
                hint = (
                    "The frontier is being tested on unseen data, for the figures to expect. Stop keeps it."
                )
            elif runner.busy:
                hint = "The frontier is forming. Stop keeps what has been found so far."
            self.selected.show_hint(hint)
            return
        self.selected.show_portfolio(run, portfolio)
        if self.charts.shows_composition:
            composition, weights = self.charts.composition, run.weights_of(portfolio)
            composition.show_run(run, self.charts.grouping.value(), units_of(self.document, run.problem))
            composition.show_selected(
                None if weights is None else float(run.problem.expected_return(weights))
            )

    def _show_quality(self, run: Run | None) -> None:
        runner = self.document.runner
        if runner.searched:
            self.quality.setText("Testing on unseen data.")
        elif runner.busy:
            found = f" {count(len(runner.front), 'portfolio')} so far." if runner.front else ""
            self.quality.setText(f"Searching.{found}")
        elif run:
            self.quality.setText(_verdict(run, self.charts.against.value()))
        else:
            self.quality.setText("Each dot is one asset held alone.")

    # What the analyst does

    def _choose_point(self, run: Run, index: int) -> None:
        if run in self.document.runs and not self.document.runner.busy:
            self.document.set_active_run(run)
            self.document.select(run.portfolio(index))
            self.side.setCurrentWidget(self.selected)

    def _follow_active_run(self) -> None:
        follow_active_run(self.document)

    def _follow_rate(self) -> None:
        document, rate = self.document, self.document.study.report.risk_free_rate
        aim = document.selected.aim if document.selected else None
        if rate != self._rate and aim and aim.kind == "best-ratio":
            follow_active_run(document)
        self._rate = rate

    def _note_start(self) -> None:
        self._aside = self.document.runner.aside
        # The arrow keys should step along the frontier, not change a setting.
        self.chart.setFocus()

    def _note_end(self) -> None:
        if any(run.name == self._aside for run in self.document.runs):
            self.side.setCurrentWidget(self.runs)

    def _why_no_free_run(self, run: Run) -> str | None:
        if unconstrained(run.study) == run.study:
            return "This run has no rules to lift."
        done = next((other for other in self.document.runs if is_without_rules(other, run)), None)
        return f'That is done: see "{done.name}" under Runs.' if done and not done.stopped else None

    def _run_without_rules(self) -> None:
        if run := self.document.active_run:
            name = unused_name(f"{run.name} without rules", (other.name for other in self.document.runs))
            self.document.runner.run_aside(unconstrained(run.study), run.problem.data, name)


def _verdict(run: Run, drawn_against: str) -> str:
    own = run.study.risk.measure
    if drawn_against != own:
        chosen, drawn = (in_sentence(run.study.risk.get(measure).name) for measure in (own, drawn_against))
        return (
            f"These portfolios were chosen for the least {chosen}, so in {drawn} they need not be the best."
        )
    gaps = " A break in the line is a gap: nothing better was found there." * bool(
        run.front.gap_after[:-1].any()
    )
    words = quality_words(run) + gaps
    return f"{flat_note(run)} {IN_SAMPLE}, {in_sentence(words)}".strip() if run.estimate else words


def _why_not_improved(run: Run) -> str | None:
    if run.front.exact and not run.stopped:
        return "This frontier is exact, so there is nothing to improve."
    return "This run ignores some rules, so it cannot be continued." if run.front.ignored_rules else None
