"""How a network's deterioration is modelled."""

from typing import Literal

from pydantic import Field

from pms.pavement.defaults import Defaults
from pms.pavement.families import Selector
from pms.settings import Settings

__all__ = ["ModelSettings"]


class ModelSettings(Settings):
    """The keys of a settings file. Tables are keyed by family: `all`, a surface, a class, or one of each."""

    seed: int = Field(0, ge=0, lt=2**31)
    samples: Literal[128, 256, 512, 1024, 2048, 4096, 8192] = 1024
    """Monte Carlo samples of each section's design inputs."""
    states: int = Field(101, ge=11, le=401)
    """How many condition states span the index."""
    delta: float = Field(0.15, ge=1e-4, le=10)
    """The coefficient of variation of the prior's transition probabilities. Smaller trusts the design model more."""
    defaults: dict[Selector, Defaults] = Field(default_factory=dict)
    models: dict[Selector, str] = Field(default_factory=dict)
    """A design model's name. A section's own `model` column comes first."""
    matrices: dict[Selector, Literal["calibrated", "generated", "counted", "expert"]] = Field(default_factory=dict)
    """Where a family's transition matrices come from."""
