"""One pavement's reliability by year and failure mode, and every method's answer beside Monte Carlo's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pms import reliability as rel
from pms.arrays import Floats
from pms.design.analysis.case import ModelCase, Run
from pms.design.analysis.setup import SYSTEM, Setup, set_up
from pms.design.analysis.study import Study
from pms.design.wording import in_words, percent
from pms.errors import InputError
from pms.progress import Progress, silent
from pms.reliability.problem import LimitState

if TYPE_CHECKING:
    from pms.markov import Forecaster

__all__ = ["PavementReliability", "analyse", "surveyed_reliability"]

_PLANES: dict[str, Callable[..., rel.FormResult]] = {
    "FORM": rel.form,
    "FORM I (Rackwitz)": partial(rel.form, algorithm="rackwitz", max_iterations=30),
    "FORM II (Rackwitz-Fiessler)": partial(rel.form, algorithm="rackwitz-fiessler", max_iterations=30),
    "FORM III (reduced gradient)": partial(rel.form, algorithm="reduced-gradient", max_iterations=30),
    "Advanced mean value": rel.advanced_mean_value,
}
_ONE_MODE: dict[str, Callable[..., rel.Result]] = {
    "SORM": rel.sorm,
    "FOSM": rel.fosm,
    "Rosenblueth": rel.rosenblueth,
    "First-order third-moment": rel.first_order_third_moment,
    "Two moments": partial(rel.method_of_moments, moments=2),
    "Three moments": partial(rel.method_of_moments, moments=3),
    "Four moments": partial(rel.method_of_moments, moments=4),
}


@dataclass(frozen=True, eq=False)
class PavementReliability(Study):
    """Reliability is the probability of not having failed. With several modes, "any mode" is their series system."""

    model: str
    years: int
    target: float
    reliability: float
    """In the last year, against all modes, by Monte Carlo."""
    years_on_target: int
    """How many years pass before it first falls below `target`; `years` if it never does."""
    by_year: pd.DataFrame
    """`year, mode, reliability, low, high` by Monte Carlo with 95 % limits; `form_reliability, form_beta`."""
    methods: pd.DataFrame
    """In the last year: `mode, method, pf, beta, error, standard_error, evaluations, status`.

    `error` is `pf` minus Monte Carlo's.
    """
    importance: pd.DataFrame
    """In the last year, by FORM: `mode, input, importance, design_point`."""
    inputs: pd.DataFrame
    from_surveys: pd.DataFrame | None = None
    """For a stored section, `year, reliability`: the forecast's probability that it is not in poor condition."""


def analyse(
    subject: ModelCase | Setup,
    progress: Progress = silent,
    *,
    notes: Sequence[str] = (),
    from_surveys: pd.DataFrame | None = None,
) -> PavementReliability:
    """Run every method on a case. `notes` join its assumptions."""
    setup = subject if isinstance(subject, Setup) else set_up(subject)
    case, years = setup.run, np.arange(1, setup.run.years + 1)
    names = [*setup.modes, SYSTEM] if len(setup.modes) > 1 else list(setup.modes)

    progress("Simulating", 0.0)
    together = _side_by_side(setup, len(names))
    simulated = rel.monte_carlo(together, **_given(setup, [years]), samples=setup.samples, seed=case.seed)
    if spoiled := [name for name, count in zip(names, simulated.undefined.max(1), strict=True) if count]:
        raise InputError(
            f"The limit state {spoiled[0]} is undefined for up to {simulated.undefined.max():,} of {setup.samples:,} "
            "samples, perhaps from the root or logarithm of a negative number. Give its inputs low or high limits."
        )
    progress("Simulating", 1.0)
    planes = rel.series(_separately(setup), **_given(setup, years))
    first_order = [*planes.modes.values(), planes][: len(names)]
    by_year = pd.DataFrame(
        {
            "year": np.tile(years, len(names)),
            "mode": np.repeat(names, len(years)),
            "reliability": simulated.reliability.ravel(),
            "low": 1 - simulated.interval[1].ravel(),
            "high": 1 - simulated.interval[0].ravel(),
            "form_reliability": np.ravel([result.reliability for result in first_order]),
            "form_beta": np.ravel([result.beta for result in first_order]),
        }
    )

    rows = [_row(name, "Monte Carlo", simulated, (n, -1)) for n, name in enumerate(names)]
    methods = _with_errors([*rows, *_other_methods(case, setup, names, progress)], names)
    importance = _importance(planes)
    overall = simulated.reliability[-1]
    on_target = int(np.cumprod(overall >= case.target).sum())
    return PavementReliability(
        title=case.name or "Pavement reliability",
        findings=(*_findings(case, by_year, on_target, methods, importance), *_survey_findings(case, from_surveys)),
        assumptions=(*notes, *setup.assumptions, f"Monte Carlo used {setup.samples:,} samples and seed {case.seed}."),
        model=setup.label,
        years=case.years,
        target=case.target,
        reliability=float(overall[-1]),
        years_on_target=on_target,
        by_year=by_year,
        methods=methods,
        importance=importance,
        inputs=setup.inputs_table(),
        from_surveys=from_surveys,
    )


