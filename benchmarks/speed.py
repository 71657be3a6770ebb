"""DEMPO beside its peers, on the same problems in one run.

    python -m benchmarks.speed [CASES] [--points 5] [--only N ...] [--assets 219]

CASES is a folder with a study mibtel-NAME.toml for each case named below. Without one, they are generated.
Needs the `benchmark` extra.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.generated import ASSETS, open_case
from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.settings import Mandate
from dempo_engine.search.frontier import solve_problem, warm_up
from dempo_engine.search.run import Run
from dempo_engine.study.problem import Problem, build_problem


@dataclass(frozen=True)
class Contest:
    case: str
    peer: str
    solve: Callable[[Problem, Floats], Floats]
    # A slow peer is timed on a few points, and its time scaled to all of them.
    slow: bool = False
    mandate: Mandate | None = None


# Each side's time is the median of its runs.
REPEATS, ENOUGH_SECONDS = 25, 5.0
TWELVE_HOLDINGS = Mandate(max_assets=12, buy_in=0.02, max_weight=0.25)
CONTESTS = (
    Contest("variance", "skfolio", peers.skfolio_points),
    Contest("variance", "PyPortfolioOpt", peers.pyportfolioopt_points),
    Contest("variance", "cvxcla", peers.cvxcla_points),
    Contest("es", "skfolio", peers.skfolio_points, slow=True),
    Contest("mandate-es", "HiGHS MILP", peers.highs_points, slow=True),
    Contest("es", "skfolio with SCIP", peers.skfolio_points, slow=True, mandate=TWELVE_HOLDINGS),
)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", type=Path, nargs="?")
    parser.add_argument("--assets", type=int, default=ASSETS, help="of the generated studies; 20 or more")
    parser.add_argument("--points", type=int, default=5, help="points on which a slow peer is timed")
    parser.add_argument("--only", type=int, nargs="+", help="rows to run, from 1; the last is NSGA-II")
    arguments = parser.parse_args()
    warm_up()
    print(
        "| Problem | Peer | Peer, s | DEMPO, s | Ratio | DEMPO's risk over the peer's, worst |\n"
        + "|---" * 6
        + "|"
    )
    for number, contest in enumerate(CONTESTS, 1):
        if not arguments.only or number in arguments.only:
            _race(contest, _run(arguments, contest.case, contest.mandate), arguments.points)
    if not arguments.only or len(CONTESTS) + 1 in arguments.only:
        _equal_time(_run(arguments, "var"))


def _run(arguments: argparse.Namespace, case: str, mandate: Mandate | None = None) -> Run:
    """The second of two runs, so that no import is timed."""
    source = arguments.cases / f"mibtel-{case}.toml" if arguments.cases else case
    study, data = open_case(source, arguments.assets)
    problem = build_problem(replace(study, mandate=mandate or study.mandate), data)
    solve_problem(problem)
    return solve_problem(problem)


def _race(contest: Contest, run: Run, few: int) -> None:
    front, problem = run.front, run.problem
    # The middles of equal parts of the frontier. The very top is out of some peers' numerical reach.
    sample = (
        ((np.arange(few) + 0.5) * len(front) / few).astype(int) if contest.slow else np.arange(len(front))
    )
    levels = np.minimum(front.returns[sample], front.returns[-1] - 1e-7)
    if not contest.slow:
        contest.solve(problem, levels[:2])
    theirs: list[float] = []
    while len(theirs) < REPEATS and sum(theirs) < ENOUGH_SECONDS:
        started = time.perf_counter()
        weights = contest.solve(problem, levels)
        theirs.append(time.perf_counter() - started)
    ours = [run.seconds]
    while len(ours) < REPEATS and sum(ours) < ENOUGH_SECONDS:
        ours.append(solve_problem(problem).seconds)
    seconds, own = np.median(theirs) * len(front) / len(sample), np.median(ours)
    excess = (front.risks[sample] / problem.risk(weights) - 1).max()
    name = contest.case + (", 12 holdings of 2-25%" if contest.mandate else "")
    peer = contest.peer + (f", scaled from {few} points" if contest.slow else "")
    row = f"{seconds:.3g} | {own:.3g} | {seconds / own:,.1f} | {excess:+.3%}"
    print(f"| {name} | {peer} | {row} |", flush=True)


def _equal_time(run: Run) -> None:
    problem = run.problem
    weights = peers.pymoo_front(problem, run.seconds)
    # Against each of its portfolios stands DEMPO's next one with at least that return.
    rival = np.minimum(
        np.searchsorted(run.front.returns, problem.expected_return(weights)), len(run.front) - 1
    )
    excess = run.front.risks[rival] / problem.risk(weights) - 1
    both = f"{run.seconds:.3g} | " * 2
    row = f"{both}equal time | {excess.max():+.1%} (mean {excess.mean():+.1%})"
    print(f"| var | pymoo NSGA-II with repair | {row} |")


if __name__ == "__main__":
    main()
