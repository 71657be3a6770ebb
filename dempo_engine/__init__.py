"""DEMPO without a window: studies in, audited frontiers out.

`__all__` is the public API, described in docs/api.md. All submodules are internal.
"""

# ruff: noqa: F403, F405
from importlib import import_module
from typing import TYPE_CHECKING, Any

from dempo_engine.version import __version__

if TYPE_CHECKING:
    from dempo_engine._api import *

__all__ = [
    "AmbiguousInputError",
    "AssetRow",
    "DataSettings",
    "DempoError",
    "ForecastSettings",
    "Front",
    "GroupLimit",
    "HoldOutSettings",
    "InfeasibleError",
    "InputError",
    "Mandate",
    "Monitor",
    "Portfolio",
    "ReportSettings",
    "RiskSettings",
    "Run",
    "ScenarioSettings",
    "SearchSettings",
    "Selection",
    "StoppedError",
    "Study",
    "WalkForwardSettings",
    "__version__",
    "hold_out",
    "keep_improving",
    "least_risk_at",
    "most_return_at",
    "open_study",
    "read_data",
    "sample_study_path",
    "save_study",
    "solve",
    "walk_forward",
    "write_workbook",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the window and `dempo --help` start at once.
    if name in __all__:
        return getattr(import_module("dempo_engine._api"), name)
    raise AttributeError(f"module 'dempo_engine' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
