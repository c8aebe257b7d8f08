import json
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from pms.errors import InputError, MissingExtraError
from pms.uncertainty import ExtrapolationWarning, Surrogate, fit_surrogate, latin_hypercube, screen_inputs

RANGES = {"mm": (50, 400), "mpa": (2e4, 3e4), "share": (-0.001, 0.001)}


def smooth(points):
    return np.sin(points.mm / 80) + (points.mpa / 1e4) ** 2 + 500 * points.share


@pytest.fixture(scope="module")
def fitted():
    runs = latin_hypercube(RANGES, 50)
    return fit_surrogate(runs, smooth(runs))


@given(st.integers(1, 60), st.integers(0, 1000))
def test_a_latin_hypercube_has_one_point_in_every_slice(count, seed):
    points = latin_hypercube(RANGES, count, seed=seed)
    for name, (low, high) in RANGES.items():
        assert sorted(((points[name] - low) / (high - low) * count).astype(int)) == list(range(count))


def test_inputs_of_any_size_are_scaled_for_the_user(fitted):
    unseen = latin_hypercube(RANGES, 500, seed=5)
    mean, sd = fitted.predict(unseen.to_numpy())
    error = mean - smooth(unseen)
    assert 1 - np.mean(error**2) / smooth(unseen).var() > 0.999
    assert np.mean(np.abs(error) < 1.96 * sd) > 0.88
    np.testing.assert_array_equal(fitted.predict(unseen[["share", "mm", "mpa"]])[0], mean)


@pytest.mark.parametrize("longest", [1, np.inf])
def test_predictions_match_scikit_learn(fitted, longest):
    fitted = replace(fitted, length_scales=np.minimum(fitted.length_scales, longest))
    kernel = kernels.Matern(fitted.length_scales, nu=2.5) + kernels.WhiteKernel(fitted.noise)
    theirs = GaussianProcessRegressor(kernel, alpha=0, optimizer=None, normalize_y=True)
    theirs.fit(fitted.scaled(fitted.x), fitted.y)
    unseen = latin_hypercube(RANGES, 20, seed=5).to_numpy()
    expected, spread = theirs.predict(fitted.scaled(unseen), return_std=True)
    mean, sd = fitted.predict(unseen)
    np.testing.assert_allclose(mean, expected, rtol=1e-6)
    if longest == 1:  # Longer scales are doubted, which widens the band in places.
        np.testing.assert_allclose(sd / sd[0], spread / spread[0], rtol=1e-2)


def test_an_input_that_looks_idle_is_still_doubted_between_the_runs():
    runs = latin_hypercube({"a": (0, 1), "b": (0, 1)}, 12).to_numpy()
    surrogate = fit_surrogate(runs, np.sin(3 * runs[:, 0]))
    a, b = runs[runs[:, 1].argmin()]
    _, (at_a_run, far_along_b) = surrogate.predict([[a, b], [a, 0.9]])
    assert surrogate.length_scales[1] > 500
    assert far_along_b > 0.1 * surrogate.cross_validation.rmse > at_a_run


@pytest.mark.parametrize("levels", [(8, 2), (10, 10), (4, 4, 4), (3, 3, 3, 3)])
def test_a_factorial_design_predicts_between_its_levels(levels):
    def curve(x):
        return np.sin(3 * x[:, 0]) + 0.01 * x[:, 1]

    runs = np.array(list(product(*(np.linspace(0, 1, count) for count in levels))))
    unseen = np.random.default_rng(0).random((300, len(levels)))
    mean, sd = fit_surrogate(runs, curve(runs)).predict(unseen)
    error = mean - curve(unseen)
    assert 1 - np.mean(error**2) / curve(unseen).var() > 0.98
    assert np.mean(np.abs(error) < 1.96 * sd) > 0.9


def test_doubt_about_a_logarithm_does_not_inflate_the_mean():
    runs = np.array(list(product(np.linspace(0, 1, 6), [0, 0.5, 1], [0, 1])))
    surrogate = fit_surrogate(runs, np.exp(runs[:, 0]) * (1 + runs[:, 1]) + runs[:, 2])
    assert surrogate.predict([0.5, 0.25, 0.5])[0] == pytest.approx(np.exp(0.5) * 1.25 + 0.5, rel=0.15)


