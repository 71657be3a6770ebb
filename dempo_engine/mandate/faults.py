"""The faults of a mandate: those of its rows and figures here, and those that each kind of rule knows."""

import difflib
from collections.abc import Iterator, Sequence

from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.common.names import NameIndex, name_key, suggestion
from dempo_engine.mandate.labels import SHARE_ROUNDING, number_in
from dempo_engine.mandate.places import (
    Fault,
    Fix,
    Place,
    row_names,
    rows_by_asset,
    rows_in_use,
    with_benchmark_scaled,
    with_rows,
    with_values,
)
from dempo_engine.mandate.rules.registry import KINDS
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.mandate.terms import GROUP_KEYS, ROW_KEYS, WHOLE_KEYS, place_words, term_at
from dempo_engine.mandate.universe import Universe
from dempo_engine.scenarios.scenario_set import Scenarios

_MUCH_THE_SAME = 0.75
# Benchmark weights may miss 100% by this much, as rounded ones do.
BENCHMARK_ROUNDING = 0.005


def find_faults(
    mandate: Mandate, assets: Sequence[str], known_assets: Sequence[str], scenarios: Scenarios | None = None
) -> Iterator[Fault]:
    """`assets` are those in use; `known_assets` are all that the data has."""
    in_use, rows = set(assets), rows_by_asset(mandate, known_assets)
    yield from _unknown_rows(mandate, known_assets)
    yield from _repeated_rows(mandate, known_assets)
    yield from _rows_not_in_use(mandate, [row for asset, row in rows.items() if asset not in in_use])
    yield from _percent_slips(mandate)
    universe = Universe(mandate, tuple(assets), rows_in_use(mandate, assets, known_assets), scenarios)
    yield from _benchmark_total(universe)
    yield from _look_through(universe)
    for kind in KINDS:
        yield from kind.faults(universe)


def idle_limit_words(mandate: Mandate) -> str | None:
    """A warning of an upper limit that does no harm as it stands, but may be a percentage."""
    if mandate.allows_shorts or mandate.max_borrowing:
        return None
    for cell, value in _shares(mandate):
        if cell.key in ("max_weight", "max") and 1 < value <= term_at(mandate, cell).believed[0]:
            return f"{_share_words(mandate, cell, value)}, which limits nothing. {_decimal_advice(value)}"
    return None


def _without(mandate: Mandate, rows: Sequence[AssetRow]) -> Mandate:
    dropped = {row.name for row in rows}
    return with_rows(mandate, (row for row in mandate.assets if row.name not in dropped))


def _unknown_rows(mandate: Mandate, known_assets: Sequence[str]) -> Iterator[Fault]:
    index = NameIndex(known_assets)
    unknown = [row for row in mandate.assets if index.find(row.name) is None]
    if not unknown:
        return
    held = sum(abs(row.current or 0.0) for row in unknown)
    rows = "its row" if len(unknown) == 1 else "their rows"
    hint = suggestion(unknown[0].name, known_assets)
    yield Fault(
        f"The mandate names {row_names(unknown)}, which the data does not have."
        + (hint if len(unknown) == 1 else hint.replace("?", f' for "{unknown[0].name}"?'))
        + (f" {percent(held)} of the current book is held there, and would count as cash." if held else "")
        + f" Correct the spelling, or remove {rows}.",
        tuple(Place("name", row.name) for row in unknown),
        (
            Fix(f"Remove {count(len(unknown), 'row')}", _without(mandate, unknown)),
            *_respelling(mandate, unknown[0], known_assets),
        ),
    )


def _respelling(mandate: Mandate, row: AssetRow, known_assets: Sequence[str]) -> Iterator[Fix]:
    """Give the row to an asset with much the same name and no row of its own."""
    taken = rows_by_asset(mandate, known_assets)
    free = {name_key(asset): asset for asset in known_assets if asset not in taken}
    for key in difflib.get_close_matches(name_key(row.name), free, n=1, cutoff=_MUCH_THE_SAME):
        yield Fix(
            f"Treat {row.name} as {free[key]}", with_values(mandate, [(Place("name", row.name), free[key])])
        )


def _repeated_rows(mandate: Mandate, known_assets: Sequence[str]) -> Iterator[Fault]:
    index = NameIndex(known_assets)
    seen = set()
    for number, row in enumerate(mandate.assets):
        position = index.find(row.name)
        if position is not None and position in seen:
            rest = mandate.assets[:number] + mandate.assets[number + 1 :]
            yield Fault(
                f"The mandate has more than one row for {known_assets[position]}. Keep one of them.",
                (Place("name", row.name),),
                (Fix("Keep the first", with_rows(mandate, rest)),),
            )
        seen.add(position)


