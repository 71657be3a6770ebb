"""The few figures that head a portfolio, where there is no room for all."""

from dataclasses import replace

from dempo_engine.analysis import FigureColumn, Units, figure_columns
from dempo_engine.risk import MEASURES
from dempo_engine.study import Problem


def main_columns(problem: Problem, units: Units) -> tuple[FigureColumn, FigureColumn, FigureColumn]:
    """Return, the study's measure of risk, and their ratio."""
    columns = figure_columns(problem, units)
    return columns["return"], columns[problem.measure.key], columns["ratio"]


def benchmark_columns(problem: Problem, units: Units) -> list[FigureColumn]:
    """Tracking error, active share and information ratio. They are annualised, as mandates state them."""
    if problem.limits.benchmark is None:
        return []
    columns = figure_columns(problem, replace(units, yearly=True))
    spread = next(key for key, kind in MEASURES.items() if kind.uses_covariance)
    return [
        columns[key]
        for key in (spread if problem.relative_to else "other-risk", "active-share", "information")
    ]
