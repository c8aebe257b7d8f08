"""Expected values are closed forms unless a test says otherwise."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from pms import InputError
from pms import reliability as rel
from pms.reliability import Conditional, Gamma, Lognormal, Normal

STANDARD = {"a": Normal(0, 1), "b": Normal(0, 1)}
ANALYTICAL = [
    rel.fosm,
    rel.rosenblueth,
    rel.first_order_third_moment,
    *(partial(rel.method_of_moments, moments=count) for count in (2, 3, 4)),
    rel.advanced_mean_value,
    *(
        partial(rel.form, algorithm=name)
        for name in ("quasi-newton", "rackwitz", "rackwitz-fiessler", "reduced-gradient")
    ),
    rel.sorm,
]
SAMPLING = [
    partial(m, samples=2**14) for m in (rel.monte_carlo, rel.latin_hypercube, rel.sobol, rel.importance_sampling)
]


@pytest.mark.parametrize("method", ANALYTICAL)
@given(st.floats(-60, 120), st.floats(-0.8, 0.8))
def test_every_method_is_exact_on_a_plane(method, margin, rho):
    variables = {"r": Normal(mean=100 + margin, sd=30), "s": Normal(mean=100, sd=25)}
    result = method(lambda r, s: r - s, variables, correlation={("r", "s"): rho})
    assert result.beta == pytest.approx(margin / np.sqrt(30**2 + 25**2 - 2 * rho * 30 * 25), abs=1e-6)
    assert (type(result.beta), type(result.pf), result.converged) == (float, float, True)


@pytest.mark.parametrize("method", ANALYTICAL + SAMPLING)
def test_a_batch_gives_what_each_problem_gives_alone(method):
    means, loads = np.array([[90.0], [150.0]]), np.array([0.8, 1.0, 1.2])

    def solve(mean, load):
        variables = {"r": Lognormal(mean, 30), "s": Normal(100, 25), "k": 1.0}
        return method(lambda r, s, k: k * r - load * s, variables, correlation={("r", "s"): 0.2}).pf

    alone = [[solve(mean, load) for load in loads] for mean in means[:, 0]]
    assert solve(means, loads) == pytest.approx(np.array(alone), rel=1e-6)


@pytest.mark.parametrize("method", ANALYTICAL + SAMPLING)
def test_nan_spoils_only_its_own_problem(method):
    result = method(lambda a, k: np.sqrt(k) - a, {"a": Normal(0, 1), "k": [4.0, -1.0]})
    assert list(result.status) == ["ok", "limit state undefined"]
    assert result.beta[0] == pytest.approx(2, abs=0.06)
    assert np.isnan([result.beta[1], result.pf[1]]).all()


HARD = {
    "a ridge through the origin": (lambda a, b: 3 - a - b**2 / 2, np.sqrt(5)),
    "no slope at the origin": (lambda a, b: 3 - a * b, np.sqrt(6)),
    "sharply curved": (lambda a, b: 3 - a + 5 * b**2, 3),
    "a small island of failure": (lambda a, b: (a - 3) ** 2 + b**2 - 1, 2),
    "exponential": (lambda a, b: np.exp(40 * (3 - (a + b) / np.sqrt(2))) - 1, 3),
    "a plateau": (lambda a: np.tanh(2 * (3 - a)), 3),
    "tiny": (lambda a: 1e-200 * (3 - a), 3),
    "huge": (lambda a: 1e200 * (3 - a), 3),
    "undefined just past the surface": (lambda a: np.log(3 - a) - np.log(0.1), 2.9),
    "a nearer mode hidden at the origin": (lambda a, b: np.minimum(3 - a, 10 * (2 - b)), 2),
    "failing at the origin": (lambda a, b: -2 - a + 0.2 * b**2, -2),
    "far tail": (lambda a: 20 - a, 20),
}


@pytest.mark.parametrize("name", HARD)
def test_form_on_hard_surfaces(name):
    g, beta = HARD[name]
    assert rel.form(g, STANDARD).beta == pytest.approx(beta, abs=1e-6)


@given(st.integers(0, 10**6))
def test_form_finds_a_point_as_near_as_brute_force_does(seed):
    bend, twist, wave = np.random.default_rng(seed).uniform([-0.3, -0.2, 0], [2, 0.2, 0.3])

    def height(b):
        return 2.5 + bend * (b - twist) ** 2 + wave * np.sin(b)

    b = np.linspace(-6, 6, 200_001)
    nearest = np.hypot(b, height(b))
    local_minima = nearest[1:-1][(nearest[1:-1] < nearest[:-2]) & (nearest[1:-1] < nearest[2:])]
    assert np.abs(local_minima - rel.form(lambda a, b: height(b) - a, STANDARD).beta).min() < 1e-5


@pytest.mark.parametrize("method", [rel.form, rel.sorm, rel.advanced_mean_value, rel.importance_sampling])
@pytest.mark.parametrize("g", [lambda a, b: 1 + a**2 + b**2, lambda a: np.exp(a), lambda a: 1 + 0 * a])
def test_a_limit_state_that_never_fails_gets_no_index(method, g):
    result = method(g, STANDARD)
    assert (result.status, result.converged, np.isnan(result.beta)) == ("no failure surface found", False, True)


@pytest.mark.parametrize("method", [*ANALYTICAL[6:], SAMPLING[3]])
def test_a_failed_search_never_hands_nan_to_the_limit_state(method):
    def g(a, k):
        assert np.isfinite(a).all()
        return 2 - k * a

    assert list(method(g, {"a": Normal(0, 1), "k": [1.0, 0.0, 1e-9]}).converged) == [True, False, False]


def test_running_out_of_iterations_is_reported():
    result = rel.form(lambda a, b: 3 - a + 5 * (b - 1) ** 2, STANDARD, max_iterations=1)
    assert result.status == "not converged"
    assert np.isnan([result.pf, *result.design_point.values()]).all()


@pytest.mark.parametrize("method", SAMPLING[:3])
def test_no_failures_is_reported_with_an_upper_limit(method):
    result = method(lambda a: 8 - a, STANDARD)
    assert (result.status, result.converged, result.pf) == ("no failures observed", False, 0)
    assert result.interval == pytest.approx((0, 1 - 0.025 ** (1 / 2**14)))
    assert method(lambda a: a - 8, STANDARD).status == "no survivors observed"


@pytest.mark.parametrize("method", SAMPLING)
def test_standard_errors_match_the_scatter_between_seeds(method):
    results = [method(lambda a, b: 2 - a + 0.1 * b**2, STANDARD, samples=2048, seed=seed) for seed in range(40)]
    claimed = np.sqrt(np.mean([result.standard_error**2 for result in results]))
    assert np.std([result.pf for result in results]) == pytest.approx(claimed, rel=0.3)


def test_importance_sampling_reaches_tiny_probabilities_and_second_regions():
    assert rel.importance_sampling(lambda a: 7 - a, STANDARD).pf == pytest.approx(stats.norm.sf(7), rel=0.05)
    assert rel.importance_sampling(lambda a: 9 - a**2, STANDARD).pf == pytest.approx(2 * stats.norm.sf(3), rel=0.05)


def test_importance_does_not_depend_on_the_order_of_correlated_variables():
    r, s, correlation = Normal(200, 30), Normal(100, 40), {("r", "s"): 0.5}
    for variables in ({"r": r, "s": s}, {"s": s, "r": r}):
        importance = rel.form(lambda r, s: r - s, variables, correlation=correlation).importance
        assert importance == pytest.approx({"r": 0.36, "s": 0.64})


def test_rosenblatt_chain():
    variables = {"a": Normal(0, 1), "b": Conditional(lambda a: Normal(mean=a, sd=1))}
    assert rel.form(lambda b: 5 - b, variables).beta == pytest.approx(5 / np.sqrt(2))
    with pytest.raises(InputError, match="conditional variable b takes a"):
        rel.form(lambda b: 5 - b, dict(reversed(variables.items())))


@pytest.mark.parametrize("sign", [1, -1])
def test_sorm_corrects_either_side(sign):
    exact = integrate.quad(lambda b: stats.norm.pdf(b) * stats.norm.sf(2 + 0.1 * b**2), -9, 9)[0]
    result = rel.sorm(lambda a, b: sign * (2 - a + 0.1 * b**2), STANDARD, formula="hohenbichler")
    assert result.curvatures == pytest.approx([sign * 0.2])
    rare, tail = min(result.pf, result.reliability), stats.norm.sf(2)
    assert rare == pytest.approx(tail / np.sqrt(1 + 0.2 * stats.norm.pdf(2) / tail))
    assert abs(rare - exact) < abs(tail / np.sqrt(1 + 0.2 * 2) - exact)  # Closer than Breitung.


def test_sorm_declines_a_sphere():
    assert rel.sorm(lambda a, b: 9 - a**2 - b**2, STANDARD).status == "outside the method's range"


@pytest.mark.parametrize("method", [rel.first_order_third_moment, partial(rel.method_of_moments, moments=3)])
def test_three_moments_are_exact_for_one_lognormal(method):
    x = Lognormal(10, 2)
    assert method(lambda x: 16 - x, {"x": x}).pf == pytest.approx(1 - x.cdf(16), rel=1e-4)
    assert method(lambda x: x - 6, {"x": x}).pf == pytest.approx(x.cdf(6), rel=1e-4)
    assert method(lambda x: x + 1, {"x": x}).status == "outside the method's range"


def test_four_moments_of_a_sum_of_gammas():
    result = rel.method_of_moments(lambda a, b: 30 - a - b, {"a": Gamma(9, 3), "b": Gamma(9, 3)})
    moments = (result.mean, result.sd**2, result.skewness, result.kurtosis)
    assert moments == pytest.approx((12, 18, -2 / np.sqrt(18), 3 + 6 / 18), rel=1e-4)
    exact = stats.gamma(18).sf(30)
    two = rel.method_of_moments(lambda a, b: 30 - a - b, {"a": Gamma(9, 3), "b": Gamma(9, 3)}, moments=2)
    assert abs(result.pf - exact) < abs(two.pf - exact) / 3


@pytest.mark.parametrize("betas", [(0.2, 0.5, 1, 0), (2, 2.1, 2.2, 2.3), (6, 6, 6.1, 6.2)])
def test_series_of_equally_correlated_planes_against_quadrature(betas):
    def plane(beta, own):
        return lambda **x: beta - 0.9 * x["shared"] - np.sqrt(0.19) * x[own]

    def fails(shared):
        survival = stats.norm.logcdf((np.array(betas) - 0.9 * shared) / np.sqrt(0.19)).sum()
        return -np.expm1(survival) * stats.norm.pdf(shared)

    variables = dict.fromkeys(["shared", *"abcd"], Normal(0, 1))
    result = rel.series(list(map(plane, betas, "abcd")), variables)
    exact = integrate.quad(fails, -9, 12, epsabs=0, points=[5])[0]
    assert result.pf == pytest.approx(exact, rel=2e-3, abs=0)
    assert result.bounds[0] < exact < result.bounds[1]


def test_series_with_repeated_opposite_and_unsolved_modes():
    variables = {"a": Normal(0, 1), "k": [2.0, 3.0]}
    modes = [lambda a, k: k - a, lambda a, k: k - a, lambda a, k: k + a]
    assert rel.series(modes, variables).pf == pytest.approx(2 * stats.norm.sf([2, 3]))
    broken = rel.series([modes[0], lambda a, k: np.log(2.5 - k) + a], variables)
    assert list(broken.converged) == [True, False]
    assert np.isnan(broken.pf[1])


def test_over_time_puts_time_first():
    life = Lognormal(mean=[15.0, 20.0], sd=4)
    result = rel.over_time(lambda life, t: life - t, {"life": life}, [5, 10, 20])
    assert result.pf == pytest.approx(life.cdf([[5], [10], [20]]), rel=1e-6)


@pytest.mark.parametrize(
    ("g", "variables", "words"),
    [
        (lambda r, s: r - s, STANDARD, "takes r, s"),
        (lambda a: a, {"a": 3}, "must be random"),
        (lambda a: a, {"a": stats.norm()}, "a number or a distribution"),
        (lambda a: a < 3, STANDARD, "must return numbers"),
        (lambda a, b: 3 - np.min([a, b]), STANDARD, "element by element"),
        (lambda a, b: a - b, {"a": Normal([1, 2], 1), "b": [1, 2, 3]}, "do not broadcast"),
    ],
)
@pytest.mark.parametrize("method", [rel.form, rel.monte_carlo])
def test_misuse_is_explained(method, g, variables, words):
    with pytest.raises(InputError, match=words):
        method(g, variables)
