"""What a mandate's rules cost: the same study without them, and the distance between the two frontiers."""

from dataclasses import replace

import numpy as np

from dempo_engine.common.formatting import percent
from dempo_engine.mandate.editing import with_restrictions_lifted
from dempo_engine.search.run import Run
from dempo_engine.study.settings import Study


def unconstrained(study: Study) -> Study:
    return replace(study, mandate=with_restrictions_lifted(study.mandate))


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
