"""A family's generated, counted and expert matrices, side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pms.calibration.history import History, recent_renewal, treatment_key
from pms.calibration.homogeneous import COARSE, count_transitions, mean_matrix
from pms.calibration.matrix_beta import MatrixBeta
from pms.calibration.model import Calibration
from pms.calibration.prior import DesignPrior
from pms.errors import InputError
from pms.markov.settings import ModelSettings
from pms.network import Network
from pms.pavement.families import selected

__all__ = ["Comparison", "compare_matrices"]

_YEARS = 20


@dataclass(frozen=True, eq=False)
class Comparison:
    """One-year matrices for a family, on shared states in the network's index."""

    family: str
    sections: int
    matrices: pd.DataFrame
    """By `from_state` and `to_state`: the probability in each matrix; the observed `count`; and the `posterior` mean
    and `posterior_variance` of the generated matrix updated by those counts. Counted rows with no data are blank."""
    curves: pd.DataFrame
    """By `year`: the mean condition from new under each matrix."""


def compare_matrices(
    network: Network, family: str, settings: ModelSettings, model: Calibration, treatment: str | None = None
) -> Comparison:
    """With a `treatment`, only the transitions in the ten years after it are counted."""
    prior, scale = DesignPrior.of(network, settings), network.scale
    rows = selected(family, prior.completed.inputs)
    if not rows.any():
        present = ", ".join(sorted(prior.completed.inputs.family.unique()))
        raise InputError(f"No section belongs to '{family}'. The network's families are {present}.")
    intervals = History.of(network).intervals()
    intervals, factor = intervals[rows[intervals.row]], 1.0
    if treatment is not None:
        renewal, key = recent_renewal(intervals), treatment_key(treatment)
        if not (renewal == key).any():
            seen = ", ".join(sorted(renewal.dropna().unique()))
            raise InputError(
                f"No transitions of '{family}' follow {treatment!r}. Those recorded are: {seen or 'none'}."
            )
        intervals, factor = intervals[renewal == key], model.after_treatment.get(key, 1.0)

    expert, states = settings.experts[family].on_scores(scale) if family in settings.experts else (None, COARSE)
    counts = count_transitions(intervals, states)
    generated = mean_matrix(prior.sections.design[rows], states)
    posterior = MatrixBeta.from_mean(generated, settings.delta, np.tri(len(states))).update(counts)
    totals = counts.sum(axis=1, keepdims=True)
    matrices = {
        "generated": generated,
        "counted": counts / np.where(totals > 0, totals, np.nan),
        "expert": expert,
        "posterior": posterior.mean,
        "calibrated": mean_matrix(factor * model.wear.table(prior.sections)[rows], states),
    }
    shown = {name: matrix for name, matrix in matrices.items() if matrix is not None}

    values = scale.value(states).round(6)
    columns = shown | {"count": counts, "posterior_variance": posterior.variance}
    before, after = (side[::-1] for side in np.nonzero(np.nanmax(list(shown.values()), axis=0) >= 5e-4))
    table = {"from_state": values[before], "to_state": values[after]} | {
        n: m[before, after] for n, m in columns.items()
    }
    start = int(np.abs(states - scale.score(scale.new)).argmin())
    curves = {
        name: _curve(np.where(np.isnan(matrix), np.eye(len(states)), matrix), values, start)
        for name, matrix in shown.items()
    }
    return Comparison(family, int(rows.sum()), pd.DataFrame(table), pd.DataFrame({"year": range(_YEARS + 1)} | curves))


def _curve(matrix: np.ndarray, values: np.ndarray, start: int) -> list[float]:
    return [float(np.linalg.matrix_power(matrix, year)[start] @ values) for year in range(_YEARS + 1)]
