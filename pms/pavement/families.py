"""Families of sections, and the phrases by which settings select them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, TypeVar

import numpy as np
import pandas as pd
from pydantic import AfterValidator

from pms.arrays import Bools
from pms.errors import InputError
from pms.network import FUNCTIONAL_CLASSES, SURFACES

__all__ = ["Selector", "by_specificity", "normalise_selector", "selected"]

T = TypeVar("T")


def normalise_selector(phrase: str) -> str:
    """Check a phrase such as `all`, `concrete`, `local` or `asphalt arterial`, and put the surface first."""
    words = phrase.lower().replace("_", " ").replace("/", " ").split()
    surfaces, classes = ([word for word in words if word in known] for known in (SURFACES, FUNCTIONAL_CLASSES))
    if words == ["all"]:
        return "all"
    if not words or len(surfaces) > 1 or len(classes) > 1 or len(surfaces + classes) < len(words):
        raise InputError(
            f"{phrase!r} is not a family. Write all, a surface ({', '.join(SURFACES)}), "
            f"a class ({', '.join(FUNCTIONAL_CLASSES)}), or one of each, as in 'asphalt local'."
        )
    return " ".join(surfaces + classes)


Selector = Annotated[str, AfterValidator(normalise_selector)]


def selected(selector: str, sections: pd.DataFrame) -> Bools:
    """Which rows a normalised phrase selects."""
    chosen = np.ones(len(sections), bool)
    for word in set(selector.split()) - {"all"}:
        chosen &= sections["surface" if word in SURFACES else "functional_class"].to_numpy() == word
    return chosen


def by_specificity(rules: Mapping[str, T], sections: pd.DataFrame) -> Iterator[tuple[Bools, T]]:
    """Each rule with its rows, in the order to apply them: all, classes, surfaces, then single families."""
    for selector in sorted(rules, key=lambda s: (s != "all", len(s.split()), s in SURFACES)):
        yield selected(selector, sections), rules[selector]
