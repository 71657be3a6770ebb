"""A stacked chart of what is held along the frontier, by asset or by group."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt, Signal

from dempo_engine.analysis import TO_EXPECT
from dempo_engine.common import Floats, Ints, in_sentence, percent
from dempo_engine.search import Front, Run
from dempo_gui.pages.frontier.plot import unbroken_parts
from dempo_gui.results.units import Units
from dempo_gui.widgets.charts.chart import Chart, Colour
from dempo_gui.widgets.theme import theme

# So many layers have a colour of their own; the next are grey, and past the last they are summed.
_COLOURED, _MOST_LAYERS = 11, 50
# In pixels: the room that a label on the horizontal axis needs.
_TICK_WIDTH = 130


@dataclass(frozen=True, eq=False)
class Layer:
    """`rank` counts from the layer that weighs most along the frontier; cash has none."""

    name: str
    weights: Floats
    rank: int | None


def layers_of(run: Run, by: str | None) -> list[Layer]:
    """From the bottom up. With cash, they add up to the whole of every portfolio."""
    weights, labels = run.front.weights, run.problem.limits.asset_labels
    sums: dict[str, Floats] = {}
    for asset in np.flatnonzero(weights.any(axis=0)).tolist():
        for name, share in (labels.groups[by][asset] if by else {run.assets[asset]: 1.0}).items():
            sums[name] = sums.get(name, 0.0) + share * weights[:, asset]
    names = sorted(sums, key=lambda name: -np.abs(sums[name]).sum())
    layers = [Layer(name, sums[name], rank) for rank, name in enumerate(names[:_MOST_LAYERS])]
    # What belongs to the risky end goes lowest, so that the bands sweep across without crossing.
    layers[:_COLOURED] = sorted(layers[:_COLOURED], key=lambda layer: -_centre(layer.weights))
    if rest := names[_MOST_LAYERS:]:
        layers.append(
            Layer(f"{len(rest):,} more", np.sum([sums[name] for name in rest], axis=0), len(layers))
        )
    cash = 1 - weights.sum(axis=1)
    return [*layers, Layer("Cash", cash, None)] if np.abs(cash).max() > 1e-6 else layers


def _centre(weights: Floats) -> float:
    sizes = np.abs(weights)
    return float(sizes @ np.arange(len(sizes)) / max(sizes.sum(), 1e-12))


class CompositionChart(Chart):
    """Portfolios stand at equal steps, since either figure alone would squeeze one end of the frontier.

    Shorts are stacked downwards from zero, and a gap in the frontier is left blank.
    """

    point_clicked = Signal(object, int)

    def __init__(self) -> None:
        super().__init__("Composition along the frontier")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.layers: list[Layer] = []
        self._shown: tuple[object, ...] = ()
        self._run: Run | None = None
        self._places = np.empty(0)
        self._labels: list[str] = []
        # Each layer's weight, from the edge nearer to zero to the other: (layers, 2, points).
        self._bands = np.empty((0, 2, 0))
        self._cursor = self.rule(0, theme.colours.text)
        self.plot.vb.sigResized.connect(self._place_ticks)
        self.hovered.connect(self._hover)
        self.clicked.connect(self._click)

    def show_run(self, run: Run, by: str | None, units: Units) -> None:
        if (run, by, units, theme.dark) == self._shown:
            return
        self._shown, self._run = (run, by, units, theme.dark), run
        self.layers = layers_of(run, by)
        self._places = np.arange(len(run.front)) + np.r_[0, np.cumsum(run.front.gap_after[:-1])]
        self.clear()
        self._label_axes(run, units)
        weights = np.array([layer.weights for layer in self.layers])
        longs, shorts = np.maximum(weights, 0), np.minimum(weights, 0)
        tops, bottoms = longs.cumsum(axis=0), shorts.cumsum(axis=0)
        far = np.where(weights < 0, bottoms, tops)
        self._bands = np.stack((far - weights, far), axis=1)
        across, point, inside = _knots(run.front, self._places)
        for sizes, ends in ((longs, tops), (shorts, bottoms)):
            for layer, size, end in zip(self.layers, sizes, ends, strict=True):
                if size.any():
                    self._draw_layer(layer, across, (end - size)[point] * inside, end[point] * inside)
        if any((layer.rank or 0) >= _COLOURED for layer in self.layers):
            self.add_legend("Others", _grey(1), "area")
        self._cursor = self.rule(0, theme.colours.text, dashed=False)
        self.plot.vb.setRange(xRange=across[[0, -1]], yRange=(bottoms.min(), tops.max() * 1.06), padding=0)

    def show_selected(self, expected_return: float | None) -> None:
        self._cursor.setVisible(expected_return is not None)
        if self._run and expected_return is not None:
            self._cursor.setPos(float(np.interp(expected_return, self._run.front.returns, self._places)))

    def words_at(self, x: float, y: float) -> str:
        """What the tooltip says there."""
        point = self._point_at(x)
        for layer, ends in zip(self.layers, self._bands[:, :, point], strict=True):
            if ends.min() <= y < ends.max():
                return f"{layer.name}: {percent(layer.weights[point])} of portfolio {point + 1}"
        return ""

    def _label_axes(self, run: Run, units: Units) -> None:
        front, settings = run.leading, run.study.risk
        of_return, of_risk = units.of_return, units.of_risk(settings.measure)
        title = f"{settings.return_label} {of_return.words} / {in_sentence(settings.label())} {of_risk.words}"
        self.set_labels(title + f", {TO_EXPECT.lower()}" * bool(run.estimate), "Weight")
        returns, risks = of_return.shown(front.returns), of_risk.shown(front.risks)
        self._labels = [
            f"{percent(gain)} / {percent(risk)}" for gain, risk in zip(returns, risks, strict=True)
        ]
        self._place_ticks()

    def _place_ticks(self) -> None:
        if self._labels:
            ticks = max(int(self.plot.vb.width() // _TICK_WIDTH), 2)
            marked = np.unique(((np.arange(ticks) + 0.5) * len(self._labels) / ticks).astype(int)).tolist()
            self.x_axis.setTicks([[(self._places[point], self._labels[point]) for point in marked]])

    def _draw_layer(self, layer: Layer, across: Floats, near: Floats, far: Floats) -> None:
        colour: Colour
        if layer.rank is None:
            colour, name = theme.colours.success_soft, layer.name
        elif layer.rank < _COLOURED:
            colour, name = theme.series(layer.rank), layer.name
        else:
            colour, name = _grey(layer.rank), ""
        self.area(across, near, far, colour, name)

    def _point_at(self, x: float) -> int:
        return int(np.argmin(np.abs(self._places - x)))

    def _hover(self, x: float, y: float) -> None:
        if self._run:
            self.show_tip(self.words_at(x, y))

    def _click(self, x: float, y: float) -> None:
        if self._run:
            self.setFocus()
            self.point_clicked.emit(self._run, self._point_at(x))


def _grey(rank: int) -> Colour:
    return theme.translucent(theme.colours.muted, 0.4 if rank % 2 else 0.25)


def _knots(front: Front, places: Floats) -> tuple[Floats, Ints, Floats]:
    """The corners of the bands: each one's place, the point that it shows, and 0 where it closes a gap."""
    corners, points, inside = [], [], []
    for part in unbroken_parts(front):
        first, last = part[0], part[-1]
        corners.append(np.r_[[places[first] - 0.5] * 2, places[part], [places[last] + 0.5] * 2])
        points.append(np.r_[first, first, part, last, last])
        inside.append(np.r_[0.0, np.ones(len(part) + 2), 0.0])
    return np.concatenate(corners), np.concatenate(points), np.concatenate(inside)
