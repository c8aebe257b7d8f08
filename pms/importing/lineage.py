"""Sections that are split, merged or retired. A new section inherits the history of those it replaces."""

import re

import numpy as np
import pandas as pd

from pms.arrays import Ints
from pms.importing import chainage
from pms.importing.draft import HISTORIES, Draft, blend
from pms.importing.identity import stem
from pms.importing.review import Review
from pms.importing.words import counted, some

_SAME_LENGTH_WITHIN = 0.05


def follow_lineage(
    review: Review, draft: Draft, sections: Ints, first_new: int, replaces: tuple[str, pd.Series] | None
) -> None:
    """Retire what an inventory has replaced. `sections` holds each row's, and those from `first_new` on are new."""
    table = draft.sections
    absent = table[(table.status == "active") & ~table.index.isin(sections)]
    new = table.iloc[first_new:]
    links = _stated(review, draft, sections, first_new, *replaces) if replaces else _splits(table, new, absent)
    retiring = np.intersect1d(links.parent, absent.index)
    if review.options.replace:
        retiring = absent.index.to_numpy()
        children, parents = chainage.stretches(new[~new.index.isin(links.section)], absent)
        laid = chainage.lay_on(parents, children).rename(columns={"row": "parent"})
        links = pd.concat([links, laid]) if len(links) else laid
    for kind in HISTORIES:
        inherited = draft.tables[kind].rename(columns={"section": "parent"}).merge(links, on="parent")
        draft.merge(kind, blend(kind, inherited.drop(columns="parent"), by_year=True))
    draft.set_status(retiring, "retired")
    if len(links):
        heirs, parents = counted(links.section.nunique(), "new section"), counted(links.parent.nunique(), "section")
        review.note(f"{heirs} took over the history of {parents}, split or merged.")
    if len(retiring):
        review.note(
            f"{counted(len(retiring), 'section')} retired, with their history kept: {some(draft.ids[retiring[:5]], len(retiring))}."
        )


def _links(sections: pd.DataFrame, children: Ints, parents: Ints) -> pd.DataFrame:
    lengths = sections.length_m.fillna(1).to_numpy()
    links = pd.DataFrame(
        {"section": children, "parent": parents, "weight": lengths[parents], "share": lengths[children]}
    )
    return links.assign(share=links.share / links.groupby("parent").share.transform("sum"))


def _stated(
    review: Review, draft: Draft, sections: Ints, first_new: int, header: str, cells: pd.Series
) -> pd.DataFrame:
    """Ids in a `replaces` column, separated by semicolons, commas or plus signs."""
    ids, named = draft.ids, cells[cells.notna() & (sections >= first_new)]
    parts = [
        (row, part)
        for row, text in named.items()
        for part in ([text] if text in ids else re.split(r"\s*[;,+|]\s*", text))
    ]
    rows = np.array([row for row, _ in parts], dtype=int)
    parents = ids.get_indexer(pd.Index([part for _, part in parts], dtype=object))
    if (unknown := parents < 0).any():
        review.note(
            f"{header} names sections that are not stored, in rows {some(np.unique(review.table.rows[rows[unknown]]).tolist())}."
        )
    usable = (parents >= 0) & (parents < first_new)
    return _links(draft.sections, sections[rows[usable]], parents[usable]).drop_duplicates(["section", "parent"])


def _splits(sections: pd.DataFrame, new: pd.DataFrame, absent: pd.DataFrame) -> pd.DataFrame:
    """`12A` and `12B` replace `12` when the file has no `12` and their lengths add up to its length."""
    new = new if len(absent) else new.iloc[:0]
    found = pd.Index(absent.section_id, dtype=object).get_indexer(pd.Index(map(stem, new.section_id), dtype=object))
    children, parents = new[found >= 0], absent.iloc[found[found >= 0]]
    together = children.length_m.groupby(parents.index.to_numpy())
    whole = (together.transform("size") > 1).to_numpy()
    whole = whole & (
        np.abs(together.transform("sum").to_numpy() / parents.length_m.to_numpy() - 1) < _SAME_LENGTH_WITHIN
    )
    return _links(sections, children.index.to_numpy()[whole], parents.index.to_numpy()[whole])