def surveyed_reliability(forecaster: "Forecaster", start_year: int, years: int) -> pd.DataFrame:
    """The share of the first section's forecast paths that are not in poor condition, with no work done."""
    scale, paths = forecaster.scale, forecaster.ensemble([0], start_year, years).paths()[0, 1:]
    return pd.DataFrame(
        {"year": start_year + np.arange(years), "reliability": (paths >= scale.score(scale.poor)).mean(1)}
    )


def _given(setup: Setup, ages: ArrayLike) -> dict[str, Any]:
    """The arguments that every method takes. The shape of `ages` is that of the batch."""
    return {"variables": {**setup.variables, "t": ages}, "correlation": setup.correlation}


def _side_by_side(setup: Setup, count: int) -> LimitState:
    """The batch (modes, years), with the system after the modes. A sample's structure is solved once for all."""

    def limit_state(**x: Floats) -> Floats:
        margins = setup.margins(x, setup.modes)
        everything = np.broadcast_arrays(*margins, reduce(np.minimum, margins), *x.values())
        return np.choose(np.arange(count)[:, None], everything[:count])

    return limit_state


def _separately(setup: Setup) -> dict[str, LimitState]:
    def limit_state(mode: str) -> LimitState:
        return lambda **x: np.broadcast_arrays(*setup.margins(x, [mode]), *x.values())[0]

    return {mode: limit_state(mode) for mode in setup.modes}


