"""FORM over 10,000 sections in one batch, against OpenTURNS one section at a time.

The limit state is the AASHTO 1993 flexible equation with five random variables. OpenTURNS gets a symbolic function
with exact derivatives, built once, and the Abdo-Rackwitz solver at its default tolerances.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

from pms.arrays import Floats
from pms.pavement import flexible_esals
from pms.reliability import Lognormal, Normal, form
from pms.units import MPA_PER_PSI

SECTIONS = 10_000
COMPARED = 100
TARGET_RATIO = 100
BETA_TOLERANCE = 1e-4
_FORMULA = (
    "9.36*log10(sn+1) - 0.20 + log10((p0-2.5)/2.7) / (0.40 + 1094/(sn+1)^5.19)"
    f" + 2.32*log10(mpa/{MPA_PER_PSI}) - 8.07 + error - log10(esals)"
)


def sections() -> tuple[Floats, Floats, Floats]:
    """Structural numbers, subgrade moduli and traffic, from badly overloaded to very safe."""
    rng = np.random.default_rng(1)
    sn, mpa = rng.uniform(2.5, 6, SECTIONS), rng.uniform(25, 100, SECTIONS)
    return sn, mpa, flexible_esals(sn, mpa) * 10 ** rng.uniform(-1.5, 0.3, SECTIONS)


def ours(sn: Floats, mpa: Floats, esals: Floats) -> Floats:
    """Every section's index."""

    def margin(sn: Floats, mpa: Floats, p0: Floats, error: Floats, esals: Floats) -> Floats:
        return np.log10(flexible_esals(sn, mpa, psi_loss=p0 - 2.5) / esals) + error

    variables = {
        "sn": Normal(sn, 0.07 * sn),
        "mpa": Lognormal(mpa, 0.2 * mpa),
        "p0": Normal(4.2, 0.15),
        "error": Normal(0, 0.25),
        "esals": Lognormal(esals, 0.4 * esals),
    }
    return form(margin, variables).beta


def theirs(sn: Floats, mpa: Floats, esals: Floats) -> Floats:
    """The same from OpenTURNS."""
    import openturns as ot

    margin, betas = ot.SymbolicFunction(["sn", "mpa", "p0", "error", "esals"], [_FORMULA]), []
    for number, modulus, traffic in zip(sn, mpa, esals, strict=True):
        marginals = [
            ot.Normal(number, 0.07 * number),
            ot.LogNormalMuSigma(modulus, 0.2 * modulus).getDistribution(),
            ot.Normal(4.2, 0.15),
            ot.Normal(0, 0.25),
            ot.LogNormalMuSigma(traffic, 0.4 * traffic).getDistribution(),
        ]
        joint, solver = ot.JointDistribution(marginals), ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        search = ot.FORM(
            solver, ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(joint)), ot.Less(), 0)
        )
        search.run()
        betas.append(search.getResult().getGeneralisedReliabilityIndex())
    return np.array(betas)


def _best_of_three(solve: Callable[..., Floats], inputs: tuple[Floats, ...]) -> tuple[Floats, float]:
    """The indices, and the seconds for each section."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        betas = solve(*inputs)
        seconds.append(time.perf_counter() - start)
    return betas, min(seconds) / len(betas)


def main() -> int:
    """Print both speeds and the largest disagreement. Returns 1 if a target is missed."""
    inputs = sections()
    betas, our_seconds = _best_of_three(ours, inputs)
    reference, their_seconds = _best_of_three(theirs, tuple(column[:COMPARED] for column in inputs))
    ratio, difference = their_seconds / our_seconds, np.abs(betas[:COMPARED] - reference).max()
    print(f"pms:       {1e6 * our_seconds:8.1f} µs a section ({np.isfinite(betas).sum():,} of {SECTIONS:,} converged)")
    print(f"OpenTURNS: {1e6 * their_seconds:8.1f} µs a section ({COMPARED} sections)")
    print(f"{ratio:.0f} times faster (target {TARGET_RATIO}); largest difference in beta {difference:.1e}")
    return int(not (ratio >= TARGET_RATIO and difference < BETA_TOLERANCE and np.isfinite(betas).all()))


if __name__ == "__main__":
    sys.exit(main())
