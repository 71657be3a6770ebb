"""One portfolio solved for the very return or risk that the analyst asks for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.search.dempo.target import TargetSearch
from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.search.stand_in import remeasured, rerun, stand_in
from dempo_engine.search.workers import Workers
from dempo_engine.study.problem import Problem

_NARROWINGS = 10
_ROUNDING = 1e-10


def least_risk_at(run: Run, target_return: float, monitor: Monitor | None = None) -> Front:
    """A front of one portfolio: the least risk with at least this return per holding period."""
    highest = run.front.returns[-1]
    if not target_return <= highest + _ROUNDING:
        raise InputError(
            f"A return of {percent(target_return, None)} is out of reach: the highest found under these "
            f"rules is {percent(highest, None)}. Ask for less, or loosen the rules."
        )
    if other := stand_in(run.problem):
        found = remeasured(least_risk_at(rerun(run, other), target_return, monitor), run.problem)
        # Below the frontier's first point, the stand-in's least risk need not be this measure's.
        return found if target_return > run.front.returns[0] else run.front.subset(np.array([0]))
    with _target_search(run, monitor) as search:
        return search.least_risk(min(target_return, highest))


def most_return_at(run: Run, target_risk: float, monitor: Monitor | None = None) -> Front:
    """A front of one portfolio: the most return with at most this risk per holding period."""
    least = run.front.risks[0]
    if not target_risk >= least:
        raise InputError(
            f"A risk of {percent(target_risk, None)} is out of reach: the least found under these rules "
            f"is {percent(least, None)}. Allow more, or loosen the rules."
        )
    if stand_in(run.problem):
        return _bisected(run, target_risk, monitor)
    with _target_search(run, monitor) as search:
        return search.most_return(target_risk)


def least_risk_from(
    problem: Problem, start: Floats, level: float, monitor: Monitor, guides: Sequence[Floats] = ()
) -> Floats:
    """The least risk at a return of `level`, searched from a compliant portfolio that reaches it.

    `guides` are portfolios whose holdings are worth trying. They need not meet the mandate.
    """
    front = Front(
        weights=start[np.newaxis],
        returns=np.array([level]),
        risks=problem.risk(start[np.newaxis]),
        bounds=np.full(1, np.nan),
        gap_after=np.zeros(1, dtype=bool),
    )
    with _target_search(Run(problem, front, 0.0), monitor) as search:
        return search.least_risk(level, guides).weights[0]


def _bisected(run: Run, risk: float, monitor: Monitor | None) -> Front:
    """Between the two points of the front that lie either side of this risk."""
    below = int(np.searchsorted(run.front.risks, risk, "right")) - 1
    best, span = run.front.subset(np.array([below])), run.front.returns[below : below + 2].copy()
    for _ in range(_NARROWINGS * (len(span) - 1)):
        found = least_risk_at(run, span.mean(), monitor)
        within = found.risks[0] <= risk
        best, span[0 if within else 1] = found if within else best, span.mean()
    return best


@contextmanager
def _target_search(run: Run, monitor: Monitor | None) -> Iterator[TargetSearch]:
    if run.front.ignored_rules:
        raise InputError(
            "This run is a relaxed reference that ignores some rules. Run the usual search first."
        )
    with repeatable_blas(), Workers(monitor or Monitor()) as workers:
        yield TargetSearch(run.problem, run.front, workers)
