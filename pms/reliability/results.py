"""What the methods return. For a batch, each number is an array with the batch's shape."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

__all__ = [
    "FormResult",
    "MomentResult",
    "Result",
    "SamplingResult",
    "SeriesResult",
    "SormResult",
    "Status",
    "Value",
    "from_beta",
    "from_pf",
    "plain",
]

Value: TypeAlias = Any
"""A plain Python value for one problem, and an array for a batch."""


class Status(StrEnum):
    """How an analysis ended."""

    OK = "ok"
    NOT_CONVERGED = "not converged"
    NO_SURFACE = "no failure surface found"
    UNDEFINED = "limit state undefined"
    OUT_OF_RANGE = "outside the method's range"
    NO_FAILURES = "no failures observed"
    NO_SURVIVORS = "no survivors observed"


@dataclass(frozen=True, eq=False)
class Result:
    """The probability `pf` that the limit state is below zero, and the index `beta` = −Φ⁻¹(pf).

    Unless `status` is "ok" both are NaN, except that a simulation which saw only one outcome keeps its count.
    """

    method: str
    beta: Value
    pf: Value
    status: Value
    evaluations: int
    """Points at which the limit state was evaluated, for each problem of a batch."""

    @property
    def converged(self) -> Value:
        """Whether `beta` and `pf` can be used."""
        return self.status == Status.OK.value

    @property
    def reliability(self) -> Value:
        """1 − pf."""
        return 1 - self.pf


@dataclass(frozen=True, eq=False)
class SamplingResult(Result):
    """A simulation's estimate."""

    standard_error: Value
    interval: tuple[Value, Value]
    """95 % confidence limits on `pf`, which stay meaningful when no failure was seen."""
    undefined: Value
    """Samples at which the limit state was NaN. Even one leaves `pf` unknown."""


@dataclass(frozen=True, eq=False)
class FormResult(Result):
    """A point on the failure surface, and the plane that stands in for the surface there."""

    design_point: Mapping[str, Value]
    """Each random variable's value, in its own units."""
    alpha: Mapping[str, Value]
    """The unit vector towards failure in independent standard normal space, where the point is `beta * alpha`."""
    importance: Mapping[str, Value]
    """Each variable's share of the uncertainty. The shares sum to one and, unlike `alpha`, ignore variable order."""
    iterations: int


@dataclass(frozen=True, eq=False)
class SormResult(Result):
    """FORM corrected for the failure surface's curvature."""

    form: FormResult
    curvatures: Value
    """Principal curvatures along the first axis; positive where the surface bends towards the failure side."""


@dataclass(frozen=True, eq=False)
class MomentResult(Result):
    """An index from the moments of the limit state. A moment that the method does not estimate is NaN."""

    mean: Value
    sd: Value
    skewness: Value
    kurtosis: Value


@dataclass(frozen=True, eq=False)
class SeriesResult(Result):
    """The probability that at least one mode fails."""

    modes: Mapping[str, FormResult]
    correlation: Value
    """Between the modes, on the first two axes."""
    bounds: tuple[Value, Value]
    """Ditlevsen's lower and upper bounds on `pf`."""


def plain(values: ArrayLike) -> Value:
    """A Python scalar for a single problem; otherwise the array."""
    array = np.asarray(values)
    return array if array.ndim else array.item()


def from_beta(beta: ArrayLike, status: ArrayLike) -> tuple[Value, Value, Value]:
    """A result's `beta`, `pf` and `status`, with no number where the status is not "ok"."""
    beta = np.where(np.asarray(status) == Status.OK.value, beta, np.nan)
    return plain(beta), plain(special.ndtr(-beta)), plain(status)


def from_pf(pf: ArrayLike, status: ArrayLike) -> tuple[Value, Value, Value]:
    """A result's `beta`, `pf` and `status`."""
    return plain(-special.ndtri(pf)), plain(pf), plain(status)
