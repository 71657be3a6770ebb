"""A study file that gives the window's frontier, even where the source files have changed or gone."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from dempo_engine.analysis.differences import same_content
from dempo_engine.common.errors import InputError
from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import guarded
from dempo_engine.data.dataset import Assumptions, Dataset, History
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataKind, DataSettings
from dempo_engine.study.file import save_study
from dempo_engine.study.settings import Study


def save_runnable_study(
    study: Study, data: Dataset, path: Path, monitor: Monitor | None = None, *, copy_data: bool = False
) -> Path | None:
    """Where the source files no longer read as `data`, it is written beside the study file.

    Returns that copy's path, if one was needed.
    """
    if not copy_data and _reads_as(study.data, data, monitor):
        save_study(study, path)
        return None
    content = _as_csv(data)
    copy = _place_for(content, path)
    existed = copy.exists()
    with atomic_write(copy) as stream:
        stream.write(content)
    try:
        settings = _settings_for(data, copy)
        if not _reads_as(settings, data, monitor):
            raise InputError(
                "The data could not be written as a plain table that reads back exactly. "
                "Open the source file again with Refresh data, then save the study file."
            )
        save_study(replace(study, data=settings), path)
    except BaseException:
        if not existed:
            copy.unlink()
        raise
    return copy


def _reads_as(settings: DataSettings, data: Dataset, monitor: Monitor | None) -> bool:
    try:
        return bool(settings.files) and same_content(read_data(settings, monitor), data)
    except InputError:
        return False


def _place_for(content: bytes, study_path: Path) -> Path:
    """A name that holds nothing else: another study file may rely on what is there."""
    endings = ("" if number == 1 else f"-{number}" for number in count(1))
    places = (study_path.with_name(f"{study_path.stem}-data{ending}.csv") for ending in endings)
    return next(
        place for place in places if not place.exists() or (place.is_file() and place.read_bytes() == content)
    )


def _settings_for(data: Dataset, file: Path) -> DataSettings:
    """Nothing is left to guess."""
    kind: DataKind = "assumptions" if isinstance(data, Assumptions) else getattr(data, "kind", "scenarios")
    settings = DataSettings(
        files=(file,),
        kind=kind,
        frequency=data.frequency,
        encoding="utf-8-sig",
        separator="comma",
        decimal="point",
        unit="decimal",
        header_row=1,
    )
    return settings if kind == "assumptions" else replace(settings, layout="columns", value_column="all")


def _as_csv(data: Dataset) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows(_rows(data))
    return stream.getvalue().encode("utf-8-sig")


def _rows(data: Dataset) -> Iterator[list[object]]:
    names = [guarded(name) for name in data.assets]
    if isinstance(data, Assumptions):
        yield ["asset", "return", "volatility", *names]
        labels, values = names, np.column_stack((data.mean, data.volatility, data.correlation))
    elif isinstance(data, History):
        yield ["date" if data.dated else "period", *names]
        labels, values = data.periods.astype(str).tolist(), data.values
    else:
        yield ["scenario", *names]
        labels, values = [str(number + 1) for number in range(len(data.values))], data.values
    for label, numbers in zip(labels, values, strict=True):
        yield [label, *("" if math.isnan(number) else number for number in numbers.tolist())]
