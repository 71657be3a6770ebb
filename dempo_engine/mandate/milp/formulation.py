"""The weights of a portfolio as a mixed-integer program, to which each rule states itself."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.mandate.limits import TOLERANCE, Limits
from dempo_engine.mandate.milp.program import Program, Term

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
    """With no rule stated, each weight may be anything from 0 to 100%, or wider where the limits allow.

    Rules must be stated in the order of their stages: later ones take their constants from the ranges.
    """

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self.limits = limits
        self.weight = self.add_columns(
            len(limits.assets), np.minimum(limits.lower, 0.0), np.maximum(limits.upper, 1.0)
        )
        self._switches: list[Moves] = []
        self._optional_groups: list[tuple[Bools, Ints]] = []
        self._in_lots = self.fine_lots = np.zeros(len(limits.assets), dtype=bool)
        self._give: list[Ints] | None = None

    @cached_property
    def held(self) -> Moves:
        """Switches: long or short. With both off, the weight is 0."""
        return self._add_switches(np.zeros(len(self.weight)))

    @cached_property
    def traded(self) -> Moves:
        """Switches: bought or sold. With both off, the weight is the current one, within tolerance."""
        current, lot = self.limits.current, self.limits.lot
        whole = np.where(lot > 0, (current / np.where(lot > 0, lot, 1.0)).round() * lot, current)
        switches = self._add_switches(np.where(np.abs(whole - current) < TOLERANCE, whole, current))
        # Matters for fine lots, which the solver takes for any amount: an odd lot cannot be left as it is.
        odd = self._in_lots & (switches.centre != whole)
        self.add_rows((switches.up[odd], 1.0), (switches.down[odd], 1.0), lower=1.0)
        return switches

    @cached_property
    def positions(self) -> Moves:
        """Amounts long and short."""
        return self._add_amounts(np.zeros(len(self.weight)))

    @cached_property
    def trades(self) -> Moves:
        """Amounts bought and sold."""
        trades = self._add_amounts(self.limits.current)
        if "held" in vars(self):
            # Redundant in whole numbers, but it tells the relaxation that dropping an asset is a sale.
            long = self.limits.current > 0
            current = self.limits.current[long]
            self.add_rows((trades.down[long], 1.0), (self.held.up[long], current), lower=current)
        return trades

    def net_gain(self, gain: Floats) -> list[tuple[Ints, Floats]]:
        """Columns and coefficients of `gain @ weights` less trading costs."""
        terms = [(self.weight, gain)]
        if self.limits.period_cost.any():
            terms += [
                (self.trades.up, -self.limits.period_cost),
                (self.trades.down, -self.limits.period_cost),
            ]
        return terms

    def require(self, *terms: Term, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        """Rows that are a rule's own limit, and so give way inside `giving_way`."""
        if self._give is None:
            self.add_rows(*terms, lower=lower, upper=upper)
            return
        give = self.add_columns(max(len(np.atleast_1d(columns)) for columns, _ in terms))
        self._give.append(give)
        self.add_rows(*terms, (give, 1.0), lower=lower)
        self.add_rows(*terms, (give, -1.0), upper=upper)

    def narrow(self, assets: Bools, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        """Require a range of these assets' weights. `lower` and `upper` have a value for each of them."""
        columns = self.weight[assets]
        if self._give is None:
            self.lower[columns] = np.maximum(self.lower[columns], lower)
            self.upper[columns] = np.minimum(self.upper[columns], upper)
        else:
            self.require((columns, 1.0), lower=lower, upper=upper)

    def require_size(self, switches: Moves, size: Floats) -> None:
        """Require each move that is switched on to be at least `size`."""
        self._state_size(switches, size, self.require)

    def count_only_real_holdings(self, speck: float) -> None:
        """Let no asset be switched on as held with a weight of 0."""
        largest = np.maximum(np.abs(self.lower[self.weight]), np.abs(self.upper[self.weight]))
        self._state_size(self.held, np.minimum(speck, largest), self.add_rows)

    def require_lots(self, assets: Bools) -> None:
        """Lots too fine for the solver are left as any amount here, and made whole by `with_lots_near`."""
        lot = np.where(assets, self.limits.lot, 1.0)
        fewest = np.ceil((self.lower[self.weight] - _FINEST_LOT) / lot)
        most = np.floor((self.upper[self.weight] + _FINEST_LOT) / lot)
        fine = assets & ((most - fewest > _MOST_LOTS) | (lot < _FINE_LOT))
        coarse = assets & ~fine
        if self._give is None:
            self._in_lots, self.fine_lots = assets, fine
            self.narrow(assets, (fewest * lot)[assets], (most * lot)[assets])
        else:
            fewest, most = fewest - 1, most + 1
        lots = self.add_columns(int(coarse.sum()), fewest[coarse], most[coarse], integer=True)
        self.require((self.weight[coarse], 1.0), (lots, -lot[coarse]), lower=0.0, upper=0.0)

    def with_lots_near(self, values: Floats, reach: int) -> "Formulation":
        """A copy in which fine lots are whole too, and at most `reach` lots from this solution."""
        near = copy.deepcopy(self, {id(self.limits): self.limits})
        assets = self.fine_lots & (self.limits.lot >= _FINEST_LOT)
        lot, weights = self.limits.lot[assets], values[self.weight[assets]]
        moves = reach * (np.abs(weights) > _ROUNDING)
        steps = near.add_columns(len(lot), -moves, moves, integer=True)
        nearest = (weights / lot).round() * lot
        near.add_rows((self.weight[assets], 1.0), (steps, -lot), lower=nearest, upper=nearest)
        return near

    def add_group_switch(self, members: Bools) -> Ints:
        """A switch that must be on for any of `members` to be held."""
        switch = self.add_columns(1, upper=1.0, integer=True)
        below, above = (room[members] for room in self._room(np.zeros(len(members))))
        self.add_rows((self.weight[members], 1.0), (switch, -above), upper=0.0)
        self.add_rows((self.weight[members], 1.0), (switch, below), lower=0.0)
        self._optional_groups.append((members, switch))
        return switch

    @contextmanager
    def giving_way(self) -> Iterator[list[Ints]]:
        """What is required inside may be broken. The list gathers the columns that say by how much."""
        self._give = []
        try:
            yield self._give
        finally:
            self._give = None

    def weights_from(self, values: Floats) -> Floats:
        """A solution's weights without the solver's rounding: exact zeros, untraded weights and lots."""
        weights = np.clip(values[self.weight], self.lower[self.weight], self.upper[self.weight])
        weights = np.where(np.abs(weights - self.limits.current) < _ROUNDING, self.limits.current, weights)
        for switches in reversed(self._switches):
            off = values[switches.up] + values[switches.down] < 0.5
            weights[off] = switches.centre[off]
        lot = self.limits.lot[self._in_lots]
        weights[self._in_lots] = (weights[self._in_lots] / lot).round() * lot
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
        stepped = self.fine_lots & (self.limits.lot > 2 * TOLERANCE)
        lot = np.where(stepped, self.limits.lot, 1.0)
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
