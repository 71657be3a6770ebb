"""The prices that the kernels' answers put on each asset."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats, weighted_sums
from dempo_engine.search.exact.model import outcomes_of
from dempo_engine.search.kernels.structures import (
    BUDGET_RULE,
    COST_RULE,
    RETURN_RULE,
    SEMIVARIANCE,
    SHORTFALL,
    VARIANCE,
    WEIGHT_TERM,
    Answers,
    KernelModel,
)


@dataclass(frozen=True, eq=False)
class AssetPrices:
    """Each asset's share of the Lagrangian, at any weight. Arrays are (tasks, assets).

    For a convex objective, the shares and `constant` add up to no more than the objective plus the priced
    rules, whatever the answers were.
    """

    terms: Floats
    constant: Floats
    current: Floats

    @classmethod
    def of(cls, model: KernelModel, answers: Answers, gain: Floats) -> "AssetPrices":
        weights, shares, constant = answers.weights, answers.scenario_prices, answers.cut_constant.copy()
        multipliers = -answers.rule_prices
        multipliers[:, COST_RULE] = 1.0
        if model.measure == SEMIVARIANCE:
            shares = np.maximum(-outcomes_of(model, weights), 0.0) / shares.shape[1]
            multipliers[:, COST_RULE] = shares.sum(axis=1)
            constant -= (shares**2).sum(axis=1) * shares.shape[1] / 2
        elif model.measure == SHORTFALL:
            shares = np.clip(shares, 0, 1 / model.tail)
            constant -= np.abs(1 - shares.sum(axis=1)) * model.widest_loss
        assets, on_loan = (
            len(model.current),
            -multipliers[:, BUDGET_RULE] - multipliers[:, RETURN_RULE] * model.loan_spread,
        )
        terms = multipliers @ model.rules
        terms[WEIGHT_TERM] += multipliers[:, RETURN_RULE, None] * gain + answers.cut_slopes
        if model.measure == VARIANCE:
            held = np.flatnonzero(weights.any(axis=0))
            slopes = weights[:, held] @ model.covariance[held, :assets]
            terms[WEIGHT_TERM] += slopes - model.cross
            constant += (model.variance - (slopes * weights).sum(axis=1)) / 2
        else:
            terms[WEIGHT_TERM] -= weighted_sums(model.returns_by_asset[:assets], shares)
            on_loan -= shares @ model.returns_by_asset[-1]
            constant -= shares @ model.offsets
        return cls(terms, constant + model.max_loan * np.minimum(on_loan, 0.0), model.current)

    def at(self, weights: Floats) -> Floats:
        by_weight, by_trade, by_size = self.terms
        return by_weight * weights + by_trade * np.abs(weights - self.current) + by_size * np.abs(weights)

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """Each share is piecewise linear, so its least value is at an end or a corner."""
        corners = (lower, upper, np.clip(0.0, lower, upper), np.clip(self.current, lower, upper))
        return np.minimum.reduce([self.at(corner) for corner in corners])

    def slope(self, weights: Floats, lower: Floats, upper: Floats) -> Floats:
        """The change for each unit of the better small move; negative where moving pays."""
        nudge, here = 1e-7, self.at(weights)
        rise = np.where(weights + nudge <= upper, self.at(weights + nudge) - here, np.inf)
        fall = np.where(weights - nudge >= lower, self.at(weights - nudge) - here, np.inf)
        return np.minimum(rise, fall) / nudge
