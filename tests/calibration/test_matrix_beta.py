"""Expected values are worked from equations 15 to 23, or come from SciPy's Dirichlet distribution."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import dirichlet

from pms.calibration import MatrixBeta
from pms.errors import InputError


def test_prior_and_posterior_of_a_worked_row():
    prior = MatrixBeta.from_mean([[0.6, 0.4]], 0.2)
    weight = 0.48 / (0.04 * 0.52) - 1
    assert prior.row_weight == pytest.approx([weight])
    assert prior.variance.sum() == pytest.approx(0.12**2 + 0.08**2)
    assert prior.update([[2, 8]]).mean[0, 0] == pytest.approx((0.6 * weight + 2) / (weight + 10))


@given(st.integers(0, 1000), st.floats(0.01, 3))
def test_moments_and_density_match_scipy_for_each_treatment(seed, delta):
    random = np.random.default_rng(seed)
    mean, point = random.dirichlet(np.ones(4), (2, 2, 3))
    posterior = MatrixBeta.from_mean(mean, delta).update(random.integers(0, 9, mean.shape))
    rows = [dirichlet(row) for row in posterior.parameters.reshape(-1, 4)]
    assert posterior.mean.reshape(-1, 4) == pytest.approx(np.array([row.mean() for row in rows]))
    assert posterior.variance.reshape(-1, 4) == pytest.approx(np.array([row.var() for row in rows]))
    density = sum(row.logpdf(p) for row, p in zip(rows, point.reshape(-1, 4), strict=True))
    assert posterior.log_density(point) == pytest.approx(density)


def test_a_certain_row_can_still_learn_but_not_the_impossible():
    prior = MatrixBeta.from_mean([[0, 1, 0]], 0.5, possible=[True, True, False])
    assert prior.update([[8, 0, 0]]).mean[0] == pytest.approx([0.8, 0.2, 0], abs=1e-5)
    assert prior.parameters[0, 0] > 0 == prior.parameters[0, 2]


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="sum to one"):
        MatrixBeta.from_mean([[0.5, 0.4]], 0.1)
    with pytest.raises(InputError, match="negative"):
        MatrixBeta.from_mean([[0.5, 0.5]], 0.1).update([[-1, 2]])
