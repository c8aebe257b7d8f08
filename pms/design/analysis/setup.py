"""A case turned into random variables and limit states."""

import difflib
import keyword
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pms.arrays import Floats
from pms.design.analysis.case import ModelCase, Run
from pms.design.analysis.formulas import parse_formula
from pms.design.analysis.inputs import INPUTS, Spread, family_of, moments_of
from pms.design.analysis.models import MODELS, Model, Values
from pms.errors import InputError
from pms.reliability import Distribution

__all__ = ["SYSTEM", "Setup", "in_range", "model_variables", "set_up"]

SYSTEM = "any mode"
"""The name of the series system of all the modes."""

_FORMULA_SAMPLES = 200_000
_THINNEST_BASE_MM = 50  # The regression takes the logarithm of the base's thickness.


@dataclass(frozen=True)
class Setup:
    """Everything that a reliability method needs."""

    run: Run
    label: str
    variables: Mapping[str, Distribution | float]
    correlation: Mapping[tuple[str, str], float]
    modes: tuple[str, ...]
    margins: Callable[[Values, Sequence[str]], list[Floats]]
    """The limit states of some modes, from the variables and the age `t`."""
    samples: int
    assumptions: tuple[str, ...]

    def inputs_table(self) -> pd.DataFrame:
        """`input, distribution, mean, sd`."""
        rows = [(n, family_of(v), *moments_of(v)) for n, v in self.variables.items()]
        return pd.DataFrame(rows, columns=["input", "distribution", "mean", "sd"])


def set_up(case: ModelCase) -> Setup:
    """Check a case against its model, and fill in what it leaves out."""
    correlation = {pair.between: pair.value for pair in case.correlations}
    if len(correlation) < len(case.correlations):
        raise InputError("correlations: a pair of inputs is listed twice.")
    if case.model is None:
        return _from_formulas(case, correlation)
    model = MODELS[case.model]
    modes = _chosen(case.modes, list(model.modes)) or tuple(model.modes)
    names = [*model.inputs, *(name for mode in modes for name in model.modes[mode])]
    variables, assumptions = model_variables(case.inputs, names, model)
    if case.model == "thompson_elliott" and moments_of(variables["base_mm"])[0] < _THINNEST_BASE_MM:
        raise InputError(
            f"The Thompson-Elliott strains need a base of {_THINNEST_BASE_MM} mm or more. Use layered_elastic."
        )
    if "fatigue" in modes or "rutting" in modes:
        assumptions.append(f"Transfer functions: {case.fatigue_agency} for fatigue, {case.rutting_agency} for rutting.")

    def margins(x: Values, wanted: Sequence[str]) -> list[Floats]:
        balances = model.balances(in_range(x), (case.fatigue_agency, case.rutting_agency))
        return [balances[mode].margin(case.margin == "logarithm") for mode in wanted]

    samples = case.samples or model.samples
    return Setup(case, model.label, variables, correlation, modes, margins, samples, tuple(assumptions))


def model_variables(
    given: Mapping[str, Spread], names: Sequence[str], model: Model, place: str = "inputs"
) -> tuple[dict[str, Distribution | float], list[str]]:
    """The named inputs, as given or else typical, and sentences on what was assumed."""
    for name in given:
        if name not in names:
            near = difflib.get_close_matches(name, names, n=1)
            fix = f"Did you mean {near[0]}?" if near and name not in INPUTS else f"The inputs are {', '.join(names)}."
            raise InputError(f"{place}.{name} is not used by this model and these failure modes. {fix}")
    typical = {name: model.typical.get(name, INPUTS[name].mean) for name in names if name not in given}
    if missing := [name for name, mean in typical.items() if mean is None]:
        raise InputError(f"{place} must also give {', '.join(missing)}.")
    spreads = {name: given.get(name) or Spread(mean=typical[name]) for name in names}
    variables = {name: spread.build(f"{place}.{name}", INPUTS[name]) for name, spread in spreads.items()}
    means = {name: moments_of(variable)[0] for name, variable in variables.items()}
    for index in ("psi", "rci"):
        if means.get(f"initial_{index}", np.inf) <= means.get(f"terminal_{index}", 0):
            raise InputError(f"{place}.terminal_{index} must be below initial_{index}.")

    assumptions = [f"Typical values stand in for {', '.join(typical)}."] if typical else []
    for name, variable in variables.items():
        low, high = INPUTS[name].low, INPUTS[name].high
        if isinstance(variable, Distribution) and (outside := 1 - np.diff(variable.cdf([low, high]))[0]) > 1e-3:
            assumptions.append(f"{outside:.1%} of {name} lies outside {low:g} to {high:g}, and is held at the limit.")
    return variables, assumptions


def in_range(x: Values) -> Values:
    """Sampled inputs held within their physical range, which the tails of a normal variable leave."""
    return {name: np.clip(v, INPUTS[name].low, INPUTS[name].high) if name in INPUTS else v for name, v in x.items()}


def _from_formulas(case: ModelCase, correlation: Mapping[tuple[str, str], float]) -> Setup:
    for name in case.inputs:
        if name == "t" or keyword.iskeyword(name) or not (name.isascii() and name.isidentifier()):
            raise InputError(f"inputs.{name}: choose another name, of plain letters, digits and _. The age is t.")
    if SYSTEM in case.limit_states:
        raise InputError(f"limit_states: the name {SYSTEM!r} is kept for the system of all the modes.")
    variables = {name: spread.build(f"inputs.{name}") for name, spread in case.inputs.items()}
    modes = _chosen(case.modes, list(case.limit_states)) or tuple(case.limit_states)
    formulas = {m: parse_formula(case.limit_states[m], [*variables, "t"], f"limit_states.{m}") for m in modes}

    def margins(x: Values, wanted: Sequence[str]) -> list[Floats]:
        return [formulas[mode](x) for mode in wanted]

    return Setup(
        case, "your limit states", variables, correlation, modes, margins, case.samples or _FORMULA_SAMPLES, ()
    )


def _chosen(wanted: Sequence[str], available: Sequence[str]) -> tuple[str, ...]:
    if unknown := [mode for mode in wanted if mode not in available]:
        raise InputError(f"modes: {unknown[0]!r} is not one of {', '.join(available)}.")
    return tuple(dict.fromkeys(wanted))
