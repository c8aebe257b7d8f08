"""One pavement's reliability, from a case."""

import tomllib

import numpy as np
import pytest
from scipy import stats

from pms import InputError, Project, pavement
from pms import reliability as rel
from pms.design.analysis import ModelCase, analyse, compare_agencies
from pms.design.analysis.formulas import parse_formula
from pms.design.analysis.setup import set_up
from pms.resources import packaged

EXAMPLES = packaged("seed_data") / "reliability"
LAYERS = {
    "asphalt_mm": {"mean": 120},
    "base_mm": {"mean": 250},
    "subgrade_mpa": {"mean": 45},
    "esals_per_year": {"mean": 4e4},
}
NORMAL = {"mean": 3, "sd": 1}


@pytest.fixture(autouse=True)
def _no_database(tmp_path, monkeypatch):
    monkeypatch.setenv("PMS_DB", str(tmp_path / "pms.db"))


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def retherford():
    return analyse(ModelCase.of(example("retherford"))).methods.set_index(["method", "mode"])


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        ("FOSM", [0.2678, 0.1307]),
        ("FORM", [0.2304, 0.0274, 0.2314]),
        ("FORM I (Rackwitz)", [0.2304, 0.0274, 0.2314]),
        ("FORM II (Rackwitz-Fiessler)", [0.2304, 0.0274, 0.2314]),
        ("FORM III (reduced gradient)", [0.2304, 0.0274, 0.2314]),
        ("Rosenblueth", [0.2036, 0.1158]),
        ("Advanced mean value", [0.2294, 0.0274, 0.2314]),
    ],
)
def test_retherford_table_vi_2_to_its_last_digit(retherford, method, printed):
    assert list(retherford.pf[method].round(4)) == printed


def test_retherford_monte_carlo(retherford):
    # The dissertation's 100,000 samples have an error of their own, which is √2 times that of our 200,000.
    rows = retherford.loc["Monte Carlo"]
    assert np.all(np.abs(rows.pf - [0.2232, 0.0280, 0.2232]) < 3 * np.sqrt(3) * rows.standard_error)
    assert list(retherford.error["FOSM"]) == pytest.approx(list(retherford.pf["FOSM"] - rows.pf[:2]))


@pytest.mark.parametrize("margin", ["difference", "logarithm"])
def test_form_follows_a_narrow_valley(margin):
    # Fatigue life is least at one asphalt thickness, so in early years the search swings across that valley.
    setup = set_up(ModelCase.of(example("retherford")).changed(margin=margin))
    result = rel.over_time(lambda **x: setup.margins(x, setup.modes)[0], setup.variables, np.arange(2, 20, 0.1))
    assert result.converged.all()
    assert np.all(np.diff(result.beta) < 0)


def test_formulas_follow_the_closed_form_in_every_year():
    study = analyse(ModelCase.of(example("formulas")).changed(years=30))
    rows = study.by_year[study.by_year["mode"] == "fatigue"]
    spread = np.log1p(np.array([0.4, 0.3]) ** 2)
    beta = (np.log(12 / 0.2 / rows.year) - (spread[0] - spread[1]) / 2) / np.sqrt(spread.sum())
    assert list(rows.form_beta) == pytest.approx(list(beta), abs=1e-6)
    assert list(rows.reliability) == pytest.approx(stats.norm.cdf(beta), abs=0.002)
    system = study.by_year[study.by_year["mode"] == "any mode"]
    assert study.years_on_target == (system.form_reliability >= 0.9).sum() < 30


def test_four_moments_beat_two_on_the_rigid_pavement():
    # Damnjanovic and Zhang's ranking. Their inputs are not published, so Sobol points on our own case are the truth.
    setup = set_up(ModelCase.of(example("rigid")))

    def pf(method, **options):
        given = {"method": method, "correlation": setup.correlation, **options}
        return rel.over_time(
            lambda **x: setup.margins(x, setup.modes)[0], setup.variables, [10, 20, 30, 40], **given
        ).pf

    truth = pf(rel.sobol, samples=2**21)
    two, four = (np.abs(pf(rel.method_of_moments, moments=count) - truth).max() for count in (2, 4))
    assert four < two < 0.0027


