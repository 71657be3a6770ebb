"""Small mandates, and a judge of them that shares nothing with the product's rules or its model."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate


def names(count):
    return tuple(f"A{i}" for i in range(count))


def limits_of(mandate, count):
    return resolve_mandate(mandate, names(count), names(count))


def rows(**columns):
    """Rows A0, A1, ... from one list a key; `sector` is a classification."""
    sectors = columns.pop("sector", None)
    count = len(sectors or next(iter(columns.values())))
    return tuple(
        AssetRow(
            name=f"A{i}",
            labels={"sector": sectors[i]} if sectors else {},
            **{key: values[i] for key, values in columns.items()},
        )
        for i in range(count)
    )


def sector(name, least=None, most=None, optional=False):
    return GroupLimit(by="sector", name=name, min=least, max=most, optional=optional)


def random_mandate(seed, count=4):
    """Every number is a multiple of 5%, so that limits meet exactly and conflicts are common."""
    rng = np.random.default_rng(seed)

    def maybe(chance, low, high, otherwise=None):
        return int(rng.integers(low, high + 1)) / 20 if rng.random() < chance else otherwise

    in_lots = rng.random() < 0.25
    book = rng.multinomial(20, rng.dirichlet(np.ones(count))) / 20
    fixed = rng.random(count)
    assets = tuple(
        AssetRow(
            name=name,
            current=float(book[i]),
            min_weight=maybe(0.15, 1, 7),
            max_weight=maybe(0.15, 2, 10),
            cost=maybe(0.3, 0, 1),
            price=maybe(0.7, 3, 7) if in_lots else None,
            locked=bool(fixed[i] < 0.07),
            excluded=bool(fixed[i] > 0.93),
            labels={"sector": "XY"[i % 2], "size": "LS"[i < 2]},
        )
        for i, name in enumerate(names(count))
    )
    assets = tuple(replace(row, lot_size=1.0) if row.price else row for row in assets)
    groups = tuple(
        GroupLimit(
            by=by, name=name, min=maybe(0.6, 2, 12), max=maybe(0.6, 6, 16), optional=rng.random() < 0.3
        )
        for by, name in (("sector", "X"), ("sector", "Y"), ("size", "S"))
        if rng.random() < 0.4
    )
    buy_in = maybe(0.6, 1, 6, 0.0)
    return Mandate(
        min_weight=maybe(0.25, -6, -1, 0.0),
        max_weight=maybe(0.6, 6, 14, 1.0),
        buy_in=buy_in,
        min_trade=maybe(0.4, 1, 5, 0.0),
        max_cash=maybe(0.3, 1, 3, 0.0),
        min_assets=int(rng.integers(2, count + 1)) if buy_in and rng.random() < 0.4 else None,
        max_assets=int(rng.integers(2, count)) if rng.random() < 0.4 else None,
        max_turnover=maybe(0.4, 2, 20),
        max_gross=maybe(0.2, 20, 28),
        value=1.0,
        assets=assets,
        groups=groups,
    )


def rule_keys(limits):
    plain = ["min_weight", "max_weight", "locked", "excluded", "buy_in", "min_trade", "lot_size", "max_cash"]
    return {*plain, "min_assets", "max_assets", "max_turnover", "max_gross", *(g.key for g in limits.groups)}


def brute_force(limits, keys=None, gain=None):
    """The most of `gain @ w` less costs under the rules `keys`, or None where they cannot hold.

    Each asset's allowed weights are cut into pieces on which all is linear; every combination is tried.
    """
    keys = rule_keys(limits) if keys is None else set(keys)
    best = None
    for pieces in itertools.product(*(_pieces(limits, keys, i) for i in range(len(limits.assets)))):
        value = _best_within(limits, keys, np.array(pieces), gain)
        if value is not None and gain is None:
            return value
        if value is not None and (best is None or value > best):
            best = value
    return best


def _pieces(limits, keys, i):
    own = "locked" if limits.locked[i] else "excluded" if limits.excluded[i] else None
    low, high, buy_in, min_trade = (
        limits.mandate.setting(limits.rows[i], key)
        for key in ("min_weight", "max_weight", "buy_in", "min_trade")
    )
    if own:
        low = high = limits.current[i] * (own == "locked")
    low = low if (own or "min_weight") in keys else min(low, 0)
    high = high if (own or "max_weight") in keys else max(high, 1)
    now, lot = limits.current[i], limits.lot[i] * ("lot_size" in keys)
    buy_in, min_trade = buy_in * ("buy_in" in keys and not own), min_trade * ("min_trade" in keys)

    def allowed(w):
        sized = w == 0 or abs(w) >= buy_in - 1e-9
        return low - 1e-9 <= w <= high + 1e-9 and sized and not 1e-9 < abs(w - now) < min_trade - 1e-9

    if lot:
        return [(k * lot, k * lot) for k in range(-10, 11) if allowed(k * lot)]
    edges = (low, high, 0, now, buy_in, -buy_in, now + min_trade, now - min_trade)
    cuts = sorted({round(edge, 9) for edge in edges})
    spans = [(a, b) for a, b in itertools.pairwise(cuts) if allowed((a + b) / 2)]
    ends = {end for span in spans for end in span}
    return spans + [(cut, cut) for cut in cuts if allowed(cut) and (cut == 0 or cut not in ends)]


def _best_within(limits, keys, pieces, gain):
    low, high = pieces.T
    stated = limits.mandate
    keys = {key for key in keys if getattr(stated, key, 0) is not None}
    middle = (low + high) / 2
    held, side = middle != 0, np.sign(middle - limits.current)
    if ("max_assets" in keys and held.sum() > stated.max_assets) or (
        "min_assets" in keys and held.sum() < stated.min_assets
    ):
        return None
    if "min_assets" in keys:
        # What counts as held must not be 0.
        low, high = low + 1e-5 * (held & (low == 0)), high - 1e-5 * (held & (high == 0))
    ranges = [(np.ones(len(low)), 1 - stated.max_cash if "max_cash" in keys else 0, 1)]
    if "max_turnover" in keys:
        ranges.append((side, -math.inf, stated.max_turnover + side @ limits.current))
    if "max_gross" in keys:
        ranges.append((np.sign(middle), -math.inf, stated.max_gross))
    for group in limits.groups:
        if group.key in keys and (not group.optional or held[group.members].any()):
            ranges.append((1.0 * group.members, group.lower, group.upper))
    sides = [(s * row, s * end) for row, a, b in ranges for s, end in ((-1, a), (1, b)) if math.isfinite(end)]
    if any(np.minimum(row * low, row * high).sum() > end + 1e-9 for row, end in sides):
        return None
    aim = np.zeros(len(low)) if gain is None else gain - limits.cost * side
    result = linprog(-aim, *zip(*sides, strict=True), bounds=np.column_stack([low, high]))
    return None if result.status else aim @ result.x + (limits.cost * side) @ limits.current


def hard_lots(max_cash=0.0):
    """Twelve unrelated lots that must add up to the whole portfolio: a needle in a haystack."""
    prices = np.random.default_rng(0).uniform(1, 2, 12).tolist()
    return Mandate(value=100, lot_size=1, max_cash=max_cash, max_weight=0.2, assets=rows(price=prices))


def mandate_around_a_portfolio(seed, count=25):
    """A portfolio, and a mandate of untidy numbers that it meets with no room to spare on many rules."""
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.ones(count) * 3) * (rng.random(count) < 0.5)
    weights *= np.where(rng.random(count) < rng.choice([0, 0.15]), -0.4, 1)
    weights /= weights.sum()
    value, prices = float(10 ** rng.uniform(5, 11)), rng.uniform(0.5, 200, count).round(2)
    in_lots = rng.random() < 0.6
    if in_lots:
        weights = np.floor(weights * value / prices) * prices / value
    current = np.where(rng.random(count) < 0.4, weights, rng.dirichlet(np.ones(count)))
    held, trades = weights != 0, np.abs(weights - current)
    sectors = rng.choice([*"XYZ"], count)
    exposures = {name: weights[sectors == name].sum() for name in sorted(set(sectors))}

    def near(limit, looser):
        return float(limit + looser * rng.choice([0, 0.02]))

    return weights, Mandate(
        min_weight=min(near(weights.min(), 0), 0),
        max_weight=near(weights.max(), 1),
        buy_in=near(np.abs(weights[held]).min(), 0),
        min_trade=near(trades[trades > 0].min(), 0),
        max_cash=max(near(1 - weights.sum(), 1), 0),
        min_assets=int(held.sum()) - 1,
        max_assets=int(held.sum()),
        max_turnover=near(trades.sum(), 1),
        max_gross=near(np.abs(weights).sum(), 1),
        value=value,
        lot_size=1.0 if in_lots else None,
        assets=rows(
            sector=sectors.tolist(),
            current=current.tolist(),
            price=prices.tolist(),
            min_weight=[float(w) if w > 0 and rng.random() < 0.2 else None for w in weights],
        ),
        groups=tuple(sector(name, near(x, -1), near(x, 1), name == "X") for name, x in exposures.items()),
    )
