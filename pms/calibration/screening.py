"""Ratings that say nothing about wear: those carried forward, one-off misreadings, and jumps that mean work."""

import numpy as np
import pandas as pd

from pms.arrays import Bools, Floats
from pms.scales import Scale

__all__ = ["carried_forward", "jump_threshold", "misread", "rating_step"]

_STEPS = (10, 5, 2, 1, 0.5, 0.25, 0.1, 0.05, 0.01)
_COARSE_POINTS = 4.0


def rating_step(values: Floats, scale: Scale) -> float:
    """The step that ratings are rounded to, in score points; zero when they are not rounded."""
    points_per_unit = abs(float(np.diff(scale.score([scale.sound, scale.worn]))[0]) / (scale.worn - scale.sound))
    distinct = len(np.unique(values))
    for step in _STEPS:
        # A handful of round numbers proves nothing about a fine scale.
        credible = step * points_per_unit <= 26 and (len(values) >= 30 or step <= 1) and distinct > 1
        if credible and np.mean(np.abs(values / step - np.round(values / step)) < 1e-6) >= 0.98:
            return step * points_per_unit
    return 0.0


def carried_forward(surveys: pd.DataFrame, step: float) -> Bools:
    """Exact repeats, in years that hold far more of them than changes of one step would lead one to expect."""
    change = surveys.score.diff().where(surveys.row.diff() == 0)
    same = (change == 0) & surveys.score.between(0, 100, inclusive="neither")
    near = (change != 0) & (change.abs() <= max(1.5 * step, 0.1))
    counts = pd.DataFrame({"same": same, "near": near, "all": change.notna()}).groupby(surveys.year).transform("sum")
    if step >= _COARSE_POINTS:
        return (same & (counts["all"] >= 20) & (counts.same > 0.95 * counts["all"])).to_numpy()
    return (same & (counts.same > 2 * counts.near + (10 if step > 0.5 else 0))).to_numpy()


def jump_threshold(surveys: pd.DataFrame, step: float, scale: Scale) -> float:
    """The rise, in score points, that measurement error is unlikely to explain."""
    change = surveys.score.diff()[(surveys.row.diff() == 0) & (surveys.time.diff() <= 3.5)].to_numpy()
    spread = scale.survey_sd * np.sqrt(2)
    if len(change) >= 30:
        # Works inflate the upper tail and failures the lower, so the spread is read from the middle.
        unrounded = np.sort(change) + step * (np.arange(len(change)) * 0.618034 % 1 - 0.5)
        low, high = np.quantile(unrounded, [0.25, 0.7])
        spread = min((high - low) / 1.2, 2 * spread)
    threshold = max(5.0, step, 2.6 * spread)
    return float((threshold // step + 0.5) * step if step else threshold)


def misread(surveys: pd.DataFrame, threshold: float) -> Bools:
    """A rating far from both its neighbours, which agree with each other, with no recorded work to explain it."""
    before, after = surveys.score.diff(), -surveys.score.diff(-1)
    inside = (surveys.row.diff() == 0) & (surveys.row.diff(-1) == 0)
    untouched = surveys.treatment.isna() & surveys.treatment.shift(-1).isna()
    soon = surveys.time.shift(-1) - surveys.time.shift(1) <= 4.5
    dip = (after > threshold) & (before < -threshold) & (before + after < threshold / 3)
    peak = (before > threshold) & (after < -threshold) & (before + after < threshold / 3)
    return (inside & untouched & soon & (dip | peak)).to_numpy()
