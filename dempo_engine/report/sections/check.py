"""Check: live formulas that recompute the figures from the weights and the scenario returns.

They use only functions that Excel 2007 had, and arrays only inside SUMPRODUCT, so that none needs a
prefix in the file or entry as an array formula.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs

from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.portfolio.profile import Profile, held_assets
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import DECIMAL, PERCENT, WHOLE, count, join_words
from dempo_engine.common.table import Cell, Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Formula
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import TableRow, Text, band
from dempo_engine.report.sections import common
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
        assets = len(_needed_assets(contents.problem, [*checked, each]))
        rows = len(scenarios.returns) + (0 if scenarios.stated_covariance is None else assets)
        rows += 0 if scenarios.steps is None else len(scenarios.steps)
        if rows * (assets + len(checked) + 3) <= MOST_CELLS:
            checked.append(each)
    return checked


def _needed_assets(problem: Problem, checked: Sequence[Profile]) -> list[int]:
    """An asset stands in even where only cash is held, so that every range has a cell."""
    theirs = np.flatnonzero(problem.limits.benchmark_weights).tolist() if _weighs_benchmark(problem) else []
    return list(dict.fromkeys([*held_assets(checked), *theirs])) or [0]


def _weighs_benchmark(problem: Problem) -> bool:
    """Whether tracking error comes from the active weights and a stated covariance."""
    return problem.scenarios.stated_covariance is not None and bool(problem.limits.benchmark_weights.any())


def write(book: Book, contents: Contents) -> None:
    problem, checked = contents.problem, checked_portfolios(contents)
    if not checked:
        return
    sheet = book.sheet(
        "Check",
        "Check",
        f"Live formulas recompute each figure, {contents.per} and {cost_words(problem)}, from the "
        "unrounded weights and the scenario returns below. They are the figures in sample. "
        f"If they are blank, enable editing. {common.APPENDIX * (not contents.report.print_appendix)}",
        printed=contents.report.print_appendix,
    )
    sheet.table(_RESULT_COLUMNS, _results(problem, checked, sheet.row + 1))
    notes = ["A figure agrees when the difference is at most 1E-09. Change a weight to see the figures move."]
    if unchecked := [problem.study.risk.label(key) for key in MEASURES if not _risk_formula(problem, key, 1)]:
        notes.append(f"Not recomputed here, for want of a formula: {join_words(unchecked)}.")
    if left_out := [each.name for each in contents.shown if each not in checked]:
        notes.append(f"Left out, as their holdings and scenarios are too many: {join_words(left_out)}.")
    sheet.write([Text(note, "note") for note in notes])
    _write_inputs(sheet, problem)
    sheet.end_of_print()

    workings = _Workings(sheet, problem, checked, _needed_assets(problem, checked), 3 + max(len(checked), 2))
    weight_rows = workings.write_weights()
    workings.write_covariance()
    workings.write_scenarios(weight_rows)
    workings.write_history(weight_rows)


def _results(problem: Problem, checked: Sequence[Profile], row: int) -> Iterator[TableRow]:
    """`row` is where the first will stand."""
    for number, each in enumerate(checked, 1):
        yield band(each.name)
        figures = [
            (problem.study.risk.return_label, f"AVERAGE(Returns_{number})", each.figures.expected_return)
        ]
        figures += [
            (problem.study.risk.label(name), formula, each.figures.risk(name))
            for name in MEASURES
            if (formula := _risk_formula(problem, name, number)) and np.isfinite(each.figures.risk(name))
        ]
        if each.figures.active and not (problem.relative_to or problem.measure.paper):
            figures.append(
                ("Tracking error", _tracking_formula(problem, number), each.figures.active.tracking_error)
            )
        for label, formula, reported in figures:
            row += 1
            agrees = f'IF(ABS(D{row})<=0.000000001,"Yes","NO")'
            yield TableRow([label, Formula(formula), reported, Formula(f"B{row}-C{row}"), Formula(agrees)])
        row += 1


def _risk_formula(problem: Problem, key: str, number: int) -> str | None:
    measure, weights = problem.study.risk.get(key), f"Weights_{number}"
    if measure.objective == "drawdown":
        return f"MAX(Drawdowns_{number})"
    if measure.uses_covariance and problem.scenarios.stated_covariance is not None:
        return _tracking_formula(problem, number) if problem.relative_to else _stated_volatility(weights)
    return measure.formula(f"Returns_{number}")


def _stated_volatility(weights: str) -> str:
    return f"SQRT(MAX(SUMPRODUCT(MMULT({weights},Stated_covariance),{weights}),0))"


def _tracking_formula(problem: Problem, number: int) -> str:
    if _weighs_benchmark(problem):
        return _stated_volatility(f"(Weights_{number}-Benchmark_weights)")
    if problem.relative_to:
        return f"STDEV(Returns_{number})"
    lead = f"Returns_{number}-Benchmark_returns-AVERAGE(Returns_{number})+AVERAGE(Benchmark_returns)"
    return f"SQRT(SUMPRODUCT(({lead})^2)/(Scenario_count-1))"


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
        "Loan_spread": (
            "What borrowing costs on top of that",
            Cell(problem.limits.loan_spread, format=_WORKING),
        ),
        "Period_rows": (
            "Rows of the history in a holding period",
            Cell(problem.scenarios.horizon.rows, format=WHOLE),
        ),
    }
    sheet.heading("Inputs")
    body = sheet.table([Column("Input"), Column("Value", style.GENERAL)], inputs.values())
    for name, row in zip(inputs, body, strict=True):
        sheet.names[name] = f"$B${row}"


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
            interest = f"B{row}*Cash_return+MIN(B{row},0)*Loan_spread"
            rows.append([each.name, *map(Formula, (f"1-SUM({weights})", costs, interest))])
        body = self._table(
            "Portfolio",
            ["Cash", "Costs borne by one period", "Interest"],
            assets,
            [
                *rows,
                ["Current weight"],
                ["One period's cost of a unit traded"],
                *[["Benchmark"]] * _weighs_benchmark(self.problem),
            ],
        )
        numbers = [
            *(each.weights for each in self.checked),
            limits.current,
            limits.period_cost,
            limits.benchmark_weights,
        ]
        for row, values in zip(body, numbers, strict=False):
            sheet.fill(row, self.first_column, values[assets], _WORKING)
        for number, row in enumerate(own_rows, 1):
            sheet.names[f"Weights_{number}"] = self._cells(row, len(self.held))
        if _weighs_benchmark(self.problem):
            sheet.names["Benchmark_weights"] = self._cells(body[-1], len(self.held))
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
        problem, benchmark = self.problem, self.problem.limits.benchmark

        def outcome(number: int, returns: str, behind: str, above: str) -> str:
            own, invested = weight_rows[number - 1], f"SUMPRODUCT(Weights_{number},{returns})"
            if problem.measure.paper:
                invested = f"EXP(SUMPRODUCT(Weights_{number},LN(1+{returns})))-1"
            return f"{invested}+$D${own}-$C${own}{behind}"

        what = "Leads over the benchmark" if problem.relative_to else "Returns"
        size = count(len(problem.scenarios.returns), "scenario")
        self.sheet.heading(f"{what} of the portfolios, and returns of the assets, in {size}")
        body = self._series(
            "Scenario",
            "Returns",
            problem.scenarios.returns,
            benchmark.returns if benchmark else None,
            outcome,
        )
        if benchmark:
            place = len(self.checked) + 1
            self.sheet.names["Benchmark_returns"] = xl_range_abs(body[0] - 1, place, body[-1] - 1, place)

    def write_history(self, weight_rows: range) -> None:
        """Each fall from the peak follows from the one above it. N() takes the heading for no fall."""
        problem, steps = self.problem, self.problem.scenarios.steps
        if steps is None or problem.steps(problem.limits.current) is None:
            return

        def fall(number: int, returns: str, behind: str, above: str) -> str:
            gain = f"SUMPRODUCT(Weights_{number},{returns})+$D${weight_rows[number - 1]}/Period_rows"
            return f"MAX(1-(1-N({above}))*MAX(1+{gain}{behind},0),0)"

        self.sheet.heading(
            "Drawdowns of the portfolios, and returns of the assets, in each row of the history"
        )
        self._series(
            "Row", "Drawdowns", steps, problem.relative_to.steps if problem.relative_to else None, fall
        )

    def _series(
        self,
        label: str,
        name: str,
        returns: Floats,
        benchmark: Floats | None,
        formula: Callable[[int, str, str, str], str],
    ) -> range:
        """A column for each portfolio, under a numbered `name`, beside the benchmark's and assets' returns.

        `formula` gets the portfolio's number, the row's returns, any taking off of the benchmark's return,
        and the cell above.
        """
        first, numbers = self.sheet.row + 1, range(1, len(self.checked) + 1)

        def cells(row: int) -> list[object]:
            behind = f"-{xl_col_to_name(numbers.stop)}{row}" if self.problem.relative_to else ""
            span = self._cells(row, len(self.held))
            own = (Formula(formula(n, span, behind, f"{xl_col_to_name(n)}{row - 1}")) for n in numbers)
            return [row - first + 1, *own, None if benchmark is None else benchmark[row - first]]

        titles = [*common.names_of(self.checked), "" if benchmark is None else common.BENCHMARK]
        body = self._table(label, titles, self.held, map(cells, range(first, first + len(returns))))
        for row, values in zip(body, returns[:, self.held], strict=True):
            self.sheet.fill(row, self.first_column, values, _WORKING)
        for number in numbers:
            self.sheet.names[f"{name}_{number}"] = xl_range_abs(body[0] - 1, number, body[-1] - 1, number)
        return body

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
