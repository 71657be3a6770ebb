import importlib.util
import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.mandate.compliance import audit, compliant
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.mandate.settings import Mandate
from tests.mandate.mandates import limits_of, random_mandate, rows, sector
from tests.support import SHARED, needs_shared

HALVES = rows(current=[0.5, 0.5, 0.0])
SECTORS = rows(sector=["X", "X", "Y"])
LOTS = Mandate(value=1000, price=25, lot_size=4)

# A mandate, the rule's key, a portfolio on the limit, and one just past it.
EDGES = [
    (Mandate(), "max_cash", [0.5, 0.5 - 5e-9, 0], [0.5, 0.5 - 2e-8, 0]),
    (Mandate(max_cash=0.1), "max_cash", [0.5, 0.4, 0], [0.5, 0.5 + 2e-8, 0]),
    (Mandate(), "min_weight", [0.5, 0.5, -5e-9], [0.5, 0.5 + 2e-8, -2e-8]),
    (Mandate(max_weight=0.5), "max_weight", [0.5, 0.5, 0], [0.5 + 2e-8, 0.5 - 2e-8, 0]),
    (Mandate(buy_in=0.2), "buy_in", [0.8, 0.2, 0], [0.8, 0.2, 1e-300]),
    (Mandate(buy_in=0.2, min_weight=-1), "buy_in", [0.6, 0.6, -0.2], [0.6, 0.59, -0.19]),
    (Mandate(min_trade=0.1, assets=HALVES), "min_trade", [0.4, 0.5 + 5e-9, 0.1], [0.4, 0.49, 0.11]),
    (Mandate(max_assets=2), "max_assets", [0.5, 0.5, 0], [0.5, 0.5, 1e-300]),
    (Mandate(min_assets=2, buy_in=0.1), "min_assets", [0.9, 0.1, 0], [1, 0, 0]),
    (Mandate(max_turnover=0.2, assets=HALVES), "max_turnover", [0.4, 0.5, 0.1], [0.39, 0.5, 0.11]),
    (Mandate(max_gross=1.4, min_weight=-1), "max_gross", [0.6, 0.6, -0.2], [0.6, 0.61, -0.21]),
    (LOTS, "lot_size", [0.3, 0.7, 0], [0.35, 0.65, 0]),
    (Mandate(assets=rows(locked=[True], current=[0.3])), "locked", [0.3, 0.7, 0], [0.31, 0.69, 0]),
    (Mandate(assets=rows(excluded=[True])), "excluded", [0, 1, 0], [0.01, 0.99, 0]),
    (Mandate(assets=SECTORS, groups=(sector("X", 0.2),)), "sector:X", [0.1, 0.1, 0.8], [0, 0, 1]),
    (Mandate(assets=SECTORS, groups=(sector("X", 0.2, None, True),)), "sector:X", [0, 0, 1], [0.1, 0, 0.9]),
    (
        Mandate(min_weight=-1, assets=SECTORS, groups=(sector("X", 0.2, None, True),)),
        "sector:X",
        [0, 0, 1],
        [0.1, -0.1, 1],
    ),
]


@pytest.mark.parametrize(("mandate", "key", "on_the_limit", "past_it"), EDGES)
def test_each_rule_holds_on_its_limit_and_breaks_past_it(mandate, key, on_the_limit, past_it):
    limits, weights = limits_of(mandate, 3), np.array([on_the_limit, past_it], dtype=float)
    assert compliant(limits, weights).tolist() == [True, False]
    assert all(check.holds for check in audit(limits, weights[0]))
    assert [check.key for check in audit(limits, weights[1]) if not check.holds] == [key]


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_weight_that_is_not_a_number_fails(bad):
    limits, weights = limits_of(replace(LOTS, buy_in=0.1), 3), np.array([0.5, 0.5, bad])
    assert not compliant(limits, weights[None])[0]
    assert not audit(limits, weights)[0].holds


def test_broken_rules_come_first_and_then_binding_ones_with_their_figures():
    mandate = Mandate(max_weight=0.5, max_assets=2, max_turnover=0.9, assets=HALVES)
    checks = audit(limits_of(mandate, 3), np.array([0.5, 0.3, 0.2]))
    assert [check.status for check in checks] == [
        "Breached",
        "Binding",
        "Compliant",
        "Compliant",
        "Compliant",
    ]
    broken, binding = checks[:2]
    assert (broken.words, broken.limit, broken.actual, broken.slack) == ("At most 2 holdings", 2, 3, -1)
    assert (binding.words, binding.detail) == ("At most 50% in each asset", "A0")
    turnover = next(check for check in checks if check.key == "max_turnover")
    assert (turnover.actual, turnover.slack) == pytest.approx((0.4, 0.5))


@pytest.mark.parametrize(
    ("mandate", "words"),
    [
        (Mandate(max_weight=0.4, assets=rows(max_weight=[0.2])), "At most 40% in each asset (except A0)"),
        (Mandate(assets=rows(max_weight=[0.2])), "At most 20% in A0"),
        (Mandate(assets=rows(min_weight=[None, 0.05])), "At least 5% in A1; no short positions"),
        (Mandate(min_weight=-0.1), "No weight below -10% in each asset"),
    ],
)
def test_words_tell_the_default_from_its_exceptions(mandate, words):
    assert words in [check.words for check in audit(limits_of(mandate, 6), np.full(6, 1 / 6))]


@needs_shared
def test_agrees_with_the_reference_judge_on_every_rule(monkeypatch):
    import pandas as pd

    spec = importlib.util.spec_from_file_location("score", SHARED / "score.py")
    score = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "score", score)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spec.loader.exec_module(score)
    seen = set()
    for seed in range(60):
        mandate = random_mandate(seed)
        mandate = replace(
            mandate, assets=tuple(replace(r, locked=False, excluded=False) for r in mandate.assets)
        )
        limits, rng = limits_of(mandate, 4), np.random.default_rng(seed)
        table = [
            {key: mandate.setting(r, key, absent) for key, absent in score.ASSET_DEFAULTS.items()} | r.labels
            for r in mandate.assets
        ]
        groups = [{key: value for key, value in vars(g).items() if value is not None} for g in mandate.groups]
        rules = {key: value for key, value in vars(mandate).items() if value is not None} | {"group": groups}
        case = score.Case("es", 0.95, rules, pd.DataFrame(table), None, None, None, None, False, None)
        allowed = best_allowed(limits, rng.normal(size=4)).weights
        for _ in range(15):
            weights = rng.integers(-3, 12, 4) / 20 if allowed is None or rng.random() < 0.3 else allowed
            weights = weights + rng.choice([0, 0, 0, 0, 0, 3.1e-9, -3.1e-9, 2.2e-8, -2.2e-8, 0.05], 4)
            ours = {check.key for check in audit(limits, weights) if not check.holds}
            theirs = {{"budget": "max_cash"}.get(rule, rule) for rule in case.broken_rules(weights)}
            assert {f"group {key[-1]}" if ":" in key else key for key in ours} == theirs
            assert compliant(limits, weights) == (not theirs)
            seen |= theirs or {"none"}
    assert len(seen) == 14
