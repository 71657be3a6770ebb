import itertools
from dataclasses import replace

import pytest

from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.conflicts import verdict as conflicts
from dempo_engine.mandate.conflicts.verdict import check_limits
from dempo_engine.mandate.milp.solve import MilpResult
from dempo_engine.mandate.places import Place
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.rules.kinds.concentration import UCITS, ConcentrationLimit
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow, Mandate
from tests.mandate.mandates import brute_force, limits_of, names, random_mandate, rows, sector


def verdict_on(mandate, count):
    return check_limits(limits_of(mandate, count))


@pytest.mark.parametrize("seed", range(70))
def test_a_conflict_is_infeasible_by_itself_and_feasible_without_any_one_of_its_rules(seed):
    mandate = random_mandate(seed)
    limits, verdict = limits_of(mandate, 4), verdict_on(mandate, 4)
    if verdict.status == "feasible":
        assert compliant(limits, verdict.weights)
        return
    assert verdict.status == "impossible"
    # Being fully invested always applies, unless it is itself the rule taken away.
    conflict = {*verdict.conflict, "max_cash"}
    assert brute_force(limits, conflict) is None
    for key in verdict.conflict:
        assert brute_force(limits, conflict - {key}) is not None
    others = [rule.key for rule in limits.rules if rule.key != "max_cash"]
    for fewer in itertools.combinations(others, len(conflict) - 2):
        assert brute_force(limits, {*fewer, "max_cash"}) is not None
    assert verdict.cells and verdict.fixes
    scope = conflict if "Another conflict" in verdict.message else None
    for mend in verdict.fixes:
        assert brute_force(limits_of(mend.mandate, 4), scope) is not None


SECTORS = rows(sector=[*"XXXYYY", *"Z" * 6])
TWELFTHS = rows(current=[1 / 12] * 12)
THIRDS = Mandate(value=100, price=30, lot_size=1, max_cash=0.05)

# A mandate over 12 assets, its conflict, the arithmetic, and the fixes.
EXPLAINED = [
    (
        Mandate(max_assets=8, max_weight=0.1, buy_in=0.02, max_turnover=1.5),
        ["max_assets", "max_weight"],
        "at most 8 holdings of at most 10% each reach only 80%",
        [
            'Raise "Maximum weight" to 12.5%',
            'Raise "Maximum holdings" to 10',
            'Raise "Maximum cash" to 20%',
        ],
    ),
    (
        Mandate(min_assets=11, buy_in=0.1),
        ["min_assets", "buy_in"],
        "at least 11 holdings of at least 10% each would take 110%",
        ['Lower "Minimum holdings" to 10', 'Lower "Minimum position (if held)" to 9.09%'],
    ),
    (
        Mandate(max_weight=0.1, assets=rows(min_weight=[None, 0.12])),
        ["max_weight", "min_weight"],
        "A1 must be at least 12% and at most 10%",
        ['Raise "Maximum weight" for A1 to 12%', 'Lower "Minimum weight" for A1 to 10%'],
    ),
    (
        Mandate(assets=SECTORS, groups=(sector("X", 0.6), sector("Y", 0.5), sector("Z", None, 0.9))),
        ["sector:X", "sector:Y"],
        "X 60% + Y 50% = 110%",
        ['Lower "Minimum" for X to 50%', 'Lower "Minimum" for Y to 40%'],
    ),
    (
        Mandate(max_weight=0.1, assets=SECTORS, groups=(sector("X", 0.45),)),
        ["max_weight", "sector:X"],
        "in X, 3 assets of at most 10% each reach only 30%, but it needs 45%",
        ['Raise "Maximum weight" to 15%', 'Lower "Minimum" for X to 30%'],
    ),
    (
        Mandate(max_assets=2, assets=SECTORS, groups=tuple(sector(name, 0.1) for name in "XYZ")),
        ["max_assets", "sector:X", "sector:Y", "sector:Z"],
        "need at least 3 holdings, but the limit is 2",
        ['Raise "Maximum holdings" to 3', 'Lower "Minimum" for X to 0%', 'Lower "Minimum" for Y to 0%'],
    ),
    (
        Mandate(buy_in=0.1, max_turnover=0.3, assets=TWELFTHS),
        ["buy_in", "max_turnover"],
        "the turnover needed is at least 33.33%, but the limit is 30%",
        ['Lower "Minimum position (if held)" to 9.09%', 'Raise "Maximum turnover" to 33.34%'],
    ),
    (
        Mandate(max_turnover=0.5),
        ["max_turnover"],
        "nothing is held now",
        ['Raise "Maximum turnover" to 100%', 'Raise "Maximum cash" to 50%'],
    ),
    (
        Mandate(min_trade=0.02, assets=rows(current=[0.01, 0.99], excluded=[True, False])),
        ["excluded", "min_trade"],
        "A0 cannot stay at 1%, and can move by only 1%, but a trade must be at least 2%",
        ['Lower "Minimum trade" for A0 to 1%', "Allow A0"],
    ),
    (
        THIRDS,
        ["lot_size", "max_cash"],
        "in whole lots, at most 90% can be invested, but at least 95% must be invested",
        ['Raise "Maximum cash" to 10%'],
    ),
]


