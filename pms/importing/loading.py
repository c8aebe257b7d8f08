"""One table, from its headers to its rows' place in the draft."""

import numpy as np
import pandas as pd

from pms.arrays import Bools
from pms.importing import chainage
from pms.importing.contents import Contents, kept_cells, kept_headers, read_contents
from pms.importing.draft import Draft, blend
from pms.importing.duplicates import settle_duplicates
from pms.importing.fields import FIELDS
from pms.importing.geometry import read_geometry
from pms.importing.identity import choose_key, read_ids
from pms.importing.indices import named_index
from pms.importing.kinds import choose_kinds, has_size
from pms.importing.lineage import follow_lineage
from pms.importing.mapping import map_columns
from pms.importing.options import ImportOptions
from pms.importing.placing import Placing, Rows, by_chainage
from pms.importing.report import Choice, Mapped, Reading
from pms.importing.review import Review
from pms.importing.table import Table
from pms.importing.timing import Calendar, sheet_year
from pms.importing.values import read_measures
from pms.importing.words import counted, some
from pms.store.records import KEYS

_SAMPLE_ROWS = 5
_NOUNS = {"surveys": "survey", "traffic": "traffic count", "works": "work"}
_OF_A_STRETCH = (*chainage.PLACE, "from", "to", "length_m", "area_m2", "geometry", "status", "replaces")


