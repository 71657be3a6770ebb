"""From a searched ladder to the front that the analyst sees: dense first, then thinned evenly."""

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.exact.relaxation import Relaxation
from dempo_engine.search.exact.ties import last_tie
from dempo_engine.search.front import Front
from dempo_engine.search.spacing import even_choice, step_lengths

# A step that stays longer than this share of the whole curve, however it is split, is a real gap.
_GAP = 0.025
_SPREADS, _SPLITS = 2, 6


def densified(polisher: Polisher, ladder: Ladder, points: int) -> Ladder:
    """About twice `points` portfolios to choose from, and every long step probed."""
    levels = np.union1d(ladder.even_levels(2 * points - 1), ladder.levels)
    ladder = polisher.respaced(ladder, levels)
    for _ in range(_SPREADS):
        polisher.spread(ladder)
    for _ in range(_SPLITS):
        if not len(middles := _middles_of_long_steps(ladder, points)):
            break
        ladder = polisher.respaced(ladder, np.union1d(ladder.levels, middles))
        polisher.spread(ladder)

    def solve(returns: Floats) -> Floats:
        probe = polisher.respaced(ladder, np.union1d(ladder.levels, returns))
        rungs = np.searchsorted(probe.levels, returns)
        polisher.borrow(probe, rungs, probe.weights[rungs])
        return probe.weights[rungs]

    safest, top = ladder.front()[[0, -1]]
    ladder.offer(last_tie(ladder.problem, ladder.weights[safest], ladder.returns[top], solve)[None])
    return ladder


def front_of(ladder: Ladder, relaxation: Relaxation, generation: int, *, probed: bool = False) -> Front:
    """Gaps are marked only once `probed`: until then a long step may just be unexplored."""
    known = ladder.front()
    returns, risks = ladder.returns[known], ladder.risks[known]
    chosen = even_choice(returns, risks, ladder.problem.study.search.points)
    steps = step_lengths(returns, risks)
    gaps: Bools = np.append(probed & (steps > _GAP * steps.sum()), False)
    return Front(
        weights=ladder.weights[known[chosen]],
        returns=returns[chosen],
        risks=risks[chosen],
        bounds=relaxation.bounds(returns[chosen], risks[chosen]),
        gap_after=np.logical_or.reduceat(gaps, chosen),
        generation=generation,
    )


def _middles_of_long_steps(ladder: Ladder, points: int) -> Floats:
    known = ladder.front()
    returns = ladder.returns[known]
    steps = step_lengths(returns, ladder.risks[known])
    # The first level past a portfolio found nothing between itself and the next portfolio.
    tried = ladder.levels[np.minimum(np.searchsorted(ladder.levels, returns[:-1] + 1e-9), len(ladder) - 1)]
    untried = np.minimum(tried, returns[1:]) - returns[:-1]
    usual = min(1 / points, _GAP) * (1.0 if len(known) >= 1.3 * points else 0.2)
    long = (steps > usual * steps.sum()) & (untried > 1e-4 * np.ptp(returns))
    return (returns[:-1] + untried / 2)[long]
