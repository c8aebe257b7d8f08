"""States, transition matrices and condition vectors."""

from pms.markov.ensemble import Ensemble
from pms.markov.forecaster import Forecaster, TreatmentEffect
from pms.markov.matrices import propagate, section_matrices, transition_matrix
from pms.markov.parallel import map_chunks
from pms.markov.settings import ModelSettings
from pms.markov.states import States, vectors

__all__ = [
    "Ensemble",
    "Forecaster",
    "ModelSettings",
    "States",
    "TreatmentEffect",
    "map_chunks",
    "propagate",
    "section_matrices",
    "transition_matrix",
    "vectors",
]
