import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pms import InputError
from pms.reliability import Gamma, Gumbel, Lognormal, Normal, Truncated, Uniform, Weibull, fit_distributions
from pms.reliability.distributions import normal_quadrature
from pms.reliability.problem import Problem

KINDS = [Normal, Lognormal, Weibull, Gamma, Gumbel, Uniform]


@given(st.sampled_from(KINDS), st.floats(1e-3, 1e6), st.floats(0.01, 1.5))
def test_the_stated_mean_and_sd_are_the_variables_own(kind, mean, cov):
    nodes, weights = normal_quadrature(100)
    x = kind(mean=mean, sd=cov * mean).from_normal(nodes)
    assert weights @ x == pytest.approx(mean, rel=1e-6)
    assert np.sqrt(weights @ (x - mean) ** 2) == pytest.approx(cov * mean, rel=1e-6)


@pytest.mark.parametrize(
    "scipys",
    [
        stats.norm(3, 2),
        stats.lognorm(0.4, 0, 5),
        stats.weibull_min(2.5, 0, 9),
        stats.gamma(3, 0, 2),
        stats.gumbel_r(4, 2),
    ],
)
def test_far_tails_agree_with_scipy(scipys):
    kind = KINDS[["norm", "lognorm", "weibull_min", "gamma", "gumbel_r"].index(scipys.dist.name)]
    ours, z = kind(mean=scipys.mean(), sd=scipys.std()), np.array([0.5, 3, 9])
    assert ours.from_normal(z) == pytest.approx(scipys.isf(stats.norm.sf(z)), rel=1e-9)
    assert ours.from_normal(-z) == pytest.approx(scipys.ppf(stats.norm.sf(z)), rel=1e-9)
    assert ours.to_normal(ours.from_normal(np.r_[z, -z])) == pytest.approx(np.r_[z, -z])
    assert ours.cdf([-1e9, 4.0, np.inf]) == pytest.approx([0, scipys.cdf(4), 1])


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (0.5, np.inf), (9, 10), (-np.inf, -8)])
def test_truncation_agrees_with_scipy(low, high):
    ours, scipys = Truncated(Normal(0, 1), low, high), stats.truncnorm(low, high)
    assert (ours.mean, ours.sd) == pytest.approx((scipys.mean(), scipys.std()), rel=1e-6)
    assert ours.quantile([0.01, 0.6]) == pytest.approx(scipys.ppf([0.01, 0.6]))
    assert ours.cdf(scipys.ppf([0.01, 0.6])) == pytest.approx([0.01, 0.6])


@pytest.mark.parametrize(
    ("shape", "scale", "mean", "sd"),
    [
        (3.23484, 17.6169, 15.787, 5.3626),
        (3.67627, 26.5556, 23.957, 7.253),
        (4.70203, 34.9677, 31.992, 7.7503),
        (1.99922, 11.0793, 9.8188, 5.1343),
        (8.01535, 13.1635, 12.398, 1.8362),
    ],
)
def test_rodriguez_table_3(shape, scale, mean, sd):
    life = Weibull(shape=shape, scale=scale)
    assert (life.mean, life.sd) == pytest.approx((mean, sd), rel=5e-5)
    assert Weibull(mean=mean, sd=sd).shape == pytest.approx(shape, rel=1e-4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Normal(mean=1, sd=-1), "sd must be a finite number above zero"),
        (lambda: Normal(mean=1, sd=0), "plain number"),
        (lambda: Normal(mean="many", sd=1), "mean must be"),
        (lambda: Lognormal(mean=[1, 2, -3], sd=1), "position 2"),
        (lambda: Gumbel(mean=np.nan, sd=1), "finite"),
        (lambda: Normal(mean=[1, 2], sd=[1, 2, 3]), "unmatched"),
        (lambda: Weibull(mean=1, shape=2), "mixture"),
        (lambda: Uniform(low=2, high=1), "high minus low"),
        (lambda: Truncated(Lognormal(1, 1), high=0), "no values"),
    ],
)
def test_bad_parameters_are_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize("cov", [1e-12, 1e-6, 1e-4, 1e-3, 20])
def test_weibull_shape_at_extreme_spreads(cov):
    found = Weibull(mean=1, sd=cov)
    assert Weibull(shape=found.shape, scale=found.scale).sd == pytest.approx(cov, rel=1e-6, abs=0)


