"""The experiments of Krink and Paterlini (2008) on any data: tables 2 to 5, A.2 and A.3, figures 4 to 6."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import PERCENT_SHORT
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.table import Cell, Table
from dempo_engine.comparison.indicators import best_of, excess_risk
from dempo_engine.comparison.results import Comparison, EntrantResult, Indicator, compare
from dempo_engine.comparison.settings import PAPER_CR, PAPER_PC, entrants_for
from dempo_engine.comparison.subject import StudySubject
from dempo_engine.comparison.tables import (
    INDICATORS,
    STATISTICS,
    TEST_HELP,
    indicator_table,
    line_shares,
    statistics,
    titled_table,
)
from dempo_engine.comparison.testbed import TEST_PROBLEMS
from dempo_engine.data.dataset import Dataset
from dempo_engine.search.frontier import solve_problem
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import Problem, build_problem
from dempo_engine.study.search_settings import Algorithm
from dempo_engine.study.settings import Study

_RIVALS = ("dempo-2008", "nsga2")
_IN_THE_PAPER: tuple[Indicator, ...] = ("area", "gamma", "delta")
# The settings of table 5 and appendix A.
_CR, _PC = 0.4, 0.7
_FIGURE_6_CAP = 0.3
_TAIL_NAMES: dict[str, str] = {"var": "VaR", "es": "ES"}


@dataclass(frozen=True, eq=False)
class PaperSeries:
    name: str
    risks: Floats
    returns: Floats
    joined: bool = False


@dataclass(frozen=True, eq=False)
class PaperFigure:
    title: str
    x_title: str
    y_title: str
    series: tuple[PaperSeries, ...]
    # What the picture shows, in numbers.
    table: Table


@dataclass(frozen=True, eq=False)
class Reproduction:
    description: str
    tables: tuple[Table, ...]
    figures: tuple[PaperFigure, ...]


def reproduce(
    study: Study, data: Dataset, runs: int, monitor: Monitor | None = None, *, threads: int | None = None
) -> Reproduction:
    """`study` gives the data, the scenarios and the budget. Raises `StoppedError` on a stop."""
    monitor = monitor or Monitor()
    problem = build_problem(changed(study, "risk", measure="variance"), data)
    tails = (
        _tail_figure(5, study, data, monitor.part(0.0, 0.01, "Figure 5")),
        _tail_figure(
            6, changed(study, "mandate", max_weight=_FIGURE_6_CAP), data, monitor.part(0.01, 0.02, "Figure 6")
        ),
    )
    entrants = entrants_for(_RIVALS, study.search, cr=PAPER_CR, pc=PAPER_PC)
    sweep = compare(StudySubject(problem), entrants, runs, monitor.part(0.02, 0.8), threads=threads)
    pair = entrants_for(_RIVALS, study.search, cr=[_CR], pc=[_PC])
    appendix = []
    for place, subject in enumerate(TEST_PROBLEMS.values()):
        stage = monitor.part(0.8 + 0.04 * place, 0.84 + 0.04 * place, subject.name)
        appendix.append(compare(subject, pair, runs, stage, threads=threads))
    monitor.check()
    return Reproduction(
        f"{sweep.caption.title}: {sweep.caption.description} Runs of each setting: {runs:,}.",
        (*_portfolio_tables(sweep), *_appendix_tables(appendix)),
        (_figure_4(sweep), *tails),
    )


def _chosen(sweep: Comparison, *, cr: Sequence[float] = (), pc: Sequence[float] = ()) -> list[EntrantResult]:
    wanted = [f"cr={value:g}" for value in cr] + [f"pc={value:g}" for value in pc]
    return [own for own in sweep.standings if own.entrant.swept in wanted]


def _portfolio_tables(sweep: Comparison) -> Iterator[Table]:
    for title, standings in (
        ("Table 2a. NSGA-II by probability of crossover", _chosen(sweep, pc=PAPER_PC)),
        ("Table 2b. DEMPO 2008 by crossover rate", _chosen(sweep, cr=PAPER_CR)),
        ("Table 3. DEMPO 2008 against NSGA-II", _chosen(sweep, cr=(0.2, 0.3, 0.4, 0.9), pc=PAPER_PC[1:5])),
    ):
        rows = (
            (own.name, *line_shares(own.unbeaten, own.beats_all)) for own in sweep.among(standings).standings
        )
        yield titled_table(title, ("Algorithm", *TEST_HELP), tuple(rows))
    yield _pooled_table("Table 4. Over cr 0.2 to 0.8 and pc 0.3 to 0.9", sweep, PAPER_CR[:-1], PAPER_PC)
    yield _pooled_table(f"Table 5. At cr {_CR} and pc {_PC}", sweep, [_CR], [_PC])


def _pooled_table(title: str, sweep: Comparison, cr: Sequence[float], pc: Sequence[float]) -> Table:
    pools = {"DEMPO 2008": _chosen(sweep, cr=cr), "NSGA-II": _chosen(sweep, pc=pc)}
    keys: tuple[Indicator, ...] = (*_IN_THE_PAPER, "excess_risk")
    rows = (
        (INDICATORS[key].name, name, *statistics(np.concatenate([own.figures[key] for own in pool]), key))
        for key in keys
        for name, pool in pools.items()
    )
    return titled_table(title, ("Measure", "Algorithm", *STATISTICS), tuple(rows))


def _appendix_tables(appendix: Sequence[Comparison]) -> Iterator[Table]:
    entries = [(comparison.caption.title, own) for comparison in appendix for own in comparison.standings]
    rows = ((title, own.name, *line_shares(own.unbeaten, own.beats_all)) for title, own in entries)
    yield titled_table("Table A.2. The test problems", ("Problem", "Algorithm", *TEST_HELP), tuple(rows))
    headings = (heading for key in _IN_THE_PAPER for heading in (INDICATORS[key].name, "Deviation"))
    rows = (
        (
            title,
            own.name,
            *(number for key in _IN_THE_PAPER for number in statistics(own.figures[key], key)[1::2]),
        )
        for title, own in entries
    )
    yield titled_table(
        "Table A.3. Means and standard deviations", ("Problem", "Algorithm", *headings), tuple(rows)
    )


def _figure_4(sweep: Comparison) -> PaperFigure:
    """Of each algorithm, the run with the median area."""
    caption, pair = sweep.caption, _chosen(sweep, cr=[_CR], pc=[_PC])
    series = [PaperSeries("Markowitz QP", *caption.drawn(sweep.reference), joined=True)]
    for own in pair:
        typical = own.trials[np.argsort(own.figures["area"])[len(own.trials) // 2]]
        series.append(PaperSeries(own.name, *caption.drawn(typical.found.points)))
    table = replace(
        indicator_table(replace(sweep, standings=tuple(pair)), "seconds"), title="Figure 4. Seconds a run"
    )
    return PaperFigure(
        "Figure 4. Mean-variance frontiers", caption.x_title, caption.y_title, tuple(series), table
    )


def _tail_figure(number: int, study: Study, data: Dataset, monitor: Monitor) -> PaperFigure:
    """The portfolios of least VaR, shortfall and variance, each under both tail measures."""
    problem = build_problem(changed(study, "risk", convention="2008"), data)
    weights = {
        "DEMPO 2008 for VaR": _solved(problem, "dempo-2008", "var", monitor),
        "DEMPO 2008 for ES": _solved(problem, "dempo-2008", "es", monitor),
        "Markowitz QP": _solved(problem, "qp", "variance", monitor),
    }
    series, fronts = [], {}
    for name, members in weights.items():
        returns = problem.expected_return(members)
        for measure, short in _TAIL_NAMES.items():
            risks = problem.risk(members, measure)
            fronts[name, measure] = best_of(np.column_stack((risks, -returns)))
            # The paper minimises the distance from the mean, but draws the loss itself.
            series.append(PaperSeries(f"{short} of {name}", risks - returns, returns, name == "Markowitz QP"))
    rows = (
        (
            name,
            *(
                Cell(excess_risk(fronts[name, key], fronts["Markowitz QP", key]), format=PERCENT_SHORT)
                for key in _TAIL_NAMES
            ),
        )
        for name in list(weights)[:2]
    )
    cap = f", no asset above {study.mandate.max_weight:.0%}" if study.mandate.max_weight < 1 else ""
    horizon = problem.scenarios.horizon.words
    return PaperFigure(
        f"Figure {number}. Mean-VaR and mean-ES frontiers{cap}",
        f"Loss at 95% per {horizon}",
        f"Return per {horizon}",
        tuple(series),
        titled_table(
            f"Figure {number}. Risk against Markowitz QP at equal return",
            ("Portfolios", *_TAIL_NAMES.values()),
            tuple(rows),
            "Below 0 is less risk than the portfolios of least variance. Risk is from the mean.",
        ),
    )


def _solved(problem: Problem, algorithm: Algorithm, measure: str, monitor: Monitor) -> Floats:
    study = changed(changed(problem.study, "risk", measure=measure), "search", algorithm=algorithm)
    weights = solve_problem(replace(problem, study=study), monitor).front.weights
    monitor.check()
    return weights
