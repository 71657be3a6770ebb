"""Where bundled files are, and how to write a file without ever leaving half of one."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dempo_engine.common.errors import InputError


class WriteError(InputError):
    """A file could not be written. Whatever stood under its name is unchanged."""


def bundled(*parts: str) -> Path:
    """A path under `resources` or `docs`, in a checkout or an installed copy."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled"
    return (installed if installed.is_dir() else package.parent).joinpath(*parts)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only once all of it is on the disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.dempo-part")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except PermissionError as error:
        raise WriteError(
            f"{path} could not be written: it is open in another program, or it or its folder is "
            "read-only. Close it, or choose another name or folder."
        ) from error
    except OSError as error:
        raise WriteError(
            f"{path} could not be written: {error.strerror or error}. Choose another name or folder."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
