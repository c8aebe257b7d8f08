"""Reliability studies of a pavement: by year and method, by agency and climate, and design against service life."""

from pms.design.analysis.agencies import AgencyComparison, compare_agencies
from pms.design.analysis.case import ModelCase
from pms.design.analysis.lives import LifeComparison, LivesCase, compare_given_lives
from pms.design.analysis.methods import PavementReliability, analyse

__all__ = [
    "AgencyComparison",
    "LifeComparison",
    "LivesCase",
    "ModelCase",
    "PavementReliability",
    "analyse",
    "compare_agencies",
    "compare_given_lives",
]
