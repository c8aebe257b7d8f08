"""The files of the design tasks: tables of numbers, saved surrogates and reports."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from pms.design.local import MEASURED, MEASUREMENT_RANGES
from pms.errors import InputError
from pms.importing import read_table
from pms.store import replacing
from pms.uncertainty import Surrogate

__all__ = ["TextTable", "load_surrogate", "read_measurements", "save_surrogate", "write_text"]

_MAX_SURROGATE_BYTES = 20_000_000
_GROUPED = r"-?[1-9]\d{0,2}(?:[, '’\u00a0\u202f]\d{3})+(?:\.\d+)?"
_MAYBE_DECIMAL_COMMA = r"-?\d{1,3},\d{3}"


class TextTable:
    """A file's or a frame's cells, whose columns are found by name whatever their case and spacing."""

    def __init__(self, source: str | Path | pd.DataFrame) -> None:
        if isinstance(source, pd.DataFrame):
            self.name = "The table"
            self.cells = source.rename(columns=str).set_axis(range(1, len(source) + 1)).astype(str).fillna("")
        else:
            self.name, self.cells = Path(source).name, read_table(source)
        if self.cells.empty:
            raise InputError(f"{self.name} has no rows of data.")

    def header(self, name: str) -> str | None:
        """The column that has a name, if one does."""
        found = [header for header in self.cells if _folded(header) == _folded(name)]
        return name if name in found else next(iter(found), None)

    def numeric(self) -> list[str]:
        """The columns that hold any number."""
        return [header for header in self.cells if _parsed(self.cells[header]).notna().any()]

    def numbers(self, names: Iterable[str], ranges: Mapping[str, tuple[float, float]] | None = None) -> pd.DataFrame:
        """Some columns, in which every cell must be a number within its range."""
        columns = {}
        for name in names:
            if (header := self.header(name)) is None:
                raise InputError(f"{self.name} has no column {name!r}. Its columns are {', '.join(self.cells)}.")
            columns[name] = values = _parsed(self.cells[header])
            low, high = (ranges or {}).get(name, (-1e100, 1e100))
            if len(bad := values.index[~values.between(low, high)]):
                wanted = f"a number from {low:,g} to {high:,.0f}" if ranges else "a plain number"
                cell = self.cells[header][bad[0]]
                found = f"found {cell[:40]!r}" if cell else "the cell is blank"
                others = f" {len(bad) - 1:,} more rows of this column are at fault." if len(bad) > 1 else ""
                raise InputError(f"{self.name}, row {bad[0]}, column {header}: give {wanted}; {found}.{others}")
        return pd.DataFrame(columns).reset_index(drop=True)


def read_measurements(
    source: str | Path | pd.DataFrame, distress: str | None
) -> tuple[pd.DataFrame, str, tuple[str, ...]]:
    """The columns that calibration uses, the distress among them, and a note of any others."""
    table = TextTable(source)
    present = [name for name in MEASURED if table.header(name)]
    if distress is None and len(present) != 1:
        raise InputError(
            f"{table.name} needs one column of {', '.join(present or MEASURED)}; or choose with --distress."
        )
    distress = distress or present[0]
    names = [name for name in MEASUREMENT_RANGES if table.header(name) and (name == distress or name not in MEASURED)]
    unused = [header for header in table.cells if header not in map(table.header, names)]
    notes = (f"These columns were not used: {', '.join(unused)}.",) if unused else ()
    return table.numbers(names, MEASUREMENT_RANGES), distress, notes


def save_surrogate(surrogate: Surrogate, output: str, path: str | Path) -> None:
    """Write a surrogate, and the name of what it predicts, as JSON."""
    write_text(json.dumps({"output": output} | surrogate.to_dict()) + "\n", path)


def load_surrogate(path: str | Path) -> tuple[str, Surrogate]:
    """The name of what a saved surrogate predicts, and the surrogate."""
    try:
        with Path(path).open("rb") as file:
            values = json.loads(file.read(_MAX_SURROGATE_BYTES))
        return str(values["output"]), Surrogate.from_dict(values)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a saved surrogate. `pms design surrogate --out` writes one.") from None


def write_text(text: str, path: str | Path) -> None:
    """Write a whole file as UTF-8, or nothing."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _folded(header: str) -> str:
    return re.sub(r"[\s_()-]+", "_", header.casefold()).strip("_")


def _parsed(cells: pd.Series) -> pd.Series:
    """Grouped digits are read only where some cell shows that their comma is not a decimal mark."""
    text = cells.astype(str).str.replace("−", "-")
    grouped = text.str.fullmatch(_GROUPED)
    if (grouped & ~text.str.fullmatch(_MAYBE_DECIMAL_COMMA)).any():
        text = text.mask(grouped, text.str.replace(r"[^\d.-]", "", regex=True))
    return pd.to_numeric(text, errors="coerce").astype(float).where(np.isfinite)