def _other_methods(case: Run, setup: Setup, names: list[str], progress: Progress) -> Iterator[dict[str, Any]]:
    """The rows of the last year. The cleverer samplers get a quarter of Monte Carlo's samples."""
    sampling: dict[str, Any] = {"samples": setup.samples // 4, "seed": case.seed + 1}
    samplers = {"Latin hypercube": partial(rel.latin_hypercube, **sampling), "Sobol": partial(rel.sobol, **sampling)}
    one_mode: dict[str, Callable[..., rel.Result]] = {
        "Importance sampling": partial(rel.importance_sampling, **sampling),
        **_ONE_MODE,
    }
    modes, methods = _separately(setup), [*samplers, *_PLANES, *one_mode]
    given = _given(setup, case.years)
    for done, method in enumerate(methods):
        progress("Comparing methods", done / len(methods))
        if method in samplers:
            result = samplers[method](_side_by_side(setup, len(names)), **_given(setup, [[case.years]]))
            yield from (_row(name, method, result, (n, 0)) for n, name in enumerate(names))
        elif method in _PLANES:
            system = rel.series(modes, method=_PLANES[method], **given)
            results = [*system.modes.values(), system]
            yield from (_row(name, method, result) for name, result in zip(names, results, strict=False))
        else:
            for name, limit_state in modes.items():
                try:
                    yield _row(name, method, one_mode[method](limit_state, **given))
                except InputError:  # Too many variables for Rosenblueth's points.
                    yield {"mode": name, "method": method, "evaluations": 0, "status": rel.Status.OUT_OF_RANGE.value}
    progress("Comparing methods", 1.0)


def _row(mode: str, method: str, result: rel.Result, index: tuple[int, ...] = ()) -> dict[str, Any]:
    fields = [name for name in ("pf", "beta", "standard_error", "status") if hasattr(result, name)]
    values = {name: np.asarray(getattr(result, name))[index].item() for name in fields}
    return {"mode": mode, "method": method, "evaluations": result.evaluations, **values}


def _with_errors(rows: list[dict[str, Any]], names: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(sorted(rows, key=lambda row: names.index(row["mode"])))
    simulated = table.method == "Monte Carlo"
    table["error"] = (table.pf - table["mode"].map(table[simulated].set_index("mode").pf)).mask(simulated)
    table["beta"] = table.beta.where(np.isfinite(table.beta))
    return table[["mode", "method", "pf", "beta", "error", "standard_error", "evaluations", "status"]]


def _importance(planes: rel.SeriesResult) -> pd.DataFrame:
    rows = [
        (mode, name, shares[-1], result.design_point[name][-1])
        for mode, result in planes.modes.items()
        for name, shares in result.importance.items()
    ]
    return pd.DataFrame(rows, columns=["mode", "input", "importance", "design_point"])


def _findings(
    case: Run, by_year: pd.DataFrame, on_target: int, methods: pd.DataFrame, importance: pd.DataFrame
) -> Iterator[str]:
    last = by_year[by_year.year == case.years].set_index("mode")
    overall, target = last.iloc[-1], f"the target of {100 * case.target:g}%"
    if overall.reliability == 1:
        yield f"No sample had failed by year {case.years}: reliability is above {percent(overall.low)}."
    elif overall.reliability == 0:
        yield f"Every sample had failed by year {case.years}: reliability is below {percent(overall.high)}."
    else:
        limits = f"{percent(overall.low)} to {percent(overall.high)}"
        yield f"Reliability in year {case.years} is {percent(overall.reliability)} (95% sampling limits {limits})."
    if on_target == case.years:
        yield f"It meets {target} throughout."
    else:
        yield f"It first falls below {target} in year {on_target + 1}."

    modes = last.drop(index=SYSTEM, errors="ignore")
    weakest = modes.sort_values(["reliability", "form_beta"]).index[0]
    if len(modes) > 1:
        yield f"The likeliest failure is by {in_words(weakest)}."
    shares = importance[(importance["mode"] == weakest) & (importance.importance >= 0.005)].nlargest(2, "importance")
    if len(shares):
        leading = " and ".join(f"{in_words(row.input)} ({row.importance:.0%})" for row in shares.itertuples())
        yield f"The uncertainty in {in_words(weakest)} comes above all from {leading}."
    if unsolved := methods.method[methods.pf.isna()].unique().tolist():
        yield f"These methods gave no answer for at least one mode: {', '.join(unsolved)}."


def _survey_findings(case: Run, from_surveys: pd.DataFrame | None) -> Iterator[str]:
    if from_surveys is None:
        return
    below = from_surveys.year[from_surveys.reliability < case.target]
    first = from_surveys.iloc[0]
    trend = f"stays on target to {from_surveys.year.iloc[-1]}" if below.empty else "is already below the target"
    if len(below) and below.iloc[0] > first.year:
        trend = f"falls below the target in {below.iloc[0]}"
    yield (
        f"Those figures are for the structure when new. As it stands, the forecast's chance that it is not in poor "
        f"condition is {first.reliability:.0%} in {first.year:.0f}, and {trend}."
    )
