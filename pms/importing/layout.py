"""Finding the table in a sheet laid out for people: titles above it, units under its header, totals and notes below."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pms.arrays import Bools
from pms.importing.fields import UNIT_WORDS
from pms.importing.limits import check_shape
from pms.importing.table import Table, text_array, unique_headers
from pms.importing.words import compact, some

Row: TypeAlias = tuple[int, list[str]]
IsHeader: TypeAlias = Callable[[str], bool]

HEADER_WITHIN = 60
_BATCH = 20_000
_YEAR = re.compile(r"(19|20)\d\d")
_SUMS = (
    r"(grand |sub[- ]?|sous[- ]|weighted |network |overall )?"
    r"(totals?|totaux|totales|totais|sum|somme|summe|suma|soma|average|avg|mean|count|moyenne|promedio|m[eé]dia)"
)


def header_position(rows: Sequence[list[str]], is_header: IsHeader) -> tuple[int, int]:
    """Which of the first rows is the header, and how many names in it are known."""
    filled = [{cell.strip() for cell in row} - {""} for row in rows]
    known = [sum(map(is_header, cells)) for cells in filled]
    if max(known) >= 2:
        return known.index(max(known)), max(known)
    usual = max(map(len, filled))
    position = next(i for i, cells in enumerate(filled) if len(cells) >= min(usual, max(2, usual * 0.6)))
    return position, known[position]


def from_rows(source: str, rows: Iterator[Row], is_header: IsHeader, sheet: str = "", separator: str = "") -> Table:
    """The table among numbered rows of text."""
    rows = (row for row in rows if "".join(row[1]).strip())
    top = list(islice(rows, HEADER_WITHIN))
    if not top:
        return Table(source, {}, np.zeros(0, int), sheet, separator)
    check_shape(source, 0, max(len(cells) for _, cells in top))
    position, _ = header_position([cells for _, cells in top], is_header)
    notes = [f"The header is on row {top[position][0]}; what is above it was not read."] if position else []
    headers, body = top[position][1], top[position + 1 :]
    if body and _continues_header(headers, body[0][1]):
        headers = _joined(headers, body.pop(0)[1])
    elif position and sum(bool(_YEAR.fullmatch(cell.strip())) for cell in headers) >= 2:
        headers = _under_groups(top[position - 1][1], headers)
    numbers, arrays, faults, short = _columns(source, chain(body, rows), len(headers))
    named = zip(unique_headers(headers), headers, arrays, strict=True)
    columns = {
        name: array for name, header, array in named if header.strip() or pc.any(pc.not_equal(array, "")).as_py()
    }
    if 0 < len(short) < len(numbers):
        notes.append(f"Rows with fewer cells than the header, whose last cells were taken as blank: {some(short)}.")
    table = Table(source, columns, np.array(numbers, dtype=int), sheet, separator, notes=tuple(notes), faults=faults)
    if not len(table):
        return table
    aside = _repeated_headers(table) | _remarks(table) | _totals(table)
    note = f"Rows left out as totals, remarks or repeated headers: {some(table.rows[aside].tolist())}."
    return table.where(~aside, note)


def _continues_header(headers: list[str], row: list[str]) -> bool:
    """A row of units, or of years under a heading that spans them."""
    cells = [cell.strip() for cell in row if cell.strip()]
    years = [cell for cell in cells if _YEAR.fullmatch(cell)]
    spanned = any(_YEAR.fullmatch(b.strip()) and not a.strip() for a, b in zip(headers, row, strict=False))
    units = [cell for cell in cells if compact(cell) in UNIT_WORDS or re.fullmatch(r"-|[(\[].*[)\]]", cell)]
    return len(units) + len(years) * spanned == len(cells)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    headers, last = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        last = above if above.strip() or not below.strip() else last
        headers.append(f"{last} {below.strip(' -')}")
    return headers


def _under_groups(upper: list[str], headers: list[str]) -> list[str]:
    joined = _joined(upper, headers)
    first = next(i for i, cell in enumerate(headers) if _YEAR.fullmatch(cell.strip()))
    if first >= len(upper) or not upper[first].strip():
        return headers
    return [joined[i] if _YEAR.fullmatch(cell.strip()) else cell for i, cell in enumerate(headers)]


def _columns(
    source: str, rows: Iterator[Row], width: int
) -> tuple[list[int], list[pa.Array], dict[int, str], list[int]]:
    numbers: list[int] = []
    parts: list[list[pa.Array]] = [[text_array([])] for _ in range(width)]
    faults, short = {}, []
    while batch := list(islice(rows, _BATCH)):
        check_shape(source, len(numbers) + len(batch), width)
        for number, cells in batch:
            if len(cells) < width:
                short.append(number)
                cells += [""] * (width - len(cells))
            elif len(cells) > width and "".join(cells[width:]).strip():
                faults[number] = (
                    "has more cells than the header; put quotes round text or numbers that hold a separator"
                )
                cells[width - 1] = ",".join(cells[width - 1 :])
        numbers += [number for number, _ in batch]
        for part, column in zip(parts, zip(*(cells for _, cells in batch), strict=False), strict=False):
            part.append(text_array(column))
    return numbers, [pa.concat_arrays(part) for part in parts], faults, short


def _repeated_headers(table: Table) -> Bools:
    same = sum(np.asarray(pc.equal(column, header), dtype=int) for header, column in table.columns.items())
    return np.asarray(same >= max(2, len(table.columns) / 2))


def _remarks(table: Table) -> Bools:
    """Comment lines and rules anywhere, and sentences after the last row of data."""
    first = next(iter(table.columns.values()))
    remarks = np.asarray(pc.match_substring_regex(first, r"^(-{3,}|={3,}|_{3,})$")).copy()
    if len(table.columns) > 1:
        alone = sum(table.filled(header).astype(int) for header in list(table.columns)[1:]) == 0
        trailing = np.logical_and.accumulate(alone[::-1])[::-1] & ~alone.all()
        remarks |= trailing & np.asarray(pc.match_substring_regex(first, r"\s|^\*|:$"))
        remarks |= alone & np.asarray(pc.match_substring_regex(first, r"(?i)^(#|//|page \d)"))
    return remarks


def _totals(table: Table) -> Bools:
    filled = np.array([table.filled(header) for header in table.columns])
    first = filled.argmax(axis=0)
    gaps = (~filled & (filled.mean(axis=1, keepdims=True) >= 0.5)).any(axis=0)
    totals = np.zeros(len(table), dtype=bool)
    for position in np.unique(first):
        column = list(table.columns.values())[position]
        label = np.asarray(pc.match_substring_regex(column, rf"(?i)^{_SUMS}( g[eé]n[eé]ral| geral)?\s*[:.]?$"))
        phrase = np.asarray(pc.match_substring_regex(column, rf"(?i)^{_SUMS}[ :(/]| {_SUMS}:?$"))
        totals |= (first == position) & (label | phrase & gaps & _only_numbers(table, phrase & gaps, position))
    if len(table) > 2 and first[-1] > 0 and not totals[-1]:
        totals[-1] = any(_ends_with_its_sum(table.text(header)) for header in table.columns)
    return totals


def _only_numbers(table: Table, rows: Bools, label: int) -> Bools:
    """A street may be called Total Drive; a totals row has no other words in it."""
    wordless = rows.copy()
    for column in list(table.columns.values())[label + 1 :] if rows.any() else []:
        wordless &= ~np.asarray(pc.match_substring_regex(column, r"^\pL{3}"))
    return wordless


def _ends_with_its_sum(cells: pd.Series) -> bool:
    if not re.fullmatch(r"[\d.,]+", cells.iloc[-1]) or Counter(cells)[cells.iloc[-1]] > 1:
        return False
    numbers = pd.to_numeric(cells.str.replace(",", ""), errors="coerce").to_numpy(float)
    return bool(np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-4))
