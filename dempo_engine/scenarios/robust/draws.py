"""Holding-period surprises as sums of short blocks of the history, with their correlations shrunk.

What assets share, the factors that stand out from noise, is always drawn from one date. In part of the
draws each asset's own part comes from another date. Chance correlations fade, and crashes stay.
"""

import hashlib
import math

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.scenarios.robust.kinds import clusters

# Draws give only the shape, which a longer sum no longer changes.
_MOST_BLOCKS = 50
# Own parts that are this closely correlated, as those of two classes of one share are, keep their dates.
_TWINS = 0.8
# With fewer scenarios an asset, forcing their correlations would bend the tails.
_SCENARIOS_AN_ASSET = 4
# Half of the own parts are drawn apart where the history has this many separate blocks an asset.
_BLOCKS_AN_ASSET = 40.0
# A further factor counts where its variance is this many times the next one's, or the first one's.
_OVER_NEXT, _OF_FIRST = 2.0, 0.4
# Standard errors that show returns to persist or to reverse. Reversal lowers risk, so it needs more proof.
_ERRORS_TO_PERSIST, _ERRORS_TO_REVERSE = 3.0, 6.0
# The scenarios in one stratum of the market's return.
_STRATUM = 25
# A standardised variance below this is rounding.
_NOTHING = 1e-10
_TINY = 1e-100


def block_sums(rows: Floats, length: int) -> Floats:
    """The sum of `length` rows from each row on. They wrap round, so that the latest rows count in full."""
    level = np.zeros((len(rows) + length, rows.shape[1]))
    np.cumsum(np.vstack([rows, rows[: length - 1]]), axis=0, out=level[1:])
    return level[length:] - level[:-length]


def drawn_dates(rows: int, shape: tuple[int, ...], random: np.random.Generator) -> Ints:
    """Rows at random, each about as often as any other."""
    return random.permutation(np.resize(random.permutation(rows), math.prod(shape))).reshape(shape)