class Loading:
    """Made once the columns are recognised; `load` then reads the rows into a draft."""

    def __init__(self, table: Table, options: ImportOptions, draft: Draft) -> None:
        self.review, self._draft = Review(table, options), draft
        self._asked = named_index(options.index, draft.index)
        own = (self._asked or draft.index or {}).get("own")
        self.columns = map_columns(self.review, own["name"] if own else None)
        self.kinds = choose_kinds(self.review, self.columns, sheet_year(self.review) is not None)
        self.is_inventory = "sections" in self.kinds and has_size(self.review, self.columns)
        self.overwritten = 0
        """Surveys that an earlier table of the same import added, and this one changed."""

    @property
    def is_recognised(self) -> bool:
        """Whether the table holds anything to store, and something to tell its sections by."""
        return bool(self.kinds and (self.columns.ids or self.columns.of("start", "from", "branch")))

    def load(self, blocked: bool) -> None:
        """Read and check the rows. They are stored in the draft unless a question is open, here or `blocked` elsewhere."""
        review, columns, draft = self.review, self.columns, self._draft
        located = choose_key(review, columns, draft.ids, self.is_inventory)
        if not blocked:
            self._check_purpose()
        drawn = read_geometry(review, columns) if "sections" in self.kinds else None
        needs_chainage = located or not (columns.get("length") or drawn)
        measured = read_measures(review, columns, drawn, self._asked, draft.index, needs_chainage)
        calendar = Calendar(review, columns, self.kinds)
        contents = read_contents(review, columns, self.kinds, measured.values, drawn, calendar)
        key = columns.get("section_id")
        ids = read_ids(review, key) if key else None
        draft.index = measured.index
        if review.questions or blocked:
            return
        described, dated = contents.sections, calendar.rows()
        if "start_m" in described and "end_m" in described:
            route = described.get("route", described.get("name") if located else None)
            described = (
                described.assign(route=route, direction=described.get("direction")) if route is not None else described
            )
        rows = (
            Rows(described, dated, ids[1], ids[0], np.zeros(0, int))
            if ids
            else by_chainage(review, described, dated, columns)
        )
        earlier = draft.added("surveys")
        self._store(rows, contents)
        later = draft.added("surveys").iloc[: len(earlier)]
        self.overwritten = int((earlier.notna() & (earlier != later)).drop(columns="extra").any(axis="columns").sum())

    def reading(self) -> Reading:
        """How the table was read."""
        table = self.review.table
        order = {header: position for position, header in enumerate(table.columns)}
        sources = sorted(self.columns.sources, key=lambda source: order[source.header])
        mapping = tuple(Mapped(source.name, "+".join(source.headers), source.unit) for source in sources)
        sample = tuple(tuple(cell[:200] for cell in table.row(row)) for row in range(min(_SAMPLE_ROWS, len(table))))
        kept = tuple(kept_headers(self.review, self.columns))
        return Reading(
            table.source, len(table), self.kinds, tuple(order), sample, mapping, kept, tuple(self.review.notes)
        )

    def _check_purpose(self) -> None:
        review, headers = self.review, some(self.review.table.columns, most=30)
        if not self.is_inventory and not len(self._draft.sections) and not review.options.keep_unknown:
            fault = "it is not being read as sections" if has_size(review, self.columns) else "it has no length column"
            review.ask(
                f"{fault}, and the database has no sections yet. Import the inventory first, or name the length with "
                f"--map length_m=COLUMN (or length_ft, length_km, length_mi). The columns are {headers}.",
                *([Choice.of("it is the inventory", kind="sections")] if has_size(review, self.columns) else []),
            )
        elif not self.kinds or (self.kinds in (("surveys",), ("traffic",)) and not self._has_measures()):
            review.ask(
                f"no column holds anything known. Name one, as in --map condition=COLUMN. The columns are {headers}."
            )
        if review.options.replace and not self.is_inventory:
            review.note("--replace applies to inventories, which this is not.")

    def _has_measures(self) -> bool:
        return any(len(FIELDS[source.field].tables) <= 2 for source in self.columns.sources)

    def _store(self, rows: Rows, contents: Contents) -> None:
        review, draft = self.review, self._draft
        key = self.columns.get("section_id")
        column = key.header if key else None
        lines = rows.described.assign(row=rows.described.index, who=rows.who, dated=rows.dated)
        if "sections" in self.kinds:
            lines = settle_duplicates(review, lines, ["who", "dated"], column, "section")
        histories = {
            kind: settle_duplicates(
                review, table.assign(who=rows.who[table.row]), ["who", *KEYS[kind][1:]], column, _NOUNS[kind]
            )
            for kind, table in contents.histories.items()
        }
        first_new = len(draft.sections)
        placing = Placing(review, self.columns, draft, rows, self.is_inventory)
        of_sections, of_histories = self._share_kept(rows, contents)
        if "sections" in self.kinds:
            self._describe(lines[~review.bad[lines.row]], placing, kept_cells(review, of_sections), first_new)
        if self.is_inventory:
            replaces = self.columns.get("replaces")
            follow_lineage(
                review,
                draft,
                placing.sections,
                first_new,
                (replaces.header, rows.described.replaces) if replaces else None,
            )
        for position, (kind, table) in enumerate(histories.items()):
            table = table[~review.bad[table.row]].drop(columns="who")
            direct = table.assign(section=placing.sections[table.row], weight=1.0, share=1.0)
            laid = table.merge(placing.laid, on="row")
            for part, kept in ((laid, of_sections | of_histories), (direct[direct.section >= 0], of_histories)):
                cells = kept_cells(review, kept) if position == 0 and len(part) else None
                part = part if cells is None else part.assign(extra=pd.Series(cells[part.row], part.index, object))
                draft.merge(kind, blend(kind, part.drop(columns="row"), by_year=kept is not of_histories))
        self._remark(placing, histories.get("surveys"), first_new)

    def _share_kept(self, rows: Rows, contents: Contents) -> tuple[dict[str, Bools | None], dict[str, Bools | None]]:
        """Kept columns go with the sections of an inventory, unless they vary over a section's rows."""
        headers, table = kept_headers(self.review, self.columns), self.review.table
        varying = headers if contents.histories and not self.is_inventory else []
        if contents.histories and self.is_inventory and rows.who.max() + 1 < len(table) and rows.dated.any():
            first = np.unique(rows.who, return_index=True)[1][rows.who]
            varying = [header for header in headers if ((cells := table.distinct(header)[1]) != cells[first]).any()]
        constant: dict[str, Bools | None] = {header: None for header in headers if header not in varying}
        return constant | contents.unknown_codes, dict.fromkeys(varying)

    def _describe(self, lines: pd.DataFrame, placing: Placing, kept: np.ndarray | None, first_new: int) -> None:
        """A section takes its latest row's values. One under rows with other limits only has its blanks filled."""
        draft = self._draft
        lines = lines.drop(columns="replaces", errors="ignore").sort_values("dated", kind="stable")
        values = lines.drop(columns=["row", "who", "dated"])
        if len(placing.laid):
            main = placing.laid.sort_values("weight").merge(
                lines.drop(columns=list(_OF_A_STRETCH), errors="ignore"), on="row"
            )
            fill = main.groupby("section")[[name for name in values if name in main]].last()
            draft.update(
                "sections", fill.index.to_numpy(), fill.where(draft.sections.loc[fill.index, fill.columns].isna())
            )
        if kept is not None:
            values["extra"] = pd.Series(kept[lines.row], lines.index, object)
        sections = placing.sections[lines.row]
        values = values[sections >= 0].set_axis(sections[sections >= 0])
        values = values if values.index.is_unique else values.groupby(level=0).last()
        positions = values.index.to_numpy()
        self._check_same_roads(values[positions < first_new])
        draft.update("sections", positions, values)
        now = draft.sections.iloc[positions]
        returning = (now.status == "waiting") | (self.review.options.replace and "status" not in values)
        draft.set_status(positions[returning & now.length_m.notna()], "active")
        draft.set_status(positions[now.length_m.isna()], "waiting")

    def _check_same_roads(self, values: pd.DataFrame) -> None:
        """Ids that are row numbers may match, and yet stand for other roads."""
        key = self.columns.get("section_id")
        if key is None or key.trusted or len(values) < 3 or not {"name", "length_m"} <= set(values):
            return
        stored = self._draft.sections.iloc[values.index]
        renamed = stored.name.str.lower().str[:4] != values.name.str.lower().str[:4]
        other = renamed & stored.name.notna() & ((values.length_m / stored.length_m - 1).abs() > 0.1)
        if other.mean() > 0.5:
            self.review.ask(
                f"{counted(other.sum(), 'id')} in {key.header} match stored sections of another name and length, so the "
                "ids may have been renumbered. Choose a lasting id with --map section_id=COLUMN, or:",
                key.choice("they are the same sections"),
            )

    def _remark(self, placing: Placing, surveys: pd.DataFrame | None, first_new: int) -> None:
        review, status = self.review, self._draft.sections.status.to_numpy()
        mine = np.unique(placing.sections[(placing.sections >= 0) & ~review.bad])
        if (
            surveys is not None
            and (unrated := (~review.bad).sum() - (~review.bad[surveys.row.unique()]).sum())
            and not any("duplicate row" in note for note in review.notes)
        ):
            review.note(f"{counted(unrated, 'row')} without a rating.")
        if len(waiting := mine[status[mine] == "waiting"]):
            review.note(
                f"{counted(len(waiting), 'section')} not in the inventory ({some(self._draft.ids[waiting[:3]], len(waiting))}). "
                "Their data is kept, and joins the network when a file gives their lengths."
            )
        if (retired := (status[mine] == "retired").sum()) and not self.columns.get("status"):
            review.note(
                f"{counted(retired, 'section')} here stay retired. An inventory with --replace brings them back."
            )
        absent = np.setdiff1d(np.flatnonzero(status[:first_new] == "active"), [*mine, *placing.laid.section])
        if self.is_inventory and len(absent):
            review.note(
                f"{counted(len(absent), 'stored section')} not in this file were left alone; --replace retires them."
            )
