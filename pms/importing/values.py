"""A table's columns as checked values in the stored units."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pms.arrays import Bools, Floats, Ints
from pms.errors import InputError
from pms.importing import codes
from pms.importing.dates import read_dates
from pms.importing.fields import FIELDS, INDICES, Field
from pms.importing.geometry import Drawn
from pms.importing.headers import meanings
from pms.importing.indices import Index, ask_index, choose_index, name_conditions
from pms.importing.mapping import Columns, Source
from pms.importing.measures import Units
from pms.importing.numbers import Numbers, read_numbers
from pms.importing.report import Choice
from pms.importing.review import Review
from pms.importing.words import compact, counted, says_nothing, shown, some
from pms.scales import SCALES, Scale
from pms.store.records import scale_of

_FILLERS = (-1, -9, -99, -999, -9999, 99, 999, 9999, 99999)
_FEWEST_FILLERS = 3


@dataclass(frozen=True, eq=False)
class Measured:
    """Every column of numbers, and the index that the network is kept in after this table."""

    values: dict[Source, Floats]
    index: Index | None


def read_measures(
    review: Review, columns: Columns, drawn: Drawn | None, asked: Index | None, stored: Index | None, by_chainage: bool
) -> Measured:
    """Parse, convert and check the numbers and ratings."""
    numbers = {s: _numbers(review, s) for s in columns.sources if FIELDS[s.field].form in ("number", "rating")}
    name_conditions(review, columns, numbers, asked, stored)
    own = (asked or stored or {}).get("own")
    for source in columns.sources:
        if source in numbers:
            scale = _scale(source, own)
            numbers[source] = _with_words(review, source, numbers[source], scale) if scale else numbers[source]
            _reject_unread(review, source, numbers[source].unread)
    raw = {source.headers: parsed.values for source, parsed in numbers.items()}
    converted = Units(review, columns, numbers, drawn.length_m if drawn else None).settle(by_chainage)
    values: dict[Source, Floats] = {}
    for source, column in converted.items():
        field = FIELDS[source.field]
        if source.field == "condition":
            if not own:
                continue
            field = replace(field, label=own["name"], valid=scale_of({"name": own["name"], "own": own}).valid_range)
        if (checked := _checked(review, columns, source, field, column, raw[source.headers], asked)) is not None:
            values[source] = checked
    rated: Counter[str] = Counter()
    for source, column in values.items():
        if FIELDS[source.field].form == "rating":
            name = own["name"] if own and source.field == "condition" else replace(source, year=None).name
            rated[name] += int((~np.isnan(column)).sum())
    return Measured(values, choose_index(review, +rated, asked, stored))


def _scale(source: Source, own: Index | None) -> Scale | None:
    if source.field == "condition":
        return scale_of({"name": own["name"], "own": own}) if own else SCALES["pci"]
    return SCALES[f"iri_{source.unit or 'm_km'}"] if source.field == "iri" else SCALES.get(source.field)


def _numbers(review: Review, source: Source) -> Numbers:
    """Several columns, such as two wheel paths, are averaged."""
    parts = [read_numbers(review, header, FIELDS[source.field]) for header in source.headers]
    if len(parts) == 1:
        return parts[0]
    values = np.array([part.values for part in parts])
    usable = values > 0 if FIELDS[source.field].zero_is_blank else values >= 0
    mean = np.where(usable, values, 0).sum(axis=0) / np.maximum(usable.sum(axis=0), 1)
    unread = np.logical_or.reduce([part.unread for part in parts])
    return Numbers(np.where(usable.any(axis=0), mean, values[0]), parts[0].factors, unread)


def _with_words(review: Review, source: Source, numbers: Numbers, scale: Scale) -> Numbers:
    """Ratings given as words, or in the user's own codes."""
    given = review.options.codes.get("condition", {})
    if not numbers.unread.any() and not given:
        return numbers
    own = {codes.code_key(code): _rating_meant(code, meaning, scale) for code, meaning in given.items()}
    texts, positions = review.table.distinct(source.header)
    coded = np.array([codes.code_key(text) in own for text in texts])
    meant = np.array([own.get(codes.code_key(text), codes.rating_of_word(text, scale)) for text in texts])
    used = coded | ~np.isnan(meant)
    if (guessed := np.flatnonzero(used & ~coded)).size:
        listed = ", ".join(f"{texts[i]} {meant[i]:g}" for i in sorted(guessed, key=lambda i: -meant[i])[:10])
        review.note(
            f"Words in {source.header} were read as {scale.label}: {listed}. --code condition:WORD=VALUE sets one."
        )
    rows = used[positions]
    return Numbers(np.where(rows, meant[positions], numbers.values), numbers.factors, numbers.unread & ~rows)


