"""Design life against service life (Rodríguez et al.), and the reliability level to design for.

AASHTO's reliability R shortens the life that a design is credited with by the factor 10^(−z·So), where z = Φ⁻¹(R).
The level to design for is the R at which the target share of pavements outlast that shortened life.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from pms import reliability as rel
from pms.arrays import Floats
from pms.design.analysis.case import Seed, Target
from pms.design.analysis.inputs import Input, Number, Spread, family_of, moments_of
from pms.design.analysis.models import MODELS, Model
from pms.design.analysis.setup import in_range, model_variables
from pms.design.analysis.study import Study
from pms.design.wording import percent
from pms.errors import InputError
from pms.settings import Settings

__all__ = ["LONGEST_LIFE", "LifeComparison", "LivesCase", "compare_given_lives", "compare_recorded_lives"]

LONGEST_LIFE = 1000.0
_MOST_GROUPS = 100
_FEWEST_ENDED = 5
_HIGHEST_LEVEL = 0.999  # The top of the range that the AASHTO Guide recommends.
_FAMILIES = ("weibull", "lognormal", "gamma", "normal")
_LIFE = Input(0.01, LONGEST_LIFE, cov=0.3)
_SIMULATED = 2000
_AGES = np.geomspace(0.01, LONGEST_LIFE, 400)
_DEVIATES = ndtri((np.arange(4000) + 0.5) / 4000)
_COLUMNS = (
    "group pavements ended service_family service_mean service_sd design_family design_mean design_sd "
    "beta pf shortfall level life_factor note"
)

Life = rel.Distribution | float


class Group(Settings):
    """A group's two lives in years. One that is left out is simulated from `inputs`."""

    design: Spread | None = None
    service: Spread | None = None
    inputs: dict[str, Spread] = Field(default={}, max_length=40)


class LivesCase(Settings):
    """The settings of the study, with its groups when they are not read from records."""

    name: str = Field(default="", max_length=200)
    target: Target = 0.9
    """The share of pavements that should reach their design life."""
    designed_at: Target = 0.5
    """The reliability level that the design lives already include."""
    overall_sd: Number = Field(default=0.45, ge=0.05, le=2)
    groups: dict[str, Group] = Field(default={}, max_length=_MOST_GROUPS)
    seed: Seed = 0


@dataclass(frozen=True, eq=False)
class LifeComparison(Study):
    """Lives are in years."""

    target: float
    groups: pd.DataFrame
    """By group: the two distributions, and

    - `beta, pf`: by FORM on design life minus service life, taken as independent, as in the paper;
    - `shortfall`: the probability of failing before the design life;
    - `level`: the AASHTO reliability to design for, and `life_factor`, the same as a multiple of the
      traffic now designed for;
    - `note`: why a figure is missing or needs care.
    """
    fits: pd.DataFrame
    """`group, life, family, mean, sd, aic, kolmogorov_smirnov, anderson_darling, p_value`, best first."""
    curves: pd.DataFrame
    """`group, age, design, service`: the share of each kind of life that has ended by an age."""


@dataclass(frozen=True)
class _Pair:
    design: Life
    service: Life
    ratio: Life | None = None
    """Service over design life, where each pavement has both."""


Rows = dict[str, tuple[dict[str, Any], _Pair | None]]
"""By group: the figures known so far, and its lives if they could be fitted."""


def compare_given_lives(case: LivesCase) -> LifeComparison:
    """Groups whose lives are distributions, or are simulated: design life by AASHTO 1993, service life by HDM-4."""
    if not case.groups:
        raise InputError("The case needs at least one table such as [groups.arterials], with design and service.")
    rows: Rows = {}
    fits: list[dict[str, Any]] = []
    notes = []
    for name, group in case.groups.items():
        given = {"design": group.design, "service": group.service}
        found = {kind: spread.build(f"groups.{name}.{kind}", _LIFE) for kind, spread in given.items() if spread}
        if len(found) == 2 and group.inputs:
            raise InputError(
                f"groups.{name} gives both lives, so its inputs would not be used. Remove one or the other."
            )
        if len(found) < 2:
            samples, assumed = _simulate(name, group, case.seed)
            notes += [f"{name}: {text}" for text in assumed]
            for kind in samples:
                found[kind] = _best_fit(name, kind, *samples[kind], fits)
        rows[name] = ({}, _Pair(found["design"], found["service"]))
    return _study(case, rows, fits, notes)


