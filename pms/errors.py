"""The errors that users are meant to read. Any other exception is a bug."""

from typing import Any

__all__ = ["CancelledError", "InfeasibleError", "InputError", "MissingExtraError", "PmsError"]


class PmsError(Exception):
    """A failure whose message says what happened and what to do. `details` holds the same facts as JSON values."""

    exit_status = 2

    def __init__(self, message: str, details: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.details = details or {}


class InputError(PmsError, ValueError):
    """A file, argument or setting cannot be used."""


class InfeasibleError(PmsError):
    """No programme or design meets the stated requirements."""

    exit_status = 3


class MissingExtraError(PmsError):
    """An optional feature's packages are not installed."""

    @classmethod
    def of(cls, feature: str, extra: str) -> "MissingExtraError":
        """The error for a feature, naming the extra that brings it."""
        return cls(f"{feature} needs the '{extra}' extra. In the pms folder, run: pip install \".[{extra}]\"")


class CancelledError(PmsError):
    """Raised by a progress callback to stop a long task."""

    exit_status = 130
