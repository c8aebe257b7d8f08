"""The best of thousands of buildable structures, from full simulations of a few dozen.

Every structure is analysed once, at its median inputs. Its scatter about that median is borrowed from the nearest
structure that has been simulated in full. The search simulates whichever looks best, giving the benefit of the doubt
to those far from a simulation, and ends when the one that looks best has been simulated.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from pms.arrays import Floats
from pms.design.problem import DesignProblem

__all__ = ["SAMPLES", "Search", "reliability_index"]

SAMPLES = 256
_MOST_SIMULATIONS = 50
_DOUBT_PER_DISTANCE, _MOST_DOUBT = 0.1, 0.1
_GRANULAR_WEIGHT = 0.5
_TINY = 1e-12


def reliability_index(reliability: Floats) -> Floats:
    """β, kept finite."""
    return ndtri(np.clip(reliability, _TINY, 1 - _TINY))


class Search:
    """Holds what is known of each candidate, so that one search helps the next."""

    def __init__(self, problem: DesignProblem) -> None:
        self.candidates = problem.candidates()
        self.cost = problem.cost(self.candidates)
        self.reliability = np.zeros((len(self.cost), len(problem.checks) + 1))
        """By candidate: of each check, and last of the system."""
        self._problem, self._points = problem, problem.search_points(SAMPLES)
        median = problem.sampled(self.candidates, np.zeros((len(problem.variation), 1)))
        self._median = np.maximum(median, _TINY)
        weights = np.where(self.candidates.columns == problem.top, 1, _GRANULAR_WEIGHT)
        self._place = weights * np.log(self.candidates.to_numpy() + 100)
        self._distance = np.full(len(self.cost), np.inf)
        self._simulate(len(self.cost) // 2)

    @property
    def simulated(self) -> int:
        """How many candidates have been simulated in full."""
        return int((self._distance == 0).sum())

    def best(self, score: Callable[[Floats], Floats], thorough: bool = True) -> int | None:
        """The candidate with the lowest `score(reliability)`, or None if every score is infinite."""
        for _ in range(_MOST_SIMULATIONS):
            doubt = thorough * np.minimum(_DOUBT_PER_DISTANCE * self._distance, _MOST_DOUBT)
            scores = score(ndtr(reliability_index(self.reliability) + doubt[:, None]))
            if not self._distance[chosen := int(scores.argmin())] or np.isinf(scores[chosen]):
                break
            self._simulate(chosen)
        else:
            if thorough:
                return self.best(score, thorough=False)
            scores = np.where(self._distance == 0, score(self.reliability), np.inf)
        return int(scores.argmin()) if np.isfinite(scores.min()) else None

    def _simulate(self, chosen: int) -> None:
        distress = self._problem.sampled(self.candidates.iloc[[chosen]], self._points)
        distance = np.linalg.norm(self._place - self._place[chosen], axis=1)
        nearer = distance < self._distance
        borrowed = self._median[:, nearer] * (distress / self._median[:, [chosen]])
        self.reliability[nearer] = self._problem.survival(borrowed).mean(axis=-1).T
        self._distance[nearer] = distance[nearer]
