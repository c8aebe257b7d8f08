from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pms import pavement
from pms.design import (
    DesignCase,
    amv_correction,
    calibrate_distress,
    design_factors,
    design_thickness,
    distress_shares,
    emulate_distress,
    refine_at_limit,
)
from pms.design.problem import DesignProblem
from pms.design.studies import design_ranges
from pms.errors import InputError
from pms.reliability import Lognormal, Normal, form, inverse_form
from pms.uncertainty import fit_surrogate, latin_hypercube

ROAD = DesignCase.of(
    {"esals": 3e6, "layers": {"asphalt_mm": {"min": 110, "max": 260}, "base_mm": 200, "subbase_mm": 150}}
)


@pytest.fixture(scope="module")
def road():
    return design_thickness(ROAD, curve=False)


def test_inverse_form_on_a_plane():
    # Closed form: each variable moves by beta times its share, 3/5 or 4/5, of the margin's standard deviation.
    point = inverse_form(lambda r, s: r - s, {"r": Normal(200, 30), "s": Normal(100, 40)}, norm.cdf(2))
    assert point == pytest.approx({"r": 200 - 2 * 0.6 * 30, "s": 100 + 2 * 0.8 * 40})


@pytest.mark.parametrize("g", [lambda a, b: a**3 - 5 * b, lambda a, b: np.exp(a - 7) + (b - 9) ** 2 - b])
def test_inverse_form_inverts_form(g):
    variables = {"a": Lognormal(6, 0.8), "b": Normal(5.5, 0.8)}
    level = g(**inverse_form(g, variables, norm.cdf(2.5)))
    assert form(lambda a, b: g(a, b) - level, variables).beta == pytest.approx(2.5, abs=1e-3)


def test_factors_raise_loads_lower_resistances_and_reach_the_limit(road):
    achieved = road.checks.reliability[0]
    table = design_factors(road, "serviceability", [achieved]).set_index("input")
    assert table.factored_distress.iloc[0] == pytest.approx(1, abs=0.05)
    assert table.factor["esals"] > 1 > table.factor["subgrade_mpa"]
    assert table.design_value["esals"] == pytest.approx(3e6 * (1 + 0.35 * table.offset["esals"]))
    assert "asphalt_mpa" not in table.index


def test_the_amv_correction_carries_over_to_a_similar_structure(road):
    here = amv_correction(road, "bottom_up_percent", [0.9]).iloc[0]
    thinner = replace(road, layers=road.layers | {"asphalt_mm": road.layers["asphalt_mm"] - 10})
    there = amv_correction(thinner, "bottom_up_percent", [0.9]).iloc[0]
    corrected = (there.amv + here["shift"]) * here.factor
    assert abs(corrected - there.monte_carlo) < abs(there.amv - there.monte_carlo) / 2


def test_shares_of_serviceability_follow_the_aashto_exponents(road):
    shares = distress_shares(road, "serviceability")
    variance = shares.ranking.set_index("input").share * shares.sd**2
    assert variance["subgrade_mpa"] == pytest.approx(2.32**2 * np.log1p(0.2**2) / np.log(10) ** 2, rel=0.05)
    assert variance["esals"] == pytest.approx(np.log1p(0.35**2) / np.log(10) ** 2, rel=0.05)
    assert shares.sd == pytest.approx(0.45, abs=0.01)


def test_egra_agrees_with_monte_carlo(road):
    found = refine_at_limit(road, "serviceability")
    assert found.converged
    assert found.runs < 60
    assert 1 - found.pf == pytest.approx(road.checks.reliability[0], abs=0.006)


@pytest.mark.parametrize("distress", ["serviceability", "bottom_up_percent", "total_rut_mm", "iri_m_km"])
def test_surrogates_of_the_distress_models_are_accurate_and_honest(distress):
    problem = DesignProblem(ROAD)
    runs, unseen = (latin_hypercube(design_ranges(problem), count, seed=count) for count in (200, 800))
    known, truth = (problem.distress(points, (problem.check(distress),))[0] for points in (runs, unseen))
    mean, sd = fit_surrogate(runs, known).predict(unseen)
    assert 1 - np.mean((mean - truth) ** 2) / truth.var() >= 0.99
    assert 0.9 <= np.mean(np.abs(mean - truth) <= 1.96 * sd) <= 0.995


