"""A network's deterioration model: everything needed to draw any section's paths."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pms.arrays import Floats, Ints
from pms.errors import InputError
from pms.markov.curves import DesignCurves
from pms.markov.ensemble import KNOTS, Ensemble
from pms.markov.sampling import PATHS, samples
from pms.markov.states import States
from pms.network import Network
from pms.scales import Scale

__all__ = ["MAX_YEARS", "Z_95", "Forecaster", "Outlook", "SurveyError", "TreatmentEffect", "check_horizon"]

MAX_YEARS = 100
Z_95 = 1.6449
"""Standard deviations to each end of the 90% survey band, both where it is fitted and where it is drawn."""
_CHUNK = 256


def check_horizon(start_year: int, years: int) -> None:
    """Refuse a period that cannot be forecast."""
    if not 1900 <= start_year <= 2200:
        raise InputError(f"The start year must be between 1900 and 2200, not {start_year}.")
    if not 1 <= years <= MAX_YEARS:
        raise InputError(f"The number of years must be between 1 and {MAX_YEARS}, not {years}.")


@dataclass(frozen=True)
class TreatmentEffect:
    """What a treatment did in the agency's own history. Conditions are mean scores."""

    count: int
    before: float
    after: float
    gain: float
    wear_factor: float
    """Later wear, over that of like sections in the same condition."""


@dataclass(frozen=True)
class SurveyError:
    """How far a survey reads from the true condition, as variances in score points squared."""

    variance: float
    growth: float = 0.0
    """The variance is multiplied by exp(growth) for every 25 points below a score of 75."""
    common: float = 0.0
    """Rounding, and survey years that read high or low."""
    drift: float = 0.0
    """Added for each year since the last survey."""

    def sd(self, scores: ArrayLike, years: ArrayLike) -> Floats:
        """The standard deviation at a condition, some years after the last survey."""
        level = np.exp(self.growth * np.clip((75 - np.asarray(scores)) / 25, -1, 1.5))
        return np.sqrt((self.variance + self.drift * np.clip(years, 0, 10)) * level + self.common)


