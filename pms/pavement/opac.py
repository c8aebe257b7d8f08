"""Ontario's OPAC model of flexible pavements (Li, Xie and Haas, equations 24 to 26).

The equations are in inches, psi and a 0-10 riding comfort index; these functions take millimetres and MPa.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pms.arrays import Floats
from pms.units import MM_PER_IN, MPA_PER_PSI

__all__ = ["Opac", "opac_deflection", "opac_environmental_loss", "opac_equivalent_thickness", "opac_traffic_loss"]

_GRANULAR_MPA = 50_000 * MPA_PER_PSI
_DESIGN_YEARS = 20


def opac_equivalent_thickness(
    asphalt_mm: ArrayLike, base_mm: ArrayLike, subbase_mm: ArrayLike, concrete_mm: ArrayLike = 0.0
) -> Floats:
    """Equivalent granular thickness [mm]: He = 2 surface + base + 0.67 subbase.

    A slab under the asphalt is our addition, at 2.5 times its thickness.
    """
    return np.add(np.multiply(asphalt_mm, 2.0), base_mm) + np.multiply(subbase_mm, 0.67) + np.multiply(concrete_mm, 2.5)


def opac_deflection(equivalent_mm: ArrayLike, subgrade_mpa: ArrayLike, granular_mpa: float = _GRANULAR_MPA) -> Floats:
    """Subgrade deflection [mm] under a 9,000 lb wheel, by Odemark's method (equation 26).

    w = 9000 / (2 Ms Z sqrt(1 + (6.4 / Z)²)), with Z = 0.9 He (M2 / Ms)^(1/3). The paper omits the square.
    """
    depth_in = np.multiply(equivalent_mm, 0.9 / MM_PER_IN) * np.cbrt(np.divide(granular_mpa, subgrade_mpa))
    return np.divide(4500 * MM_PER_IN * MPA_PER_PSI, subgrade_mpa) / np.sqrt(depth_in * depth_in + 6.4**2)


def opac_traffic_loss(deflection_mm: ArrayLike, esals: ArrayLike) -> Floats:
    """Riding comfort lost to traffic (equation 24): 2.445 Ψ + 8.805 Ψ³, with Ψ = 1000 w⁶ N."""
    square = np.square(np.divide(deflection_mm, MM_PER_IN))
    psi = 1000 * square * square * square * esals
    return (psi * psi * 8.805 + 2.445) * psi


def opac_environmental_loss(
    deflection_mm: ArrayLike, age: ArrayLike, initial: ArrayLike = 10.0, b: float = 60.0, alpha: ArrayLike = 0.06
) -> Floats:
    """Riding comfort lost to climate after `age` years (equation 25): P0 (1 - 1 / (1 + B w)) (1 - exp(-α Y)).

    B and α are for southern Ontario. The paper prints α = 0.006, which does not reproduce its tables.
    """
    reach = np.multiply(initial, 1 - 1 / (1 + np.multiply(deflection_mm, b / MM_PER_IN)))
    return (np.exp(np.multiply(np.negative(alpha), age)) - 1) * -reach


@dataclass(frozen=True)
class Opac:
    """OPAC as a design model. `weathering` is an uncertain factor on α.

    OPAC's climate loss levels off, so a quiet street would never wear out. Past the model's 20-year design period
    it therefore also loses `ageing` × (age - 20)² points.
    """

    variation: Mapping[str, float] = field(
        default_factory=lambda: {
            "asphalt_mm": 0.07,
            "base_mm": 0.10,
            "subbase_mm": 0.10,
            "subgrade_mpa": 0.12,
            "traffic": 0.10,
            "weathering": 0.30,
        }
    )
    ageing: float = 0.04

    def condition(self, inputs: Mapping[str, Floats], esals: Floats, age: Floats) -> Floats:
        """See `DesignModel.condition`."""
        layers = (inputs[name] for name in ("asphalt_mm", "base_mm", "subbase_mm", "concrete_mm"))
        deflection = opac_deflection(opac_equivalent_thickness(*layers), inputs["subgrade_mpa"])
        alpha = 0.06 * inputs.get("weathering", 1.0)
        loss = opac_traffic_loss(deflection, esals)
        loss += opac_environmental_loss(deflection, age, inputs["initial"] / 10, alpha=alpha)
        return -10 * loss + (inputs["initial"] - self.ageing * np.maximum(age - _DESIGN_YEARS, 0) ** 2)
