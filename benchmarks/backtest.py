"""What the figures and portfolios were worth in the year after the data, beside those of peers.

    python -m benchmarks.backtest [FOLDER] [--frequency weekly] [--convex] [--every 2]

FOLDER holds one CSV file of returns a market, which may be gzipped: a period, then a column an asset.
Without one, a market is generated. Once a year each contender gets the five years before, and its least-risk
portfolio is held through every one-month window of the next year.

  VaR breaches    the share of windows that lost more than the 95% VaR shown; 5% is right
  ES over shown   the realised shortfall, with each loss in units of the shortfall shown; 1 is right
  Return miss     the return shown less that realised, a year
  ES, Return      as realised, a month and a year
  Turnover        buys plus sales from one year to the next

The last table is the mean over the markets, weighted by their years.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np

from dempo_engine.analysis.cross_validation.estimate import out_of_sample
from dempo_engine.cli.common import print_table
from dempo_engine.common.arrays import Floats
from dempo_engine.data.dataset import PERIODS_PER_YEAR, History
from dempo_engine.data.periods import rows_between
from dempo_engine.data.settings import DataSettings, Frequency
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.horizon import usual_rows
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.search.frontier import solve
from dempo_engine.study.editing import changed
from dempo_engine.study.new import new_study_of
from dempo_engine.study.problem import Problem, build_problem
from dempo_engine.study.settings import Study

_YEARS_KNOWN = 5
_SHORTFALL = RiskSettings().get("es")
# A shortfall shown as nothing, or as a gain, is no unit to measure losses in.
_LEAST_SHOWN = 0.005
_COLUMNS = {
    "VaR breaches": ".1%",
    "ES over shown": ".2f",
    "Return miss": "+.1%",
    "ES": ".2%",
    "Return": ".1%",
    "Turnover": ".0%",
}


@dataclass(frozen=True)
class Shown:
    """A portfolio, and the figures that its user was given."""

    weights: Floats
    mean: float
    value_at_risk: float
    shortfall: float

    @classmethod
    def in_sample(cls, problem: Problem, weights: Floats) -> "Shown":
        risks = (float(problem.risk(weights, key)) for key in ("var", "es"))
        return cls(weights, float(problem.expected_return(weights)), *risks)


def _new_study(study: Study, plain: Problem) -> Shown:
    run = solve(study, plain.data)
    expected = out_of_sample(run)
    return Shown(
        run.front.weights[0], expected.returns[0], *(expected.measures[key][0] for key in ("var", "es"))
    )


def _historical(_: Study, plain: Problem) -> Shown:
    return Shown.in_sample(plain, solve(plain.study, plain.data).front.weights[0])


def _equal(_: Study, plain: Problem) -> Shown:
    return Shown.in_sample(plain, np.full(len(plain.assets), 1 / len(plain.assets)))


def _skfolio(measure: str) -> Callable[[Study, Problem], Shown]:
    """Its defaults, on the holding periods that DEMPO's historical method sees, with no limit on holdings."""

    def least_risk(study: Study, plain: Problem) -> Shown:
        from skfolio import RiskMeasure
        from skfolio.optimization import MeanRisk

        model = MeanRisk(risk_measure=RiskMeasure[measure], max_weights=study.mandate.max_weight)
        return Shown.in_sample(plain, model.fit(plain.scenarios.returns.copy()).weights_)

    return least_risk


CONTENDERS = {
    "DEMPO, new study": _new_study,
    "DEMPO, historical": _historical,
    "skfolio, least CVaR": _skfolio("CVAR"),
    "skfolio, least variance": _skfolio("VARIANCE"),
    "Equal weights": _equal,
}


def generated_market(years: int = 20, assets: int = 30, seed: int = 0) -> History:
    """Weekly returns with fat tails, a market and five sectors, whose volatility wanders."""
    random, rows = np.random.default_rng(seed), 52 * years
    heat = np.zeros((rows, 1))
    for row in range(1, rows):
        heat[row] = 0.97 * heat[row - 1] + random.normal(0, 0.08)
    market, sectors, own = (random.standard_t(5, (rows, columns)) for columns in (1, 5, assets))
    moves = 0.014 * market * random.uniform(0.5, 1.5, assets) + 0.008 * sectors[:, np.arange(assets) % 5]
    moves += own * random.uniform(0.012, 0.03, assets)
    return _history(np.expm1(0.001 + moves * np.exp(heat)), "weekly")


