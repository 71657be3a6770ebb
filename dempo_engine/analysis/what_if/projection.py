"""Wealth over the years, if a portfolio's weights are kept: its range, and the chance of a target return."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from dempo_engine.analysis.cross_validation.expected import to_expect
from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.portfolio.profile import Profile
from dempo_engine.common.arrays import Floats, read_only
from dempo_engine.common.formatting import PERCENT, WHOLE, count, join_words, percent
from dempo_engine.common.table import Cell, Column, Table
from dempo_engine.data.dataset import Assumptions
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.search.run import Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.projection_settings import ProjectionSettings

PERCENTILES = (5, 25, 50, 75, 95)
_PATHS, _MOST_YEARS, _INDEX = 20_000, 30, 100.0
# A model of this kind cannot tell chances apart that are nearer than this to none or all.
_SUREST = 0.01


@dataclass(frozen=True, eq=False)
class Projection:
    """`wealth` is (PERCENTILES, years + 1), from 100."""

    name: str
    wealth: Floats
    # The median, a year.
    compound_return: float
    # That the compound return over all the years is at least the target; NaN without one.
    chance_of_target: float
    chance_of_running_out: float
    out_of_sample: bool

    @property
    def years(self) -> Floats:
        return np.arange(self.wealth.shape[1], dtype=float)


def can_project(problem: Problem) -> bool:
    return problem.scenarios.horizon.per_year is not None


def project_wealth(own: Profile, settings: ProjectionSettings, run: Run | None = None) -> Projection:
    """Lognormal, with the mean and volatility to expect where `run` has them. Needs `can_project`.

    A mean from a history of H years is itself uncertain, so t years' log return has the variance
    s² (t + t² / H).
    """
    per_year, years = own.problem.scenarios.horizon.per_year, settings.years
    assert per_year is not None
    expected = run and to_expect(run, own.portfolio)
    figures = expected or own.figures
    figures = figures.absolute or figures
    gross = max(1 + figures.expected_return, 1e-9)
    variance = math.log1p((figures.risk(Volatility.key) / gross) ** 2)
    drift, spread = per_year * (math.log(gross) - variance / 2), math.sqrt(per_year * variance)
    doubt = spread / math.sqrt(_years_of_evidence(own.problem))

    growth = np.exp(drift + doubt * _draws()[0] + spread * _draws()[1 : years + 1])
    wealth = np.ones((years + 1, _PATHS))
    for year in range(years):
        flow = (settings.contributions - settings.spending) * (1 + settings.growth) ** year
        wealth[year + 1] = np.maximum(wealth[year] * growth[year] + flow, 0.0)

    chance = math.nan
    if settings.target_return is not None:
        lead = drift - math.log1p(settings.target_return)
        error = math.hypot(spread / math.sqrt(years), doubt)
        chance = NormalDist().cdf(lead / error) if error else float(lead >= 0)
    fan = np.percentile(wealth, PERCENTILES, axis=1) * _INDEX
    ran_out = float((wealth[-1] == 0).mean())
    return Projection(own.name, fan, math.expm1(drift), chance, ran_out, expected is not None)


def _years_of_evidence(problem: Problem) -> float:
    """Infinite where the means are stated."""
    scenarios = problem.scenarios
    if not (scenarios.history and scenarios.independent_periods and scenarios.horizon.per_year):
        return math.inf
    return scenarios.independent_periods / scenarios.horizon.per_year


@cache
def _draws() -> Floats:
    """The same for every portfolio, so that chance never ranks them. The first row is for the mean."""
    half = np.random.default_rng(0).standard_normal((_MOST_YEARS + 1, _PATHS // 2))
    return read_only(np.hstack([half, -half]))


def projection_table(
    problem: Problem, projections: Sequence[Projection], settings: ProjectionSettings
) -> Table:
    """A row for each portfolio. Its note says what the figures rest on."""
    columns = [Column("Portfolio"), Column("Compound\nreturn", PERCENT, "The median, a year")]
    columns += [
        Column("5th\npercentile", WHOLE, "One outcome in twenty is worse"),
        Column("Median", WHOLE),
        Column("95th\npercentile", WHOLE, "One outcome in twenty is better"),
    ]
    rows: list[list[object]] = [
        [each.name, each.compound_return, *each.wealth[::2, -1].tolist()] for each in projections
    ]

    def add(title: str, tip: str, chances: list[float]) -> None:
        columns.append(Column(title, "0%", tip))
        for row, chance in zip(rows, chances, strict=True):
            row.append(Cell(chance, "<1%" if chance < _SUREST else ">99%" if chance > 1 - _SUREST else None))

    if settings.target_return is not None:
        title = f"Chance of\n{percent(settings.target_return, None)} a year"
        add(title, "Of at least this compound return", [it.chance_of_target for it in projections])
    if settings.spending > settings.contributions:
        tip = "That spending uses up everything"
        add("Chance of\nrunning out", tip, [it.chance_of_running_out for it in projections])
    title = f"Wealth after {count(settings.years, 'year')}, from {_INDEX:.0f}"
    return Table(columns, rows, title=title, note=_basis_words(problem, projections, settings))


def _basis_words(problem: Problem, projections: Sequence[Projection], settings: ProjectionSettings) -> str:
    if in_sample := [each.name for each in projections if not each.out_of_sample]:
        stated = isinstance(problem.data, Assumptions)
        said = [
            "From the assumptions, taken as certain."
            if stated
            else "From in-sample figures, which are likely too good."
        ]
        if len(in_sample) < len(projections):
            said = [f"From the figures to expect, but in sample for {join_words(in_sample)}."]
    else:
        said = ["From the figures to expect out of sample."]
    if math.isfinite(evidence := _years_of_evidence(problem)):
        said.append(f"The range allows for the error in a mean taken from {evidence:.1f} years of history.")
    if flow := settings.contributions - settings.spending:
        rising = f", changing by {percent(settings.growth, None)} a year" * bool(settings.growth)
        moved = "paid in" if flow > 0 else "spent"
        said.append(
            f"{percent(abs(flow), None)} of the starting wealth is {moved} at each year's end{rising}."
        )
    said.append(
        f"Weights are kept constant. Returns are {cost_words(problem)}, before fees, tax and inflation, "
        "and lognormal, though markets crash more often than that."
    )
    return " ".join(said)
