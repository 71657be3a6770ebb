"""Weights changed by hand."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.mandate.compliance import compliant
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import Problem

EDITED = "Edited by hand"


def invested(portfolio: Portfolio) -> float:
    return sum(portfolio.weights.values())


def with_weights(portfolio: Portfolio, changes: Mapping[str, float | None]) -> Portfolio:
    """It no longer answers the aim of its original. None or 0 takes an asset out."""
    weights = {asset: weight for asset, weight in {**portfolio.weights, **changes}.items() if weight}
    return replace(portfolio, weights=weights, origin=EDITED, aim=None)


def fully_invested(portfolio: Portfolio) -> Portfolio:
    """Every weight changed in the same proportion. They must add up to more than 0."""
    total = invested(portfolio)
    return with_weights(portfolio, {asset: weight / total for asset, weight in portfolio.weights.items()})


def made_compliant(problem: Problem, portfolio: Portfolio) -> Portfolio:
    """A nearby portfolio that meets every rule."""
    from dempo_engine.search.population.repair import Repair

    repaired, _ = Repair(problem.limits.constraints)(portfolio.array(problem.assets)[np.newaxis])
    if not compliant(problem.limits, repaired).all():
        raise InputError(
            "No portfolio that meets every rule was found near this one. Start from a portfolio on the "
            "frontier, or see on the Mandate page whether the rules can all hold."
        )
    return with_weights(portfolio, dict(zip(problem.assets, repaired[0].tolist(), strict=True)))
