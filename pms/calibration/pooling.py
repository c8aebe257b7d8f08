"""Matrix-beta updates of pooled matrices, and what they mean for each section.

One section yields too few transitions to update its own matrix, and a family's posterior matrix would erase what is
particular to its sections. So the update is made on the family's average matrix, and each section's own row is then
stretched by the ratio of the posterior row's mean fall to the prior row's.
"""

from dataclasses import dataclass

import numpy as np

from pms.arrays import Floats, Ints
from pms.calibration.matrix_beta import MatrixBeta

__all__ = ["CHANCES", "MULTIPLES", "ROWS", "Transitions", "pooled_factors"]

ROWS = np.linspace(0.0, 100.0, 11)
"""The scores of a pooled matrix's rows. Its columns are falls of 0, 1, 2, ... points in a year."""

FALLS = np.arange(41.0)

# A three-point rule for a lognormal multiple with mean one and log standard deviation 0.6: a row's spread.
MULTIPLES = np.exp(0.6 * np.sqrt(3) * np.array([-1, 0, 1]) - 0.18)
CHANCES = np.array([1, 4, 1]) / 6
_LIMITS = (0.05, 20.0)


@dataclass(frozen=True)
class Transitions:
    """Stretches of undisturbed wear. Each counts as one yearly transition for every year of its length."""

    score: Floats
    years: Floats
    expected: Floats
    """The fall per year under the matrices so far."""
    observed: Floats
    """The measured fall per year. Measurement error can make it negative."""
    trust: Floats
    """The share of the difference between the two that is real and not measurement error."""


def _prior_and_counts(
    data: Transitions, group: Ints, groups: int, delta: float, by_state: bool
) -> tuple[MatrixBeta, Floats]:
    """Each group's prior and its expected transition counts, both shaped (groups, rows, falls)."""
    if by_state:
        below, above = _neighbouring_rows(data.score)
        cell, weight = np.stack([below, below + 1]) + group * len(ROWS), np.stack([1 - above, above]) * data.years
    else:
        cell, weight = group[None], data.years[None]
    shape = (groups, len(ROWS) if by_state else 1, len(FALLS))
    cells = shape[0] * shape[1]

    def total(values: Floats) -> np.ndarray:
        return np.bincount(cell.ravel(), (weight * values).ravel(), cells)

    def tally(falls: Floats) -> np.ndarray:
        position = np.broadcast_to(np.clip(falls, 0, FALLS[-1] - 1e-9), cell.shape)
        entry, upper = (cell * len(FALLS) + position.astype(int)).ravel(), (weight * (position % 1)).ravel()
        size = cells * len(FALLS)
        return (np.bincount(entry, weight.ravel() - upper, size) + np.bincount(entry + 1, upper, size)).reshape(shape)

    generated = sum(
        chance * tally(multiple * data.expected) for multiple, chance in zip(MULTIPLES, CHANCES, strict=True)
    )
    generated = generated + 1e-12 * (FALLS == 1)
    # A true fall lies between the expected and the measured one, and is never negative. Measurement errors cancel
    # over a row, so the row's true falls are scaled to add up to its measured total.
    true = np.maximum(data.expected + data.trust * (data.observed - data.expected), 0.05 * data.expected)
    counts = tally(true * (np.maximum(total(data.observed), 0) / np.maximum(total(true), 1e-12))[cell])
    return MatrixBeta.from_mean(generated / generated.sum(axis=-1, keepdims=True), delta), counts


def pooled_factors(data: Transitions, group: Ints, groups: int, delta: float, by_state: bool) -> Floats:
    """(groups, ROWS): the posterior's mean fall over the prior's."""
    prior, counts = _prior_and_counts(data, group, groups, delta, by_state)
    ratio = (prior.update(counts).mean @ FALLS) / (prior.mean @ FALLS)
    return np.broadcast_to(np.clip(ratio, *_LIMITS), (groups, len(ROWS)))


def _neighbouring_rows(scores: Floats) -> tuple[Ints, Floats]:
    """The row below each score, and the share that belongs to the row above."""
    position = np.clip(scores, 0, 100 - 1e-9) / ROWS[1]
    return position.astype(int), position % 1
