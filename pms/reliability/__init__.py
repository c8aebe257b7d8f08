"""The probability that a limit state falls below zero. Nothing here knows of pavements.

Every method but `inverse_form` takes `(limit_state, variables)` and returns a result with `beta`, `pf` and `status`.
A parameter that is an array makes a batch of problems, which are solved together.
"""

from pms.reliability.distributions import (
    Conditional,
    Distribution,
    Gamma,
    Gumbel,
    Lognormal,
    Normal,
    Truncated,
    Uniform,
    Weibull,
)
from pms.reliability.first_order import advanced_mean_value, form
from pms.reliability.fitting import Fit, fit_distributions
from pms.reliability.inverse import inverse_form
from pms.reliability.moments import first_order_third_moment, fosm, method_of_moments, rosenblueth
from pms.reliability.results import FormResult, MomentResult, Result, SamplingResult, SeriesResult, SormResult, Status
from pms.reliability.sampling import importance_sampling, latin_hypercube, monte_carlo, sobol
from pms.reliability.second_order import sorm
from pms.reliability.systems import over_time, series

__all__ = [
    "Conditional",
    "Distribution",
    "Fit",
    "FormResult",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "MomentResult",
    "Normal",
    "Result",
    "SamplingResult",
    "SeriesResult",
    "SormResult",
    "Status",
    "Truncated",
    "Uniform",
    "Weibull",
    "advanced_mean_value",
    "first_order_third_moment",
    "fit_distributions",
    "form",
    "fosm",
    "importance_sampling",
    "inverse_form",
    "latin_hypercube",
    "method_of_moments",
    "monte_carlo",
    "over_time",
    "rosenblueth",
    "series",
    "sobol",
    "sorm",
]
