"""The column-wise record of a road network, as it was supplied: nothing in it is assumed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pms.arrays import Floats, Ints
from pms.errors import InputError
from pms.scales import SCALES, Scale

__all__ = ["COLUMNS", "FUNCTIONAL_CLASSES", "LANE_WIDTH_M", "SURFACES", "Network"]

SURFACES = ("asphalt", "concrete", "composite", "unpaved")
FUNCTIONAL_CLASSES = ("interstate", "arterial", "collector", "local", "alley")
LANE_WIDTH_M = 3.6
_DEFAULT_LANES = 2


def _columns(text: str, numbers: str) -> dict[str, type]:
    return dict.fromkeys(text.split(), object) | dict.fromkeys(numbers.split(), float)


COLUMNS = {
    "sections": _columns(
        "section_id name from to route direction surface functional_class district subgrade model geometry",
        "length_m width_m area_m2 lanes start_m end_m year_built asphalt_mm concrete_mm base_mm subbase_mm "
        "subgrade_mpa deflection_mm aadt truck_percent growth_percent freeze_index precipitation_mm",
    ),
    "surveys": _columns("section_id", "time value iri_m_km rutting_mm cracking_percent faulting_mm"),
    "traffic": _columns("section_id", "year esal aadt truck_percent"),
    "works": _columns("section_id treatment", "time added_mm cost"),
}
"""Each table's columns. Unknown text is None and an unknown number is NaN.

`time` is a decimal year, with a bare year at its middle. `value` is the rating in the network's index. `geometry` is
GeoJSON text in WGS 84. `start_m` and `end_m` are chainages along `route`. `esal` is one year's, in the design lane.
"""


def _complete(kind: str, table: pd.DataFrame | None) -> pd.DataFrame:
    given = pd.DataFrame() if table is None else table.reset_index(drop=True)
    columns = {}
    for name, dtype in COLUMNS[kind].items():
        column = given[name] if name in given else pd.Series(np.nan, index=given.index)
        columns[name] = column.astype(float) if dtype is float else column.astype(object).where(column.notna(), None)
    return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Network:
    """Sections and their histories, in the tables of `COLUMNS`. Make one with `Network.build`.

    The three histories also have a `row` column, the section's position, and are sorted by it and then by time.
    """

    sections: pd.DataFrame
    surveys: pd.DataFrame
    traffic: pd.DataFrame
    works: pd.DataFrame
    scale: Scale

    @classmethod
    def build(
        cls,
        sections: pd.DataFrame,
        surveys: pd.DataFrame | None = None,
        traffic: pd.DataFrame | None = None,
        works: pd.DataFrame | None = None,
        scale: Scale = SCALES["pci"],
    ) -> "Network":
        """Add the columns that are absent and sort the histories."""
        sections = _complete("sections", sections)
        ids = pd.Index(sections.section_id, dtype=object)
        if not ids.is_unique:
            raise InputError(f"Section {ids[ids.duplicated()][0]!r} appears more than once.")

        def history(kind: str, table: pd.DataFrame | None, order: list[str]) -> pd.DataFrame:
            table = _complete(kind, table)
            table["row"] = ids.get_indexer(table.section_id)
            if (table.row < 0).any():
                raise InputError(f"The {kind} name an unknown section, {table.section_id[table.row < 0].iloc[0]!r}.")
            return table.sort_values(["row", *order], ignore_index=True)

        return cls(
            sections,
            history("surveys", surveys, ["time", "value"]),
            history("traffic", traffic, ["year"]),
            history("works", works, ["time", "treatment"]),
            scale,
        )

    def __len__(self) -> int:
        return len(self.sections)

    @cached_property
    def ids(self) -> pd.Index:
        """Section ids, by row."""
        return pd.Index(self.sections.section_id, dtype=object)

    @cached_property
    def area_m2(self) -> Floats:
        """The stated area, else length by width, else length by lanes, else length by two lanes."""
        sections = self.sections
        width = sections.width_m.fillna(sections.lanes.fillna(_DEFAULT_LANES) * LANE_WIDTH_M)
        return sections.area_m2.fillna(sections.length_m * width).to_numpy()

    @cached_property
    def latest(self) -> pd.DataFrame:
        """Each section's last rating, as `time` and `value` by row; NaN where it has none."""
        rated = self.surveys.loc[self.surveys.value.notna(), ["row", "time", "value"]]
        return rated.drop_duplicates("row", keep="last").set_index("row").reindex(range(len(self)))

    def row_of(self, section_id: str) -> int:
        """A section's position."""
        if section_id not in self.ids:
            raise InputError(f"There is no section {section_id!r}. `pms export sections` lists them.")
        return int(self.ids.get_loc(section_id))

    def until(self, year: int) -> "Network":
        """What was known at the end of a year."""
        return replace(
            self,
            sections=self.sections.assign(year_built=self.sections.year_built.where(lambda built: built < year + 1)),
            surveys=self.surveys[self.surveys.time < year + 1].reset_index(drop=True),
            traffic=self.traffic[self.traffic.year <= year].reset_index(drop=True),
            works=self.works[self.works.time < year + 1].reset_index(drop=True),
        )

    def take(self, rows: ArrayLike) -> "Network":
        """Some sections, in the given order, with their histories."""
        chosen: Ints = np.asarray(rows, dtype=int)

        def history(table: pd.DataFrame) -> pd.DataFrame:
            first, end = (np.searchsorted(table.row.to_numpy(), chosen, side) for side in ("left", "right"))
            row = np.repeat(np.arange(len(chosen)), end - first)
            records = np.arange(len(row)) + (end - np.cumsum(end - first))[row]
            return table.take(records).assign(row=row).reset_index(drop=True)

        surveys, traffic, works = map(history, (self.surveys, self.traffic, self.works))
        return Network(self.sections.take(chosen).reset_index(drop=True), surveys, traffic, works, self.scale)