def _rating_meant(code: str, meaning: str, scale: Scale) -> float:
    if re.fullmatch(r"-?\d+(\.\d+)?", meaning):
        return float(meaning)
    if meaning and not codes.is_rating_word(meaning):
        raise InputError(f"--code condition:{code}={meaning}: the meaning must be a number, or a word such as good.")
    return codes.rating_of_word(meaning, scale)


def _reject_unread(review: Review, source: Source, unread: Bools) -> None:
    if FIELDS[source.field].form == "rating":
        reason = "is not a rating; --missing TEXT reads it as not rated, and --code condition:TEXT=VALUE as a value"
    else:
        reason = "is not a number" + (f" with --decimal {review.options.decimal}" if review.options.decimal else "")
    review.reject(unread, source.header, reason)


def _checked(
    review: Review, columns: Columns, source: Source, field: Field, values: Floats, raw: Floats, asked: Index | None
) -> Floats | None:
    low, high = field.valid
    blank = values == 0 if field.zero_is_blank else np.zeros(len(values), dtype=bool)
    if field.form == "rating" and not field.zero_is_blank and low == 0:
        blank = _zeros_unrated(review, columns, source, values, high)
    if blank.any() and field.name != "length":
        review.note(f"{source.header}: 0 was read as not known, in {counted(blank.sum(), 'row')}.")
    outside = ((values < low) | (values > high)) & ~blank
    fillers = np.unique(raw[outside])
    if len(fillers) == 1 and fillers[0] in _FILLERS and outside.sum() >= _FEWEST_FILLERS and field.name != "length":
        review.note(f"{source.header}: {fillers[0]:g} was read as not known, in {counted(outside.sum(), 'row')}.")
        blank, outside = blank | outside, np.zeros(len(values), dtype=bool)
    values = np.where(blank, np.nan, values)
    known = values[~np.isnan(values)]
    needed = (
        source.trusted
        or field.name in ("length", "start", "end")
        or (field.form == "rating" and len({s.field for s in columns.of(*INDICES, "condition")}) == 1)
    )
    if outside.sum() > len(known) / 2 and not needed:
        columns.drop(source)
        review.note(f"{source.header} was not read as {field.name}: most of it is outside {low:g} to {high:g}.")
        return None
    if field.name == "pci" and not asked and not source.trusted and len(known) >= 5 and known.max() <= 10:
        ask_index(review, source, known)
    factor = field.units[source.unit].factor if source.unit else 1
    limits = f"{low / factor:,.10g} to {high / factor:,.0f} {(source.unit or '').replace('_', '/')}".strip()
    limits = limits if field.units else f"{low:,.10g} to {high:,.10g}"
    review.reject(outside, source.header, f"is outside the range of {field.label}, {limits}")
    # Rounding drops the noise of conversion, so that an export shows 9.144 m for 30 ft.
    return np.where(outside, np.nan, values.round(9) if factor != 1 and field.name != "iri" else values)


