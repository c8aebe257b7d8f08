"""The example town, and the summaries that the web application shows."""

from typing import TYPE_CHECKING, Literal

from pms.errors import InputError
from pms.project.data import DataTasks
from pms.project.forecasting import ForecastTasks
from pms.project.planning import PlanningTasks
from pms.resources import packaged

if TYPE_CHECKING:
    import pandas as pd

    from pms.planning import Plan
    from pms.reporting.inventory import Overview

__all__ = ["ViewTasks"]

_EXAMPLE_FILES = ("streets.geojson", "surveys.csv", "works.csv")


class ViewTasks(PlanningTasks, ForecastTasks, DataTasks):
    """Summaries of what is stored."""

    def load_example(self) -> None:
        """Fill an empty project with the synthetic town: its streets, surveys and works, as one import."""
        if len(self.network()):
            raise InputError("The example can only be loaded into an empty project, and this one has sections.")
        self.import_files(packaged("seed_data") / "town" / name for name in _EXAMPLE_FILES)

    def units(self) -> str:
        """`metric` or `us`: how reports show lengths and areas. The first file of sections decides."""
        return self._store.get_setting("units") or "metric"

    def set_units(self, units: Literal["metric", "us"]) -> None:
        """Choose the units of reports. Stored data and CSV files stay in SI."""
        if units not in ("metric", "us"):
            raise InputError(f"The units must be 'metric' or 'us', not {units!r}.")
        self._store.put_setting("units", units)

    def currency(self) -> str:
        """The label for money that the newest plan used."""
        saved = self._store.runs("plan")
        return saved[-1].summary["currency"] if saved else "$"

    def overview(self, year: int) -> "Overview":
        """The network as last surveyed, its gaps, and its backlog and value in a year."""
        import pandas as pd

        from pms.reporting.inventory import Overview, condition_by, coverage

        forecaster = self._forecaster(year + 1)
        network = forecaster.network
        groupings = {"network": pd.Series("network", network.sections.index)}
        groupings |= {name: network.sections[name] for name in ("functional_class", "surface", "district")}
        parts = [condition_by(network, groups).assign(grouping=name) for name, groups in groupings.items()]
        times = network.latest.time.dropna()
        return Overview(
            sections=len(network),
            length_m=float(network.sections.length_m.sum()),
            area_m2=float(network.area_m2.sum()),
            mean_condition=float(parts[0].mean_condition[0]),
            survey_years=(int(times.min()), int(times.max())) if len(times) else None,
            parts=pd.concat(parts, ignore_index=True),
            coverage=coverage(network),
            assets=self.asset_summary(year + 1),
            assumptions=forecaster.assumptions,
        )

    def section_table(self, plan: "Plan | None" = None) -> "pd.DataFrame":
        """A row for each section, with its latest rating and, given a plan, its first job."""
        from pms.reporting.inventory import section_table

        return section_table(self.network(), None if plan is None else plan.programme)
