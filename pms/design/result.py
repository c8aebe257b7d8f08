"""A finished design, as figures and in words."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pms.design.problem import DesignProblem
from pms.design.wording import describe_layers, in_words, period, short_of_certain, thickness, unit_price
from pms.plurals import counted
from pms.units import format_money

__all__ = ["Design", "SizedPlan"]

_THICK_OVERLAY_MM = 200


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """The chosen structure. If `reached` is false, nothing within the bounds meets the targets and this is nearest."""

    problem: DesignProblem
    layers: dict[str, float]
    """The new layers in mm, top first."""
    cost_per_m2: float
    reached: bool
    checks: pd.DataFrame
    """A row for each distress and a last for the system: distress, label, predicted (at the mean inputs), limit,
    target, and the reliability and standard_error of the confirming simulation."""
    curve: pd.DataFrame
    """Cost against reliability: target, reliability, cost_per_m2 and the layers."""
    notes: tuple[str, ...] = ()
    """What was assumed about a stored section."""
    units: str = "metric"
    """`metric` or `us`, for the answer and the report. Every field and table stays in SI."""

    def __repr__(self) -> str:
        return f"Design({describe_layers(self.layers)}, reliability {self.reliability:.1%})"

    @property
    def reliability(self) -> float:
        """The chance that no distress passes its limit within the design period."""
        return float(self.checks.reliability.iloc[-1])

    @property
    def cost(self) -> float | None:
        """For the whole area, if the case gives one."""
        area = self.problem.case.area_m2
        return area * self.cost_per_m2 if area else None

    @property
    def esals(self) -> float:
        """The design traffic as stated or, where it was worked out, to three figures."""
        return self.problem.case.esals or float(f"{self.problem.site['esals']:.3g}")

    @property
    def governing(self) -> str:
        """The distress that is likeliest to fail."""
        return str(self.checks.distress[self.checks.reliability.iloc[:-1].idxmin()])

    @property
    def answer(self) -> str:
        """The design in a few sentences."""
        problem, currency = self.problem, self.problem.case.costs.currency
        work = describe_layers(self.layers, self.units)
        work += f", after milling {thickness(problem.milled_mm, self.units)}" if problem.milled_mm else ""
        price = " ".join(unit_price(self.cost_per_m2, currency, self.units))
        price += f", {format_money(self.cost, currency)} in all" if self.cost else ""
        traffic = f"{counted(self.esals, 'ESAL')} over {period(problem.site['years'])}"
        if self.reached:
            chance = short_of_certain(self.reliability)
            return f"Build {work}. It carries {traffic} with a reliability of {chance}, and costs {price}."
        missed = self.checks[self.checks.reliability < self.checks.target].iloc[0]
        return (
            f"The target of {100 * missed.target:g}% ({missed.distress}) cannot be reached within the bounds. "
            f"The best reliability is {short_of_certain(missed.reliability)}, with {work} at {price}; "
            f"{in_words(self.governing)} limits it. Widen [layers], improve the materials or the subgrade, "
            "calibrate the model, or lower the target."
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the design rests on that the user did not state."""
        problem, case = self.problem, self.problem.case
        given, site = case.model_fields_set, problem.site
        usual = f"The target is {100 * problem.reliability:g}%, the default for the class {case.functional_class}."
        worth = f"{thickness(round(site['remaining_mm']), self.units)} of new {'slab' if problem.rigid else 'asphalt'}"
        thinnest = all(self.layers[name] == mm[0] for name, mm in problem.steps().items())
        sentences = [
            (case.reliability is None and case.goal != "safest", usual),
            ("subgrade_mpa" not in given, f"The subgrade's modulus is taken as {case.subgrade_mpa:g} MPa."),
            (problem.overlay, f"At grade {case.existing.grade:.0f} of 100, the old pavement is worth {worth}."),
            (
                problem.overlay and (case.existing.mill_mm or 0) > problem.milled_mm,
                f"Milling stops at {thickness(problem.milled_mm, self.units)}, since there is no more asphalt.",
            ),
            (thinnest, "These are the thinnest layers that [layers] allows."),
            (self.layers.get("overlay_mm", 0) >= _THICK_OVERLAY_MM, "With an overlay this thick, consider rebuilding."),
            (problem.overlay, "Reflection cracking is not modelled: repair failed areas first."),
            (
                problem.rigid,
                "Concrete is checked by the AASHTO 1993 rigid equation alone, with no credit for its base.",
            ),
            ("costs" not in given, "Prices are round figures in US dollars; set your own under [costs]."),
            ("materials" not in given, "Materials have typical properties; set your own under [materials]."),
            ("coefficients" not in given and not problem.rigid, "The distress models have their national calibration."),
            (not problem.overlay, "Frost depth and swelling soil are not checked."),
            *(
                (True, f"{name} comes from a surrogate of {len(surrogate.y)} runs, within whose range the search kept.")
                for name, surrogate in problem.surrogates.items()
            ),
        ]
        return (*self.notes, *(text for applies, text in sentences if applies))

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values."""
        return {
            "name": self.problem.case.name,
            "status": "reached" if self.reached else "unreachable",
            "layers": self.layers,
            "milled_mm": self.problem.milled_mm,
            **{name: self.problem.site[name] for name in ("esals", "years")},
            **{
                name: getattr(self, name) for name in ("reliability", "governing", "cost_per_m2", "cost", "assumptions")
            },
            "checks": self.checks.to_dict("records"),
            "curve": self.curve.to_dict("records"),
        }


@dataclass(frozen=True, eq=False)
class SizedPlan:
    """A plan's overlays and reconstructions, designed. Money is in the prices of the year it is spent."""

    jobs: pd.DataFrame
    """A row for each: year, section_id, treatment, work, esals, grade, remaining_mm, milled_mm, the new layers, target,
    reliability, reached, confirmed_reliability (of those simulated again), design_cost and catalogue_cost."""
    currency: str

    @property
    def by_treatment(self) -> pd.DataFrame:
        """The count of jobs, the median thickness of their top layer, and both costs."""
        jobs = self.jobs.assign(top_mm=self.jobs.overlay_mm + self.jobs.asphalt_mm + self.jobs.concrete_mm)
        costs = {name: (name, "sum") for name in ("design_cost", "catalogue_cost")}
        return jobs.groupby("treatment", as_index=False).agg(
            jobs=("year", "size"), top_mm=("top_mm", "median"), **costs
        )

    @property
    def answer(self) -> str:
        """The totals in words."""
        jobs = self.jobs
        if jobs.empty:
            return "The plan has no overlay or reconstruction to size."
        designed, listed = (format_money(cost.sum(), self.currency) for cost in (jobs.design_cost, jobs.catalogue_cost))
        count = counted(len(jobs), "overlay or reconstruction", "overlays and reconstructions")
        text = f"As designed, {count} would cost {designed}, against {listed} in the plan."
        if missed := int((~jobs.reached).sum()):
            text += f" {missed:,} cannot reach the target, even with the thickest layer allowed."
        if len(gaps := (jobs.confirmed_reliability - jobs.reliability).dropna()):
            checked = counted(len(gaps), "reliability", "reliabilities")
            text += f" Fresh samples confirm {checked} to {100 * gaps.abs().max():.1f} points."
        return text
