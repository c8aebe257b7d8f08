"""What each ingredient of the forecast contributes, and how each design model does, on real survey histories.

Every figure is the root mean square error of `pms backtest`. The histories are read from `../shared/data`.
"""

from dataclasses import replace

from benchmarks.measuring import DATA
from pms import Project
from pms.calibration import Calibration, calibrate
from pms.calibration.backtesting import compare_forecasts
from pms.calibration.history import History
from pms.calibration.prior import DesignPrior
from pms.calibration.wear import WearModel, update_levels
from pms.markov import ModelSettings
from pms.network import Network

CUTOFFS = {"minnesota": (2007, 2009), "ltpp": (1999, 2002)}
_YEARS = 5
_MODELS = ("opac", "aashto_flexible", "hdm4", "mechanistic")


def load(name: str) -> Network:
    """One folder of tables."""
    with Project(":memory:") as project:
        project.import_files(sorted((DATA / name).glob("*.csv")))
        return project.network()


def matrix_beta_alone(past: Network, settings: ModelSettings) -> Calibration:
    """The design model's wear after the matrix-beta levels. Ratings are taken as exact, and sections as typical."""
    prior, history, plain = DesignPrior.of(past, settings), History.of(past), Calibration.prior(past.scale)
    wear = update_levels(WearModel(), prior.sections, history.intervals(), plain.noise, settings.delta)
    exact = replace(plain.noise, survey=1e-6, rate_sd=1e-3)
    return replace(plain, noise=exact, wear=wear, transitions=1.0, design_share=0.0, threshold=history.threshold)


def errors(network: Network, cutoff: int, settings: ModelSettings) -> list[float]:
    """With no change, the design prior alone, the matrix-beta update too, and everything."""
    past = network.until(cutoff)
    models = None, matrix_beta_alone(past, settings), calibrate(past, settings).model
    scores = [compare_forecasts(network, cutoff, _YEARS, settings, model).overall for model in models]
    return [scores[0]["no_change_rmse"], *(score["rmse"] for score in scores)]


def main() -> None:
    """Print both tables."""
    if not DATA.is_dir():
        print(f"Skipped, since {DATA} is absent.")
        return

    def row(title: str, cells: list) -> None:
        print(f"{title:<28}", *(f"{cell:>12}" if isinstance(cell, str) else f"{cell:>12.3f}" for cell in cells))

    networks = {name: load(name) for name in CUTOFFS}
    row("", ["no change", "design", "matrix-beta", "everything"])
    for name, cutoffs in CUTOFFS.items():
        for cutoff in cutoffs:
            row(f"{name}, {cutoff}", errors(networks[name], cutoff, ModelSettings()))
    print("Each model, on the surfaces that it is meant for:")
    flexible = networks["ltpp"].take(networks["ltpp"].sections.query("surface != 'concrete'").index)
    for cutoff in CUTOFFS["ltpp"]:
        for model in _MODELS:
            row(f"ltpp, {cutoff}, {model}", errors(flexible, cutoff, ModelSettings(models={"all": model})))
    concrete = networks["ltpp"].take(networks["ltpp"].sections.query("surface == 'concrete'").index)
    for cutoff in CUTOFFS["ltpp"]:
        row(f"ltpp, {cutoff}, aashto_rigid", errors(concrete, cutoff, ModelSettings()))


if __name__ == "__main__":
    main()
