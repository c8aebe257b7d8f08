"""Published pavement equations, and the design models built on them. Units are SI."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pms.pavement.aashto import (
    flexible_esals,
    flexible_psi_loss,
    flexible_structural_number,
    flexible_thickness_mm,
    rigid_esals,
    rigid_psi_loss,
    rigid_thickness_mm,
    structural_number,
    subgrade_reaction_mpa_m,
)
from pms.pavement.flexible_model import AashtoFlexible
from pms.pavement.hdm4_model import Hdm4
from pms.pavement.mepdg import (
    MEPDG_LIMITS,
    MEPDG_MODEL_SD,
    asphalt_depth_factor,
    bottom_up_cracking,
    bottom_up_life,
    mepdg_iri,
    mepdg_iri_2004,
    mepdg_site_factor,
    top_down_cracking,
    top_down_life,
    unbound_plastic_ratio,
)
from pms.pavement.model import DesignModel
from pms.pavement.opac import (
    Opac,
    opac_deflection,
    opac_environmental_loss,
    opac_equivalent_thickness,
    opac_traffic_loss,
)
from pms.pavement.registry import get_model, model_names, register_model
from pms.pavement.rigid_model import AashtoRigid
from pms.pavement.roughness import (
    hdm4_cracking,
    hdm4_roughness,
    hdm4_roughness_increment,
    hdm4_rut_sd,
    iri_from_psi,
    modified_structural_number,
    psi_from_iri,
)
from pms.pavement.rutting_models import axial_plastic_ratio, shear_rutting, weighted_rutting
from pms.pavement.strains import thompson_elliott_subgrade, thompson_elliott_tensile
from pms.pavement.temperature import asphalt_modulus_mpa, pavement_temperature_c
from pms.pavement.traffic import opac_cumulative_esals, opac_yearly_esals
from pms.pavement.transfer import FATIGUE_COEFFICIENTS, RUTTING_COEFFICIENTS, fatigue_life, miner_damage, rutting_life

if TYPE_CHECKING:
    from pms.pavement.elastic import ElasticField, ElasticResponse, elastic_field, layered_elastic
    from pms.pavement.mechanistic import AxleResponse, Distress, axle_response, mechanistic_empirical
    from pms.pavement.mechanistic_model import Mechanistic

__all__ = [
    "FATIGUE_COEFFICIENTS",
    "MEPDG_LIMITS",
    "MEPDG_MODEL_SD",
    "RUTTING_COEFFICIENTS",
    "AashtoFlexible",
    "AashtoRigid",
    "AxleResponse",
    "DesignModel",
    "Distress",
    "ElasticField",
    "ElasticResponse",
    "Hdm4",
    "Mechanistic",
    "Opac",
    "asphalt_depth_factor",
    "asphalt_modulus_mpa",
    "axial_plastic_ratio",
    "axle_response",
    "bottom_up_cracking",
    "bottom_up_life",
    "elastic_field",
    "fatigue_life",
    "flexible_esals",
    "flexible_psi_loss",
    "flexible_structural_number",
    "flexible_thickness_mm",
    "get_model",
    "hdm4_cracking",
    "hdm4_roughness",
    "hdm4_roughness_increment",
    "hdm4_rut_sd",
    "iri_from_psi",
    "layered_elastic",
    "mechanistic_empirical",
    "mepdg_iri",
    "mepdg_iri_2004",
    "mepdg_site_factor",
    "miner_damage",
    "model_names",
    "modified_structural_number",
    "opac_cumulative_esals",
    "opac_deflection",
    "opac_environmental_loss",
    "opac_equivalent_thickness",
    "opac_traffic_loss",
    "opac_yearly_esals",
    "pavement_temperature_c",
    "psi_from_iri",
    "register_model",
    "rigid_esals",
    "rigid_psi_loss",
    "rigid_thickness_mm",
    "rutting_life",
    "shear_rutting",
    "structural_number",
    "subgrade_reaction_mpa_m",
    "thompson_elliott_subgrade",
    "thompson_elliott_tensile",
    "top_down_cracking",
    "top_down_life",
    "unbound_plastic_ratio",
    "weighted_rutting",
]


def __getattr__(name: str) -> Any:
    # The names that need the compiled elastic solver are loaded on first use.
    if name in __all__:
        for module in ("elastic", "mechanistic", "mechanistic_model"):
            if name in (loaded := import_module(f"{__name__}.{module}")).__all__:
                return getattr(loaded, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
