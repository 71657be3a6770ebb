"""Questions about subsets of a mandate's rules, put to the solver within one allowance of time."""

import time
from collections.abc import Collection, Sequence

from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.milp.formulation import Formulation
from dempo_engine.mandate.milp.program import Program, total
from dempo_engine.mandate.milp.solve import MilpResult, solve_audited
from dempo_engine.mandate.rules.base import Rule
from dempo_engine.mandate.rules.per_asset import AssetRule

# No one question may use more than this share of the time that is left.
_SHARE_OF_TIME = 0.3
_ROUNDS_FOR_SMALLER = 30
_NEAREST_GAP = 1e-4


class Subsets:
    """Rules are named by key. One that is left out falls back to what an empty mandate allows.

    The exception is the limit on cash: left out, it allows any amount.
    """

    def __init__(self, limits: Limits, monitor: Monitor, seconds: float) -> None:
        self.limits, self.monitor = limits, monitor
        self._rules = limits.rules
        self.keys = tuple(dict.fromkeys(rule.key for rule in self._rules))
        self.granted = tuple(rule.key for rule in self._rules if rule.granted)
        self._deadline = time.monotonic() + seconds
        # For each portfolio met so far, the keys of the rules that it breaks.
        self._breaches: list[frozenset[str]] = []

    @property
    def seconds_for_one(self) -> float:
        return _SHARE_OF_TIME * max(self._deadline - time.monotonic(), 0.0)

    def rules(self, keys: Collection[str]) -> list[Rule]:
        return [rule for rule in self._rules if rule.key in keys]

    def any_portfolio(self, keys: Collection[str]) -> MilpResult:
        rules = self.rules(keys)
        result = self._solve(self._model(rules), rules)
        if result.weights is not None:
            self._breaches.append(
                frozenset(rule.key for rule in self._rules if not rule.holds(result.weights))
            )
        return result

    def nearest(self, key: str, others: Collection[str]) -> MilpResult:
        """A portfolio that meets `others`, and breaks the rule `key` by as little as can be."""
        return self.nearest_to(self.rules([key]), others)

    def nearest_to(self, rules: Sequence[Rule], keys: Collection[str]) -> MilpResult:
        """The same for some rules. Others that share their key still hold, if it is among `keys`."""
        others = [rule for rule in self.rules(keys) if rule not in rules]
        model = self._model(others)
        give = model.allow_breach(
            self.limits.no_constraints.together_with(rule.constraints for rule in rules)
        )
        model.cost[give] = 1.0
        if len(give) > 1 and not (isinstance(rules[0], AssetRule) and rules[0].release):
            # A limit that many assets or issuers share has to move as far as the worst of them needs.
            worst = model.add_columns(1)
            model.add_rows((worst, 1.0), (give, -1.0), lower=0.0)
            model.cost[worst] = 100.0
        return self._solve(model, others)

    def smallest_conflict(self) -> tuple[tuple[str, ...], bool]:
        """Keys that cannot hold beside the limit on cash, and whether each was shown to be needed.

        The whole mandate must be known to be impossible.
        """
        conflict = [key for key in self.keys if key not in self.granted]
        size = len(conflict)
        while True:
            size = (size + 1) // 2 or 1
            conflict, certain = self._without_needless(conflict, size)
            if size == 1:
                break
        smaller = self._smaller_than(len(conflict))
        return (smaller, True) if smaller else (tuple(conflict), certain)

    def _without_needless(self, conflict: list[str], size: int) -> tuple[list[str], bool]:
        """Drop each run of `size` keys that the conflict stands without, the last listed first."""
        certain = True
        for run in reversed([conflict[start : start + size] for start in range(0, len(conflict), size)]):
            rest = [key for key in conflict if key not in run]
            if self._known_possible(rest):
                continue
            result = self.any_portfolio([*rest, *self.granted])
            if result.impossible:
                conflict = rest
            elif result.weights is None:
                certain = False
        return conflict, certain

    def _known_possible(self, keys: Collection[str]) -> bool:
        return any(broken.isdisjoint([*keys, *self.granted]) for broken in self._breaches)

    def _smaller_than(self, size: int) -> tuple[str, ...]:
        """A conflict has a rule that each portfolio breaks, so the fewest such rules are tried in turn."""
        for _ in range(_ROUNDS_FOR_SMALLER):
            keys = self._fewest_keys_covering(self._breaches)
            if keys is None or len(keys) >= size:
                break
            result = self.any_portfolio([*keys, *self.granted])
            if result.weights is None:
                return keys if result.proved else ()
        return ()

    def _fewest_keys_covering(self, breaches: Sequence[frozenset[str]]) -> tuple[str, ...] | None:
        program = Program()
        chosen = program.add_columns(len(self.keys), upper=1.0, integer=True)
        program.cost[chosen] = 1.0
        for broken in breaches:
            program.add_rows(total(chosen, [key in broken for key in self.keys]), lower=1.0)
        solution = program.solve(self.monitor, time_limit=self.seconds_for_one)
        if solution.values is None or not solution.proved:
            return None
        return tuple(key for key, value in zip(self.keys, solution.values, strict=True) if value > 0.5)

    def _model(self, rules: Sequence[Rule]) -> Formulation:
        return Formulation(self.limits.constraints_of(rules))

    def _solve(self, model: Formulation, rules: Sequence[Rule]) -> MilpResult:
        self.monitor.check()
        if not (seconds := self.seconds_for_one):
            return MilpResult(None, proved=False)
        return solve_audited(model, rules, self.monitor, time_limit=seconds, gap=_NEAREST_GAP)
