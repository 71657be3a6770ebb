"""Searching by a smoother measure, where the study's own would fit nothing but the draws' noise."""

from dataclasses import replace

import numpy as np

from dempo_engine.data.dataset import Assumptions
from dempo_engine.search.front import Front, non_dominated
from dempo_engine.search.run import Run
from dempo_engine.study.problem import Problem


def stand_in(problem: Problem) -> Problem | None:
    """Even draws stand for a smooth law, so what one of them happens to be is no information."""
    study = problem.study
    smooth = isinstance(problem.data, Assumptions) and study.scenarios.draws == "even"
    other = problem.measure.smoother() if smooth and study.search.algorithm in ("auto", "dempo") else None
    return problem.with_risk(measure=other.key, confidence=other.confidence) if other else None


def remeasured(front: Front, problem: Problem) -> Front:
    """The same portfolios under this problem's measure, for which nothing is proved."""
    risks = problem.risk(front.weights)
    front = replace(front, risks=risks, bounds=np.full(len(front), np.nan), exact=False)
    return front.subset(non_dominated(front.returns, risks))


def rerun(run: Run, problem: Problem) -> Run:
    return replace(run, problem=problem, front=remeasured(run.front, problem))
