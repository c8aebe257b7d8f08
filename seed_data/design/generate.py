"""Write the synthetic tables of the design examples: `python seed_data/design/generate.py`."""

from pathlib import Path

import numpy as np

from pms.pavement import mechanistic_empirical, shear_rutting, weighted_rutting
from pms.uncertainty import latin_hypercube


def main() -> None:
    """`runs.csv` stands in for an outside program's runs, and `ruts.csv` for ruts measured on test sections."""
    folder = Path(__file__).parent
    layers = {"asphalt_mm": (80, 420), "base_mm": (100, 400), "subbase_mm": (0, 500)}
    runs = latin_hypercube(layers | {"subgrade_mpa": (25, 110), "esals": (5e6, 8e7)}, 80).round().astype(int)
    runs["total_rut_mm"] = np.round(mechanistic_empirical(**runs, age=20, air_c=8).total_rut_mm, 2)
    runs.to_csv(folder / "runs.csv", index=False, lineterminator="\n")

    mixes = {"air_voids_percent": (4, 12), "binder_mass_percent": (4.7, 6.3), "fines_percent": (4.5, 6.5)}
    sites = {"esals": (2e5, 8e6), "asphalt_mm": (100, 300), "base_mm": (150, 300), "air_c": (6, 18)}
    ruts = latin_hypercube(sites | mixes, 60, seed=1).round(dict.fromkeys(sites, 0) | dict.fromkeys(mixes, 1))
    axial = mechanistic_empirical(
        ruts.asphalt_mm, ruts.base_mm, 0, 40, ruts.esals, 10, air_c=ruts.air_c, beta1=1.8
    ).asphalt_rut_mm
    shear = shear_rutting(ruts.esals, *(ruts[name] for name in mixes))
    scatter = np.random.default_rng(1).normal(0, 0.6, len(ruts))
    ruts["asphalt_rut_mm"] = (weighted_rutting(shear, axial, weight=0.5) + scatter).round(1)
    ruts.to_csv(folder / "ruts.csv", index=False, lineterminator="\n", float_format="%.10g")


if __name__ == "__main__":
    main()
