"""Sample paths of condition, from which every matrix and vector is counted."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from pms.arrays import Floats

__all__ = ["KNOTS", "Ensemble", "advance"]

KNOTS = np.linspace(0.0, 100.0, 26)
"""The scores at which wear is tabulated."""

_LAST_INTERVAL = len(KNOTS) - 2
_PER_POINT = np.float32((len(KNOTS) - 1) / 100)


@dataclass(frozen=True)
class Ensemble:
    """Equally likely futures of a chunk of sections. All arrays are float32 and all conditions are scores.

    A path keeps its sampled thickness, subgrade and traffic for life, so a weak section stays weak. A year's
    transition matrix is the conditional distribution of the paths' next state, so the product of the matrices has
    exactly the paths' distribution in every year.
    """

    start: Floats
    """(sections, paths): condition in the middle of the year before the first."""
    wear: Floats
    """(sections, paths, knots): one year's fall from each of `KNOTS`."""
    pace: Floats
    """(sections, years, paths): the multiple of `wear` in the step into each year."""

    def paths(self) -> Floats:
        """(sections, years + 1, paths) with no work done, beginning with `start`."""
        return _walk(self.start, self.wear, self.pace)


@njit(cache=True, nogil=True, fastmath=True)
def advance(scores: Floats, wear: Floats, pace: Floats, factor: float, out: Floats) -> None:
    """Move one section's paths on by a year, with wear multiplied by `factor`. `out` may be `scores`."""
    multiple = np.float32(factor)
    for path in range(scores.size):
        position = scores[path] * _PER_POINT
        knot = np.uint32(min(int(np.int32(position)), _LAST_INTERVAL))
        low = wear[path, knot]
        fall = low + (position - np.float32(knot)) * (wear[path, knot + np.uint32(1)] - low)
        out[path] = max(scores[path] - fall * pace[path] * multiple, np.float32(0))


@njit(cache=True, nogil=True)
def _walk(start: Floats, wear: Floats, pace: Floats) -> Floats:
    sections, years, count = pace.shape
    paths = np.empty((sections, years + 1, count), np.float32)
    for section in range(sections):
        paths[section, 0] = start[section]
        for year in range(years):
            advance(paths[section, year], wear[section], pace[section, year], 1.0, paths[section, year + 1])
    return paths
