"""What every group of tasks shares: the database, the network in it, and its deterioration model."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Self

from pms.progress import Progress, silent

if TYPE_CHECKING:
    from pms.markov import Forecaster
    from pms.network import Network

__all__ = ["ProjectBase"]


class ProjectBase:
    """Holds the connection. `progress` hears from every long task."""

    def __init__(self, db: str | Path | None = None, *, progress: Progress = silent) -> None:
        from pms.store import Store

        self._store = Store(db or os.environ.get("PMS_DB") or "pms.db")
        self._progress = progress

    def network(self) -> "Network":
        """The stored sections and their histories."""
        return self._store.network()

    def _forecaster(self, start_year: int) -> "Forecaster":
        from pms.calibration import build_forecaster

        return build_forecaster(self.network(), start_year)

    def close(self) -> None:
        """Release the database."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
