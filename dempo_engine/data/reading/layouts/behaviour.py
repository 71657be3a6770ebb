"""What a column's figures show it to be, whatever its heading. Rows are in order of time."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.data.reading.grids.grid import count_true

# Yields are percents or decimals, and prices seldom stay below this.
_HIGHEST_YIELD = 25


def could_be_yield(values: Floats) -> bool:
    """Small figures that follow the one before, as returns do not."""
    values = values[~np.isnan(values)]
    is_steady = np.abs(np.diff(values)).sum() < 0.35 * np.abs(values).sum()
    return bool(is_steady and np.abs(values).max() < _HIGHEST_YIELD)


def is_smooth(values: Floats) -> bool:
    """Whether each change foretells the next, as in an average or a price index, but not in a market."""
    steps = np.diff(values[~np.isnan(values)])
    return len(steps) >= 9 and bool(steps[1:] @ steps[:-1] > 0.5 * (steps @ steps))


def is_own_price(values: Floats, others: Floats) -> bool:
    """A price from the first row on, whose changes the other prices do not explain."""
    if len(values) < 10 + others.shape[1] or not (values > 0).all() or is_smooth(values):
        return False
    moves, theirs = (np.diff(np.log(np.where(own > 0, own, np.nan)), axis=0) for own in (values, others))
    theirs = np.nan_to_num(theirs)
    rest = moves - theirs @ np.linalg.lstsq(theirs, moves)[0]
    # A score leaps further than a price does, and a running high seldom moves.
    is_like_price = 0 < moves.std() < 5 * theirs.std(axis=0).max(initial=0) and np.mean(moves != 0) > 0.7
    return bool(is_like_price and rest @ rest > 0.1 * (moves @ moves))


def fit_as_returns(prices: Floats, returns: Floats) -> Floats:
    """How closely each column of `returns` follows the changes in each of `prices`; 0 if not closely."""

    def standard(values: Floats) -> tuple[Floats, Floats]:
        known = np.isfinite(values)
        return np.where(known, values, 0), known.astype(float)

    best = np.zeros((prices.shape[1], returns.shape[1]))
    with np.errstate(all="ignore"):
        ratios = prices[1:] / prices[:-1]
        # A return may be simple or logarithmic, and may stand beside either of its two prices.
        for x, has_x in map(standard, (ratios - 1, np.log(ratios), 1 / ratios - 1)):
            for y, has_y in map(standard, (returns[1:], returns[:-1])):
                n, sum_x, sum_y = has_x.T @ has_y, x.T @ has_y, has_x.T @ y
                spreads = ((x * x).T @ has_y - sum_x**2 / n) * (has_x.T @ (y * y) - sum_y**2 / n)
                fit = np.abs(x.T @ y - sum_x * sum_y / n) / np.sqrt(spreads)
                best = np.fmax(
                    best, np.where((n > 2) & (fit > np.where(n < 12, 0.9999, 0.99)) & (fit < 1.01), fit, 0)
                )
    return best


def behaves_like_volume(values: Floats, steadiest: float, *, is_daily: bool) -> bool:
    """Figures that leap about from row to row, and forget where they have been, as prices never do."""
    if len(values) < 15 or len(np.unique(values)) < len(values) / 2:
        return False
    logs = np.log(values)
    leap = np.median(np.abs(np.diff(logs)))
    if not (values % 1).any() and np.median(values) >= 100:
        is_rough = is_daily and leap > max(0.04, 3 * steadiest, 0.6 * logs.std()) and values.min() > 1e5
        if is_rough or leap > max(0.12, 0.4 * logs.std()):
            return True
    # A price's change tells nothing of the next one, while a volume's leap is taken back.
    steps = np.diff(logs)
    reverts = steps[1:] @ steps[:-1] < -(0.15 + (1 if is_daily else 2) / np.sqrt(len(steps))) * (
        steps @ steps
    )
    return bool(reverts and leap > max(0.12, 5 * steadiest) and np.median(values) > 1)


def is_formula(values: Floats, others: Floats, named: list[bool]) -> bool:
    """Only the others that are `named` in the heading are divided, as exchange rates are ratios too."""
    with np.errstate(all="ignore"):
        means = np.nansum(others, axis=0) / count_true(~np.isnan(others), 0)
        values, others = values[:100], others[:100]
        changes = np.abs(np.diff(values[~np.isnan(values)]))
        # Among steady prices some formula is near any of them, and two trackers of one index are near twins.
        slack = min(0.03 * changes.sum() / len(changes), 0.1 * _least_miss(values, others))
        return bool(
            _least_miss(values, _worked_out(others, means, named)) < slack
        ) or _is_exponential_average(values, others)


def _worked_out(figures: Floats, means: Floats, named: list[bool]) -> Floats:
    """A column for each common formula of one or two of the columns."""

    def pairs(operation: np.ufunc, own: Floats) -> Floats:
        return np.reshape(operation(own[:, :, None], own[:, None, :]), (len(own), -1))

    gap, deviations, returns = (
        np.full((1, len(means)), np.nan),
        figures - means,
        figures[:, np.abs(means) < 0.2],
    )
    return np.hstack(
        [
            *(np.log(figures), np.log10(figures), np.fmax.accumulate(figures), figures**2, deviations),
            *(1 + returns, 100 * returns, np.log1p(returns)),
            *(np.vstack([gap, figures[:-1]]), np.vstack([figures[1:], gap])),
            *(
                pairs(np.subtract, figures),
                pairs(np.multiply, deviations),
                pairs(np.divide, figures[:, named]),
            ),
        ]
    )


def _least_miss(values: Floats, candidates: Floats) -> float:
    """The mean distance to the nearest candidate that covers most of the rows."""
    misses = np.abs(candidates - values[:, None])
    known = np.isfinite(misses)
    rows = count_true(known, 0)
    covers = rows >= max(8, 0.8 * np.count_nonzero(~np.isnan(values)))
    return float((np.where(known, misses, 0).sum(axis=0) / rows)[covers].min(initial=np.inf))


def _is_exponential_average(values: Floats, prices: Floats) -> bool:
    """Each step closes the same part of the way to a price. The first rows depend on how it was begun."""
    half = len(values) // 2
    steps, ways = np.diff(values)[half:], (prices[1:] - values[:-1, None])[half:]
    # Appraised returns and accrued cash behave so too, but are assets.
    if len(steps) < 10 or not (values[half:] > 1).all() or (steps >= 0).all():
        return False
    parts = steps @ ways / (ways * ways).sum(axis=0)
    fits = parts * (steps @ ways) > 0.99 * (steps @ steps)
    return bool((fits & (parts > 0.005) & (parts < 0.7)).any())
