"""The simulated sample study that comes with the program."""

from pathlib import Path

from dempo_engine.common.files import bundled


def sample_study_path() -> Path:
    return bundled("resources", "sample", "sample.toml")
