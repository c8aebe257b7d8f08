"""The design prior of a network: its completed inputs and their design curves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pms.arrays import Floats
from pms.calibration.wear import Sections
from pms.markov.curves import DesignCurves
from pms.markov.settings import ModelSettings
from pms.network import Network
from pms.pavement.defaults import Completed, complete

__all__ = ["DesignPrior"]

_UNRATED_GRADE = 65


@dataclass(frozen=True)
class DesignPrior:
    """What the design models say, before any transition is counted."""

    network: Network
    completed: Completed
    curves: DesignCurves
    score: Floats
    """Each section's last rating, or a middling score where it has none."""

    @classmethod
    def of(cls, network: Network, settings: ModelSettings) -> "DesignPrior":
        """Fill the gaps and place each section at its effective age."""
        scale = network.scale
        completed = complete(network, settings.defaults)
        score = scale.score(network.latest.value.fillna(float(scale.at_grade(_UNRATED_GRADE))))
        new = float(scale.score(scale.new))
        curves = DesignCurves.of(completed, network.sections.model, scale, settings)
        # With no rating, a recorded construction year stands in for the age, and today's traffic is that of the start.
        unrated_but_dated = ~completed.inputs.surveyed & network.sections.year_built.notna()
        return cls(network, completed, curves.aged(np.where(unrated_but_dated, new, score)), score)

    @cached_property
    def sections(self) -> Sections:
        """The mean design wear, with each section's groups and features."""
        return Sections.of(self.network, self.completed, self.curves.mean_wear())
