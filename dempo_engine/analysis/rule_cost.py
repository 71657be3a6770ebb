"""What a mandate's rules cost: the same study without them, and the distance between the two frontiers."""

from dataclasses import replace

import numpy as np

from dempo_engine.common.formatting import percent
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.search.run import Run
from dempo_engine.study.settings import Study


def unconstrained(study: Study) -> Study:
    """The study with every restriction lifted, so that it allows all that the mandate did and more.

    What the mandate permits (shorts, cash) stays, and so do its facts: the book, costs and forecasts.
    """
    mandate = study.mandate
    free = replace(
        mandate,
        min_weight=min(mandate.min_weight, 0.0),
        max_weight=max(mandate.max_weight, 1.0),
        buy_in=0.0,
        min_trade=0.0,
        lot_size=None,
        min_assets=None,
        max_assets=None,
        max_turnover=None,
        max_gross=None,
        groups=(),
        assets=tuple(_free_row(row, mandate) for row in mandate.assets),
    )
    return replace(study, mandate=free)


def is_without_rules(free: Run, ruled: Run) -> bool:
    """Whether `free` is the same study as `ruled`, but for its rules."""
    return free.problem.data is ruled.problem.data and lifts_rules_of(free, ruled.study)


def lifts_rules_of(run: Run, study: Study) -> bool:
    return run.study.mandate != study.mandate and run.study.same_search_as(unconstrained(study))


def rule_cost_words(run: Run, free: Run) -> str:
    """The risk that the rules add at equal return, and the return that they put out of reach."""
    ruled, unruled = run.front, free.front
    measure = run.problem.measure.name.lower()
    added = float(np.mean(ruled.risks - np.interp(ruled.returns, unruled.returns, unruled.risks)))
    if added >= 0.00005:
        words = f"At equal return, the rules add {100 * added:.2f} percentage points of {measure} on average."
    else:
        words = f"At equal return, the rules add no {measure} that these two runs can show."
    with_rules, without = percent(ruled.returns[-1]), percent(unruled.returns[-1])
    if with_rules != without and unruled.returns[-1] > ruled.returns[-1]:
        words += f" They lower the highest return from {without} to {with_rules}."
    return f"{words} Figures are per {run.problem.scenarios.horizon.words}."


def _free_row(row: AssetRow, mandate: Mandate) -> AssetRow:
    lowest, highest = row.min_weight, row.max_weight
    if row.locked:
        lowest = highest = mandate.current if row.current is None else row.current
    return replace(
        row,
        min_weight=lowest if lowest is not None and lowest < min(mandate.min_weight, 0.0) else None,
        max_weight=highest if highest is not None and highest > max(mandate.max_weight, 1.0) else None,
        buy_in=None,
        min_trade=None,
        lot_size=None,
        locked=False,
        excluded=False,
    )