def compare_recorded_lives(records: pd.DataFrame, case: LivesCase, notes: Sequence[str] = ()) -> LifeComparison:
    """Pavements with `group`, `design`, and a service life between `low` and `high` (infinite if it goes on)."""
    if records.group.nunique() > _MOST_GROUPS:
        raise InputError(f"There are {records.group.nunique():,} groups, and the limit is {_MOST_GROUPS}. Merge some.")
    groups = list(records.groupby("group", sort=True))
    if len(groups) > 1 and "all" not in dict(groups):
        groups.append(("all", records))
    rows: Rows = {}
    fits: list[dict[str, Any]] = []
    for name, group in groups:
        low, high, design = (group[column].to_numpy(float) for column in ("low", "high", "design"))
        counts: dict[str, Any] = {"pavements": len(group), "ended": int(np.isfinite(high).sum())}
        if counts["ended"] < _FEWEST_ENDED or low.max() <= high.min():
            rows[name] = (counts | {"note": f"needs {_FEWEST_ENDED} ended lives that differ"}, None)
            continue
        if counts["ended"] < 0.2 * len(group):
            counts["note"] = "few lives have ended, so this is an extrapolation"
        service = _best_fit(name, "service", low, high, fits)
        ratio = _best_fit(name, "service / design", low / design, high / design, fits) if np.ptp(design) else None
        rows[name] = (counts, _Pair(_best_fit(name, "design", design, design, fits), service, ratio))
    if not any(pair for _, pair in rows.values()):
        ended = int(np.isfinite(records.high).sum())
        raise InputError(
            f"Of {len(records):,} service lives, {ended} have ended. "
            f"A fit needs at least {_FEWEST_ENDED} that have ended, and not all at one age."
        )
    return _study(case, rows, fits, notes)


def _simulate(name: str, group: Group, seed: int) -> tuple[dict[str, tuple[Floats, Floats]], list[str]]:
    """Each missing kind of life, as the two ages between which each sampled pavement fails."""
    wanted = {"design": (group.design, "aashto_flexible"), "service": (group.service, "hdm4")}
    models = {kind: MODELS[model] for kind, (given, model) in wanted.items() if given is None}
    # The design life is what the equation predicts, so it carries no error term.
    names = list(dict.fromkeys(n for model in models.values() for n in model.inputs if n != "log_life_error"))
    variables, assumed = model_variables(group.inputs, names, MODELS["hdm4"], f"groups.{name}.inputs")
    normals = np.random.default_rng(seed).standard_normal((len(variables), _SIMULATED, 1))
    x = {
        key: variable.from_normal(z) if isinstance(variable, rel.Distribution) else np.full(z.shape, variable)
        for (key, variable), z in zip(variables.items(), normals, strict=True)
    }

    def ages_at_failure(model: Model) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            (balance,) = model.balances({**in_range(x), "t": _AGES, "log_life_error": np.zeros(1)}, ("", "")).values()
        survived = np.cumprod(balance.capacity > balance.demand, axis=1).sum(1)
        return np.append(0, _AGES)[survived], np.append(_AGES, np.inf)[survived]

    samples = {kind: ages_at_failure(model) for kind, model in models.items()}
    for kind, (_, high) in samples.items():
        if np.isinf(high).mean() > 0.9:
            raise InputError(
                f"groups.{name}: its {kind} life is over {LONGEST_LIFE:g} years. Check esals_per_year and the layers."
            )
    return samples, [f"{kind} life is simulated by {model.label}." for kind, model in models.items()] + assumed


def _best_fit(group: str, life: str, low: Floats, high: Floats, table: list[dict[str, Any]]) -> Life:
    """The best distribution, or a constant if the lives are all alike. Every fit is added to `table`."""
    if low.max() <= high.min():
        return float(low.max())
    fits = rel.fit_distributions(low, upper=high, families=_FAMILIES)
    for fit in fits:
        figures = {key: getattr(fit, key) for key in ("aic", "kolmogorov_smirnov", "anderson_darling", "p_value")}
        moments = {"mean": fit.distribution.mean, "sd": fit.distribution.sd}
        table.append({"group": group, "life": life, "family": fit.family, **moments, **figures})
    # A normal life would put some failures before construction, where no safety factor can reach them.
    return next(fit.distribution for fit in fits if fit.distribution.cdf(0) < 1e-3 or fit is fits[-1])


