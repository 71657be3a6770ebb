"""The tables about portfolios, the same in the window, the workbook, CSV files and DataFrames."""

import math
from collections.abc import Sequence

import numpy as np

from dempo_engine.analysis.figures import FigureColumn, Figures, figure_columns
from dempo_engine.analysis.portfolio.exposures import GroupWeight
from dempo_engine.analysis.portfolio.profile import Profile, held_assets, profile
from dempo_engine.analysis.units import Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import (
    CHANGE,
    DECIMAL,
    PERCENT,
    PERCENT_FINE,
    PERCENT_FINEST,
    PERCENT_OR_DASH,
    PERCENT_SHORT,
    WHOLE,
    capitalised,
    count,
    percent,
    rounded_to_total,
)
from dempo_engine.common.table import BLANK, Cell, CellTone, Column, Table
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.mandate.settings import UNCLASSIFIED
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import Problem

_CURRENT = Column("Current\nweight", PERCENT, optional=True)
_ACTIVE = Column("Active\nweight", CHANGE, "The weight less the benchmark's", optional=True)
_AGAINST_BENCHMARK = (Column("Benchmark\nweight", PERCENT_OR_DASH, optional=True), _ACTIVE)
_RANGE = Column(
    "Range",
    PERCENT_SHORT,
    "The lowest and highest weight over the folds, each found without a part of the history. "
    "A wide range is a weight that owes much to chance.",
    optional=True,
)
_SIZES = (
    Column("Amount", WHOLE, "In the portfolio's currency", optional=True),
    Column("Units", WHOLE, optional=True),
    Column("Lots", WHOLE, optional=True),
)
_PORTFOLIO_WIDTH = 13.0


def portfolio_columns(names: Sequence[str], number_format: str = PERCENT) -> list[Column]:
    return [Column(name, number_format, name, width=_PORTFOLIO_WIDTH) for name in names]


# One portfolio


def holdings_table(
    own: Profile, ranges: tuple[Floats, Floats] | None = None, *, only_held: bool = False
) -> Table:
    """What is held, the largest first, then what is sold in full, then the rest of the benchmark.

    `ranges` has each asset's lowest and highest weight. `only_held` leaves out the rest of the benchmark.
    """
    limits, listed, theirs = own.problem.limits, own.trades, own.problem.limits.benchmark_weights
    # One classification is enough to tell what an asset is.
    classes = dict(list(limits.labels.items())[:1])
    changes = {trade.index: trade.change for trade in listed.trades} if limits.current.any() else {}

    def row(index: int) -> list[object]:
        weight = own.weights[index]
        name = Cell(limits.assets[index], tone=None if weight else "muted")
        groups = (labels[index] or UNCLASSIFIED for labels in classes.values())
        span = _range_words(ranges[0][index], ranges[1][index]) if ranges and weight else BLANK
        before = (limits.current[index], changes.get(index, 0.0)) if changes else (None, None)
        beside = (theirs[index], weight - theirs[index]) if theirs.any() else (None, None)
        sizes = _sizes(limits, index, weight) if weight else [None] * len(_SIZES)
        return [name, *groups, weight, span, *before, *beside, *sizes]

    columns = [
        Column("Asset"),
        *(Column(capitalised(by)) for by in classes),
        Column("Weight", PERCENT),
        _RANGE,
    ]
    columns += [_CURRENT, Column("Change", CHANGE, "From the current portfolio", optional=True)]
    columns += [*_AGAINST_BENCHMARK, *_SIZES]
    rest = () if only_held else (int(at) for at in np.argsort(-theirs, kind="stable") if theirs[at])
    rows = list(map(row, dict.fromkeys((*own.holdings, *(trade.index for trade in listed.closed), *rest))))
    sums = [(_cash_name(own.cash), own.cash)] * bool(own.cash) + [("Total", 1.0)]
    totals = [
        [name, *[BLANK] * len(classes), share, *[BLANK] * 5, listed.money(share), BLANK, BLANK]
        for name, share in sums
    ]
    return Table(columns, rows, totals)


def _cash_name(*shares: float) -> str:
    return "Cash" if min(shares) >= 0 else "Borrowing" if max(shares) <= 0 else "Cash or borrowing"


def _range_words(lowest: float, highest: float) -> str:
    return f"{percent(lowest, 1)[:-1]}{' to ' if lowest < 0 else '–'}{percent(highest, 1)}"


