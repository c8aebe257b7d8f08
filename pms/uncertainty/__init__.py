"""Surrogates, input screening, variance shares and local calibration, for any model."""

from pms.uncertainty.adaptive import AdaptiveResult, EgraResult, adaptive_surrogate, egra, suggest_runs
from pms.uncertainty.calibration import LocalFit, best_weight, calibrate
from pms.uncertainty.fitting import fit_surrogate, latin_hypercube
from pms.uncertainty.screening import screen_inputs
from pms.uncertainty.surrogate import CrossValidation, ExtrapolationWarning, Surrogate
from pms.uncertainty.validation import Validation, f_test, log10_bayes_factor, validate
from pms.uncertainty.variance import VarianceShares, variance_shares

__all__ = [
    "AdaptiveResult",
    "CrossValidation",
    "EgraResult",
    "ExtrapolationWarning",
    "LocalFit",
    "Surrogate",
    "Validation",
    "VarianceShares",
    "adaptive_surrogate",
    "best_weight",
    "calibrate",
    "egra",
    "f_test",
    "fit_surrogate",
    "latin_hypercube",
    "log10_bayes_factor",
    "screen_inputs",
    "suggest_runs",
    "validate",
    "variance_shares",
]
