"""What the results of the reliability studies share."""

import math
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

__all__ = ["Study", "percent"]


@dataclass(frozen=True, eq=False)
class Study:
    """The answer in sentences, with what was assumed to reach it."""

    title: str
    findings: tuple[str, ...]
    assumptions: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The fields that are tables."""
        return {name: value for name, value in self._fields().items() if isinstance(value, pd.DataFrame)}

    def as_dict(self) -> dict[str, Any]:
        """Every field, with each table as a list of rows."""
        return self._fields() | {name: table.to_dict("records") for name, table in self.tables().items()}

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def percent(share: float) -> str:
    """A probability, with enough decimals that one near certainty does not read as certain."""
    gap = round(min(share, 1 - share), 12) or min(share, 1 - share)
    if not gap > 0:
        return f"{share:.0%}"
    if gap < 1e-6:
        return "over 99.9999%" if share > 0.5 else "under 0.0001%"
    return f"{share:.{max(1, math.ceil(-math.log10(gap)) - 2)}%}"
