"""A run: a front together with the problem that made it. And a portfolio taken from one."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, percent
from dempo_engine.common.plain_values import to_plain
from dempo_engine.mandate.stress import as_searched
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.search.front import Front
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study

AimKind = Literal[
    "place", "least-risk", "best-ratio", "middle", "current-risk", "current-return", "return", "risk"
]


@dataclass(frozen=True)
class Aim:
    """Why a point was chosen, so that the same one can be chosen on another frontier.

    `value` is a place along the frontier, from 0 to 1, or a target "return" or "risk" per holding period.
    """

    kind: AimKind
    value: float = 0.0
    # Of a target: the terms that it is stated in, and the `front_digest` of the run that it was solved from.
    horizon: Horizon | None = None
    risk: RiskSettings | None = None
    front: str = ""
    # Whether it was met by the figures to expect, and not by those in sample.
    out_of_sample: bool = False

    @property
    def is_target(self) -> bool:
        return self.kind in ("return", "risk")


@dataclass(frozen=True)
class Portfolio:
    """Named weights by asset, so that they keep their meaning when the data or the rules change."""

    name: str
    weights: Mapping[str, float] = field(hash=False)
    # Where it came from, in words: a run's name, or "Edited by hand".
    origin: str = ""
    aim: Aim | None = field(default=None, repr=False)
    # The `basis` of the run that it was found on or edited beside.
    basis: str = field(default="", repr=False)

    @classmethod
    def from_array(cls, name: str, assets: Sequence[str], weights: Floats, origin: str = "") -> "Portfolio":
        return cls(name, {assets[i]: float(weights[i]) for i in np.flatnonzero(weights).tolist()}, origin)

    def array(self, assets: Sequence[str]) -> Floats:
        """The weights in the order of `assets`, which must include all that is held."""
        missing = sorted({asset for asset, weight in self.weights.items() if weight} - set(assets))
        if missing:
            raise InputError(
                f'"{self.name}" holds {", ".join(missing)}, which the data in use does not have. '
                "Bring those assets back in, or leave this portfolio out."
            )
        return np.array([self.weights.get(asset, 0.0) for asset in assets])


@dataclass(frozen=True, kw_only=True, eq=False)
class ExpectedFigures:
    """One value a portfolio, per holding period and after costs. `risks` is in the study's measure."""

    returns: Floats
    risks: Floats
    # The risks under every measure, by its key.
    measures: Mapping[str, Floats]
    # None without a benchmark.
    tracking_errors: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class OutOfSample(ExpectedFigures):
    """The figures to expect at each point of a run's front."""

    # (points, assets): each weight's range over the folds and the portfolio itself.
    lowest_weights: Floats
    highest_weights: Floats
    # How they were found, in a sentence or two.
    description: str
    # The `front_digest` of the run that they are for.
    front: str


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`seconds` is the time of the search alone; `stopped` marks a run that was cut short."""

    problem: Problem
    front: Front
    seconds: float
    name: str = "Run"
    stopped: bool = False
    # How many times "Keep improving" continued it.
    continuations: int = 0
    # Why a stored run is no longer what this release would give.
    caution: str = ""
    # The figures to expect, or why there can be none. Neither is set until they are asked for.
    estimate: OutOfSample | None = None
    no_estimate: str = ""

    def __post_init__(self) -> None:
        # A run that is copied with another front must not keep the old one's figures.
        if self.estimate and self.estimate.front != self.front_digest:
            object.__setattr__(self, "estimate", None)

    def __repr__(self) -> str:
        front = self.front
        risk, per = self.study.risk, f"per {self.horizon.words}"
        over = "over the history" if risk.get().uses_history else per
        spans = ((risk.return_label, front.returns, per), (risk.label(), front.risks, over))
        lines = [
            f"<Run {self.name!r}: {count(len(front), 'portfolio')} from {count(len(self.assets), 'asset')} "
            f"in {self.seconds:.1f} s{', stopped early' * self.stopped}",
            *(
                f"{name}: {percent(values[0])} to {percent(values[-1])} {span}"
                for name, values, span in spans
                if len(values)
            ),
        ]
        return "\n  ".join(lines) + ">"

    @property
    def study(self) -> Study:
        return self.problem.study

    @property
    def assets(self) -> tuple[str, ...]:
        return self.problem.assets

    @property
    def horizon(self) -> Horizon:
        return self.problem.scenarios.horizon

    @property
    def leading(self) -> OutOfSample | Front:
        """The `returns` and `risks` to choose by: those to expect, where there are any."""
        return self.estimate or self.front

    @cached_property
    def basis(self) -> str:
        """A digest of the settings and the scenarios. It outlasts a new name, and being improved."""
        mandate = as_searched(self.study.mandate)
        study = replace(self.study, data=Study().data, report=Study().report, mandate=mandate)
        return _digest(repr((to_plain(study), self.assets)).encode() + self.problem.scenarios.mean.tobytes())

    @cached_property
    def front_digest(self) -> str:
        return _digest(self.front.returns.tobytes() + self.front.risks.tobytes())

    def portfolio(self, index: int, name: str | None = None) -> Portfolio:
        index = range(len(self.front))[index]
        aim = Aim("place", index / max(len(self.front) - 1, 1))
        return self.found(name or f"Portfolio {index + 1}", self.front.weights[index], aim)

    def found(self, name: str, weights: Floats, aim: Aim) -> Portfolio:
        """These weights as a portfolio that knows where it came from."""
        return replace(Portfolio.from_array(name, self.assets, weights, self.name), aim=aim, basis=self.basis)

    def weights_of(self, portfolio: Portfolio) -> Floats | None:
        """In the order of the run's assets; None where it lacks one that is held."""
        try:
            return portfolio.array(self.assets)
        except InputError:
            return None

    def index_of(self, portfolio: Portfolio) -> int | None:
        """Which of the frontier's points the portfolio is, if any."""
        if (weights := self.weights_of(portfolio)) is None:
            return None
        same = np.abs(self.front.weights - weights).max(axis=1) <= 1e-12
        return int(same.argmax()) if same.any() else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
