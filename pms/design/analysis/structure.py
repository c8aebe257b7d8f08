"""The pavement of a design case or a stored section, made ready for the reliability studies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pms.arrays import Floats
from pms.design.analysis.case import ModelCase, Run
from pms.design.analysis.models import MODELS, Values
from pms.design.analysis.setup import Setup
from pms.design.case import DesignCase
from pms.design.distress import bound_mm, reaction_mpa_m
from pms.design.problem import DesignProblem, total_esals
from pms.design.thickness import design_thickness
from pms.design.wording import describe_layers
from pms.errors import InputError
from pms.reliability import Distribution, Normal

__all__ = ["Structure", "designed"]

_SAMPLES, _RIGID_SAMPLES = 10_000, 200_000
_FURTHEST = 100  # A search that diverges is held within this factor of each mean, where the models still run.


@dataclass(frozen=True)
class Structure:
    """New layers in mm, under the traffic, materials and distress checks of a design case."""

    problem: DesignProblem
    layers: dict[str, float]
    notes: tuple[str, ...] = ()

    def setup(self, **changes: Any) -> Setup:
        """The limit states that `design_thickness` uses, at any age. `changes` are fields of `Run`."""
        problem, case = self.problem, self.problem.case
        inputs, checks = problem.variables(self.layers), {check.name: check for check in problem.checks}
        errors = {f"error_{name}": Normal(0, check.model_sd) for name, check in checks.items()}
        variables: dict[str, Distribution] = {**inputs, **errors}

        def margins(x: Values, modes: Sequence[str]) -> list[Floats]:
            held = {name: np.clip(x[name], law.mean / _FURTHEST, law.mean * _FURTHEST) for name, law in inputs.items()}
            esals = held.get("esals", problem.site["esals"]) * self._share_of_traffic(x["t"])
            wanted = tuple(checks[mode] for mode in modes)
            found = problem.distress(self.layers | held | {"esals": esals, "years": x["t"]}, wanted)
            return [
                check.model_sd * check.margin(distress) - x[f"error_{check.name}"]
                for check, distress in zip(wanted, found, strict=True)
            ]

        limits = "; ".join(f"{check.label[0].lower()}{check.label[1:]} {check.limit:.3g}" for check in checks.values())
        notes = [f"The limits are those of the thickness design: {limits}."]
        notes += [f"The input esals is the traffic of {problem.site['years']:g} years."] if "esals" in inputs else []
        if not all(check.logarithmic for check in checks.values()):
            notes.append("The MEPDG's errors are those of a 20-year-old road, so they overstate the early risk.")
        label, samples = (
            ("AASHTO 1993, rigid", _RIGID_SAMPLES) if problem.rigid else ("mechanistic-empirical", _SAMPLES)
        )
        run = Run.of(self._run() | {"samples": samples, "name": case.name}).changed(**changes)
        return Setup(run, label, variables, {}, tuple(checks), margins, run.samples or samples, tuple(notes))

    def model_case(self, model: str) -> ModelCase:
        """The same pavement under one of the published models. What that model alone needs is left typical."""
        problem, variation = self.problem, self.problem.case.variation
        case = ModelCase.of(self._run() | {"name": problem.case.name, "model": model})
        if problem.rigid != (case.model == "aashto_rigid"):
            surface = "a concrete slab" if problem.rigid else "no concrete slab"
            raise InputError(f"{case.name} has {surface}, so the model {case.model} does not describe it.")
        site = problem.site | self.layers
        top = "concrete_mm" if problem.rigid else "asphalt_mm"
        means = site | {
            top: bound_mm(site, problem.rigid),
            "reaction_mpa_m": reaction_mpa_m(site),
            "growth_percent": problem.case.growth_percent,
            "esals_per_year": site["esals"] * self._share_of_traffic(1),
        }
        covs = variation.model_dump() | {
            top: getattr(variation, problem.top),
            "reaction_mpa_m": variation.subgrade_mpa,
            "esals_per_year": variation.esals,
        }
        names = MODELS[str(case.model)].inputs
        inputs = {name: {"mean": float(means[name]), "cov": covs.get(name, 0)} for name in names if name in means}
        if "log_life_error" in names:
            inputs["log_life_error"] = {"mean": 0, "sd": problem.check("serviceability").model_sd}
        return case.changed(inputs=inputs)

    def _run(self) -> dict[str, Any]:
        problem = self.problem
        return {"years": math.ceil(problem.site["years"]), "target": problem.reliability, "seed": problem.case.seed}

    def _share_of_traffic(self, age: Floats | float) -> Floats:
        growth = self.problem.case.growth_percent
        return total_esals(1, growth, age) / total_esals(1, growth, self.problem.site["years"])


def designed(case: DesignCase, notes: Sequence[str] = ()) -> Structure:
    """The layers that a case fixes or, where it leaves a choice, its design."""
    problem = DesignProblem(case)
    if all(len(mm) == 1 for mm in problem.steps().values()):
        layers, source = {name: float(mm[0]) for name, mm in problem.steps().items()}, "as [layers] fixes it"
    else:
        design = design_thickness(case, curve=False)
        layers = design.layers
        source = (
            "which is the design for this case" if design.reached else "the nearest to a target that cannot be reached"
        )
    return Structure(problem, layers, (f"The structure is {describe_layers(layers)}, {source}.", *notes))
