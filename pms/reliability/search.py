"""Searches for the design point: the point of the failure surface nearest the origin of standard normal space.

Every problem of a batch moves at once. Vectors have the shape (variables, *batch).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pms.arrays import Bools, Floats
from pms.reliability.problem import Problem, length
from pms.reliability.results import Status

__all__ = ["ALGORITHMS", "Point", "find_design_point", "linearise", "root_along"]

_REACH = 37.0  # Φ(−37) is near the smallest floating-point number.
_LONGEST_STEP = 4.0
_HALVINGS = 14
_RESTARTS = 3


@dataclass(frozen=True)
class Point:
    """The limit state's tangent plane at `u`."""

    u: Floats
    g: Floats
    slope: Floats
    alpha: Floats
    """The unit vector in which the limit state falls fastest."""

    @property
    def gap(self) -> Floats:
        """The distance along `alpha` to where the plane is zero."""
        return self.g / self.slope

    @property
    def beta(self) -> Floats:
        """The signed distance from the origin to where the plane is zero."""
        return _dot(self.alpha, self.u) + self.gap

    @property
    def sideways(self) -> Floats:
        """The part of `u` across `alpha`, which vanishes at a design point."""
        return self.u - _dot(self.alpha, self.u) * self.alpha


Move = Callable[[Point, Bools], tuple[Floats, Floats]]
"""One iteration: the next point and the limit state there. Only the problems marked active need be right."""


def linearise(problem: Problem, u: Floats, g: Floats, step: float) -> Point:
    """The tangent plane at a point where the limit state is `g`."""
    gradient = problem.gradient(u, step)
    largest = np.abs(gradient).max(0)
    slope = np.where(largest == 0, 0, largest * length(gradient / largest))  # Squares could overflow.
    return Point(u, g, slope, -gradient / slope)


def find_design_point(
    problem: Problem, algorithm: str, tolerance: float, max_iterations: int, step: float
) -> tuple[Point, NDArray[np.str_], int]:
    """The last point, each problem's status, and the iterations used."""
    origin_fails = problem.at(problem.origin()) < 0
    # Starting just off the origin keeps a symmetric limit state from holding the search on a ridge or a flat spot.
    start = problem.origin() + problem.spread(0.02 * np.cos(1.0 + 2.4 * np.arange(problem.size)))
    used = 0
    for attempt in range(_RESTARTS + 1):
        point, status, count = _iterate(problem, ALGORITHMS[algorithm](problem), start, tolerance, max_iterations, step)
        used += count
        nearer, beaten = _nearer_crossing(problem, point, origin_fails)
        solved = status == Status.OK.value
        status = np.where(solved & beaten, Status.NOT_CONVERGED, status)
        restart = np.where(solved & beaten, nearer, np.nan)
        if attempt == 0 and algorithm == "quasi-newton" and not solved.all():
            # Newton's steps crawl down a steep exponential and overshoot from a plateau. Bracketing does neither.
            first = linearise(problem, start, problem.at(start), step)
            crossing = (
                start + root_along(problem, start, np.where(solved, np.nan, first.alpha), first.gap) * first.alpha
            )
            restart = np.where(solved, restart, crossing)
        if np.isnan(restart).all():
            break
        start = np.where(np.isnan(restart), point.u, restart)
    return point, status, used


def _iterate(
    problem: Problem, move: Move, start: Floats, tolerance: float, max_iterations: int, step: float
) -> tuple[Point, NDArray[np.str_], int]:
    u, g = start, problem.at(start)
    stalled, crossed, first_sign = np.zeros(problem.batch, bool), np.zeros(problem.batch, bool), np.sign(g)
    for count in range(max_iterations + 1):
        point = linearise(problem, u, g, step)
        radius = length(u)
        done = (np.abs(point.gap) < tolerance) & (length(point.sideways) < tolerance * np.maximum(radius, 1))
        undefined = ~(np.isfinite(g) & np.isfinite(point.slope))
        lost = (point.slope == 0) | (radius > _REACH)
        active = ~(done | undefined | lost | stalled)
        if count == max_iterations or not active.any():
            break
        moved, moved_g = move(point, active)
        active &= np.isfinite(moved).all(0) & (moved != u).any(0)
        stalled = ~active
        u, g = np.where(active, moved, u), np.where(active, moved_g, g)
        crossed |= np.sign(g) != first_sign
    lost |= ~crossed & (np.abs(point.beta) > _REACH)
    endings = [Status.UNDEFINED, Status.OK, Status.NO_SURFACE]
    return point, np.select([undefined, done, lost], endings, Status.NOT_CONVERGED), count


