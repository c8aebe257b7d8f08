"""Reliabilities, layers, inputs and prices in words."""

import math
from collections.abc import Mapping

from pms.units import M2_PER_YD2, MM_PER_IN, format_money

__all__ = ["UNITS", "describe_layers", "in_words", "percent", "period", "short_of_certain", "thickness", "unit_price"]

UNITS = {"metric": (("mm", 1.0), ("m²", 1.0)), "us": (("in", MM_PER_IN), ("yd²", M2_PER_YD2))}
"""For each system, the name and SI size of the unit of thickness and of area."""

_NEAR_CERTAIN = 1e-6
_DISTRESSES = {
    "serviceability": "serviceability",
    "bottom_up_percent": "alligator cracking",
    "rutting_damage": "subgrade rutting",
    "fatigue_damage": "asphalt fatigue",
    "total_rut_mm": "total rutting",
    "asphalt_rut_mm": "asphalt rutting",
    "top_down_m_km": "top-down cracking",
    "iri_m_km": "roughness",
}
_WORDS = {
    **_DISTRESSES,
    **dict.fromkeys(["model_error", "log_life_error", *(f"error_{n}" for n in _DISTRESSES)], "the model's own error"),
    **{f"{layer}_mm": f"{layer} thickness" for layer in ("asphalt", "concrete", "overlay", "base", "subbase")},
    **{f"{layer}_mpa": f"{layer} modulus" for layer in ("asphalt", "concrete", "base", "subbase", "subgrade")},
    "esals": "traffic",
    "esals_per_year": "traffic",
    "growth_percent": "traffic growth",
    "remaining_mm": "the old pavement's worth",
    "air_voids_percent": "air voids",
    "rupture_mpa": "flexural strength",
    "reaction_mpa_m": "slab support",
    "tyre_mpa": "tyre pressure",
    "riding_comfort": "riding comfort",
}


def in_words(name: str, *, capital: bool = False) -> str:
    """What an input or a distress is called in a sentence. A user's own name is left as it is."""
    return _WORDS[name].capitalize() if capital and name in _WORDS else _WORDS.get(name, name)


def percent(share: float) -> str:
    """A probability, with enough decimals that one near certainty does not read as certain."""
    gap = round(min(share, 1 - share), 12) or min(share, 1 - share)
    if not gap > 0:
        return f"{share:.0%}"
    if gap < _NEAR_CERTAIN:
        return "over 99.9999%" if share > 0.5 else "under 0.0001%"
    return f"{share:.{max(1, math.ceil(-math.log10(gap)) - 2)}%}"


def short_of_certain(reliability: float) -> str:
    """`percent` of a reliability that can reach one only by rounding."""
    return percent(min(reliability, 1 - _NEAR_CERTAIN / 2))


def thickness(mm: float, units: str = "metric") -> str:
    """Such as `90 mm` or `3.5 in`."""
    name, size = UNITS[units][0]
    return f"{round(mm / size, 1):g} {name}"


def unit_price(per_m2: float, currency: str, units: str = "metric") -> tuple[str, str]:
    """Such as `$18.40` and `per m²`."""
    name, size = UNITS[units][1]
    symbol = format_money(0, currency).removesuffix("0")
    return f"{symbol}{per_m2 * size:,.2f}", f"per {name}"


def describe_layers(layers: Mapping[str, float], units: str = "metric") -> str:
    """Such as `90 mm of asphalt on 150 mm of base`. Inches are rounded, so the millimetres follow them."""
    names = {name: name.removesuffix("_mm").replace("overlay", "asphalt overlay") for name in layers}
    exact = {name: "" if units == "metric" else f" ({thickness(mm)})" for name, mm in layers.items()}
    return " on ".join(f"{thickness(mm, units)}{exact[name]} of {names[name]}" for name, mm in layers.items() if mm > 0)


def period(years: float) -> str:
    """`1 year` or `7.5 years`."""
    return "1 year" if years == 1 else f"{years:g} years"
