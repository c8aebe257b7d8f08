"""A reliability case: what a TOML file holds, or what is known of a stored section."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, model_validator

from pms.design.analysis.inputs import INPUTS, Number, Spread
from pms.design.analysis.models import MODELS
from pms.errors import InputError
from pms.pavement import FATIGUE_COEFFICIENTS, RUTTING_COEFFICIENTS, subgrade_reaction_mpa_m
from pms.pavement.defaults import ASSUMED_VARIATION
from pms.settings import Settings

__all__ = ["Case", "Seed", "Target", "section_case"]

Target = Annotated[float, Field(ge=0.5, lt=1)]
Seed = Annotated[int, Field(ge=0, strict=True)]


def _one_of(choices: Mapping[str, Any]) -> AfterValidator:
    def check(name: str) -> str:
        key = name.lower().replace("-", "_").replace(" ", "_")
        if key not in choices:
            raise ValueError(f"{name!r} is not one of {', '.join(choices)}")
        return key

    return AfterValidator(check)


class Pair(Settings):
    """The Pearson correlation between two inputs."""

    between: tuple[str, str]
    value: Number = Field(gt=-1, lt=1)


class Case(Settings):
    """One pavement, with either a built-in `model` or the user's own `limit_states`."""

    name: str = Field("", max_length=200)
    model: Annotated[str, _one_of(MODELS)] | None = None
    limit_states: dict[str, str] = Field({}, max_length=8)
    modes: tuple[str, ...] = ()
    inputs: dict[str, Spread] = Field({}, max_length=40)
    correlations: tuple[Pair, ...] = Field((), max_length=400)
    years: int = Field(20, ge=1, le=100, strict=True)
    target: Target = 0.9
    margin: Literal["logarithm", "difference"] = "logarithm"
    fatigue_agency: Annotated[str, _one_of(FATIGUE_COEFFICIENTS)] = "asphalt_institute"
    rutting_agency: Annotated[str, _one_of(RUTTING_COEFFICIENTS)] = "asphalt_institute"
    zones: dict[str, Spread] = Field({}, max_length=20)
    """Each climate zone's air temperature in °C, for the comparison of agencies."""
    samples: int | None = Field(None, ge=1000, le=10_000_000)
    seed: Seed = 0

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.model) == bool(self.limit_states):
            raise ValueError(f"give either model ({', '.join(MODELS)}) or a [limit_states] table")
        return self


def section_case(inputs: pd.Series, assumed: pd.Series, model: str | None) -> tuple[Case, list[str]]:
    """A section's case and what was assumed for it, from its rows of `pms.pavement.defaults.complete`."""
    label, rigid = f"Section {inputs.section_id}", inputs.surface in ("concrete", "composite")
    if inputs.surface == "unpaved":
        raise InputError(f"{label} is unpaved, and the reliability models are for paved roads.")
    case = Case.from_mapping({"name": label[:200], "model": model or ("aashto_rigid" if rigid else "mechanistic")})
    if rigid != (case.model == "aashto_rigid"):
        raise InputError(f"{label} is {inputs.surface}, which the model {case.model} does not describe.")

    means, guessed = inputs.to_dict(), assumed.rename({"traffic": "esal"}).to_dict()
    extra = ASSUMED_VARIATION | {"esal": ASSUMED_VARIATION["traffic"]}
    notes = ["The section is analysed as if new. Each input has a typical spread, wider where it was not recorded."]
    if rigid:
        means["reaction_mpa_m"] = subgrade_reaction_mpa_m(min(inputs.subgrade_mpa, 100))
        means["concrete_mm"] += 0.4 * inputs.asphalt_mm
        guessed["reaction_mpa_m"], extra["reaction_mpa_m"] = guessed["subgrade_mpa"], extra["subgrade_mpa"]
        notes += ["Its asphalt counts as 0.4 of the same thickness of concrete."] if inputs.asphalt_mm else []
    chosen = MODELS[str(case.model)]
    names = [name for name in (*chosen.inputs, *chosen.modes.get("roughness", ())) if name in means]
    unknown = [name for name in names if guessed.get(name)]
    covs = {name: np.hypot(INPUTS[name].cov, extra.get(name, 0) * (name in unknown)) for name in names}
    spreads = {name: {"mean": float(means[name]), "cov": float(cov)} for name, cov in covs.items()}
    if left_out := [name for name in ("base_mm", "subbase_mm") if means[name] and name not in names]:
        notes.append(f"This model takes no account of its {' or '.join(left_out)}.")
    if unknown:
        notes.append(f"It has no record of {', '.join(unknown)}: these are typical values.")
    return case.changed(inputs=spreads), notes
