"""Condition states, and probability vectors over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from pms.arrays import Floats, Ints
from pms.scales import Scale

__all__ = ["States", "vectors"]


@dataclass(frozen=True)
class States:
    """Evenly spaced scores, from the worst state (position 0) to the best."""

    scale: Scale
    count: int = 101

    def __len__(self) -> int:
        return self.count

    @cached_property
    def scores(self) -> Floats:
        """Each state's score."""
        return np.linspace(0, 100, self.count)

    @cached_property
    def values(self) -> Floats:
        """Each state in the network's own index."""
        return self.scale.value(self.scores)

    def mean(self, probabilities: Floats) -> Floats:
        """The expected index value of vectors that lie along the last axis."""
        return np.einsum("...i,i->...", probabilities, self.values)

    def score_quantiles(self, probabilities: Floats, levels: ArrayLike) -> Floats:
        """Quantiles as scores, on a new last axis. A state's probability is spread evenly over its width."""
        wanted = np.asarray(levels, float)
        found = _quantiles(probabilities.reshape(-1, self.count), wanted)
        return found.reshape(*probabilities.shape[:-1], len(wanted))

    def reliability(self, probabilities: Floats, threshold: float) -> Floats:
        """The probability of a condition at least as good as `threshold`, an index value."""
        share = np.clip((self.scores - self.scale.score(threshold)) / self.scores[1] + 0.5, 0, 1)
        return np.einsum("...i,i->...", probabilities, share)


def vectors(paths: Floats, states: States) -> Floats:
    """Replace the last axis, of paths' scores, by a probability vector.

    A path between two states is shared between them so as to keep its mean. Rounding would lose slow wear.
    """
    flat = np.ascontiguousarray(paths, np.float32).reshape(-1, paths.shape[-1])
    return _vectors(flat, states.count).reshape(*paths.shape[:-1], states.count)


@njit(cache=True, nogil=True)
def split(scores: Floats, count: int) -> tuple[Ints, Floats]:
    """For a table of scores, the state just below each and the share that goes to the one above."""
    below, share = np.empty(scores.shape, np.int32), np.empty(scores.shape)
    per_point, last = (count - 1) / 100, np.float64(count - 2)
    for row in range(len(scores)):
        for path in range(scores.shape[1]):
            position = min(max(np.float64(scores[row, path]) * per_point, 0.0), last + 1)
            state = min(np.floor(position), last)
            below[row, path], share[row, path] = np.int32(state), position - state
    return below, share


@njit(cache=True, nogil=True)
def _vectors(paths: Floats, count: int) -> Floats:
    found = np.zeros((len(paths), count))
    weight = 1 / paths.shape[1]
    for row in range(len(paths)):
        below, share = split(paths[row : row + 1], count)
        for path in range(paths.shape[1]):
            found[row, below[0, path]] += weight * (1 - share[0, path])
            found[row, below[0, path] + 1] += weight * share[0, path]
    return found


@njit(cache=True, nogil=True)
def _quantiles(probabilities: Floats, levels: Floats) -> Floats:
    """`levels` must rise."""
    rows, count = probabilities.shape
    found = np.empty((rows, len(levels)))
    for row in range(rows):
        state, below = 0, 0.0
        for column, level in enumerate(levels):
            while state < count - 1 and below + probabilities[row, state] < level:
                below += probabilities[row, state]
                state += 1
            within = (level - below) / probabilities[row, state] - 0.5 if 0 < state < count - 1 else 0.0
            found[row, column] = (state + within) * 100 / (count - 1)
    return found