def _rows_not_in_use(mandate: Mandate, rows: Sequence[AssetRow]) -> Iterator[Fault]:
    if held := [row for row in rows if row.current]:
        cells = tuple(Place("current", row.name) for row in held)
        yield Fault(
            f"The current book holds {row_names(held)}, which the data in use leaves out, so a sale would "
            'not be counted in turnover or costs. Bring it back into the data and choose "Exclude" in the '
            "mandate to sell it, or count the holding as cash.",
            cells,
            (Fix("Count as cash", with_values(mandate, ((cell, None) for cell in cells))),),
        )
    if forced := [row for row in rows if row.must_be_held]:
        cells = tuple(Place(key, row.name) for row in forced for key in ("min_weight", "max_weight"))
        yield Fault(
            f"The mandate must hold {row_names(forced)}, which the data in use leaves out. "
            "Bring it back into the data, or clear the limit.",
            cells,
            (Fix("Clear the limit", with_values(mandate, ((cell, None) for cell in cells))),),
        )


def _benchmark_total(universe: Universe) -> Iterator[Fault]:
    mandate, weights, in_use = (
        universe.mandate,
        universe.benchmark_weights,
        {row.name for row in universe.rows},
    )
    outside = [row for row in mandate.assets if row.benchmark_weight and row.name not in in_use]
    if not (weights.any() or outside) or abs(weights.sum() - 1) <= BENCHMARK_ROUNDING:
        return
    left_out = percent(sum(row.benchmark_weight or 0.0 for row in outside))
    yield Fault(
        "The benchmark weights (benchmark_weight) of the assets in use add up to "
        f"{percent(weights.sum())}, not 100%."
        + (
            f" Another {left_out} is in {row_names(outside)}, which the data in use leaves out."
            if outside
            else ""
        )
        + " Correct them, or scale them to 100%.",
        tuple(
            dict.fromkeys(
                Place("benchmark_weight", None if row.benchmark_weight is None else row.name)
                for row, weight in zip(universe.rows, weights, strict=True)
                if weight
            )
        ),
        (Fix("Scale to 100%", with_benchmark_scaled(mandate, universe.rows)),) if weights.sum() > 0 else (),
    )


def _look_through(universe: Universe) -> Iterator[Fault]:
    for columns in universe.asset_labels.look_through.values():
        for row in universe.rows:
            cells = {column: text for column in columns.values() if (text := row.label(column))}
            if wrong := [column for column, text in cells.items() if not number_in(text) >= 0]:
                message = f'"{wrong[0]}" for {row.name} is "{cells[wrong[0]]}", which is no share.'
            elif (total := sum(map(number_in, cells.values()))) > 1 + SHARE_ROUNDING:
                listed = join_words([f'"{column}"' for column in cells])
                verb = "is" if len(cells) == 1 else "add up to"
                message = f"{listed} for {row.name} {verb} {percent(total, None)}, more than 100%."
            else:
                continue
            yield Fault(
                f"{message} Write 30% as 0.3, or as 30%.",
                tuple(Place(column, row.name) for column in wrong or cells),
            )


def _percent_slips(mandate: Mandate) -> Iterator[Fault]:
    leveraged = mandate.allows_shorts or mandate.max_borrowing > 0

    def largest(place: Place) -> float:
        most = term_at(mandate, place).believed[leveraged]
        # Two portfolios that are long only differ by at most everything.
        return 1 if getattr(place.table_in(mandate), "relative", False) and not leveraged else most

    slips = [(cell, value) for cell, value in _shares(mandate) if abs(value) > largest(cell)]
    if slips:
        cell, value = slips[0]
        hundredths = [(place, float(f"{figure / 100:.15g}")) for place, figure in slips]
        yield Fault(
            f"{_share_words(mandate, cell, value)}, more than the {percent(largest(cell), None)} "
            f"that it can be. {_decimal_advice(value)}",
            tuple(cell for cell, _ in slips),
            (Fix(f"Divide {count(len(slips), 'figure')} by 100", with_values(mandate, hundredths)),),
        )


def _shares(mandate: Mandate) -> Iterator[tuple[Place, float]]:
    """Every share that the mandate states, other than 0."""
    tables = {kind.table: tuple(kind.terms) for kind in KINDS}
    owners = [
        (mandate, WHOLE_KEYS, Place("")),
        *((row, ROW_KEYS, Place("", row.name)) for row in mandate.assets),
        *((group, GROUP_KEYS, Place("", group=position)) for position, group in enumerate(mandate.groups)),
        *(
            (rule, tables[type(rule)], Place("", rule=position))
            for position, rule in enumerate(mandate.rules)
        ),
    ]
    for owner, keys, at in owners:
        for key in keys:
            if value := getattr(owner, key):
                place = Place(key, at.asset, at.group, at.rule)
                if term_at(mandate, place).unit == "share":
                    yield place, value


def _share_words(mandate: Mandate, cell: Place, value: float) -> str:
    return f"{place_words(mandate, cell)} ({cell.key} = {value:g}) is {percent(value, None)}"


def _decimal_advice(value: float) -> str:
    return f"Files hold decimals: write {value:g}% as {value / 100:g}."