def _zeros_unrated(review: Review, columns: Columns, source: Source, values: Floats, top: float) -> Bools:
    """Zero is the worst rating, but some files write it for none."""
    zeros, table, choice = values == 0, review.table, review.options.zeros
    if choice or not zeros.any():
        return zeros & (choice == "unrated")
    unrated = np.zeros(len(values), dtype=bool)
    if source.year is None:
        for header in table.columns:
            if any(m.field == "condition" for m in meanings(header)) or re.search(
                "desc|categ|class$|status", compact(header)
            ):
                texts, positions = table.distinct(header)
                unrated |= (
                    np.array(["rat" in t.lower() or "surv" in t.lower() for t in texts])[positions]
                    & np.array([says_nothing(t) for t in texts])[positions]
                )
        if when := columns.get("date", dates=source.field) or columns.get("date") or columns.get("year"):
            texts, positions = table.distinct(when.header)
            unrated |= np.array([says_nothing(text) or text == "0" for text in texts])[positions]
    doubtful, nearby = (zeros & ~unrated).sum(), ((values > 0) & (values <= top / 5)).sum()
    documented = source.header == source.field and "section_id" in table.columns  # As in an export.
    if doubtful >= 3 and doubtful > max(nearby, 0.01 * len(values)) and not documented:
        review.ask(
            f"column {source.header} is 0 in {counted(doubtful, 'row')}, but seldom just above it. What does 0 mean?",
            Choice.of("not rated", zeros="unrated"),
            Choice.of("the worst condition", zeros="rated"),
        )
    elif doubtful:
        review.note(
            f"{source.header}: 0 was read as the worst rating, in {counted(doubtful, 'row')}. If it means not rated, give --zeros unrated."
        )
    return zeros & unrated


def read_text(review: Review, source: Source) -> np.ndarray:
    """Text, with None for a blank. Several columns are joined by a space."""
    parts = [review.table.text(header).replace("<Null>", "") for header in source.headers]
    text = parts[0].str.cat(parts[1:], sep=" ").str.strip() if parts[1:] else parts[0]
    return np.where(text == "", None, text.to_numpy(object))


def read_codes(review: Review, source: Source) -> tuple[np.ndarray, Bools]:
    """A column of codes as standard values, and where a code is not known."""
    name, table = source.field, review.table
    texts, positions = table.distinct(source.header)
    own = codes.own_codes(name, next((given for key, given in review.options.codes.items() if key == name), {}))
    headers = [compact(header) for header in (table.columns if name == "surface" else source.headers)]
    is_federal = any(
        re.search("^fsystem" if name == "surface" else "^fsystem|nfc|fed|fhwa|functionalsystem", h) for h in headers
    )
    listed = {**(codes.federal_codes(name, texts) if is_federal else {}), **own}
    keys = [codes.code_key(text) for text in texts]
    meant = [
        listed[key] if key in listed else codes.standard_value(name, text)
        for key, text in zip(keys, texts, strict=True)
    ]
    unknown = np.array(
        [not (value or key in own or says_nothing(text)) for value, key, text in zip(meant, keys, texts, strict=True)]
    )
    counts = np.bincount(positions, minlength=len(texts))
    order = np.argsort(-counts, kind="stable")
    if read := [f"{texts[i]} = {meant[i]}" for i in order if meant[i] and meant[i] != texts[i].lower()]:
        review.note(f"{source.header}: {some(read, most=12)}.")
    if (strange := [i for i in order if unknown[i]]) and name != "status":
        flag = Choice.of("", code={f"{name}:{texts[strange[0]][:40]}": codes.EXAMPLES[name]}).flag
        review.note(
            f"{source.header}: not known, so defaults stand in for {counted(counts[unknown].sum(), 'row')}: "
            f"{some(shown(texts[i]) for i in strange)}. Give each a meaning, as in {flag}."
        )
    return np.array(meant, dtype=object)[positions], unknown[positions]


def read_past_dates(review: Review, source: Source, years_ahead: int = 1, year_only: bool = False) -> Ints:
    """Dates as YYYYMMDD, with 0 for a blank and -1 for a cell that was rejected."""
    dated, unread = read_dates(review, source.header, year_only)
    order = review.options.date_order
    review.reject(unread, source.header, f"is not a date in the order {order}" if order else "is not a date or a year")
    future = dated // 10_000 > date.today().year + years_ahead
    review.reject(future, source.header, "is in the future")
    return np.where(unread | future, -1, dated)
