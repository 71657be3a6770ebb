"""Files to a dataset."""

import hashlib
import io

import numpy as np

from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable, Source
from dempo_engine.data.settings import DataSettings, Frequency
from dempo_engine.errors import InputError
from dempo_engine.monitor import Monitor


def read_data(settings: DataSettings, monitor: Monitor | None = None) -> Dataset:
    """Read a plain table: one row of names, then one row a period, scenario or asset."""
    import pandas as pd

    path = settings.files[0]
    try:
        content = path.read_bytes()
        frame = pd.read_csv(io.BytesIO(content), index_col=0, float_precision="round_trip")
        values = np.ascontiguousarray(frame.to_numpy(float))
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} could not be read: {error}.") from error
    sources = (Source(path.name, hashlib.sha256(content).hexdigest()),)
    assets, frequency = tuple(frame.columns), settings.frequency
    if assets[:2] == ("return", "volatility"):
        return Assumptions(
            assets=assets[2:],
            mean=values[:, 0],
            volatility=values[:, 1],
            correlation=values[:, 2:],
            frequency=frequency,
            sources=sources,
        )
    if settings.kind == "scenarios" or frame.index.name == "scenario":
        return ScenarioTable(assets=assets, values=values, frequency=frequency, sources=sources)
    periods = frame.index.to_numpy()
    by_heading: dict[str, Frequency] = {"day": "daily", "week": "weekly", "month": "monthly"}
    found = by_heading.get(frame.index.name)
    if periods.dtype.kind != "i":
        periods = periods.astype("datetime64[D]")
        step = np.median(np.diff(periods).astype(int))
        found = "daily" if step < 5 else "weekly" if step < 20 else "monthly"
    return History(
        assets=assets,
        periods=periods,
        values=values,
        frequency=frequency or found,
        sources=sources,
        kind="returns" if np.nanmin(values) < 0 else "prices",
    )
