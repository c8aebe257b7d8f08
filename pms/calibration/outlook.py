"""Assemble a network's deterioration model."""

import numpy as np

from pms.markov.curves import DesignCurves
from pms.markov.ensemble import KNOTS
from pms.markov.forecaster import Forecaster, Outlook, SurveyError
from pms.markov.settings import ModelSettings
from pms.markov.states import States
from pms.network import Network
from pms.pavement.defaults import complete


def build_forecaster(network: Network, start_year: int, settings: ModelSettings | None = None) -> Forecaster:
    """The model from the design prior alone."""
    settings, scale = settings or ModelSettings(), network.scale
    done = complete(network, settings.defaults)
    rated = done.inputs.surveyed.to_numpy()
    score = np.where(rated, scale.score(network.latest.value.fillna(scale.new)), scale.score(scale.at_grade(65)))
    curves = DesignCurves.of(done, network.sections.model, float(scale.score(scale.new)), settings).aged(score)
    one, table = np.ones(len(network)), np.ones((len(network), len(KNOTS)))
    time = network.latest.time.fillna(start_year - 0.5).to_numpy()
    sd = np.where(rated, scale.survey_sd, 18)
    outlook = Outlook(time, score, sd, one, table, table, one, 0 * one, 0 * one, one, 0 * one, 0 * one)
    error = SurveyError(scale.survey_sd**2)
    return Forecaster(network, done.inputs, curves, outlook, States(scale, settings.states), error, done.assumptions)
