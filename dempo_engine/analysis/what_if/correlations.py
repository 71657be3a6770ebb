"""How a portfolio's holdings, or its groups, move together."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.portfolio.profile import Profile
from dempo_engine.common.arrays import Floats

_RISKLESS = 1e-9


@dataclass(frozen=True, eq=False)
class Correlations:
    """Those that move alike stand together. `matrix` is NaN for what does not move."""

    names: tuple[str, ...]
    matrix: Floats
    note: str


def correlations(own: Profile, by: str | None = None, most: int | None = None) -> Correlations | None:
    """Of the `most` largest holdings, or groups under a classification. None for fewer than two."""
    held = list(own.holdings)
    names, weights = [own.problem.assets[at] for at in held], own.weights[held]
    scenarios, sizes = own.problem.scenarios, np.abs(weights)
    covariance, source = scenarios.covariance[np.ix_(held, held)], "in the scenarios"
    if scenarios.robust and scenarios.steps is not None and len(held) > 1:
        # These scenarios shrink correlations towards the market's, which would hide the clusters.
        covariance = np.cov(scenarios.steps[:, held], rowvar=False)
        source = "over the history's rows, without the shrinkage of the scenarios"
    if by is not None and held:
        labels = own.problem.limits.asset_labels
        names = sorted({name for at in held for name in labels.groups[by][at]})
        parts = np.array([labels.shares(by, name)[held] * weights for name in names])
        sizes = np.abs(parts).sum(axis=1)
        parts /= sizes[:, None]
        covariance = parts @ covariance @ parts.T
    kept = np.argsort(-sizes, kind="stable")[:most]
    if len(kept) < 2:
        return None
    spread = np.sqrt(np.maximum(np.diag(covariance), 0.0))[kept]
    spread[spread <= _RISKLESS] = np.nan
    matrix = np.clip(covariance[np.ix_(kept, kept)] / np.outer(spread, spread), -1.0, 1.0)
    order = _clustered(matrix)
    what = "holdings" if by is None else f"groups by {by}, each as this portfolio holds it"
    which = f"{len(kept):,} largest of {len(names):,} " * (len(kept) < len(names))
    note = f"The {which}{what}, {source}. Those that move alike stand together."
    return Correlations(tuple(names[at] for at in kept[order]), matrix[np.ix_(order, order)], note)


def _clustered(matrix: Floats) -> list[int]:
    """The order of the leaves under average linkage."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    distances = 1 - np.nan_to_num(matrix)[np.triu_indices(len(matrix), 1)]
    return leaves_list(linkage(distances, "average")).tolist()
