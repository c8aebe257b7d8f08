"""Pavement management: probabilistic condition forecasts and optimised rehabilitation programmes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pms.errors import InfeasibleError, InputError, PmsError
from pms.version import __version__

if TYPE_CHECKING:
    from pms.project import Project

__all__ = ["InfeasibleError", "InputError", "PmsError", "Project", "__version__"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `pms --help` does not wait for NumPy and pandas.
    if name == "Project":
        return import_module("pms.project").Project
    raise AttributeError(f"module 'pms' has no attribute {name!r}")
