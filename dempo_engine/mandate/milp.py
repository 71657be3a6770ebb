"""The best portfolio that a mandate allows for a linear aim, by mixed-integer programming."""

from collections.abc import Sequence
from dataclasses import dataclass

from dempo_engine.arrays import Floats
from dempo_engine.mandate.audit import rules_of
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.model import Model
from dempo_engine.mandate.rules import Rule
from dempo_engine.monitor import Monitor


@dataclass(frozen=True, eq=False)
class MilpResult:
    """`proved` says that `weights` is the best there is or, where there are none, that none exist."""

    weights: Floats | None
    proved: bool

    @property
    def impossible(self) -> bool:
        return self.weights is None and self.proved


def best_allowed(
    limits: Limits,
    gain: Floats | None,
    monitor: Monitor | None = None,
    *,
    node_limit: int | None = None,
    time_limit: float | None = None,
    gap: float = 1e-6,
) -> MilpResult:
    """Maximise `gain @ weights` less trading costs; with no gain, find any allowed portfolio.

    The result repeats unless `time_limit` cuts in. Raises `StoppedError` on request.
    """
    rules = rules_of(limits)
    model = build_model(limits, rules)
    if gain is not None:
        for columns, factors in model.net_gain(gain):
            model.cost[columns] = -factors
    return solve_audited(model, rules, monitor, node_limit=node_limit, time_limit=time_limit, gap=gap)


def build_model(limits: Limits, rules: Sequence[Rule] | None = None) -> Model:
    """These rules, or all that are in force, as a program that more rows and a cost can be added to."""
    model = Model(limits)
    for rule in sorted(rules_of(limits) if rules is None else rules, key=lambda rule: not rule.narrows):
        rule.state(model)
    return model


def solve_audited(
    model: Model,
    rules: Sequence[Rule],
    monitor: Monitor | None = None,
    *,
    node_limit: int | None = None,
    time_limit: float | None = None,
    gap: float = 1e-6,
) -> MilpResult:
    """Solve the model, and give its weights only if they pass the audit of `rules`."""
    solution = model.solve(monitor, node_limit=node_limit, time_limit=time_limit, gap=gap)
    values = solution.values
    if values is None:
        return MilpResult(None, solution.proved)
    # The solver's whole numbers are only nearly whole; with them exact, the rest is solved again.
    polished = model.solve(monitor, whole_numbers_of=values).values if model.integer.any() else None
    for candidate in (polished, values):
        if candidate is not None:
            weights = model.weights_from(candidate)
            if all(rule.holds(weights) for rule in rules):
                return MilpResult(weights, solution.proved)
    return MilpResult(None, proved=False)
