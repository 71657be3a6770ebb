"""A front: portfolios that no other beats on both return and risk."""

from dataclasses import dataclass, fields, replace

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints, read_only
from dempo_engine.common.formatting import count, percent


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Front:
    """Distinct portfolios in order of return. `weights` is (portfolios, assets); nothing is writable."""

    weights: Floats
    returns: Floats
    risks: Floats
    # A proven lower limit on the risk at each return; NaN where there is no proof.
    bounds: Floats
    # True where the frontier breaks between a portfolio and the next, so that no line joins them.
    gap_after: Bools
    generation: int = 0
    # Every portfolio is proved optimal.
    exact: bool = False
    # The rules that the algorithm could not state. With any, the portfolios are a reference only.
    ignored_rules: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if isinstance(value, np.ndarray):
                object.__setattr__(self, item.name, read_only(value.copy()))

    def __len__(self) -> int:
        return len(self.returns)

    def __repr__(self) -> str:
        spans = (" to ".join(map(percent, (*ends[:1], *ends[-1:]))) for ends in (self.returns, self.risks))
        return "<Front of {}: return {}, risk {}>".format(count(len(self), "portfolio"), *spans)

    def subset(self, kept: Bools | Ints) -> "Front":
        arrays = ("weights", "returns", "risks", "bounds", "gap_after")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    @property
    def excess_over_bound(self) -> Floats:
        """How far each risk may at most be above the best possible, as a share; NaN where unknown."""
        excess = np.maximum(self.risks - self.bounds, 0.0)
        share = excess / np.where(self.bounds > 0, self.bounds, np.nan)
        return np.where(excess <= 1e-10, 0.0, share)


def non_dominated(returns: Floats, risks: Floats, tolerance: float = 1e-11) -> Ints:
    """Indices of the distinct points that no other beats, in order of return."""
    order = np.lexsort((risks, -returns))
    least_so_far = np.minimum.accumulate(np.concatenate(([np.inf], risks[order])))[:-1]
    kept = order[risks[order] < least_so_far - tolerance][::-1]
    # Of two returns that differ only by rounding, the earlier has the lower risk.
    return kept[np.diff(returns[kept], prepend=-np.inf) > tolerance]
