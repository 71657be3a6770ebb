"""What makes a mandate unusable as typed. Limits that merely cannot all hold are conflicts, not faults."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.common.names import NameIndex, name_key, suggestion
from dempo_engine.mandate.places import TERMS, Fix, Place, cell_words, rows_by_asset, with_rows, with_values
from dempo_engine.mandate.settings import PER_ASSET_KEYS, AssetRow, Mandate

# Past these sizes a share is far more likely a percentage typed for a decimal: (long only, with shorts).
_LARGEST_WEIGHT = (2.0, 4.0)
_LARGEST_SHARES = {
    "cost": (0.5, 0.5),
    "cash_rate": (1.0, 1.0),
    "max_cash": (1.0, 1.0),
    "max_turnover": (4.0, 10.0),
    "max_gross": (10.0, 10.0),
    "current": (4.0, 4.0),
}
_SUGGESTED_BUY_IN = 0.01
_MUCH_THE_SAME = 0.75


@dataclass(frozen=True)
class Fault:
    message: str
    cells: tuple[Place, ...]
    fixes: tuple[Fix, ...] = ()


def find_faults(mandate: Mandate, assets: Sequence[str], known_assets: Sequence[str]) -> Iterator[Fault]:
    """`assets` are those in use; `known_assets` are all that the data has."""
    rows = rows_by_asset(mandate, known_assets)
    in_use = {asset: rows.get(asset) or AssetRow(name=asset) for asset in assets}
    yield from _unknown_rows(mandate, known_assets)
    yield from _repeated_rows(mandate, known_assets)
    yield from _rows_not_in_use(mandate, [row for asset, row in rows.items() if asset not in in_use])
    yield from _locked_and_excluded(mandate)
    yield from _unknown_groups(mandate)
    yield from _percent_slips(mandate)
    free = [row for row in in_use.values() if not (row.locked or row.excluded)]
    yield from _lots_without_money(mandate, free)
    yield from _minimum_without_buy_in(mandate, free)


def largest_share(mandate: Mandate, key: str) -> float:
    """The largest size, either side of 0, that is believed for this key."""
    return _LARGEST_SHARES.get(key, _LARGEST_WEIGHT)[key == "min_weight" or mandate.allows_shorts]


def idle_limit_words(mandate: Mandate) -> str | None:
    """A warning of an upper limit that does no harm as it stands, but may be a percentage."""
    if mandate.allows_shorts:
        return None
    for cell, value in _shares(mandate):
        if cell.key in ("max_weight", "max") and 1 < value <= largest_share(mandate, cell.key):
            return f"{_share_words(mandate, cell, value)}, which limits nothing. {_decimal_advice(value)}"
    return None


def _names(rows: Sequence[AssetRow]) -> str:
    return join_words([row.name for row in rows], most=5)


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
        f"The mandate names {_names(unknown)}, which the data does not have."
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
            f"The current book holds {_names(held)}, which the data in use leaves out, so a sale would not "
            'be counted in turnover or costs. Bring it back into the data and choose "Exclude" in the '
            "mandate to sell it, or count the holding as cash.",
            cells,
            (Fix("Count as cash", with_values(mandate, ((cell, None) for cell in cells))),),
        )
    if forced := [row for row in rows if row.must_be_held]:
        cells = tuple(Place(key, row.name) for row in forced for key in ("min_weight", "max_weight"))
        yield Fault(
            f"The mandate must hold {_names(forced)}, which the data in use leaves out. "
            "Bring it back into the data, or clear the limit.",
            cells,
            (Fix("Clear the limit", with_values(mandate, ((cell, None) for cell in cells))),),
        )


def _locked_and_excluded(mandate: Mandate) -> Iterator[Fault]:
    if both := [row for row in mandate.assets if row.locked and row.excluded]:
        locks, exclusions = ([Place(key, row.name) for row in both] for key in ("locked", "excluded"))
        yield Fault(
            f"{_names(both)} cannot be both locked and excluded. Choose one.",
            (*locks, *exclusions),
            (
                Fix("Keep locked", with_values(mandate, ((cell, False) for cell in exclusions))),
                Fix("Keep excluded", with_values(mandate, ((cell, False) for cell in locks))),
            ),
        )


def _unknown_groups(mandate: Mandate) -> Iterator[Fault]:
    known = {name_key(by): (by, mandate.group_names(by)) for by in mandate.all_classifications}
    problems = {
        position: _why_unknown(group.by, group.name, known) for position, group in enumerate(mandate.groups)
    }
    unknown = [position for position, problem in problems.items() if problem]
    if not unknown:
        return
    names = [mandate.groups[position].name for position in unknown]
    likewise = f" Likewise {join_words(names[1:], most=5)}." if names[1:] else ""
    rest = tuple(group for position, group in enumerate(mandate.groups) if not problems[position])
    yield Fault(
        f"{problems[unknown[0]]}{likewise} Label the assets that belong there, or remove the limit.",
        tuple(Place("name", group=position) for position in unknown),
        (Fix(f"Remove {count(len(unknown), 'group limit')}", replace(mandate, groups=rest)),),
    )


def _why_unknown(by: str, name: str, known: Mapping[str, tuple[str, Sequence[str]]]) -> str:
    if name_key(by) not in known:
        hint = suggestion(by, (spelling for spelling, _ in known.values()))
        return f'The limit on "{name}" is by "{by}", but the assets have no such classification.{hint}'
    _, names = known[name_key(by)]
    if name_key(name) not in map(name_key, names):
        return f'There is a limit on "{name}", but no asset has that {by}.{suggestion(name, names)}'
    return ""


def _percent_slips(mandate: Mandate) -> Iterator[Fault]:
    largest = cache(partial(largest_share, mandate))
    slips = [(cell, value) for cell, value in _shares(mandate) if abs(value) > largest(cell.key)]
    if slips:
        cell, value = slips[0]
        hundredths = [(place, float(f"{figure / 100:.15g}")) for place, figure in slips]
        yield Fault(
            f"{_share_words(mandate, cell, value)}, more than the {percent(largest(cell.key), None)} "
            f"that it can be. {_decimal_advice(value)}",
            tuple(cell for cell, _ in slips),
            (Fix(f"Divide {count(len(slips), 'figure')} by 100", with_values(mandate, hundredths)),),
        )


def _shares(mandate: Mandate) -> Iterator[tuple[Place, float]]:
    """Every share that the mandate states, other than 0."""
    per_asset = [key for key in PER_ASSET_KEYS if TERMS[key].unit == "share"]
    owners = [
        (mandate, (*per_asset, "max_turnover", "max_gross", "cash_rate"), None, None),
        *((row, per_asset, row.name, None) for row in mandate.assets),
        *((group, ("min", "max"), None, position) for position, group in enumerate(mandate.groups)),
    ]
    for owner, keys, asset, group in owners:
        yield from ((Place(key, asset, group), value) for key in keys if (value := getattr(owner, key)))


def _share_words(mandate: Mandate, cell: Place, value: float) -> str:
    return f"{cell_words(mandate, cell)} ({cell.key} = {value:g}) is {percent(value, None)}"


def _decimal_advice(value: float) -> str:
    return f"Files hold decimals: write {value:g}% as {value / 100:g}."


def _lots_without_money(mandate: Mandate, rows: Sequence[AssetRow]) -> Iterator[Fault]:
    in_lots = [row for row in rows if mandate.setting(row, "lot_size")]
    if in_lots and not mandate.value:
        yield Fault(
            'Whole lots need the portfolio\'s value in money. Give "Portfolio value".', (Place("value"),)
        )
    if unpriced := [row for row in in_lots if not mandate.setting(row, "price")]:
        in_any_amount = with_values(mandate, ((Place("lot_size", row.name), 0.0) for row in unpriced))
        yield Fault(
            f"Whole lots need a price, and there is none for {_names(unpriced)}. "
            "Give the price, or a lot size of 0 to trade in any amount.",
            tuple(Place("price", row.name) for row in unpriced),
            (Fix("Trade these in any amount", in_any_amount),),
        )


def _minimum_without_buy_in(mandate: Mandate, rows: Sequence[AssetRow]) -> Iterator[Fault]:
    if not mandate.min_assets:
        return
    dusty = [row for row in rows if _may_be_dust(mandate, row)]
    if not dusty:
        return
    cells = tuple(dict.fromkeys(Place("buy_in", None if row.buy_in is None else row.name) for row in dusty))
    size = min(_SUGGESTED_BUY_IN, 1 / mandate.min_assets)
    sized = with_values(mandate, ((cell, size) for cell in cells))
    yield Fault(
        f"At least {count(mandate.min_assets, 'holding')} (min_assets) could be met by specks of dust. "
        f'Give a size under "If held, at least" (buy_in)'
        + ("." if len(dusty) == len(rows) else f" for {_names(dusty)}."),
        (Place("min_assets"), *cells),
        (Fix(f'Set "If held, at least" to {percent(size, None)}', sized),),
    )


def _may_be_dust(mandate: Mandate, row: AssetRow) -> bool:
    lower, upper = mandate.setting(row, "min_weight"), mandate.setting(row, "max_weight")
    sized = mandate.setting(row, "buy_in") or mandate.setting(row, "lot_size")
    return not sized and lower <= 0 <= upper and lower != upper
