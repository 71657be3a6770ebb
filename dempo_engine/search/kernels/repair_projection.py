"""The nearest weights that lie in given ranges and meet every row, by Newton's method on the dual.

Each row has a *price*, which pushes its members down (or up, if negative) until the row holds.
Where no weights meet the rows, the prices grow without limit and point at what has to change.
"""

from typing import NamedTuple

import numpy as np

from dempo_engine.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.repair_rules import BUDGET, GROSS, TURNOVER, Rules

_PRECISION = 1e-13
_HOPELESS_PRICE = 200.0


class Projection(NamedTuple):
    """What is asked (`target` to `row_high`), the answer (`weights` to `totals`), and scratch space."""

    target: Floats
    low: Floats
    high: Floats
    row_low: Floats
    row_high: Floats
    weights: Floats
    prices: Floats
    totals: Floats
    movable: Ints
    fixed_totals: Floats
    gradient: Floats
    direction: Floats
    active: Ints
    curvature: Floats


@step
def shift_onto_budget(target: Floats, low: Floats, high: Floats, least: float, weights: Floats) -> float:
    """The projection where the budget, from `least` to 1, is the only row. Returns its price."""
    price, below, above, goal = 0.0, -np.inf, np.inf, 1.0
    for attempt in range(80):
        total, free = 0.0, 0.0
        for asset in range(len(target)):
            shifted = target[asset] - price
            weight = min(max(shifted, low[asset]), high[asset])
            weights[asset] = weight
            total += weight
            free += 1.0 if weight == shifted else 0.0
        if attempt == 0:
            goal = min(max(total, least), 1.0)
        if abs(total - goal) <= _PRECISION or abs(price) > _HOPELESS_PRICE:
            break
        if total > goal:
            below = price
        else:
            above = price
        price += (total - goal) / free if free > 0.0 else np.sign(total - goal) * (abs(price) + 0.01)
        if not below < price < above:
            price = 0.5 * (below + above)
    return price


@step
def pulled_target(rules: Rules, work: Projection, asset: int) -> float:
    """An asset's target less the prices of the budget and of its groups."""
    pulled = work.target[asset]
    for entry in range(rules.row_start[asset], rules.row_start[asset + 1]):
        pulled -= work.prices[rules.rows[entry]]
    return pulled


@step
def shrunk(pulled: float, current: float, trade_price: float, size_price: float) -> float:
    """The w with the least (w - pulled)^2 / 2 + trade_price |w - current| + size_price |w|."""
    between = pulled + (trade_price - size_price if current > 0.0 else size_price - trade_price)
    upper_part = min(between, max(max(current, 0.0), pulled - trade_price - size_price))
    return min(pulled + trade_price + size_price, max(min(current, 0.0), upper_part))


@step
def project(rules: Rules, work: Projection) -> bool:
    """Fill `weights`, starting from the prices in place. False where the rows cannot be met."""
    movable = _set_fixed_assets_aside(rules, work)
    _respond(rules, work, movable)
    for _ in range(60):
        active, residual, dearest = 0, 0.0, 0.0
        for row in range(len(work.prices)):
            price, total = work.prices[row], work.totals[row]
            limit = min(max(total, work.row_low[row]), work.row_high[row])
            if price != 0.0:
                limit = work.row_high[row] if price > 0.0 else work.row_low[row]
            work.gradient[row], work.direction[row] = total - limit, 0.0
            residual, dearest = max(residual, abs(total - limit)), max(dearest, abs(price))
            if price != 0.0 or abs(total - limit) > _PRECISION:
                work.active[active] = row
                active += 1
        if residual <= _PRECISION or dearest > _HOPELESS_PRICE:
            break
        _newton_direction(rules, work, movable, active, 0.1 * residual + 1e-12)
        _line_search(rules, work, movable)
    return residual <= 1e-9


@step
def _set_fixed_assets_aside(rules: Rules, work: Projection) -> int:
    """List the assets that can move, and total the others once. Returns how many can move."""
    for row in range(len(work.prices)):
        work.fixed_totals[row] = 0.0
    movable = 0
    for asset in range(len(work.target)):
        if work.low[asset] < work.high[asset]:
            work.movable[movable] = asset
            movable += 1
        else:
            work.weights[asset] = work.low[asset]
            _add(rules, asset, work.low[asset], work.fixed_totals)
    return movable


@step
def _add(rules: Rules, asset: int, weight: float, totals: Floats) -> None:
    totals[TURNOVER] += abs(weight - rules.current[asset])
    if weight != 0.0:
        totals[GROSS] += abs(weight)
        for entry in range(rules.row_start[asset], rules.row_start[asset + 1]):
            totals[rules.rows[entry]] += weight


