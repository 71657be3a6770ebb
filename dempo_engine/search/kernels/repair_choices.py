"""The repair's yes-or-no choices: which piece each asset lies in, and which optional groups are used.

They follow the prices of the last projection: an asset takes the piece that costs it least at them.
"""

from typing import NamedTuple

import numpy as np

from dempo_engine.arrays import Bools, Floats, Ints
from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.repair_projection import Projection, pulled_target, shrunk
from dempo_engine.search.kernels.repair_rules import GROSS, TURNOVER, Rules, may_be_zero

# An asset changes piece this often at most in one repair, which rules out cycles.
_MOST_SWITCHES = 2


class Choices(NamedTuple):
    """One value an asset, but for `left_out` and `reconsidered`, which have one a row."""

    piece: Ints
    barred: Bools
    switches: Ints
    # The best held piece other than the present one, what it would save, and what selling out would.
    rival: Ints
    rival_gain: Floats
    zero_gain: Floats
    left_out: Bools
    reconsidered: Bools


@step
def apply_groups(rules: Rules, work: Projection, choices: Choices, hull: Floats) -> None:
    """Bar the members of groups that are left out, and give every other asset its whole range."""
    for row in range(len(work.prices)):
        work.prices[row] = 0.0
        work.row_low[row] = -np.inf if choices.left_out[row] else rules.row_low[row]
        work.row_high[row] = np.inf if choices.left_out[row] else rules.row_high[row]
    for asset in range(len(work.target)):
        barred = False
        for entry in range(rules.row_start[asset], rules.row_start[asset + 1]):
            barred = barred or choices.left_out[rules.rows[entry]]
        choices.barred[asset] = barred
        work.low[asset] = 0.0 if barred else hull[0, asset]
        work.high[asset] = 0.0 if barred else hull[1, asset]


@step
def reconsider_group(rules: Rules, work: Projection, choices: Choices, hull: Floats) -> bool:
    """After a failure, reverse the choice on the optional group most to blame. False if none is left."""
    culprit, most = -1, -np.inf
    for row in range(len(work.prices)):
        if not rules.optional[row] or choices.reconsidered[row]:
            continue
        blame = abs(work.prices[row]) * max(rules.row_low[row], -rules.row_high[row])
        if choices.left_out[row]:
            for asset in range(len(work.target)):
                for entry in range(rules.row_start[asset], rules.row_start[asset + 1]):
                    if rules.rows[entry] == row:
                        pulled = pulled_target(rules, work, asset)
                        saving = max(pulled * hull[0, asset], pulled * hull[1, asset])
                        blame = max(blame, saving + work.prices[TURNOVER] * abs(rules.current[asset]))
        if blame > most:
            culprit, most = row, blame
    if culprit >= 0:
        choices.left_out[culprit] = not choices.left_out[culprit]
        choices.reconsidered[culprit] = True
    return culprit >= 0


@step
def choose_pieces(rules: Rules, work: Projection, choices: Choices) -> None:
    """Hold the assets that gain most by being held, as many as the mandate wants."""
    assets, wanted = len(work.target), 0
    for asset in range(assets):
        choices.switches[asset] = 0
        _take(rules, work, choices, asset, np.int64(0))
    _weigh_rivals(rules, work, choices)
    for asset in range(assets):
        if not may_be_zero(rules, asset) and choices.rival[asset] > 0:
            choices.rival_gain[asset] = np.inf
        wanted += choices.rival_gain[asset] >= 0.0
    if rules.min_assets <= wanted <= rules.max_assets:
        for asset in range(assets):
            if choices.rival_gain[asset] >= 0.0:
                _take(rules, work, choices, asset, choices.rival[asset])
        return
    for _ in range(min(max(wanted, rules.min_assets), rules.max_assets)):
        best = 0
        for asset in range(assets):
            if choices.rival_gain[asset] > choices.rival_gain[best]:
                best = asset
        if choices.rival_gain[best] > -np.inf:
            _take(rules, work, choices, best, choices.rival[best])
        choices.rival_gain[best] = -np.inf


@step
def switch_pieces(rules: Rules, work: Projection, choices: Choices) -> bool:
    """After a failed projection, make the switches that promise to close its deficit. False if none."""
    deficit, switched = 0.0, False
    for row in range(len(work.prices)):
        deficit += work.prices[row] * work.gradient[row]
    _weigh_rivals(rules, work, choices)
    while deficit > 0.0 or not switched:
        gain = _make_best_switch(rules, work, choices)
        if gain <= 0.0:
            break
        deficit -= gain
        switched = True
    return switched


@step
def _make_best_switch(rules: Rules, work: Projection, choices: Choices) -> float:
    """Resize, buy, sell or swap, whichever gains most and keeps the number held. Returns the gain."""
    held, resized, bought, sold = 0, -1, -1, -1
    resize_gain = buy_gain = sale_gain = -np.inf
    for asset in range(len(work.target)):
        gain = choices.rival_gain[asset]
        if choices.piece[asset] == 0:
            if gain > buy_gain:
                bought, buy_gain = asset, gain
            continue
        held += 1
        if gain > resize_gain:
            resized, resize_gain = asset, gain
        if choices.zero_gain[asset] > sale_gain:
            sold, sale_gain = asset, choices.zero_gain[asset]
    buy_alone = buy_gain if held < rules.max_assets else -np.inf
    sale_alone = sale_gain if held > rules.min_assets else -np.inf
    best = max(resize_gain, max(buy_alone, sale_alone))
    if best <= 0.0:
        best = buy_gain + sale_gain
    elif best == resize_gain:
        bought, sold = resized, -1
    elif best == buy_alone:
        sold = -1
    else:
        bought = -1
    for asset in (bought, sold):
        if best > 0.0 and asset >= 0:
            _take(rules, work, choices, asset, choices.rival[asset] if asset == bought else 0)
            choices.switches[asset] += 1
            choices.rival_gain[asset] = choices.zero_gain[asset] = -np.inf
    return best


@step
def _take(rules: Rules, work: Projection, choices: Choices, asset: int, piece: int) -> None:
    choices.piece[asset] = piece
    work.low[asset] = rules.piece_low[asset, piece] if piece > 0 else 0.0
    work.high[asset] = rules.piece_high[asset, piece] if piece > 0 else 0.0


@step
def _weigh_rivals(rules: Rules, work: Projection, choices: Choices) -> None:
    trade_price, size_price = work.prices[TURNOVER], work.prices[GROSS]
    for asset in range(len(work.target)):
        choices.rival[asset] = 0
        choices.rival_gain[asset] = choices.zero_gain[asset] = -np.inf
        if choices.barred[asset] or choices.switches[asset] >= _MOST_SWITCHES:
            continue
        pulled, current = pulled_target(rules, work, asset), rules.current[asset]
        wanted = shrunk(pulled, current, trade_price, size_price)
        present = at_zero = trade_price * abs(current)
        least = np.inf
        for piece in range(1, rules.piece_count[asset]):
            weight = min(max(wanted, rules.piece_low[asset, piece]), rules.piece_high[asset, piece])
            cost = weight * (0.5 * weight - pulled) + trade_price * abs(weight - current)
            cost += size_price * abs(weight)
            if piece == choices.piece[asset]:
                present = cost
            elif cost < least:
                least, choices.rival[asset] = cost, piece
        choices.rival_gain[asset] = present - least
        if may_be_zero(rules, asset):
            choices.zero_gain[asset] = present - at_zero
