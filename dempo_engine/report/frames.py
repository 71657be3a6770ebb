"""A run's results as DataFrames, for a notebook.

`portfolios` is a point's index on the frontier, a `Portfolio`, or several of these; by default, the whole
frontier. A point is labelled by its index, and a `Portfolio` by its name. Figures are per holding period,
but a drawdown is over the whole history.
"""

import warnings
from collections.abc import Iterable
from numbers import Integral

import pandas as pd

from dempo_engine.analysis.portfolio import tables
from dempo_engine.analysis.portfolio.profile import Profile, profile
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.table import Table
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import Portfolio, Run

Chosen = int | Portfolio | Iterable[int | Portfolio] | None
_Labelled = list[tuple[int | str, Profile]]


def weights_frame(run: Run, portfolios: Chosen = None) -> pd.DataFrame:
    """One row a portfolio, and one column for each of `run.assets`."""
    chosen = _profiles(run, portfolios)
    return pd.DataFrame(
        [own.weights for _, own in chosen], _index(chosen), pd.Index(run.assets, name="Asset")
    )


def figures_frame(run: Run, portfolios: Chosen = None) -> pd.DataFrame:
    """One row a portfolio: its return, every risk, the figures against any benchmark, and its make-up."""
    chosen = _profiles(run, portfolios)
    figures = tables.figures_table(run.problem, [own.figures for _, own in chosen])
    table = figures.beside(tables.composition_table([own for _, own in chosen]))
    return _frame(table, table.values()).set_axis(_index(chosen))


def contributions_frame(
    run: Run, portfolios: Chosen = None, *, measure: str | None = None, by: str | None = None
) -> pd.DataFrame:
    """Each holding's part of the risk and the return, or each group's under the classification `by`.

    Cash and trading costs have rows too, so that each column adds up to the portfolio's figure.
    """
    for noun, name, known in (
        ("measure", measure, MEASURES),
        ("classification", by, run.problem.limits.asset_labels.classifications),
    ):
        if name is not None and name not in known:
            remedy = f"Choose among {join_words(list(known))}." if known else "The mandate has none."
            raise InputError(f'There is no {noun} "{name}". {remedy}')
    parts = [
        (label, tables.contributions_table(own, measure, by)) for label, own in _profiles(run, portfolios)
    ]
    return _stacked(
        [(label, Table(part.columns, [*part.rows, *part.totals[:-1]])) for label, part in parts], portfolios
    )


def trades_frame(run: Run, portfolios: Chosen = None) -> pd.DataFrame:
    """One row a trade from the current portfolio. Sales are negative, and costs are whole."""
    chosen = _profiles(run, portfolios)
    if breaching := [own.name for _, own in chosen if not own.compliant]:
        warnings.warn(
            f"The mandate is breached by {join_words(breaching)}. See compliance_frame.", stacklevel=2
        )
    return _stacked([(label, tables.trades_table(own)) for label, own in chosen], portfolios)


def compliance_frame(run: Run, portfolios: Chosen = None) -> pd.DataFrame:
    """One row a rule, the breached ones first and then those that bind."""
    chosen = _profiles(run, portfolios)
    return _stacked([(label, tables.compliance_table(own.audit)) for label, own in chosen], portfolios)


def _is_one(portfolios: object) -> bool:
    return isinstance(portfolios, Integral | Portfolio)


def _profiles(run: Run, portfolios: Chosen) -> _Labelled:
    points = range(len(run.front))
    several = isinstance(portfolios, Iterable) and not isinstance(portfolios, str)
    chosen: _Labelled = []
    for each in points if portfolios is None else portfolios if several else [portfolios]:  # type: ignore[union-attr]
        if isinstance(each, Portfolio):
            chosen.append((each.name, profile(run.problem, each)))
        elif isinstance(each, Integral) and -len(points) <= int(each) < len(points):
            chosen.append((points[int(each)], profile(run.problem, run.portfolio(int(each)))))
        else:
            raise InputError(
                f"{each!r} is not a portfolio. Give a Portfolio, or an index from 0 to {points[-1]}."
            )
    if not chosen:
        raise InputError("No portfolio was given. Leave the argument out for the whole frontier.")
    return chosen


def _index(chosen: _Labelled) -> pd.Index:
    return pd.Index([label for label, _ in chosen], name="Portfolio")


def _frame(table: Table, rows: list[list[object]]) -> pd.DataFrame:
    """A column of numbers is of floats even where it is empty."""
    numeric = {
        name: float for name, column in zip(table.headings, table.columns, strict=True) if column.format
    }
    return pd.DataFrame(rows, columns=table.headings).astype(numeric)


def _stacked(parts: list[tuple[int | str, Table]], portfolios: Chosen) -> pd.DataFrame:
    """Indexed by the first column, and before that by portfolio unless a single one was asked for."""
    first = parts[0][1]
    frame = _frame(first, [row for _, part in parts for row in part.values()])
    labels = pd.Index([label for label, part in parts for _ in part.rows], name="Portfolio")
    return frame.set_index(first.headings[0] if _is_one(portfolios) else [labels, first.headings[0]])
