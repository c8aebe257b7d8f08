"""What an old pavement is still worth under an overlay, by the effective-thickness method of AASHTO (1993)."""

import numpy as np
from numpy.typing import ArrayLike

from pms.arrays import Floats
from pms.units import MM_PER_IN

__all__ = ["milled_mm", "overlay_as_slab_mm", "remaining_mm"]

_GRADES = (0, 25, 55, 70, 100)
# The Guide grades old asphalt from about 0.1 (badly cracked) to 0.4 (sound), against 0.44 when new.
_ASPHALT_WORTH = (0.25, 0.40, 0.65, 0.80, 1.0)
_SLAB_WORTH = (0.60, 0.72, 0.86, 0.93, 1.0)
_MILL_BELOW_GRADE, _MILL_MM = 55, 40.0
_SHORTFALL_IN = np.linspace(0, 40, 401)


def milled_mm(asphalt_mm: ArrayLike, grade: ArrayLike, depth_mm: float | None = None) -> Floats:
    """The asphalt taken off first: `depth_mm`, or else 40 mm of a worn road, and never more than there is."""
    wanted = np.where(np.less(grade, _MILL_BELOW_GRADE), _MILL_MM, 0.0) if depth_mm is None else depth_mm
    return np.minimum(wanted, asphalt_mm)


def remaining_mm(asphalt_mm: ArrayLike, concrete_mm: ArrayLike, grade: ArrayLike) -> Floats:
    """The thickness of new asphalt, or of new slab where there is one, that the old bound layers are worth.

    `grade` runs from 100 (new) to 0, as PCI does. Asphalt on a slab counts at half its thickness.
    """
    grades = np.asarray(grade, dtype=float)
    asphalt = np.multiply(asphalt_mm, np.interp(grades, _GRADES, _ASPHALT_WORTH))
    slab = np.multiply(concrete_mm, np.interp(grades, _GRADES, _SLAB_WORTH))
    return np.where(slab > 0, slab + asphalt / 2, asphalt)


def overlay_as_slab_mm(overlay_mm: ArrayLike) -> Floats:
    """The shortfall in slab thickness `d` that an asphalt overlay makes up.

    It inverts `overlay = A·d`, with `A = 2.2233 + 0.0099·d² - 0.1534·d` in inches (Part III, section 5.6).
    """
    overlay = _SHORTFALL_IN * (2.2233 + 0.0099 * _SHORTFALL_IN**2 - 0.1534 * _SHORTFALL_IN)
    return np.interp(np.asarray(overlay_mm, dtype=float), overlay * MM_PER_IN, _SHORTFALL_IN * MM_PER_IN)
