"""Check: live formulas that recompute the figures from the weights and the scenario returns.

They use only functions that Excel 2007 had, and arrays only inside SUMPRODUCT, so that none needs a
prefix in the file or entry as an array formula.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs

from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.portfolio import Profile, held_assets
from dempo_engine.common.formatting import DECIMAL, PERCENT, WHOLE, count, join_words
from dempo_engine.common.table import Cell, Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Formula, Row
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.sheets import common
from dempo_engine.risk.registry import MEASURES
from dempo_engine.study.problem import Problem

# More cells than this make a file that is too slow to write and too large to send.
MOST_CELLS = 1_000_000
_EXACT = "0.00000000%"
_WORKING = "0.0000%"
_WIDTH = 15.0
_RESULT_COLUMNS = (
    Column("Figure", width=28),
    Column("Recomputed here", _EXACT, width=_WIDTH + 2),
    Column("As reported", _EXACT, width=_WIDTH + 2),
    Column("Difference", "0.0E+00", width=_WIDTH),
    Column("Agrees", style.GENERAL, width=_WIDTH),
)


def checked_portfolios(contents: Contents) -> list[Profile]:
    """Those whose workings fit. The proposals come before the current portfolio."""
    scenarios = contents.problem.scenarios
    checked: list[Profile] = []
    for each in (*contents.proposals, *filter(None, [contents.current])):
        assets = len(held_assets([*checked, each]))
        rows = len(scenarios.returns) + (0 if scenarios.stated_covariance is None else assets)
        if rows * (assets + len(checked) + 2) <= MOST_CELLS:
            checked.append(each)
    return checked


def write(book: Book, contents: Contents) -> None:
    problem, checked = contents.problem, checked_portfolios(contents)
    if not checked:
        return
    sheet = book.sheet(
        "Check",
        "Check",
        f"Live formulas recompute each figure, {contents.per} and {cost_words(problem)}, from the "
        "unrounded weights and the scenario returns below the printed page. "
        "If they are blank, enable editing.",
    )
    sheet.table(_RESULT_COLUMNS, _results(problem, checked, sheet.row + 1))
    sheet.note(
        "A figure agrees when the difference is at most 1E-09. Change a weight to see the figures move."
    )
    if unchecked := [problem.study.risk.label(key) for key in MEASURES if not _risk_formula(problem, key, 1)]:
        sheet.note(f"Not recomputed here, for want of a formula: {join_words(unchecked)}.")
    if left_out := [each.name for each in contents.shown if each not in checked]:
        sheet.note(f"Left out, as their holdings and scenarios are too many: {join_words(left_out)}.")
    _write_inputs(sheet, problem)
    sheet.end_of_print()

    # An asset stands in even where only cash is held, so that every range has a cell.
    held = held_assets(checked) or [0]
    workings = _Workings(sheet, problem, checked, held, 2 + max(len(checked), 2))
    weight_rows = workings.write_weights()
    workings.write_covariance()
    workings.write_scenarios(weight_rows)


def _results(problem: Problem, checked: Sequence[Profile], row: int) -> Iterator[Row]:
    """`row` is where the first will stand."""
    for number, each in enumerate(checked, 1):
        yield common.band(each.name)
        figures = [("Expected return", f"AVERAGE(Returns_{number})", each.figures.expected_return)]
        figures += [
            (problem.study.risk.label(name), formula, each.figures.risk(name))
            for name in MEASURES
            if (formula := _risk_formula(problem, name, number)) and np.isfinite(each.figures.risk(name))
        ]
        for label, formula, reported in figures:
            row += 1
            agrees = f'IF(ABS(D{row})<=0.000000001,"Yes","NO")'
            yield Row([label, Formula(formula), reported, Formula(f"B{row}-C{row}"), Formula(agrees)])
        row += 1


def _risk_formula(problem: Problem, key: str, number: int) -> str | None:
    measure, weights = problem.study.risk.get(key), f"Weights_{number}"
    if measure.uses_covariance and problem.scenarios.stated_covariance is not None:
        return f"SQRT(MAX(SUMPRODUCT(MMULT({weights},Stated_covariance),{weights}),0))"
    return measure.formula(f"Returns_{number}")


def _write_inputs(sheet: Sheet, problem: Problem) -> None:
    inputs = {
        "Confidence_level": ("Confidence", Cell(problem.study.risk.confidence, format=PERCENT)),
        "Scenario_count": ("Scenarios", Cell(Formula("COUNT(Returns_1)"), format=WHOLE)),
        "Tail_size": (
            "Scenarios in the tail",
            Cell(Formula("MAX(ROUND((1-Confidence_level)*Scenario_count,9),0.000000001)"), format=DECIMAL),
        ),
        "Tail_rank": ("Rank of the loss that is VaR", Cell(Formula("ROUNDUP(Tail_size,0)"), format=WHOLE)),
        "Cash_return": (
            f"Return on cash, per {problem.scenarios.horizon.words}",
            Cell(problem.cash_return, format=_WORKING),
        ),
    }
    sheet.heading("Inputs")
    body = sheet.table(
        [Column("Input"), Column("Value", style.GENERAL)], inputs.values(), across=len(_RESULT_COLUMNS)
    )
    for name, row in zip(inputs, body, strict=True):
        sheet.names[name] = f"${xl_col_to_name(len(_RESULT_COLUMNS) - 1)}${row}"


@dataclass(frozen=True, eq=False)
class _Workings:
    """Tables that share their asset columns, which begin at `first_column` and hold the `held` assets."""

    sheet: Sheet
    problem: Problem
    checked: Sequence[Profile]
    held: list[int]
    first_column: int

    def write_weights(self) -> range:
        """Assets that are only sold come last: they cost something, but need no scenarios."""
        limits, sheet = self.problem.limits, self.sheet
        assets = list(dict.fromkeys([*self.held, *np.flatnonzero(limits.current).tolist()]))
        sheet.heading("Weights")
        first = sheet.row + 1
        own_rows = range(first, first + len(self.checked))
        current, cost = (self._cells(own_rows.stop + step, len(assets)) for step in (0, 1))
        rows: list[list[object]] = []
        for each, row in zip(self.checked, own_rows, strict=True):
            weights = self._cells(row, len(assets))
            costs = f"SUMPRODUCT(ABS({weights}-{current}),{cost})"
            rows.append([each.name, Formula(f"1-SUM({weights})"), Formula(costs)])
        body = self._table(
            "Portfolio",
            ["Cash", "Costs borne by one period"],
            assets,
            [*rows, ["Current weight"], ["One period's cost of a unit traded"]],
        )
        numbers = [*(each.weights for each in self.checked), limits.current, limits.period_cost]
        for row, values in zip(body, numbers, strict=True):
            sheet.fill(row, self.first_column, values[assets], _WORKING)
        for number, row in enumerate(own_rows, 1):
            sheet.names[f"Weights_{number}"] = self._cells(row, len(self.held))
        return own_rows

    def write_covariance(self) -> None:
        covariance = self.problem.scenarios.stated_covariance
        if covariance is None:
            return
        self.sheet.heading("Stated covariance")
        body = self._table("Asset", [], self.held, [[self.problem.assets[index]] for index in self.held])
        for row, index in zip(body, self.held, strict=True):
            self.sheet.fill(row, self.first_column, covariance[index, self.held], "0.000000")
        self.sheet.names["Stated_covariance"] = self._cells(body[0], len(self.held), body[-1])

    def write_scenarios(self, weight_rows: range) -> None:
        returns, sheet = self.problem.scenarios.returns, self.sheet
        sheet.heading(f"Returns of the portfolios and of the assets in {count(len(returns), 'scenario')}")
        first = sheet.row + 1
        rows = (
            [scenario + 1, *self._outcomes(first + scenario, weight_rows)] for scenario in range(len(returns))
        )
        body = self._table("Scenario", common.names_of(self.checked), self.held, rows)
        for scenario, row in enumerate(body):
            sheet.fill(row, self.first_column, returns[scenario, self.held], _WORKING)
        for number in range(1, len(self.checked) + 1):
            sheet.names[f"Returns_{number}"] = xl_range_abs(body[0] - 1, number, body[-1] - 1, number)

    def _outcomes(self, row: int, weight_rows: range) -> Iterator[Formula]:
        returns = self._cells(row, len(self.held))
        for number, own in enumerate(weight_rows, 1):
            if self.problem.study.risk.convention == "2008":
                invested = f"EXP(SUMPRODUCT(Weights_{number},LN(1+{returns})))-1"
            else:
                invested = f"SUMPRODUCT(Weights_{number},{returns})"
            yield Formula(f"{invested}+$B${own}*Cash_return-$C${own}")

    def _table(
        self, label: str, titles: Sequence[str], assets: Sequence[int], rows: Iterable[Sequence[object]]
    ) -> range:
        blanks = [""] * (self.first_column - 2 - len(titles))
        names = [*titles, *blanks, *(self.problem.assets[index] for index in assets)]
        columns = [Column(label), *(Column(name, _WORKING, width=_WIDTH) for name in names)]
        return self.sheet.table(columns, rows, printed=self.first_column - 1)

    def _cells(self, row: int, assets: int, last_row: int | None = None) -> str:
        first = self.first_column - 1
        return xl_range_abs(row - 1, first, (last_row or row) - 1, first + assets - 1)
