"""What identifies a row's section, and which stored section that is."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pms.arrays import Bools, Ints
from pms.importing.headers import LAST_RESORT
from pms.importing.limits import MAX_ID_CHARACTERS
from pms.importing.mapping import Columns, Source
from pms.importing.review import Review
from pms.importing.table import Table
from pms.importing.words import counted, shown, some

_SUFFIX = re.compile(r"(.+)([-_./ ][A-Za-z0-9]{1,6})|(.*\d)([A-Za-z]{1,2})")
_SHORT_ID = 4
_MANY = 0.2
_SAMPLE_ROWS = 50_000


def joined_ids(table: Table, headers: tuple[str, ...]) -> pd.Series:
    """Each row's id; the parts of a key of several columns are joined by hyphens."""
    first, *rest = (table.text(header) for header in headers)
    if not rest:
        return first
    blank = np.logical_and.reduce([part == "" for part in (first, *rest)])
    return first.str.cat(rest, sep="-").where(~blank, "")


def choose_key(review: Review, columns: Columns, stored: pd.Index, is_inventory: bool) -> bool:
    """Add the section id to the sources. Returns true if rows are placed by route and chainage instead."""
    named = [source for source in columns.ids if source.rank < LAST_RESORT]
    located = bool(not named and columns.get("start") and columns.get("end") and columns.of("route", "name", "branch"))
    if located and not columns.get("route") and (branch := columns.get("branch")):
        columns.swap(branch, replace(branch, field="route"))
    keys = [key for source in named for key in _with_parents(columns, source)] or _makeshift_keys(columns)
    if keys and not located:
        key = keys[0] if len(keys) == 1 else _best_key(review, columns, keys, stored, is_inventory)
        columns.sources.insert(0, key)
        if key.rank == LAST_RESORT:
            review.note(
                f"{key.header} is used as the id. A GIS may renumber it, so prefer a lasting id if there is one."
            )
    elif not located:
        _ask_for_key(review, columns)
    columns.drop(*columns.of("branch", "network"))
    return located


def _makeshift_keys(columns: Columns) -> list[Source]:
    """For a table with no section id: a street's id, a row number, or the street with its limits."""
    keys = [replace(branch, field="section_id") for branch in columns.of("branch")] + columns.ids
    limits = tuple(source.header for field in ("name", "from", "to") for source in columns.of(field))
    return [*keys, Source("section_id", LAST_RESORT + 1, headers=limits)] if len(limits) == 3 else keys


def _ask_for_key(review: Review, columns: Columns) -> None:
    table = review.table
    read = {source.header for source in columns.sources if source.field != "name"}
    unique = [
        h for h in table.columns if h not in read and table.filled(h).all() and len(table.distinct(h)[0]) == len(table)
    ]
    review.ask(
        "no column is known as the section_id. Name it with --map section_id=COLUMN, or A+B for several columns. "
        f"The columns are {some(table.columns, most=30)}.",
        *(Source("section_id", headers=(h,)).choice(f"such as {shown(table.sample(h)[0])}") for h in unique[:4]),
    )


def _with_parents(columns: Columns, source: Source) -> list[Source]:
    """An id may be unique only within its branch, network, street or route."""
    if source.given and not any(parent.given for parent in columns.of("branch", "network")):
        return [source]
    parents = [("branch",), ("network", "branch"), ("route",), ("route", "direction"), ("name",)]
    found = [[parent.header for field in fields for parent in columns.of(field)] for fields in parents]
    whole = [headers for headers, fields in zip(found, parents, strict=True) if len(headers) == len(fields)]
    return [source, *(replace(source, headers=(*headers, *source.headers)) for headers in whole)]


def _best_key(review: Review, columns: Columns, keys: list[Source], stored: pd.Index, is_inventory: bool) -> Source:
    sample, first = review.table.where(np.arange(len(review.table)) < _SAMPLE_ROWS), keys[0]
    ids = {key: joined_ids(sample, key.headers) for key in keys}
    clashes = {key: _clashes(sample, columns, ids[key]) for key in keys}
    # Row numbers match stored ids by chance, so in an inventory only a sound key of the best rank may win by matching.
    eligible = [key for key in keys if not is_inventory or (key.rank == first.rank and clashes[key] < _MANY)]
    matched = {key: (stored.get_indexer(ids[key]) >= 0).mean() for key in eligible}
    if matched and max(matched.values()) > 0.5:
        return max(matched, key=matched.__getitem__)
    parents = {source.header for source in columns.of("branch", "network")}
    if branched := [key for key in keys if key.header in parents and key.headers[1:]]:
        best = min(branched, key=clashes.__getitem__)
        # Short ids are numbered within their branch, even where this file happens to repeat none.
        short = ids[first].str.len().max() <= _SHORT_ID and first.header != "section_id"
        if short or clashes[best] < clashes[first]:
            return best
    # A few repeats are mistakes to report. Many mean that the column is not the whole key.
    sound = [key for key in keys if clashes[key] == 0]
    if sound and clashes[first] >= _MANY and (clashes[first] * len(sample) >= 4 or first.header in parents):
        return min(sound, key=lambda key: len(key.headers))
    rivals = [key for key in keys if key.rank == first.rank < LAST_RESORT and len(key.headers) == 1]
    rivals = [key for key in rivals if clashes[key] == min(clashes[rival] for rival in rivals)] or [first]
    rivals = [key for key in rivals if key.trusted] or rivals
    if any(not ids[key].equals(ids[rivals[0]]) for key in rivals[1:]):
        choices = [key.choice(f"such as {shown(ids[key].iloc[0])}") for key in rivals]
        review.ask(f"{' and '.join(key.header for key in rivals)} could each be the section_id. Choose one:", *choices)
    return rivals[0]


