"""Small problems for tests, and the way to reference data kept outside the project."""

from pathlib import Path

import numpy as np
import pytest

from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.mandate.settings import Mandate
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.study.problem import build_problem
from dempo_engine.study.search_settings import SearchSettings
from dempo_engine.study.settings import Study

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is not beside the project")


def random_returns(assets=8, scenarios=120, seed=0):
    """Fat-tailed returns with one common factor, in which more risk earns more."""
    rng = np.random.default_rng(seed)
    spread = rng.uniform(0.02, 0.08, assets)
    shocks = 0.6 * rng.standard_t(5, (scenarios, 1)) + 0.8 * rng.standard_t(5, (scenarios, assets))
    return (shocks - shocks.mean(axis=0)) * spread * 0.7 + spread * rng.uniform(0.05, 0.3, assets)


def make_problem(
    returns=None, mandate=None, *, measure="es", confidence=0.95, convention="standard", **search
):
    """A problem over assets named A0, A1, ...; further keywords are search settings."""
    returns = random_returns() if returns is None else np.asarray(returns, dtype=float)
    data = ScenarioTable(assets=tuple(f"A{i}" for i in range(returns.shape[1])), values=returns)
    study = Study(
        mandate=mandate or Mandate(),
        risk=RiskSettings(measure=measure, confidence=confidence, convention=convention),
        search=SearchSettings(**{"effort": "quick", "points": 20} | search),
    )
    return build_problem(study, data)
