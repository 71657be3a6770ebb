"""Appraised values, which lag the market: their autocorrelation, and Geltner's correction."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.data.dataset import History
from dempo_engine.data.periods import lives

# With fewer pairs of neighbouring returns, no autocorrelation is estimated.
_FEWEST_PAIRS = 6
# The correction magnifies returns by 1 / (1 - a), which must stay finite and cannot lose everything.
_HIGHEST, _WORST_RETURN = 0.98, -0.99


def autocorrelations(returns: Floats) -> Floats:
    """For each row, the first autocorrelation of the returns up to it; 0 where they are too few."""
    before = np.append(np.nan, returns[:-1])
    pairs, size = np.cumsum(~np.isnan(returns + before)), np.cumsum(~np.isnan(returns))
    mean, squares = np.nancumsum(returns) / np.maximum(size, 1), np.nancumsum(returns**2)
    together = np.nancumsum(returns * before) - mean * np.nancumsum(returns + before) + pairs * mean**2
    spread = squares - size * mean**2
    # What is left of a constant return is rounding.
    known = (pairs >= _FEWEST_PAIRS) & (spread > 1e-10 * squares)
    return np.divide(together, spread, out=np.zeros(len(returns)), where=known)


def unsmoothed(history: History, local: History, assets: Collection[str], *, as_known: bool) -> History:
    """(r[t] - a r[t-1]) / (1 - a), on the `local` returns, since exchange rates are not appraised.

    `as_known` estimates `a` for each row from the rows before it, and not once from all.
    """
    columns = [column for column, asset in enumerate(history.assets) if asset in assets]
    if not columns or len(history.periods) < 2:
        return history
    values, told = history.values.copy(), []
    own_returns, base_returns = local.returns()[1], history.returns()[1]
    for column in columns:
        own = own_returns[:, column]
        so_far = np.minimum(autocorrelations(own), _HIGHEST)
        lag = np.append(0, so_far[:-1]) if as_known else so_far[-1]
        true = np.maximum((own - lag * np.append(np.nan, own[:-1])) / (1 - lag), _WORST_RETURN)
        currency = np.divide(1 + base_returns[:, column], 1 + own, out=np.ones(len(own)), where=own != -1)
        growth = np.where(own == -1, 0.0, (1 + true) * currency)
        values[:, column] = growth - 1 if history.kind == "returns" else _prices(values[:, column], growth)
        told.append(f"{history.assets[column]} (autocorrelation {so_far[-1]:.2f})")
    sentence = f"Unsmoothed by Geltner's method: {', '.join(told)}."
    return replace(history, values=values, adjustments=(*history.adjustments, sentence))


def _prices(quoted: Floats, growth: Floats) -> Floats:
    """Prices that grow by `growth` from where it starts, with the gaps of the `quoted` ones."""
    (first,), _ = lives(growth[:, None])
    prices = np.full(len(quoted), np.nan)
    if first < len(growth):
        start = quoted[: first + 1][~np.isnan(quoted[: first + 1])][-1]
        prices[first:] = start * np.cumprod(np.append(1, growth[first:]))
    return np.where(np.isnan(quoted), np.nan, prices)
