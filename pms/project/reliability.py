"""Reliability studies of one pavement, and of the lives that pavements reach."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from pms.errors import InputError
from pms.project.base import ProjectBase

if TYPE_CHECKING:
    import pandas as pd

    from pms.design.analysis import AgencyComparison, Case, LifeComparison, PavementReliability
    from pms.design.analysis.study import Study
    from pms.markov import Forecaster

__all__ = ["ReliabilityTasks"]

Subject: TypeAlias = str | Path | Mapping[str, Any]
AnyStudy = TypeVar("AnyStudy", bound="Study")

_USUAL_DESIGN_LIFE = 20.0


class ReliabilityTasks(ProjectBase):
    """A `subject` is a stored section's id, a TOML case's path, or the same keys as a mapping.

    Arguments that are not None replace the case's own values. `out` is a folder for `report.html` and the tables.
    """

    def reliability(
        self,
        subject: Subject,
        *,
        model: str | None = None,
        years: int | None = None,
        target: float | None = None,
        samples: int | None = None,
        seed: int | None = None,
        start_year: int | None = None,
        out: str | Path | None = None,
    ) -> "PavementReliability":
        """Reliability by year and failure mode, with every method set beside Monte Carlo.

        A stored section also gets its reliability by the network forecast, from `start_year`.
        """
        from pms.design.analysis import Case, analyse
        from pms.design.analysis.methods import surveyed_reliability

        changes = {"years": years, "target": target, "samples": samples, "seed": seed}
        if _is_case(subject):
            if start_year is not None:
                raise InputError("--start-year is for a stored section. A case counts its years from construction.")
            return _written(analyse(Case.of(subject).changed(model=model, **changes), self._progress), out)
        first = date.today().year + 1 if start_year is None else start_year
        case, notes, forecaster = self._section_case(str(subject), model, first)
        case = case.changed(**changes)
        surveyed = surveyed_reliability(forecaster, first, case.years)
        return _written(analyse(case, self._progress, notes=notes, from_surveys=surveyed), out)

    def compare_agencies(
        self,
        subject: Subject,
        *,
        years: int | None = None,
        samples: int | None = None,
        seed: int | None = None,
        out: str | Path | None = None,
    ) -> "AgencyComparison":
        """An asphalt pavement's reliability under five agencies' transfer functions, in each climate zone."""
        from pms.design.analysis import Case, compare_agencies

        notes: list[str] = []
        if _is_case(subject):
            case = Case.of(subject)
        else:
            case, notes, _ = self._section_case(str(subject), "layered_elastic", date.today().year + 1)
        case = case.changed(years=years, samples=samples, seed=seed)
        return _written(compare_agencies(case, self._progress, notes=notes), out)

    def compare_lives(
        self,
        source: Subject | None = None,
        *,
        design_life: float | str | None = None,
        terminal: float | None = None,
        target: float | None = None,
        designed_at: float | None = None,
        overall_sd: float | None = None,
        out: str | Path | None = None,
    ) -> "LifeComparison":
        """Design life against service life, ending in the reliability level to design for.

        `source` is a table of lives or a TOML case. With none, the lives come from the stored surveys and end at the
        condition `terminal`; `design_life`, in years, may then also be "aashto".
        """
        from pms.design.analysis import lives
        from pms.design.analysis.life_table import lives_from_table
        from pms.importing import read_table

        changes = {"target": target, "designed_at": designed_at, "overall_sd": overall_sd}
        if source is not None and terminal is not None:
            raise InputError("--terminal is for lives read from the stored surveys, so it cannot be used with a file.")
        if source is None:
            records, notes = self._recorded_lives(design_life, terminal)
        elif isinstance(source, Mapping) or Path(source).suffix.lower() == ".toml":
            if design_life is not None:
                raise InputError("--design-life cannot be used with a case, whose groups give their own.")
            return _written(lives.compare_given_lives(lives.LivesCase.of(source).changed(**changes)), out)
        else:
            years = None if design_life is None else _years(design_life)
            records, notes = lives_from_table(read_table(source), Path(source).name, years)
        return _written(lives.compare_recorded_lives(records, lives.LivesCase().changed(**changes), notes), out)

    def _section_case(self, section_id: str, model: str | None, year: int) -> tuple["Case", list[str], "Forecaster"]:
        from pms.design.analysis.case import section_case
        from pms.markov.forecaster import check_horizon
        from pms.pavement.defaults import complete

        check_horizon(year, 1)
        if section_id not in self.network().ids:
            raise InputError(
                f"There is no section {section_id!r} in {self._store.name}. "
                "Give a stored section's id, or a case file whose name ends in .toml."
            )
        forecaster = self._forecaster(year).take([self.network().row_of(section_id)])
        return *section_case(forecaster.inputs.iloc[0], complete(forecaster.network).assumed.iloc[0], model), forecaster

    def _recorded_lives(
        self, design_life: float | str | None, terminal: float | None
    ) -> tuple["pd.DataFrame", list[str]]:
        from pms.design.analysis.history import aashto_design_lives, recorded_lives
        from pms.pavement.defaults import complete

        network = self.network()
        if not len(network):
            raise InputError(f"{self._store.name} holds no sections. Run `pms import`, or give a table of lives.")
        records, notes = recorded_lives(network, terminal)
        records["group"] = complete(network).inputs.family.to_numpy()[records.row]
        if str(design_life).lower() == "aashto":
            forecaster = self._forecaster(date.today().year + 1)  # Its inputs follow the user's own defaults.
            notes += ["Design lives are by AASHTO 1993, from the layers and traffic.", *forecaster.assumptions]
            return records.assign(design=aashto_design_lives(forecaster.inputs)[records.row]), notes
        years = _USUAL_DESIGN_LIFE if design_life is None else _years(design_life)
        return records.assign(design=years), [*notes, f"Every design life is taken as {years:g} years."]


def _is_case(subject: Subject) -> bool:
    return isinstance(subject, Mapping | Path) or str(subject).lower().endswith(".toml")


def _years(design_life: float | str) -> float:
    try:
        if 0 < float(design_life) <= 100:
            return float(design_life)
    except ValueError:
        pass
    raise InputError(f"--design-life takes up to 100 years or, for stored sections, aashto; not {design_life!r}.")


def _written(study: AnyStudy, out: str | Path | None) -> AnyStudy:
    if out is not None:
        from pms.reporting.reliability_report import write_study

        write_study(study, Path(out))
    return study
