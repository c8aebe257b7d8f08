"""Pavement models as failure modes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from pms import pavement
from pms.arrays import Floats
from pms.design.problem import total_esals

__all__ = ["MODELS", "Agencies", "Model", "Values", "applied_esals", "elastic_strains", "flexible_capacity", "lives"]

Values: TypeAlias = Mapping[str, Floats]
"""Inputs by name, with the age in years as `t`. They broadcast."""

Agencies: TypeAlias = tuple[str, str]
"""Whose fatigue and rutting transfer functions to use."""


class Balance(NamedTuple):
    """A failure mode, which fails when its demand is greater than its capacity."""

    capacity: Floats
    demand: Floats

    def margin(self, logarithmic: bool = True) -> Floats:
        """The limit state."""
        return np.log(self.capacity / self.demand) if logarithmic else self.capacity - self.demand


Balances: TypeAlias = dict[str, Balance]

_POISSON = (0.35, 0.35, 0.35, 0.40)
_TRAFFIC = ("esals_per_year", "growth_percent")
_LAYERS = ("asphalt_mm", "base_mm", "subbase_mm", "subgrade_mpa")
_MODULI = ("asphalt_mpa", "base_mpa", "subbase_mpa")
_COEFFICIENTS = ("asphalt_coefficient", "base_coefficient", "subbase_coefficient", "drainage")
_SLAB = ("rupture_mpa", "concrete_mpa", "load_transfer", "drainage")
_STRAIN_MODES = {"fatigue": ("fatigue_factor",), "rutting": ("rutting_factor",)}


@dataclass(frozen=True)
class Model:
    """A way of predicting failure."""

    label: str
    balances: Callable[[Values, Agencies], Balances]
    inputs: tuple[str, ...]
    modes: Mapping[str, tuple[str, ...]]
    """Each failure mode, and the inputs that it alone needs."""
    samples: int = 200_000
    """Monte Carlo samples that take a few seconds."""
    typical: Mapping[str, float] = field(default_factory=dict)
    """Typical means that differ from the general ones."""


def applied_esals(x: Values) -> Floats:
    """Design-lane ESALs carried by age `t`."""
    return total_esals(x["esals_per_year"], x["growth_percent"], x["t"])


def flexible_capacity(x: Values) -> Floats:
    """The ESALs that AASHTO's flexible equation allows at 50 % reliability."""
    loss = np.maximum(x["initial_psi"] - x["terminal_psi"], 1e-3)
    return pavement.flexible_esals(_structural_number(x), x["subgrade_mpa"], psi_loss=loss)


def elastic_strains(x: Values) -> tuple[Floats, Floats]:
    """Microstrain at the bottom of the asphalt and on the subgrade, under one wheel."""
    thickness = np.stack(np.broadcast_arrays(*(x[name] for name in _LAYERS[:3])), axis=-1)
    moduli = np.stack(np.broadcast_arrays(*(x[name] for name in (*_MODULI, "subgrade_mpa"))), axis=-1)
    radius_mm = np.sqrt(1000 * x["wheel_kn"] / (np.pi * x["tyre_mpa"]))
    response = pavement.layered_elastic(thickness, moduli, _POISSON, x["wheel_kn"], radius_mm)
    return response.tensile_microstrain, response.subgrade_microstrain


def lives(x: Values, strains: tuple[Floats, Floats], agencies: Agencies) -> Balances:
    """Allowed against applied repetitions, in fatigue and in rutting."""
    fatigue = pavement.fatigue_life(strains[0], x["asphalt_mpa"], agencies[0]) * x.get("fatigue_factor", 1.0)
    rutting = pavement.rutting_life(strains[1], agencies[1]) * x.get("rutting_factor", 1.0)
    return {"fatigue": Balance(fatigue, applied_esals(x)), "rutting": Balance(rutting, applied_esals(x))}


def _structural_number(x: Values) -> Floats:
    coefficients = {name: x[name] for name in _COEFFICIENTS if name in x}
    return pavement.structural_number(x["asphalt_mm"], x["base_mm"], x["subbase_mm"], **coefficients)


