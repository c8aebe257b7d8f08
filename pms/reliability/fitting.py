"""Maximum-likelihood fits of the distributions to a sample, ranked by goodness of fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pms.arrays import Floats
from pms.errors import InputError
from pms.reliability.distributions import Distribution, Gamma, Gumbel, Lognormal, Normal, Uniform, Weibull

__all__ = ["FAMILIES", "Fit", "fit_distributions"]

FAMILIES: dict[str, Any] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "weibull": Weibull,
    "gamma": Gamma,
    "gumbel": Gumbel,
    "uniform": Uniform,
}
"""The distributions that take `mean` and `sd`, by name."""

_IN_SCIPY = {"normal": "norm", "lognormal": "lognorm", "weibull": "weibull_min", "gamma": "gamma", "gumbel": "gumbel_r"}
_POSITIVE = ("lognormal", "weibull", "gamma")
_FEWEST = 3


@dataclass(frozen=True)
class Fit:
    """One family's best fit. The three test figures are NaN for a censored sample."""

    family: str
    distribution: Distribution
    aic: float
    """Akaike's criterion: lower is better, and a difference under 2 means little."""
    kolmogorov_smirnov: float
    anderson_darling: float
    p_value: float
    """Of the Kolmogorov-Smirnov test, as if the parameters were known: low rejects, but high does not confirm."""


def fit_distributions(
    values: ArrayLike, *, upper: ArrayLike | None = None, families: Sequence[str] = tuple(FAMILIES)
) -> list[Fit]:
    """Fit each family that can hold the values, and list them best first by `aic`.

    With `upper`, each observation lies between its value and its upper limit: the same number if it is exact, and
    infinity for a pavement that is still in service. The uniform distribution is then left out.
    """
    if unknown := [name for name in families if name not in FAMILIES]:
        raise InputError(f"Unknown distribution {unknown[0]!r}. Choose from {', '.join(FAMILIES)}.")
    low = np.asarray(values, dtype=float).ravel()
    high = low if upper is None else np.asarray(upper, dtype=float).ravel()
    if low.shape != high.shape or not np.all(np.isfinite(low) & (high >= low)):
        raise InputError("Every value must be a finite number, and any upper limits must match and not lie below them.")
    if np.isfinite(high).sum() < _FEWEST or low.max() <= high.min():
        raise InputError(f"Fitting a distribution needs at least {_FEWEST} ended observations, not all alike.")
    positive, censored = low.min() >= 0 and high.min() > 0, bool(np.any(high > low))
    possible = [
        name for name in families if (positive or name not in _POSITIVE) and not (censored and name == "uniform")
    ]
    with np.errstate(all="ignore"):
        fits = [fit for name in possible if (fit := _fit(name, low, high))]
    if not fits:
        raise InputError(f"None of {', '.join(families)} can be fitted to these values.")
    return sorted(fits, key=lambda fit: fit.aic)


def _fit(family: str, low: Floats, high: Floats) -> Fit | None:
    from scipy import stats

    exact = low == high
    # SciPy's optimiser has absolute tolerances, so it is given values of about one.
    middles = np.where(np.isfinite(high), (low + high) / 2, low)
    shift, unit = (0.0, middles.mean()) if family in _POSITIVE else (middles.mean(), middles.std() or 1.0)
    start, end = (low - shift) / unit, (high - shift) / unit
    if family == "uniform":
        margin = np.ptp(start) / (len(start) - 1)  # The extremes of a sample fall short of the ends by this much.
        fitted = stats.uniform(start.min() - margin, np.ptp(start) + 2 * margin)
    else:
        model = getattr(stats, _IN_SCIPY[family])
        sample = start if exact.all() else stats.CensoredData.interval_censored(start, end)
        try:
            fitted = model(*model.fit(sample, **({"floc": 0} if family in _POSITIVE else {})))
        except (stats.FitError, ValueError):
            return None
    likelihood = np.sum(fitted.logpdf(start[exact]) - np.log(unit))
    likelihood += np.log(fitted.sf(start[~exact]) - fitted.sf(end[~exact])).sum()
    mean, sd = shift + unit * fitted.mean(), unit * fitted.std()
    if not (np.isfinite([likelihood, mean, sd]).all() and sd > 0):
        return None
    tests = _goodness(fitted, start) if exact.all() else (np.nan,) * 3
    return Fit(family, FAMILIES[family](mean=mean, sd=sd), float(4 - 2 * likelihood), *tests)


def _goodness(fitted: Any, values: Floats) -> tuple[float, float, float]:
    from scipy import stats

    ordered, count = np.sort(values), len(values)
    weights = (2 * np.arange(count) + 1) / count
    anderson_darling = -count - weights @ (fitted.logcdf(ordered) + fitted.logsf(ordered[::-1]))
    test = stats.kstest(ordered, fitted.cdf)
    return float(test.statistic), float(anderson_darling), float(test.pvalue)
