"""Where the window keeps its own files for this user."""

import os
from pathlib import Path
from typing import Literal

import platformdirs


def user_folder(name: Literal["logs", "pasted", "recovery", "settings"]) -> Path:
    """Under the system's place for application data, or under DEMPO_HOME where that is set."""
    home = os.environ.get("DEMPO_HOME") or platformdirs.user_data_path("DEMPO", appauthor=False)
    folder = Path(home) / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
