"""Surveys and works, lined up into spells of undisturbed wear."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pms.calibration.screening import carried_forward, jump_threshold, misread, rating_step
from pms.network import Network

__all__ = [
    "CONSTRUCTION",
    "DETECTED",
    "RENEWAL",
    "UNTREATED",
    "History",
    "recent_renewal",
    "restoration",
    "treatment_key",
]

DETECTED = "detected"
"""The name given to work that shows only as a jump in condition."""

CONSTRUCTION = "construction"
UNTREATED = "no recent work"
_RECENT_YEARS = 10

RENEWAL = 0.25
"""Work that restores at least this share of the way to new begins a new life."""

_RESTORATION = (
    (r"crack|patch|pothole|fog|rejuv|joint|shoulder|strip|mark|routine|sweep", 0.02),
    (r"overlay|recon|rebuil|mill|resurf|reclam|fdr|rehab|replac|repav|recycl|inlay|renew|construct|detected", 0.95),
    (r"seal|slurry|chip|micro|grind|surfac|dress|cape", 0.35),
)


def treatment_key(name: str) -> str:
    """One spelling for `Mill & Overlay` and `mill_and_overlay`."""
    return "_".join(re.findall(r"[^\W_]+", name.lower().replace("&", " and "))) or "work"


def restoration(key: str) -> float:
    """The share of the way to new that a treatment restores, judged by its name, until surveys say better."""
    return next((share for pattern, share in _RESTORATION if re.search(pattern, key)), 0.4)


def recent_renewal(surveys: pd.DataFrame) -> pd.Series:
    """The treatment, if any, whose after-effects each survey falls under."""
    return surveys.renewal.astype(object).where(surveys.time - surveys.renewed < _RECENT_YEARS, UNTREATED)


@dataclass(frozen=True)
class History:
    """A network's usable ratings."""

    surveys: pd.DataFrame
    """By section and time: `row`, `time`, `year`, `score`; `gap`, the years since the section's previous survey; the
    `treatment` in that gap and its `work_time`; `jump`, for a rise past the threshold; `spell`, a number for each run
    without work; and `renewal` and `renewed`, the name and time of the last work that began a new life."""
    later_works: pd.DataFrame
    """Every work after a section's last survey, in order: `row`, `time` and `treatment`."""
    set_aside: pd.DataFrame
    """Ratings that were not used: `row`, `time`, `score` and `reason`."""
    step: float
    threshold: float

    @classmethod
    def of(cls, network: Network, step: float | None = None, threshold: float | None = None) -> "History":
        """Screen the ratings. The rounding `step` and jump `threshold`, in score points, default to the data's own."""
        scale, rated = network.scale, network.surveys[network.surveys.value.notna()]
        surveys = pd.DataFrame({"row": rated.row, "time": rated.time, "score": scale.score(rated.value)})
        surveys = surveys.assign(year=surveys.time.astype(int)).reset_index(drop=True)
        step = rating_step(rated.value.to_numpy(), scale) if step is None else step
        works = _works(network)
        high = float(scale.score(scale.at_grade(85)))

        stale = carried_forward(surveys, step)
        set_aside = [surveys[stale].assign(reason="carried forward unchanged")]
        surveys, _ = _attach(surveys[~stale].reset_index(drop=True), works, high)
        threshold = jump_threshold(surveys, step, scale) if threshold is None else threshold
        wrong = misread(surveys, threshold)
        set_aside.append(surveys[wrong].assign(reason="contradicted by the surveys before and after"))
        surveys, later = _attach(surveys[~wrong].reset_index(drop=True), works, high)
        dropped = pd.concat(set_aside)[["row", "time", "score", "reason"]].sort_values(["row", "time"])
        return cls(_mark_spells(surveys, threshold), later, dropped.reset_index(drop=True), step, threshold)

    def intervals(self) -> pd.DataFrame:
        """Consecutive surveys with no work between: the earlier one's row, with `gap`, `later` and `later_year`."""
        following = self.surveys.shift(-1)
        table = self.surveys.assign(gap=following.gap, later=following.score, later_year=following.year)
        return table[(following.spell == self.surveys.spell) & (table.gap > 0)].astype({"later_year": int})


def _works(network: Network) -> pd.DataFrame:
    built = network.sections.year_built.dropna()
    construction = pd.DataFrame({"row": built.index, "time": built // 1 + 0.5, "treatment": CONSTRUCTION})
    works = pd.concat(
        [network.works[construction.columns], construction.astype({"treatment": object})], ignore_index=True
    )
    keys = {name: treatment_key(name) for name in works.treatment.unique()}
    named = works.treatment.map(keys).astype(object)
    size = named.map({key: restoration(key) for key in keys.values()}).astype(float)
    return pd.DataFrame({"row": works.row, "time": works.time, "treatment": named, "size": size})


def _attach(surveys: pd.DataFrame, works: pd.DataFrame, high: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each survey the main work since the previous one; also return those after the last."""
    row, time, score = (np.append(surveys[name].to_numpy(float), [np.nan] * 2) for name in ("row", "time", "score"))
    # Work known only by its year may lie on either side of that year's survey: take the side where condition rose.
    vague = works.time.to_numpy() % 1 == 0.5
    earliest = np.where(vague, works.time - 0.5, works.time)
    after = np.searchsorted(row[:-2] * 1e4 + time[:-2], works.row.to_numpy() * 1e4 + earliest)
    tied = (row[after] == works.row) & (time[after] // 1 == works.time // 1) & (vague | (time[after] % 1 == 0.5))
    rise_before = np.where(row[after - 1] == row[after], score[after] - score[after - 1], score[after] - high)
    rise_after = np.where(row[after + 1] == row[after], score[after + 1] - score[after], 0)
    after = after + np.asarray(tied & (rise_after > rise_before))

    placed = works.assign(survey=np.where(row[after] == works.row, after, -1 - works.row))
    # Of several works, the latest renewal counts; with none, the largest.
    placed["size"] = placed["size"].clip(upper=RENEWAL)
    greatest = (
        placed.sort_values(["survey", "size", "time", "treatment"])
        .drop_duplicates("survey", keep="last")
        .set_index("survey")
    )
    greatest = greatest.reindex(surveys.index)
    attached = surveys.assign(treatment=greatest.treatment.astype(object), work_time=greatest.time)
    later = placed.loc[placed.survey < 0, ["row", "time", "treatment"]].sort_values(["row", "time", "treatment"])
    return attached, later


def _mark_spells(surveys: pd.DataFrame, threshold: float) -> pd.DataFrame:
    continues = surveys.row.diff() == 0
    gap = surveys.time.diff().where(continues)
    # After many years a road should have worn, so a smaller rise is enough to show work.
    jump = continues & (surveys.score.diff() > threshold * ((10 - gap) / 6).clip(0.3, 1))
    unrecorded = jump & surveys.treatment.isna()
    treatment = surveys.treatment.mask(unrecorded, DETECTED)
    work_time = surveys.work_time.mask(unrecorded, surveys.time - gap / 2).clip(upper=surveys.time)
    size = treatment.map({key: restoration(key) for key in treatment.dropna().unique()}).astype(float)
    renews = jump | (size >= RENEWAL)
    return surveys.assign(
        gap=gap,
        jump=jump,
        treatment=treatment,
        work_time=work_time,
        spell=(~continues | treatment.notna()).cumsum(),
        renewal=treatment.where(renews).groupby(surveys.row).ffill(),
        renewed=work_time.where(renews).groupby(surveys.row).ffill(),
    )
