"""Small random mixtures of every rule, and SCIP's answer to them, from the contract's words alone."""

import math

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from dempo_engine.data.dataset import History
from dempo_engine.mandate.rules.kinds.concentration import ConcentrationLimit
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.study.problem import build_problem
from dempo_engine.study.search_settings import SearchSettings
from dempo_engine.study.settings import Study
from tests.support import random_returns

ASSETS, MONTHS = 7, 40


def mixture(seed, measure):
    rng = np.random.default_rng(seed)

    def maybe(chance, low, high, otherwise=None):
        return round(rng.uniform(low, high), 3) if rng.random() < chance else otherwise

    book, index = rng.dirichlet(np.full(ASSETS, 3), 2)
    home = rng.random(ASSETS).round(2)
    rows = tuple(
        AssetRow(
            name=f"A{i}",
            current=book[i],
            benchmark_weight=index[i],
            max_trade=maybe(0.2, 0.02, 0.2),
            labels={
                "esg": str(rng.integers(20, 90)),
                "region:Home": str(home[i]),
                "issuer": "XXYY"[i : i + 1],
            },
        )
        for i in range(ASSETS)
    )
    rules = [
        ExposureLimit(of="esg", min=maybe(1, 0, 9), relative=True),
        ExposureLimit(of="beta", max=maybe(1, 0.8, 1.1)),
        ConcentrationLimit(
            by="issuer", above=0.18, max_total=maybe(1, 0.3, 0.7), max_each=maybe(0.7, 0.25, 0.4)
        ),
    ]
    home_limit = GroupLimit(by="region", name="Home", min=maybe(0.5, -0.05, 0.1), max=0.12, relative=True)
    mandate = Mandate(
        min_weight=maybe(0.2, -0.2, -0.05, 0.0),
        buy_in=maybe(0.5, 0.04, 0.12, 0.0),
        min_trade=maybe(0.2, 0.01, 0.05, 0.0),
        max_assets=int(rng.integers(4, 7)) if rng.random() < 0.5 else None,
        max_turnover=maybe(0.2, 0.4, 1.0),
        max_cash=maybe(0.3, 0.02, 0.1, 0.0),
        cash_rate=0.01,
        max_borrowing=0.3 * (seed % 3 == 0),
        borrowing_rate=0.05,
        cost=maybe(0.4, 0.001, 0.004, 0.0),
        max_active=maybe(0.4, 0.12, 0.3),
        max_tracking_error=maybe(0.5, 0.015, 0.06),
        assets=rows,
        groups=(home_limit,) * (rng.random() < 0.5),
        rules=tuple(rule for rule in rules if rng.random() < 0.5),
    )
    data = History(
        assets=tuple(row.name for row in rows),
        periods=np.arange(MONTHS),
        values=random_returns(ASSETS, MONTHS, seed),
        kind="returns",
        frequency="monthly",
    )
    risk = RiskSettings(measure=measure, confidence=0.9, relative=bool(rng.random() < 0.4))
    search = SearchSettings(effort="quick", points=9)
    return build_problem(Study(mandate=mandate, risk=risk, search=search), data)


def _furthest_beyond(returns, mandate, index):
    """How far each loss can exceed the value at risk, which is at least the least of any four losses."""
    gaps = returns[None] - returns[:, None]
    free = np.array([1 - mandate.max_cash, 1 + mandate.max_borrowing]) - ASSETS * mandate.min_weight
    most = gaps @ (mandate.min_weight - index) + np.multiply.outer(gaps.max(axis=2), free).max(axis=2)
    return np.sort(most)[:, 3].clip(0)