@dataclass(frozen=True)
class Outlook:
    """Where each section stands and how it wears, as arrays by row."""

    time: Floats
    """The decimal year at which `score` holds."""
    score: Floats
    score_sd: Floats
    design_share: Floats
    """How much of the paths' spread comes from the design model's sampled inputs."""
    design_wear: Floats
    """(sections, knots): the design model's mean wear. Ones where the design model is used as it is."""
    wear: Floats
    """(sections, knots): the mean wear of sections like this one, which takes the place of `design_wear`."""
    rate: Floats
    """The section's own multiple of `wear` at `time`, and the standard deviation of its logarithm."""
    rate_sd: Floats
    correlation: Floats
    """Between the errors in `score` and in `rate`."""
    persistence: Floats
    """The share of a section's own rate that lasts from one year to the next."""
    family_sd: Floats
    """The standard deviation of log rate that a section tends to as its own rate is forgotten."""
    shock_sd: Floats
    """The standard deviation of the logarithm of a single year's wear."""

    def take(self, rows: Ints) -> "Outlook":
        """Some of the sections."""
        return Outlook(**{f.name: getattr(self, f.name)[rows] for f in fields(self)})


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Made by `pms.calibration.build_forecaster`."""

    network: Network
    inputs: pd.DataFrame
    """The sections with their defaults filled in."""
    curves: DesignCurves
    outlook: Outlook
    states: States
    survey_error: SurveyError
    assumptions: tuple[str, ...] = ()
    effects: Mapping[str, TreatmentEffect] = field(default_factory=dict)
    shared_sd: float = 0.25
    """The standard deviation of the error in log wear that all sections share."""
    structure_weight: float = 1.0
    """The power to which the design model's differences between structures held in the surveys."""

    @property
    def scale(self) -> Scale:
        """The network's condition index."""
        return self.network.scale

    @property
    def seed(self) -> int:
        """The seed of the Monte Carlo samples."""
        return self.curves.seed

    def take(self, rows: ArrayLike) -> "Forecaster":
        """The same model for some of the sections."""
        chosen = np.asarray(rows, dtype=int)
        return replace(
            self,
            network=self.network.take(chosen),
            inputs=self.inputs.iloc[chosen].reset_index(drop=True),
            curves=self.curves.take(chosen),
            outlook=self.outlook.take(chosen),
        )

    def chunks(self, size: int = _CHUNK) -> list[Ints]:
        """All rows, in runs small enough for `ensemble`."""
        return [np.arange(first, min(first + size, len(self.curves))) for first in range(0, len(self.curves), size)]

    def ensemble(self, rows: ArrayLike, start_year: int, years: int) -> Ensemble:
        """Paths of some sections, rolled forward from their last known condition to the year before `start_year`."""
        check_horizon(start_year, years)
        chosen = np.asarray(rows, dtype=int)
        outlook = self.outlook.take(chosen)
        first = min(int(outlook.time.min(initial=start_year)), start_year)
        wear = self._wear(chosen, outlook)
        past, future = _pace(outlook, np.arange(first, start_year + years), start_year - first, self.seed)
        start = Ensemble(_start(outlook, self.seed), wear, past).paths()[:, -1]
        return Ensemble(np.ascontiguousarray(start), wear, future)

    def strengthening(self, rows: ArrayLike, added_mm: float) -> Floats:
        """The factor on each section's wear after its surface layer is thickened: its design life over the new one."""
        curves = self.curves.take(np.asarray(rows, dtype=int))
        concrete = self.inputs.surface.to_numpy()[np.asarray(rows, dtype=int)] == "concrete"
        thicker = curves.changed(
            asphalt_mm=np.maximum(curves.inputs["asphalt_mm"] + added_mm * ~concrete, 0),
            # Asphalt laid on a slab counts as 0.4 of its thickness in concrete.
            concrete_mm=np.maximum(curves.inputs["concrete_mm"] + 0.4 * added_mm * concrete, 0),
        )
        worn = self.scale.score(self.scale.worn)
        return np.clip(curves.age_at(worn) / thicker.age_at(worn), 0.1, 10) ** self.structure_weight

    def _wear(self, rows: Ints, outlook: Outlook) -> Floats:
        share = outlook.design_share[:, None]
        sampled = outlook.design_share > 0
        if sampled.all():
            wear = self.curves.take(rows).wear()
        else:
            wear = np.zeros((len(rows), PATHS, len(KNOTS)), np.float32)
            wear[sampled] = self.curves.take(rows[sampled]).wear()
        if not ((share == 1) & (outlook.wear == outlook.design_wear)).all():
            wear *= (share * outlook.wear / outlook.design_wear).astype(np.float32)[:, None]
            wear += ((1 - share) * outlook.wear).astype(np.float32)[:, None]
        return wear


def _start(outlook: Outlook, seed: int) -> Floats:
    draws = samples(seed)
    correlation = outlook.correlation[:, None]
    error = correlation * draws.severity + np.sqrt(1 - correlation**2) * draws.start
    # The spread narrows near the ends of the scale, where clipping alone would shift the mean.
    sd = np.minimum(outlook.score_sd, np.minimum(outlook.score, 100 - outlook.score) / 2)
    return np.clip(outlook.score[:, None] + sd[:, None] * error, 0, 100).astype(np.float32)


def _pace(outlook: Outlook, years: Ints, past: int, seed: int) -> list[Floats]:
    """(sections, years, paths) for the first `past` years, and for the rest.

    Log rate is autoregressive, and its mean fades from the section's own to one.
    """
    draws = samples(seed)
    elapsed = np.maximum(years + 0.5 - outlook.time[:, None], 0)
    length = np.minimum(elapsed, 1)
    mean = length * (1 + (outlook.rate[:, None] - 1) * outlook.persistence[:, None] ** elapsed)
    paces = [np.repeat(part[:, :, None], PATHS, axis=2) for part in np.hsplit(mean.astype(np.float32), [past])]
    if not (outlook.rate_sd.any() or outlook.family_sd.any() or outlook.shock_sd.any()):
        return paces
    level = outlook.rate_sd.astype(np.float32)[:, None] * draws.severity
    shock_sd = outlook.shock_sd.astype(np.float32)[:, None]
    for step, pace in enumerate(year for part in paces for year in part.swapaxes(0, 1)):
        kept = outlook.persistence ** length[:, step]
        column = years[step] % len(draws.drift)
        level *= kept.astype(np.float32)[:, None]
        level += (outlook.family_sd * np.sqrt(1 - kept**2)).astype(np.float32)[:, None] * draws.drift[column]
        factor = np.exp(level + shock_sd * draws.shocks[column])
        factor /= factor.mean(axis=1, keepdims=True)
        pace *= factor
    return paces
