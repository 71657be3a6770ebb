"""Whether stated correlations can all be true, and the nearest ones that can."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dempo_engine.common.arrays import Floats, read_only
from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import Assumptions

# Rounding alone leaves an eigenvalue of a singular matrix this far below zero.
_ROUNDING = 1e-9
# Several workers ask at once after an edit; the later ones then find the answer cached.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, eq=False)
class CorrelationRepair:
    """The nearest valid matrix, and how far it lies from the stated one."""

    matrix: Floats
    pair: tuple[str, str]
    stated: float
    repaired: float
    mean_change: float

    @property
    def words(self) -> str:
        return (
            f"The nearest valid matrix moves a correlation by {self.mean_change:.2g} on average, and by "
            f"{abs(self.repaired - self.stated):.2g} at most ({self.pair[0]} with {self.pair[1]}, from "
            f"{self.stated:.3f} to {self.repaired:.3f})."
        )


class InvalidCorrelationError(InputError):
    """The stated correlations contradict each other. `repair` is the offer of valid ones."""

    def __init__(self, repair: CorrelationRepair) -> None:
        self.offer = (
            "The stated correlations cannot all be true: some portfolio would have a negative variance. "
            f"{repair.words}"
        )
        super().__init__(
            f"{self.offer} Accept it on the Forecasts page, or with `repair_correlation = true` under "
            "[forecast] in the study file."
        )
        self.repair = repair


def correlation_repair(assumptions: Assumptions) -> CorrelationRepair | None:
    """None where the matrix is positive semi-definite as it stands."""
    # Keyed by content: every edit of a study asks again, about the same matrix.
    with _one_at_a_time:
        return _repair(assumptions.assets, np.asarray(assumptions.correlation, dtype=float).tobytes())


@lru_cache(maxsize=2)
def _repair(assets: tuple[str, ...], content: bytes) -> CorrelationRepair | None:
    stated = np.frombuffer(content).reshape(len(assets), len(assets))
    if len(assets) < 2 or np.linalg.eigvalsh(stated)[0] >= -_ROUNDING:
        return None
    matrix = nearest_correlation(stated)
    change = np.abs(matrix - stated)
    row, column = sorted(divmod(int(change.argmax()), len(assets)))
    return CorrelationRepair(
        read_only(matrix),
        (assets[row], assets[column]),
        float(stated[row, column]),
        float(matrix[row, column]),
        float(change[np.triu_indices(len(assets), 1)].mean()),
    )


def nearest_correlation(stated: Floats) -> Floats:
    """The correlation matrix nearest in the Frobenius norm.

    Solved through its smooth dual: minimise |(stated + diag(y))+|^2 / 2 - sum(y), where + drops
    the negative eigenvalues.
    """
    from scipy.optimize import minimize

    def positive_root(shift: Floats) -> Floats:
        values, vectors = np.linalg.eigh(stated + np.diag(shift))
        return vectors * np.sqrt(np.maximum(values, 0))

    def dual(shift: Floats) -> tuple[float, Floats]:
        squares = positive_root(shift) ** 2
        return (squares.sum(axis=0) ** 2).sum() / 2 - shift.sum(), squares.sum(axis=1) - 1

    options = {"gtol": 1e-8, "ftol": 0.0, "maxiter": 200}
    root = positive_root(
        minimize(dual, np.zeros(len(stated)), jac=True, method="L-BFGS-B", options=options).x
    )
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    matrix = root @ root.T
    np.fill_diagonal(matrix, 1.0)
    return matrix
