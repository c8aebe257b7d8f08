"""From a design model and sampled inputs to tables of yearly wear."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike

from pms.arrays import Floats, Ints
from pms.errors import InputError
from pms.markov.ensemble import KNOTS
from pms.markov.sampling import PATHS, along, samples
from pms.pavement.defaults import ASSUMED_VARIATION, LAYERS, Completed
from pms.pavement.families import by_specificity
from pms.pavement.model import DesignModel
from pms.pavement.registry import get_model
from pms.pavement.traffic import opac_cumulative_esals

__all__ = ["DEFAULT_MODELS", "DesignCurves"]

DEFAULT_MODELS = {"all": "opac", "concrete": "aashto_rigid"}

_AGES = np.array([*range(22), 23, 26, 30, 35, 42, 50, 60, 75, 100], np.float32)
_INPUTS = (*LAYERS, "subgrade_mpa", "deflection_mm", "freeze_index", "precipitation_mm")
_REFERENCE_PATHS = 16
_BLOCK = 8192  # Paths evaluated at once: their curves then stay in the processor's cache.
_SLOWEST, _FASTEST = 0.02, 100.0


@dataclass(frozen=True)
class DesignCurves:
    """Every section's design model and inputs, as arrays by row."""

    models: Mapping[str, DesignModel]
    model: np.ndarray
    """Each section's key in `models`."""
    inputs: Mapping[str, Floats]
    """What the models read, with `esal` (a year, now), `growth_percent`, and `age`, the effective age now."""
    assumed: Mapping[str, np.ndarray]
    seed: int

    @classmethod
    def of(
        cls, completed: Completed, own: pd.Series, chosen: Mapping[str, str], initial: float, seed: int
    ) -> "DesignCurves":
        """New pavements starting at the score `initial`. A section's `own` model comes before its family's `chosen` one."""
        table = completed.inputs
        names = np.empty(len(table), object)
        for rules in (DEFAULT_MODELS, chosen):
            for rows, name in by_specificity(rules, table):
                names[rows] = name
        names = np.where(own.notna(), own, names)
        columns = table[[*_INPUTS, "esal", "growth_percent"]].assign(initial=initial, age=0.0)
        return cls(
            {name: get_model(name) for name in sorted({*names, *chosen.values()})},
            names,
            {name: column.to_numpy(np.float32) for name, column in columns.items()},
            {name: completed.assumed[name].to_numpy() for name in ASSUMED_VARIATION},
            seed,
        )

    def __len__(self) -> int:
        return len(self.model)

    def take(self, rows: Ints) -> "DesignCurves":
        """Some of the sections."""
        inputs = {name: column[rows] for name, column in self.inputs.items()}
        assumed = {name: column[rows] for name, column in self.assumed.items()}
        return replace(self, model=self.model[rows], inputs=inputs, assumed=assumed)

    def changed(self, **inputs: ArrayLike) -> "DesignCurves":
        """The same sections with some inputs replaced."""
        columns = {name: np.broadcast_to(values, len(self)).astype(np.float32) for name, values in inputs.items()}
        return replace(self, inputs={**self.inputs, **columns})

    def age_at(self, scores: ArrayLike) -> Floats:
        """The effective age of a condition: when the design curve at mean inputs reaches it."""
        target = np.broadcast_to(scores, len(self))
        ages = np.empty(len(self))
        for rows, model, part in self._by_model(_BLOCK):
            curve = part._condition(model, {}, _AGES)[:, 0]
            above = np.clip(target[rows, None], curve[:, 1:], curve[:, :-1])
            passed = (curve[:, :-1] - above) / np.maximum(curve[:, :-1] - curve[:, 1:], 1e-6)
            ages[rows] = (passed * np.diff(_AGES)).sum(axis=1)
        return ages

    def wear(self, paths: int = PATHS) -> Floats:
        """(sections, paths, knots): a year's fall from each of `KNOTS`, with paths running from slow to fast."""
        table = np.empty((len(self), paths, len(KNOTS)), np.float32)
        for rows, model, part in self._by_model(_BLOCK // 8):
            factors = part._sampled(model, paths)
            for first in range(0, len(part), _BLOCK // paths):
                block = np.arange(first, min(first + _BLOCK // paths, len(part)))
                curves = part.take(block)._condition(model, {name: f[block] for name, f in factors.items()}, _AGES)
                _tabulate(curves, _AGES, rows[block], table)
        return table

    def mean_wear(self) -> Floats:
        """(sections, knots): the Monte Carlo mean of `wear`."""
        chunks = [np.arange(first, min(first + 2048, len(self))) for first in range(0, max(len(self), 1), 2048)]
        return np.vstack([self.take(rows).wear(_REFERENCE_PATHS).mean(axis=1) for rows in chunks])

    def spread(self, model: DesignModel) -> dict[str, Floats]:
        """The standard deviation of each uncertain input's logarithm, wider where the input was assumed."""
        variation = {name: np.full(len(self), cov, np.float32) for name, cov in model.variation.items()}
        for name in variation.keys() & self.assumed.keys():
            variation[name] = np.hypot(variation[name], np.float32(ASSUMED_VARIATION[name]) * self.assumed[name])
        return {name: np.sqrt(np.log1p(cov**2)) for name, cov in variation.items()}

    def _by_model(self, size: int) -> Iterator[tuple[Ints, DesignModel, "DesignCurves"]]:
        for name, model in self.models.items():
            rows = np.flatnonzero(self.model == name)
            for first in range(0, len(rows), size):
                yield rows[first : first + size], model, self.take(rows[first : first + size])

    def _sampled(self, model: DesignModel, paths: int) -> dict[str, Floats]:
        """(sections, paths) lognormal factors on the uncertain inputs, sliced evenly along the direction of severity."""
        spread = self.spread(model)
        if not spread:
            return {}

        def factors(normals: Floats) -> dict[str, Floats]:
            pairs = zip(spread.items(), normals, strict=True)
            return {name: np.exp(sd[:, None] * (z - sd[:, None] / 2)) for (name, sd), z in pairs}

        steps = np.eye(len(spread), dtype=np.float32)
        curves = self._condition(model, factors(np.hstack([steps, -steps])), _AGES[::3])
        ahead = _AGES[::3] <= self.inputs["age"][:, None, None] + 18
        loss = (np.log(np.maximum(curves[..., :1] - curves, 0) + 1) * ahead).sum(axis=2)
        direction = (loss[:, : len(spread)] - loss[:, len(spread) :]).T
        return factors(along(samples(self.seed, paths).inputs[: len(spread)], direction))

    def _condition(self, model: DesignModel, factors: Mapping[str, Floats], ages: Floats) -> Floats:
        """(sections, paths, ages) from new, with traffic that reaches today's at the section's effective age."""
        inputs = {name: self.inputs[name][:, None, None] for name in (*_INPUTS, "initial")}
        ones = np.ones((len(self), 1), np.float32)
        for name in model.variation:
            inputs[name] = inputs.get(name, 1) * factors.get(name, ones)[:, :, None]
        growth, age = self.inputs["growth_percent"][:, None, None], self.inputs["age"][:, None, None]
        first_year = self.inputs["esal"][:, None, None] / np.maximum(1 + ((1 + growth / 100) ** 20 - 1) * age / 20, 0.5)
        esals = opac_cumulative_esals(ages, first_year, growth) * inputs.pop("traffic", 1)
        shape = (len(self), max((f.shape[1] for f in factors.values()), default=1), len(ages))
        with np.errstate(over="ignore"):
            curves = np.asarray(model.condition(inputs, np.broadcast_to(esals, shape), ages), np.float32)
        if np.isnan(curves.max()):
            raise InputError(f"Design model {self.model[0]!r} gave a condition that is not a number.")
        return np.maximum(np.broadcast_to(curves, shape), -1e6)


@njit(cache=True, nogil=True, fastmath=True)
def _tabulate(curves: Floats, ages: Floats, rows: Ints, table: Floats) -> None:
    """Turn condition against age into a year's fall against condition. Beyond a curve's ends, its end rate holds."""
    width = np.float32(KNOTS[1])
    per_year = np.float32(1) / (ages[1:] - ages[:-1])
    lag = (ages[1:] - ages[:-1] - np.float32(1)) / np.float32(2)
    for section in range(len(rows)):
        for path in range(table.shape[1]):
            curve, wear = curves[section, min(path, curves.shape[1] - 1)], table[rows[section], path]
            knot = len(wear) - 1
            last_score, last_fall = np.float32(1e9), np.float32(0)
            for step in range(len(per_year)):
                fall = min(
                    max((curve[step] - curve[step + 1]) * per_year[step], np.float32(_SLOWEST)), np.float32(_FASTEST)
                )
                score = curve[step] - fall * lag[step]
                slope = (last_fall - fall) / max(last_score - score, np.float32(1e-6)) if step else np.float32(0)
                while knot >= 0 and knot * width >= score:
                    wear[knot] = fall + slope * (np.float32(knot) * width - score)
                    knot -= 1
                last_score, last_fall = score, fall
                if knot < 0:
                    break
            wear[: knot + 1] = last_fall