def trades_table(own: Profile) -> Table:
    """Buys, then sales, which are negative. Each cost is the whole cost, however it is spread over time."""
    limits, listed = own.problem.limits, own.trades
    columns = [
        Column("Asset"),
        Column("Action"),
        _CURRENT,
        Column("Proposed\nweight", PERCENT),
        Column("Change", CHANGE),
        *_SIZES,
        Column("Cost", PERCENT_FINEST, "The whole cost, as a share of the portfolio's value", optional=True),
        Column("Cost amount", WHOLE, optional=True),
    ]
    rows = [
        [
            *(trade.asset, Cell(trade.action, tone="info" if trade.change > 0 else "warning")),
            *(trade.current, trade.target, trade.change, *_sizes(limits, trade.index, trade.change)),
            *(trade.cost, listed.money(trade.cost)),
        ]
        for trade in listed.trades
    ]

    def total(
        name: str, share: float, weights: Sequence[object], costs: Sequence[object] = (BLANK, BLANK)
    ) -> list[object]:
        return [name, BLANK, *weights, listed.money(share), BLANK, BLANK, *costs]

    turnover, left = Cell(listed.turnover, format=PERCENT), listed.cash_after - listed.cost
    costs = (listed.cost, listed.money(listed.cost))
    totals = [
        total("Bought", listed.bought, (BLANK, BLANK, listed.bought)),
        total("Sold", -listed.sold, (BLANK, BLANK, -listed.sold)),
        total("Turnover (buys + sells)", listed.turnover, (BLANK, BLANK, turnover), costs),
        total(
            "Borrowing" if listed.cash_after < 0 else "Cash left",
            listed.cash_after,
            (listed.cash_before, listed.cash_after, BLANK),
        ),
        *[total("Cash left after costs", left, (BLANK, left, BLANK))] * bool(listed.cost),
    ]
    return Table(columns, rows, totals if rows else ())


def _sizes(limits: Limits, index: int, weight: float) -> list[object]:
    """A weight as money, as units of the asset and as lots.

    Part of a unit matters only where there are few. Part of a lot always does: it cannot be traded.
    """

    def counted(number: float, exact_below: float) -> Cell:
        if math.isnan(number):
            return Cell(None)
        if abs(number - round(number)) < 1e-4:
            return Cell(float(round(number)))
        return Cell(float(number), format=DECIMAL if abs(number) < exact_below else None)

    if limits.value is None:
        return [None] * len(_SIZES)
    amount, lots = float(weight * limits.value), weight / (limits.lot[index] or math.nan)
    return [amount, counted(amount / limits.price[index], 100), counted(lots, math.inf)]


def contributions_table(
    own: Profile, measure: str | None = None, by: str | None = None, units: Units | None = None
) -> Table:
    """Each holding's or group's part of the risk and of the return, the riskiest first.

    With `units`, the figures are for their horizon, which the headings then state. A lead over the
    benchmark's weights also owes something to the assets that are not held.
    """
    problem, risk, gains = own.problem, own.contributions(measure), own.return_contributions
    shown = units or Units(problem.scenarios.horizon)
    of_risk, of_return = shown.of_risk(measure or problem.study.risk.measure), shown.of_return
    # Over more than a year returns compound, and each part keeps its share of the total.
    total = gains.total or 1e-9
    growth = of_return.shown(total) / total

    def row(name: str, weight: float, active: float, part: float, gain: float) -> list[object]:
        return [name, weight, *[active] * by_active, of_risk.shown(part), risk.share(part), gain * growth]

    def summed(values: Floats) -> dict[str, float]:
        return (
            problem.limits.asset_labels.sums(by, values)
            if by
            else dict(zip(problem.assets, values, strict=True))
        )

    theirs = problem.limits.benchmark_weights * problem.study.risk.relative
    by_active, counts = bool(theirs.any()), summed(np.abs(own.weights) + np.abs(theirs))
    parts = [summed(values) for values in (own.weights, own.weights - theirs, risk.by_asset, gains.by_asset)]
    names = sorted(filter(counts.get, counts), key=lambda name: (-parts[2][name], name.casefold()))
    totals = [
        *[row(_cash_name(own.cash), own.cash, own.cash, risk.cash, gains.cash)] * bool(own.cash),
        *[row("Trading costs", math.nan, math.nan, risk.costs, gains.costs)] * bool(gains.costs),
        row("Total", 1.0, 0.0, risk.total, gains.total),
    ]
    titles = ("Active risk", "Active return") if problem.relative_to else ("Risk", "Return")
    risk_title, return_title = (
        f"{title}\n{unit.words}" if units else title
        for title, unit in zip(titles, (of_risk, of_return), strict=True)
    )
    columns = [
        Column(capitalised(by or "asset")),
        Column("Weight", PERCENT),
        *[_ACTIVE] * by_active,
        Column(risk_title, PERCENT, "A negative part offsets the rest."),
        Column("Share of\nthe risk", PERCENT_SHORT),
        Column(return_title, PERCENT),
    ]
    return Table(columns, [row(name, *(each[name] for each in parts)) for name in names], totals)


