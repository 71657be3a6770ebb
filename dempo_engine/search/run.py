"""A run: a front together with the problem that made it. And a portfolio taken from one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.search.front import Front
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study


@dataclass(frozen=True)
class Portfolio:
    """Named weights by asset, so that they keep their meaning when the data or the rules change."""

    name: str
    weights: Mapping[str, float] = field(hash=False)
    # Where it came from, in words: a run's name, or "Edited by hand".
    origin: str = ""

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


@dataclass(frozen=True, eq=False)
class Run:
    """`seconds` is the time of the search alone; `stopped` marks a run that was cut short."""

    problem: Problem
    front: Front
    seconds: float
    name: str = "Run"
    stopped: bool = False
    # How many times "Keep improving" continued it.
    continuations: int = 0

    @property
    def study(self) -> Study:
        return self.problem.study

    @property
    def assets(self) -> tuple[str, ...]:
        return self.problem.assets

    def portfolio(self, index: int, name: str | None = None) -> Portfolio:
        name = name or f"Portfolio {range(len(self.front))[index] + 1}"
        return Portfolio.from_array(name, self.assets, self.front.weights[index], self.name)