def test_aashto_with_all_the_spread_in_its_error_gives_the_guides_reliability():
    # The Guide's example: SN 4.976 on 5,000 psi carries 5 million ESALs at 95 %, with So 0.35 and a loss of 1.9.
    inputs = {"asphalt_mm": 4.976 / 0.44 * 25.4, "base_mm": 0, "subgrade_mpa": 34.474, "esals_per_year": 250_000}
    inputs |= {"initial_psi": 4.4, "log_life_error": {"mean": 0, "sd": 0.35}}
    study = analyse(ModelCase.of({"model": "aashto_flexible", "inputs": inputs, "samples": 1000}))
    assert study.by_year.form_reliability.iloc[-1] == pytest.approx(0.95, abs=2e-4)


@pytest.mark.parametrize("model", ["aashto_flexible", "hdm4", "opac", "thompson_elliott", "layered_elastic"])
def test_reliability_never_rises_and_the_system_is_the_weakest(model):
    study = analyse(
        ModelCase.of({"model": model, "inputs": LAYERS | {"esals_per_year": {"mean": 1.2e5}}, "samples": 2000})
    )
    grid = study.by_year.pivot(index="year", columns="mode", values="reliability")
    assert (grid.diff().iloc[1:] <= 0).all(axis=None)
    assert study.reliability == grid.iloc[-1].min() < 0.99
    assert study.methods.set_index("method").error.loc[["FORM"]].abs().max() < 0.05


def test_mepdg_modes_add_their_model_error():
    certain = dict.fromkeys(
        ["asphalt_mm", "base_mm", "subgrade_mpa", "asphalt_mpa", "base_mpa", "air_voids_percent"], 0
    )
    case = {"layers": {"asphalt_mm": 150, "base_mm": 250, "subbase_mm": 0}, "variation": certain | {"esals": 1e-4}}
    case |= {"subgrade_mpa": 45, "esals_per_year": 1e5, "growth_percent": 10, "distresses": ["total_rut_mm"]}
    rut = pavement.mechanistic_empirical(150, 250, 0, 45, [1e5, 2.1e5], [1, 2]).total_rut_mm
    study = Project().reliability(case, years=2, samples=1000)
    assert list(study.by_year.form_beta) == pytest.approx((0.75 * 25.4 - rut) / (0.1223 * 25.4), rel=1e-4)


@pytest.mark.parametrize("name", ["overlay", "concrete"])
def test_a_design_case_has_the_reliability_that_its_design_claims(name):
    project, case = Project(), packaged("seed_data") / "design" / f"{name}.toml"
    design, study = project.design(case=case), project.reliability(case, samples=4000)
    last = study.by_year[study.by_year.year == study.years]
    assert (study.years, study.target) == (design.problem.site["years"], design.problem.reliability)
    assert list(last.reliability) == pytest.approx(list(design.checks.reliability[: len(last)]), abs=0.015)
    # The AASHTO model has the same equation and error, and adds a little scatter of its own.
    other = project.reliability(case, model="aashto_rigid" if design.problem.rigid else "aashto_flexible", samples=4000)
    assert other.reliability == pytest.approx(design.checks.reliability[0], abs=0.02)


def test_a_case_that_never_fails_says_so():
    study = analyse(
        ModelCase.of({"limit_states": {"g": "1 + x^2"}, "inputs": {"x": NORMAL}, "years": 1, "samples": 1000})
    )
    assert study.findings[0] == "No sample had failed by year 1: reliability is above 99.6%."
    assert study.methods.set_index("method").status["FORM"] == "no failure surface found"


