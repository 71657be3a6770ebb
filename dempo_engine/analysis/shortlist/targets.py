"""A portfolio solved for a return or risk that is typed in the units on show."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dempo_engine.analysis.picks import Pick
from dempo_engine.analysis.units import Unit, Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.search.run import Aim, Portfolio, Run

_ROUNDING = 1e-12


@dataclass(frozen=True)
class TargetScale:
    """The return or the risk along a run's frontier, on which a target is set."""

    run: Run
    units: Units
    given: Literal["return", "risk"]

    @property
    def unit(self) -> Unit:
        units = self.units
        return units.of_return if self.given == "return" else units.of_risk(self.run.study.risk.measure)

    @property
    def figures(self) -> Floats:
        front = self.run.front
        return self.unit.shown(front.returns if self.given == "return" else front.risks)

    def why_out_of_reach(self, target: float) -> str:
        if self.given == "return" and target > self.figures.max():
            return "That is more than any portfolio found under these rules returns. Ask for less."
        if self.given == "risk" and target < self.figures.min():
            return "That is less risk than any portfolio found under these rules has. Allow more."
        return ""

    def solve(self, target: float, monitor: Monitor | None = None) -> Portfolio:
        run, figure = self.run, percent(target, None)
        if self.given == "return":
            name = f"Least risk at {figure} return"
        else:
            name = f"Most return at {figure} {run.problem.measure.name.lower()}"
        aim = Aim(self.given, self.unit.per_period(target), run.horizon, run.study.risk)
        return solve_target(run, aim, name + " a year" * bool(self.unit.annualised), monitor).portfolio


def solve_target(run: Run, aim: Aim, name: str, monitor: Monitor | None = None) -> Pick:
    """The portfolio at the target, or the nearest end of the frontier where that is out of reach.

    The aim may be stated for another holding period or measure than the run's; see `restated`.
    """
    from dempo_engine.search.targets import least_risk_at, most_return_at

    front, level = run.front, restated(run, aim)
    assert level is not None
    if aim.kind == "return":
        missed = level > front.returns[-1] + _ROUNDING
        weights = least_risk_at(run, min(level, front.returns[-1]), monitor).weights[0]
    elif (stated := aim.risk or run.study.risk) == run.study.risk:
        missed = level < front.risks[0] - _ROUNDING
        weights = most_return_at(run, max(level, front.risks[0]), monitor).weights[0]
    else:
        # The search knows only the run's own measure, so the best of its points within the target serves.
        risks = replace(run.problem, study=replace(run.study, risk=stated)).risk(front.weights)
        missed = level < risks.min() - _ROUNDING
        weights = front.weights[np.flatnonzero(risks <= max(level + _ROUNDING, risks.min()))[-1]]
    remark = "Its target is now out of reach. This is the nearest portfolio." if missed else ""
    return Pick(run.found(name, weights, replace(aim, front=run.front_digest)), remark)


def restated(run: Run, aim: Aim) -> float | None:
    """The target over the run's holding period; None where it has no meaning there."""
    if aim.horizon is None or aim.horizon == run.horizon:
        return aim.value
    measure = (aim.risk or run.study.risk).measure
    old, new = (
        units.of_return if aim.kind == "return" else units.of_risk(measure)
        for units in (Units(aim.horizon, yearly=True), Units(run.horizon, yearly=True))
    )
    if old.annualised and new.annualised:
        return new.per_period(old.shown(aim.value))
    return aim.value if aim.horizon.words == run.horizon.words else None
