"""The ends of a frontier under a limit on tracking error.

They lie on another frontier: that of return against tracking error, under the other rules. Quadratic steps
find it far sooner, and more surely, than a mixed-integer solver could.
"""

from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.search.exact.relaxation import Relaxation
from dempo_engine.search.exact.relaxed_curve import RelaxedCurve
from dempo_engine.study.problem import Problem

_POINTS, _NARROWINGS = 17, 5


def tracking_problem(problem: Problem) -> Problem:
    """Its risk is the tracking error, which no rule limits."""
    limits = problem.limits.under(rule for rule in problem.limits.rules if not rule.constraints.tracking)
    study = problem.with_risk(measure=Volatility.key, relative=True, convention="standard").study
    search = replace(study.search, effort="quick", points=_POINTS)
    return replace(problem, limits=limits, study=replace(study, search=search))


def highest_within(curve: RelaxedCurve, relaxation: Relaxation, most: float) -> Floats | None:
    """The relaxed portfolio of highest return with at most this tracking error; None if there is none."""
    if curve.risks[0] > most:
        return None
    for _ in range(_NARROWINGS * (curve.risks[-1] > most)):
        # The curve is convex, so a mixture of two neighbours is within the limit where their chord is.
        level = np.interp([most], curve.risks, curve.returns)
        beyond = np.minimum(level + 0.02 * (curve.returns[curve.risks > most][0] - level), curve.returns[-1])
        levels = np.concatenate((level, beyond))
        curve = curve.through(
            curve.problem, np.vstack((curve.weights, relaxation.solve(curve.at(levels), levels)))
        )
    return curve.at(np.interp([most * (1 - 1e-9)], curve.risks, curve.returns))[0]
