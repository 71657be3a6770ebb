"""Everything on the frontier chart, measured on one problem. It is worked out off the window's thread."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dempo_engine.analysis import (
    Overlay,
    asset_risks,
    benchmark_figures,
    current_portfolio,
    overlay,
    place_of,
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


def build_scene(request: SceneRequest, earlier: Scene | None, monitor: Monitor) -> Scene:
    """What `earlier` measured on the same axes is taken over."""
    problem, measure = request.problem, request.measure
    if earlier and (earlier.request.problem, earlier.request.measure) == (problem, measure):
        known, assets = earlier.curves, earlier.assets
    else:
        known, assets = {}, np.column_stack((asset_risks(problem, measure), problem.scenarios.mean))
    curves = {}
    for run in filter(None, (request.main, *request.others)):
        monitor.check()
        with suppress(InputError):
            if curve := known.get(run) or overlay(run, problem, measure):
                curves[run] = curve
    return Scene(request, curves, assets, _marks(request))


def _marks(request: SceneRequest) -> tuple[Mark, ...]:
    problem, measure = request.problem, request.measure
    current = current_portfolio(problem)
    marks = [
        Mark(portfolio.name, "current" if portfolio is current else "shortlist", place, portfolio)
        for portfolio in filter(None, (current, *request.shortlist))
        if (place := place_of(portfolio, problem, measure)) is not None
    ]
    if figures := benchmark_figures(problem):
        place = np.array([figures.risk(measure), figures.expected_return])
        marks.append(Mark("Benchmark", "benchmark", place))
    return tuple(marks)
