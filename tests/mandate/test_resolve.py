from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import History, ScenarioTable
from dempo_engine.mandate.compliance import compliant, unclassified_words
from dempo_engine.mandate.faults import find_faults
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.mandate.terms import without_file_keys
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.mandate.mandates import limits_of, rows, sector

KNOWN = ("ENI", "Enel", "Fiat", "Index")
IN_USE = KNOWN[:3]


def test_rows_override_defaults_whatever_their_case_and_order():
    own = (AssetRow(name="fiat ", max_weight=0.5, buy_in=0.0), AssetRow(name="Index", max_weight=0.1))
    limits = resolve_mandate(Mandate(max_weight=0.4, buy_in=0.02, assets=own), IN_USE, KNOWN)
    assert limits.constraints.upper.tolist() == [0.4, 0.4, 0.5]
    assert limits.constraints.buy_in.tolist() == [0.02, 0.02, 0.0]


def test_a_lock_and_an_exclusion_overrule_the_assets_own_limits():
    own = rows(current=[0.013, 0.2], locked=[True, False], excluded=[False, True])
    limits = limits_of(Mandate(min_weight=0.05, buy_in=0.1, value=1e4, price=5, lot_size=10, assets=own), 3)
    assert (limits.constraints.lower.tolist(), limits.constraints.upper.tolist()) == (
        [0.013, 0, 0.05],
        [0.013, 0, 1],
    )
    assert limits.constraints.buy_in.tolist() == [0, 0, 0.1]
    np.testing.assert_allclose(limits.lot, [0, 0.005, 0.005])


def test_a_group_counts_every_spelling_of_its_name():
    group = GroupLimit(by="SECTOR", name="BANKS", max=0.3)
    limits = limits_of(Mandate(assets=rows(sector=["Banks", "Oil", "banks "]), groups=(group,)), 4)
    assert limits.groups[0].members.tolist() == [True, False, True, False]
    assert limits.labels == {"sector": ("Banks", "Oil", "Banks", "")}


BANK = AssetRow(name="ENI", labels={"sector": "Banks"})
BAND = GroupLimit(by="sector", name="Banks", max=0.05, relative=True)
FAULTY = [
    (Mandate(assets=(AssetRow(name="Fiatt", current=0.1),)), 'Fiatt.*Did you mean "Fiat".*10.00%'),
    (Mandate(assets=(BANK, AssetRow(name="eni", cost=0.01))), "more than one row for ENI"),
    (Mandate(assets=(AssetRow(name="Index", current=0.1),)), "holds Index.*sale"),
    (Mandate(assets=(AssetRow(name="Index", min_weight=0.1),)), "must hold Index"),
    (Mandate(assets=(AssetRow(name="ENI", locked=True, excluded=True),)), "both locked and excluded"),
    (Mandate(assets=(BANK,), groups=(sector("Bank", 0.1),)), 'Did you mean "Banks"'),
    (Mandate(assets=(BANK,), groups=(GroupLimit(by="sektor", name="Banks"),)), 'Did you mean "sector"'),
    (Mandate(max_weight=10), "write 10% as 0.1"),
    (Mandate(min_weight=-10), "write -10% as -0.1"),
    (Mandate(max_turnover=80), "write 80% as 0.8"),
    (Mandate(assets=(BANK,), groups=(sector("Banks", None, 25),)), "for Banks.*write 25% as 0.25"),
    (Mandate(lot_size=100, value=1e6), "none for ENI, Enel and Fiat"),
    (Mandate(min_assets=2), "buy_in"),
    (Mandate(min_assets=2, buy_in=0.1, assets=(AssetRow(name="Enel", buy_in=0),)), "buy_in.* for Enel"),
    (Mandate(max_trade=2), "write 2% as 0.02"),
    (Mandate(max_active=2, benchmark_weight=1 / 3), "write 2% as 0.02"),
    (Mandate(assets=(BANK,), groups=(replace(BAND, max=2),), benchmark_weight=1 / 3), "write 2% as 0.02"),
    (Mandate(max_active=0.1, assets=(AssetRow(name="ENI", max_active=0.2),)), "max_active.*there are none"),
    (Mandate(assets=(BANK,), groups=(BAND,)), "Banks is relative.*there are none"),
]