def test_agencies_match_a_direct_simulation():
    fixed = {"asphalt_mm": 150, "base_mm": 200, "subgrade_mpa": 40, "asphalt_mpa": 3000, "base_mpa": 250}
    fixed |= {"subbase_mpa": 130, "tyre_mpa": 0.7, "esals_per_year": {"mean": 2e4, "cov": 0.8}}
    study = compare_agencies(ModelCase.of({"model": "layered_elastic", "inputs": fixed, "zones": {"Warm": 22}}))
    modulus = 3000 * np.exp((46.2**2 - (1.118 * 22 - 0.23 * 7.5 + 4.1 + 26.2) ** 2) / 1459.7)  # Equations 6 and 7.
    strain = pavement.layered_elastic([150, 200], [modulus, 250, 40], [0.35, 0.35, 0.4], 40, np.sqrt(4e4 / 0.7 / np.pi))
    lives = [
        min(
            pavement.fatigue_life(strain.tensile_microstrain, modulus, name),
            pavement.rutting_life(strain.subgrade_microstrain, name),
        )
        for name in ("asphalt_institute", "shell", "us_army_corps", "belgian", "trrl")
    ]
    assert list(study.by_zone.reliability) == pytest.approx(rel.Lognormal(4e5, 3.2e5).cdf(lives), abs=0.012)
    sn = (0.44 * 150 + 0.14 * 200) / 25.4
    assert pavement.flexible_esals(sn, 40, reliability=study.reference) == pytest.approx(4e5)


def test_the_example_shows_the_trends_of_abd_el_fattah():
    study = compare_agencies(ModelCase.of(example("climate")).changed(samples=3000))
    grid = study.by_zone.pivot(index="air_c", columns="agency", values="reliability")
    assert study.nearest == "Shell"
    assert (grid[["Asphalt Institute", "TRRL"]].diff().iloc[1:] < 0).all(axis=None)
    assert grid.Belgian.max() < 0.01


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({}, "either model"),
        ({"model": "asphalt"}, "not one of"),
        ({"model": "mechanistic"}, "the case of `pms design`"),
        ({"model": "opac", "inputs": {"esals_per_year": 5}}, "must also give asphalt_mm, base_mm, subgrade_mpa"),
        ({"model": "opac", "inputs": LAYERS | {"subbase_m": 1}}, "Did you mean subbase_mm"),
        ({"model": "opac", "inputs": LAYERS | {"subgrade_mpa": 7000}}, "Check its unit"),
        ({"model": "opac", "inputs": LAYERS | {"base_mm": "200"}}, "without quotes"),
        ({"model": "opac", "inputs": LAYERS | {"base_mm": {"mean": 200, "cov": 12}}}, "base_mm.cov"),
        ({"model": "opac", "inputs": LAYERS | {"base_mm": {"mean": 2, "sd": 1, "cov": 1}}}, "sd or cov"),
        ({"model": "opac", "inputs": LAYERS, "modes": ["fatigue"]}, "not one of riding_comfort"),
        ({"model": "thompson_elliott", "inputs": LAYERS | {"base_mm": 0}}, "need a base"),
        ({"model": "opac", "inputs": LAYERS, "target": 90}, "target"),
        ({"model": "opac", "inputs": LAYERS | {"terminal_rci": 9}}, "terminal_rci must be below"),
        (
            {"model": "opac", "inputs": LAYERS, "correlations": [{"between": ["esals_per_year", "x"], "value": 0.5}]},
            "random",
        ),
        ({"limit_states": {"g": "x"}, "inputs": {"x": {"mean": 3}}}, "give sd or cov"),
        ({"limit_states": {"g": "x"}, "inputs": {"x": 3}}, "must be random"),
        ({"limit_states": {"g": "t"}, "inputs": {"t": NORMAL}}, "another name"),
        ({"limit_states": {"g": "ln(x - 2)"}, "inputs": {"x": NORMAL}}, "undefined for up to"),
    ],
)
def test_bad_cases_are_explained(case, words):
    with pytest.raises(InputError, match=words):
        analyse(ModelCase.of(case))


def test_formulas_are_arithmetic():
    formula = parse_formula("-x^2 + min(3, x, 9) * log10(1e3) / sqrt(4)\n - 2^3^2", ["x"], "g")
    assert formula({"x": np.array(2.0)}) == -4 + 2 * 3 / 2 - 512


@pytest.mark.parametrize(
    "text",
    [
        "open('f')",
        "x.real",
        "x[0]",
        "lambda: x",
        "y",
        "x if x else x",
        "True",
        "1j",
        "x # note",
        "",
        "x +",
        "log(x)",
        "min(x)",
        "1if x else 2",
        "-" * 900 + "x",
        "(" * 400 + "x" + ")" * 400,
        "9" * 900,
        "x+" * 900 + "x",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match=r"^g: "):
        parse_formula(text, ["x"], "g")