@pytest.mark.parametrize(("mandate", "conflict", "arithmetic", "fixes"), EXPLAINED)
def test_the_arithmetic_and_the_smallest_mends_are_as_worked_by_hand(mandate, conflict, arithmetic, fixes):
    verdict = verdict_on(mandate, 12)
    assert list(verdict.conflict) == conflict
    assert verdict.message.startswith("Proved impossible") and arithmetic in verdict.message
    assert [mend.label for mend in verdict.fixes][: len(fixes)] == fixes
    for mend in verdict.fixes:
        assert verdict_on(mend.mandate, 12).status == "feasible"


def test_a_near_miss_is_not_rounded_to_look_like_enough():
    assert "reach only 99.99999%" in verdict_on(Mandate(max_weight=0.3333333), 3).message


def test_many_groups_are_summed_without_being_listed():
    issuers = [f"I{i}" for i in range(30)]
    mandate = Mandate(assets=rows(sector=issuers), groups=tuple(sector(name, None, 0.03) for name in issuers))
    verdict = verdict_on(mandate, 30)
    assert len(verdict.conflict) == 30 and "30 groups 90%" in verdict.message


def test_only_the_cells_that_take_part_are_marked():
    own = rows(min_weight=[0.01, 0.12, None], max_weight=[None, None, 0.5])
    assert verdict_on(Mandate(max_weight=0.1, assets=own), 12).cells == (
        Place("max_weight"),
        Place("min_weight", "A1"),
    )


def test_a_minimum_for_a_group_with_no_asset_in_use_is_a_conflict():
    mandate = Mandate(assets=rows(sector=["Y", "Y", "X"]), groups=(sector("X", 0.1),))
    verdict = check_limits(resolve_mandate(mandate, names(2), names(3)))
    assert "none of the assets in use belongs to X" in verdict.message
    assert verdict.fixes[0].mandate.groups[0].min == 0


def test_the_error_has_the_same_words_the_keys_and_a_remedy():
    verdict = verdict_on(Mandate(max_assets=8, max_weight=0.1), 12)
    assert str(verdict.error()).startswith(f'{verdict.message} To fix it, raise "Maximum weight" to 12.5%')
    assert verdict.error().conflict == ("max_assets", "max_weight")


def test_running_out_of_time_is_not_called_a_proof(monkeypatch):
    monkeypatch.setattr(conflicts, "best_allowed", lambda *_, **__: MilpResult(None, proved=False))
    verdict = verdict_on(replace(THIRDS, max_cash=0), 12)
    assert (verdict.status, verdict.error().conflict) == ("undecided", ())
    assert "in the time allowed" in verdict.message and "impossible" not in verdict.message
    assert [mend.label for mend in verdict.fixes] == ['Raise "Maximum cash" to 10%']


def test_a_fix_that_goes_further_than_the_named_rules_need_gives_both_figures():
    book = rows(current=[0.5, 0.5, 0.0, 0.0], max_weight=[0.34, None, None, None])
    verdict = verdict_on(Mandate(max_turnover=0.1, min_trade=0.33, assets=book), 4)
    assert "the turnover needed is at least 32%" in verdict.message
    assert '32% would do as "Maximum turnover"; with the rest of the mandate it takes 66%' in verdict.message
    assert 'Raise "Maximum turnover" to 66%' in [fix.label for fix in verdict.fixes]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_the_unit_of_an_exposure_does_not_matter(unit):
    scores = tuple(AssetRow(name=f"A{i}", labels={"esg": repr(n * unit)}) for i, n in enumerate((3, 9)))
    verdict = verdict_on(Mandate(assets=scores, rules=(ExposureLimit(of="esg", min=9.005 * unit),)), 2)
    assert verdict.conflict == ("exposure:esg",)
    assert verdict.fixes[0].mandate.rules[0].min == pytest.approx(9 * unit, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("assets", "most", "words"),
    [(8, None, "8 issuers of at most 10% each reach only 80%"), (17, 12, "need at least 16 holdings")],
)
def test_too_few_holdings_for_ucits_are_explained_by_a_true_figure(assets, most, words):
    verdict = verdict_on(Mandate(max_assets=most, rules=(UCITS,)), assets)
    assert "concentration" in verdict.conflict
    assert words in verdict.message


def test_two_limits_on_one_group_are_explained_with_one_of_them_held():
    assets = rows(sector=["X", "Y"], benchmark_weight=[0.5, 0.5])
    groups = (sector("X", None, 0.3), replace(sector("X", -0.05), relative=True))
    assert (
        "at least 45%, but its limit is 30%" in verdict_on(Mandate(assets=assets, groups=groups), 2).message
    )


def test_assets_whose_issuer_is_not_known_are_not_one_issuer():
    rule = ConcentrationLimit(by="sector", max_each=0.4)
    assert verdict_on(Mandate(assets=rows(sector=["n/a", "N/A", "X"]), rules=(rule,)), 3).status == "feasible"