@step
def _respond(rules: Rules, work: Projection, movable: int) -> None:
    """The weights and row totals at the prices in place."""
    for row in range(len(work.prices)):
        work.totals[row] = work.fixed_totals[row]
    for place in range(movable):
        asset = work.movable[place]
        pulled = pulled_target(rules, work, asset)
        wanted = shrunk(pulled, rules.current[asset], work.prices[TURNOVER], work.prices[GROSS])
        work.weights[asset] = min(max(wanted, work.low[asset]), work.high[asset])
        _add(rules, asset, work.weights[asset], work.totals)


@step
def _fill_curvature(rules: Rules, work: Projection, movable: int) -> None:
    """How fast each total falls as each price rises (upper triangle). Only free assets respond."""
    curvature = work.curvature
    for row in range(len(work.prices)):
        for other in range(row, len(work.prices)):
            curvature[row, other] = 0.0
    for place in range(movable):
        asset = work.movable[place]
        weight = work.weights[asset]
        trade_sign, size_sign = np.sign(weight - rules.current[asset]), np.sign(weight)
        stuck = (trade_sign == 0.0 and work.prices[TURNOVER] > 0.0) or (
            size_sign == 0.0 and work.prices[GROSS] > 0.0
        )
        if stuck or not work.low[asset] < weight < work.high[asset]:
            continue
        for entry in range(rules.row_start[asset], rules.row_start[asset + 1]):
            row = rules.rows[entry]
            for later in range(entry, rules.row_start[asset + 1]):
                curvature[row, rules.rows[later]] += 1.0
            curvature[row, TURNOVER] += trade_sign
            curvature[row, GROSS] += size_sign
        curvature[TURNOVER, TURNOVER] += 1.0
        curvature[TURNOVER, GROSS] += trade_sign * size_sign
        curvature[GROSS, GROSS] += 1.0


@step
def _newton_direction(rules: Rules, work: Projection, movable: int, active: int, damping: float) -> None:
    """Solve (curvature + damping) direction = gradient over the active rows, by elimination."""
    curvature, direction = work.curvature, work.direction
    while True:
        _fill_curvature(rules, work, movable)
        for place in range(active):
            direction[work.active[place]] = work.gradient[work.active[place]]
        for place in range(active):
            row = work.active[place]
            curvature[row, row] = max(curvature[row, row], 0.0) + damping
            for below in range(place + 1, active):
                other = work.active[below]
                factor = curvature[row, other] / curvature[row, row]
                direction[other] -= factor * direction[row]
                for right in range(below, active):
                    curvature[other, work.active[right]] -= factor * curvature[row, work.active[right]]
        for place in range(active - 1, -1, -1):
            row = work.active[place]
            for right in range(place + 1, active):
                direction[row] -= curvature[row, work.active[right]] * direction[work.active[right]]
            direction[row] /= curvature[row, row]
        # A broken row whose price would start off with the wrong sign is mended by the others.
        kept = 0
        for place in range(active):
            row = work.active[place]
            if work.prices[row] == 0.0 and direction[row] * work.gradient[row] < 0.0:
                direction[row] = 0.0
            else:
                work.active[kept] = row
                kept += 1
        if kept == active:
            return
        active = kept


@step
def _line_search(rules: Rules, work: Projection, movable: int) -> None:
    """Move the prices along `direction` until the dual nearly stops rising, or a price is back at 0."""
    prices, direction = work.prices, work.direction
    first_slope, offset, longest, blocking = 0.0, 0.0, np.inf, BUDGET
    for row in range(len(prices)):
        if direction[row] != 0.0:
            first_slope += direction[row] * work.gradient[row]
            offset += direction[row] * (work.totals[row] - work.gradient[row])
            reach = 2.0 * _HOPELESS_PRICE / abs(direction[row])
            if prices[row] * direction[row] < 0.0 and work.row_low[row] < work.row_high[row]:
                reach = -prices[row] / direction[row]
            if reach < longest:
                longest, blocking = reach, row
    taken, length = 0.0, min(1.0, longest)
    short, short_slope, far, far_slope = 0.0, first_slope, np.inf, 0.0
    for _ in range(40):
        for row in range(len(prices)):
            prices[row] += (length - taken) * direction[row]
        taken = length
        if length == longest and abs(prices[blocking]) < 1e-9:
            prices[blocking] = 0.0
        _respond(rules, work, movable)
        slope = -offset
        for row in range(len(prices)):
            slope += direction[row] * work.totals[row]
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
