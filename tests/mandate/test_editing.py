from dataclasses import replace

import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.mandate import editing
from dempo_engine.mandate.io.asset_table import AssetTable
from dempo_engine.mandate.places import Place, with_values
from dempo_engine.mandate.rules.kinds.concentration import UCITS
from dempo_engine.mandate.rules.kinds.exposure import ExposureLimit
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from tests.mandate.mandates import rows, sector

FUND = Mandate(
    max_assets=5,
    value=1e6,
    assets=rows(sector=["X", "Y"], current=[0.6, 0.4], max_weight=[0.7, None], expected_return=[0.05, None]),
    groups=(sector("X", 0.1, 0.8),),
)


def test_a_row_comes_with_its_first_value_and_goes_with_its_last():
    limited = with_values(Mandate(), [(Place("buy_in", "ENI"), 0.0)])
    assert limited.assets == (AssetRow(name="ENI", buy_in=0.0),)
    assert with_values(limited, [(Place("buy_in", "ENI"), None)]) == Mandate()


def test_imported_holdings_replace_the_whole_book_and_nothing_else():
    table = AssetTable(
        rows=(AssetRow(name="A1", current=0.5), AssetRow(name="A2", current=0.5)),
        columns=("current",),
        value=2e6,
    )
    merged = editing.with_table(FUND, table)
    assert [row.current for row in merged.assets] == [None, 0.5, 0.5]
    assert (merged.assets[0].max_weight, merged.assets[1].label("sector")) == (0.7, "Y")
    assert (merged.value, merged.groups, merged.max_assets) == (2e6, FUND.groups, 5)


def test_an_imported_classification_joins_one_of_the_same_name_and_leaves_the_book():
    table = AssetTable(rows=(AssetRow(name="A1", labels={"Sector": "X"}),), classifications=("Sector",))
    merged = editing.with_table(FUND, table)
    assert [(row.labels, row.current) for row in merged.assets] == [
        ({"sector": "X"}, 0.6),
        ({"sector": "X"}, 0.4),
    ]
    assert merged.classifications == ("sector",)


def test_one_limit_for_every_group_keeps_the_other_end():
    limited = editing.with_limit_on_every_group(FUND, "sector", ["X", "Y"], max=0.6)
    assert limited.groups == (sector("X", 0.1, 0.6), sector("Y", None, 0.6))


def test_a_classification_takes_its_labels_and_limits_along():
    renamed = editing.with_classification_renamed(FUND, "sector", "Industry")
    assert (renamed.groups[0].key, renamed.assets[0].labels) == ("Industry:X", {"Industry": "X"})
    removed = editing.without_classification(FUND, "sector")
    assert (removed.groups, removed.all_classifications) == ((), ())
    with pytest.raises(InputError, match="already"):
        editing.with_classification(FUND, " Sector")


def test_a_band_round_the_benchmark_leaves_the_limits_on_weight_alone():
    banded = editing.with_band(FUND, "sector", ["X", "Y"], 0.05)
    band = [replace(sector(name, -0.05, 0.05), relative=True) for name in "XY"]
    assert banded.groups == (*FUND.groups, *band)
    assert editing.band_width(banded, "sector", ["X", "Y"]) == 0.05
    assert editing.band_width(banded, "sector", ["X", "Y", "Z"]) is None
    capped = editing.with_limit_on_every_group(banded, "sector", ["X", "Y"], max=0.6)
    assert capped.groups == (sector("X", 0.1, 0.6), *band, sector("Y", None, 0.6))
    assert editing.with_band(banded, "sector", ["X", "Y"], None) == FUND


def test_the_rules_on_a_column_follow_its_name_and_go_with_it():
    fund = Mandate(
        assets=(
            AssetRow(name="A0", labels={"esg": "7", "firm": "F", "region:Home": "0.6"}),
            AssetRow(name="A1", labels={"region": "Home"}),
        ),
        groups=(GroupLimit(by="region", name="Home", max=0.5),),
        rules=(ExposureLimit(of="ESG", min=6), replace(UCITS, by="firm")),
    )
    renamed = fund
    for old, new in (
        ("esg", "score"),
        ("firm", "issuer"),
        ("region:Home", "region:Italy"),
        ("region", "area"),
    ):
        renamed = editing.with_classification_renamed(renamed, old, new)
    assert renamed.rules == (ExposureLimit(of="score", min=6), replace(UCITS, by="issuer"))
    assert renamed.groups[0].key == "area:Italy"
    assert [row.labels for row in renamed.assets] == [
        {"score": "7", "issuer": "F", "area:Italy": "0.6"},
        {"area": "Italy"},
    ]
    assert editing.without_classification(fund, "esg").rules == fund.rules[1:]
    assert editing.without_classification(fund, "region:Home").groups == ()
    assert editing.without_classification(fund, "region").all_classifications == ("esg", "firm")


def test_clearing_the_rules_keeps_the_book_the_groups_and_the_forecasts():
    facts = rows(sector=["X", "Y"], current=[0.6, 0.4], expected_return=[0.05, None])
    assert editing.with_rules_cleared(FUND) == Mandate(value=1e6, classifications=("sector",), assets=facts)
