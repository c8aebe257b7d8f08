"""What every group of tasks shares: the database, the network in it, and its deterioration model."""

import os
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pms.errors import InputError
from pms.progress import Progress, silent

if TYPE_CHECKING:
    from pms.markov import Forecaster, ModelSettings
    from pms.network import Network

__all__ = ["ProjectBase", "next_year"]

T = TypeVar("T")


class ProjectBase:
    """Holds the connection. `progress` hears from every long task."""

    def __init__(self, db: str | Path | None = None, *, progress: Progress = silent) -> None:
        from pms.store import Store

        self._store = Store(db or os.environ.get("PMS_DB") or "pms.db")
        self._progress = progress
        self._memory: dict[str, tuple[object, Any]] = {}

    def network(self) -> "Network":
        """The stored sections and their histories."""
        stored = self._remembered("network", self._store.revision(), self._store.network)
        return replace(
            stored, **{kind: getattr(stored, kind).copy() for kind in ("sections", "surveys", "traffic", "works")}
        )

    def settings(self) -> "ModelSettings":
        """How deterioration is modelled. `configure` changes it."""
        from pms.markov import ModelSettings

        return ModelSettings.from_mapping(self._store.get_setting("model") or {}, "The stored settings")

    def close(self) -> None:
        """Release the database."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _populated(self) -> "Network":
        network = self.network()
        if not len(network):
            raise InputError(f"{self._store.name} has no sections yet. Load some with `pms import FILE`.")
        return network

    def _forecaster(self, start_year: int) -> "Forecaster":
        from pms.calibration import Calibration, build_forecaster

        settings, saved = self.settings(), self._store.latest_calibration()

        def build() -> "Forecaster":
            network = self._populated()
            if saved is None or saved.payload["model"]["index"] != network.scale.name:
                return build_forecaster(network, start_year, settings)
            made = build_forecaster(network, start_year, settings, Calibration.from_json(saved.payload["model"]))
            stale = "The data has changed since the calibration was made. Run `pms calibrate` again."
            return replace(made, assumptions=(stale, *made.assumptions)) if saved.outdated else made

        return self._remembered("forecaster", (self._store.revision(), saved and saved.id, settings, start_year), build)

    def _remembered(self, name: str, key: object, make: Callable[[], T]) -> T:
        """The last thing made under a name, unless what it was made from has changed."""
        kept = self._memory.get(name)
        if kept is None or kept[0] != key:
            kept = self._memory[name] = (key, make())
        return kept[1]


def next_year(given: int | None) -> int:
    """The first year of a forecast or plan, where none is given."""
    return date.today().year + 1 if given is None else given