def test_cross_validation_matches_leaving_a_run_out(fitted):
    others = fitted.to_dict() | {"x": fitted.x[:-1].tolist(), "y": fitted.y[:-1].tolist()}
    mean, _ = Surrogate.from_dict(others).predict(fitted.x[-1])
    assert mean[0] - fitted.y[-1] == pytest.approx(fitted.cross_validation.predicted[-1] - fitted.y[-1], rel=0.05)


def test_scatter_between_runs_widens_the_bands():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 6, 150)
    _, sd = fit_surrogate(x, np.sin(x) + rng.normal(0, 0.2, 150)).predict([1, 3, 5])
    np.testing.assert_allclose(sd, 0.2, rtol=0.2)


def test_a_power_law_is_fitted_in_logarithms():
    runs = latin_hypercube({"strain": (50, 900), "esals": (1e5, 1e7)}, 30)
    surrogate = fit_surrogate(runs, runs.esals * runs.strain**4)
    assert surrogate.predict([200, 3e6])[0] == pytest.approx(3e6 * 200**4, rel=0.01)


def test_it_warns_outside_the_training_range(fitted):
    with pytest.warns(ExtrapolationWarning, match="1 of 2 points .* mm"):
        fitted.predict([[600, 2.5e4, 0], [200, 2.5e4, 0]])


def test_a_saved_surrogate_predicts_the_same_without_scikit_learn(fitted, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.gaussian_process", None)
    loaded = Surrogate.from_dict(json.loads(json.dumps(fitted.to_dict())))
    np.testing.assert_array_equal(loaded.predict([200, 2.5e4, 0]), fitted.predict([200, 2.5e4, 0]))
    with pytest.raises(MissingExtraError, match="surrogates"):
        fit_surrogate(fitted.x, fitted.y)


@pytest.mark.parametrize("damage", [{"format": 9}, {"y": [1]}, {"noise": -1}, {"x": "text"}, {"names": None}])
def test_a_damaged_surrogate_is_refused(fitted, damage):
    with pytest.raises(InputError, match="not a saved surrogate"):
        Surrogate.from_dict(fitted.to_dict() | damage)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2], [1, 2], "4 to 5,000 runs"),
        ([1, 2, 3, np.nan], [1, 2, 3, 4], "Point 4"),
        ([1, 2, 3, 4], [1, 2, np.inf, 4], "run 3"),
        ([1, 2, 3, 4], [1, 2, 3], "one output for each"),
        (list("abcd"), [1, 2, 3, 4], "numbers"),
    ],
)
def test_bad_runs_are_refused(x, y, message):
    with pytest.raises(InputError, match=message):
        fit_surrogate(x, y)


def test_constant_columns_and_repeated_runs_are_accepted():
    x = np.column_stack([np.repeat(np.arange(6.0), 2), np.ones(12)])
    assert fit_surrogate(x, 2 * x[:, 0]).predict([2.5, 1])[0] == pytest.approx(5, abs=0.01)
    assert fit_surrogate(x, np.full(12, 3.0)).predict([2.5, 1]) == pytest.approx((3, 0))


def test_screening_finds_the_effects_that_correlation_misses():
    runs = latin_hypercube(dict.fromkeys(["idle", "line", "bowl", "left", "right"], (-1, 1)), 100)
    table = screen_inputs(runs, runs.line + 2 * runs.bowl**2 + runs.left * runs.right).set_index("input")
    assert table.correlation.abs().idxmax() == "line"
    assert abs(table.correlation["bowl"]) < 0.2
    assert table.anova_p["bowl"] < 1e-4 < table.anova_p["left"]
    assert table.index[-1] == "idle"
    assert table.r2_so_far.iloc[0] < 0.6 < 0.99 < table.r2_so_far.iloc[3]


def test_analysis_of_variance_matches_scipy():
    level = np.tile([1.0, 2.0, 3.0], 10)
    y = level + np.random.default_rng(1).normal(size=30)
    row = screen_inputs(pd.DataFrame({"level": level}), y, length_scales=False).iloc[0]
    assert (row.anova_f, row.anova_p) == pytest.approx(tuple(stats.f_oneway(y[0::3], y[1::3], y[2::3])))