def solved_by_scip(problem, level=-math.inf, aim="risk"):
    """The weights of least risk with at least that return, or of most return; None where there are none."""
    mandate, returns, risk = problem.study.mandate, 100 * problem.data.values, problem.study.risk
    now, index = (
        np.array([getattr(row, key) for row in mandate.assets]) for key in ("current", "benchmark_weight")
    )
    model = Model()
    model.hideOutput()
    # Problems this small are solved sooner by plain branching.
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams({"numerics/feastol": 1e-7, "limits/gap": 1e-4})
    w = np.array([model.addVar(lb=mandate.min_weight, ub=1) for _ in now])

    def within(total, least, most):
        if least is not None:
            model.addCons(total >= least)
        if most is not None:
            model.addCons(total <= most)

    def moves(away, least):
        """The size of each move, which is 0 or at least `least`; and how many are made."""
        sizes, switches = [], []
        for each in away:
            parts, on = [model.addVar() for _ in "ud"], [model.addVar(vtype="B") for _ in "ud"]
            model.addCons(each == parts[0] - parts[1])
            model.addCons(on[0] + on[1] <= 1)
            for part, switch in zip(parts, on, strict=True):
                within(part - least * switch, 0, None)
                within(part - 2 * switch, None, 0)
            sizes, switches = [*sizes, parts[0] + parts[1]], [*switches, *on]
        return sizes, quicksum(switches)

    def squares(terms):
        values = [model.addVar(lb=None) for _ in terms]
        for value, term in zip(values, terms, strict=True):
            model.addCons(value == term)
        return quicksum(value * value for value in values)

    def column(name):
        return np.array([float(row.labels[name]) for row in mandate.assets])

    def deviations(weights):
        return np.linalg.qr(returns - returns.mean(axis=0))[1] @ weights / math.sqrt(MONTHS - 1)

    cash, (trades, _) = 1 - w.sum(), moves(w - now, mandate.min_trade)
    within(cash, -mandate.max_borrowing, mandate.max_cash)
    within(moves(w, mandate.buy_in)[1], None, mandate.max_assets)
    within(quicksum(trades), None, mandate.max_turnover)
    for i, row in enumerate(mandate.assets):
        within(trades[i], None, row.max_trade)
        within(w[i] - index[i], mandate.max_active and -mandate.max_active, mandate.max_active)
    for group in mandate.groups:
        within(column("region:Home") @ (w - index), group.min, group.max)
    for rule in mandate.rules:
        if isinstance(rule, ConcentrationLimit):
            counted = []
            for size in (w[0] + w[1], w[2] + w[3], *w[4:]):
                large, part = model.addVar(vtype="B"), model.addVar()
                within(size, None, rule.max_each)
                within(size - 2 * large, None, rule.above)
                within(part - size + 2 * (1 - large), 0, None)
                counted.append(part)
            within(quicksum(counted), None, rule.max_total)
        elif rule.of == "beta":
            covariance = np.cov(returns.T)
            within(covariance @ index / (index @ covariance @ index) @ w, rule.min, rule.max)
        else:
            within(column(rule.of) @ (w - index), rule.min, rule.max)
    if mandate.max_tracking_error:
        within(squares(deviations(w - index)), None, (100 * mandate.max_tracking_error) ** 2 / 12)

    loan = model.addVar()
    within(loan + cash, 0, None)
    interest = (mandate.cash_rate * (cash + loan) - mandate.borrowing_rate * loan) * 100 / 12
    steps = [step + interest for step in returns @ (w - index * risk.relative)]
    outcomes = [step - 100 * mandate.cost * quicksum(trades) for step in steps]
    within(quicksum(outcomes) / MONTHS, None if level == -math.inf else 100 * level, None)
    worst, losses = model.addVar(lb=None), [model.addVar() for _ in outcomes]
    if aim == "return":
        within(worst + quicksum(outcomes), 0, None)
    elif risk.measure == "variance":
        within(squares(deviations(w - index * risk.relative)) - worst, None, 0)
    elif risk.measure == "drawdown":
        # Uncompounded, which is nearly the same: the true drawdown of the answer is an upper limit.
        for step, fall, before in zip(steps, losses, [0, *losses], strict=False):
            within(fall - before + step, 0, None)
            within(worst - fall, 0, None)
    else:
        edge = 0 if risk.measure == "downside" else model.addVar(lb=None)
        for outcome, loss in zip(outcomes, losses, strict=True):
            within(loss + outcome + edge, 0, None)
        if risk.measure == "var":
            beyond = [model.addVar(vtype="B") for _ in losses]
            reaches = _furthest_beyond(returns, mandate, index * risk.relative)
            for loss, switch, reach in zip(losses, beyond, reaches, strict=True):
                within(loss - reach * switch, None, 0)
            within(quicksum(beyond), None, 3)
        tail = {"downside": quicksum(loss * loss for loss in losses), "es": quicksum(losses) / 4, "var": 0}
        within(edge + tail[risk.measure] - worst, None, 0)
    model.setObjective(worst)
    model.optimize()
    return np.array([model.getVal(each) for each in w]) if model.getNSols() else None