def _aashto_flexible(x: Values, agencies: Agencies) -> Balances:
    return {"serviceability": Balance(flexible_capacity(x) * 10 ** x["log_life_error"], applied_esals(x))}


def _aashto_rigid(x: Values, agencies: Agencies) -> Balances:
    allowed = pavement.rigid_esals(
        x["concrete_mm"],
        x["reaction_mpa_m"],
        initial_psi=np.maximum(x["initial_psi"], x["terminal_psi"] + 1e-3),
        terminal_psi=x["terminal_psi"],
        **{name: x[name] for name in _SLAB},
    )
    return {"serviceability": Balance(allowed * 10 ** x["log_life_error"], applied_esals(x))}


def _hdm4(x: Values, agencies: Agencies) -> Balances:
    wear = x["t"], pavement.modified_structural_number(_structural_number(x), x["subgrade_mpa"]), applied_esals(x)
    distress = pavement.hdm4_cracking(*wear), pavement.hdm4_rut_sd(*wear)
    iri = pavement.hdm4_roughness(x["initial_iri_m_km"], *wear, *distress, environment=x["environment"])
    return {"roughness": Balance(pavement.iri_from_psi(x["terminal_psi"], 1) / x["psi_coefficient"], iri)}


def _opac(x: Values, agencies: Agencies) -> Balances:
    thickness = pavement.opac_equivalent_thickness(x["asphalt_mm"], x["base_mm"], x["subbase_mm"])
    deflection = pavement.opac_deflection(thickness, x["subgrade_mpa"])
    loss = pavement.opac_traffic_loss(deflection, applied_esals(x))
    loss = loss + pavement.opac_environmental_loss(deflection, x["t"], x["initial_rci"])
    return {"riding_comfort": Balance(np.maximum(x["initial_rci"] - x["terminal_rci"], 1e-3), loss)}


def _thompson_elliott(x: Values, agencies: Agencies) -> Balances:
    structure = x["asphalt_mm"], x["base_mm"], x["asphalt_mpa"], x["subgrade_mpa"]
    strains = pavement.thompson_elliott_tensile(*structure), pavement.thompson_elliott_subgrade(*structure)
    return lives(x, strains, agencies)


def _layered_elastic(x: Values, agencies: Agencies) -> Balances:
    return lives(x, elastic_strains(x), agencies)


_SERVICE = ("initial_psi", "terminal_psi", "log_life_error")
MODELS = {
    "aashto_flexible": Model(
        "AASHTO 1993, flexible",
        _aashto_flexible,
        (*_LAYERS, *_TRAFFIC, *_COEFFICIENTS, *_SERVICE),
        {"serviceability": ()},
    ),
    "aashto_rigid": Model(
        "AASHTO 1993, rigid",
        _aashto_rigid,
        ("concrete_mm", "reaction_mpa_m", *_TRAFFIC, *_SLAB, *_SERVICE),
        {"serviceability": ()},
        typical={"initial_psi": 4.5},
    ),
    "hdm4": Model(
        "HDM-4 roughness",
        _hdm4,
        (*_LAYERS, *_TRAFFIC, *_COEFFICIENTS, "initial_iri_m_km", "environment", "terminal_psi", "psi_coefficient"),
        {"roughness": ()},
    ),
    "opac": Model("OPAC", _opac, (*_LAYERS, *_TRAFFIC, "initial_rci", "terminal_rci"), {"riding_comfort": ()}),
    "thompson_elliott": Model(
        "Thompson-Elliott strains",
        _thompson_elliott,
        ("asphalt_mm", "base_mm", "subgrade_mpa", "asphalt_mpa", *_TRAFFIC),
        _STRAIN_MODES,
    ),
    "layered_elastic": Model(
        "layered elastic strains under one wheel",
        _layered_elastic,
        (*_LAYERS, *_MODULI, *_TRAFFIC, "wheel_kn", "tyre_mpa"),
        _STRAIN_MODES,
        samples=20_000,
    ),
}
