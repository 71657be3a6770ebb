"""Constraints on the weights of a portfolio as a mixed-integer program, to which a cost can be added."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.constraints import (
    LEAST_HOLDING,
    TOLERANCE,
    Concentration,
    Constraints,
    Row,
    Summed,
    TrackingLimit,
)
from dempo_engine.mandate.milp.program import Program, Solution, Summand, total
from dempo_engine.mandate.milp.tracking import TrackedProgram

_ROUNDING = 1e-12
# With a wider range or a smaller step, HiGHS overruns its time limit and finds false proofs.
_MOST_LOTS = 2000
_FINE_LOT = 1e-5
# A lot below this is within the audit's tolerance of any weight, and is simply rounded.
_FINEST_LOT = 1.5e-9


@dataclass(frozen=True, eq=False)
class Moves:
    """Columns, one an asset, for the parts of each weight above and below `centre`."""

    centre: Floats
    up: Ints
    down: Ints


class Formulation(Program):
    def __init__(self, constraints: Constraints) -> None:
        super().__init__()
        self.current, self.lot = constraints.current, constraints.lot
        self.weight = self.add_columns(len(self.current), constraints.lower, constraints.upper)
        self._switches: list[Moves] = []
        self._optional_groups: list[tuple[Bools, Ints]] = []
        self.fine_lots = np.zeros(len(self.current), dtype=bool)
        self._give: list[Ints] | None = None
        self._max_assets = constraints.max_assets
        self._tracking: tuple[TrackingLimit, Ints] | None = None
        self._loan = self.add_columns(int(constraints.max_loan > 0), upper=constraints.max_loan)
        self.add_rows(
            total(self.weight), total(self._loan, -1.0), lower=constraints.least_invested, upper=1.0
        )
        self._state(constraints)

    def allow_breach(self, constraints: Constraints) -> Ints:
        """Add constraints that may be breached. Returns the columns that say by how much."""
        self._give = []
        bounded = np.isfinite(constraints.lower) | np.isfinite(constraints.upper)
        if bounded.any():
            self._require(
                (self.weight[bounded], 1.0),
                lower=constraints.lower[bounded],
                upper=constraints.upper[bounded],
            )
        if constraints.least_invested:
            self._require(total(self.weight), lower=constraints.least_invested)
        self._state(constraints)
        return np.concatenate([np.empty(0, dtype=np.int64), *self._give])

    def _state(self, constraints: Constraints) -> None:
        """Lots come first: they narrow the ranges, from which the switches take their constants."""
        if constraints.lot.any():
            self._require_lots(constraints.lot)
        fewest, most = constraints.min_assets, constraints.max_assets
        if most < len(self.weight):
            self._require(total(self.held.up), total(self.held.down), upper=most)
        if fewest:
            # No asset may be switched on as held with a weight of 0.
            largest = np.maximum(np.abs(self.lower[self.weight]), np.abs(self.upper[self.weight]))
            self._state_size(self.held, np.minimum(LEAST_HOLDING, largest), self.add_rows)
            self._require(total(self.held.up), total(self.held.down), lower=fewest)
        if constraints.buy_in.any():
            self._state_size(self.held, constraints.buy_in, self._require)
        if constraints.min_trade.any():
            self._state_size(self.traded, constraints.min_trade, self._require)
        for row in constraints.rows:
            self._state_row(row)
        for concentration in constraints.concentrations:
            self._state_concentration(concentration)
        if constraints.tracking:
            give = self.add_columns(1, upper=0.0 if self._give is None else math.inf)
            self._tracking = constraints.tracking, give
            if self._give is not None:
                self._give.append(give)

    def solve(self, monitor: Monitor | None = None, **options: Any) -> Solution:
        if self._tracking is None:
            return super().solve(monitor, **options)
        tracked = TrackedProgram(self, self.weight, *self._tracking, monitor, options.get("time_limit"))
        gap = options.get("gap", 1e-6)
        if (values := options.get("whole_numbers_of")) is not None:
            return Solution(tracked.with_whole_numbers(values, gap), proved=False)
        return tracked.solve(self._max_assets, options.get("node_limit"), gap)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Formulation":
        """Rows and the benchmark are never changed, and are shared."""
        twin = copy.copy(self)
        vars(twin).update(
            {name: own.copy() for name, own in vars(self).items() if isinstance(own, np.ndarray | list)}
        )
        return twin

    def _state_concentration(self, limit: Concentration) -> None:
        order, counts = np.argsort(limit.issuer_of, kind="stable"), np.bincount(limit.issuer_of)
        places = np.arange(counts.max())
        members = order[np.minimum((np.cumsum(counts) - counts)[:, None] + places, len(order) - 1)]
        columns, factors = self.weight[members], places < counts[:, None]
        upper = self.upper[self.weight]
        reach = np.bincount(limit.issuer_of, upper)
        if (capped := reach > limit.max_each).any():
            self._require((columns[capped], factors[capped]), upper=limit.max_each)
        most = limit.most(upper) if self._give is None else reach
        if limit.max_total < math.inf and (some := reach > limit.above).any():
            counted = self.add_columns(int(some.sum()))
            large = self.add_columns(len(counted), upper=1.0, integer=not limit.relaxed)
            self.add_rows(
                (columns[some], factors[some]), (counted, -1.0), (large, limit.above), upper=limit.above
            )
            self.add_rows((counted, 1.0), (large, -most[some]), upper=0.0)
            self._require(total(counted), upper=limit.max_total)

    def _state_row(self, row: Row) -> None:
        members = row.members
        if row.summed == Summed.WEIGHTS:
            columns = [self.weight]
        else:
            moves = self.trades if row.summed == Summed.TRADES else self.positions
            columns = [moves.up, moves.down]
        terms = [total(part[members], row.coefficients[members]) for part in columns]
        switch = self._add_group_switch(members) if row.optional else None
        for end, limit in (("lower", row.lower), ("upper", row.upper)):
            if math.isfinite(limit) and switch is None:
                self._require(*terms, **{end: limit})
            elif math.isfinite(limit) and switch is not None:
                self._require(*terms, (switch, -limit), **{end: 0.0})

    @cached_property
    def held(self) -> Moves:
        """Switches: long or short. With both off, the weight is 0."""
        return self._add_switches(np.zeros(len(self.weight)))

    @cached_property
    def traded(self) -> Moves:
        """Switches: bought or sold. With both off, the weight is the current one, within tolerance."""
        current, lot = self.current, self.lot
        whole = np.where(lot > 0, (current / np.where(lot > 0, lot, 1.0)).round() * lot, current)
        switches = self._add_switches(np.where(np.abs(whole - current) < TOLERANCE, whole, current))
        # Matters for fine lots, which the solver takes for any amount: an odd lot cannot be left as it is.
        odd = (lot > 0) & (switches.centre != whole)
        self.add_rows((switches.up[odd], 1.0), (switches.down[odd], 1.0), lower=1.0)
        return switches

    @cached_property
    def positions(self) -> Moves:
        """Amounts long and short."""
        return self._add_amounts(np.zeros(len(self.weight)))

    @cached_property
    def trades(self) -> Moves:
        """Amounts bought and sold."""
        trades = self._add_amounts(self.current)
        if "held" in vars(self):
            # Redundant in whole numbers, but it tells the relaxation that dropping an asset is a sale.
            long = self.current > 0
            current = self.current[long]
            self.add_rows((trades.down[long], 1.0), (self.held.up[long], current), lower=current)
        return trades

    def net_gain(self, gain: Floats, cost: Floats, spread: float = 0.0) -> list[tuple[Ints, Floats]]:
        """Columns and coefficients of `gain @ weights` less trading costs and the spread on a loan."""
        terms = [(self.weight, gain), (self._loan, np.full(len(self._loan), -spread))]
        if cost.any():
            terms += [
                (self.trades.up, -cost),
                (self.trades.down, -cost),
            ]
        return terms

    def _require(self, *terms: Summand, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        """Rows that are a rule's own limit, and so give way under `allow_breach`."""
        if self._give is None:
            self.add_rows(*terms, lower=lower, upper=upper)
            return
        give = self.add_columns(max(len(np.atleast_1d(columns)) for columns, _ in terms))
        self._give.append(give)
        self.add_rows(*terms, (give, 1.0), lower=lower)
        self.add_rows(*terms, (give, -1.0), upper=upper)

    def _require_lots(self, lot: Floats) -> None:
        """Lots too fine for the solver are left as any amount here, and made whole by `with_lots_near`."""
        assets = lot > 0
        lot = np.where(assets, lot, 1.0)
        fewest = np.ceil((self.lower[self.weight] - _FINEST_LOT) / lot)
        most = np.floor((self.upper[self.weight] + _FINEST_LOT) / lot)
        fine = assets & ((most - fewest > _MOST_LOTS) | (lot < _FINE_LOT))
        coarse = assets & ~fine
        if self._give is None:
            self.fine_lots, columns = fine, self.weight[assets]
            self.lower[columns] = np.maximum(self.lower[columns], (fewest * lot)[assets])
            self.upper[columns] = np.minimum(self.upper[columns], (most * lot)[assets])
        else:
            fewest, most = fewest - 1, most + 1
        lots = self.add_columns(int(coarse.sum()), fewest[coarse], most[coarse], integer=True)
        self._require((self.weight[coarse], 1.0), (lots, -lot[coarse]), lower=0.0, upper=0.0)

    def with_lots_near(self, values: Floats, reach: int) -> "Formulation":
        """A copy in which fine lots are whole too, and at most `reach` lots from this solution."""
        near = copy.deepcopy(self)
        assets = self.fine_lots & (self.lot >= _FINEST_LOT)
        lot, weights = self.lot[assets], values[self.weight[assets]]
        moves = reach * (np.abs(weights) > _ROUNDING)
        steps = near.add_columns(len(lot), -moves, moves, integer=True)
        nearest = (weights / lot).round() * lot
        near.add_rows((self.weight[assets], 1.0), (steps, -lot), lower=nearest, upper=nearest)
        return near

    def _add_group_switch(self, members: Bools) -> Ints:
        """A switch that must be on for any of `members` to be held."""
        switch = self.add_columns(1, upper=1.0, integer=True)
        below, above = (room[members] for room in self._room(np.zeros(len(members))))
        self.add_rows((self.weight[members], 1.0), (switch, -above), upper=0.0)
        self.add_rows((self.weight[members], 1.0), (switch, below), lower=0.0)
        self._optional_groups.append((members, switch))
        return switch

    def weights_from(self, values: Floats) -> Floats:
        """A solution's weights without the solver's rounding: exact zeros, untraded weights and lots."""
        weights = np.clip(values[self.weight], self.lower[self.weight], self.upper[self.weight])
        weights = np.where(np.abs(weights - self.current) < _ROUNDING, self.current, weights)
        for switches in reversed(self._switches):
            off = values[switches.up] + values[switches.down] < 0.5
            weights[off] = switches.centre[off]
        in_lots = self.lot > 0
        lot = self.lot[in_lots]
        weights[in_lots] = (weights[in_lots] / lot).round() * lot
        for members, switch in self._optional_groups:
            if values[switch[0]] < 0.5:
                weights[members] = 0.0
        return np.where(np.abs(weights) < _ROUNDING, 0.0, weights)

    def _room(self, centre: Floats) -> tuple[Floats, Floats]:
        """How far each weight can go below and above `centre`."""
        below, above = centre - self.lower[self.weight], self.upper[self.weight] - centre
        return np.maximum(below, 0.0), np.maximum(above, 0.0)

    def _state_size(self, switches: Moves, size: Floats, add: Callable[..., None]) -> None:
        below, above = self._room(switches.centre)
        for switch, other, room, other_room, sign in (
            (switches.up, switches.down, above, below, 1.0),
            (switches.down, switches.up, below, above, -1.0),
        ):
            some = (size > 0) & (room > 0)
            moved = (self.weight[some], sign)
            least = self._reaching_whole_lots(sign * switches.centre, size)
            add(
                moved,
                (switch[some], -least[some]),
                (other[some], other_room[some]),
                lower=sign * switches.centre[some],
            )

    def _reaching_whole_lots(self, start: Floats, size: Floats) -> Floats:
        """The least move up from `start`, of at least `size`, that ends on a whole lot where lots are fine.

        The solver would otherwise choose a holding that fits only at a weight between two lots.
        """
        # A lot that the audit cannot tell from nothing leaves no room between two.
        stepped = self.fine_lots & (self.lot > 2 * TOLERANCE)
        lot = np.where(stepped, self.lot, 1.0)
        return np.where(stepped, np.ceil((start + size - _FINEST_LOT) / lot) * lot - start, size)

    def _add_switches(self, centre: Floats) -> Moves:
        below, above = self._room(centre)
        up, down = (self.add_columns(len(centre), upper=room > 0, integer=True) for room in (above, below))
        for switch, room, sign in ((up, above, 1.0), (down, below, -1.0)):
            some = room > 0
            self.add_rows((self.weight[some], sign), (switch[some], -room[some]), upper=sign * centre[some])
        both = (above > 0) & (below > 0)
        self.add_rows((up[both], 1.0), (down[both], 1.0), upper=1.0)
        self._switches.append(Moves(centre, up, down))
        return self._switches[-1]

    def _add_amounts(self, centre: Floats) -> Moves:
        down, up = (self.add_columns(len(centre), upper=room) for room in self._room(centre))
        self.add_rows((self.weight, 1.0), (up, -1.0), (down, 1.0), lower=centre, upper=centre)
        return Moves(centre, up, down)
