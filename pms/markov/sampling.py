"""The standard normal samples behind every path.

All sections share one table, so a section's result depends on the seed and its own inputs alone.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from pms.arrays import Floats
from pms.pavement.model import MAX_UNCERTAIN_INPUTS

__all__ = ["PATHS", "Samples", "along", "samples"]

PATHS = 128
_YEARS = 24
_CANDIDATES = 48


@dataclass(frozen=True)
class Samples:
    """Uncorrelated standard normal columns, with paths along the last axis."""

    inputs: Floats
    """(inputs, paths). The first row rises through the mid-points of equal slices of probability."""
    start: Floats
    """(paths,): the error in the starting condition."""
    drift: Floats
    """(years, paths): changes in a section's rate of wear. Used in rotation."""
    shocks: Floats
    """(years, paths): good and bad single years. Used in rotation."""


@lru_cache(maxsize=8)
def samples(seed: int, paths: int = PATHS) -> Samples:
    """A Latin hypercube whose columns are each the least correlated of several shuffles, then made orthogonal."""
    random = np.random.default_rng(seed)
    slices = ndtri((np.arange(paths) + 0.5) / paths)
    columns = [slices]
    for _ in range(MAX_UNCERTAIN_INPUTS + 2 * _YEARS):
        # Powers of the first column are included: condition is far from linear in severity.
        earlier = np.column_stack([np.ones(paths), slices**2, slices**3, *columns[: paths // 2]])
        basis = np.linalg.qr(earlier)[0]
        shuffles = random.permuted(np.tile(slices, (_CANDIDATES, 1)), axis=1)
        rests = shuffles - shuffles @ basis @ basis.T
        best = rests[np.argmax(rests.std(axis=1))]
        columns.append(best / best.std())
    table = np.array(columns, np.float32)
    table.flags.writeable = False
    first, start, rest = table[:1], table[1], table[2:]
    others, yearly = rest[: MAX_UNCERTAIN_INPUTS - 1], rest[MAX_UNCERTAIN_INPUTS - 1 :]
    return Samples(np.vstack([first, others]), start, yearly[0::2], yearly[1::2])


def along(normals: Floats, direction: Floats) -> Floats:
    """Reflect (inputs, paths) samples so that their first axis lies along each section's `direction`.

    A reflection leaves a standard normal distribution unchanged. With the evenly sliced axis pointing the way that
    condition worsens, a few paths place the tails as well as thousands of random ones. Gives (inputs, sections, paths).
    """
    length = np.sqrt((direction**2).sum(axis=0))
    mirror = -direction / np.maximum(length, 1e-12)
    mirror[0] += 1
    size = (mirror**2).sum(axis=0)
    mirror *= np.where(size > 1e-6, np.sqrt(2 / np.maximum(size, 1e-6)), 0)
    projection = sum(part[:, None] * row for part, row in zip(mirror, normals, strict=True))
    return normals[:, None, :] - mirror[:, :, None] * projection