def block_plan(rows: int, horizon_rows: int, longest: int) -> tuple[int, int]:
    """The rows in a block, and the blocks in a scenario."""
    blocks = math.ceil(horizon_rows / max(min(longest, rows // 10), 1))
    return round(horizon_rows / blocks), min(blocks, _MOST_BLOCKS)


def horizon_volatility(surprises: Floats, block: int, horizon_rows: int) -> Floats:
    """By the root of time, unless an asset's returns clearly persist or reverse, as those of cash do."""
    rows = len(surprises)

    def variance_a_row(length: int) -> Floats:
        return np.maximum(block_sums(surprises, length).var(axis=0), _TINY) / (length * (1 - length / rows))

    variance = (variance_a_row(1) + variance_a_row(block)) / 2
    if (length := min(horizon_rows, rows // 5)) > 1:
        ratio = np.log(variance_a_row(length) / variance)
        # The standard error of a variance ratio, after Lo and MacKinlay (1988).
        error = math.sqrt(2 * (2 * length - 1) * (length - 1) / (3 * length * rows))
        chance = (error * np.where(ratio > 0, _ERRORS_TO_PERSIST, _ERRORS_TO_REVERSE)) ** 2
        variance *= np.exp(ratio * (1 - (chance / np.maximum(ratio**2, chance)) ** 2))
    return np.sqrt(variance * horizon_rows)


def standard_draws(
    blocks: Floats, separate: float, kinds: Ints, names: list[str], dates: Ints, random: np.random.Generator
) -> Floats:
    """(scenarios, assets) with mean 0 and variance 1. `dates` is (blocks in a scenario, scenarios).

    `blocks` is (rows, assets), and holds the evidence of `separate` blocks without overlap.
    """
    blocks = standardised(blocks)
    rows, assets = blocks.shape
    scores, chance = _factors(blocks, separate, kinds)
    loadings = scores.T @ blocks / rows
    own = blocks - scores @ loadings
    unshared = own.T @ own / rows
    spread = np.sqrt(np.maximum(np.diag(unshared), _NOTHING))
    twins = clusters(
        1 - np.abs(unshared) / np.outer(spread, spread), 1 - max(_TWINS, 4 / math.sqrt(separate))
    )
    # One asset, or one set of twins, has nothing to be drawn apart from.
    others = twins.max()
    apart = others / (others + separate / _BLOCKS_AN_ASSET)

    together = round((1 - apart) * dates.shape[1])
    own_sums = np.vstack(
        [
            sum(own[each] for each in dates[:, :together]),
            _apart(own, twins, names, dates[:, together:].shape, random),
        ]
    )
    market = scores @ loadings.sum(axis=1)
    _balance(own_sums[together:], market[dates[:, together:]].sum(axis=0))
    total = standardised(own_sums + scores[dates].sum(axis=0) @ loadings)
    if len(total) < _SCENARIOS_AN_ASSET * assets:
        return total
    wanted = blocks.T @ blocks / rows - apart * (unshared + chance.T @ chance) * (twins[:, None] != twins)
    # This takes the luck of the draw out of the correlations.
    return standardised(total @ (_power(total.T @ total / len(total), -0.5) @ _power(wanted, 0.5)))


def _apart(
    own: Floats, twins: Ints, names: list[str], shape: tuple[int, ...], random: np.random.Generator
) -> Floats:
    """(scenarios, assets) sums. Each asset reads one pool of dates, from a place that depends on its name."""
    size = math.prod(shape)
    pool = np.tile(drawn_dates(len(own), (size,), random), 2)
    starts: dict[int, int] = {}
    sums = []
    for name, twin, moves in zip(names, twins, np.ascontiguousarray(own.T), strict=True):
        key = int.from_bytes(hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest())
        start = starts.setdefault(twin, key % max(size, 1))
        sums.append(moves[pool[start : start + size]].reshape(shape).sum(axis=0))
    return np.transpose(sums)


def _balance(own: Floats, market: Floats) -> None:
    """Make the own parts cancel among scenarios of like market, so that no asset has luck in the bad ones."""
    strata = len(own) // _STRATUM
    if strata > 1:
        for stratum in np.array_split(np.argsort(market, kind="stable"), strata):
            own[stratum] = (own[stratum] - own[stratum].mean(axis=0)) / math.sqrt(1 - 1 / len(stratum))


def _factors(blocks: Floats, separate: float, kinds: Ints) -> tuple[Floats, Floats]:
    """Uncorrelated scores that span the factors of every kind, and the loadings that chance adds to them."""
    scores, chance = [], []
    for kind in np.unique(kinds):
        members = kinds == kind
        directions, noise = _components(blocks[:, members], separate)
        scores.append(blocks[:, members] @ directions.T)
        chance.append(np.zeros((len(directions), len(kinds))))
        chance[-1][:, members] = math.sqrt(noise) * directions
    basis, strengths, _ = np.linalg.svd(np.hstack(scores), full_matrices=False)
    return basis[:, strengths**2 > _NOTHING] * math.sqrt(len(blocks)), np.vstack(chance)


def _components(blocks: Floats, separate: float) -> tuple[Floats, float]:
    """The first principal direction, and any more that stand clear. And the mean variance of the rest."""
    rows, assets = blocks.shape
    if assets == 1:
        return np.ones((1, 1)), 0.0
    narrow = blocks if assets <= rows else blocks.T
    values, vectors = np.linalg.eigh(narrow.T @ narrow / rows)
    values, vectors = values[::-1], vectors[:, ::-1]
    taken = np.arange(1, len(values) // 2 + 1)
    rest = np.maximum(assets - np.cumsum(values)[taken - 1], 0) / (assets - taken)
    # Marchenko and Pastur's limit on the components of pure noise.
    edge = np.maximum(rest * (1 + math.sqrt(assets / separate)) ** 2, 1.0)
    clear = np.minimum(_OVER_NEXT * values[taken], _OF_FIRST * values[0])
    count = taken[values[taken - 1] > np.maximum(clear, edge)].max(initial=1)
    directions = vectors[:, :count] if assets <= rows else blocks.T @ vectors[:, :count]
    return (directions / np.linalg.norm(directions, axis=0)).T, float(rest[count - 1])


def standardised(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return centred / np.maximum(centred.std(axis=0), _TINY)


def _power(matrix: Floats, exponent: float) -> Floats:
    """A symmetric power, which leaves out the directions in which nothing moves."""
    values, vectors = np.linalg.eigh(matrix)
    moves = values > _NOTHING
    return (vectors[:, moves] * values[moves] ** exponent) @ vectors[:, moves].T
