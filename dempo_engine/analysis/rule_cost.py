"""What a mandate's rules cost: all of them along the frontier, and each binding one at a portfolio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dempo_engine.analysis.portfolio.tables import compliance_table
from dempo_engine.analysis.units import Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import PERCENT_FINE, in_sentence, percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.table import BLANK, Cell, Column, Table
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.constraints import TOLERANCE
from dempo_engine.mandate.editing import with_restrictions_lifted
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.places import Place, rows_in_use, with_values
from dempo_engine.mandate.rules.base import Rule, RuleCheck
from dempo_engine.risk.measure import Measure
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study

_POINT, _MOST_OF_LIMIT = 0.01, 0.1
# Scenario returns, times the searches to be made.
_SMALL = 300_000
# As a share of the risk.
_WORTH_SAYING = 1e-3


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
    measure = in_sentence(run.problem.measure.name)
    added = float(np.mean(ruled.risks - np.interp(ruled.returns, unruled.returns, unruled.risks)))
    if added >= 0.00005:
        words = f"At equal return, the rules add {100 * added:.2f} percentage points of {measure} on average."
    else:
        words = f"At equal return, the rules add no {measure} that these two runs can show."
    with_rules, without = percent(ruled.returns[-1]), percent(unruled.returns[-1])
    if with_rules != without and unruled.returns[-1] > ruled.returns[-1]:
        words += f" They lower the highest return from {without} to {with_rules}."
    figures = "Returns" if run.problem.measure.uses_history else "Figures"
    return f"{words} {figures} are per {run.problem.scenarios.horizon.words}."


@dataclass(frozen=True)
class BindingCost:
    """The risk saved at the same return were one rule eased alone, as `easing` says in words."""

    rule: str
    easing: str
    saved: float


@dataclass(frozen=True)
class BindingCosts:
    """The dearest first. `least_risk` is the least found with no rule eased, and `risk` the portfolio's."""

    measure: Measure
    risk: float
    least_risk: float
    rules: tuple[BindingCost, ...]


def binding_costs(problem: Problem, weights: Floats, monitor: Monitor | None = None) -> BindingCosts:
    """Each binding rule of a compliant portfolio is eased in turn, and the problem solved again from there.

    A search may also find what the present rules allow, which no rule must be credited with. So it is run
    under them too, before and after, and then tries the holdings that the eased searches came to.
    """
    from dempo_engine.search.targets import least_risk_from

    limits, monitor = problem.limits, monitor or Monitor()
    if not compliant(limits, weights):
        raise InputError("This portfolio breaches the mandate, so there is no telling what its rules cost.")
    binding = (rule for rule in limits.rules if not rule.implied and rule.check(weights).binding)
    eased = [(rule, *loose) for rule in binding if (loose := _eased(limits, rule, weights))]
    level, steps = float(problem.expected_return(weights)), len(eased) + 2

    # In a large problem only a change in the count of holdings is worth a full search, and then its check.
    small, counts = (
        problem.scenarios.returns.size * steps <= _SMALL,
        [rule.unit == "count" for rule, *_ in eased],
    )
    full = [small or each for each in (False, *counts, any(counts))]

    def solved(step: int, under: Limits, starts: Sequence[Floats], guides: Sequence[Floats] = ()) -> Floats:
        effort = "standard" if full[step] else "quick"
        study = changed(replace(problem.study, mandate=under.mandate), "search", effort=effort)
        own = replace(problem, study=study, limits=under)
        start = min(
            (each for each in starts if compliant(under, each)), key=lambda each: float(own.risk(each))
        )
        stage = monitor.part(step / steps, (step + 1) / steps, "Easing each binding rule")
        stage.report(0.0, "")
        found = least_risk_from(own, start, level, stage, guides)
        monitor.check()
        return found

    best, found = weights, list[Floats]()
    if eased:
        best = solved(0, limits, [weights])
        for step, (_, _, under) in enumerate(eased, 1):
            found.append(solved(step, under, [best, *found]))
        best = solved(steps - 1, limits, [best, *found], found)
    least = float(problem.risk(best))
    costs = []
    for rule, easing, under in eased:
        allowed = np.array([each for each in (best, *found) if compliant(under, each)])
        costs.append(BindingCost(rule.words, easing, max(least - float(problem.risk(allowed).min()), 0.0)))
    ranked = tuple(sorted(costs, key=lambda cost: -cost.saved))
    return BindingCosts(problem.measure, float(problem.risk(weights)), least, ranked)


