"""`dempo run`: a study file to a frontier."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dempo_engine.cli.common import (
    conflict_written_to,
    held,
    print_table,
    progress_bar,
    require_folders,
    write_json,
)
from dempo_engine.cli.study_flags import add_study_flags, given, open_given_study, share
from dempo_engine.common.errors import InfeasibleError, InputError
from dempo_engine.common.formatting import count, in_sentence, percent
from dempo_engine.risk.registry import MEASURES

if TYPE_CHECKING:
    from dempo_engine.common.arrays import Floats
    from dempo_engine.common.monitor import Monitor
    from dempo_engine.search.front import Front
    from dempo_engine.search.run import Portfolio, Run

_ROWS_SHOWN = 11


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("run", help="compute the frontier of a study file or a project")
    search = add_study_flags(parser)
    search.add_argument("--threads", type=int, help="default: one a core; the result does not depend on it")
    measures = ", ".join(f"{key} ({in_sentence(kind.name)})" for key, kind in MEASURES.items()).replace(
        "%", "%%"
    )
    parser.add_argument("--measure", choices=list(MEASURES), help=f"replaces the study's measure: {measures}")
    output = parser.add_argument_group("output")
    output.add_argument("--json", type=Path, metavar="OUT", help="write every portfolio as JSON")
    output.add_argument("--xlsx", type=Path, metavar="OUT", help="write the committee workbook")
    output.add_argument("--pdf", type=Path, metavar="OUT", help="write the committee pack as a PDF")
    output.add_argument("--allocations", type=Path, metavar="OUT", help="write the proposals' weights as CSV")
    output.add_argument("--trades", type=Path, metavar="OUT", help="write the proposals' trades as CSV")

    proposals = parser.add_argument_group(
        "proposals",
        "Each may be repeated. With none: least risk, best return for the risk, and a middle point.",
    )
    for flag, kind, metavar, words in (
        ("--point", int, "N", "the Nth portfolio of the frontier, counted from least risk"),
        (
            "--target-return",
            share,
            "R",
            "the least risk at this in-sample return per holding period (0.01 or 1%%)",
        ),
        (
            "--target-risk",
            share,
            "R",
            "the most return at this in-sample risk per holding period (0.05 or 5%%)",
        ),
    ):
        proposals.add_argument(flag, type=kind, metavar=metavar, action="append", default=[], help=words)

    parser.set_defaults(handler=_run)


def _run(arguments: argparse.Namespace) -> None:
    from dempo_engine.analysis.cross_validation.expected import is_estimated, with_estimate
    from dempo_engine.analysis.picks import current_note
    from dempo_engine.analysis.what_if.stress import checked_stress_results, stress_gaps
    from dempo_engine.search.frontier import solve_problem
    from dempo_engine.study.editing import changed
    from dempo_engine.study.problem import build_problem

    require_folders(arguments.json, arguments.xlsx, arguments.pdf, arguments.allocations, arguments.trades)
    study, data = open_given_study(arguments)
    problem = build_problem(changed(study, "risk", **given(arguments, "measure")), data)
    stresses = checked_stress_results(problem)
    with conflict_written_to(arguments.json):
        with progress_bar() as monitor:
            searching = 0.8 if is_estimated(problem) else 1.0
            run = solve_problem(problem, monitor.part(0.0, searching), threads=arguments.threads)
            run = with_estimate(run, monitor.part(searching, 1.0))
            targets = _solve_targets(run, arguments, monitor)
        _print_frontier(run, targets)
        allowed = _allowed_part(run)
    for gap in stress_gaps(problem, stresses, allowed.weights):
        print(f"Stress test {gap}", file=sys.stderr)
    if arguments.json:
        write_json(arguments.json, _as_json(run, allowed, targets))
    proposals = _proposals(run, arguments.point, targets)
    if note := current_note(run, proposals):
        print(note)
    _write_reports(run, proposals, arguments)


def _allowed_part(run: "Run") -> "Front":
    """A relaxed reference may be shown, but only those of its portfolios that meet every rule are saved."""
    from dempo_engine.mandate.compliance import compliant
    from dempo_engine.mandate.conflicts.verdict import check_limits

    if (allowed := compliant(run.problem.limits, run.front.weights)).any():
        return run.front.subset(allowed)
    verdict = check_limits(run.problem.limits)
    if verdict.weights is None:
        raise verdict.error()
    raise InfeasibleError("None of these portfolios meets every rule. Use the automatic search.")


def _solve_targets(run: "Run", arguments: argparse.Namespace, monitor: "Monitor") -> dict[str, "Front"]:
    from dempo_engine.search.targets import least_risk_at, most_return_at

    by_return = {
        f"Return {percent(r, None)}": least_risk_at(run, r, monitor) for r in arguments.target_return
    }
    return by_return | {
        f"Risk {percent(r, None)}": most_return_at(run, r, monitor) for r in arguments.target_risk
    }


def _print_frontier(run: "Run", targets: dict[str, "Front"]) -> None:
    import numpy as np

    from dempo_engine.analysis.backtest.checks import in_sample_warning
    from dempo_engine.analysis.cross_validation.expected import estimate_words
    from dempo_engine.analysis.figures import cost_words
    from dempo_engine.analysis.picks import beats_rate, best_ratio, best_ratio_name, ratio_note
    from dempo_engine.analysis.portfolio.exposures import unclassified_warning
    from dempo_engine.search.verdict import quality_words

    problem, risk = run.problem, run.study.risk
    gain = risk.return_label if risk.relative else "Return"
    others = [
        key
        for key in MEASURES
        if key != risk.measure and np.isfinite(problem.risk(run.front.weights[0], key))
    ]
    header = [gain, risk.label(), "Proven limit", *map(risk.label, others)]
    if run.estimate:
        others = []
        header = [
            f"{gain} to expect",
            f"{risk.label()} to expect",
            f"{gain} in sample",
            "Risk in sample",
            "Proven limit",
        ]

    def row(name: str, front: "Front", index: int) -> list[str]:
        weights = front.weights[index]
        figures = [
            *_to_expect(run, weights).values(),
            front.returns[index],
            front.risks[index],
            front.bounds[index],
        ]
        figures += [float(problem.risk(weights, key)) for key in others]
        return [name, *map(percent, figures), str(np.count_nonzero(weights))]

    last = len(run.front) - 1
    shown = {round(last * step / (_ROWS_SHOWN - 1)) for step in range(_ROWS_SHOWN)}
    best = [best_ratio(run)] if run.estimate and beats_rate(run) else []
    rows = [row(str(index + 1), run.front, index) for index in sorted({*shown, *best})]
    rows += [row(name, front, 0) for name, front in targets.items()]
    found, horizon = count(len(run.front), "portfolio"), problem.scenarios.horizon.words
    whole = [each.name for each in map(risk.get, (risk.measure, *others)) if each.uses_history]
    exception = "".join(f" {name} is over the whole history." for name in whole)
    print(f"{found} in {run.seconds:.1f} s. Figures are per {horizon}, {cost_words(problem)}.{exception}")
    print_table(["Portfolio", *header, "Holdings"], rows)
    notes = [
        f"{best_ratio_name(problem.measure)}, by the figures to expect: portfolio {index + 1}."
        for index in best
    ]
    quality = quality_words(run)
    notes += [estimate_words(run), f"In sample, {in_sentence(quality)}" if run.estimate else quality]
    print(*filter(None, (*notes, in_sample_warning(run, ()), ratio_note(run))), sep="\n")
    every = np.vstack([front.weights for front in (run.front, *targets.values())])
    if warning := unclassified_warning(problem.limits, every):
        print(warning, file=sys.stderr)


def _to_expect(run: "Run", weights: "Floats") -> dict[str, float]:
    """Empty where the run has no estimate."""
    from dempo_engine.analysis.cross_validation.expected import to_expect
    from dempo_engine.search.run import Portfolio

    figures = to_expect(run, Portfolio.from_array("", run.assets, weights))
    return (
        {"return": figures.expected_return, "risk": figures.risk(run.study.risk.measure)} if figures else {}
    )


def _as_json(run: "Run", allowed: "Front", targets: dict[str, "Front"]) -> dict[str, Any]:
    from dempo_engine.analysis.what_if.stress import stress_losses, stress_results

    stresses = stress_results(run.problem)

    def entry(front: "Front", index: int) -> dict[str, Any]:
        bound, expected = float(front.bounds[index]), _to_expect(run, front.weights[index])
        return {
            **({"out_of_sample": expected} if expected else {}),
            "return": float(front.returns[index]),
            "risk": float(front.risks[index]),
            "bound": None if math.isnan(bound) else bound,
            "weights": held(run.assets, front.weights[index]),
            **({"stress": stress_losses(stresses, front.weights[index])} if stresses else {}),
        }

    result = {
        "portfolios": [entry(allowed, index) for index in range(len(allowed))],
        "seconds": run.seconds,
        "periods_a_year": run.problem.scenarios.horizon.per_year,
        "expected_returns": dict(zip(run.assets, run.problem.scenarios.mean.tolist(), strict=True)),
        "exact": run.front.exact,
        "ignored_rules": list(run.front.ignored_rules),
    }
    if run.no_estimate:
        result["no_out_of_sample"] = run.no_estimate
    if targets:
        result["targets"] = {name: entry(front, 0) for name, front in targets.items()}
    return result


def _proposals(run: "Run", points: list[int], targets: dict[str, "Front"]) -> tuple["Portfolio", ...]:
    from dempo_engine.analysis.picks import default_picks
    from dempo_engine.search.run import Portfolio

    for point in points:
        if not 1 <= point <= len(run.front):
            raise InputError(f"There is no portfolio {point}. Give --point from 1 to {len(run.front)}.")
    chosen = [run.portfolio(point - 1) for point in dict.fromkeys(points)]
    assets = run.problem.assets
    chosen += [
        Portfolio.from_array(name, assets, front.weights[0], run.name) for name, front in targets.items()
    ]
    return tuple(chosen) or default_picks(run)


def _write_reports(run: "Run", proposals: tuple["Portfolio", ...], arguments: argparse.Namespace) -> None:
    if arguments.xlsx:
        from dempo_engine.report.committee import write_workbook

        write_workbook(arguments.xlsx, run, proposals)
        print(f"The workbook is {arguments.xlsx.resolve()}")
    if arguments.pdf:
        from dempo_engine.report.committee import write_pdf

        if warning := write_pdf(arguments.pdf, run, proposals):
            print(warning, file=sys.stderr)
        print(f"The PDF is {arguments.pdf.resolve()}")
    if arguments.allocations or arguments.trades:
        from dempo_engine.report.csv_export import write_allocations, write_trades

        for path, write in ((arguments.allocations, write_allocations), (arguments.trades, write_trades)):
            if path:
                write(path, run, proposals)
