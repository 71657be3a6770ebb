"""Which subproblems to solve next: the assets that each frees, forces in or bars."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, first_few
from dempo_engine.mandate.constraints import Constraints

# Past this many holdings a subproblem frees only some of them, and keeps the others as they are.
_MOST_FREE = 56
# Force an asset in; bar one; free a donor's assets; and the same with one of them forced in.
_MOVE_SHARES = (0.45, 0.15, 0.2, 0.2)
_SWITCHING_SHARE = 0.1
_MEAN_PROMISING, _MEAN_BORROWED, _GROUP_NEWCOMERS = 3, 5, 5


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Arrays are (tasks, assets). An asset that is not `free` keeps its weight in `start`."""

    start: Floats
    free: Bools
    must_hold: Bools
    barred: Bools

    @classmethod
    def around(cls, start: Floats, free: Bools) -> "Neighbourhoods":
        return cls(start, free, np.zeros_like(free), np.zeros_like(free))


def held_or_some(weights: Floats, rng: np.random.Generator) -> Bools:
    held = weights != 0
    if held.sum(axis=1).max(initial=0) <= _MOST_FREE:
        return held
    return first_few(np.where(held, rng.random(weights.shape), np.inf), _MOST_FREE)


def promise_keys(
    constraints: Constraints, weights: Floats, slopes: Floats, rng: np.random.Generator
) -> Floats:
    """A random order of the assets not held, in which those that would pay most tend to come first."""
    eligible = (constraints.lower < constraints.upper) & (weights == 0)
    rank = np.empty(weights.shape)
    np.put_along_axis(
        rank, np.where(eligible, slopes, np.inf).argsort(axis=1), np.arange(3.0, weights.shape[1] + 3), axis=1
    )
    return np.where(eligible, rank * np.sqrt(rank) * rng.standard_exponential(weights.shape), np.inf)


def explore(
    constraints: Constraints, weights: Floats, slopes: Floats, donors: Floats, rng: np.random.Generator
) -> Neighbourhoods:
    """One random move from each portfolio, with a few promising assets freed beside its holdings.

    A move forces an asset in or out, so that it cannot end where it began, or frees what a donor holds.
    """
    tasks = len(weights)
    held, promise = weights != 0, promise_keys(constraints, weights, slopes, rng)
    luck = rng.standard_exponential(weights.shape)
    kind = rng.choice(len(_MOVE_SHARES), (tasks, 1), p=_MOVE_SHARES)
    entering, barring, borrowing, insisting = (kind == option for option in range(len(_MOVE_SHARES)))

    offered = (borrowing | insisting) & (promise < np.inf) & (donors != 0)
    offer_keys = np.divide(luck, np.abs(donors), out=np.full(weights.shape, np.inf), where=offered)
    may_go = held & (constraints.lower <= 0) & (constraints.upper >= 0)
    free = (
        held_or_some(weights, rng)
        | first_few(promise, rng.geometric(1 / _MEAN_PROMISING, tasks) + barring[:, 0])
        | first_few(offer_keys, rng.geometric(1 / _MEAN_BORROWED, tasks) + 1)
    )
    must_hold = first_few(np.where(entering, promise, np.where(insisting, offer_keys, np.inf)), 1)
    barred = first_few(np.where(barring & may_go, luck * np.abs(weights), np.inf), 1)

    # Switching an optional group takes several assets at once, which single moves never manage.
    if optional := [row.members for row in constraints.rows if row.optional]:
        switching = rng.random((tasks, 1)) < _SWITCHING_SHARE
        members = np.array(optional)[rng.integers(len(optional), size=tasks)]
        is_in = (members & held).any(axis=1, keepdims=True)
        newcomers = np.where(switching & (members != is_in), promise, np.inf)
        free |= first_few(newcomers, _GROUP_NEWCOMERS)
        must_hold = np.where(switching, ~is_in & first_few(newcomers, 1), must_hold)
        barred = np.where(switching, members & may_go, barred)
    return Neighbourhoods(weights, free & ~barred, must_hold, barred)
