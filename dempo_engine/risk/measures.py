"""Risk from scenario outcomes. `outcomes` is (..., scenarios); a loss is reported as positive."""

import math

import numpy as np

from dempo_engine.arrays import Floats
from dempo_engine.risk.settings import Measure, RiskSettings

# Losses this close count as equal, so that rounding cannot decide which lie strictly beyond VaR.
TIE = 1e-12


def tail_size(confidence: float, scenarios: int) -> float:
    """t = (1 - confidence) * S, rounded so that 95% of 800 leaves 40 and not a hair more."""
    return max(round((1 - confidence) * scenarios, 9), 1e-9)


def volatility(outcomes: Floats) -> Floats:
    return outcomes.std(axis=-1, ddof=1)


def value_at_risk(outcomes: Floats, confidence: float) -> Floats:
    """The ceil(t)-th largest loss."""
    return _largest_losses(outcomes, confidence)[..., -1]


def expected_shortfall(outcomes: Floats, confidence: float) -> Floats:
    """The mean of the t largest losses, the last one counted in part."""
    tail = tail_size(confidence, outcomes.shape[-1])
    losses = _largest_losses(outcomes, confidence)
    return (losses.sum(axis=-1) - (math.ceil(tail) - tail) * losses[..., -1]) / tail


def strict_shortfall(outcomes: Floats, confidence: float) -> Floats:
    """The paper's shortfall: the mean of the losses strictly beyond VaR, or VaR where there are none."""
    losses = _largest_losses(outcomes, confidence)
    excess = losses - losses[..., -1:]
    return losses[..., -1] + excess.sum(axis=-1) / np.maximum((excess > TIE).sum(axis=-1), 1)


def risk_of(outcomes: Floats, settings: RiskSettings, measure: Measure | None = None) -> Floats:
    """The study's measure, or another one, under the study's confidence and convention."""
    measure = measure or settings.measure
    if measure == "variance":
        return volatility(outcomes)
    if settings.convention == "2008":
        tail_risk = value_at_risk if measure == "var" else strict_shortfall
        return outcomes.mean(axis=-1) + tail_risk(outcomes, settings.confidence)
    return (value_at_risk if measure == "var" else expected_shortfall)(outcomes, settings.confidence)


def _largest_losses(outcomes: Floats, confidence: float) -> Floats:
    """The ceil(t) largest losses; the smallest of them is last."""
    count = math.ceil(tail_size(confidence, outcomes.shape[-1]))
    return -np.partition(outcomes, count - 1, axis=-1)[..., :count]
