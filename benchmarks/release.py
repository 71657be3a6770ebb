"""This checkout beside an earlier commit, on the same studies in one run.

    python -m benchmarks.release COMMIT [STUDY.toml...] [--seeds 1 2 3] [--size 2000 8000]

The two take turns, each in a process of its own. With no study, four are generated. `--size` enlarges each
study to so many assets and scenarios, as `benchmarks.scale` does. Needs a system with the `resource` module.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.generated import CASES, open_case
from benchmarks.scale import enlarged
from dempo_engine.data.settings import DataSettings
from dempo_engine.study.file import save_study
from dempo_engine.study.problem import build_problem

ROOT = Path(__file__).resolve().parent.parent
# Only the public API, which both sides have. A short search compiles and loads all that is timed.
RUN = """
import json, resource, sys
from dataclasses import replace
import dempo_engine as dempo

study, data = dempo.open_study(sys.argv[1])
dempo.solve(replace(study, search=replace(study.search, effort="quick", points=2)), data)
run = dempo.solve(replace(study, search=replace(study.search, seed=int(sys.argv[2]))), data)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps([run.seconds, peak, run.front.returns.tolist(), run.front.risks.tolist()]))
"""


def study_file(case: Path | str, size: list[int] | None, folder: Path) -> Path:
    if isinstance(case, Path) and not size:
        return case.resolve()
    problem = build_problem(*open_case(case))
    problem = enlarged(problem, *size) if size else problem
    table = np.column_stack((np.arange(len(problem.scenarios.returns)), problem.scenarios.returns))
    heading = ",".join(("scenario", *problem.assets))
    np.savetxt(folder / "data.csv", table, "%.6g", ",", header=heading, comments="")
    data = DataSettings(files=(folder / "data.csv",), kind="scenarios")
    save_study(replace(problem.study, data=data), folder / "study.toml")
    return folder / "study.toml"


def race(earlier: Path, study: Path, seed: int) -> tuple[float, float, float, float]:
    """The seconds then and now; the peak megabytes now; and the mean risk now over then, less one."""
    (then, _, levels, risks_then), (now, peak, returns, risks) = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", RUN, study, str(seed)], cwd=root, env=os.environ | {"PYTHONPATH": ""}
            )
        )
        for root in (earlier, ROOT)
    )
    # At the same even returns for both, so that neither gains from where its own points lie.
    even = np.linspace(levels[0], levels[-1], 200)
    excess = np.interp(even, returns, risks) / np.interp(even, levels, risks_then) - 1
    return then, now, peak, float(excess.mean())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("commit")
    parser.add_argument("studies", type=Path, nargs="*")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--size", type=int, nargs=2, metavar=("ASSETS", "SCENARIOS"))
    arguments = parser.parse_args()
    print("| Study | Then, s | Now, s | Ratio | Peak MB | Mean risk, now over then |\n" + "|---" * 6 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        earlier = Path(scratch, "earlier")
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(earlier, filter="data")
        for case in arguments.studies or CASES:
            study = study_file(case, arguments.size, Path(scratch))
            then, now, peak, excess = np.mean(
                [race(earlier, study, seed) for seed in arguments.seeds], axis=0
            )
            ratios.append(then / now)
            figures = f"{then:.3g} | {now:.3g} | {ratios[-1]:.1f} | {peak:,.0f} | {excess:+.3%}"
            print(f"| {Path(case).stem} | {figures} |", flush=True)
    print(f"Geometric mean of the ratios: {np.exp(np.log(ratios).mean()):.2f}")


if __name__ == "__main__":
    main()
