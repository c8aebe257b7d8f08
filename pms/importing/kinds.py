"""Which tables a file fills, judged from its columns."""

import pandas as pd

from pms.importing.fields import FIELDS
from pms.importing.headers import LAST_RESORT
from pms.importing.mapping import Columns
from pms.importing.review import Review

MEASURES = tuple(name for name, field in FIELDS.items() if field.tables == ("surveys",))
COUNTS = ("esal", "aadt", "truck")
_LOCATING = ("branch", "network", "route", "direction", "start", "end")


def has_size(review: Review, columns: Columns) -> bool:
    """Whether the table says how large its sections are, as an inventory does."""
    drawn = review.table.shapes is not None or columns.get("geometry")
    return bool(columns.of("length", "area") or drawn or (columns.get("start") and columns.get("end")))


def choose_kinds(review: Review, columns: Columns, dated_sheet: bool) -> tuple[str, ...]:
    """The kinds of record in a table. Sources that belong to none of them are dropped."""
    _drop_weak(review, columns)
    kinds = _kinds(review, columns, dated_sheet)
    if "works" not in kinds and (treatment := columns.get("treatment")):
        review.note(
            f"{treatment.header} was not read as works done. If that is what it lists, import with --kind works."
        )
    columns.drop(*(s for s in columns.sources if not set(FIELDS[s.field].tables) & set(kinds)))
    if "traffic" not in kinds:
        columns.drop(*(source for source in columns.of(*COUNTS) if source.year))
    measured = {source.field for source in columns.of(*MEASURES, *(COUNTS if "traffic" in kinds else ()))}
    columns.drop(*(source for source in columns.of("date") if source.dates and source.dates not in measured))
    return kinds


def _drop_weak(review: Review, columns: Columns) -> None:
    length = columns.get("length")
    if length and length.rank == LAST_RESORT and (review.table.shapes is not None or columns.of("geometry", "start")):
        columns.drop(length)  # A GIS works this out in its projection's units, with its distortion.
    if not columns.get("last_work_date"):
        columns.drop(columns.get("last_work"))
    if columns.get("width") or not columns.get("lanes"):
        columns.drop(columns.get("lane_width"))
    if not columns.get("year") or columns.get("date"):
        columns.drop(columns.get("month"))
    if not any(FIELDS[source.field].form == "rating" for source in columns.sources) and not _is_dated(review, columns):
        columns.drop(*(source for source in columns.of(*MEASURES) if not source.given and not source.year))


def _is_dated(review: Review, columns: Columns) -> bool:
    return bool(columns.of("date", "year") or review.options.year)


def _kinds(review: Review, columns: Columns, dated_sheet: bool) -> tuple[str, ...]:
    asked, sized = review.options.kind, has_size(review, columns)
    dated = _is_dated(review, columns) or dated_sheet
    measured, counts = columns.of(*MEASURES), columns.of(*COUNTS)
    if asked and asked != "sections":
        return (asked,)
    treatment = columns.get("treatment")
    if treatment and not asked and (treatment.given or not measured) and (dated or not sized):
        return ("works",)
    kinds = []
    if measured and (not asked or dated or any(source.year for source in measured)):
        kinds.append("surveys")
    yearly = dated and (not sized or columns.get("esal") or _repeats(review, columns))
    if any(source.year or yearly for source in counts) or (columns.get("esal") and not sized):
        kinds.append("traffic")
    described = [s for s in columns.sources if FIELDS[s.field].tables == ("sections",)]
    if not kinds:
        described += [s for s in columns.sources if "sections" in FIELDS[s.field].tables and s.field not in _LOCATING]
    if sized or described or asked:
        kinds.insert(0, "sections")
    if "sections" in kinds and columns.get("last_work_date"):
        kinds.append("works")
    return tuple(kinds)


def _repeats(review: Review, columns: Columns) -> bool:
    """Whether sections have several rows, as in a history."""
    sources = columns.ids[:1] if columns.ids and columns.ids[0].rank < LAST_RESORT else columns.of("route", "start")
    keys = [review.table.distinct(header)[1] for source in sources for header in source.headers]
    return bool(keys) and bool(pd.DataFrame(dict(enumerate(keys))).duplicated().mean() > 0.25)