def _clashes(table: Table, columns: Columns, ids: pd.Series) -> float:
    """The share of rows whose id is blank, or already stands for another road, or for another length at that date."""

    def repeats(same: tuple[str, ...], other: tuple[str, ...]) -> int:
        keys = [ids, *(table.distinct(source.header)[1] for source in columns.of(*same))]
        rows = pd.DataFrame(dict(enumerate([*keys, *(table.distinct(s.header)[1] for s in columns.of(*other))])))
        return int(rows.drop_duplicates().duplicated(list(range(len(keys)))).sum())

    clashing = max(repeats((), ("name", "branch", "network", "route")), repeats(("date", "year"), ("length", "from")))
    return float(clashing + (ids == "").sum()) / len(table)


def read_ids(review: Review, key: Source) -> tuple[Ints, pd.Index]:
    """Each row's position among the table's different ids, and those ids."""
    positions, ids = pd.factorize(joined_ids(review.table, key.headers))
    ids = pd.Index(ids, dtype=object)
    text = pd.Series(ids, dtype="string[pyarrow]")
    faults = {
        "has no section id": text.isin(["", "NULL", "<Null>", "#N/A"]),
        f"is longer than the limit of {MAX_ID_CHARACTERS} characters for an id": text.str.len() > MAX_ID_CHARACTERS,
        "is an id that a spreadsheet has rounded; format the column as text": text.str.fullmatch(
            r"\d[.,]\d+[Ee]\+\d\d"
        ),
    }
    for reason, faulty in faults.items():
        review.reject(faulty.to_numpy(bool)[positions], key.header, reason)
    return positions, ids


@dataclass(frozen=True, eq=False)
class Match:
    """For each of a file's ids, its stored section or -1, and the id under which a new section would be stored."""

    sections: Ints
    ids: pd.Index
    renumbered: bool = False
    """The file's ids carry a suffix that the stored ones lack."""


def match_ids(review: Review, ids: pd.Index, stored: pd.Index, is_inventory: bool) -> Match:
    """Match exactly; then allow for lost zeros and for suffixes, where the file as a whole bears that out."""
    sections = stored.get_indexer(ids)
    unmatched, free = np.flatnonzero(sections < 0), np.setdiff1d(np.arange(len(stored)), sections)
    if not len(unmatched) or not len(free):
        return Match(sections, ids)
    for ours, theirs in ((_loose, _loose), (str, stem), (stem, str)):
        keys = pd.Series(free, pd.Index(map(ours, stored[free]), dtype=object))
        found = keys[~keys.index.duplicated(keep=False)].reindex(list(map(theirs, ids[unmatched])), fill_value=-1)
        # In an inventory, a second suffix marks another section, not another part of the same one.
        hits = (found >= 0).to_numpy() & (
            _has_usual_suffix(ids[unmatched]) if theirs is stem and is_inventory else True
        )
        if hits.sum() > len(ids) / 2 or (hits.any() and ours is _loose and not is_inventory):
            sections[unmatched[hits]] = found[hits]
            example = f"{shown(ids[unmatched[hits][0]])} is {shown(stored[found[hits].iloc[0]])}"
            how = "case, spacing or leading zeros" if ours is _loose else "a suffix"
            review.note(f"{counted(hits.sum(), 'id')} matched stored sections apart from {how}: {example}.")
            if shared := found[hits].duplicated().sum():
                review.note(f"{counted(shared, 'id')} shared a section with another, and their values were averaged.")
            return Match(sections, _stems(ids, stored), renumbered=True) if theirs is stem else Match(sections, ids)
    return Match(sections, ids)


def _stems(ids: pd.Index, stored: pd.Index) -> pd.Index:
    """Ids without the file's usual suffix, so that new sections are numbered as the stored ones are."""
    stems = pd.Index(map(stem, ids), dtype=object)
    return stems.where(_has_usual_suffix(ids) & ~stems.isin(stored) & ~stems.isin(ids), ids)


def stem(text: str) -> str:
    """An id without a suffix such as `-PV1` or `A`."""
    match = _SUFFIX.fullmatch(text)
    return (match[1] or match[3]) if match else text


def _has_usual_suffix(ids: pd.Index) -> Bools:
    suffixes = pd.Series([text[len(stem(text)) :] for text in ids], dtype=object)
    usual = (suffixes == suffixes.mode()[0]).to_numpy() & (suffixes != "").to_numpy()
    return usual & (usual.mean() > 0.6)


def _loose(text: str) -> str:
    return re.sub(r"(?<![\d.])0+(?=\d)|\s+|(?<=\d)\.0$", "", text.casefold())
