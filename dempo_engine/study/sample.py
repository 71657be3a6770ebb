"""The made-up sample studies that come with the program: one of shares, and one of asset classes."""

from pathlib import Path

from dempo_engine.common.files import bundled


def sample_study_path(*, asset_classes: bool = False) -> Path:
    return bundled("resources", "sample", "asset-classes.toml" if asset_classes else "sample.toml")
