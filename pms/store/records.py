"""The imported data as frames: reading it, writing what an import changed, and putting that back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, insert, select

from pms.network import Network
from pms.scales import SCALES, Scale, define_scale
from pms.store import bulk
from pms.store.dates import decimal_years
from pms.store.schema import MATERIALS, Base, Import, Replaced
from pms.units import IN_MI_PER_M_KM

KINDS = ("sections", "surveys", "traffic", "works")
_TABLES = Base.metadata.tables
_LAYERS = {f"{material}_mm": material for material in MATERIALS}
KEYS = {kind: [column.name for column in _TABLES[kind].primary_key] for kind in KINDS}
_MEASURES = ["iri_m_km", "rutting_mm", "cracking_percent", "faulting_mm"]


@dataclass(frozen=True, eq=False)
class Records:
    """Everything imported, with the columns of the database. A section's `id` is its position, and holds its layers.

    An import only changes rows and appends rows, so two `Records` are compared row by row.
    """

    revision: int
    index: Mapping[str, Any] | None
    """The network's index as its `name`, with `own` holding the arguments of `define_scale` if there is such a one."""
    tables: Mapping[str, pd.DataFrame]

    @property
    def scale(self) -> Scale:
        """The network's index; PCI until something is rated."""
        return scale_of(self.index)

    def ratings(self) -> pd.Series:
        """Each survey's value in the network's index."""
        values = self.tables["surveys"][index_column(self.scale.name)]
        return (values * IN_MI_PER_M_KM).round(9) if self.scale.name == "iri_in_mi" else values

    def network(self) -> Network:
        """The active sections and their histories."""
        sections = self.tables["sections"]
        ids, active = sections.section_id.to_numpy(), (sections.status == "active").to_numpy()

        def history(table: pd.DataFrame) -> pd.DataFrame:
            table = table[active[table.section]]
            table = table.assign(section_id=pd.Series(ids[table.section], table.index, object))
            return table.assign(time=decimal_years(table.dated)) if "dated" in table else table

        surveys = self.tables["surveys"].assign(value=self.ratings()).dropna(subset=["value", *_MEASURES], how="all")
        traffic, works = history(self.tables["traffic"]), history(self.tables["works"])
        return Network.build(sections[active], history(surveys), traffic, works, self.scale)


@dataclass(frozen=True, eq=False)
class Change:
    """What an import does to one table. `fields` counts the changed rows by column."""

    added: pd.DataFrame
    before: pd.DataFrame
    after: pd.DataFrame
    fields: Mapping[str, int]


def scale_of(index: Mapping[str, Any] | None) -> Scale:
    """The scale that a stored index stands for."""
    if index is None:
        return SCALES["pci"]
    return SCALES.get(index["name"]) or define_scale(**index["own"])


def index_column(name: str) -> str:
    """The column of the surveys that holds an index."""
    return "iri_m_km" if name == "iri_in_mi" else name if name in SCALES else "own_index"


def read_head(connection: Connection) -> tuple[int, Any]:
    """The revision of the data, and the network's index."""
    last = connection.execute(select(Import.id, Import.condition_index).order_by(Import.id.desc()).limit(1)).first()
    return (last[0], last[1]) if last else (0, None)


def read_records(connection: Connection, without: Iterable[str] = ()) -> Records:
    """Every table, less some columns."""
    skipped = {"import_id", *without}
    tables = {
        kind: bulk.read(connection, _TABLES[kind], [c.name for c in _TABLES[kind].columns if c.name not in skipped])
        for kind in KINDS
    }
    layers = bulk.read(connection, _TABLES["layers"], ["section", "material", "thickness_mm"])
    for column, material in _LAYERS.items():
        tables["sections"][column] = layers[layers.material == material].set_index("section").thickness_mm
    return Records(*read_head(connection), tables)


def compare(old: Records, new: Records) -> dict[str, Change]:
    """What differs, for each table in which something does."""
    changes = {}
    for kind in KINDS:
        before, after = old.tables[kind], new.tables[kind].iloc[: len(old.tables[kind])]
        differs = {name: (before[name] != after[name]).to_numpy() & after[name].notna().to_numpy() for name in before}
        changed = np.logical_or.reduce(list(differs.values()))
        added = new.tables[kind].iloc[len(before) :]
        if changed.any() or len(added):
            fields = {name: int(rows.sum()) for name, rows in differs.items() if rows.any()}
            changes[kind] = Change(added, before[changed], after[changed], fields)
    return changes


def write_changes(connection: Connection, import_id: int, changes: Mapping[str, Change]) -> None:
    """Apply an import, keeping the rows it replaces."""
    for kind, change in changes.items():
        added = change.added.sort_values(KEYS[kind]).assign(import_id=import_id)
        bulk.insert(connection, _TABLES[kind], added.drop(columns=list(_LAYERS), errors="ignore"))
        if kind == "sections":
            _insert_layers(connection, added)
        if len(change.before):
            _overwrite(connection, kind, change.after)
            connection.execute(
                insert(Replaced).values(import_id=import_id, kind=kind, content=bulk.pack(change.before))
            )


def revert(connection: Connection, import_id: int) -> None:
    """Undo the newest import."""
    for kind, content in connection.execute(
        select(Replaced.kind, Replaced.content).filter_by(import_id=import_id)
    ).all():
        _overwrite(connection, kind, bulk.unpack(content))
    added = select(_TABLES["sections"].c.id).filter_by(import_id=import_id)
    connection.execute(delete(_TABLES["layers"]).where(_TABLES["layers"].c.section.in_(added)))
    for name in (*reversed(KINDS), "replaced"):
        connection.execute(delete(_TABLES[name]).filter_by(import_id=import_id))
    connection.execute(delete(Import).filter_by(id=import_id))


def _overwrite(connection: Connection, kind: str, rows: pd.DataFrame) -> None:
    bulk.update(connection, _TABLES[kind], rows.drop(columns=list(_LAYERS), errors="ignore"))
    if kind == "sections":
        bulk.delete(connection, _TABLES["layers"], pd.DataFrame({"section": rows.id}))
        _insert_layers(connection, rows)


def _insert_layers(connection: Connection, sections: pd.DataFrame) -> None:
    for column, material in _LAYERS.items():
        layers = pd.DataFrame({"section": sections.id, "thickness_mm": sections[column]}).dropna()
        bulk.insert(connection, _TABLES["layers"], layers.assign(material=material))
