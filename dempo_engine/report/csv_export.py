"""Allocations and trades as plain CSV: unrounded decimals, in UTF-8 with the mark that Excel looks for."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from dempo_engine.analysis.profile import Profile
from dempo_engine.common.cell_text import delimited
from dempo_engine.common.errors import InputError
from dempo_engine.common.files import atomic_write
from dempo_engine.common.formatting import join_words
from dempo_engine.report.proposals import current_of, held_assets, proposals_of
from dempo_engine.search.run import Portfolio, Run

# Headings, and the attributes of a trade that they hold.
_TRADE_COLUMNS = {
    "Asset": "asset",
    "Action": "action",
    "Current weight": "current",
    "Proposed weight": "target",
    "Change": "change",
    "Amount": "amount",
    "Units": "units",
    "Lots": "lots",
    "Cost": "cost",
    "Cost amount": "cost_amount",
}


def write_allocations(path: Path | str, run: Run, portfolios: Iterable[Portfolio] = ()) -> None:
    """One row an asset and one column a portfolio, after the current one. Cash has a row if there is any."""
    limits = run.problem.limits
    shown = [*filter(None, [current_of(run)]), *_compliant_proposals(run, portfolios)]
    rows: list[Sequence[object]] = [["Asset", *limits.labels, *(each.name for each in shown)]]
    for index in held_assets(shown):
        groups = (labels[index] for labels in limits.labels.values())
        rows.append([limits.assets[index], *groups, *(each.weights[index] for each in shown)])
    if any(each.cash for each in shown):
        rows.append(["Cash", *[None] * len(limits.labels), *(each.cash for each in shown)])
    _write(path, rows)


def write_trades(path: Path | str, run: Run, portfolios: Iterable[Portfolio] = ()) -> None:
    """One row a trade. Sales are negative, and what the mandate gives no price or value for is empty."""
    rows: list[Sequence[object]] = [["Portfolio", *_TRADE_COLUMNS]]
    for proposal in _compliant_proposals(run, portfolios):
        for trade in proposal.trades.trades:
            rows.append([proposal.name, *(getattr(trade, name) for name in _TRADE_COLUMNS.values())])
    _write(path, rows)


def _compliant_proposals(run: Run, portfolios: Iterable[Portfolio]) -> tuple[Profile, ...]:
    """A CSV file has no place for a warning, and may go straight to a dealer."""
    proposals = proposals_of(run, portfolios)
    for proposal in proposals:
        if not proposal.compliant:
            broken = join_words([f'"{check.words}"' for check in proposal.broken_rules], 3)
            raise InputError(
                f'"{proposal.name}" breaks {broken}, which a CSV file cannot show. Correct it, leave it '
                "out, or export the workbook, where broken rules are marked."
            )
    return proposals


def _write(path: Path | str, rows: Iterable[Sequence[object]]) -> None:
    with atomic_write(Path(path)) as stream:
        stream.write(delimited(rows).encode("utf-8-sig"))
