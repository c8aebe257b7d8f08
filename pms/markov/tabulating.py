"""From sampled curves of condition against age to each path's yearly fall against condition."""

import numpy as np
from numba import njit

from pms.arrays import Floats, Ints
from pms.markov.ensemble import KNOTS

__all__ = ["tabulate_wear"]

_SLOWEST, _FASTEST = np.float32(0.02), np.float32(100)
_WIDTH = np.float32(KNOTS[1])
_RUN = 512
"""NumPy sorts this many values in registers, several times faster than a longer row. Each run of Sobol points is an
even sample by itself, so the runs' quantiles are averaged."""


def tabulate_wear(curves: Floats, ages: Floats, rows: Ints, table: Floats) -> None:
    """Fill `rows` of a (sections, paths, knots) table from (ages, sections, samples) curves, which it reorders."""
    runs = curves.reshape(*curves.shape[:2], -1, min(curves.shape[2], _RUN))
    runs.sort()
    _tabulate(runs, ages, rows, table)


@njit(cache=True, nogil=True, fastmath=True)
def _tabulate(runs: Floats, ages: Floats, rows: Ints, table: Floats) -> None:
    """Each step between ages gives a fall, the score at which it holds, and the slope from the step before."""
    steps, paths = len(ages) - 1, table.shape[1]
    curve = np.empty((steps + 1, paths), np.float32)
    fall, score = np.empty((steps, paths), np.float32), np.empty((steps, paths), np.float32)
    slope = np.zeros((steps, paths), np.float32)
    for section in range(len(rows)):
        for step in range(steps + 1):
            _quantiles(runs[step, section], curve[step])
        for step in range(steps):
            years = ages[step + 1] - ages[step]
            per_year, lag = np.float32(1) / years, (years - np.float32(1)) / np.float32(2)
            for path in range(paths):
                fall[step, path] = min(max((curve[step, path] - curve[step + 1, path]) * per_year, _SLOWEST), _FASTEST)
            for path in range(paths):
                score[step, path] = curve[step, path] - fall[step, path] * lag
        for step in range(1, steps):
            _slopes(fall[step - 1], fall[step], score[step - 1], score[step], slope[step])
        _onto_knots(fall, score, slope, table[rows[section]])


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _quantiles(runs: Floats, found: Floats) -> None:
    """The middles of equal slices of sorted runs, from the best down."""
    size, share = runs.shape[1] // len(found), np.float32(0.5 / len(runs))
    found[:] = 0
    for run in range(len(runs)):
        for path in range(len(found)):
            first = (len(found) - 1 - path) * size
            found[path] += share * (
                runs[run, np.uint32(first + (size - 1) // 2)] + runs[run, np.uint32(first + size // 2)]
            )


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _slopes(last_fall: Floats, fall: Floats, last_score: Floats, score: Floats, found: Floats) -> None:
    for path in range(len(found)):
        found[path] = (last_fall[path] - fall[path]) / max(last_score[path] - score[path], np.float32(1e-6))


@njit(cache=True, nogil=True, fastmath=True)
def _onto_knots(fall: Floats, score: Floats, slope: Floats, wear: Floats) -> None:
    """Interpolate. Beyond a curve's ends, its end rate holds."""
    last = np.uint32(len(fall) - 1)
    for path in range(np.uint32(len(wear))):
        step = np.uint32(0)
        for knot in range(len(KNOTS) - 1, -1, -1):
            at = np.float32(knot) * _WIDTH
            while step < last and score[step, path] > at:
                step += np.uint32(1)
            wear[path, np.uint32(knot)] = fall[step, path] + slope[step, path] * max(
                at - score[step, path], np.float32(0)
            )
