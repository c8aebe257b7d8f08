import numpy as np
import pytest
from scipy import integrate, stats
from scipy.spatial.distance import pdist

from pms.errors import InputError
from pms.reliability import Normal
from pms.uncertainty import adaptive_surrogate, egra, fit_surrogate, latin_hypercube, suggest_runs
from pms.uncertainty.adaptive import expected_feasibility

SQUARE = {"a": (-2, 2), "b": (-2, 2)}


def hills(a, b):
    return np.sin(2 * a) + (b - 0.5) ** 2 + 0.3 * a * b


@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (3, 2), (-1, 0.3)])
def test_expected_feasibility_matches_its_integral(mean, sd):
    expected, _ = integrate.quad(lambda y: (2 * sd - abs(y)) * stats.norm.pdf(y, mean, sd), -2 * sd, 2 * sd, points=[0])
    assert expected_feasibility(np.array(mean), np.array(sd)) == pytest.approx(expected)


def test_exploring_stops_at_about_the_stated_error():
    result = adaptive_surrogate(hills, SQUARE, tolerance=0.03)
    unseen = latin_hypercube(SQUARE, 1000, seed=9)
    truth = hills(unseen.a, unseen.b)
    assert result.converged
    assert np.sqrt(np.mean((result.surrogate.predict(unseen)[0] - truth) ** 2)) < 0.04 * truth.std()


def test_exploiting_puts_runs_at_the_cheapest_point():
    grid = latin_hypercube(SQUARE, 20_000, seed=9)
    lowest = hills(grid.a, grid.b).min()
    result = adaptive_surrogate(hills, SQUARE, cost=lambda points, output: output, tolerance=0, max_runs=30)
    assert not result.converged
    assert result.runs == 30
    assert (result.surrogate.y < lowest + 0.1).sum() >= 4


def test_egra_finds_the_failure_probability_of_a_curved_limit_state():
    exact, _ = integrate.quad(lambda a: stats.norm.pdf(a) * stats.norm.sf(2.5 - 0.3 * a * a), -9, 9)
    result = egra(lambda a, b: 2.5 - 0.3 * a * a - b, dict.fromkeys("ab", Normal(mean=0, sd=1)))
    assert result.converged
    assert result.runs < 30
    assert result.pf == pytest.approx(exact, rel=0.05)
    assert result.beta == pytest.approx(stats.norm.isf(exact), abs=0.03)


def test_egra_says_when_failures_are_too_rare_to_count():
    assert not egra(lambda a: 6 - a, {"a": Normal(mean=0, sd=1)}, samples=1024).converged


def test_suggested_runs_spread_out_or_follow_the_limit():
    runs = latin_hypercube(SQUARE, 25)
    surrogate = fit_surrogate(runs, hills(runs.a, runs.b))
    assert pdist(suggest_runs(surrogate, 6)).min() > 0.4
    near = suggest_runs(surrogate, 6, level=2.0)
    assert np.median(np.abs(hills(near.a, near.b) - 2)) < 0.3


def test_a_model_that_fails_is_reported():
    with pytest.raises(InputError, match="finite"):
        adaptive_surrogate(lambda a, b: a * np.nan, SQUARE)
