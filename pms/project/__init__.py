"""The public Python API: one method for each thing a user does."""

from pms.project.data import DataTasks
from pms.project.design import DesignTasks
from pms.project.forecasting import ForecastTasks
from pms.project.planning import PlanningTasks
from pms.project.reliability import ReliabilityTasks
from pms.project.views import ViewTasks

__all__ = ["Project"]


class Project(ViewTasks, DesignTasks, ReliabilityTasks, PlanningTasks, ForecastTasks, DataTasks):
    """A road network in a database, given as a SQLite file's path or a database URL."""