def backtest(market: History, *, convex: bool = False, every: int = 1) -> tuple[int, dict[str, Floats]]:
    """The years tested, and each contender's row of the table."""
    assert market.frequency is not None
    year, month, assets = PERIODS_PER_YEAR[market.frequency], usual_rows(market), len(market.assets)
    study = changed(new_study_of(market, DataSettings()), "search", effort="quick", points=21)
    study = changed(study, "mandate", max_weight=max(0.1, round(3 / assets, 2)))
    if not convex:
        study = changed(study, "mandate", max_assets=15, buy_in=0.02)
    historical = replace(study, scenarios=ScenarioSettings())
    starts = range(_YEARS_KNOWN * year, len(market.values) - year - month + 2, every * year)
    shown: dict[str, list[Shown]] = {name: [] for name in CONTENDERS}
    later = []
    for start in starts:
        plain = build_problem(historical, rows_between(market, start - _YEARS_KNOWN * year, start))
        for name, contender in CONTENDERS.items():
            shown[name].append(contender(study, plain))
        next_year = rows_between(market, start, start + year + month - 1)
        later.append(build_problem(historical, next_year).scenarios.returns)
    return len(starts), {name: _scores(each, later, year / month) for name, each in shown.items()}


def _scores(shown: list[Shown], later: list[Floats], months_a_year: float) -> Floats:
    outcomes = np.array([windows @ each.weights for each, windows in zip(shown, later, strict=True)])
    mean, value_at_risk, shortfall = np.array([[s.mean, s.value_at_risk, s.shortfall] for s in shown]).T
    return np.array(
        [
            np.mean(-outcomes > value_at_risk[:, None]),
            _SHORTFALL.of((outcomes / np.maximum(shortfall, _LEAST_SHOWN)[:, None]).ravel()),
            (mean.mean() - outcomes.mean()) * months_a_year,
            _SHORTFALL.of(outcomes.ravel()),
            outcomes.mean() * months_a_year,
            np.abs(np.diff([each.weights for each in shown], axis=0)).sum(axis=1).mean(),
        ]
    )


def _history(returns: Floats, frequency: Frequency) -> History:
    rows, assets = returns.shape
    names = tuple(f"Asset {number + 1}" for number in range(assets))
    return History(assets=names, periods=np.arange(rows), values=returns, kind="returns", frequency=frequency)


def _markets(folder: Path | None, stated: Frequency | None) -> Iterator[tuple[str, History]]:
    """A file's name gives its frequency, as `london-daily.csv` does. One that has none is passed over."""
    if folder is None:
        yield "Generated", generated_market()
        return
    for file in sorted((*folder.glob("*.csv"), *folder.glob("*.csv.gz"))):
        if frequency := next((each for each in get_args(Frequency) if each in file.name), stated):
            cells = np.loadtxt(file, dtype=str, delimiter=",", skiprows=1)
            yield file.name.split(".")[0], _history(cells[:, 1:].astype(float), frequency)


def _print(title: str, years: int, scores: dict[str, Floats]) -> None:
    rows = [[name, *map(format, row, _COLUMNS.values())] for name, row in scores.items()]
    print_table([f"{title}, {years} years", *_COLUMNS], rows)
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--frequency", choices=get_args(Frequency), help="for files whose names do not say")
    parser.add_argument("--convex", action="store_true", help="give DEMPO no limit on holdings either")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="test only every Nth year")
    args = parser.parse_args()
    results = []
    for name, market in _markets(args.folder, args.frequency):
        results.append(backtest(market, convex=args.convex, every=args.every))
        _print(name, *results[-1])
    if not results:
        parser.error("no CSV file's name says its frequency. Rename them, or give --frequency.")
    if len(results) > 1:
        years = [tested for tested, _ in results]
        means = {name: np.average([own[name] for _, own in results], 0, years) for name in CONTENDERS}
        _print("All markets", sum(years), means)


if __name__ == "__main__":
    main()
