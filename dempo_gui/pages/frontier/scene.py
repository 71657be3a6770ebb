"""Everything on the frontier chart, measured on one problem. It is worked out off the window's thread."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dempo_engine.analysis import (
    Figures,
    Overlay,
    asset_returns,
    asset_risks,
    benchmark_figures,
    benchmark_to_expect,
    compound_returns,
    current_portfolio,
    overlay,
    place_of,
    to_expect,
)
from dempo_engine.common import Floats, InputError, Monitor
from dempo_engine.search import Portfolio, Run
from dempo_engine.study import Problem


@dataclass(frozen=True)
class SceneRequest:
    """`main` is the run to choose from. There is none before the first run, nor while one is made."""

    problem: Problem
    measure: str
    main: Run | None
    others: tuple[Run, ...]
    shortlist: tuple[Portfolio, ...]

    @property
    def estimated(self) -> Run | None:
        """The main run, if it has figures to expect. Marks then stand where those put them."""
        return self.main if self.main and self.main.estimate else None

    def place(self, portfolio: Portfolio) -> Floats | None:
        figures = self.estimated and to_expect(self.estimated, portfolio)
        return self.place_at(figures) if figures else place_of(portfolio, self.problem, self.measure)

    def place_at(self, figures: Figures) -> Floats:
        return np.array([figures.risk(self.measure), figures.expected_return])


@dataclass(frozen=True, eq=False)
class Mark:
    """A single labelled point. `place` is (risk, return), per holding period."""

    name: str
    kind: Literal["current", "benchmark", "shortlist"]
    place: Floats
    portfolio: Portfolio | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    """`assets` has a place for each asset. A run that cannot be measured here is missing from `curves`."""

    request: SceneRequest
    curves: dict[Run, Overlay]
    assets: Floats
    marks: tuple[Mark, ...]
    # The main run's places in compound return, where it has one.
    compound: Floats | None = None


def build_scene(request: SceneRequest, earlier: Scene | None, monitor: Monitor) -> Scene:
    """What `earlier` measured on the same axes is taken over."""
    problem, measure = request.problem, request.measure
    if earlier and (earlier.request.problem, earlier.request.measure) == (problem, measure):
        known, assets = earlier.curves, earlier.assets
    else:
        known, assets = {}, np.column_stack((asset_risks(problem, measure), asset_returns(problem)))
    curves = {}
    for run in filter(None, (request.main, *request.others)):
        monitor.check()
        with suppress(InputError):
            if curve := known.get(run) or overlay(run, problem, measure):
                curves[run] = curve
    compound = None
    if (
        (main := request.main)
        and main in curves
        and (yearly := compound_returns(main.problem, main.front.weights)) is not None
    ):
        returns = [main.horizon.from_yearly(rate, "") for rate in yearly] if main.horizon.per_year else yearly
        compound = np.column_stack((curves[main].risks, returns))
    return Scene(request, curves, assets, _marks(request), compound)


def _marks(request: SceneRequest) -> tuple[Mark, ...]:
    current, run = current_portfolio(request.problem), request.estimated
    marks = [
        Mark(portfolio.name, "current" if portfolio is current else "shortlist", place, portfolio)
        for portfolio in filter(None, (current, *request.shortlist))
        if (place := request.place(portfolio)) is not None
    ]
    if figures := benchmark_to_expect(run) if run else benchmark_figures(request.problem):
        marks.append(Mark("Benchmark", "benchmark", request.place_at(figures)))
    return tuple(mark for mark in marks if np.isfinite(mark.place).all())
