"""Getting data in and out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pms.errors import InputError
from pms.project.base import ProjectBase

__all__ = ["DataTasks", "Status"]


@dataclass(frozen=True)
class Status:
    """What the database holds. Conditions are the latest ratings, weighted by area."""

    sections: int
    surveys: int
    length_km: float
    index: str | None
    mean_condition: float | None


class DataTasks(ProjectBase):
    """Import, status and export."""

    def import_file(self, path: str | Path, *, year: int | None = None) -> Any:
        """Store a file's sections and histories."""
        from pms.importing.plain import load
        from pms.store.records import compare

        old = self._store.records()
        new = load(old, Path(path), year)
        if changes := compare(old, new):
            self._store.save_import(new, changes, str(path), {})

    def status(self) -> Status:
        """Count what is stored."""
        network = self._store.network()
        rated = network.latest.value.notna().to_numpy()
        area = network.area_m2[rated]
        mean = float(network.latest.value[rated] @ area / area.sum()) if rated.any() else None
        length = float(network.sections.length_m.sum() / 1000)
        return Status(len(network), len(network.surveys), length, network.scale.name if rated.any() else None, mean)

    def export(self, kind: str, out: str | Path) -> int:
        """Write `sections`, `surveys`, `traffic` or `works` to a file, and return the number of rows."""
        from pms.store import write_table
        from pms.store.exporting import export_table

        if not self._store.exists():
            raise InputError(f"There is no database at {self._store.name}. Check --db, or run `pms import` first.")
        table = export_table(self._store.records(), kind)
        write_table(table, out)
        return len(table)