def exposures_table(own: Profile, by: str) -> Table:
    """Every group of a classification beside its limit, the largest first."""
    columns = [Column(capitalised(by)), Column("Holdings", WHOLE), Column("Weight", PERCENT), _CURRENT]
    columns += [*_AGAINST_BENCHMARK, Column("Limit", optional=True), Column("Status", optional=True)]
    rows = [
        [
            *(group.name, group.holdings, group.weight, group.current),
            *(group.benchmark, group.weight - group.benchmark, group.limit_words, _group_status(group, own)),
        ]
        for group in sorted(own.exposures[by], key=lambda group: -group.weight)
    ]
    return Table(columns, rows)


def _group_status(group: GroupWeight, own: Profile) -> Cell:
    """That of the worst of its rules, which the audit lists first."""
    keys = {rule.key for rule in group.rules}
    if check := next((check for check in own.audit if check.key in keys), None):
        return _status(check)
    escapes = (
        group.name == UNCLASSIFIED
        and group.holdings
        and any(each.by == group.by for each in own.problem.limits.groups)
    )
    return Cell("No limit applies", tone="warning", bold=True) if escapes else Cell("")


def compliance_table(checks: Sequence[RuleCheck]) -> Table:
    nearest = "For a rule on each asset, the figures are those of the asset nearest to its limit."
    columns = [
        Column("Rule"),
        Column("Status"),
        Column("Limit", PERCENT, nearest, width=10),
        Column("Actual", PERCENT, nearest, width=10),
        Column("Slack", PERCENT, "The room left before the rule is breached.", width=10),
        Column("Detail", tip="The assets at or past the limit, or the figures compared", optional=True),
    ]
    rows = [
        [
            *(check.words, _status(check)),
            *(Cell(value, format=_rule_format(check)) for value in (check.limit, check.actual, check.slack)),
            Cell(check.detail, tone="muted"),
        ]
        for check in checks
    ]
    return Table(columns, rows)


def compliance_words(checks: Sequence[RuleCheck], unclassified: float = 0.0) -> tuple[str, CellTone]:
    """An audit in a few words. `unclassified` is the share that escapes the limits on groups."""
    if breached := sum(not check.holds for check in checks):
        return f"Breaches {count(breached, 'rule')}", "danger"
    if unclassified:
        return (
            f"Compliant, but {percent(unclassified, 1 if unclassified >= 1e-3 else None)} unclassified",
            "warning",
        )
    binding = sum(check.binding for check in checks)
    return f"Compliant, {count(binding, 'rule')} binding" if binding else "Compliant", "success"


def _status(check: RuleCheck) -> Cell:
    tone: CellTone = "danger" if not check.holds else "warning" if check.binding else "success"
    return Cell(check.status, tone=tone, bold=tone != "success")


def _rule_format(check: RuleCheck) -> str:
    """A breach must never be rounded away."""
    if not check.holds and abs(check.slack) < (5e-5 if check.unit == "share" else 5e-3):
        return "0.000000%" if check.unit == "share" else "#,##0.00000000"
    if check.unit == "number" and max(abs(check.limit), abs(check.actual)) < 1:
        return "0.0000"
    return {"share": PERCENT, "count": WHOLE}.get(check.unit, DECIMAL)


# Portfolios side by side: one row each


def figures_table(problem: Problem, figures: Sequence[Figures | None], units: Units | None = None) -> Table:
    """Return, every measure of risk, the ratios, and the figures against any benchmark.

    None is a portfolio that cannot be measured. With `units`, the headings state the figures' horizon.
    """
    named: dict[str, FigureColumn] = {}
    for each in figure_columns(problem, units).values():
        named.setdefault(each.name, each)
    columns = [
        Column(
            f"{each.short_name or name}\n{each.unit}".strip() if units else name,
            each.format,
            each.tip,
            optional=True,
        )
        for name, each in named.items()
    ]
    return Table(columns, [[own and each.of(own) for each in named.values()] for own in figures])


def composition_table(profiles: Sequence[Profile | None]) -> Table:
    """What each holds and trades, and how it stands with the mandate. None is one with unknown weights."""
    columns = [
        Column("Holdings", WHOLE, optional=True),
        Column("Largest weight", PERCENT, optional=True),
        Column("Cash", PERCENT_OR_DASH, optional=True),
        Column("Turnover", PERCENT_SHORT, "Buys + sells, from the current portfolio", optional=True),
        Column("Trading costs, in full", PERCENT_FINE, optional=True),
        Column("Unclassified", PERCENT_OR_DASH, "Held outside the limits on named groups", optional=True),
        Column("Mandate"),
    ]

    def row(own: Profile) -> list[object]:
        words, tone = compliance_words(own.broken_rules)
        tip = "\n".join(check.words for check in own.broken_rules) or own.unclassified_warning
        turnover = own.trades.turnover if own.problem.limits.current.any() else None
        status = Cell(words, tone="warning" if own.compliant and tip else tone, bold=bool(tip), tip=tip)
        unclassified = Cell(own.unclassified, tone="warning", bold=True, tip=own.unclassified_warning)
        sizes = (len(own.holdings), np.abs(own.weights).max(), own.cash)
        return [*sizes, turnover, own.trades.cost, unclassified, status]

    return Table(columns, [row(own) if own else [None] * len(columns) for own in profiles])


