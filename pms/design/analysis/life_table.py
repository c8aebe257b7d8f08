"""A user's table of pavement lives, checked."""

import difflib
import re

import numpy as np
import pandas as pd

from pms.design.analysis.lives import LONGEST_LIFE
from pms.errors import InputError

__all__ = ["lives_from_table"]

_COLUMNS = ("service_life", "design_life", "in_service", "group")
_ANSWERS = dict.fromkeys(["yes", "y", "true", "1", "x"], True) | dict.fromkeys(["no", "n", "false", "0", ""], False)


def lives_from_table(cells: pd.DataFrame, source: str, design_life: float | None) -> tuple[pd.DataFrame, list[str]]:
    """`group, design, low, high` from text cells indexed by row number, with sentences on what was assumed.

    `design_life` stands in wherever the table gives none.
    """
    headers, unused = _find_columns(list(cells.columns), source)
    if cells.empty:
        raise InputError(f"{source} has no rows below its header.")
    if "design_life" not in headers and design_life is None:
        raise InputError(f"{source} has no design_life column. Add one, or give --design-life in years.")

    def text(name: str) -> pd.Series:
        return cells[headers[name]] if name in headers else pd.Series("", index=cells.index, dtype=object)

    def check(name: str, good: pd.Series, need: str) -> None:
        if not good.all():
            row, others = good.idxmin(), int((~good).sum()) - 1
            more = f" The same holds for {others:,} more of its rows." if others else ""
            raise InputError(f"{source}, row {row}, column {headers[name]}: {text(name)[row]!r} is not {need}.{more}")

    def years(name: str, blank: float | None = None) -> pd.Series:
        values = pd.to_numeric(text(name), errors="coerce").astype(float).mask(text(name) == "", blank or np.nan)
        check(name, (values > 0) & (values <= LONGEST_LIFE), f"a number of years, above 0 and up to {LONGEST_LIFE:g}")
        return values

    service, design = years("service_life"), years("design_life", design_life)
    lasting = text("in_service").str.lower().map(_ANSWERS)
    check("in_service", lasting.notna(), "yes or no")
    group = text("group").str.split().str.join(" ").replace("", "no group" if "group" in headers else "all")
    notes = [f"Columns not used: {', '.join(unused)}."] if unused else []
    if "in_service" not in headers:
        notes.append("There is no in_service column, so every life is taken to have ended.")
    if design_life is not None:
        notes.append(
            f"A design life of {design_life:g} years stands in for {(text('design_life') == '').sum():,} rows."
        )
    high = service.mask(lasting.astype(bool), np.inf)
    return pd.DataFrame({"group": group, "design": design, "low": service, "high": high}), notes


def _find_columns(given: list[str], source: str) -> tuple[dict[str, str], list[str]]:
    """The header of each known column, and the other headers."""
    keys = {
        header: re.sub(r"_(years?|yrs?)$", "", "_".join(re.findall(r"[a-z0-9]+", header.lower()))) for header in given
    }
    headers: dict[str, str] = {}
    for header, key in keys.items():
        name = re.sub(r"_column_[a-z]+$", "", key)
        if name in headers:
            raise InputError(f"{source} has two {name} columns, {headers[name]!r} and {header!r}. Remove one.")
        if name in _COLUMNS:
            headers[name] = header
    unused = [header for header in given if header not in headers.values()]
    for name in (name for name in _COLUMNS if name not in headers):
        if near := [header for header in unused if difflib.get_close_matches(keys[header], [name], cutoff=0.85)]:
            raise InputError(f"{source}: is the column {near[0]!r} meant to be {name}? Rename it.")
    if "service_life" not in headers:
        raise InputError(f"{source} needs a service_life column, in years. Its columns are {', '.join(given)}.")
    return headers, unused
