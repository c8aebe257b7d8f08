import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pms import pavement
from pms.design import DesignCase, design_thickness
from pms.design.problem import DesignProblem, total_esals
from pms.design.remaining import overlay_as_slab_mm, remaining_mm
from pms.errors import InputError
from pms.resources import packaged

EXAMPLES = packaged("seed_data") / "design"
COARSE = {"asphalt_mm": {"min": 100, "max": 220, "step": 20}, "base_mm": {"step": 75}, "subbase_mm": {"step": 150}}


def design(**values):
    return design_thickness(DesignCase.of(values), curve=False)


def crude_reliability(found, samples=12_000):
    """Count survivals, with every error sampled, straight from the published equations and the case's own figures."""
    case, rng = found.problem.case, np.random.default_rng(77)

    def draw(name, mean):
        sd = np.sqrt(np.log1p(getattr(case.variation, name) ** 2))
        return mean * rng.lognormal(-(sd**2) / 2, sd, samples)

    def survives(life_used, sd):
        return np.log10(life_used) + rng.normal(0, sd, samples) < 0

    means = found.problem.site | found.layers
    x = {name: draw(name, means[name]) for name in type(case.variation).model_fields}
    if found.problem.rigid:
        materials = {"rupture_mpa": x["rupture_mpa"], "load_transfer": case.materials.load_transfer}
        allowed = pavement.rigid_esals(x["concrete_mm"], x["subgrade_mpa"] / 19.4 / 0.0254, **materials)
        return [survives(x["esals"] / allowed, 0.26).mean()] * 2
    layers = x["asphalt_mm"] + x["overlay_mm"] + x["remaining_mm"], x["base_mm"], x["subbase_mm"]
    loss = 2.2 if case.functional_class == "local" else 1.7
    allowed = pavement.flexible_esals(pavement.structural_number(*layers), x["subgrade_mpa"], psi_loss=loss)
    materials = {name: x[name] for name in ("asphalt_mpa", "base_mpa", "air_voids_percent")}
    worn = pavement.mechanistic_empirical(
        *layers, x["subgrade_mpa"], x["esals"], 20, rutting_agency="shell", **materials
    )
    cracked = worn.bottom_up_percent + rng.normal(0, 9.4563, samples)
    passed = [survives(x["esals"] / allowed, 0.35), cracked < 25, survives(worn.rutting_damage, 0.47)]
    return np.mean([*passed, np.all(passed, axis=0)], axis=1)


# The ranges are those of the AASHTO 1993 catalogue designs and common agency practice for such roads.
@pytest.mark.parametrize(
    ("example", "layer", "low", "high"),
    [
        ("street", "asphalt_mm", 50, 100),
        ("interstate", "asphalt_mm", 220, 330),
        ("overlay", "overlay_mm", 60, 130),
        ("concrete", "concrete_mm", 260, 330),
    ],
)
def test_examples_are_believable_and_crude_monte_carlo_confirms_them(example, layer, low, high):
    found = design_thickness(DesignCase.of(EXAMPLES / f"{example}.toml"), curve=False)
    assert found.reached
    assert low <= found.layers[layer] <= high
    assert not (found.checks.reliability < found.checks.target).any()
    claimed = found.checks.reliability
    error = np.sqrt(claimed * (1 - claimed) / 12_000 + found.checks.standard_error**2)
    assert (np.abs(crude_reliability(found) - claimed) < 3.5 * error).all()


@pytest.fixture(scope="module")
def grid():
    """Every structure of a small grid, simulated in full."""
    problem = DesignProblem(DesignCase.of({"esals": 2e6, "layers": COARSE}))
    table = problem.candidates()
    reliability = problem.survival(problem.sampled(table, problem.search_points(256))).mean(axis=-1).T
    price = 35 + 0.265 * table.asphalt_mm + 0.085 * table.base_mm + 0.065 * table.subbase_mm
    return pd.DataFrame(reliability, columns=["serviceability", "cracking", "rutting", "system"]).assign(cost=price)


def test_the_cheapest_design_and_its_curve_match_a_grid_search(grid):
    found = design_thickness(DesignCase.of({"esals": 2e6, "layers": COARSE, "reliability": 0.9}))
    assert found.cost_per_m2 == pytest.approx(grid.cost[grid.system >= 0.9].min())
    expected = [grid.cost[grid.system >= level].min() for level in found.curve.target]
    np.testing.assert_allclose(found.curve.cost_per_m2, expected, rtol=0.01)
    assert len(expected) == 9


def test_targets_for_each_distress_match_a_grid_search(grid):
    found = design(esals=2e6, layers=COARSE, system=False, reliability=0.8, targets={"bottom_up_percent": 0.992})
    allowed = (grid.serviceability >= 0.8) & (grid.cracking >= 0.992) & (grid.rutting >= 0.8)
    assert found.cost_per_m2 == pytest.approx(grid.cost[allowed].min())


def test_the_safest_affordable_design_matches_a_grid_search(grid):
    found = design(esals=2e6, layers=COARSE, goal="safest", budget_per_m2=100)
    assert found.cost_per_m2 == pytest.approx(grid.cost[grid.system[grid.cost <= 100].idxmax()])


