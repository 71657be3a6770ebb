"""What the background check finds out, step by step: the current portfolio, the verdict, the fixes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dempo_engine.common import Floats, InputError, Monitor
from dempo_engine.data import Dataset, investable_assets
from dempo_engine.mandate import (
    AssetRule,
    Fault,
    Fix,
    Limits,
    Mandate,
    Place,
    RuleCheck,
    Verdict,
    check_limits,
    compliant,
    find_faults,
    listed_rules,
    resolve_mandate,
    table_figures,
    unclassified_words,
    whole_figures,
    with_rules_cleared,
    without_file_keys,
)
from dempo_engine.scenarios import Scenarios
from dempo_engine.study import Problem, Study, barred_assets, build_scenarios
from dempo_gui.pages.mandate.draft import Draft

_TIME_LIMIT = 10.0
_TRACKING_UNDECIDED = (
    "No conflict was found. Whether the limit on tracking error can be met takes a longer search: "
    "Run will tell."
)


@dataclass(frozen=True, eq=False)
class MandateReview:
    """`checks` hold the current portfolio against each rule; `breaches` say how an asset in it breaks one.

    `broken` has the words of the rules that it breaches, and `now` its figures, by where each is limited.
    `left_to_the_run` stands in for a verdict that settles nothing, though nothing is known to be wrong.
    """

    mandate: Mandate
    faults: tuple[Fault, ...] = ()
    has_book: bool = False
    checks: tuple[RuleCheck, ...] = ()
    breaches: Mapping[str, str] = field(default_factory=dict)
    broken: Mapping[Place, str] = field(default_factory=dict)
    now: Mapping[Place, float] = field(default_factory=dict)
    of_benchmark: Mapping[Place, float] = field(default_factory=dict)
    unclassified: str = ""
    left_to_the_run: str = ""
    verdict: Verdict | None = None
    finished: bool = False

    @property
    def marks(self) -> dict[Place, str]:
        """The cells to mark as wrong, each with the reason."""
        if self.verdict:
            return dict.fromkeys(self.verdict.cells, self.verdict.message)
        return {cell: fault.message for fault in reversed(self.faults) for cell in fault.cells}

    @property
    def fixes(self) -> tuple[Fix, ...]:
        return self.faults[0].fixes if self.faults else self.verdict.fixes if self.verdict else ()


class ScenarioStore:
    """The latest scenarios, kept while only rules change. A study's problem has none while it has a fault."""

    def __init__(self) -> None:
        self._latest: tuple[object, Scenarios] | None = None

    def scenarios(self, study: Study, data: Dataset, built: Problem | None) -> Scenarios:
        """Those of `built`, where they will do."""
        basis, latest = _basis(study, data), self._latest
        if latest is None or latest[0] != basis:
            same = built is not None and _basis(built.study, built.data) == basis
            latest = self._latest = basis, built.scenarios if built and same else build_scenarios(data, study)
        return latest[1]


def _basis(study: Study, data: Dataset) -> object:
    facts = replace(study, mandate=with_rules_cleared(study.mandate))
    return data, facts, barred_assets(study, data.assets)


def review_mandate(
    study: Study,
    data: Dataset,
    get_scenarios: Callable[[], Scenarios],
    likely: Sequence[Floats],
    monitor: Monitor,
    emit: Callable[[MandateReview], None],
) -> MandateReview:
    """Each of `likely` is (portfolios, assets). One that complies saves the solver its search."""
    mandate, scenarios, unchecked = study.mandate, None, ""
    try:
        scenarios = get_scenarios()
    except InputError as error:
        if mandate.rules or mandate.max_tracking_error:
            unchecked = f"Rules that rest on the returns are not checked yet. {error}"
    assets = scenarios.assets if scenarios else investable_assets(data, study.selection)
    in_files = find_faults(mandate, assets, data.assets, scenarios)
    if faults := tuple(replace(fault, message=without_file_keys(fault.message)) for fault in in_files):
        universe = Draft(mandate, assets, data.assets).universe
        return MandateReview(
            mandate, faults, now=_at_places(whole_figures(universe, universe.current)), finished=True
        )
    limits = resolve_mandate(mandate, assets, data.assets, scenarios)
    found = _measured(limits, tables=not unchecked)
    emit(found)
    fitting = (each for each in likely if each.shape[1] == len(assets))
    verdict = check_limits(
        limits,
        monitor,
        _TIME_LIMIT,
        hint=next((weights for each in fitting for weights in each[compliant(limits, each)]), None),
        on_conflict=lambda early: emit(replace(found, verdict=early)),
    )
    if verdict.status == "undecided" and mandate.max_tracking_error and not verdict.fixes:
        unchecked = _TRACKING_UNDECIDED
    return replace(
        found, verdict=verdict, left_to_the_run=unchecked * (verdict.status != "impossible"), finished=True
    )


def _measured(limits: Limits, *, tables: bool) -> MandateReview:
    book = limits.current
    rules = listed_rules(limits, book)
    breaches = {
        limits.assets[position]: f'The current portfolio breaches "{rule.words}".'
        for rule in rules
        if isinstance(rule, AssetRule) and book.any()
        for position in np.flatnonzero(rule.broken_by(book))
    }
    broken = (rule for rule in rules if book.any() and not rule.holds(book))
    return MandateReview(
        limits.mandate,
        has_book=bool(book.any()),
        checks=tuple(rule.check(book) for rule in rules),
        breaches=breaches,
        broken={replace(place, asset=None): rule.words for rule in broken for place in rule.places()},
        now=_at_places(whole_figures(limits, book)) | (table_figures(limits, book) if tables else {}),
        of_benchmark=table_figures(limits, limits.benchmark_weights) if tables else {},
        unclassified=unclassified_words(limits),
    )


def _at_places(figures: Mapping[str, float]) -> dict[Place, float]:
    return {Place(key): figure for key, figure in figures.items()}
