"""Lay a mandate over the assets in use."""

from collections.abc import Sequence

from dempo_engine.common.errors import InputError
from dempo_engine.mandate.faults import find_faults
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.places import rows_in_use
from dempo_engine.mandate.settings import Mandate
from dempo_engine.scenarios.scenario_set import Scenarios


def resolve_mandate(
    mandate: Mandate, assets: Sequence[str], known_assets: Sequence[str], scenarios: Scenarios | None = None
) -> Limits:
    """`known_assets` are all that the data has, in use or not. Raises `InputError` on the first fault."""
    if fault := next(find_faults(mandate, assets, known_assets, scenarios), None):
        raise InputError(fault.message)
    return Limits(mandate, tuple(assets), rows_in_use(mandate, assets, known_assets), scenarios)
