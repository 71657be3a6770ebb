"""The nearest weights that lie in given ranges and meet every row, by Newton's method on the dual.

Each row has a *price*, which pushes its members down (or up, if negative) until the row holds.
Where no weights meet the rows, the prices grow without limit and point at what has to change.
"""

import numpy as np

from dempo_engine.search.kernels.allowed import Record
from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.repair.tables import BUDGET, Work, kinked, tally

PRECISION = 1e-13
HOPELESS_PRICE = 200.0
# Smaller weights are rounding noise, which would count as holdings.
DUST = 1e-12


@step
def prices_on(work: Work, asset: Record) -> tuple[float, float, float]:
    """An asset's target less the price of its weight; and the prices of its trade and of its size."""
    pulled, trade_price, size_price = asset.target, 0.0, 0.0
    for index in range(asset.first_link, asset.first_kinked):
        pulled -= work.links[index].coefficient * work.rows[work.links[index].row].price
    for index in range(asset.first_kinked, asset.end_link):
        link = work.links[index]
        price = link.coefficient * work.rows[link.row].price
        trade_price += price if link.of_trades else 0.0
        size_price += 0.0 if link.of_trades else price
    return pulled, trade_price, size_price


@step
def shrunk(pulled: float, current: float, trade_price: float, size_price: float) -> float:
    """The w with the least (w - pulled)^2 / 2 + trade_price |w - current| + size_price |w|."""
    between = pulled + (trade_price - size_price if current > 0.0 else size_price - trade_price)
    upper_part = min(between, max(max(current, 0.0), pulled - trade_price - size_price))
    return min(pulled + trade_price + size_price, max(min(current, 0.0), upper_part))


@step
def project(work: Work) -> bool:
    """Set the weights and the prices. False where the rows cannot be met."""
    movable = _set_fixed_assets_aside(work)
    _respond(work, movable)
    for _ in range(60):
        residual, dearest = 0.0, 0.0
        for row in work.rows:
            limit = min(max(row.total, row.low), row.high)
            if row.price != 0.0:
                limit = row.high if row.price > 0.0 else row.low
            row.gradient = row.total - limit
            row.active = row.price != 0.0 or abs(row.gradient) > PRECISION
            residual, dearest = max(residual, abs(row.gradient)), max(dearest, abs(row.price))
        if residual <= PRECISION or dearest > HOPELESS_PRICE:
            break
        settled = False
        while not settled:
            _fill_curvature(work, movable)
            settled = _newton_direction(work, 0.1 * residual + 1e-12)
        _line_search(work, movable)
    for asset in work.assets:
        if abs(asset.weight) < DUST:
            asset.weight = 0.0
    return residual <= 1e-9


@step
def _set_fixed_assets_aside(work: Work) -> int:
    """List the assets that can move, and total the others once. Returns how many can move."""
    for row in work.rows:
        row.price = row.total = 0.0
    movable = 0
    for index in range(len(work.assets)):
        asset = work.assets[index]
        if asset.low < asset.high:
            work.movable[movable] = index
            movable += 1
        else:
            asset.weight = asset.low
            if asset.weight != 0.0 or asset.current != 0.0:
                tally(work, asset, np.int64(1))
    for row in work.rows:
        row.fixed_total = row.total
    return movable


@step
def _respond(work: Work, movable: int) -> None:
    """The weights and the rows' totals at the prices in place."""
    for row in work.rows:
        row.total = row.fixed_total
    for place in range(movable):
        asset = work.assets[work.movable[place]]
        pulled, trade_price, size_price = prices_on(work, asset)
        wanted = shrunk(pulled, asset.current, trade_price, size_price)
        asset.weight = min(max(wanted, asset.low), asset.high)
        if asset.weight != 0.0 or asset.current != 0.0:
            tally(work, asset, np.int64(1))


@step
def _fill_curvature(work: Work, movable: int) -> None:
    """How fast each total falls as each price rises (upper triangle). Only free assets respond."""
    curvature = work.curvature
    for row in range(len(work.rows)):
        for other in range(row, len(work.rows)):
            curvature[row, other] = 0.0
    for place in range(movable):
        asset = work.assets[work.movable[place]]
        if not asset.low < asset.weight < asset.high:
            continue
        if asset.weight == asset.current or asset.weight == 0.0:
            _, trade_price, size_price = prices_on(work, asset)
            if (asset.weight == asset.current and trade_price > 0.0) or (
                asset.weight == 0.0 and size_price > 0.0
            ):
                continue
        for index in range(asset.first_link, asset.end_link):
            link, slope = work.links[index], _slope(work, asset, index)
            curvature[link.row, link.row] += link.coefficient**2
            for later in range(index + 1, asset.end_link):
                curvature[link.row, work.links[later].row] += slope * _slope(work, asset, later)


@step
def _slope(work: Work, asset: Record, index: int) -> float:
    link = work.links[index]
    return link.coefficient if index < asset.first_kinked else link.coefficient * np.sign(kinked(link, asset))


@step
def _newton_direction(work: Work, damping: float) -> bool:
    """Solve (curvature + damping) direction = gradient over the active rows, by elimination.

    A broken row whose price would start off with the wrong sign is mended by the others. It is made
    inactive, and False asks for another solve.
    """
    rows, curvature, settled = work.rows, work.curvature, True
    for row in rows:
        row.direction = row.gradient if row.active else 0.0
    for pivot in range(len(rows)):
        curvature[pivot, pivot] = max(curvature[pivot, pivot], 0.0) + damping
        for below in range(pivot + 1, len(rows)):
            if rows[pivot].active and rows[below].active:
                factor = curvature[pivot, below] / curvature[pivot, pivot]
                rows[below].direction -= factor * rows[pivot].direction
                for right in range(below, len(rows)):
                    curvature[below, right] -= factor * curvature[pivot, right]
    for pivot in range(len(rows) - 1, -1, -1):
        row = rows[pivot]
        if row.active:
            for right in range(pivot + 1, len(rows)):
                row.direction -= curvature[pivot, right] * rows[right].direction
            row.direction /= curvature[pivot, pivot]
            if row.price == 0.0 and row.direction * row.gradient < 0.0:
                row.active = settled = False
    return settled


@step
def _line_search(work: Work, movable: int) -> None:
    """Move the prices along their direction until the dual nearly stops rising, or one is back at 0."""
    first_slope, offset, longest, blocking = 0.0, 0.0, np.inf, work.rows[BUDGET]
    for row in work.rows:
        if row.direction != 0.0:
            first_slope += row.direction * row.gradient
            offset += row.direction * (row.total - row.gradient)
            reach = 2.0 * HOPELESS_PRICE / abs(row.direction)
            if row.price * row.direction < 0.0 and row.low < row.high:
                reach = -row.price / row.direction
            if reach < longest:
                longest, blocking = reach, row
    taken, length = 0.0, min(1.0, longest)
    short, short_slope, far, far_slope = 0.0, first_slope, np.inf, 0.0
    for _ in range(40):
        for row in work.rows:
            row.price += (length - taken) * row.direction
        taken = length
        if length == longest and abs(blocking.price) < 1e-9:
            blocking.price = 0.0
        _respond(work, movable)
        slope = -offset
        for row in work.rows:
            slope += row.direction * row.total
        if -0.05 * first_slope <= slope <= 0.6 * first_slope or (slope > 0.0 and length == longest):
            return
        if slope > 0.0:
            short, short_slope = length, slope
        else:
            far, far_slope = length, slope
        if far == np.inf:
            length = min(8.0 * length, longest)
        else:
            length = short + (far - short) * min(max(short_slope / (short_slope - far_slope), 0.1), 0.9)
