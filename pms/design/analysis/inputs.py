"""The inputs of the pavement models: how a case writes one, and what is typical when it does not."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from pms.errors import InputError
from pms.reliability import Distribution, Truncated, Uniform, Weibull
from pms.reliability.fitting import FAMILIES
from pms.settings import Settings

__all__ = ["INPUTS", "Input", "Number", "Spread", "family_of", "moments_of"]

Number = Annotated[float, Field(strict=True, ge=-1e30, le=1e30)]


@dataclass(frozen=True)
class Input:
    """An input's physical range and typical value. With no typical mean, a case must give it."""

    low: float
    high: float
    mean: float | None = None
    cov: float = 0.0
    """The coefficient of variation of a lognormal input."""
    sd: float = 0.0
    """The standard deviation of a normal one."""


# The variation of layers, moduli, tyre pressure and traffic lies within Table 3 of Abd El-Fattah et al.
INPUTS = {
    "esals_per_year": Input(1e-3, 1e9, cov=0.42),
    "growth_percent": Input(-20, 20, 0.0),
    "asphalt_mm": Input(5, 2000, cov=0.10),
    "concrete_mm": Input(50, 2000, cov=0.04),
    "base_mm": Input(0, 3000, cov=0.12),
    "subbase_mm": Input(0, 3000, 0.0, cov=0.12),
    "subgrade_mpa": Input(1, 2000, cov=0.22),
    "asphalt_mpa": Input(50, 50_000, 3900, cov=0.20),
    "base_mpa": Input(5, 50_000, 250, cov=0.15),
    "subbase_mpa": Input(5, 50_000, 130, cov=0.15),
    "wheel_kn": Input(1, 500, 40),
    "tyre_mpa": Input(0.05, 5, 0.7, cov=0.04),
    "air_c": Input(-40, 50, 12),
    "fatigue_factor": Input(1e-6, 1e6, 1),
    "rutting_factor": Input(1e-6, 1e6, 1),
    "asphalt_coefficient": Input(0.05, 1, 0.44),
    "base_coefficient": Input(0, 0.6, 0.14),
    "subbase_coefficient": Input(0, 0.6, 0.11),
    "drainage": Input(0.2, 2, 1),
    "initial_psi": Input(1, 5, 4.2, sd=0.15),
    "terminal_psi": Input(0.5, 4.5, 2.5),
    "log_life_error": Input(-10, 10, 0, sd=0.25),
    "reaction_mpa_m": Input(1, 1000, cov=0.30),
    "rupture_mpa": Input(0.5, 20, 4.5, cov=0.10),
    "concrete_mpa": Input(2000, 100_000, 29_000, cov=0.10),
    "load_transfer": Input(1, 6, 3.2),
    "initial_iri_m_km": Input(0.05, 10, 1.0, cov=0.15),
    "environment": Input(0, 0.3, 0.023, cov=0.30),
    "psi_coefficient": Input(0.05, 1, 0.26),
    "initial_rci": Input(1, 10, 9.0, sd=0.2),
    "terminal_rci": Input(0, 9, 5.0),
}


def _known_family(name: str) -> str:
    if name.lower() not in FAMILIES:
        raise ValueError(f"unknown distribution {name!r}; choose from {', '.join(FAMILIES)}")
    return name.lower()


class Spread(Settings):
    """A variable as a case writes it. A bare number is a constant."""

    mean: Number | None = None
    sd: Number | None = Field(default=None, ge=0)
    cov: Number | None = Field(default=None, ge=0, le=3)
    distribution: Annotated[str, AfterValidator(_known_family)] | None = None
    shape: Number | None = None
    scale: Number | None = None
    low: Number | None = None
    high: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, str | bool | list):
            raise ValueError(
                f"write a number without quotes, or a table such as {{ mean = 150, cov = 0.1 }}, not {value!r}"
            )
        return {"mean": value, "sd": 0} if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name in ("mean", "sd", "cov", "shape", "scale") if getattr(self, name) is not None}
        native = (self.distribution == "weibull" and given == {"shape", "scale"}) or (
            self.distribution == "uniform" and not given and None not in (self.low, self.high)
        )
        if not native and given not in ({"mean"}, {"mean", "sd"}, {"mean", "cov"}):
            raise ValueError("give mean with sd or cov (a weibull may have shape and scale, a uniform low and high)")
        return self

    def build(self, place: str, typical: Input | None = None) -> Distribution | float:
        """The variable. `typical` supplies a missing spread or family, and the range that the mean must lie in."""
        try:
            variable = self._variable(typical)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        mean, _ = moments_of(variable)
        if typical and not typical.low <= mean <= typical.high:
            raise InputError(f"{place}: {mean:g} is not between {typical.low:g} and {typical.high:g}. Check its unit.")
        return variable

    def _variable(self, typical: Input | None) -> Distribution | float:
        if self.mean is not None:
            sd = self._sd(self.mean, typical)
            if sd == 0:
                if (self.low, self.high) != (None, None):
                    raise InputError("low and high need a spread to cut. Give sd or cov.")
                return self.mean
            family = self.distribution or ("lognormal" if typical and typical.cov else "normal")
            parent: Distribution = FAMILIES[family](mean=self.mean, sd=sd)
        elif self.distribution == "uniform":
            return Uniform(low=self.low, high=self.high)
        else:
            parent = Weibull(shape=self.shape, scale=self.scale)
        if self.low is None and self.high is None:
            return parent
        return Truncated(parent, -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high)

    def _sd(self, mean: float, typical: Input | None) -> float:
        if self.sd is not None:
            return self.sd
        if self.cov is not None:
            return self.cov * abs(mean)
        if typical is None:
            raise InputError("give sd or cov, or write a constant as a bare number.")
        return typical.sd or typical.cov * abs(mean)


def moments_of(variable: Distribution | float) -> tuple[float, float]:
    """The mean and standard deviation of a variable or a constant."""
    return (float(variable.mean), float(variable.sd)) if isinstance(variable, Distribution) else (variable, 0.0)


def family_of(variable: Distribution | float) -> str:
    """A variable's kind, in words."""
    if isinstance(variable, Truncated):
        return f"truncated {family_of(variable.parent)}"
    return type(variable).__name__.lower() if isinstance(variable, Distribution) else "constant"
