"""Where a portfolio stands on the figures that a mandate can limit, whether or not a limit is set yet."""

import math

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.names import name_key
from dempo_engine.mandate.places import Place
from dempo_engine.mandate.rules.kinds.exposure import Exposure
from dempo_engine.mandate.rules.kinds.stress import StressLimit
from dempo_engine.mandate.rules.registry import KINDS
from dempo_engine.mandate.rules.whole import LinearRule, TableRule
from dempo_engine.mandate.universe import Universe


def whole_figures(universe: Universe, weights: Floats) -> dict[str, float]:
    """By the key that would limit each. Any mandate will do, however faulty."""
    held, benchmark = weights[weights != 0], universe.benchmark
    if not held.size:
        return {}
    figures = {
        "max_assets": held.size,
        "min_assets": held.size,
        "buy_in": np.abs(held).min(),
        "max_weight": held.max(),
        "max_cash": 1 - held.sum(),
        "max_gross": np.abs(held).sum(),
    }
    if held.min() < 0 or universe.mandate.min_weight > 0:
        figures["min_weight"] = held.min()
    if universe.benchmark_weights.any():
        figures["max_active"] = np.abs(weights - universe.benchmark_weights).max()
    if benchmark and (horizon := benchmark.scenarios.horizon).per_year:
        figures["max_tracking_error"] = horizon.annual_volatility(benchmark.tracking_error(weights))
    return {key: float(figure) for key, figure in figures.items()}


def table_figures(universe: Universe, weights: Floats) -> dict[Place, float]:
    """For a mandate without faults: the figure of each of its `rules`, under the place of its maximum.

    It is never the difference from the benchmark's. A figure that lacks a holding's value is left out.
    """
    figures = {}
    for rule in (rule for kind in KINDS if kind.table for rule in kind.stated(universe)):
        if isinstance(rule, StressLimit):
            figures[rule.place("max")] = rule.known_loss(weights)
        elif isinstance(rule, LinearRule):
            figures[rule.place("max")] = _weighted_sum(rule, weights)
        elif isinstance(rule, TableRule) and rule.in_force:
            figures[rule.place("max")] = float(rule.actual(weights))
    return {place: figure for place, figure in figures.items() if weights.any() and math.isfinite(figure)}


def _weighted_sum(rule: LinearRule, weights: Floats) -> float:
    labels = rule.universe.asset_labels
    typed = isinstance(rule, Exposure) and name_key(rule.name) in map(
        name_key, labels.mandate.all_classifications
    )
    if typed and np.isnan(labels.numbers(rule.name)[weights != 0]).any():
        return math.nan
    return float(weights @ rule.coefficients)
