"""Synthetic networks of any size, in which no two sections have the same inputs."""

import numpy as np
import pandas as pd

from pms.network import Network

SURVEY_YEAR = 2025

_CLASSES = pd.DataFrame(
    {
        "share": [0.03, 0.15, 0.22, 0.60],
        "aadt": [30_000, 14_000, 4_000, 600],
        "truck_percent": [14, 6, 4, 3],
        "asphalt_mm": [220, 150, 100, 70],
        "concrete_mm": [280, 220, 180, 145],
        "subbase_mm": [200, 150, 110, 20],
        "width_m": [14.4, 13.0, 10.0, 8.0],
    },
    index=["interstate", "arterial", "collector", "local"],
)
_CONCRETE_SHARE = 0.1
_BUDGET_PER_M2 = 1.6


def street_file(count: int, seed: int = 0) -> pd.DataFrame:
    """An agency's table: one row a section, with its structure, its traffic and one PCI."""
    random = np.random.default_rng(seed)
    typical = _CLASSES.iloc[random.choice(len(_CLASSES), count, p=_CLASSES.share)]
    concrete = random.random(count) < _CONCRETE_SHARE

    def around(centre: object, log_sd: float) -> np.ndarray:
        return (np.asarray(centre) * random.lognormal(0, log_sd, count)).round(2)

    return pd.DataFrame(
        {
            "section_id": [f"S{number:07d}" for number in range(count)],
            "length_m": around(160, 0.5),
            "width_m": around(typical.width_m, 0.1),
            "surface": np.where(concrete, "concrete", "asphalt"),
            "functional_class": typical.index,
            "district": [f"District {number}" for number in random.integers(1, 9, count)],
            "asphalt_mm": around(typical.asphalt_mm, 0.12) * ~concrete,
            "concrete_mm": around(typical.concrete_mm, 0.06) * concrete,
            "base_mm": around(160, 0.15),
            "subbase_mm": around(typical.subbase_mm, 0.15) * ~concrete,
            "subgrade_mpa": around(42, 0.15),
            "aadt": around(typical.aadt, 0.4).round(),
            "truck_percent": around(typical.truck_percent, 0.2),
            "growth_percent": random.uniform(0, 3, count).round(2),
            "year": SURVEY_YEAR,
            "pci": (100 * random.beta(4, 1.7, count)).round(1),
        }
    )


def network(count: int, seed: int = 0) -> Network:
    """The same sections, as if imported."""
    table = street_file(count, seed)
    surveys = pd.DataFrame({"section_id": table.section_id, "time": SURVEY_YEAR + 0.5, "value": table.pci})
    return Network.build(table, surveys)


def yearly_budget(area_m2: float) -> float:
    """Less than a network of that area needs, so that the budget binds in every year."""
    return round(_BUDGET_PER_M2 * area_m2, -3)