@pytest.mark.parametrize(("mandate", "words"), FAULTY)
def test_a_fault_is_named_and_each_of_its_mends_ends_it(mandate, words):
    with pytest.raises(InputError, match=words):
        resolve_mandate(mandate, IN_USE, KNOWN)
    (fault,) = find_faults(mandate, IN_USE, KNOWN)
    assert fault.cells and fault.fixes
    for mend in fault.fixes:
        assert not list(find_faults(mend.mandate, IN_USE, KNOWN))


def test_a_misspelt_row_can_be_given_to_its_asset():
    (fault,) = find_faults(Mandate(assets=(AssetRow(name="Fiatt", current=0.1),)), IN_USE, KNOWN)
    assert fault.fixes[1].mandate.assets == (AssetRow(name="Fiat", current=0.1),)


def test_the_window_is_spared_the_keys_of_a_study_file():
    (fault,) = find_faults(Mandate(max_weight=10), IN_USE, KNOWN)
    assert without_file_keys(fault.message).startswith('"Maximum weight" is 1,000%')
    assert without_file_keys("Energy (gics_sector) (risk.relative) (buy_in)") == "Energy (gics_sector)"


def test_lots_need_the_portfolios_value():
    with pytest.raises(InputError, match="Portfolio value"):
        limits_of(Mandate(lot_size=100, price=5), 2)


def test_a_weight_over_100_percent_is_believed_where_shorts_or_a_loan_pay_for_it():
    assert limits_of(Mandate(max_borrowing=2, max_weight=3), 2).constraints.upper.tolist() == [3, 3]
    assert limits_of(Mandate(min_weight=-0.5, max_weight=1.5), 2).constraints.upper.tolist() == [1.5, 1.5]


def test_assets_with_no_group_are_warned_of_until_they_are_limited():
    book, capped = rows(sector=["X", "", "unclassified"]), sector("X", None, 0.5)
    assert "3 assets have no sector" in unclassified_words(
        limits_of(Mandate(assets=book, groups=(capped,)), 4)
    )
    limits = limits_of(Mandate(assets=book, groups=(capped, sector("Unclassified", None, 0.6))), 4)
    assert unclassified_words(limits) == unclassified_words(limits_of(Mandate(assets=book), 4)) == ""
    weights = np.array([[0.4, 0.2, 0.2, 0.2], [0.37, 0.21, 0.21, 0.21]])
    assert compliant(limits, weights).tolist() == [True, False]


@pytest.mark.parametrize(("years", "share"), [(None, 1), (1, 1 / 12), (2, 1 / 24), (0.01, 1)])
def test_a_holding_period_bears_its_share_of_the_cost_and_at_most_all(years, share):
    data = ScenarioTable(assets=("A", "B"), values=np.array([[0.02, 0.0], [0.0, 0.0]]), frequency="monthly")
    problem = build_problem(Study(mandate=Mandate(cost=0.006, cost_horizon=years)), data)
    assert problem.expected_return(np.array([1.0, 0.0])) == pytest.approx(0.01 - 0.006 * share)
    assert problem.limits.cost.tolist() == [0.006, 0.006]


def test_an_asset_that_the_default_caps_at_zero_does_not_shorten_the_history():
    mandate = Mandate(max_weight=0, assets=rows(max_weight=[1, 1]))
    returns = np.random.default_rng(0).normal(0, 0.02, (30, 3))
    returns[:20, 2] = np.nan
    data = History(assets=("A0", "A1", "A2"), values=returns, periods=np.arange(30), kind="returns")
    assert build_problem(Study(mandate=mandate), data).scenarios.returns.shape == (30, 2)
