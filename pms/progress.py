"""How long tasks report progress."""

from collections.abc import Callable
from typing import TypeAlias

__all__ = ["Progress", "silent"]

Progress: TypeAlias = Callable[[str, float], None]
"""Called with a stage's name and the share of it that is done. It may raise `CancelledError` to stop the task."""


def silent(stage: str, share: float) -> None:
    """Report nothing."""
