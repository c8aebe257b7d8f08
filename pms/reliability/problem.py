"""A limit state and its variables, seen from independent standard normal space.

Points there have the shape (variables, points, *batch). The batch comes last so that arrays which a limit state
holds for itself, one value a section, broadcast against its arguments.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pms.arrays import Floats
from pms.errors import InputError
from pms.reliability.correlation import Correlation, nataf_factor, pearson_matrix
from pms.reliability.distributions import Conditional, Distribution

__all__ = ["STEP", "LimitState", "Problem", "Variables", "length"]

LimitState: TypeAlias = Callable[..., ArrayLike]
"""Takes arrays named as the variables are, works element by element, and is below zero at failure."""

Variables: TypeAlias = Mapping[str, Distribution | Conditional | ArrayLike]
"""Random variables and constants, by name."""

STEP = 1e-3
"""The step of central differences, in standard deviations."""

_VALUES_PER_CALL = 2**17


def length(vectors: Floats) -> Floats:
    """The length of vectors that lie along the first axis."""
    return np.sqrt((vectors * vectors).sum(0))


class Problem:
    """Maps standard normal points to the variables, evaluates the limit state, and counts the evaluations."""

    def __init__(self, limit_state: LimitState, variables: Variables, correlation: Correlation = None) -> None:
        self.random = {name: v for name, v in variables.items() if isinstance(v, Distribution | Conditional)}
        self._constants = {name: _constant(name, v) for name, v in variables.items() if name not in self.random}
        if not self.random:
            raise InputError("At least one variable must be random, such as Normal(mean=100, sd=25).")
        self.size = len(self.random)
        self.pearson = pearson_matrix(list(self.random), correlation)
        self.batch = self._declared_batch()
        self.factor = nataf_factor(self.random, self.pearson) if np.any(self.pearson != np.eye(self.size)) else None
        self._limit_state = limit_state
        self._arguments = _arguments(limit_state, variables, "The limit state")
        self._parents = self._find_parents()
        self.evaluations = 0
        self._widen_batch()

    def __call__(self, u: Floats) -> Floats:
        """The limit state at points, with shape (points, *batch)."""
        block = self.points_per_call
        return np.concatenate([self.evaluate(self.values(u[:, i : i + block])) for i in range(0, u.shape[1], block)])

    @property
    def points_per_call(self) -> int:
        """How many points make arrays that still fit the processor's cache."""
        return max(1, _VALUES_PER_CALL // int(np.prod(self.batch)))

    def at(self, u: Floats) -> Floats:
        """The limit state at one point for each problem: (variables, *batch) in, (*batch) out.

        A problem whose search has ended may have no point. It gets NaN, which the limit state never sees.
        """
        known = np.isfinite(u).all(0)
        return np.where(known, self(np.where(known, u, 0)[:, None])[0], np.nan)

    def gradient(self, u: Floats, step: float = STEP) -> Floats:
        """The slope at one point for each problem, by central differences."""
        offsets = self.spread(step * np.hstack([np.eye(self.size), -np.eye(self.size)]))
        g = self(u[:, None] + offsets)
        return (g[: self.size] - g[self.size :]) / (2 * step)

    def origin(self) -> Floats:
        """The point at which every variable takes its median."""
        return np.zeros((self.size, *self.batch))

    def spread(self, array: Floats) -> Floats:
        """An array that the whole batch shares, given the trailing axes to broadcast against it."""
        return array.reshape(array.shape + (1,) * len(self.batch))

    def values(self, u: Floats) -> dict[str, Floats]:
        """The random variables at points, in their own units."""
        z = u if self.factor is None else np.einsum("...ij,j...->i...", self.factor, u)
        values: dict[str, Floats] = {}
        with np.errstate(all="ignore"):
            for normal, (name, variable) in zip(z, self.random.items(), strict=True):
                if isinstance(variable, Conditional):
                    known = self._constants | values
                    variable = variable.given(**{parent: known[parent] for parent in self._parents[name]})
                values[name] = variable.from_normal(normal)
        return values

    def evaluate(self, values: Mapping[str, Floats]) -> Floats:
        """The limit state at values of the random variables, each with the points along its first axis."""
        shape = (len(next(iter(values.values()))), *self.batch)
        self.evaluations += shape[0]
        g = self._call(values)
        if (g.ndim != len(shape) or len(g) != shape[0]) and set(self._arguments) & set(values):
            raise InputError(f"The limit state must work element by element: it returned shape {g.shape}, not {shape}.")
        return np.broadcast_to(g, shape)

    def _call(self, values: Mapping[str, Floats]) -> Floats:
        known = self._constants | dict(values)
        # Searches and samples stray outside a formula's domain. The NaN that results is reported, so needs no warning.
        with np.errstate(all="ignore"):
            g = np.asarray(self._limit_state(**{name: known[name] for name in self._arguments}))
        if g.dtype.kind not in "fiu":
            raise InputError(f"The limit state must return numbers, below zero at failure; it returned {g.dtype}.")
        return g.astype(float, copy=False)

    def _declared_batch(self) -> tuple[int, ...]:
        shapes = {name: v.batch for name, v in self.random.items() if isinstance(v, Distribution)}
        shapes |= {name: np.shape(value) for name, value in self._constants.items()}
        try:
            batch = np.broadcast_shapes(*shapes.values())
        except ValueError:
            found = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise InputError(f"The variables' arrays do not broadcast together: {found}.") from None
        if 0 in batch:
            raise InputError("The variables' arrays are empty, so there is nothing to analyse.")
        return batch

    def _widen_batch(self) -> None:
        """Take in the axes of arrays that the limit state holds for itself."""
        one_point = (1, *self.batch)
        shape = np.broadcast_shapes(one_point, self._call(self.values(self.origin()[:, None])).shape)
        self.batch = shape[1:] if len(shape) == len(one_point) and shape[0] == 1 else shape

    def _find_parents(self) -> dict[str, list[str]]:
        known, parents = list(self._constants), {}
        for name, variable in self.random.items():
            if isinstance(variable, Conditional):
                parents[name] = _arguments(variable.given, known, f"The conditional variable {name}")
            known.append(name)
        return parents


def _constant(name: str, value: object) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise InputError(f"Variable {name} must be a number or a distribution such as Normal(mean=100, sd=25).")
    return array.astype(float)[()]


def _arguments(function: Callable[..., object], available: Iterable[str], label: str) -> list[str]:
    """The available names that a function takes."""
    names, parameters = list(available), inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    if missing := [p.name for p in named if p.default is p.empty and p.name not in names]:
        raise InputError(f"{label} takes {', '.join(missing)}, but the variables it can use are: {', '.join(names)}.")
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return names
    if not (taken := [p.name for p in named if p.name in names]):
        raise InputError(f"{label} must name its arguments after the variables: {', '.join(names)}.")
    return taken
