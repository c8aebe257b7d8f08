"""Five agencies' transfer functions, compared across climate zones (Abd El-Fattah, Abu El-Maaty and Hashim).

Each gives the same pavement a different reliability. The one nearest the AASHTO 1993 equation's is the one with which
a mechanistic design best continues an agency's present practice.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pms import reliability as rel
from pms.arrays import Floats
from pms.design.analysis.case import ModelCase
from pms.design.analysis.inputs import INPUTS, Spread, moments_of
from pms.design.analysis.models import applied_esals, elastic_strains, flexible_capacity, lives
from pms.design.analysis.setup import Setup, in_range, set_up
from pms.design.analysis.study import Study
from pms.design.wording import percent
from pms.errors import InputError
from pms.pavement import RUTTING_COEFFICIENTS, asphalt_modulus_mpa, pavement_temperature_c
from pms.progress import Progress, silent

__all__ = ["AGENCIES", "AgencyComparison", "compare_agencies"]

AGENCIES = dict(
    zip(RUTTING_COEFFICIENTS, ("Asphalt Institute", "Shell", "US Army Corps", "Belgian", "TRRL"), strict=True)
)
_ZONES = {name: Spread(mean=air_c, sd=3) for name, air_c in {"Cold": 5, "Mild": 12, "Warm": 19, "Hot": 26}.items()}
_SWEEP_C = np.arange(0.0, 36.0, 5.0)
_OVERALL_SD = 0.45


@dataclass(frozen=True, eq=False)
class AgencyComparison(Study):
    """Reliabilities are by Monte Carlo in the last year, against fatigue and rutting together."""

    reference: float
    """The reliability by the AASHTO 1993 equation."""
    nearest: str
    """The agency with the smallest mean absolute error."""
    agencies: pd.DataFrame
    """`agency`; `reliability, fatigue, rutting` with the modulus as given; `error_mean, error_sd` over the zones.

    An error is `reference` minus the agency's reliability.
    """
    by_zone: pd.DataFrame
    """`zone, air_c, agency, reliability, standard_error, error`."""
    by_temperature: pd.DataFrame
    """`air_c, agency, reliability`, with the air held at each temperature."""
    inputs: pd.DataFrame


def compare_agencies(case: ModelCase, progress: Progress = silent, *, notes: Sequence[str] = ()) -> AgencyComparison:
    """Simulate a layered elastic case under every agency's transfer functions, in each of its zones."""
    if case.model != "layered_elastic" or case.modes:
        raise InputError('Comparing agencies needs a case with model = "layered_elastic", and no list of modes.')
    setup = set_up(case)
    zones = {name: air.build(f"zones.{name}", INPUTS["air_c"]) for name, air in (case.zones or _ZONES).items()}
    reference = _aashto_reliability(setup.variables, case.years)

    def simulate(step: int, air_c: rel.Distribution | float | None, samples: int) -> rel.SamplingResult:
        progress("Simulating", step / (1 + len(zones) + len(_SWEEP_C)))
        return _simulate(case, setup, air_c, samples)

    plain = simulate(0, None, setup.samples).reliability
    zoned = [simulate(step, air, setup.samples) for step, air in enumerate(zones.values(), 1)]
    swept = [simulate(step, air, setup.samples // 4) for step, air in enumerate(_SWEEP_C, 1 + len(zones))]
    progress("Simulating", 1.0)

    labels = list(AGENCIES.values())
    by_zone = pd.DataFrame(
        [
            (zone, moments_of(air)[0], *row)
            for (zone, air), result in zip(zones.items(), zoned, strict=True)
            for row in zip(labels, result.reliability[0], result.standard_error[0], strict=True)
        ],
        columns=["zone", "air_c", "agency", "reliability", "standard_error"],
    ).assign(error=lambda table: reference - table.reliability)
    errors = by_zone.groupby("agency", sort=False).error
    agencies = pd.DataFrame({"agency": labels, "reliability": plain[0], "fatigue": plain[1], "rutting": plain[2]})
    agencies = agencies.assign(error_mean=errors.mean().to_numpy(), error_sd=errors.std().to_numpy())
    distance = by_zone.error.abs().groupby(by_zone.agency, sort=False).mean()
    by_temperature = pd.DataFrame(
        {
            "air_c": np.repeat(_SWEEP_C, len(labels)),
            "agency": labels * len(_SWEEP_C),
            "reliability": np.ravel([result.reliability[0] for result in swept]),
        }
    )
    return AgencyComparison(
        title=case.name or "Agencies and climate zones",
        findings=tuple(_findings(case.years, reference, agencies, by_zone, distance)),
        assumptions=(
            *notes,
            *(text for text in setup.assumptions if not text.startswith("Transfer functions")),
            *([] if case.zones else ["No zones were given, so four typical ones are used, each with an sd of 3 °C."]),
            "asphalt_mpa holds at 20 °C. In a zone it follows the temperature at the middle of the layer.",
            f"The AASHTO reliability uses the mean inputs, layer coefficients 0.44, 0.14 and 0.11, a fall in PSI from "
            f"4.2 to 2.5, and So = {_OVERALL_SD}.",
            f"Monte Carlo used {setup.samples:,} samples for each zone, and seed {case.seed}.",
        ),
        reference=reference,
        nearest=str(distance.idxmin()),
        agencies=agencies,
        by_zone=by_zone,
        by_temperature=by_temperature,
        inputs=setup.inputs_table(),
    )


def _aashto_reliability(variables: Mapping[str, rel.Distribution | float], years: int) -> float:
    """The design equation solved for its reliability term."""
    means = {name: moments_of(variable)[0] for name, variable in variables.items()}
    x = {name: np.asarray(v) for name, v in (means | {"t": years, "initial_psi": 4.2, "terminal_psi": 2.5}).items()}
    return float(ndtr(np.log10(flexible_capacity(x) / applied_esals(x)) / _OVERALL_SD))


def _simulate(
    case: ModelCase, setup: Setup, air_c: rel.Distribution | float | None, samples: int
) -> rel.SamplingResult:
    """The batch (either mode, fatigue, rutting) by agency."""

    def limit_state(**sampled: Floats) -> Floats:
        x = dict(in_range(sampled))
        if air_c is not None:
            warmth = asphalt_modulus_mpa(pavement_temperature_c(x["air_c"], x["asphalt_mm"] / 2))
            x["asphalt_mpa"] = x["asphalt_mpa"] * warmth / asphalt_modulus_mpa(20.0)
        strains, columns = elastic_strains(x), []
        for agency in AGENCIES:
            fatigue, rutting = (balance.margin() for balance in lives(x, strains, (agency, agency)).values())
            modes = np.broadcast_arrays(np.minimum(fatigue, rutting), fatigue, rutting)
            columns.append(np.concatenate([mode.reshape(-1, 1) for mode in modes], axis=1))
        return np.stack(columns, axis=-1)

    variables = {**setup.variables, "t": np.full((1, 1), case.years)} | ({} if air_c is None else {"air_c": air_c})
    return rel.monte_carlo(limit_state, variables, correlation=setup.correlation, samples=samples, seed=case.seed)


def _findings(
    years: int, reference: float, agencies: pd.DataFrame, by_zone: pd.DataFrame, distance: pd.Series
) -> Iterator[str]:
    low, high = (agencies.loc[row] for row in (agencies.reliability.idxmin(), agencies.reliability.idxmax()))
    yield f"By the AASHTO 1993 equation, reliability in year {years} is {percent(reference)}."
    if high.reliability - low.reliability < 0.01 and np.ptp(distance) < 0.01:
        yield f"Every agency's functions give about {percent(low.reliability)}, so this road cannot separate them."
        return
    yield (
        f"The agencies' transfer functions give from {percent(low.reliability)} ({low.agency}) "
        f"to {percent(high.reliability)} ({high.agency})."
    )
    nearest = by_zone[by_zone.agency == distance.idxmin()].sort_values("reliability")
    yield f"Over the zones, {distance.idxmin()} stays nearest to AASHTO: {100 * distance.min():.1f} points on average."
    if len(nearest) > 1:
        worst, best = nearest.iloc[0], nearest.iloc[-1]
        yield f"It gives {percent(worst.reliability)} in {worst.zone} and {percent(best.reliability)} in {best.zone}."
