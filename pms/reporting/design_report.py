"""The short report of one section's design."""

from functools import partial

import pandas as pd

from pms.design import Design, LocalCalibration, design_factors, distress_shares
from pms.design.result import as_percent
from pms.errors import PmsError
from pms.reporting import charts, page
from pms.units import MM_PER_IN, format_money

__all__ = ["calibration_report", "design_report"]

_INPUTS = {
    "esals": "Traffic (ESALs)",
    "asphalt_mm": "Asphalt thickness (mm)",
    "concrete_mm": "Slab thickness (mm)",
    "overlay_mm": "Overlay thickness (mm)",
    "remaining_mm": "Old pavement's worth (mm)",
    "base_mm": "Base thickness (mm)",
    "subbase_mm": "Subbase thickness (mm)",
    "subgrade_mpa": "Subgrade modulus (MPa)",
    "asphalt_mpa": "Asphalt modulus (MPa)",
    "base_mpa": "Base modulus (MPa)",
    "air_voids_percent": "Air voids (%)",
    "rupture_mpa": "Flexural strength (MPa)",
    "model_error": "The model's own error",
}
_GOALS = {"cheapest": "The cheapest", "safest": "The safest affordable", "life-cycle": "The least life-cycle cost"}


def design_report(design: Design) -> str:
    """The page, as HTML."""
    problem, case = design.problem, design.problem.case
    money = partial(format_money, currency=case.costs.currency)
    top_mm = design.layers[problem.top]
    facts = [
        (problem.top.removesuffix("_mm").capitalize(), f"{top_mm:g} mm", f"{top_mm / MM_PER_IN:.1f} in"),
        ("Reliability", as_percent(design.reliability), "of all distresses together"),
        ("Cost per m²", money(design.cost_per_m2), f"{money(design.cost)} in all" if design.cost else ""),
        ("Traffic", f"{problem.site['esals']:,.0f}", f"ESALs in {problem.site['years']:g} years"),
    ]
    blocks = [
        page.callout(design.answer, warning=not design.reached),
        page.facts(facts),
        _checks(design),
        _cost_of_reliability(design),
        _uncertainty(design),
        page.section("Assumptions", page.bullets(design.assumptions)),
    ]
    work = "overlay" if problem.overlay else f"new {case.pavement} pavement"
    return page.render(case.name, blocks, subtitle=f"{_GOALS[case.goal]} design: {work}, {case.functional_class} class")


def calibration_report(calibration: LocalCalibration) -> str:
    """Measured against predicted distress before and after local calibration, as HTML."""
    points, best = calibration.points, calibration.best
    plots = [
        page.figure(
            charts.scatter(
                [charts.Series("", points[model], points.measured)],
                x_label="Predicted",
                y_label="Measured",
                diagonal=True,
            ),
            f"The {model} model",
        )
        for model in dict.fromkeys(["national", best])
    ]
    headers = ["Model", "Coefficients", "Mean squared error", "Bias", "Adjusted R²", "log₁₀ Bayes factor", "F", "p"]
    values = calibration.settings["coefficients"]
    fitted = pd.DataFrame({"Value": values, "Standard error": calibration.standard_errors}, dtype=float)
    error = calibration.settings["model_sd"][calibration.distress]
    blocks = [
        page.callout(
            f"The {best} model fits the {len(points):,} measurements best, with an error of {error:g}.",
            *calibration.notes,
        ),
        page.columns(*plots),
        page.table(
            calibration.models.set_axis(headers, axis=1), dict.fromkeys(headers[2:], ".3g"), title="Rival models"
        ),
        page.table(fitted.rename_axis("Coefficient").reset_index(), title="Coefficients"),
    ]
    return page.render(f"Local calibration of {calibration.distress}", blocks)


def _checks(design: Design) -> str:
    headers = ["Distress", "Predicted", "Limit", "Target", "Reliability", "Standard error"]
    formats = {
        "Predicted": ".3g",
        "Limit": ".3g",
        "Target": charts.percent,
        "Reliability": as_percent,
        "Standard error": ".2%",
    }
    return page.section(
        "Reliability by distress",
        page.table(design.checks.drop(columns="distress").set_axis(headers, axis=1), formats),
        page.paragraph(
            "Predictions are at the mean inputs. Reliabilities allow for the scatter of the inputs and the error of "
            "each model, and come from Monte Carlo samples that the search did not use.",
            small=True,
        ),
    )


def _cost_of_reliability(design: Design) -> str:
    curve, problem = design.curve, design.problem
    if curve.empty:
        return ""
    achieved = problem.achieved(design.checks.reliability.to_numpy())
    line = charts.lines(
        [
            charts.Series("Cheapest structure", curve.reliability, curve.cost_per_m2, style="marked"),
            charts.Series("This design", [achieved], [design.cost_per_m2], style="point"),
        ],
        x_label="Reliability",
        y_label=f"{problem.case.costs.currency} per m²",
        x_range=(0.5, 1),
        x_format=charts.percent,
        width=charts.HALF,
    )
    layers = {name.removesuffix("_mm").capitalize(): curve[name] for name in design.layers if curve[name].any()}
    stacks = charts.stacked_bars(
        [charts.percent(level) for level in curve.target],
        dict(reversed(layers.items())),
        value_label="mm",
        category_label="Target reliability",
        width=charts.HALF,
        height=280,
    )
    return page.section(
        "What reliability costs", page.columns(page.figure(line, "Cost"), page.figure(stacks, "New layers"))
    )


def _uncertainty(design: Design) -> str:
    shares, check = distress_shares(design), design.problem.check(design.governing)
    ranked = shares.ranking[shares.ranking.share >= 0.001]
    sources = {_INPUTS["model_error"]: shares.model_form} | (
        {"The surrogate": shares.surrogate} if shares.surrogate else {}
    )
    sources |= {_INPUTS[name].split(" (")[0]: share for name, share in zip(ranked.input, ranked.share, strict=True)}
    bars = charts.bars(list(sources), {"Share": list(sources.values())}, horizontal=True, value_format=charts.percent)
    caption = f"{[*sources][-len(ranked)]} is the input most worth measuring." if len(ranked) else ""
    return page.section(
        f"The governing distress: {check.label[0].lower()}{check.label[1:]}",
        page.figure(bars, "Shares of its variance", caption),
        _factors(design),
    )


def _factors(design: Design) -> str:
    level = design.problem.reliability
    try:
        factors = design_factors(design, reliabilities=[level])
    except PmsError as error:
        return page.paragraph(f"There are no load and resistance factors. {error}")
    factors = factors.assign(input=factors.input.map(_INPUTS))
    headers = ["Input", "Mean", "Design value", "Offset (standard deviations)", "Factor"]
    table = factors.drop(columns=["reliability", "factored_distress"]).set_axis(headers, axis=1)
    title = f"Load and resistance factors for {charts.percent(level)} reliability"
    return page.table(table, {headers[3]: "+.2f", "Factor": ".3f"}, title=title)
