"""How time and memory grow with the data. Each size runs in a process of its own.

    python -m benchmarks.scale [STUDY.toml...] [--sizes 1x1 10x1 1x10]

A size is the multiple of the study's assets and of its scenarios. New assets are old ones mixed with a
shuffled other; new scenarios mix two old ones. With no study, four are generated. Needs a system with the
`resource` module.
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.generated import CASES, open_case
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.search.frontier import solve_problem, warm_up
from dempo_engine.study.problem import Problem, build_problem


def enlarged(problem: Problem, assets: int, scenarios: int) -> Problem:
    """Means and volatilities stay about the same. A new asset takes its model's row, but is not held."""
    rng, mean = np.random.default_rng(0), problem.scenarios.mean
    old = shocks = problem.scenarios.returns - mean
    if (extra := scenarios - len(old)) > 0:
        first, second = rng.integers(len(old), size=(2, extra))
        shocks = np.vstack((old, 0.9 * old[first] + 0.44 * old[second]))
    models = np.arange(assets) % len(mean)
    returns = np.empty((scenarios, assets))
    for column, model in enumerate(models):
        own = shocks[:, model]
        mixed = own if column == model else 0.8 * own + 0.6 * rng.permutation(own)
        returns[:, column] = mixed + mean[model] * (1 if column == model else rng.uniform(0.7, 1.1))
    np.maximum(returns, -0.95, out=returns)

    names = [problem.assets[m] + ("" if c == m else f" {c}") for c, m in enumerate(models)]
    mandate = problem.study.mandate
    by_name = {row.name: row for row in mandate.assets}
    copies = (
        replace(by_name[problem.assets[model]], name=name, current=None)
        for name, model in list(zip(names, models, strict=True))[len(mean) :]
        if problem.assets[model] in by_name
    )
    study = replace(problem.study, mandate=replace(mandate, assets=(*mandate.assets, *copies)))
    return build_problem(study, ScenarioTable(assets=tuple(names), values=returns))


def measure(case: Path | str, size: str) -> tuple[int, int, float, float]:
    """Assets, scenarios, seconds and peak megabytes."""
    warm_up()
    problem = build_problem(*open_case(case))
    scenarios, assets = problem.scenarios.returns.shape
    wider, deeper = map(float, size.split("x"))
    if (wider, deeper) != (1, 1):
        assets, scenarios = round(assets * wider), round(scenarios * deeper)
        problem = enlarged(problem, assets, scenarios)
    seconds = solve_problem(problem).seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return assets, scenarios, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", type=Path, nargs="*")
    parser.add_argument("--sizes", nargs="+", default=["1x1", "10x1", "1x10"], help="ratios are to the first")
    arguments = parser.parse_args()
    print("| Study | Assets × scenarios | Seconds | Ratio | Peak MB | Ratio |\n" + "|---" * 6 + "|")
    for case in arguments.studies or CASES:
        first = None
        for size in arguments.sizes:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                assets, scenarios, seconds, peak = process.submit(measure, case, size).result()
            first = first or (seconds, peak)
            figures = f"{seconds:.3g} | {seconds / first[0]:.1f} | {peak:,.0f} | {peak / first[1]:.1f}"
            print(f"| {Path(case).stem} | {assets:,} × {scenarios:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
