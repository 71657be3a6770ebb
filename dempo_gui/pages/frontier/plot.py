"""The frontier chart: runs, their bounds, the assets and the labelled points, with hover and click."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from dempo_engine.analysis import IN_SAMPLE, TO_EXPECT, place_of
from dempo_engine.common import Floats, Ints, count, in_sentence, percent
from dempo_engine.search import Front, Portfolio, Run
from dempo_gui.pages.frontier.framing import Frame, bulk, frame
from dempo_gui.pages.frontier.labels import MarkLabels
from dempo_gui.pages.frontier.scene import Mark, Scene
from dempo_gui.results.units import Units
from dempo_gui.widgets.charts.chart import Chart, Colour
from dempo_gui.widgets.theme import theme

# How far the view stretches to take each kind of point in, in extents of the frontier.
_ASSET_REACH, _OVERLAY_REACH, _MARK_REACH = 0.25, 0.6, 2.0
# In pixels. A click that hits nothing else goes to the frontier from further away.
_HIT, _SNAP = 9, 45
_MOST_DOTS = 250
_COMPOUND = "Compound return"
_NO_POINTS = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class _Hit:
    """What lies under the pointer: a point of a run, a mark, or an asset."""

    place: Floats
    run: Run | None = None
    index: int = 0
    mark: Mark | None = None
    to_expect: bool = False
    compound: bool = False


def unbroken_parts(front: Front) -> list[Ints]:
    """The points of each stretch between gaps."""
    return np.split(np.arange(len(front)), np.flatnonzero(front.gap_after[:-1]) + 1)


def _legend_name(run: Run, scene: Scene) -> str:
    """It says what the run minimised, unless all runs minimised what is on the axis."""
    alike = all(each.study.risk.measure == scene.request.measure for each in scene.curves)
    if not scene.request.estimated:
        return run.name if alike else f"{run.name}: least {in_sentence(run.problem.measure.name)}"
    if len(scene.curves) == 1:
        return IN_SAMPLE
    return f"{run.name} {IN_SAMPLE.lower()}" + f": least {run.problem.measure.short_name}" * (not alike)


class FrontierChart(Chart):
    point_clicked = Signal(object, int)
    portfolio_clicked = Signal(object)
    # The number of assets that lie outside the view.
    view_changed = Signal(int)

    def __init__(self) -> None:
        super().__init__("Efficient frontier", zoomable=True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.scene: Scene | None = None
        self.units: Units | None = None
        self.all_assets = False
        self.live: Front | None = None
        self._live_look = (theme.series(0), "")
        self._live_items: list[Any] = []
        self._selected: Portfolio | None = None
        self._selection_items: list[Any] = []
        self._ring: Any = None
        # Where the assets and the marks are drawn: (points, 2).
        self.assets, self._marks = _NO_POINTS, _NO_POINTS
        self.zoomed = False
        self._labels = MarkLabels(self)
        self.plot.disableAutoRange()
        self.plot.vb.sigRangeChangedManually.connect(self._note_zoom)
        self.plot.vb.sigRangeChanged.connect(self._follow_view)
        self.plot.vb.sigResized.connect(self._follow_view)
        self.hovered.connect(self._hover)
        self.left.connect(self._end_hover)
        self.clicked.connect(self._click)

    def show_scene(self, scene: Scene, units: Units, colours: Mapping[Run, str]) -> None:
        request, old = scene.request, self.scene
        same_axes = old and (old.request.problem, old.request.measure) == (request.problem, request.measure)
        self.zoomed = bool(self.zoomed and same_axes and units == self.units)
        self.scene, self.units = scene, units
        self.assets = self._shown(scene.assets)
        self._marks = self._shown(np.array([mark.place for mark in scene.marks]).reshape(-1, 2))

        self.clear()
        self._live_items, self._selection_items = [], []
        self.set_labels(
            f"{request.problem.study.risk.label(request.measure)}, {units.of_risk(request.measure).words}",
            f"{request.problem.study.risk.return_label}, {units.return_words}",
        )
        if run := request.estimated:
            name = f"{TO_EXPECT} (out of sample)"
            self._draw_curve(run.front, self.expected_places(), colours[run], name, main=True, bounded=False)
        for run in scene.curves:
            main = run is request.main
            own_axes = main and request.measure == run.study.risk.measure
            name = _legend_name(run, scene)
            # Beside the frontier to expect, the same one in sample steps back.
            behind = run is request.estimated
            colour = theme.translucent(colours[run], 0.6) if behind else colours[run]
            self._draw_curve(
                run.front, self.places(run), colour, name, main=main and not behind, bounded=own_axes
            )
        if request.main and len(compound := self.compound_places()):
            (across, up), joined = compound.T, ~request.main.front.gap_after
            self.line(across, up, colours[request.main], _COMPOUND, width=1.5, dashed=True, connect=joined)
        self._draw_live()
        lines = {TO_EXPECT: self.expected_places(), IN_SAMPLE: self.places(request.estimated)}
        curves = np.concatenate([lines[TO_EXPECT], *map(self.places, scene.curves)])
        self._labels.draw(scene.marks, self._marks, curves, lines if request.estimated else {})
        assets, faint = self.assets, theme.translucent(theme.colours.muted, 0.45)
        name = "Single assets" + f", {IN_SAMPLE.lower()}" * bool(request.estimated)
        self.points(assets[:, 0], assets[:, 1], faint, name, size=7 if len(assets) < 300 else 5).setZValue(-5)
        self._ring = self.points([], [], theme.colours.muted, size=14, hollow=True)
        self._ring.setZValue(25)
        self.show_selected(self._selected)
        self._fit()

    def forget(self) -> None:
        self.clear()
        self.scene, self.live, self._live_items, self._selection_items = None, None, [], []

    def show_live(self, front: Front | None, colour: str = "", name: str = "") -> None:
        """The front of a search that is under way. It must be in the measure of the scene."""
        self.live, self._live_look = front, (colour, name)
        if self.scene and front:
            self._draw_live()
            self._fit(calmly=True)

    def show_selected(self, portfolio: Portfolio | None) -> None:
        moved, self._selected = portfolio != self._selected, portfolio
        self._remove(self._selection_items)
        if not (self.scene and portfolio):
            return
        request = self.scene.request
        if (place := request.place(portfolio)) is not None:
            x, y = shown = self._shown(place)
            view = self.in_view()
            if moved and self.zoomed and not view.holds(shown):
                self.plot.vb.translateBy(t=tuple((x, y) - (view.low + view.high) / 2))
            accent = theme.colours.accent
            guide = theme.translucent(accent, 0.3)
            ring = self.points([x], [y], accent, size=18, hollow=True)
            ring.setZValue(30)
            self._selection_items = [ring, self.rule(x, guide), self.rule(y, guide, vertical=False)]
            twin = place_of(portfolio, request.problem, request.measure) if request.estimated else None
            if twin is not None:
                across, up = self._shown(twin)
                faint = theme.translucent(accent, 0.6)
                self._selection_items += [
                    self.points([across], [up], faint, size=12, hollow=True),
                    self.line([x, across], [y, up], faint, width=1),
                ]

    def show_all_assets(self, wanted: bool) -> None:
        self.all_assets = wanted
        self.reset_view()

    def reset_view(self) -> None:
        self.zoomed = False
        self._fit()

    def places(self, run: Run | None) -> Floats:
        """Where the run's points are drawn: (points, 2)."""
        curve = self.scene.curves.get(run) if self.scene and run else None
        return _NO_POINTS if curve is None else self._shown(np.column_stack((curve.risks, curve.returns)))

    def expected_places(self) -> Floats:
        """The same for the frontier to expect."""
        run = self.scene and self.scene.request.estimated
        if not (self.scene and run and run.estimate):
            return _NO_POINTS
        risks = run.estimate.measures[self.scene.request.measure]
        return self._shown(np.column_stack((risks, run.estimate.returns)))

    def compound_places(self) -> Floats:
        """The same for the frontier in compound return."""
        compound = self.scene.compound if self.scene else None
        return _NO_POINTS if compound is None else self._shown(compound)

    def in_view(self) -> Frame:
        return Frame(*np.transpose(self.plot.vb.viewRange()))

    # Drawing

    def _shown(self, places: Floats) -> Floats:
        """From (risk, return) per holding period to the chart's two axes."""
        assert self.scene and self.units
        risks, returns = places.T
        across = self.units.of_risk(self.scene.request.measure).shown(risks)
        return np.stack((across, self.units.of_return.shown(returns)), axis=-1)

    def _draw_curve(
        self, front: Front, places: Floats, colour: Colour, name: str, *, main: bool, bounded: bool
    ) -> list[Any]:
        (risks, returns), joined = places.T, ~front.gap_after
        dashed = bool(front.ignored_rules)
        line = self.line(
            risks, returns, colour, name, width=2.2 if main else 1.5, dashed=dashed, connect=joined
        )
        # A point between two gaps has no line, so it needs a dot even where the others have none.
        alone = ~(np.r_[joined[:-1], False] | np.r_[False, joined[:-1]])
        dotted = alone | (main and len(front) <= _MOST_DOTS)
        dots = self.points(risks[dotted], returns[dotted], colour, size=5)
        # An outline in the background's colour would cut the line into what looks like gaps.
        dots.setPen(None)
        for item in (line, dots):
            item.setZValue(10 if main else 5)
        return [line, dots, *(self._draw_band(front, places, colour) if bounded else ())]

    def _draw_band(self, front: Front, places: Floats, colour: Colour) -> Iterator[Any]:
        proved = np.isfinite(front.bounds)
        if front.exact or not proved.any():
            return
        assert self.scene and self.units
        bounds = self.units.of_risk(self.scene.request.measure).shown(front.bounds)
        shade = theme.translucent(QColor(colour).name(), 0.25)
        for part in unbroken_parts(front):
            risks, returns = places[part[proved[part]]].T
            if len(risks) > 1:
                across, up = np.r_[risks, bounds[part[proved[part]]][::-1]], np.r_[returns, returns[::-1]]
                yield self.polygon(across, up, shade, "Band that holds the best possible")

    def _draw_live(self) -> None:
        self._remove(self._live_items)
        if self.live:
            self._live_items = self._draw_curve(
                self.live, self._live_places(), *self._live_look, main=True, bounded=True
            )

    def _live_places(self) -> Floats:
        if not (self.live and self.scene):
            return _NO_POINTS
        return self._shown(np.column_stack((self.live.risks, self.live.returns)))

    def _remove(self, items: list[Any]) -> None:
        while items:
            self.plot.removeItem(items.pop())

    # The view

    def _fit(self, calmly: bool = False) -> None:
        """`calmly` leaves the axes still while a growing front fits them well enough."""
        if self.scene is None or self.zoomed:
            self._follow_view()
            return
        request, assets, marks = self.scene.request, self.assets, self._marks
        core = self.places(request.main) if request.main else self._live_places()
        core = np.concatenate((core, self.expected_places(), self.compound_places()))
        others = [self.places(run) for run in request.others] + [self._live_places()]
        extras = [(assets, _ASSET_REACH), (np.concatenate(others), _OVERLAY_REACH), (marks, _MARK_REACH)]
        if not len(core):
            core = np.concatenate(others) if request.others and self.scene.curves else bulk(assets)
        wanted = frame(np.concatenate((core, assets, marks, *others)) if self.all_assets else core, extras)
        shown = self.in_view()
        if not (calmly and shown.holds(core).all() and shown.is_like(wanted)):
            across, up = zip(wanted.low, wanted.high, strict=True)
            self.plot.vb.setRange(xRange=across, yRange=up, padding=0)
        self._follow_view()

    def _note_zoom(self) -> None:
        self.zoomed = True
        self._follow_view()

    def _follow_view(self) -> None:
        if self.scene:
            self._labels.arrange()
            self.view_changed.emit(int((~self.in_view().holds(self.assets)).sum()))

    # The pointer

    def _hit(self, x: float, y: float) -> _Hit | None:
        if self.scene is None:
            return None

        def nearest(places: Floats, within: float = _HIT) -> int | None:
            return self.nearest(places[:, 0], places[:, 1], x, y, within)

        main, expected = self.scene.request.main, self.expected_places()
        if (index := nearest(self._labels.places)) is not None:
            return _Hit(self._marks[index], mark=self.scene.marks[index], to_expect=bool(len(expected)))
        if (index := nearest(expected)) is not None:
            return _Hit(expected[index], main, index, to_expect=True)
        for run in self.scene.curves:
            if (index := nearest(self.places(run))) is not None:
                return _Hit(self.places(run)[index], run, index)
        if (index := nearest(compound := self.compound_places())) is not None:
            return _Hit(compound[index], main, index, compound=True)
        if (index := nearest(self.assets)) is not None:
            return _Hit(self.assets[index], index=index)
        both = np.concatenate((expected, self.places(main)))
        if main is None or (index := nearest(both, _SNAP)) is None:
            return None
        return _Hit(both[index], main, index % len(main.front), to_expect=index < len(expected))

    def words_at(self, x: float, y: float) -> str:
        """What the tooltip says there."""
        hit = self._hit(x, y)
        if not (hit and self.scene and self.units):
            return ""
        problem, measure = self.scene.request.problem, self.scene.request.measure
        risk, expected = map(percent, hit.place)
        named = _COMPOUND if hit.compound else problem.study.risk.return_label
        lines = [
            *[f"{TO_EXPECT if hit.to_expect else IN_SAMPLE}:"] * bool(self.scene.request.estimated),
            f"{named} {expected} {self.units.of_return.words}",
            f"{problem.study.risk.label(measure)} {risk} {self.units.of_risk(measure).words}",
        ]
        if hit.run is None:
            return "\n".join([hit.mark.name if hit.mark else problem.assets[hit.index], *lines])
        held = count(int(np.count_nonzero(hit.run.front.weights[hit.index])), "holding")
        return "\n".join([f"{hit.run.name}, portfolio {hit.index + 1}: {held}", *lines])

    def _hover(self, x: float, y: float) -> None:
        if (hit := self._hit(x, y)) is None:
            self._end_hover()
            return
        self._ring.setData(pos=[hit.place])
        clickable = hit.run or (hit.mark and hit.mark.portfolio)
        self.view.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if clickable else Qt.CursorShape.ArrowCursor
        )
        self.show_tip(self.words_at(x, y))

    def _end_hover(self) -> None:
        if self._ring is not None:
            self._ring.setData([], [])
            self.view.viewport().unsetCursor()
            self.show_tip("")

    def _click(self, x: float, y: float) -> None:
        self.setFocus()
        hit = self._hit(x, y)
        if hit and hit.run:
            self.point_clicked.emit(hit.run, hit.index)
        elif hit and hit.mark and hit.mark.portfolio:
            self.portfolio_clicked.emit(hit.mark.portfolio)
