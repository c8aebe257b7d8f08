"""What identifies a row's section, and which stored section that is."""

import re
from collections.abc import Callable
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


def joined_ids(table: Table, headers: tuple[str, ...]) -> pd.Series:
    """Each row's id; the parts of a key of several columns are joined by hyphens."""
    first, *rest = (table.text(header) for header in headers)
    if not rest:
        return first
    blank = np.logical_and.reduce([part == "" for part in (first, *rest)])
    return first.str.cat(rest, sep="-").where(~blank, "")


def choose_key(review: Review, columns: Columns, stored: pd.Index, is_inventory: bool) -> bool:
    """Add the section id to the sources. Returns true if rows are placed by route and chainage instead."""
    table, named = review.table, [source for source in columns.ids if source.rank < LAST_RESORT]
    if not named and columns.get("start") and columns.get("end") and columns.of("route", "name"):
        columns.drop(*columns.of("branch", "network"))
        return True
    limits = tuple(source.header for field in ("name", "from", "to") for source in columns.of(field))
    candidates = [key for source in named for key in _with_parents(columns, source)] or list(columns.ids)
    if not named and len(limits) == 3:
        candidates.append(Source("section_id", LAST_RESORT + 1, headers=limits))
    if not candidates and (branch := columns.get("branch")):
        candidates.append(replace(branch, field="section_id"))
    columns.drop(*columns.of("branch", "network"))
    if not candidates:
        unique = [header for header in table.columns if len(table.distinct(header)[0]) == len(table)]
        unused = [h for h in unique if all(s.field == "name" or h not in s.headers for s in columns.sources)]
        choices = [
            Source("section_id", headers=(h,)).choice(f"such as {table.sample(h)[0]}")
            for h in unused[:4]
            if table.sample(h)
        ]
        text = "no column is known as the section_id. Name it with --map section_id=COLUMN, or A+B for several columns."
        review.ask(f"{text} The columns are {some(table.columns, most=30)}.", *choices)
        return False
    key = candidates[0] if len(candidates) == 1 else _best_key(review, columns, candidates, stored, is_inventory)
    if key.rank == LAST_RESORT:
        review.note(f"{key.header} is used as the id. A GIS may renumber it, so prefer a lasting id if there is one.")
    columns.sources.insert(0, key)
    return False


def _with_parents(columns: Columns, source: Source) -> list[Source]:
    """An id may be unique only within its branch, network, street or route."""
    if source.given and not any(parent.given for parent in columns.of("branch", "network")):
        return [source]
    parents = [("branch",), ("network", "branch"), ("route",), ("route", "direction"), ("name",)]
    found = [[parent.header for field in fields for parent in columns.of(field)] for fields in parents]
    whole = [headers for headers, fields in zip(found, parents, strict=True) if len(headers) == len(fields)]
    return [source, *(replace(source, headers=(*headers, *source.headers)) for headers in whole)]


def _best_key(review: Review, columns: Columns, keys: list[Source], stored: pd.Index, is_inventory: bool) -> Source:
    table = review.table
    sample = table.where(np.arange(len(table)) < 50_000)
    ids = {key: joined_ids(sample, key.headers) for key in keys}
    matched = {key: (stored.get_indexer(ids[key]) >= 0).mean() for key in keys}
    first = keys[0]
    # Row numbers match stored ids by chance, so in an inventory only a key of the best rank may win by matching.
    eligible = [key for key in keys if key.rank == first.rank or not is_inventory]
    best = max(eligible, key=matched.__getitem__)
    if matched[best] > 0.5 and (
        len(best.headers) > 1 or not is_inventory or _clashes(sample, columns, ids[best]) < 0.2
    ):
        return best
    clashes = {key: _clashes(sample, columns, ids[key]) for key in keys}
    branched = [key for key in keys if key.header in {parent.header for parent in columns.of("branch", "network")}]
    if branched and (
        (ids[first].str.len().max() <= _SHORT_ID
        and ids[first].nunique() < ids[branched[0]].nunique())
        or clashes[first] > clashes[branched[-1]]
        or (ids[first].str.len().max() < _SHORT_ID
        and ids[first].str.isdecimal().all()
        and first.header != "section_id")
    ):
        return min(branched, key=clashes.__getitem__)
    # A few repeats are mistakes to report. Many mean that the column is not the whole key.
    sound = [key for key in keys if clashes[key] == 0]
    if sound and clashes[first] >= 0.2 and clashes[first] * len(sample) >= 4 and not columns.of("start"):
        return sound[0]
    rivals = [key for key in keys if key.rank == first.rank < LAST_RESORT and len(key.headers) == 1]
    rivals = [key for key in rivals if clashes[key] == min(clashes[rival] for rival in rivals)] or [first]
    rivals = [key for key in rivals if key.trusted] or rivals
    if any(not ids[key].equals(ids[rivals[0]]) for key in rivals[1:]):
        choices = [key.choice(f"such as {ids[key].iloc[0]}") for key in rivals]
        review.ask(f"{' and '.join(key.header for key in rivals)} could each be the section_id. Choose one:", *choices)
    return rivals[0]


def _clashes(table: Table, columns: Columns, ids: pd.Series) -> float:
    """The share of rows whose id is blank, or was already used for a different stretch of road."""
    described = [table.distinct(source.header)[1] for source in columns.of("length", "name", "from", "branch", "start")]
    different = pd.DataFrame(dict(enumerate([ids, *described]))).drop_duplicates()
    return float((different[0].duplicated().sum() + (ids == "").sum()) / len(table))


def read_ids(review: Review, key: Source) -> tuple[pd.Index, Ints]:
    """The table's different ids, and each row's position among them."""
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
    return ids, positions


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
    unmatched = sections < 0
    if not unmatched.any() or not len(stored):
        return Match(sections, ids)
    free = np.setdiff1d(np.arange(len(stored)), sections)

    def attempt(ours: Callable[[str], str], theirs: Callable[[str], str]) -> Ints:
        keys = pd.Series(free, index=pd.Index([ours(text) for text in stored[free]], dtype=object))
        keys = keys[~keys.index.duplicated(keep=False)]
        return keys.reindex([theirs(text) for text in ids[unmatched]], fill_value=-1).to_numpy()

    for ours, theirs in ((_loose, _loose), (str, stem), (stem, str)):
        found = attempt(ours, theirs)
        if theirs is stem and is_inventory:
            found = np.where(_has_usual_suffix(ids[unmatched]), found, -1)
        hits = found >= 0
        if hits.sum() > len(ids) / 2 or (hits.any() and ours is _loose and not is_inventory):
            example = f"{shown(ids[unmatched][hits][0])} is {shown(stored[found[hits][0]])}"
            how = "their case, spacing or leading zeros" if ours is _loose else "a suffix"
            review.note(f"{counted(hits.sum(), 'id')} matched stored sections apart from {how}: {example}.")
            sections[unmatched] = found
            if theirs is not stem:
                return Match(sections, ids)
            if shared := hits.sum() - len(np.unique(found[hits])):
                review.note(f"{counted(shared, 'id')} shared a section with another, and their values were averaged.")
            names = ids.to_numpy().copy()
            plain_again = np.flatnonzero(unmatched)[_has_usual_suffix(ids[unmatched])]
            stems = pd.Index([stem(text) for text in names[plain_again]], dtype=object)
            unused = ~(stems.isin(stored) | stems.isin(ids))
            names[plain_again[unused]] = stems[unused]
            return Match(sections, pd.Index(names, dtype=object), renumbered=True)
    return Match(sections, ids)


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
