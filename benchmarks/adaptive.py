"""Model runs that adaptive sampling saves, the accuracy of the surrogates, and the time of one design.

Run with `python -m benchmarks.adaptive`. The counts do not depend on the machine.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pms.arrays import Floats
from pms.design import DesignCase, design_thickness
from pms.design.factors import with_model_error
from pms.design.problem import DesignProblem
from pms.design.studies import design_ranges
from pms.reporting.design_report import design_report
from pms.resources import packaged
from pms.uncertainty import Surrogate, adaptive_surrogate, egra, fit_surrogate, latin_hypercube
from pms.uncertainty.variance import sobol_sample

SEEDS = (0, 1, 2)
DISTRESSES = ("serviceability", "bottom_up_percent", "rutting_damage", "total_rut_mm", "iri_m_km")
MOST_FIXED_RUNS = 400
TARGET_SECONDS = 10


def example(name: str) -> DesignCase:
    """One of the shipped cases."""
    return DesignCase.of(packaged("seed_data") / "design" / f"{name}.toml")


def fixed_runs(first: int, accurate_enough: Callable[[int], bool]) -> int:
    """The smallest fixed design that is as accurate, trying sizes that grow by a quarter from 60 % of `first`."""
    count = int(0.6 * first)
    while count < MOST_FIXED_RUNS and not accurate_enough(count):
        count = min(round(1.25 * count), MOST_FIXED_RUNS)
    return count


def whole_range(problem: DesignProblem, distress: str, seed: int) -> dict[str, Any]:
    """Exploring against Latin hypercubes, by the error on 2,000 unseen points."""
    ranges, checks = design_ranges(problem), (problem.check(distress),)

    def model(**x: Any) -> Floats:
        return problem.distress(x, checks)[0]

    def error(surrogate: Surrogate) -> float:
        return float(np.mean((surrogate.predict(unseen, warn=False)[0] - truth) ** 2) / truth.var())

    def accurate_enough(count: int) -> bool:
        runs = latin_hypercube(ranges, count, seed=seed)
        return error(fit_surrogate(runs, model(**runs))) <= error(grown.surrogate)

    unseen = latin_hypercube(ranges, 2000, seed=99)
    truth, grown = model(**unseen), adaptive_surrogate(model, ranges, tolerance=0.05, seed=seed)
    mean, sd = grown.surrogate.predict(unseen, warn=False)
    counts = {"adaptive": grown.runs, "fixed": fixed_runs(grown.runs, accurate_enough)}
    return {
        "task": distress,
        **counts,
        "r2": 1 - error(grown.surrogate),
        "covered": np.mean(abs(mean - truth) <= 1.96 * sd),
    }


def near_the_limit(case: DesignCase, distress: str, seed: int) -> dict[str, Any]:
    """EGRA against Latin hypercubes, by the unseen samples put on the wrong side of the limit state."""
    check, variables, response = with_model_error(design_thickness(case, curve=False), distress)

    def limit_state(**x: Any) -> Floats:
        return check.on_error_scale(check.limit) - response(**{name: np.asarray(value) for name, value in x.items()})

    def misjudged(surrogate: Surrogate) -> int:
        return int(((surrogate.median(unseen) < 0) != fails).sum())

    def accurate_enough(count: int) -> bool:
        normal = latin_hypercube(dict.fromkeys(variables, (ndtri(0.001), ndtri(0.999))), count, seed=seed)
        runs = pd.DataFrame({name: law.from_normal(normal[name]) for name, law in variables.items()})
        return misjudged(fit_surrogate(runs, limit_state(**runs))) <= misjudged(grown.surrogate)

    unseen = sobol_sample(variables, 2**14, seed=99)
    fails, grown = limit_state(**unseen) < 0, egra(limit_state, variables, seed=seed)
    return {"task": f"EGRA, {distress}", "adaptive": grown.runs, "fixed": fixed_runs(grown.runs, accurate_enough)}


def time_designs() -> None:
    """Each example with its cost curve and report, after a first run that compiles the elastic solver."""
    design_thickness(example("overlay"), curve=False)
    for name in ("street", "interstate", "overlay", "concrete"):
        start = time.perf_counter()
        design_report(design_thickness(example(name)))
        print(f"Design of the {name} example: {time.perf_counter() - start:.1f} s (target {TARGET_SECONDS} s)")


def main() -> None:
    """Print the times, then the medians over three seeds on the interstate example."""
    time_designs()
    case = example("interstate")
    rows = [whole_range(DesignProblem(case), distress, seed) for distress in DISTRESSES for seed in SEEDS]
    rows += [near_the_limit(case, distress, seed) for distress in DISTRESSES[:2] for seed in SEEDS]
    table = pd.DataFrame(rows).assign(ratio=lambda runs: runs.adaptive / runs.fixed)
    print(table.groupby("task", sort=False).median().round(3).to_string(na_rep="-"))
    low, middle, high = table.ratio.quantile([0, 0.5, 1])
    print(f"Adaptive over fixed runs: median {middle:.2f}, from {low:.2f} to {high:.2f}.")
    print(f"Inside the 95% band: mean {table.covered.mean():.1%}, lowest {table.covered.min():.1%}.")
    print(f"A fixed design is tried up to {MOST_FIXED_RUNS} runs, so a ratio with that count is an upper bound.")


if __name__ == "__main__":
    main()
