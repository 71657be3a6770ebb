"""The one door to every algorithm. No portfolio passes it without an audit."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from dempo_engine.common.errors import InfeasibleError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.reader import read_data
from dempo_engine.mandate.compliance import compliant
from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.search.stand_in import remeasured, rerun, stand_in
from dempo_engine.study.problem import Problem, build_problem
from dempo_engine.study.settings import Study


def search(
    problem: Problem, monitor: Monitor | None = None, *, resume: Run | None = None, threads: int | None = None
) -> Iterator[Front]:
    """Audited fronts, one a generation. After a stop it ends with the best found so far."""
    monitor = monitor or Monitor()
    found = False
    with repeatable_blas(), suppress(StoppedError):
        for front in _algorithm(problem, monitor, resume, threads):
            if len(front := audited(problem, front)):
                found = True
                yield front
    if not found:
        monitor.check()
        raise _why_none(problem, monitor)


def solve_problem(
    problem: Problem,
    monitor: Monitor | None = None,
    *,
    resume: Run | None = None,
    threads: int | None = None,
    on_front: Callable[[Front], None] | None = None,
) -> Run:
    """Search to the end. `resume` continues an earlier run of the same problem."""
    monitor = monitor or Monitor()
    started = time.perf_counter()
    for front in search(problem, monitor, resume=resume, threads=threads):
        if on_front:
            on_front(front)
    seconds = time.perf_counter() - started
    if resume is None:
        return Run(problem, front, seconds, stopped=monitor.stopped)
    return replace(
        resume,
        front=front,
        seconds=resume.seconds + seconds,
        stopped=monitor.stopped,
        continuations=resume.continuations + 1,
    )


def solve(
    study: Study,
    data: Dataset | None = None,
    monitor: Monitor | None = None,
    *,
    threads: int | None = None,
    on_front: Callable[[Front], None] | None = None,
) -> Run:
    """The frontier of a study. Its files are read unless `data` is given."""
    study = validate(study)
    problem = build_problem(study, read_data(study.data, monitor) if data is None else data)
    return solve_problem(problem, monitor, threads=threads, on_front=on_front)


def keep_improving(run: Run, monitor: Monitor | None = None, *, threads: int | None = None) -> Run:
    """The run, continued for as much effort again."""
    return solve_problem(run.problem, monitor, resume=run, threads=threads)


def audited(problem: Problem, front: Front) -> Front:
    """The front without any portfolio that breaks a rule, unless it is a labelled reference."""
    if front.ignored_rules or not len(front):
        return front
    kept = compliant(problem.limits, front.weights)
    return front if kept.all() else front.subset(kept)


def warm_up() -> None:
    """Compile every kernel, or load it from the disk cache."""
    from dempo_engine.search.rehearsal import REHEARSALS

    for rehearsal in REHEARSALS:
        rehearsal()


def _algorithm(
    problem: Problem, monitor: Monitor, resume: Run | None, threads: int | None
) -> Iterator[Front]:
    if other := stand_in(problem):
        return (
            remeasured(front, problem)
            for front in _algorithm(other, monitor, resume and rerun(resume, other), threads)
        )
    algorithm = problem.study.search.algorithm
    if algorithm == "qp":
        from dempo_engine.search.baselines.markowitz import markowitz

        return markowitz(problem, monitor)
    # Only `dempo` can start from a front, so it continues the other searches' runs too.
    if algorithm == "nsga2" and not resume:
        from dempo_engine.search.baselines.nsga2 import nsga2

        return nsga2(problem, monitor)
    if algorithm == "dempo-2008" and not resume:
        from dempo_engine.search.baselines.evolution import dempo_2008

        return dempo_2008(problem, monitor)
    from dempo_engine.search.dempo.stages import dempo

    return dempo(problem, monitor, resume, threads)


def _why_none(problem: Problem, monitor: Monitor) -> InfeasibleError:
    from dempo_engine.mandate.conflicts.verdict import check_limits

    verdict = check_limits(problem.limits, monitor)
    if verdict.weights is None:
        return verdict.error()
    return InfeasibleError(
        f"The rules can all hold, but `{problem.study.search.algorithm}` found no portfolio that meets them. "
        "Use the automatic search, or loosen the tightest rule."
    )
