"""Survey years that read high or low across the whole network."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import softmax
from scipy.stats import multivariate_normal

from pms.arrays import Floats

__all__ = ["YearEffects", "fit_years"]

_PASSING_SHARES = np.linspace(0.05, 0.95, 10)
"""Candidates for the share of a year's surprise that passes."""


@dataclass(frozen=True)
class YearEffects:
    """In score points. An odd year is partly a reading error, which passes, and partly real wear, which lasts."""

    offsets: dict[int, float] = field(default_factory=dict)
    """How much each year's surveys read high."""
    lasting: dict[int, float] = field(default_factory=dict)
    """How far the network stood above its trend in each year."""
    variance: float = 0.0
    """Of a future year's offset."""

    def offset(self, years: pd.Series) -> Floats:
        """Zero for a year that was not fitted."""
        return years.map(self.offsets).to_numpy(float, na_value=0.0)

    def level(self, years: pd.Series) -> Floats:
        """`lasting`, held at its ends."""
        return (
            np.interp(years, list(self.lasting), list(self.lasting.values())) if self.lasting else np.zeros(len(years))
        )


def fit_years(intervals: pd.DataFrame, expected: Floats) -> YearEffects:
    """Ridge regression of the mean surprise between each pair of years on an offset and a lasting step per year."""
    surprise = (intervals.later - intervals.score + expected).clip(-25, 25)
    across = intervals.year != intervals.later_year
    cells = surprise[across].groupby([intervals.year, intervals.later_year]).agg(["mean", "size"]).reset_index()
    if len(cells) < 2 or across.sum() < 60:
        return YearEffects()
    error = (2 * max(surprise[across].var(), 0.01) / cells["size"]).to_numpy()
    # What sampling cannot explain. A surprise holds two offsets and one lasting step.
    total = float(np.average(cells["mean"] ** 2 - error, weights=np.minimum(cells["size"], 200)))
    if total <= 1e-6:
        return YearEffects()
    years = np.arange(cells.year.min(), cells.later_year.max() + 1)
    first, last = cells.year.to_numpy()[:, None], cells.later_year.to_numpy()[:, None]
    x = np.hstack([(years == last).astype(float) - (years == first), (years > first) & (years <= last)])
    means = cells["mean"].to_numpy()

    def variances(share: float) -> Floats:
        return np.repeat([share / 2, 1 - share], len(years)) * total

    def covariance(share: float) -> Floats:
        return (x * variances(share)) @ x.T + np.diag(error)

    # An offset is undone by the next survey and a step is not, so the surprises themselves say which is the commoner.
    evidence = np.array([multivariate_normal.logpdf(means, cov=covariance(share)) for share in _PASSING_SHARES])
    share = float(softmax(evidence) @ _PASSING_SHARES)
    prior = variances(share)
    found = prior * (x.T @ np.linalg.solve(covariance(share), means))
    offsets, steps = np.split(found, 2)
    by_year = [dict(zip(years.tolist(), values.tolist(), strict=True)) for values in (offsets, np.cumsum(steps))]
    return YearEffects(by_year[0], by_year[1], float(prior[0]))
