"""Thicknesses for every overlay and reconstruction in a programme.

Jobs of one kind on one class of road share a case, and new roads among them share the base and subbase of the
cheapest design for their median job. Each job's top layer is then sized for its own traffic, soil and structure.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pms.arrays import Bools, Floats, Ints
from pms.design.problem import DesignProblem, least_asphalt_mm, total_esals
from pms.design.remaining import milled_mm, remaining_mm
from pms.design.search import Search
from pms.design.sections import GUESSES, section_case
from pms.errors import InputError
from pms.markov.parallel import map_chunks
from pms.progress import Progress, silent

__all__ = ["size_jobs", "work_of"]

_KIND = ["work", "pavement", "slab", "functional_class", *GUESSES]
_STRUCTURE = ["asphalt_mm", "concrete_mm", "base_mm", "subbase_mm"]
_POINTS = 32
_CHUNK = 128
_TRAFFIC_STEP = 1.02
_STEPS_BEFORE_TRYING_THICKEST = 3
_CONFIRMING_SAMPLES = 1500


def work_of(name: str, category: str, renews: bool) -> str | None:
    """`new` for a reconstruction, `overlay` for any other renewal or overlay, and None for surface work."""
    words = f"{category} {name}".lower()
    reuses_old_layers = "reclam" in words or "recycl" in words
    if ("reconstruct" in words or "rebuild" in words) and not reuses_old_layers:
        return "new"
    return "overlay" if renews or "overlay" in words else None


def size_jobs(
    sites: pd.DataFrame, values: Mapping[str, Any], *, confirm: int = 20, progress: Progress = silent
) -> pd.DataFrame:
    """A design for each row of `section_sites`, given in order of year, with the standards in `values`.

    A section's later jobs build on its earlier ones. About `confirm` designs, spread over the rows, are simulated
    again with fresh random samples.
    """
    if values.get("goal", "cheapest") != "cheapest":
        raise InputError('A plan is sized for its cheapest designs. Set goal = "cheapest", or remove it.')
    sites = sites.astype(dict.fromkeys(_STRUCTURE, float))
    sites["audit"] = sites.index.isin(sites.index[np.linspace(0, len(sites) - 1, min(confirm, len(sites))).astype(int)])
    turn = sites.groupby("section_id").cumcount()
    following = pd.Series(sites.index, sites.index).groupby(sites.section_id).shift(-1).dropna().astype(int)
    results, done = [], 0
    for number in range(turn.max() + 1):
        now = sites[turn == number].assign(slab=lambda table: (table.concrete_mm > 0) & (table.work == "overlay"))
        for _, jobs in now.groupby(_KIND):

            def report(stage: str, share: float, before: int = done, count: int = len(jobs)) -> None:
                progress(stage, (before + share * count) / len(sites))

            results.append(sized := _size_kind(jobs, values, report))
            later = following[following.index.intersection(jobs.index)]
            sites.loc[later, _STRUCTURE] = _built(jobs, sized).loc[later.index].to_numpy()
            done += len(jobs)
    return pd.concat(results).loc[sites.index]


def _size_kind(jobs: pd.DataFrame, values: Mapping[str, Any], progress: Progress) -> pd.DataFrame:
    median_job = dict(jobs.iloc[0]) | dict(jobs.select_dtypes(float).median())
    problem = DesignProblem(section_case(median_job, values))
    milled = milled_mm(jobs.asphalt_mm, jobs.grade, problem.case.existing.mill_mm) * problem.overlay
    foundation = _foundation(problem)
    means = _means(problem, jobs, milled).drop(columns=list(values.get("climate", ())), errors="ignore")
    means = means.assign(**foundation)
    distinct, which = np.unique(means.to_numpy(), axis=0, return_inverse=True)
    chunks = [pd.DataFrame(distinct[at : at + _CHUNK], columns=means.columns) for at in range(0, len(distinct), _CHUNK)]
    found = np.vstack(map_chunks(lambda chunk: _thinnest(problem, chunk), chunks, progress, "Sizing the jobs"))
    top, reliability = found[which.ravel(), 0], found[which.ravel(), 1:]

    layers = {problem.top: top, **foundation}
    sized = pd.DataFrame(0.0, jobs.index, ["overlay_mm", *_STRUCTURE]).assign(**layers)
    sized = sized.assign(
        milled_mm=milled,
        esals=means.esals,
        remaining_mm=means.get("remaining_mm", 0.0),
        target=problem.reliability,
        reliability=problem.achieved(reliability),
        reached=(reliability >= problem.targets).all(axis=1),
        confirmed_reliability=np.nan,
        cost_per_m2=problem.cost(layers, milled),
    )
    if audited := means.assign(**layers)[jobs.audit].to_dict("records"):
        confirmed = map_chunks(lambda job: problem.confirm(job, _CONFIRMING_SAMPLES)[0], audited)
        sized.loc[jobs.audit, "confirmed_reliability"] = problem.achieved(np.array(confirmed))
    return sized


def _foundation(problem: DesignProblem) -> dict[str, float]:
    """The new layers under the top one."""
    under = {name: mm for name, mm in problem.steps().items() if name != problem.top}
    if all(len(mm) == 1 for mm in under.values()):
        return {name: mm[0] for name, mm in under.items()}
    search = Search(problem)
    best = search.best(lambda r: np.where((r >= problem.targets).all(axis=1), search.cost, np.inf), thorough=False)
    return search.candidates.iloc[-1 if best is None else best][list(under)].to_dict()


def _means(problem: DesignProblem, jobs: pd.DataFrame, milled: Floats) -> pd.DataFrame:
    """Each job's own inputs, rounded to the safe side so that near twins are sized once."""
    esals = total_esals(jobs.esals_per_year, jobs.growth_percent, problem.site["years"])
    rounded_up = _TRAFFIC_STEP ** np.ceil(np.log(esals) / np.log(_TRAFFIC_STEP))
    means = pd.DataFrame({"esals": np.ceil(rounded_up), "subgrade_mpa": jobs.subgrade_mpa // 0.5 * 0.5})
    if problem.overlay:
        means["remaining_mm"] = np.floor(remaining_mm(jobs.asphalt_mm - milled, jobs.concrete_mm, jobs.grade))
        means[["base_mm", "subbase_mm"]] = np.floor(jobs[["base_mm", "subbase_mm"]])
    return means.join(jobs[["air_c", "freeze_index", "precipitation_mm"]].round())


def _thinnest(problem: DesignProblem, means: pd.DataFrame) -> Floats:
    """By job: the thinnest top layer that meets the targets, or else the thickest; then its reliabilities."""
    options, points = _options(problem), problem.search_points(_POINTS)
    step, last = _first_steps(problem, means, options, points), len(options) - 1
    reliability = np.zeros((len(means), len(problem.targets)))

    def passes(rows: Ints, steps: Ints | int) -> Bools:
        distress = problem.sampled(means.iloc[rows].assign(**{problem.top: options[steps]}), points)
        reliability[rows] = problem.survival(distress).mean(axis=-1).T
        return np.asarray((reliability[rows] >= problem.targets).all(axis=1))

    rows, tries = np.arange(len(means)), 0
    while len(rows := rows[~passes(rows, step[rows]) & (step[rows] < last)]):
        step[rows] += 1
        if (tries := tries + 1) == _STEPS_BEFORE_TRYING_THICKEST:
            step[rows[~passes(rows, last)]] = last
    return np.column_stack([options[step], reliability])


def _options(problem: DesignProblem) -> Floats:
    """The top layer's thicknesses, down to the least that the lightest traffic allows."""
    if problem.top != "asphalt_mm":
        return problem.steps()[problem.top]
    return DesignProblem(problem.case.updated({"esals": 1})).steps()["asphalt_mm"]


def _first_steps(problem: DesignProblem, means: pd.DataFrame, options: Floats, points: Floats) -> Ints:
    """Where to start: nothing thinner passes the serviceability check, which costs little to run."""
    allowed = np.ones((len(options), len(means)), bool)
    if problem.top == "asphalt_mm" and problem.case.layers.asphalt_mm.min is None:
        allowed &= options[:, None] >= least_asphalt_mm(means.esals)
    for check, target in zip(problem.checks, problem.targets, strict=False):
        if check.name == "serviceability":
            used = problem.sampled(dict(means) | {problem.top: options[:, None]}, points, (check,))[0]
            allowed &= ndtr(check.margin(used)).mean(axis=-1) >= max(target, problem.targets[-1])
    return np.where(allowed.any(axis=0), allowed.argmax(axis=0), len(options) - 1)


def _built(jobs: pd.DataFrame, sized: pd.DataFrame) -> pd.DataFrame:
    """The layers after the work."""
    overlaid = jobs[_STRUCTURE].assign(asphalt_mm=jobs.asphalt_mm - sized.milled_mm + sized.overlay_mm)
    return overlaid.where(jobs.work == "overlay", sized[_STRUCTURE], axis=0)
