"""Which condition index a column holds, and which of a file's indices the network is kept in."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from pms.arrays import Floats
from pms.errors import InputError
from pms.importing.fields import INDICES, MAP_NAMES, map_name
from pms.importing.headers import meanings
from pms.importing.mapping import Columns, Source
from pms.importing.numbers import Numbers
from pms.importing.report import Choice
from pms.importing.review import Review
from pms.scales import SCALES, define_scale

Index: TypeAlias = Mapping[str, Any]
"""A `name`, with the arguments of `define_scale` under `own` if an agency's own index has been defined."""

_NUMBER = r"-?\d+(?:\.\d+)?"
_THRESHOLDS = ("new", "good", "poor", "failed", "worn", "sound")
_OWN = re.compile(rf"([a-z][a-z0-9_]{{0,29}})=({_NUMBER})\.\.({_NUMBER})((?:,(?:{'|'.join(_THRESHOLDS)})={_NUMBER})*)")
_HOW = "Give your own as name=worst..best, such as pqi=0..4.5, to which ,good=3.5,poor=2 may be added"


def named_index(text: str | None, stored: Index | None) -> Index | None:
    """What `--index` asks for. Its name is `iri` if the unit is left to the file."""
    if text is None:
        return None
    own, spec = (stored or {}).get("own"), text.lower().replace(" ", "")
    kept = {"own": own} if own else {}
    if match := _OWN.fullmatch(spec):
        name = match[1]
        if name in MAP_NAMES or name in ("value", "extra", "section", "dated"):
            raise InputError(f"--index {text}: {name} already has a meaning. Choose another name, such as own_{name}.")
        if own and (own["name"], own["worst"], own["best"]) != (name, float(match[2]), float(match[3])):
            raise InputError(
                f"--index {text}: the database already holds an index of your own, "
                f"{own['name']}={own['worst']:g}..{own['best']:g}. Undo its import, or use another --db."
            )
        thresholds = {key: float(value) for key, value in re.findall(rf"(\w+)=({_NUMBER})", match[4])}
        definition: dict[str, Any] = {"name": name, "worst": float(match[2]), "best": float(match[3]), **thresholds}
        define_scale(**definition)
        return {"name": name, "own": definition}
    if own and spec == own["name"]:
        return {"name": spec, **kept}
    for meaning in meanings(spec):
        if meaning.field in INDICES:
            return {"name": map_name(meaning.field, meaning.unit), **kept}
    raise InputError(f"--index {text}: there is no such index. The built-in ones are {', '.join(SCALES)}. {_HOW}.")


def is_own(index: Index | None) -> bool:
    """Whether an index is the agency's own."""
    return index is not None and index["name"] not in MAP_NAMES


def name_conditions(
    review: Review, columns: Columns, numbers: dict[Source, Numbers], asked: Index | None, stored: Index | None
) -> None:
    """Turn each column that is just a rating into one of an index. It stays `condition` for the agency's own."""
    generic, index = columns.of("condition"), asked or stored
    named = {source.field for source in columns.of(*INDICES)}
    wanted = MAP_NAMES.get(asked["name"], ("condition",))[0] if asked else None
    if named and (wanted is None or wanted in named):
        columns.drop(*(source for source in generic if not source.given and source.rank >= 0))
    generic = [source for source in columns.of("condition") if source.rank >= 0]
    if generic and index is None:
        index = _judged(review, generic[0], np.concatenate([numbers[source].values for source in generic]))
    if index is not None and not is_own(index):
        field, unit = MAP_NAMES[index["name"]]
        for source in generic:
            renamed = replace(source, field=field, unit=unit, given=(source.given and bool(asked)) or False)
            columns.drop(columns.get(field, source.year))
            columns.swap(source, renamed)
            numbers[renamed] = numbers[source]
            if own_date := columns.get("date", dates="condition"):
                columns.swap(own_date, replace(own_date, dates=field))
        for source in columns.of("iri") if field == "iri" and unit and asked else ():
            if source.unit is None:
                columns.swap(source, replace(source, unit=unit))
                numbers[replace(source, unit=unit)] = numbers[source]


def _judged(review: Review, source: Source, values: Floats) -> Index | None:
    values = values[~np.isnan(values)]
    if not len(values):
        return {"name": "pci"}
    if values.min() >= 0 and np.median(values) > 10 and np.quantile(values, 0.95) <= 100:
        review.note(f"{source.header} was read as a PCI, from 0 (worst) to 100 (best). If it is not, give --index.")
        return {"name": "pci"}
    ask_index(review, source, values)
    return None


def ask_index(review: Review, source: Source, values: Floats) -> None:
    """Ask which index a column holds, offering those that its values fit."""
    low, high = np.nanmin(values), np.nanmax(values)
    fitting = [scale for scale in SCALES.values() if high <= scale.valid_range[1]]
    fitting.sort(key=lambda scale: scale.valid_range[1])
    mapped = {} if source.field == "condition" or source.year else {"map": {"condition": source.header}}
    choices = [Choice.of(f"{s.label}, {s.worst:g} (worst) to {s.best:g}", index=s.name, **mapped) for s in fitting]
    review.ask(
        f"column {source.header} runs from {low:g} to {high:g}. Which index is it? {_HOW}.", *choices, free="index"
    )


def choose_index(review: Review, rated: Mapping[str, int], asked: Index | None, stored: Index | None) -> Index | None:
    """The network's index, given the number of ratings that the table has in each."""
    families = {MAP_NAMES.get(name, (name,))[0]: name for name in rated}
    index = asked or stored
    if index is None:
        if not rated:
            return None
        # An export names the network's index in its third column.
        first = list(review.table.columns)[:3]
        exported = first[2:] if first[:2] in (["section_id", "date"], ["section_id", "year"]) else []
        usable = [
            families[name] for name in INDICES if name in families and rated[families[name]] >= max(rated.values()) / 2
        ]
        name = next(name for name in [*exported, *usable] if name in rated)
        if others := [other for other in rated if other != name]:
            review.note(f"The network's index is {name}. Also stored: {', '.join(others)}; --index chooses another.")
        return {"name": name}
    family = MAP_NAMES.get(index["name"], (index["name"],))[0]
    if rated and family not in families:
        listed = " and ".join(rated)
        if asked:
            choices = [Choice.of("use the file's own index", index=name) for name in rated]
            review.ask(
                f"it holds {listed}, but no {index['name']}. Name its column with --map condition=COLUMN, or:", *choices
            )
        else:
            review.note(
                f"Its {listed} ratings are stored, but forecasts and plans stay in the network's index, {index['name']}. "
                f"To change over, import again with --index {next(iter(rated))}."
            )
    if index["name"] == "iri":
        return {**index, "name": families["iri"]} if "iri" in families else stored
    return index
