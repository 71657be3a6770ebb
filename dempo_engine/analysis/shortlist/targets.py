"""A portfolio solved for a return or risk that is typed in the units on show."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dempo_engine.analysis.cross_validation.expected import to_expect
from dempo_engine.analysis.picks import Pick, at_return, at_risk
from dempo_engine.analysis.units import Unit, Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import in_sentence, percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.search.run import Aim, Portfolio, Run

_ROUNDING = 1e-12
# A target to expect may be missed by less than is ever printed.
_UNSEEN = 2e-6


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
        front = self.run.leading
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
            name = f"Most return at {figure} {in_sentence(run.problem.measure.name)}"
        aim = Aim(self.given, self.unit.per_period(target), run.horizon, run.study.risk)
        return solve_target(run, aim, name + " a year" * bool(self.unit.annualised), monitor).portfolio


def solve_target(run: Run, aim: Aim, name: str, monitor: Monitor | None = None) -> Pick:
    """The portfolio at the target, or the nearest end of the frontier where that is out of reach.

    The aim may be stated for another holding period or measure than the run's; see `restated`.
    Where the run has figures to expect, the target is one of those.
    """
    front, level = run.leading, restated(run, aim)
    assert level is not None
    if aim.kind == "return":
        missed = level > front.returns[-1] + _ROUNDING
        weights = _solved(run, "return", min(level, front.returns[-1]), monitor)
    elif (stated := aim.risk or run.study.risk) == run.study.risk:
        missed = level < front.risks[0] - _ROUNDING
        weights = _solved(run, "risk", max(level, front.risks[0]), monitor)
    else:
        # The search knows only the run's own measure, so the best of its points within the target serves.
        risks = replace(run.problem, study=replace(run.study, risk=stated)).risk(run.front.weights)
        if run.estimate and replace(stated, measure=run.study.risk.measure) == run.study.risk:
            risks = run.estimate.measures[stated.measure]
        missed = level < risks.min() - _ROUNDING
        weights = run.front.weights[np.flatnonzero(risks <= max(level + _ROUNDING, risks.min()))[-1]]
    remark = "Its target is now out of reach. This is the nearest portfolio." if missed else ""
    return Pick(
        run.found(name, weights, replace(aim, front=run.front_digest, out_of_sample=bool(run.estimate))),
        remark,
    )


def _solved(run: Run, given: Literal["return", "risk"], level: float, monitor: Monitor | None) -> Floats:
    from dempo_engine.search.targets import least_risk_at, most_return_at

    by_return = given == "return"
    solve = least_risk_at if by_return else most_return_at
    if run.estimate is None:
        return solve(run, level, monitor).weights[0]
    # The search knows only figures in sample, so the target is read off between the points on either side.
    point = (at_return if by_return else at_risk)(run, level)
    start = max(point - by_return, 0)
    expected, own = (
        (each.returns if by_return else each.risks)[start : start + 2] for each in (run.estimate, run.front)
    )
    if len(own) == 2 and expected[0] < level < expected[1]:
        weights = solve(run, float(np.interp(level, expected, own)), monitor).weights[0]
        figures = to_expect(run, Portfolio.from_array("", run.assets, weights))
        assert figures
        short = (
            level - figures.expected_return if by_return else figures.risk(run.problem.measure.key) - level
        )
        if short <= _UNSEEN:
            return weights
    return run.front.weights[point]


def restated(run: Run, aim: Aim) -> float | None:
    """The target over the run's holding period; None where it has no meaning there."""
    if aim.horizon is None or aim.horizon == run.horizon:
        return aim.value
    measure = (aim.risk or run.study.risk).measure
    old, new = (
        units.of_return if aim.kind == "return" else units.of_risk(measure)
        for units in (Units(aim.horizon, yearly=True), Units(run.horizon, yearly=True))
    )
    if old.whole_history:
        return aim.value
    if old.annualised and new.annualised:
        return new.per_period(old.shown(aim.value))
    return aim.value if aim.horizon.words == run.horizon.words else None