def test_a_design_on_a_grown_surrogate_matches_one_on_the_true_model():
    case = ROAD.updated({"distresses": ["total_rut_mm"], "limits": {"total_rut_mm": 13}})
    grown = emulate_distress(case, "total_rut_mm", exploit=True)
    found = design_thickness(case, surrogates={"total_rut_mm": grown.surrogate}, curve=False)
    assert grown.converged
    assert 110 < found.layers["asphalt_mm"] < 260
    assert found.layers["asphalt_mm"] == pytest.approx(design_thickness(case, curve=False).layers["asphalt_mm"], abs=10)
    assert 0 < distress_shares(found).surrogate < 0.02


@pytest.fixture(scope="module")
def sites():
    ranges = {"esals": (2e5, 8e6), "asphalt_mm": (90, 250), "base_mm": (150, 300), "air_c": (6, 18), "years": (3, 25)}
    return latin_hypercube(ranges | {"binder_mass_percent": (4.7, 6.3)}, 80)


def truth(sites, **betas):
    structure = sites.asphalt_mm, sites.base_mm, 0, 40
    return pavement.mechanistic_empirical(*structure, sites.esals, sites.years, air_c=sites.air_c, **betas)


def test_calibration_recovers_planted_axial_coefficients(sites):
    ruts = truth(sites, beta1=2.875, beta3=0.9).asphalt_rut_mm + np.random.default_rng(0).normal(0, 0.1, 80)
    found = calibrate_distress(sites.assign(asphalt_rut_mm=ruts), "asphalt_rut_mm")
    assert found.best == "axial"
    for name, planted in {"beta1": 2.875, "beta3": 0.9}.items():
        assert found.settings["coefficients"][name] == pytest.approx(planted, abs=3 * found.standard_errors[name])
    assert found.settings["model_sd"]["asphalt_rut_mm"] == pytest.approx(0.1, rel=0.2)


def test_a_mixture_of_the_theories_is_found_and_carries_into_design(sites):
    shear = pavement.shear_rutting(sites.esals, 7, sites.binder_mass_percent, 5.5)
    ruts = truth(sites).total_rut_mm + 0.5 * shear + np.random.default_rng(0).normal(0, 0.2, 80)
    found = calibrate_distress(sites.assign(total_rut_mm=ruts), "total_rut_mm")
    fitted = found.settings["coefficients"]
    assert found.best == "weighted"
    assert fitted["shear_weight"] * fitted["shear_factor"] == pytest.approx(0.5, abs=0.03)
    assert found.models.set_index("model").p_value["weighted"] < 1e-6
    problem = DesignProblem(ROAD.updated(found.settings))
    np.testing.assert_allclose(
        problem.distress(sites, (problem.check("total_rut_mm"),))[0], found.points.weighted, rtol=0.005
    )


def test_the_national_model_is_kept_where_it_is_right(sites):
    roughness = truth(sites).iri_m_km + np.random.default_rng(0).normal(0, 0.1, 80)
    assert calibrate_distress(sites.assign(iri_m_km=roughness), "iri_m_km").best == "national"
    with pytest.raises(InputError, match="lack the column years"):
        calibrate_distress(sites.assign(iri_m_km=roughness).drop(columns="years"), "iri_m_km")


def test_rutting_equations_by_hand():
    # 10^-3.35412 · 68^1.5606 · (10^6)^0.4791, and exp(-6.1651 + 4.28199 + 0.18836 + 2.00701 - 1.95367) inches.
    assert pavement.axial_plastic_ratio(20, 1e6) == pytest.approx(4.42466e-4 * 724.13 * 749.20, rel=1e-3)
    assert pavement.shear_rutting(1e6, 8, 5.4, 5.5) == pytest.approx(25.4 * np.exp(-1.64141), rel=1e-3)
    coarse = pavement.shear_rutting(1e6, 8, 5.4, 5.5, coarse=True)
    assert coarse == pytest.approx(25.4 * np.exp(-1.64141 - 1.59167 + 2.94643), rel=1e-3)


def test_adaptive_sampling_beats_a_fixed_design_with_more_runs():
    problem = DesignProblem(ROAD)
    ranges, checks = design_ranges(problem), (problem.check("bottom_up_percent"),)
    grown = emulate_distress(ROAD, "bottom_up_percent")
    runs, unseen = latin_hypercube(ranges, int(1.5 * grown.runs)), latin_hypercube(ranges, 1000, seed=9)
    fixed, truth = fit_surrogate(runs, problem.distress(runs, checks)[0]), problem.distress(unseen, checks)[0]
    adaptive_error, fixed_error = (np.mean((model.median(unseen) - truth) ** 2) for model in (grown.surrogate, fixed))
    assert adaptive_error < fixed_error
