"""Counts in sentences."""

__all__ = ["counted"]


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """`1 section` or `1,200 sections`. Give `plural` where adding an s will not do."""
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"
