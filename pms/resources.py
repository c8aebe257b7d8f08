"""Folders that ship with the package."""

from pathlib import Path
from typing import Literal

__all__ = ["packaged"]


def packaged(name: Literal["migrations", "seed_data"]) -> Path:
    """The folder beside the package in a checkout, or its copy inside an installed wheel."""
    package = Path(__file__).parent
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / name
