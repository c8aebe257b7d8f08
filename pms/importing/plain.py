"""CSV files with the documented columns."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from pms.scales import SCALES
from pms.store.records import KEYS, Records, index_column

_NAMES = {"seg_id": "section_id", "oci": "pci", "street": "name", "street_from": "from", "street_to": "to"}
_NAMES |= {"func_class": "functional_class", "pvm_class": "surface"}
_UNITS = {"seg_length_ft": ("length_m", 0.3048), "seg_width_ft": ("width_m", 0.3048)}
_UNITS |= {"area_sq_ft": ("area_m2", 0.3048**2), "length_mi": ("length_m", 1609.344)}
_CODES = {"Residential": "local", "Major": "arterial", "Prime": "arterial", "UnSurfaced": "unpaved"}
_CODES |= {"AC Improved": "asphalt", "AC Unimproved": "asphalt", "PCC Jointed Concrete": "concrete"}


def load(records: Records, path: Path, year: int | None) -> Records:
    """The records with a file's new rows added."""
    table = pd.read_csv(path, dtype={"section_id": str}).rename(columns=_NAMES)
    for column, (name, factor) in _UNITS.items():
        if column in table:
            table[name] = table[column] * factor
    for name in {"surface", "functional_class"} & set(table):
        table[name] = table[name].replace(_CODES).str.lower()
    tables, index = dict(records.tables), records.index

    def add(kind: str, rows: pd.DataFrame, keys: list[str]) -> None:
        old = tables[kind]
        both = pd.concat([old, rows.reindex(columns=old.columns).astype(old.dtypes)])
        tables[kind] = both.drop_duplicates(keys, ignore_index=True)

    if "length_m" in table:
        add("sections", table.assign(id=0, status="active"), ["section_id"])
        tables["sections"]["id"] = tables["sections"].index
    table["section"] = pd.Index(tables["sections"].section_id).get_indexer(table.section_id)
    table["dated"] = table.date.str.replace("-", "") if "date" in table else table.get("year", year or 0) * 10_000
    if name := next((name for name in SCALES if name in table), ""):
        index = index or {"name": name}
        add("surveys", table.dropna(subset=index_column(name)), KEYS["surveys"])
    elif "length_m" not in table:
        kind = "works" if "treatment" in table else "traffic"
        add(kind, table, KEYS[kind])
    return replace(records, tables=tables, index=index)
