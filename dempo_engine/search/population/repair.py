"""Repair: from any weights to a nearby portfolio that meets every rule."""

from copy import copy
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.constraints import Constraints, Row, Summed
from dempo_engine.search.kernels.allowed import allowed_table
from dempo_engine.search.kernels.repair.stages import fit_all_rules, fit_budget
from dempo_engine.search.kernels.repair.tables import ASSET_FIELDS, LINK, ROW, SLACK, Work
from dempo_engine.search.population.ranking import survivors


class Repair:
    """Deterministic, and safe to call from several threads. A compliant portfolio comes back unchanged.

    `lower` and `upper` are each asset's least and greatest allowed weight. Tracking error and concentration
    are not repaired: they count in the violation.
    """

    def __init__(self, constraints: Constraints) -> None:
        self._work = _tables(constraints)
        self.lower: Floats = self._work.assets["least"].copy()
        self.upper: Floats = self._work.assets["most"].copy()
        self._nonlinear = constraints.nonlinear
        self._invested = float(constraints.least_invested), 1.0 + constraints.max_loan
        self._bounds_only = not (
            constraints.rows or constraints.choices or (constraints.lower > constraints.upper).any()
        )

    def __call__(self, weights: Floats) -> tuple[Floats, Floats]:
        """Repair (portfolios, assets). The violation is 0 only where the result meets every rule."""
        targets = np.require(np.atleast_2d(weights), np.float64, ("C", "W"))
        if targets.shape[1:] != self.lower.shape:
            raise ValueError(f"Expected {len(self.lower)} weights a portfolio, not {targets.shape[1:]}.")
        if not np.isfinite(targets).all():
            targets = np.where(np.isfinite(targets), targets, 0.0)
        repaired, violation = np.empty_like(targets), np.empty(len(targets))
        fit_budget(targets, self.lower, self.upper, *self._invested, repaired, violation)
        if not self._bounds_only:
            own_work = Work._make(copy(part) for part in self._work)
            fit_all_rules(own_work, targets, repaired, violation)
        for limit in self._nonlinear:
            excess = limit.excess(repaired)
            violation += np.where(excess > SLACK / 5, excess, 0.0)
        return repaired, violation


def warm_up() -> None:
    """Compile the repair and the ranking, or load them from the disk cache."""
    Repair(replace(Constraints.none(np.zeros(2)), lower=np.zeros(2), upper=np.ones(2), max_assets=1))(
        np.eye(2)
    )
    survivors(np.eye(2), np.zeros(2), 1)


def _tables(constraints: Constraints) -> Work:
    count = len(constraints.current)
    budget = Row("Budget", np.ones(count), constraints.least_invested, 1.0 + constraints.max_loan)
    stated = [budget, *sorted(constraints.rows, key=lambda row: row.summed)]
    coefficients, summed = (
        np.array([row.coefficients for row in stated]),
        np.array([row.summed for row in stated]),
    )
    linked_asset, linked_row = np.nonzero(coefficients.T)
    links = np.zeros(len(linked_row), dtype=LINK)
    links["row"], links["coefficient"] = linked_row, coefficients[linked_row, linked_asset]
    links["of_trades"] = summed[linked_row] == Summed.TRADES

    assets = allowed_table(constraints, ASSET_FIELDS)
    assets["first_link"], assets["end_link"] = (
        np.searchsorted(linked_asset, np.arange(count), side) for side in ("left", "right")
    )
    assets["first_kinked"] = assets["first_link"] + np.count_nonzero(
        coefficients[summed == Summed.WEIGHTS], axis=0
    )

    rows = np.zeros(len(stated), dtype=ROW)
    rows["least"], rows["most"] = [row.lower for row in stated], [row.upper for row in stated]
    # A row cannot be left out if one of its assets must be held.
    rows["optional"] = [row.is_a_choice and not assets["piece_low"][row.members, 0].any() for row in stated]
    return Work(
        assets=assets,
        rows=rows,
        links=links,
        min_assets=int(constraints.min_assets),
        max_assets=int(constraints.max_assets),
        movable=np.zeros(count, dtype=np.int64),
        curvature=np.zeros((len(rows), len(rows))),
    )