def _nearer_crossing(problem: Problem, point: Point, origin_fails: Bools) -> tuple[Floats, Bools]:
    """Look just inside the point's radius, on each axis and on its own line, for proof that it is not the nearest."""
    radius = np.maximum(0.99 * length(point.u) - 0.01, 0)
    axes = problem.spread(np.hstack([np.eye(problem.size), -np.eye(problem.size)])) * radius
    line = (point.alpha * np.sign(point.beta) * radius)[:, None] * problem.spread(np.array([0.5, 1.0, -1.0]))
    probes = np.nan_to_num(np.concatenate([line, axes], axis=1))
    g = problem(probes)
    across = np.where(origin_fails, g > 0, g < 0)
    return np.take_along_axis(probes, across.argmax(0)[None, None], axis=1)[:, 0], np.asarray(across.any(0))


class _QuasiNewton:
    """Sequential quadratic programming with a damped BFGS update and a line search.

    Its first step is Rackwitz and Fiessler's. Curvature is learned from the turning of the unit normal, not from the
    gradient, so that it does not depend on how the limit state is scaled.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._identity = problem.spread(np.eye(problem.size))
        self._inverse = self._identity
        self._price: Floats = np.zeros(problem.batch)
        self._last: tuple[Point, Floats, Floats] | None = None

    def __call__(self, point: Point, active: Bools) -> tuple[Floats, Floats]:
        if self._last:
            self._learn(point, *self._last)
        towards, back = _times(self._inverse, point.alpha), _times(self._inverse, point.u)
        multiplier = (point.gap + _dot(point.alpha, back)) / _dot(point.alpha, towards)
        direction = multiplier * towards - back
        self._last = point, multiplier, direction
        # Keeping the last price on |g| where it can holds the merit function still, so that steps cannot cycle.
        needed = 2 * np.abs(multiplier) + 0.1
        penalty = np.clip(self._price * point.slope, needed, 10 * needed)
        self._price = penalty / point.slope
        return self._line_search(point, direction, penalty, active)

    def _learn(self, point: Point, before: Point, multiplier: Floats, direction: Floats) -> None:
        step = point.u - before.u
        change = step - multiplier * (point.alpha - before.alpha)
        foreseen = (multiplier * before.alpha - before.u) * _dot(step, direction) / _dot(direction, direction)
        found, assumed = _dot(step, change), _dot(step, foreseen)
        # Powell's damping keeps the matrix positive definite where the surface curves towards the origin.
        weight = np.where(found < 0.2 * assumed, 0.8 * assumed / (assumed - found), 1.0)
        change = weight * change + (1 - weight) * foreseen
        found, expected = _dot(step, change), _times(self._inverse, change)
        cross = step[:, None] * expected
        update = ((1 + _dot(change, expected) / found) * step[:, None] * step - cross - cross.swapaxes(0, 1)) / found
        # Far from the surface the multiplier means little, and so does the curvature that it implies.
        useful = (found > 1e-14) & (np.abs(before.gap) < 10)
        self._inverse = np.where(useful, self._inverse + update, self._identity)

    def _line_search(self, point: Point, direction: Floats, penalty: Floats, active: Bools) -> tuple[Floats, Floats]:
        """Shorten the step until it lowers |u|²/2 + penalty·|gap|."""
        merit = _dot(point.u, point.u) / 2 + penalty * np.abs(point.gap)
        descent = _dot(point.u, direction) - penalty * np.abs(point.gap)
        size = length(direction)
        share, bend = np.minimum(1, _LONGEST_STEP / size), np.zeros_like(size)
        u, g, waiting = point.u, point.g, active
        for attempt in range(_HALVINGS):
            trial = point.u + share * direction + share**2 * bend * point.alpha
            trial_g = self._problem.at(trial)
            gap = trial_g / point.slope
            better = waiting & (_dot(trial, trial) / 2 + penalty * np.abs(gap) <= merit + 1e-4 * share * descent)
            u, g, waiting = np.where(better, trial, u), np.where(better, trial_g, g), waiting & ~better
            if not waiting.any():
                break
            # A good step along a curved surface leaves it. Bend the path back once before shortening it.
            curved = (attempt == 0) & (share == 1) & (np.abs(gap) < size)
            bend, share = np.where(curved, gap, bend), np.where(curved, share, share / 2)
        return u, g


def _rackwitz(problem: Problem) -> Move:
    """FORM I: take the direction cosines at the point, then solve for the index that reaches the surface."""

    def move(point: Point, active: Bools) -> tuple[Floats, Floats]:
        u = root_along(problem, problem.origin(), np.where(active, point.alpha, np.nan), point.beta) * point.alpha
        return u, problem.at(u)

    return move


def _rackwitz_fiessler(problem: Problem) -> Move:
    """FORM II: jump to the nearest point of the tangent plane."""

    def move(point: Point, active: Bools) -> tuple[Floats, Floats]:
        u = np.clip(point.beta, -_REACH - 1, _REACH + 1) * point.alpha
        return u, problem.at(u)

    return move


def _reduced_gradient(problem: Problem) -> Move:
    """FORM III: slide along the tangent plane towards the origin, return to the surface, and keep what is nearer."""

    def move(point: Point, active: Bools) -> tuple[Floats, Floats]:
        off_surface = np.abs(point.gap) > 1e-7
        u, waiting = point.u, active
        for halving in range(_HALVINGS):
            slid = point.u - point.sideways / 2**halving
            trial = slid + root_along(problem, slid, np.where(waiting, point.alpha, np.nan), point.gap) * point.alpha
            enough = _dot(point.u, point.u) - _dot(point.sideways, point.sideways) / 2 ** (halving + 1)
            better = waiting & (_dot(trial, trial) < np.where(off_surface, np.inf, enough))
            u, waiting = np.where(better, trial, u), waiting & ~better
            if not waiting.any():
                break
        return u, problem.at(u)

    return move


ALGORITHMS: dict[str, Callable[[Problem], Move]] = {
    "quasi-newton": _QuasiNewton,
    "rackwitz": _rackwitz,
    "rackwitz-fiessler": _rackwitz_fiessler,
    "reduced-gradient": _reduced_gradient,
}


def root_along(problem: Problem, start: Floats, direction: Floats, guess: Floats) -> Floats:
    """The t at which start + t·direction meets the surface, or NaN. The limit state must fall along `direction`."""

    def g(t: Floats) -> Floats:
        return problem.at(start + t * direction)

    near = np.zeros(problem.batch)
    near_g = g(near)
    far, far_g = near, near_g
    stride = np.sign(near_g) * np.clip(1.1 * np.abs(np.nan_to_num(guess)), 0.05, 2)
    wanted = np.isfinite(direction).all(0)
    for _ in range(40):
        searching = wanted & (np.sign(far_g) * np.sign(near_g) > 0) & (np.abs(far) < _REACH)
        if not searching.any():
            break
        trial = far + stride
        trial_g = g(trial)
        moving = searching & np.isfinite(trial_g)
        near, near_g = np.where(moving, far, near), np.where(moving, far_g, near_g)
        far, far_g = np.where(moving, trial, far), np.where(moving, trial_g, far_g)
        stride = np.where(moving, np.clip(2 * stride, -2, 2), stride / 2)
    bracketed = wanted & (np.sign(far_g) * np.sign(near_g) <= 0)
    return np.where(bracketed, _ridders(g, np.where(bracketed, near, far), near_g, far, far_g), np.nan)


def _ridders(g: Callable[[Floats], Floats], a: Floats, g_a: Floats, b: Floats, g_b: Floats) -> Floats:
    """Ridders' root finder, which suits limit states that grow exponentially.

    SciPy's batched finders drop problems as they finish, which a limit state holding its own arrays cannot follow.
    """
    root = a
    for _ in range(60):
        middle = (a + b) / 2
        g_middle = g(middle)
        shift = np.sign(g_a) * g_middle / np.hypot(g_middle, np.sqrt(np.abs(g_a)) * np.sqrt(np.abs(g_b)))
        previous, root = root, middle + (middle - a) * np.where(g_middle == 0, 0, shift)
        if not np.any(np.abs(root - previous) > 1e-11):
            break
        g_root = g(root)
        keep_middle, keep_a = (np.sign(other) != np.sign(g_root) for other in (g_middle, g_a))
        a, g_a = (
            np.select([keep_middle, keep_a], [middle, a], b),
            np.select([keep_middle, keep_a], [g_middle, g_a], g_b),
        )
        b, g_b = root, g_root
        a = np.where(g_root == 0, root, a)
    return root


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(0)


def _times(matrix: Floats, vector: Floats) -> Floats:
    return np.einsum("ij...,j...->i...", matrix, vector)
