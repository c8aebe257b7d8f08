"""A file's table as text cells, whatever its format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pms.arrays import Bools, Ints
from pms.store.files import FORMULA_START


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of trimmed text, in which a blank is an empty string."""

    source: str
    columns: Mapping[str, pa.Array]
    rows: Ints
    """Each row's number as its user sees it: the line, the spreadsheet's row, or the feature."""
    sheet: str = ""
    separator: str = ""
    """Empty for formats that store numbers as numbers."""
    shapes: Any = None
    """Each row's Shapely geometry, in `crs`."""
    crs: str | None = None
    notes: tuple[str, ...] = ()
    faults: Mapping[int, str] = field(default_factory=dict)
    """What is wrong with whole rows, by their number."""

    def __len__(self) -> int:
        return len(self.rows)

    def distinct(self, header: str) -> tuple[list[str], Ints]:
        """A column's different texts, and each row's position among them. Each text is then parsed only once."""
        encoded = self.columns[header].dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def text(self, header: str) -> pd.Series:
        """A column as Python strings."""
        texts, positions = self.distinct(header)
        return pd.Series(np.array(texts, dtype=object)[positions], dtype=object)

    def filled(self, header: str) -> Bools:
        """Where a column is not blank."""
        return np.asarray(pc.not_equal(self.columns[header], ""))

    def sample(self, header: str, size: int = 300) -> list[str]:
        """Cells that are not blank, from all along a column."""
        filled = np.flatnonzero(self.filled(header))
        return self.columns[header].take(filled[:: max(1, len(filled) // size)]).to_pylist()

    def row(self, position: int) -> list[str]:
        """One row's cells."""
        return [column[position].as_py() for column in self.columns.values()]

    def where(self, keep: Bools, note: str = "") -> "Table":
        """Some of the rows."""
        if keep.all():
            return self
        return replace(
            self,
            columns={header: column.filter(keep) for header, column in self.columns.items()},
            rows=self.rows[keep],
            shapes=None if self.shapes is None else self.shapes[keep],
            notes=(*self.notes, note) if note else self.notes,
        )


def cell_text(value: Any) -> str:
    """A typed cell as text. Whole numbers lose their `.0`, so that an id stored as a number reads as it looks."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, float | Decimal):
        return f"{value:.0f}" if abs(value) < 1e18 and value == int(value) else f"{float(value):.15g}"
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def text_array(cells: Sequence[str] | pa.Array) -> pa.Array:
    """Cells trimmed of spaces, invisible characters, and the marks that make a spreadsheet keep them as text."""
    array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.large_string())
    array = array.cast(pa.large_string()).fill_null("")
    invisible = "[\\x00\u200b-\u200f\u2060\ufeff\xad]"
    if pc.any(pc.match_substring_regex(array, f"{invisible}|^\\s*['=]|\r")).as_py():
        array = pc.utf8_trim_whitespace(pc.replace_substring_regex(array, invisible, ""))
        array = pc.replace_substring_regex(array, "\r\n?", "\n")
        array = pc.replace_substring_regex(array, r'^="([\d.]+)"$', r"\1")
        array = pc.replace_substring_regex(array, rf"^'({FORMULA_START}|0\d+$)", r"\1")
    return pc.utf8_trim_whitespace(array)


def column_letter(position: int) -> str:
    """A, B, ... AA, as in a spreadsheet."""
    return (column_letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def unique_headers(headers: Iterable[str]) -> list[str]:
    """Headers on one line each, with a blank or repeated one named for its column."""
    names: dict[str, None] = {}
    for position, header in enumerate(text_array(list(headers)).to_pylist()):
        name = " ".join(header.split())
        while not name or name in names:
            name = f"{name} (column {column_letter(position)})".strip()
        names[name] = None
    return list(names)


def from_columns(source: str, columns: Iterable[tuple[str, Any]], size: int, **more: Any) -> Table:
    """A table from named columns of typed values, with rows numbered from one."""
    named = list(columns)
    arrays = [text_array(cells if isinstance(cells, pa.Array) else list(map(cell_text, cells))) for _, cells in named]
    headers = unique_headers(header for header, _ in named)
    return Table(source, dict(zip(headers, arrays, strict=True)), np.arange(1, size + 1), **more)
