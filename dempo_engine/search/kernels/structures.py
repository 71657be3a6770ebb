"""The arrays that the solver kernels work on.

A subproblem frees a few assets inside boxes and fixes the rest. Each box is cut into segments at 0
and at the current weight, so that turnover, costs and gross exposure are linear in the segments.
Variables are numbered: the segments, the loss threshold, one for each rule, one for each cut that there
is room for, one for each scenario in the tableau.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dempo_engine.common.arrays import Bools, Floats, Ints

VARIANCE, SEMIVARIANCE, SHORTFALL, QUANTILE, DRAWDOWN = range(5)

# The first rules are always these. The cost is part of the objective and has no limits.
COST_RULE, RETURN_RULE, BUDGET_RULE = 0, 1, 2
# A rule is a sum over assets of these three terms, numbered as `Summed` is: w, |w - current| and |w|.
WEIGHT_TERM, TRADE_TERM, SIZE_TERM = 0, 1, 2

# A variable is free between its bounds, free below a soft lower bound, or pinned to a bound.
INSIDE, BELOW, AT_LOWER, AT_UPPER = 0, 1, 2, 3
# A scenario is taken to be safe, taken to be in the tail, or has a row in the tableau.
SAFE, IN_TAIL, IN_TABLEAU = 0, 1, 2
# An issuer is not yet branched on, is kept at or below the threshold, or counts as large.
UNDECIDED, SMALL, COUNTED = 0, 1, 2

FEASIBLE = 1e-10


class KernelModel(NamedTuple):
    """A problem as the kernels read it, with returns in units of a typical asset's volatility."""

    measure: int
    quadratic: bool
    # Scenarios in the tail; for a quantile, those that may lie beyond it.
    tail: float
    # No portfolio gains or loses more than this in any scenario.
    widest_loss: float
    # A portfolio's outcomes are `weights @ returns_by_asset + offsets`, less costs.
    returns_by_asset: Floats
    offsets: Floats
    # Its variance is `weights @ covariance @ weights - 2 * cross @ weights + variance`.
    covariance: Floats
    cross: Floats
    variance: float
    current: Floats
    # A record for each asset, from `allowed_table`.
    allowed: Any
    # With borrowing, the loan is a last segment. Its asset is a last row of `returns_by_asset` and
    # `covariance`, and it takes `loan_spread` off the return.
    max_loan: float
    loan_spread: float
    min_assets: int
    max_assets: int
    # (terms, rules, assets)
    rules: Floats
    rule_lower: Floats
    rule_upper: Floats
    optional: Bools


class Cuts(NamedTuple):
    """The constraints that join a subproblem as cuts, and one thread's memory for them."""

    # Tracking error, stated as a variance is in the model. Its cuts aim `margin` of the limit inside it.
    covariance: Floats
    cross: Floats
    variance: float
    max_tracking: float
    margin: float
    # The return that is 1 in the kernels' units.
    scale: float
    # (limits on concentration, assets); a record for each issuer of each limit; and each limit's total.
    issuer_of: Ints
    issuers: Any
    max_total: Floats
    # Whether issuers are branched on. If not, their convex envelope is all that holds.
    branching: bool
    sizes: Floats
    gradient: Floats
    # A mixture of the solutions of one node, for the free assets.
    average: Floats
    # Views of the node's block: each cut's subject and the free weights that it was made at; issuers' sides.
    subjects: Ints
    points: Floats
    sides: NDArray[np.int8]


# `alone` is the issuer's one asset, or -1 where it has several.
ISSUER = np.dtype([("limit", np.int64), ("alone", np.int64), ("above", float), ("most", float)], align=True)


class Tasks(NamedTuple):
    """Subproblems, one a row. An asset is fixed where `lower` equals `upper`."""

    # Near the solution expected: it picks the first scenarios, and for a quantile those beyond it.
    start: Floats
    lower: Floats
    upper: Floats
    must_hold: Bools
    # The return rule: gain @ w - costs >= target.
    gain: Floats
    target: Floats
    # Only an objective below this is of interest.
    cutoff: Floats


class Answers(NamedTuple):
    """One row a task. The objective is infinite where nothing below the cutoff was found."""

    objective: Floats
    weights: Floats
    rule_prices: Floats
    scenario_prices: Floats
    # The cuts times their prices: `cut_slopes @ weights + cut_constant`.
    cut_slopes: Floats
    cut_constant: Floats
    work: Floats


class Node(NamedTuple):
    """All that branching changes. The fields are views of one block, so a node is saved in one copy."""

    # table[column, row]: how a row's variable follows a column's.
    table: Floats
    row_variable: Ints
    column_variable: Ints
    state: Ints
    value: Floats
    lower: Floats
    upper: Floats
    dual: Floats
    row_norm: Floats
    scenario: Ints
    side: NDArray[np.int8]
    box_lower: Floats
    box_upper: Floats
    must_hold: Ints
    objective: Floats
    # Rows of the tableau, and the cuts among them.
    counts: Ints


class Scratch(NamedTuple):
    """The pivoting's own: the columns that can still move, and the rows' variables in the rows' order."""

    live: Ints
    by_column: Floats
    row_value: Floats
    row_lower: Floats
    row_upper: Floats


class Layout(NamedTuple):
    """What stays the same throughout one subproblem, and scratch space."""

    # Free assets, segments, held assets among the fixed ones, and the room for cuts.
    counts: Ints
    asset: Ints
    first_segment: Ints
    segment_asset: Ints
    segment_start: Floats
    segment_length: Floats
    # (rules, segments), and each rule's value where all segments are 0.
    slopes: Floats
    rule_base: Floats
    fixed_outcomes: Floats
    weights: Floats
    outcomes: Floats
    keys: Floats
    spare: Floats
    picked: Ints
    # (segments, scenarios), for semivariance alone.
    gathered: Floats
    # In multiplications: work done and allowed; and what a task may spend before and after it has an answer.
    meter: Floats
    stop: Ints


FREE_ASSETS, SEGMENTS, FIXED_HELD, CUT_ROOM = 0, 1, 2, 3
ROWS, CUTS = 0, 1
DONE, ALLOWED, TO_FIND, TO_IMPROVE = 0, 1, 2, 3
