import numpy as np
import pytest
from scipy import stats

from pms.errors import InputError
from pms.reliability import Normal, Uniform
from pms.uncertainty import (
    best_weight,
    calibrate,
    f_test,
    fit_surrogate,
    latin_hypercube,
    log10_bayes_factor,
    validate,
    variance_shares,
)


def test_shares_of_the_ishigami_function():
    # Closed form with a = 7 and b = 0.1, and a model error of variance 4.
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    whole = first + second + joint + 4
    shares = variance_shares(
        lambda a, b, c: np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2,
        dict.fromkeys("abc", Uniform(low=-np.pi, high=np.pi)),
        model_sd=2.0,
    )
    assert (shares.inputs, shares.model_form, shares.surrogate) == pytest.approx(
        (1 - 4 / whole, 4 / whole, 0), abs=0.005
    )
    assert list(shares.ranking.input) == ["b", "a", "c"]
    np.testing.assert_allclose(shares.ranking.share, np.array([second, first, 0]) / whole, atol=0.01)
    np.testing.assert_allclose(shares.ranking.total_share, np.array([second, first + joint, joint]) / whole, atol=0.01)
    assert shares.ranking.sd_if_known[0] == pytest.approx(np.sqrt(whole - second), rel=0.01)


def test_a_noisy_surrogate_takes_its_share():
    # Variances: 4 and 1 from the inputs, 1 from the model's form and 1 from the scatter of the runs.
    runs = latin_hypercube({"a": (-5, 5), "b": (-5, 5)}, 200)
    surrogate = fit_surrogate(runs, 2 * runs.a + runs.b + np.random.default_rng(0).normal(size=200))
    shares = variance_shares(surrogate, dict.fromkeys("ab", Normal(mean=0, sd=1)), model_sd=np.ones_like, samples=1024)
    assert (shares.inputs, shares.model_form, shares.surrogate) == pytest.approx((5 / 7, 1 / 7, 1 / 7), abs=0.025)


@pytest.fixture
def line():
    x = np.linspace(1, 10, 40)
    return x, 2 + 0.1 * x + np.random.default_rng(3).normal(0, 0.4, 40)


def test_calibration_and_its_tests_match_linear_regression(line):
    x, y = line
    expected = stats.linregress(x, y)
    level = calibrate(lambda a: a + 0 * x, y, {"a": 0.0})
    sloped = calibrate(lambda a, b: a + b * x, y, {"a": 0.0, "b": 1.0})
    assert sloped.coefficients == pytest.approx({"a": expected.intercept, "b": expected.slope})
    assert sloped.standard_errors == pytest.approx({"a": expected.intercept_stderr, "b": expected.stderr})
    assert sloped.validation.adjusted_r2 == pytest.approx(1 - (1 - expected.rvalue**2) * 39 / 38)
    t = expected.slope / expected.stderr
    assert f_test(level.validation, sloped.validation) == pytest.approx((t * t, expected.pvalue))


def test_the_bayes_factor_is_a_ratio_of_normal_likelihoods(line):
    x, y = line
    near, far = 2 + 0.1 * x, 2.5 + 0.1 * x
    ratio = np.subtract(*(stats.norm.logpdf(y, m, np.sqrt(np.mean((y - m) ** 2))).sum() for m in (near, far)))
    assert log10_bayes_factor(validate(y, near), validate(y, far)) == pytest.approx(ratio / np.log(10))
    assert log10_bayes_factor(validate(y, near, 2), validate(y, near)) == pytest.approx(-np.log10(40))


def test_coefficients_that_cannot_be_told_apart_say_so(line):
    x, y = line
    assert calibrate(lambda a, b: (a + b) * x, y, {"a": 1.0, "b": 1.0}).standard_errors["a"] == np.inf


def test_the_weight_of_a_known_mixture_is_recovered(line):
    x, y = line
    assert best_weight(x, y, 0.61 * x + 0.39 * y) == pytest.approx(0.61)
    assert best_weight(x, y, 2 * x - y) == 1


def test_too_few_measurements_are_refused():
    with pytest.raises(InputError, match="at least 4 measurements"):
        calibrate(lambda a, b: np.array([a, b, a]), [1, 2, 3], {"a": 0.0, "b": 0.0})
