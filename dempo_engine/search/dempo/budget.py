"""How much a search may do. It is counted in work and never in seconds, so that a seed repeats."""

from dataclasses import dataclass

from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import Effort

# Seeding and spacing come on top, which brings quick to about a fifth of standard.
_EFFORT_SHARE: dict[Effort, float] = {"quick": 0.1, "standard": 1.0, "thorough": 11.0}
# Robust scenarios have little noise to fit, so this share of the work finds as much.
_ROBUST_SHARE = 0.25
# At standard effort, up to this size of problem.
_ASSETS, _SCENARIOS = 250, 1000
_WORK, _WORK_EACH, _GENERATIONS, _ANNEALING_MOVES = 2.4e10, 1.5e7, 200, 90_000
_PATIENCE = 8


@dataclass(frozen=True)
class Budget:
    """The search ends at `work` multiplications or, where subproblems are cheap, at `generations`."""

    work: float
    generations: float
    # So many generations in a row that gain next to nothing end a stage.
    patience: float
    annealing_moves: int
    # Multiplications for one subproblem of a usual size.
    work_each: float

    @classmethod
    def of(cls, problem: Problem, share: float = 1.0) -> "Budget":
        """Larger problems get more, though less than in proportion to their data."""
        scenarios, assets = problem.scenarios.returns.shape
        effort = _EFFORT_SHARE[problem.study.search.effort]
        if problem.scenarios.robust:
            share *= max(_ROBUST_SHARE, _EFFORT_SHARE["quick"] / effort)
        width, depth = assets / _ASSETS, scenarios / _SCENARIOS
        return cls(
            work=_WORK * effort * share * max(width, 1.0) ** 0.75 * max(depth, 1.0) ** 0.6,
            generations=_GENERATIONS * effort * share * max(width, 1.0) ** 0.15,
            patience=_PATIENCE * (effort * share) ** 0.6 * max(width, 1.0) ** 0.15,
            annealing_moves=int(
                _ANNEALING_MOVES * effort**0.4 * max(width, 0.05) ** (0.5 if width < 1 else 0.33)
            ),
            work_each=_WORK_EACH * effort**0.6,
        )
