"""A case that names one published model, or gives its own limit states, with any distributions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from pms.design.analysis.inputs import Number, Spread
from pms.design.analysis.models import MODELS
from pms.design.case import MODEL_CASE_KEYS, DesignCase
from pms.pavement import FATIGUE_COEFFICIENTS, RUTTING_COEFFICIENTS
from pms.settings import Settings

__all__ = ["ModelCase", "Run", "Seed", "Target", "read_case"]

Target = Annotated[float, Field(ge=0.5, lt=1)]
Seed = Annotated[int, Field(ge=0, strict=True)]


def _one_of(choices: Mapping[str, Any]) -> AfterValidator:
    def check(name: str) -> str:
        key = name.lower().replace("-", "_").replace(" ", "_")
        if key == "mechanistic" and choices is MODELS:
            raise ValueError("the mechanistic analysis reads the case of `pms design`, with no model and no [inputs]")
        if key not in choices:
            raise ValueError(f"{name!r} is not one of {', '.join(choices)}")
        return key

    return AfterValidator(check)


class Pair(Settings):
    """The Pearson correlation between two inputs."""

    between: tuple[str, str]
    value: Number = Field(gt=-1, lt=1)


class Run(Settings):
    """What every analysis by year is asked."""

    name: str = Field("", max_length=300)
    years: int = Field(20, ge=1, le=100, strict=True)
    target: Target = 0.9
    samples: int | None = Field(None, ge=1000, le=10_000_000)
    seed: Seed = 0


class ModelCase(Run):
    """One pavement, with either a built-in `model` or the user's own `limit_states`."""

    model: Annotated[str, _one_of(MODELS)] | None = None
    limit_states: dict[str, str] = Field({}, max_length=8)
    modes: tuple[str, ...] = ()
    inputs: dict[str, Spread] = Field({}, max_length=40)
    correlations: tuple[Pair, ...] = Field((), max_length=400)
    margin: Literal["logarithm", "difference"] = "logarithm"
    fatigue_agency: Annotated[str, _one_of(FATIGUE_COEFFICIENTS)] = "asphalt_institute"
    rutting_agency: Annotated[str, _one_of(RUTTING_COEFFICIENTS)] = "asphalt_institute"
    zones: dict[str, Spread] = Field({}, max_length=20)
    """Each climate zone's air temperature in °C, for the comparison of agencies."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.model) == bool(self.limit_states):
            raise ValueError(f"give either model ({', '.join(MODELS)}) or a [limit_states] table")
        return self


class _Unchecked(Settings):
    model_config = ConfigDict(extra="allow")


def read_case(given: str | Path | Mapping[str, Any]) -> DesignCase | ModelCase:
    """Whichever kind of case a TOML file or a mapping holds."""
    values, source = _Unchecked.of(given).model_dump(), "The case" if isinstance(given, Mapping) else str(given)
    if values.keys() & MODEL_CASE_KEYS:
        return ModelCase.from_mapping(values, source)
    return DesignCase.from_mapping(values, source)
