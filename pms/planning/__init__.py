"""Multi-year programmes of work for a network."""

from pms.planning.catalogue import Catalogue, Treatment
from pms.planning.result import Explanation, Plan, Policy
from pms.planning.scenario import Commitment, Exclusion, Grouping, JointProject, Minimum, Scenario, Spending, Target

__all__ = [
    "Catalogue",
    "Commitment",
    "Exclusion",
    "Explanation",
    "Grouping",
    "JointProject",
    "Minimum",
    "Plan",
    "Policy",
    "Scenario",
    "Spending",
    "Target",
    "Treatment",
]
