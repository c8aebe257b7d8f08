"""The design of one section: thicknesses for a target reliability, and the studies around them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pms.design.case import DesignCase
    from pms.design.factors import amv_correction, design_factors
    from pms.design.local import LocalCalibration, calibrate_distress
    from pms.design.result import Design, SizedPlan
    from pms.design.studies import distress_shares, emulate_distress, refine_at_limit
    from pms.design.thickness import design_thickness

__all__ = [
    "Design",
    "DesignCase",
    "LocalCalibration",
    "SizedPlan",
    "amv_correction",
    "calibrate_distress",
    "design_factors",
    "design_thickness",
    "distress_shares",
    "emulate_distress",
    "refine_at_limit",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the reliability analyses in this package do not wait for them.
    if name in __all__:
        for module in ("case", "result", "thickness", "factors", "studies", "local"):
            if name in (loaded := import_module(f"{__name__}.{module}")).__all__:
                return getattr(loaded, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