def _ended_by(life: Life, ages: Floats) -> Floats:
    return life.cdf(ages) if isinstance(life, rel.Distribution) else (ages > life).astype(float)


def _shortfall(pair: _Pair, factor: float) -> float:
    """P(service life < design life / factor)."""
    if pair.ratio is not None:
        return float(_ended_by(pair.ratio, np.array(1 / factor)))
    design = pair.design.from_normal(_DEVIATES) if isinstance(pair.design, rel.Distribution) else np.array(pair.design)
    return float(np.mean(_ended_by(pair.service, design / factor)))


def _compare(pair: _Pair, case: LivesCase) -> dict[str, Any]:
    row: dict[str, Any] = {"shortfall": _shortfall(pair, 1)}
    lives = {"design": pair.design, "service": pair.service}
    for kind, life in lives.items():
        mean, sd = moments_of(life)
        row |= {f"{kind}_family": family_of(life), f"{kind}_mean": mean, f"{kind}_sd": sd}
    if any(isinstance(life, rel.Distribution) for life in lives.values()):
        result = rel.form(lambda design, service: design - service, lives)
        row |= {"beta": result.beta, "pf": result.pf} | ({} if result.converged else {"note": f"FORM: {result.status}"})

    def excess(log_factor: float) -> float:
        return _shortfall(pair, 10**log_factor) - (1 - case.target)

    if not excess(6) < 0 < excess(-6):
        return row | {"note": "no level meets the target, as the distributions allow lives below zero"}
    log_factor = brentq(excess, -6, 6)
    level = float(ndtr(ndtri(case.designed_at) + log_factor / case.overall_sd))
    return row | {"level": level, "life_factor": 10**log_factor}


def _study(
    case: LivesCase,
    rows: Rows,
    fits: list[dict[str, Any]],
    notes: Sequence[str],
) -> LifeComparison:
    table = [
        {"group": name, "note": "", **given, **(_compare(p, case) if p else {})} for name, (given, p) in rows.items()
    ]
    groups = pd.DataFrame(table).reindex(columns=_COLUMNS.split())
    curves = []
    for name, (_, pair) in rows.items():
        if pair:
            ends = (
                life.quantile(0.98) if isinstance(life, rel.Distribution) else 1.2 * life
                for life in (pair.design, pair.service)
            )
            ages = np.linspace(0, min(max(ends), 100), 201)
            shares = {"design": _ended_by(pair.design, ages), "service": _ended_by(pair.service, ages)}
            curves.append(pd.DataFrame({"group": name, "age": ages, **shares}))
    fit_columns = ["group", "life", "family", "mean", "sd", "aic", "kolmogorov_smirnov", "anderson_darling", "p_value"]
    return LifeComparison(
        title=case.name or "Design life against service life",
        findings=tuple(_findings(groups.dropna(subset="shortfall"), case)),
        assumptions=(
            *notes,
            f"AASHTO's overall standard deviation is {case.overall_sd:g}.",
            "If the design lives already include a reliability, give it as --designed-at.",
            "Service life is taken to grow in proportion to the traffic designed for. Where age and climate wear a "
            "road more than traffic does, a thicker design gains less than this.",
        ),
        target=case.target,
        groups=groups,
        fits=pd.DataFrame(fits, columns=fit_columns),
        curves=pd.concat(curves, ignore_index=True),
    )


def _findings(groups: pd.DataFrame, case: LivesCase) -> Iterator[str]:
    yield (
        f"For {100 * case.target:g}% of pavements to reach their design life, "
        f"if present designs are at {100 * case.designed_at:g}% reliability:"
    )
    for row in groups.itertuples():
        if np.isnan(row.level):
            advice = "no reliability level is enough"
        elif row.level > _HIGHEST_LEVEL:
            advice = "even 99.9% reliability is not enough, so the design method needs local calibration"
        elif row.level < 0.5:
            advice = "50% reliability is more than enough"
        else:
            advice = f"design for {percent(row.level)} reliability, which is {row.life_factor:.2g} times the traffic"
        caution = f" Take care: {row.note}." if row.note and not np.isnan(row.level) else ""
        yield f"{row.group}: {advice}. Now {percent(row.shortfall)} fall short.{caution}"
