"""The example town, and the figures that the web application's pages show."""

from pms.errors import InputError
from pms.project.base import ProjectBase
from pms.resources import packaged

__all__ = ["ViewTasks"]

_EXAMPLE_FILES = ("streets.geojson", "surveys.csv", "works.csv")


class ViewTasks(ProjectBase):
    """Summaries of what is stored."""

    def load_example(self) -> None:
        """Fill an empty project with the synthetic town: its streets, surveys and works."""
        if len(self._store.network()):
            raise InputError("The example can only be loaded into an empty project, and this one has sections.")
        for name in _EXAMPLE_FILES:
            self.import_file(packaged("seed_data") / "town" / name)  # type: ignore[attr-defined]
