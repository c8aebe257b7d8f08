"""Service lives read from a network's surveys."""

import numpy as np
import pandas as pd

from pms.arrays import Floats
from pms.design.analysis.lives import LONGEST_LIFE
from pms.design.remaining import overlay_as_slab_mm
from pms.errors import InputError
from pms.network import Network
from pms.pavement import flexible_esals, rigid_esals, structural_number, subgrade_reaction_mpa_m

__all__ = ["aashto_design_lives", "recorded_lives"]

_NEARLY_NEW = 85  # The grade that a renewal reaches: see `Scale.at_grade`.
_LONGEST_UNSEEN = 10.0  # Years from construction to a first survey. A longer gap may hide an overlay.
_LONGEST_GAP = 4.0  # Years between the two surveys that date a renewal.


def recorded_lives(network: Network, terminal: float | None = None) -> tuple[pd.DataFrame, list[str]]:
    """Each life that was watched from near its start, as `row, low, high`, with sentences on the rules.

    A life lies between `low` and `high` years, and `high` is infinite for one that had not ended at the last survey.
    """
    scale = network.scale
    terminal = scale.worn if terminal is None else terminal
    new, nearly_new, end = scale.score([scale.new, float(scale.at_grade(_NEARLY_NEW)), terminal])
    if not 0 < end < nearly_new:
        limits = f"{scale.worst:g} and {scale.at_grade(_NEARLY_NEW):.3g}"
        raise InputError(
            f"The terminal condition must lie between {limits} on the {scale.label} scale, not {terminal:g}."
        )
    surveys = network.surveys.loc[network.surveys.value.notna(), ["row", "time"]]
    surveys["score"] = scale.score(network.surveys.value[surveys.index])
    # A bare year stands for its middle, so a survey in the year of construction may come just before it.
    surveys["built"] = network.sections.year_built.to_numpy()[surveys.row] + 0.5
    before = surveys.groupby("row")[["time", "score"]].shift()

    built = (surveys.time > surveys.built) & ~(before.time > surveys.built)
    renewed = (surveys.score >= nearly_new) & (surveys.score - before.score >= (new - scale.score(scale.worn)) / 2)
    opens = built | renewed | before.time.isna()
    surveys["start"] = np.select(
        [
            built & (surveys.time - surveys.built <= _LONGEST_UNSEEN),
            renewed & (surveys.time - before.time <= _LONGEST_GAP),
        ],
        [surveys.built, (surveys.time + before.time) / 2],
        np.nan,
    )
    spell = opens.cumsum()
    spells = surveys[opens].set_index(spell[opens])
    failed_at = surveys.time.where(surveys.score < end).groupby(spell).min()
    sound_until = surveys.time.where(~(surveys.time >= spell.map(failed_at))).groupby(spell).max()
    replaced_by = spells.time.where(renewed[opens].to_numpy()).groupby(spells.row).shift(-1)
    lives = pd.DataFrame(
        {
            "row": spells.row,
            "low": sound_until.fillna(spells.start) - spells.start,
            "high": failed_at.fillna(replaced_by).fillna(np.inf) - spells.start,
        }
    ).dropna()
    lives = lives[lives.high > 0].reset_index(drop=True)
    notes = [
        f"A life starts at construction, if a survey follows within {_LONGEST_UNSEEN:g} years, or where the surveys "
        f"jump to {scale.label} {scale.at_grade(_NEARLY_NEW):.3g} or better. It ends at the first survey worse than "
        f"{terminal:.3g}, or at the next such jump. Lives that have not ended count as lasting at least so long.",
        f"{lives.row.nunique():,} of {len(network):,} sections have a life that was watched from its start.",
    ]
    return lives, notes


def aashto_design_lives(inputs: pd.DataFrame) -> Floats:
    """The years in which each section's traffic reaches what AASHTO 1993 allows at 50 % reliability, with no growth."""
    sn = structural_number(inputs.asphalt_mm, inputs.base_mm, inputs.subbase_mm)
    reaction = subgrade_reaction_mpa_m(inputs.subgrade_mpa.clip(upper=100))
    rigid = rigid_esals(inputs.concrete_mm + overlay_as_slab_mm(inputs.asphalt_mm), reaction)
    allowed = np.where(inputs.concrete_mm > 0, rigid, flexible_esals(sn, inputs.subgrade_mpa))
    return np.minimum(allowed / inputs.esal.to_numpy(), LONGEST_LIFE)
