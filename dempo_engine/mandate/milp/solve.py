"""The best portfolio that a mandate allows for a linear aim, by mixed-integer programming."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.constraints import Constraints
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.lots import CHANGES, cash_spent, with_spare_cash
from dempo_engine.mandate.milp.formulation import Formulation
from dempo_engine.mandate.rules.base import Rule

# Fine lots are made whole around the solution in any amounts: within these numbers of lots, in turn.
_REACHES = (2, 20, 500)
_NODES_FOR_LOTS = 300
_OTHER_STARTS = 12
_LOTS_GAP = 1e-5
# A wider reach is tried while whole lots give up more than this share of the aim.
_SMALL_LOSS = 2e-4
_HOLDINGS = (0, 3, 5, 8, 12)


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
    within: Constraints | None = None,
    node_limit: int | None = None,
    time_limit: float | None = None,
    gap: float = 1e-6,
) -> MilpResult:
    """Maximise `gain @ weights` less trading costs; with no gain, find any allowed portfolio.

    `within` takes the place of the mandate's constraints, and the result is then not audited.
    The result repeats unless `time_limit` cuts in. Raises `StoppedError` on request.
    """
    deadline = time.monotonic() + (time_limit or 0.0)

    def solve(constraints: Constraints, rules: Sequence[Rule], share: float = 1.0) -> MilpResult:
        left = time_limit and share * (deadline - time.monotonic())
        return _best(Formulation(constraints), rules, limits, gain, monitor, node_limit, left, gap)

    if within:
        return solve(within, ())
    spent = None
    for spare in _with_spare_cash(limits.constraints):
        near = solve(spare, (), share=0.5).weights
        if near is None or (spent := _with_cash_spent(limits, near, gain, monitor)) is not None:
            break
    if spent is None:
        return solve(limits.constraints, limits.rules)
    if gain is None:
        return MilpResult(spent, proved=True)
    # Where lots are coarse, the solver can do better.
    result = solve(limits.constraints, limits.rules)
    if (
        result.weights is not None
        and np.diff(_net_gain(limits, np.array([spent, result.weights]), gain)) >= 0
    ):
        return result
    return MilpResult(spent, proved=False)


def _with_spare_cash(constraints: Constraints) -> list[Constraints]:
    """With ever more holdings, as a few may have no way to add up. Empty where no cash need be spared."""
    if not (spare := with_spare_cash(constraints)):
        return []
    most = min(spare.max_assets, int((spare.lower < spare.upper).sum()))
    counts = {max(min(count, most), spare.min_assets) for count in _HOLDINGS}
    return [replace(spare, min_assets=count) for count in sorted(counts)]


def _with_cash_spent(
    limits: Limits, near: Floats, gain: Floats | None, monitor: Monitor | None
) -> Floats | None:
    # A change costs what it gains less than the least of the holdings does.
    prices = np.zeros(len(near))
    if gain is not None and np.ptp(gain) > 0:
        prices = (gain - gain[near > 0].min(initial=gain.max())) / np.ptp(gain)
    # Any portfolio is soon found, and the best needs more to choose from.
    for changes in CHANGES if gain is None else CHANGES[-2:]:
        found = cash_spent(limits.constraints, near, prices, changes)
        if monitor:
            monitor.check()
        if len(found := found[compliant(limits, found)]):
            return found[0 if gain is None else _net_gain(limits, found, gain).argmax()]
    return None


def _net_gain(limits: Limits, weights: Floats, gain: Floats) -> Floats:
    loans = np.maximum(weights.sum(axis=1) - 1, 0.0)
    return weights @ gain - np.abs(weights - limits.current) @ limits.period_cost - limits.loan_spread * loans


def _best(
    model: Formulation,
    rules: Sequence[Rule],
    limits: Limits,
    gain: Floats | None,
    monitor: Monitor | None,
    node_limit: int | None,
    time_limit: float | None,
    gap: float,
) -> MilpResult:
    if gain is not None:
        for columns, factors in model.net_gain(gain, limits.period_cost, limits.loan_spread):
            model.cost[columns] = -factors
    deadline = time.monotonic() + (time_limit or 0.0)
    result = solve_audited(model, rules, monitor, node_limit=node_limit, time_limit=time_limit, gap=gap)
    # Fine lots may not add up near one solution in any amounts, and yet do so near another.
    rng = np.random.default_rng(0)
    for _ in range(_OTHER_STARTS * (gain is None and model.fine_lots.any())):
        left = time_limit and deadline - time.monotonic()
        if result.weights is not None or result.proved or (left or 0) < 0:
            break
        model.cost[model.weight] = rng.random(len(model.weight))
        result = solve_audited(model, rules, monitor, node_limit=node_limit, time_limit=left, gap=1.0)
    return result


def solve_audited(
    model: Formulation,
    rules: Sequence[Rule],
    monitor: Monitor | None = None,
    *,
    node_limit: int | None = None,
    time_limit: float | None = None,
    gap: float = 1e-6,
) -> MilpResult:
    """Solve the model, and give its weights only if they pass the audit of `rules`."""
    deadline = None if time_limit is None else time.monotonic() + time_limit
    if time_limit is not None and model.fine_lots.any():
        time_limit /= 2
    solution = model.solve(monitor, node_limit=node_limit, time_limit=time_limit, gap=gap)
    if solution.values is None:
        return MilpResult(None, solution.proved)
    if not model.fine_lots.any():
        weights = _audited(model, solution.values, rules, monitor)
        return MilpResult(weights, solution.proved and weights is not None)
    weights, loss = _in_whole_lots(model, solution.values, rules, monitor, deadline, max(gap, _LOTS_GAP))
    return MilpResult(weights, solution.proved and bool(loss <= gap * abs(model.cost @ solution.values)))


def _in_whole_lots(
    model: Formulation,
    fractional: Floats,
    rules: Sequence[Rule],
    monitor: Monitor | None,
    deadline: float | None,
    gap: float,
) -> tuple[Floats | None, float]:
    """The best weights found near a solution in any amounts, and how much worse than it they are."""
    bound = model.cost @ fractional
    best, least_loss = None, math.inf
    for reach in _REACHES:
        near = model.with_lots_near(fractional, reach)
        left = None if deadline is None else deadline - time.monotonic()
        values = near.solve(monitor, node_limit=_NODES_FOR_LOTS, time_limit=left, gap=gap).values
        if values is None or (loss := float(near.cost @ values - bound)) >= least_loss:
            continue
        if (weights := _audited(near, values, rules, monitor)) is not None:
            best, least_loss = weights, loss
            if loss <= _SMALL_LOSS * abs(bound):
                break
    return best, least_loss


def _audited(
    model: Formulation, values: Floats, rules: Sequence[Rule], monitor: Monitor | None
) -> Floats | None:
    # The solver's whole numbers are only nearly whole; with them exact, the rest is solved again.
    polished = model.solve(monitor, whole_numbers_of=values).values if model.integer.any() else None
    candidates = (model.weights_from(each) for each in (polished, values) if each is not None)
    return next((weights for weights in candidates if all(rule.holds(weights) for rule in rules)), None)