def binding_costs_table(costs: BindingCosts, checks: Sequence[RuleCheck], units: Units) -> Table:
    """The compliance table with what each binding rule costs, the dearest first."""
    unit, measure = units.of_risk(costs.measure.key), in_sentence(costs.measure.label)
    size, known = abs(costs.least_risk) or math.nan, {each.rule: each for each in costs.rules}
    ranked = sorted(checks, key=lambda check: -known[check.words].saved if check.words in known else 1.0)
    columns = [
        Column("If eased"),
        Column(f"Risk saved\n{unit.words}", PERCENT_FINE, f"In points of {measure}"),
    ]
    rows = [
        [each.easing, Cell(unit.shown(each.saved), tip=f"{percent(each.saved / size, 1)} of the risk")]
        if each
        else [BLANK, BLANK]
        for each in (known.get(check.words) for check in ranked)
    ]
    table = compliance_table(ranked).beside(Table(columns, rows))
    note = (
        f"Risk saved is the {measure} saved in sample at the same return, with one rule eased at a time. "
        "A rule saves nothing where another holds the same weights back."
    )
    if (spare := costs.risk - costs.least_risk) > _WORTH_SAYING * size:
        note += f" With no rule eased, {percent(unit.shown(spare), 3)} could be saved: that is not counted."
    *first, detail, easing, saved = range(len(table.columns))
    return replace(table.at([*first, easing, saved, detail]), note=note)


def _eased(limits: Limits, rule: Rule, weights: Floats) -> tuple[str, Limits] | None:
    """The small change to one of the rule's keys that gives this portfolio most room, and its words."""
    kind, mandate = type(rule), limits.mandate
    position = [each.words for each in kind.stated(limits)].index(rule.words)
    rows = {row.name: row for row in limits.rows}
    places = list(rule.places())
    # A key that only widens an empty mandate, as for shorts or borrowing, names no place.
    unnamed = (key for key in rule.terms if key not in {place.key for place in places})
    places += [Place(key) for key in unnamed if getattr(mandate, key, None)]
    typed = {
        place: getattr(rows[place.asset] if place.asset else place.table_in(mandate) or mandate, place.key)
        for place in places
    }
    best, room = None, float(rule.slack(weights))
    for key, sign in product(dict.fromkeys(place.key for place in typed), (1, -1)):
        old = {place: value for place, value in typed.items() if place.key == key}
        new = {place: round(value + sign * _step(rule, value), 12) for place, value in old.items()}
        loose = with_values(mandate, new.items())
        under = replace(limits, mandate=loose, rows=rows_in_use(loose, limits.assets, limits.assets))
        if (slack := float(list(kind.stated(under))[position].slack(weights))) > room:
            moves = sorted({(old[place], new[place]) for place in old})
            best, room = (_easing_words(rule, moves), under), slack
    return best


def _step(rule: Rule, limit: float) -> float:
    """One for a count. Else what a point of weight can do to the figure, at most a tenth of the limit."""
    if rule.unit == "count":
        return 1
    # A rule's tolerance is in proportion to its largest coefficient.
    point = float(f"{_POINT * rule.tolerance / TOLERANCE:.1g}")
    return min(point, _MOST_OF_LIMIT * abs(limit)) or point


def _easing_words(rule: Rule, moves: Sequence[tuple[float, float]]) -> str:
    old, new = map(rule.figure_words, moves[0])
    return f"{old} to {new}" + (", and so on" if len(moves) > 1 else "")