# Portfolios side by side: one column each


def weights_table(
    profiles: Sequence[Profile],
    classifications: Sequence[str] = (),
    *,
    listed: Sequence[Profile] = (),
    rounded: bool = False,
    benchmark: bool = False,
) -> Table:
    """One row an asset. What none of the `listed` portfolios holds is summed in one line.

    `rounded` weights add up to 100% as they are printed. `benchmark` adds its weights, if it has any.
    """
    limits, held = profiles[0].problem.limits, held_assets(listed or profiles)
    profiles = [*profiles, *_benchmark_profile(profiles[0].problem, benchmark)]
    weights = np.array([own.rounded_weights if rounded else [*own.weights, own.cash] for own in profiles]).T
    blanks = [BLANK] * len(classifications)
    rows = [
        [limits.assets[at], *(limits.labels[by][at] for by in classifications), *weights[at]] for at in held
    ]
    if rest := sorted(set(held_assets(profiles)) - set(held)):
        rows.append([count(len(rest), "other asset"), *blanks, *weights[rest].sum(axis=0)])
    if weights[-1].any():
        rows.append([_cash_name(*weights[-1]), *blanks, *weights[-1]])
    columns = [Column("Asset"), *(Column(by) for by in classifications), *_weight_columns(profiles)]
    return Table(columns, rows, [["Total", *blanks, *weights.sum(axis=0).round(8)]])


def groups_table(
    profiles: Sequence[Profile], by: str, *, rounded: bool = False, benchmark: bool = False
) -> Table:
    """The groups of a classification that are limited or held, and then any cash."""
    judged, profiles = profiles, [*profiles, *_benchmark_profile(profiles[0].problem, benchmark)]
    groups = [
        across
        for across in zip(*(own.exposures[by] for own in profiles), strict=True)
        if across[0].rules or any(group.holdings for group in across)
    ]
    weights = np.array(
        [*([group.weight for group in across] for across in groups), [own.cash for own in profiles]]
    )
    if rounded:
        weights = np.apply_along_axis(rounded_to_total, 0, weights)

    def cell(group: GroupWeight, own: Profile, weight: float) -> Cell:
        status = _group_status(group, own) if own in judged else BLANK
        text = f"{status.value}: {percent(weight)}" if group.rules else None
        return Cell(weight, text, status.tone, tip=status.value) if status.bold else Cell(weight)

    rows = [
        [across[0].name, across[0].limit_words, *map(cell, across, profiles, line)]
        for across, line in zip(groups, weights, strict=False)
    ]
    if weights[-1].any():
        rows.append([_cash_name(*weights[-1]), "", *weights[-1]])
    columns = [Column(capitalised(by)), Column("Limit"), *_weight_columns(profiles)]
    return Table(columns, rows, [["Total", BLANK, *weights.sum(axis=0).round(8)]])


def rules_table(profiles: Sequence[Profile]) -> Table:
    """Every rule, with each portfolio's status and actual figure."""
    audits = [{(check.key, check.words): check for check in own.audit} for own in profiles]

    def cell(check: RuleCheck | None) -> Cell:
        if check is None:
            return Cell(None, "Compliant")
        status, figure = _status(check), Column("", _rule_format(check)).text(check.actual)
        return Cell(
            check.actual, f"{check.status}: {figure}", status.tone if status.bold else None, tip=check.detail
        )

    rules = dict.fromkeys(rule for audit in audits for rule in audit)
    rows = [[rule[1], *(cell(audit.get(rule)) for audit in audits)] for rule in rules]
    return Table([Column("Rule"), *_weight_columns(profiles)], rows)


def _benchmark_profile(problem: Problem, wanted: bool) -> list[Profile]:
    weights = problem.limits.benchmark_weights
    return (
        [profile(problem, Portfolio.from_array("Benchmark", problem.assets, weights))]
        if wanted and weights.any()
        else []
    )


def _weight_columns(profiles: Sequence[Profile]) -> list[Column]:
    return portfolio_columns([own.name for own in profiles], PERCENT_OR_DASH)
