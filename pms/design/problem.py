"""A case made ready to compute: its inputs and their uncertainty, its checks, its buildable layers and their cost."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from pms.arrays import Floats
from pms.design.case import DesignCase
from pms.design.distress import (
    CHECKS,
    RIGID_SERVICEABILITY,
    Check,
    Inputs,
    life_used,
    mechanistic,
    respond,
    site_values,
)
from pms.design.remaining import milled_mm, remaining_mm
from pms.errors import InputError
from pms.reliability import Lognormal
from pms.uncertainty import Surrogate

__all__ = ["MAX_CANDIDATES", "DesignProblem", "design_years", "least_asphalt_mm", "total_esals"]

MAX_CANDIDATES = 10_000
_RELIABILITY = {"interstate": 0.95, "arterial": 0.90, "collector": 0.85, "local": 0.80, "alley": 0.75}
_MINOR_CLASSES = ("local", "alley")
_DEFAULT_DISTRESSES = ("serviceability", "bottom_up_percent", "rutting_damage")
_MECHANISTIC_ONLY = ("asphalt_mpa", "base_mpa", "air_voids_percent")


def design_years(case: DesignCase) -> float:
    """The design period."""
    return case.years or (20 if case.work == "new" else 15)


def total_esals(first_year: ArrayLike, growth_percent: ArrayLike, years: ArrayLike) -> Floats:
    """Traffic over a period with compound growth: `N1·((1 + g)^Y - 1) / g`."""
    growth = np.where(np.equal(growth_percent, 0), 1e-12, np.divide(growth_percent, 100))
    return np.multiply(first_year, np.expm1(np.multiply(years, np.log1p(growth))) / growth)


def least_asphalt_mm(esals: ArrayLike) -> Floats:
    """The thinnest asphalt in new work: a little above the AASHTO minimums, which fall to 25 mm."""
    return np.array([60.0, 70, 80, 100, 120])[np.searchsorted([1.5e5, 5e5, 2e6, 7e6], np.asarray(esals))]


class DesignProblem:
    """The true model of one case. `surrogates`, by distress, stand in for built-in models or add distresses."""

    def __init__(self, case: DesignCase, surrogates: Mapping[str, Surrogate] | None = None) -> None:
        self.case, self.surrogates = case, dict(surrogates or {})
        old, self.overlay = case.existing, case.work == "overlay"
        if self.overlay and not (old.asphalt_mm or old.concrete_mm or old.base_mm):
            raise InputError("An overlay needs the old pavement: give its layers under [existing].")
        self.rigid = old.concrete_mm > 0 if self.overlay else case.pavement == "concrete"
        self.reliability = case.reliability or _RELIABILITY[case.functional_class]
        self.milled_mm = float(milled_mm(old.asphalt_mm, old.grade, old.mill_mm)) if self.overlay else 0.0
        self.top = "overlay_mm" if self.overlay else "concrete_mm" if self.rigid else "asphalt_mm"
        self.site = self._site()
        self.checks = self._checks()
        self.variation = self._variation()

    @property
    def targets(self) -> Floats:
        """The reliability required of each check, and last of the system; zero where none is."""
        shared = 0.0 if self.case.system else self.reliability
        each = [self.case.targets.get(check.name, shared) for check in self.checks]
        return np.array([*each, self.reliability if self.case.system else 0.0])

    def check(self, name: str) -> Check:
        """A distress by name, whether or not the design must pass it."""
        known = [*dict.fromkeys([*(["serviceability"] if self.rigid else CHECKS), *self.surrogates])]
        if name not in known:
            raise InputError(f"This pavement has no distress {name!r}. Choose from {', '.join(known)}.")
        return self._check(name)

    def achieved(self, reliability: Floats) -> Floats:
        """Of (..., checks and system), the one that the case's reliability refers to."""
        return reliability[..., -1] if self.case.system else reliability[..., :-1].min(axis=-1)

    def steps(self) -> dict[str, Floats]:
        """The buildable thicknesses of each new layer, top first."""
        bounds, minor = self.case.layers, self.case.functional_class in _MINOR_CLASSES
        if self.overlay:
            steps = {"overlay_mm": bounds.overlay_mm.values(50 if self.rigid else 40, 350, 10)}
        elif self.rigid:
            base = bounds.base_mm.values(100 if minor else 150, 300, 25)[:1]  # A thicker base earns no credit.
            steps = {"concrete_mm": bounds.concrete_mm.values(130 if minor else 150, 450, 10), "base_mm": base}
        else:
            subbase = bounds.subbase_mm.values(0, 450, 50)
            steps = {
                "asphalt_mm": bounds.asphalt_mm.values(float(least_asphalt_mm(self.site["esals"])), 450, 10),
                "base_mm": bounds.base_mm.values(150, 300, 25),
                "subbase_mm": subbase if bounds.subbase_mm.min else subbase[(subbase == 0) | (subbase >= 100)],
            }
        if steps[self.top][0] < (least := 100 if self.top == "concrete_mm" else 20):
            raise InputError(f"layers.{self.top}: the models do not hold below {least} mm. Raise its min.")
        return steps

    def candidates(self) -> pd.DataFrame:
        """Every buildable structure that no surrogate must extrapolate to, cheapest first."""
        steps = self.steps()
        if (count := int(np.prod([float(len(values)) for values in steps.values()]))) > MAX_CANDIDATES:
            raise InputError(
                f"[layers] allows {count:,} structures; the limit is {MAX_CANDIDATES:,}. Use larger steps."
            )
        table = pd.MultiIndex.from_product(list(steps.values()), names=list(steps)).to_frame(index=False)
        for name, surrogate in self.surrogates.items():
            outside = surrogate.outside(_points(surrogate, self.site | dict(table), len(table)))
            table = table[~outside.any(axis=1)]
            if table.empty:
                worst = outside.mean(axis=0).argmax()
                span = f"{surrogate.x[:, worst].min():.4g} to {surrogate.x[:, worst].max():.4g}"
                raise InputError(
                    f"The surrogate of {name} knows {surrogate.names[worst]} from {span} only, not this case's."
                )
        return table.iloc[np.argsort(self.cost(table), kind="stable")].reset_index(drop=True)

    def cost(self, layers: Inputs, milled: ArrayLike | None = None) -> Floats:
        """The price of a square metre."""
        prices = self.case.costs
        if self.overlay:
            milling = prices.milling_per_m3 * np.asarray(self.milled_mm if milled is None else milled)
            return prices.overlay_per_m2 + (prices.asphalt_per_m3 * np.asarray(layers["overlay_mm"]) + milling) / 1000
        per_m3 = {name: getattr(prices, name.replace("_mm", "_per_m3")) + prices.excavation_per_m3 for name in layers}
        return np.asarray(prices.new_per_m2 + sum(price * layers[name] for name, price in per_m3.items()) / 1000)

    def distress(self, x: Inputs, checks: tuple[Check, ...] | None = None) -> Floats:
        """(checks, ...): each distress before model error. `x` replaces some of the site's values."""
        x, names = self.site | dict(x), [check.name for check in checks or self.checks]
        shape = np.broadcast_shapes(*map(np.shape, x.values()))
        found = {"serviceability": life_used(x, self.rigid)}
        if set(names) - {"serviceability", *self.surrogates}:
            found |= mechanistic(x, respond(x, self.case.coefficients), self.case.coefficients)
        for name in self.surrogates.keys() & names:
            found[name] = self.surrogates[name].median(_points(self.surrogates[name], x, shape)).reshape(shape)
        return np.array([np.broadcast_to(found[name], shape) for name in names])

    def sampled(self, means: Inputs, normal: Floats, checks: tuple[Check, ...] | None = None) -> Floats:
        """(checks, ..., points): distress at standard normal points, which are (inputs, points)."""
        x = {name: np.asarray(value, dtype=float)[..., None] for name, value in dict(means).items()}
        for z, (name, cov) in zip(normal, self.variation.items(), strict=True):
            x[name] = x.get(name, self.site[name]) * Lognormal(1, cov).from_normal(z)
        return self.distress(x, checks)

    def survival(self, distress: Floats) -> Floats:
        """The chance of passing each check, and last of passing all, with the model errors integrated exactly."""
        each = ndtr([check.margin(values) for check, values in zip(self.checks, distress, strict=True)])
        return np.concatenate([each, each.prod(axis=0, keepdims=True)])

    def search_points(self, count: int) -> Floats:
        """Mirrored Sobol points whose means and covariance are exactly standard normal."""
        half = ndtri(qmc.Sobol(len(self.variation), rng=self.case.seed).random(count // 2).clip(1e-9, 1 - 1e-9)).T
        half = np.linalg.solve(np.linalg.cholesky(half @ half.T / half.shape[1]), half)
        return np.hstack([half, -half])

    def confirm(self, means: Inputs, samples: int) -> tuple[Floats, Floats]:
        """Reliabilities and their standard errors, from random samples that the search has not seen."""
        normal = np.random.default_rng([self.case.seed, 1]).standard_normal((len(self.variation), samples))
        survival = self.survival(self.sampled(means, normal))
        return survival.mean(axis=-1), survival.std(axis=-1, ddof=1) / np.sqrt(samples)

    def variables(self, layers: Inputs) -> dict[str, Lognormal]:
        """The uncertain inputs of one structure, for the methods of `pms.reliability`."""
        means = self.site | dict(layers)
        return {name: Lognormal(means[name], cov * means[name]) for name, cov in self.variation.items() if means[name]}

    def study(self, check: Check, layers: Inputs) -> tuple[Callable[..., Floats], dict[str, Lognormal]]:
        """One distress of a structure, on the scale of its error, as a function of the inputs that move it."""

        def predict(**x: Any) -> Floats:
            return check.on_error_scale(self.distress(dict(layers) | x, (check,))[0])

        variables = self.variables(layers).items()
        return predict, {name: law for name, law in variables if np.ptp(predict(**{name: law.quantile([0.1, 0.9])}))}

    def _site(self) -> dict[str, Any]:
        case, old = self.case, self.case.existing
        if case.esals is None and case.esals_per_year is None:
            raise InputError("The design needs traffic: give esals (over the whole period) or esals_per_year.")
        years = design_years(case)
        site = site_values(case) | {
            "years": years,
            "esals": case.esals or float(total_esals(case.esals_per_year or 0, case.growth_percent, years)),
            "terminal_psi": case.terminal_psi or (2.0 if case.functional_class in _MINOR_CLASSES else 2.5),
        }
        if self.overlay:
            left = float(remaining_mm(old.asphalt_mm - self.milled_mm, old.concrete_mm, old.grade))
            site |= {"remaining_mm": left, "base_mm": old.base_mm, "subbase_mm": old.subbase_mm}
        return site

    def _checks(self) -> tuple[Check, ...]:
        case = self.case
        for key in ("distresses", "targets", "limits", "model_sd"):
            if unknown := [name for name in getattr(case, key) or () if name not in {*CHECKS, *self.surrogates}]:
                raise InputError(f"{key}: there is no distress {unknown[0]!r}. Choose from {', '.join(CHECKS)}.")
        names = [*(case.distresses or _DEFAULT_DISTRESSES), *case.targets, *case.limits]
        if self.rigid:
            names = ["serviceability"]
        return tuple(self._check(name) for name in dict.fromkeys([*names, *self.surrogates]))

    def _check(self, name: str) -> Check:
        limit, sd = self.case.limits.get(name), self.case.model_sd.get(name)
        if name not in CHECKS and not (limit and sd):
            raise InputError(f"Give the surrogate's output, {name}, an entry under both [limits] and [model_sd].")
        check = (
            RIGID_SERVICEABILITY
            if self.rigid and name == "serviceability"
            else CHECKS.get(name, Check(name, name, 0, 0))
        )
        check = replace(check, limit=limit or check.limit, model_sd=sd or check.model_sd)
        if (surrogate := self.surrogates.get(name)) is None:
            return check
        known = [key for key, value in self.site.items() if value is not None]
        if unknown := [key for key in surrogate.names if key not in known]:
            raise InputError(
                f"The surrogate of {name} has the input {unknown[0]!r}. Name inputs from: {', '.join(known)}."
            )
        error = check.on_error_scale(surrogate.cross_validation.predicted) - check.on_error_scale(surrogate.y)
        own = float(np.sqrt(np.mean(error**2)))
        return replace(check, model_sd=float(np.hypot(check.model_sd, own)), surrogate_sd=own)

    def _variation(self) -> dict[str, float]:
        used = ["esals", self.top, "subgrade_mpa", *(["remaining_mm"] if self.overlay else [])]
        used += ["rupture_mpa"] if self.rigid else ["base_mm", "subbase_mm", *_MECHANISTIC_ONLY]
        if not (variation := {name: cov for name in used if (cov := getattr(self.case.variation, name))}):
            raise InputError("[variation] makes every input certain. Leave at least one above zero.")
        return variation


def _points(surrogate: Surrogate, x: Inputs, shape: int | tuple[int, ...]) -> Floats:
    return np.column_stack([np.broadcast_to(x[name], shape).ravel() for name in surrogate.names])
