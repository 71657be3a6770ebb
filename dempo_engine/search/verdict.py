"""How good a frontier is known to be, in words."""

import math
from dataclasses import replace

import numpy as np

from dempo_engine.common.formatting import join_words
from dempo_engine.search.run import Run


def quality_words(run: Run) -> str:
    front, measure = run.front, run.problem.measure
    if front.ignored_rules:
        return f"A relaxed reference, not a proposal: it ignores {join_words(front.ignored_rules)}."
    stopped = "Stopped early. " if run.stopped else ""
    if front.exact:
        return stopped + "Solved exactly: no allowed portfolio has less risk for its return."
    if np.isnan(front.bounds).all():
        cause = f"For {measure.name.lower()}"
        if measure.exact or replace(measure, paper=False).exact:
            cause = "Under the 2008 convention" if measure.paper else "With this search"
        return stopped + f"The best found. {cause} there is no proof of how near the best possible it is."
    excess = front.excess_over_bound
    # A share of a risk that is near 0 says nothing.
    if not (excess < 1).all():
        points = np.nanmax(front.risks - front.bounds)
        return (
            stopped
            + f"The risk is proved within {_rounded_up(points)} percentage points of the best possible."
        )
    return stopped + (
        f"The risk is proved within {_rounded_up(excess.max())}% of the best possible everywhere, "
        f"and within {_rounded_up(excess.mean())}% on average."
    )


def _rounded_up(share: float) -> str:
    """In percent, never rounded to a stronger claim than was proved."""
    digits = 2 if share < 0.01 else 1
    return f"{max(math.ceil(100 * share * 10**digits), 1) / 10**digits:.{digits}f}"