def test_nataf_matches_the_closed_form_for_lognormals():
    a, b = Lognormal(1, np.array([0.2, 0.9])), Lognormal(5, 3)
    factor = Problem(lambda a, b: a - b, {"a": a, "b": b}, {("a", "b"): 0.6}).factor
    assert factor[:, 1, 0] == pytest.approx(np.log1p(0.6 * a.sd * 0.6) / (a.log_sd * b.log_sd), abs=1e-9)


def test_samples_have_the_stated_correlation():
    variables = {"a": Gumbel(3, 1), "b": Uniform(low=0, high=1), "c": Weibull(2, 1.5)}
    wanted = np.array([[1, 0.5, -0.4], [0.5, 1, 0], [-0.4, 0, 1]])
    values = Problem(lambda a: a, variables, wanted).values(np.random.default_rng(1).standard_normal((3, 200_000)))
    assert np.corrcoef(list(values.values())) == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        ({("a", "z"): 0.1}, "two of the random variables"),
        ({("a", "b"): 1.2}, "between -1 and 1"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "twice"),
        ({("a", "b"): -0.9}, "can only be correlated from -0.500"),  # Two lognormals of COV 1: (1/2 − 1) / (2 − 1).
        ({("a", "b"): 0.9, ("a", "c"): 0.8, ("b", "c"): -0.7}, "contradict"),
        (np.eye(2), "3 by 3"),
    ],
)
def test_impossible_correlations_are_refused(correlation, words):
    with pytest.raises(InputError, match=words):
        Problem(lambda a: a, {"a": Lognormal(1, 1), "b": Lognormal(1, 1), "c": Normal(0, 1)}, correlation)


@pytest.mark.parametrize("kind", KINDS)
def test_fitting_finds_the_family_that_made_the_sample(kind):
    best = fit_distributions(kind(mean=2e6, sd=9e5).sample(4000, seed=2))[0]
    assert type(best.distribution) is kind
    assert (best.distribution.mean, best.distribution.sd) == pytest.approx((2e6, 9e5), rel=0.04)
    assert best.p_value > 0.05


def test_anderson_darling_agrees_with_scipy():
    x = Gumbel(10, 3).sample(50)
    (fit,) = fit_distributions(x, families=["gumbel"])
    expected = stats.goodness_of_fit(stats.gumbel_r, x, statistic="ad", n_mc_samples=2, rng=0).statistic
    assert fit.anderson_darling == pytest.approx(expected, rel=1e-4)


def test_censored_likelihood_agrees_with_scipy():
    x = Weibull(mean=0.002, sd=0.0015).sample(200)
    low, high = np.minimum(x, 0.003), np.where(x > 0.003, np.inf, x)
    (fit,) = fit_distributions(low, upper=high, families=["weibull"])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.interval_censored(1e3 * low, 1e3 * high), floc=0)
    scipys = stats.weibull_min(shape, 0, scale / 1e3)
    assert (fit.distribution.shape, fit.distribution.scale) == pytest.approx((shape, scale / 1e3), rel=1e-3)
    assert fit.aic == pytest.approx(4 - 2 * np.where(x > 0.003, scipys.logsf(low), scipys.logpdf(low)).sum(), abs=1e-3)


@pytest.mark.parametrize("kind", KINDS[:5])
def test_censored_lives_are_not_taken_for_failures(kind):
    lives = kind(mean=18, sd=6).sample(3000, seed=3)
    watched = np.random.default_rng(4).uniform(0, 22, 3000)
    ended = lives < watched
    low, high = np.where(ended, np.floor(lives), watched), np.where(ended, np.ceil(lives), np.inf)
    best = fit_distributions(low, upper=high, families=[kind.__name__.lower()])[0]
    assert (best.distribution.mean, best.distribution.sd) == pytest.approx((18, 6), rel=0.05)


@pytest.mark.parametrize("values", [[1, 2], [3, 3, 3], [1, 2, np.nan], []])
def test_samples_that_cannot_be_fitted(values):
    with pytest.raises(InputError):
        fit_distributions(values)