def test_the_least_life_cycle_cost_matches_a_grid_search(grid):
    found = design(esals=2e6, layers=COARSE, goal="life-cycle", reliability=0.5, failure_cost_per_m2=120)
    assert found.cost_per_m2 == pytest.approx(grid.cost[(grid.cost + 120 * (1 - grid.system)).idxmin()])
    assert found.reliability > 0.8


@pytest.mark.parametrize(("esals", "subgrade"), [(2e5, 25), (8e6, 70)])
def test_nothing_cheaper_passes_on_the_full_grid(esals, subgrade):
    found = design(esals=esals, subgrade_mpa=subgrade)
    problem = found.problem
    table, points, first = problem.candidates(), problem.search_points(256), problem.checks[0]
    cheaper = table[problem.cost(table) < found.cost_per_m2 - 1e-9]
    margin = first.margin(problem.sampled(cheaper, points, (first,))[0])
    hopeful = cheaper[(margin + np.random.default_rng(0).normal(size=margin.shape) > 0).mean(axis=1) > 0.8]
    assert len(hopeful) > 3
    # The allowance is three standard errors of the confirming simulation, which has the last word.
    best = problem.survival(problem.sampled(hopeful, points))[-1].mean(axis=-1).max()
    assert best < 0.85 + 3 * found.checks.standard_error.iloc[-1]


def test_an_unreachable_target_gives_the_best_reliability_in_the_bounds(grid):
    found = design(esals=2e6, layers=COARSE, reliability=0.999)
    assert not found.reached
    assert found.reliability == pytest.approx(grid.system.max(), abs=0.001)
    assert "99.9% (system) cannot be reached" in found.answer
    assert f"best reliability is {found.reliability:.1%}" in found.answer


@settings(max_examples=15)
@given(st.floats(6.3, 8), st.floats(25, 100), st.sampled_from([0.8, 0.9, 0.95]))
def test_slabs_agree_with_the_guides_own_reliability_term(log_esals, subgrade, reliability):
    values = {"esals": 10**log_esals, "subgrade_mpa": subgrade, "reliability": reliability}
    found = design(pavement="concrete", layers={"concrete_mm": {"min": 100, "step": 1}}, **values)
    reaction = pavement.subgrade_reaction_mpa_m(subgrade)
    guide = pavement.rigid_thickness_mm(10**log_esals, reaction, reliability=reliability, overall_sd=0.35)
    assert found.layers["concrete_mm"] == pytest.approx(guide, rel=0.03)


def test_asphalt_agrees_with_the_guides_worked_example():
    # 5 million ESALs at 95 % on 5,000 psi, losing 1.9 PSI; the Guide's equation with So = 0.45.
    layers = {"asphalt_mm": {"step": 1}, "base_mm": 200, "subbase_mm": 250}
    site = {"esals": 5e6, "subgrade_mpa": 34.47, "terminal_psi": 2.3, "reliability": 0.95}
    found = design(distresses=["serviceability"], layers=layers, **site)
    guide = pavement.flexible_structural_number(5e6, 34.47, psi_loss=1.9, reliability=0.95, overall_sd=0.45)
    assert pavement.structural_number(*found.layers.values()) == pytest.approx(guide, rel=0.02)


def test_a_worse_slab_needs_a_thicker_overlay():
    old = [{"concrete_mm": 230, "grade": grade} for grade in (80, 55, 30)]
    thicknesses = [design(work="overlay", esals=1.5e7, existing=slab).layers["overlay_mm"] for slab in old]
    assert thicknesses[0] < thicknesses[1] < thicknesses[2]


def test_a_case_says_what_it_means_without_naming_it():
    assert design(esals=1e7, existing={"concrete_mm": 200}).problem.overlay
    assert DesignCase.of({"pavement": "Concrete"}).pavement == "concrete"
    limited = DesignProblem(DesignCase.of({"esals": 1e6, "limits": {"total_rut_mm": 12}}))
    assert (limited.checks[-1].name, limited.checks[-1].limit) == ("total_rut_mm", 12)


def test_effective_thickness_and_traffic_by_hand():
    # Four inches short: A = 2.2233 + 0.1584 - 0.6136 = 1.7681.
    assert overlay_as_slab_mm(1.7681 * 4 * 25.4) == pytest.approx(4 * 25.4, abs=0.05)
    assert remaining_mm([100, 100], [0, 200], 55) == pytest.approx([65, 172 + 32.5])
    assert total_esals(1000, [0, 10], 3) == pytest.approx([3000, 3310])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"esals": None}, "needs traffic"),
        ({"reliability": 95}, "fraction"),
        ({"years": True}, "not true or false"),
        ({"work": "overlay"}, "old pavement"),
        ({"goal": "safest"}, "budget_per_m2"),
        ({"limits": {"rut": 12}}, "no distress 'rut'"),
        ({"layers": {"asphalt_mm": 0}}, "below 20 mm"),
        ({"layers": {"base_mm": {"min": 300, "max": 100}}}, "min is above max"),
        ({"layers": {"asphalt_mm": {"step": 1}}}, "limit is 10,000"),
        ({"subgrade": 40}, "did you mean subgrade_mpa"),
    ],
)
def test_bad_cases_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        design(**{"esals": 1e6} | values)
