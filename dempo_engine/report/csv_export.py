"""Allocations and trades as plain CSV: unrounded decimals, in UTF-8 with the mark that Excel looks for."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from dempo_engine.analysis.portfolio.profile import Profile
from dempo_engine.analysis.portfolio.tables import trades_table, weights_table
from dempo_engine.common.errors import InputError
from dempo_engine.common.files import atomic_write
from dempo_engine.common.formatting import join_words
from dempo_engine.common.safe_text import delimited
from dempo_engine.mandate.settings import Mandate
from dempo_engine.report.proposals import current_of, later_breaches, proposals_of
from dempo_engine.search.run import Portfolio, Run


def write_allocations(
    path: Path | str, run: Run, portfolios: Iterable[Portfolio] = (), *, mandate: Mandate | None = None
) -> None:
    """One row an asset and one column a portfolio, after the current one. Cash has a row if there is any."""
    shown = [*filter(None, [current_of(run)]), *_compliant_proposals(run, portfolios, mandate)]
    table = weights_table(shown, list(run.problem.limits.labels))
    _write(path, [table.headings, *table.values()])


def write_trades(
    path: Path | str, run: Run, portfolios: Iterable[Portfolio] = (), *, mandate: Mandate | None = None
) -> None:
    """One row a trade. Sales are negative, and what the mandate gives no price or value for is empty."""
    tables = {each.name: trades_table(each) for each in _compliant_proposals(run, portfolios, mandate)}
    rows = ([name, *row] for name, table in tables.items() for row in table.values())
    _write(path, [["Portfolio", *next(iter(tables.values())).headings], *rows])


def _compliant_proposals(
    run: Run, portfolios: Iterable[Portfolio], mandate: Mandate | None
) -> tuple[Profile, ...]:
    """A CSV file has no place for a warning, and may go straight to a dealer."""
    proposals = proposals_of(run, portfolios)
    later = later_breaches(run, proposals, mandate)
    for proposal in proposals:
        if breaches := proposal.broken_rules or later.get(proposal):
            rules = join_words([f'"{check.words}"' for check in breaches], 3)
            raise InputError(
                f'"{proposal.name}" breaches {rules}, which a CSV file cannot show. Correct it, leave it '
                "out, or export the workbook, where breaches are marked."
            )
    return proposals


def _write(path: Path | str, rows: Iterable[Sequence[object]]) -> None:
    with atomic_write(Path(path)) as stream:
        stream.write(delimited(rows).encode("utf-8-sig"))
