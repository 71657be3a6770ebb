"""The repair's yes-or-no choices: which piece each asset lies in, and which optional groups are used.

They follow the prices of the last projection: an asset takes the piece that costs it least at them.
"""

import numpy as np

from dempo_engine.search.kernels.allowed import Record
from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.repair.projection import prices_on, shrunk
from dempo_engine.search.kernels.repair.tables import Work

# An asset changes piece this often at most in one repair, which rules out cycles.
_MOST_SWITCHES = 3


@step
def apply_groups(work: Work) -> None:
    """Bar the members of groups that are left out, and give every other asset its whole range."""
    for row in work.rows:
        row.low = -np.inf if row.left_out else row.least
        row.high = np.inf if row.left_out else row.most
    for asset in work.assets:
        asset.barred, asset.piece, asset.switches = False, 0, 0
        for link in range(asset.first_link, asset.first_kinked):
            asset.barred |= work.rows[work.links[link].row].left_out
        asset.low = 0.0 if asset.barred else asset.least
        asset.high = 0.0 if asset.barred else asset.most


@step
def reconsider_group(work: Work) -> bool:
    """After a failure, reverse the choice on the optional group most to blame. False if none is left.

    A group in use is blamed for what its range costs, one left out for what its best member would save.
    """
    culprit, most = work.rows[0], -1.0
    for asset in work.assets:
        pulled, trade_price, _ = prices_on(work, asset)
        saving = max(pulled * asset.least, pulled * asset.most, 0.0)
        saving += trade_price * abs(asset.current)
        for link in range(asset.first_link, asset.first_kinked):
            row = work.rows[work.links[link].row]
            if row.optional and not row.reconsidered:
                blame = saving if row.left_out else abs(row.price) * max(row.least, -row.most)
                if blame > most:
                    culprit, most = row, blame
    if most >= 0.0:
        culprit.left_out, culprit.reconsidered = not culprit.left_out, True
    return most >= 0.0


@step
def weigh_rivals(work: Work) -> None:
    """For each asset, the best held piece but its own, and what that and selling out would gain."""
    for asset in work.assets:
        asset.rival_gain = asset.zero_gain = -np.inf
        if asset.barred or asset.switches >= _MOST_SWITCHES:
            continue
        pulled, trade_price, size_price = prices_on(work, asset)
        wanted = shrunk(pulled, asset.current, trade_price, size_price)
        at_zero = trade_price * abs(asset.current) if asset.piece_low[0] == 0.0 else np.inf
        present, least = at_zero, np.inf
        for piece in range(1, asset.pieces):
            weight = min(max(wanted, asset.piece_low[piece]), asset.piece_high[piece])
            cost = weight * (0.5 * weight - pulled) + trade_price * abs(weight - asset.current)
            cost += size_price * abs(weight)
            if piece == asset.piece:
                present = cost
            elif cost < least:
                least, asset.rival = cost, piece
        if least < np.inf:
            asset.rival_gain = present - least
        if at_zero < np.inf:
            asset.zero_gain = present - at_zero


@step
def choose_pieces(work: Work) -> None:
    """Hold the assets that gain most by being held, as many as the mandate wants."""
    wanted = 0
    for asset in work.assets:
        asset.low = asset.high = 0.0
        wanted += asset.rival_gain >= 0.0
    if work.min_assets <= wanted <= work.max_assets:
        for asset in work.assets:
            if asset.rival_gain >= 0.0:
                _take(asset, asset.rival)
        return
    for _ in range(min(max(wanted, work.min_assets), work.max_assets)):
        best = work.assets[0]
        for asset in work.assets:
            if asset.rival_gain > best.rival_gain:
                best = asset
        if best.rival_gain > -np.inf:
            _take(best, best.rival)


@step
def switch_pieces(work: Work) -> bool:
    """After a failed projection, make the switches that promise to close its deficit. False if none."""
    deficit, switched = 0.0, False
    for row in work.rows:
        deficit += row.price * row.gradient
    while deficit > 0.0 or not switched:
        gain = _make_best_switch(work)
        if gain <= 0.0:
            break
        deficit -= gain
        switched = True
    return switched


@step
def _make_best_switch(work: Work) -> float:
    """Resize, buy, sell or swap, whichever gains most and keeps the number held. Returns the gain."""
    resized = bought = sold = work.assets[0]
    resize_gain = buy_gain = sale_gain = -np.inf
    held = 0
    for asset in work.assets:
        if asset.piece == 0:
            if asset.rival_gain > buy_gain:
                bought, buy_gain = asset, asset.rival_gain
            continue
        held += 1
        if asset.rival_gain > resize_gain:
            resized, resize_gain = asset, asset.rival_gain
        if asset.zero_gain > sale_gain:
            sold, sale_gain = asset, asset.zero_gain
    buy_alone = buy_gain if held < work.max_assets else -np.inf
    sale_alone = sale_gain if held > work.min_assets else -np.inf
    best = max(resize_gain, buy_alone, sale_alone)
    swap = best <= 0.0 < buy_gain + sale_gain
    if best <= 0.0 and not swap:
        return 0.0
    if swap or best > sale_alone:
        chosen = bought if swap or best == buy_alone else resized
        _take(chosen, chosen.rival)
    if swap or best == sale_alone:
        _take(sold, np.int64(0))
    return buy_gain + sale_gain if swap else best


@step
def _take(asset: Record, piece: np.int64) -> None:
    asset.piece, asset.low, asset.high = piece, asset.piece_low[piece], asset.piece_high[piece]
    asset.rival_gain = asset.zero_gain = -np.inf
    asset.switches += 1
