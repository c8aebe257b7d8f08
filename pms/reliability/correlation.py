"""The Nataf model: Pearson correlations between variables, as correlations between their normal images."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pms.arrays import Floats
from pms.errors import InputError
from pms.reliability.distributions import Conditional, Distribution, normal_quadrature

__all__ = ["Correlation", "nataf_factor", "pearson_matrix"]

Correlation: TypeAlias = Mapping[tuple[str, str], float] | ArrayLike | None
"""Pearson correlations: by pair of names, or a matrix in the order of the random variables."""

_NODES = 48
_TERMS = 24


def pearson_matrix(names: Sequence[str], correlation: Correlation) -> Floats:
    """The full matrix, checked."""
    size = len(names)
    if correlation is None:
        return np.eye(size)
    matrix = _from_pairs(names, correlation) if isinstance(correlation, Mapping) else np.array(correlation, dtype=float)
    if matrix.shape != (size, size):
        raise InputError(f"The correlation matrix must be {size} by {size}, in the order {', '.join(names)}.")
    if not np.all(np.abs(matrix[~np.eye(size, dtype=bool)]) < 1):
        raise InputError("A correlation must lie between -1 and 1, ends excluded.")
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise InputError("The correlation matrix must be symmetric, with ones on its diagonal.")
    return matrix


def _from_pairs(names: Sequence[str], pairs: Mapping[tuple[str, str], float]) -> Floats:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or len(set(pair) & set(names)) != 2:
            raise InputError(f"The correlation {pair!r} must name two of the random variables: {', '.join(names)}.")
        if pairs.get((pair[1], pair[0]), value) != value:
            raise InputError(f"The correlation of {pair[0]} and {pair[1]} is given twice, with different values.")
        i, j = map(names.index, pair)
        matrix[i, j] = matrix[j, i] = value
    return matrix


def nataf_factor(variables: Mapping[str, Distribution | Conditional], pearson: Floats) -> Floats:
    """L, with shape (*batch, n, n), such that L·u gives normal variables that map to the stated correlations."""
    names, pairs = list(variables), {}
    for i, j in combinations(range(len(names)), 2):
        if pearson[i, j]:
            first, second = variables[names[i]], variables[names[j]]
            if isinstance(first, Conditional) or isinstance(second, Conditional):
                raise InputError(f"{names[i]} and {names[j]}: a conditional variable cannot also have a correlation.")
            pairs[i, j] = _normal_correlation(first, second, pearson[i, j], f"{names[i]} and {names[j]}")
    matrix = np.tile(np.eye(len(names)), (*np.broadcast_shapes(*map(np.shape, pairs.values())), 1, 1))
    for (i, j), value in pairs.items():
        matrix[..., i, j] = matrix[..., j, i] = value
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError("The correlations contradict one another: their matrix is not positive definite.") from None


def _normal_correlation(first: Distribution, second: Distribution, pearson: float, label: str) -> Floats:
    """By Mehler's formula the Pearson correlation is Σ aₖ·bₖ·ρᵏ, which rises with ρ and is solved by bisection."""
    series = np.moveaxis(_hermite_coefficients(first) * _hermite_coefficients(second), -1, 0)

    def reached(rho: Floats | float) -> Floats:
        return rho * np.polynomial.polynomial.polyval(rho, series, tensor=False)

    least, most = np.max(reached(-1.0)), np.min(reached(1.0))
    if not least < pearson < most:
        raise InputError(f"With their distributions, {label} can only be correlated from {least:.3f} to {most:.3f}.")
    rho = np.zeros(series.shape[1:])
    for halving in range(1, 42):
        rho = rho + np.sign(pearson - reached(rho)) / 2**halving
    return rho


def _hermite_coefficients(variable: Distribution) -> Floats:
    """The standardised variable in orthonormal Hermite polynomials of degree 1 and up, along the last axis."""
    nodes, weights = normal_quadrature(_NODES, len(variable.batch))
    norms = np.sqrt(np.cumprod(np.arange(1.0, _TERMS + 1)))
    polynomials = np.polynomial.hermite_e.hermevander(nodes.ravel(), _TERMS)[:, 1:] / norms
    return np.tensordot(weights * (variable.from_normal(nodes) - variable.mean) / variable.sd, polynomials, (0, 0))
