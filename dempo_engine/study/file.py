"""Study files: TOML to a study and its data, and back."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from dempo_engine.common.errors import InputError
from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import from_plain, to_plain, validate
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.io.asset_table import AssetTable, read_asset_table
from dempo_engine.mandate.settings import Mandate
from dempo_engine.mandate.terms import limited_columns
from dempo_engine.study.logo import embedded_logo
from dempo_engine.study.settings import Study

# Quoted text and comments, which stay as they are; or else a space that mail and web pages put in.
_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|[\u00a0\u2000-\u200b\u202f\u3000\ufeff]""")


def open_study(
    path: Path | str, monitor: Monitor | None = None, *, data_overrides: Mapping[str, Any] | None = None
) -> tuple[Study, Dataset]:
    """Read a study file and all that it names. `data_overrides` replaces fields of its `[data]` section."""
    path = Path(path)
    if path.suffix.casefold() == ".dempo":
        raise InputError(
            f"{path.name} is a project, not a study file. Open it with open_project, which gives its "
            "study and data."
        )
    plain = _read_toml(path)
    mandate = plain.get("mandate")
    table_keys = mandate if isinstance(mandate, dict) else {}
    table_file, table_format = table_keys.pop("assets", None), table_keys.pop("assets_format", {})
    try:
        study = from_plain(Study, plain)
        table_settings = from_plain(AssetTableSettings, table_format, "mandate.assets_format")
        _require_files(study, table_file)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error

    files = tuple((path.parent / file).resolve() for file in study.data.files)
    settings = replace(study.data, files=files, **(data_overrides or {}))
    report = replace(study.report, logo=embedded_logo(study.report.logo, path.parent))
    study = replace(study, data=validate(settings, "data"), report=report)
    data = read_data(study.data, monitor)
    if table_file is None:
        return study, data
    table_path = path.parent / table_file
    table_settings = replace(table_settings, labels=(*table_settings.labels, *limited_columns(study.mandate)))
    table = read_asset_table(table_path, data, table_settings, study.selection)
    table = table.settled(table_path.name, data, table_settings).at_value(study.mandate.value)
    table = table.without_partial_benchmark()
    notes = (*data.notes, *(f"{table_path.name}: {note}" for note in table.notes))
    return replace(study, mandate=_with_table(study.mandate, table)), replace(data, notes=notes)


def save_study(study: Study, path: Path | str) -> None:
    """Write a study file. The asset table goes inside it, and data files are named relative to it."""
    path, study = Path(path), validate(study)
    files = tuple(relative_path(file, path.parent) for file in study.data.files)
    plain = to_plain(replace(study, data=replace(study.data, files=files)))
    if len(files) == 1:
        plain["data"]["file"] = files[0].as_posix()
    with atomic_write(path) as stream:
        tomli_w.dump(plain, stream)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        # Notepad writes byte-order marks, which TOML itself does not allow.
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return tomllib.loads(_ODD_SPACE.sub(lambda found: found[1] or " ", content.decode(encoding)))
    except OSError as error:
        raise InputError(
            f"{path} could not be opened: {error.strerror}. Check the name and folder."
        ) from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path.name} is not a study file in UTF-8. Save it as UTF-8 text.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not a valid study file: {error}. Write each line as `key = value`, with text "
            "in quotes, decimals as 0.05 and forward slashes in paths."
        ) from error


def _require_files(study: Study, table_file: object) -> None:
    if not study.data.files:
        raise InputError('No data is named. Add `file = "prices.csv"` under [data].')
    if table_file is None:
        return
    if not isinstance(table_file, str):
        raise InputError("`mandate.assets` must be a file name in quotes. For rows, write [[mandate.asset]].")
    if study.mandate.assets:
        raise InputError(
            "There is both a `mandate.assets` file and [[mandate.asset]] rows. Keep one of them."
        )


def _with_table(mandate: Mandate, table: AssetTable) -> Mandate:
    classifications = tuple(dict.fromkeys((*mandate.classifications, *table.classifications)))
    return replace(
        mandate, assets=table.rows, classifications=classifications, value=mandate.value or table.value
    )


def relative_path(file: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve()))
    except ValueError:  # Another drive, on Windows.
        return file.resolve()
