"""The `.dempo` file: a ZIP archive of one JSON description and its arrays."""

import json
import re
import tokenize
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dempo_engine.common.arrays import read_only
from dempo_engine.common.errors import InputError, StoppedError
from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.project.contents import Project
from dempo_engine.project.description import describe_project, project_from
from dempo_engine.project.records import RecordReader, RecordWriter
from dempo_engine.search.run import Run
from dempo_engine.version import __version__

FORMAT_NAME = "DEMPO project"
# Version 2 added comparisons, and fields with defaults, so version 1 needs no migration.
FORMAT_VERSION = 2

_DESCRIPTION = "project.json"
_MOST_UNPACKED_BYTES = 16 * 2**30
_MOST_DESCRIPTION_BYTES = 2**29
# Large arrays are returns with all their digits: packing them is slow and saves little.
_LARGEST_PACKED_BYTES = 4 * 2**20
_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError, InputError),
    # From the header of an array.
    *(SyntaxError, tokenize.TokenError),
)


def save_project(project: Project | Run, path: Path | str, monitor: Monitor | None = None) -> None:
    """A run is saved with its study and data. Whatever happens, the file is the old one or the new, whole."""
    if isinstance(project, Run):
        project = Project(runs=(project,))
    # Settings that are refused are kept as they are, so that no work is lost.
    with suppress(InputError):
        project = replace(project, study=validate(project.study))
    path, monitor, writer = Path(path), monitor or Monitor(), RecordWriter()
    heading = {"format": FORMAT_NAME, "version": FORMAT_VERSION, "written_by": __version__}
    description = heading | describe_project(project, writer, path.parent)
    with (
        atomic_write(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_DESCRIPTION, json.dumps(description, allow_nan=False))
        for number, (name, array) in enumerate(writer.arrays.items()):
            monitor.report(number / len(writer.arrays), "Writing")
            monitor.check()
            member = name if array.nbytes <= _LARGEST_PACKED_BYTES else zipfile.ZipInfo(name)
            with archive.open(member, "w") as target:
                np.lib.format.write_array(target, array, allow_pickle=False)


def open_project(path: Path | str, monitor: Monitor | None = None) -> Project:
    """Needs none of the source files. Raises `InputError` for a damaged file or one from a newer release."""
    path, monitor = Path(path), monitor or Monitor()
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(
            f"{path} could not be opened: {error.strerror}. Check the name and folder."
        ) from error
    description: dict[str, Any] = {}
    try:
        with stream, zipfile.ZipFile(stream) as archive:
            description = _read_description(archive)
            if description["version"] not in range(1, FORMAT_VERSION + 1):
                raise ValueError("unknown format version")
            reader = RecordReader(lambda name: _read_array(archive, name, monitor))
            return project_from(description, reader, path.parent, monitor)
    except StoppedError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(_why_unreadable(path, description)) from error


def _read_description(archive: zipfile.ZipFile) -> dict[str, Any]:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > _MOST_UNPACKED_BYTES or archive.getinfo(_DESCRIPTION).file_size > _MOST_DESCRIPTION_BYTES:
        raise ValueError("larger than any project")
    description = json.loads(archive.read(_DESCRIPTION))
    if description["format"] != FORMAT_NAME:
        raise ValueError("another format")
    return description


def _read_array(archive: zipfile.ZipFile, name: str, monitor: Monitor) -> np.ndarray:
    monitor.check()
    with archive.open(name) as source:
        # The checksum is tested only at the end of a member, so it comes before any parsing.
        while source.read(2**22):
            pass
    with archive.open(name) as source:
        return read_only(np.lib.format.read_array(source, allow_pickle=False))


def _why_unreadable(path: Path, description: dict[str, Any]) -> str:
    version, written_by = description.get("version"), _release(str(description.get("written_by", "")))
    if (isinstance(version, int) and version > FORMAT_VERSION) or written_by > _release(__version__):
        return (
            f"{path.name} was saved by a newer version of DEMPO than this one ({__version__}). "
            "Install the latest version to open it."
        )
    if path.suffix.lower() == ".toml":
        return f"{path.name} is a study file, not a project. Open it with open_study."
    return f"{path.name} is damaged, or is not a DEMPO project. Open another copy of it, such as a backup."


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", version)[:3]]
