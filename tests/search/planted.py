"""Random mandates drawn around a planted portfolio, so that each is known to allow one."""

import numpy as np

from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate


def planted_mandate(seed, most_assets=30):
    """Returns the mandate and the portfolio. Each kind of rule is present about half the time."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, most_assets))

    def sometimes(value, otherwise, chance=0.5):
        return value if rng.random() < chance else otherwise

    def book(shorts):
        weights = np.zeros(count)
        held = rng.choice(count, rng.integers(2, min(count, 25) + 1), replace=False)
        weights[held] = rng.uniform(0.3, 1, len(held))
        weights[held[: len(held) // 4 * shorts]] *= -0.5
        return weights / weights.sum()

    shorts = sometimes(True, False, 0.3)
    weights = book(shorts)
    lot = sometimes(rng.uniform(0.002, 0.015, count) * (rng.random(count) < sometimes(1, 0.7)), 0 * weights)
    weights[lot > 0] = np.floor(weights[lot > 0] / lot[lot > 0]) * lot[lot > 0]
    current = sometimes(np.where(rng.random(count) < 0.3, weights, book(shorts)), 0 * weights, 0.7)
    held, trade = weights != 0, np.abs(weights - current)
    lower = np.full(count, weights.min() * rng.uniform(1, 1.5) if shorts else 0.0).clip(max=0)
    lower = np.where((weights > 0) & (rng.random(count) < 0.05), weights / 2, lower)
    buy_in = sometimes(np.abs(weights[held]).min() * rng.uniform(0.5, 1), 0.0)
    groups, own = [], [{} for _ in range(count)]
    for by in range(rng.integers(0, 3)):
        labels = rng.integers(0, 4, count)
        own = [mine | {str(by): str(label)} for mine, label in zip(own, labels, strict=True)]
        for name in np.unique(labels):
            members, optional = labels == name, sometimes(True, False)
            total = weights[members].sum() if held[members].any() or not optional else 0.3
            low, high = total - rng.uniform(0, 0.1), total + rng.uniform(0, 0.1)
            ends = {"min": sometimes(low, None, 0.7), "max": sometimes(high, None, 0.7)}
            groups.append(GroupLimit(by=str(by), name=str(name), optional=optional, **ends))
    mandate = Mandate(
        max_weight=sometimes(weights.max() * rng.uniform(1, 1.5), max(1.0, weights.max())),
        buy_in=buy_in,
        min_trade=sometimes(min(trade[trade > 0].min(initial=1), 0.05), 0.0),
        max_cash=max(1 - weights.sum(), 0.0) * 1.2 if lot.any() else sometimes(0.05, 0.0, 0.2),
        min_assets=sometimes(int(held.sum() - rng.integers(0, 2)), 0) if buy_in else 0,
        max_assets=sometimes(int(held.sum() + rng.integers(0, 3)), count),
        max_turnover=sometimes(trade.sum() * rng.uniform(1, 1.3), None),
        max_gross=sometimes(np.abs(weights).sum() * rng.uniform(1, 1.1), None),
        value=1.0,
        price=1.0,
        assets=tuple(
            AssetRow(name=f"A{i}", min_weight=lower[i], current=current[i], lot_size=lot[i], labels=own[i])
            for i in range(count)
        ),
        groups=tuple(groups),
    )
    return mandate, weights
