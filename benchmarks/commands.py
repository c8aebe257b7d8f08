"""Whole commands, stage by stage, each in a fresh process and a fresh database.

Name some cases to run those alone. The real networks are read from `../shared/data`, and skipped without it.
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import DATA, Measured, command
from benchmarks.networks import SURVEY_YEAR, street_file, yearly_budget


def show(title: str, run: Measured, target: str) -> None:
    """A result, and the stages that took any time."""
    print(f"{title}: {run} (target: {target})")
    for name, seconds, peak in run.stages:
        if seconds > 0.02 * run.seconds and len(run.stages) > 1:
            print(f"    {name:<34}{seconds:>7.1f} s{peak:>8,.0f} MB")


def gap(folder: Path) -> str:
    """Of the plan just written."""
    return f"gap {json.loads((folder / 'plan' / 'summary.json').read_text(encoding='utf-8'))['gap']:.4%}"


def start(folder: Path) -> None:
    """The first impression."""
    show("pms --help", min((command(folder, "--help") for _ in range(5)), key=lambda run: run.seconds), "0.3 s")
    show("pms demo", command(folder, "demo"), "10 s")


def san_diego(folder: Path) -> None:
    """A city's file, unedited."""
    options = "--year", 2015, "--start-year", 2016, "--years", 10, "--budget", "60M"
    run = command(folder, "run", DATA / "san-diego" / "oci_2015_datasd.csv", *options)
    show(f"San Diego, {gap(folder)}", run, "30 s, 1.5 GB")


def minnesota(folder: Path) -> None:
    """Twelve years of a state's surveys."""
    for name in ("sections", "surveys"):
        command(folder, "import", DATA / "minnesota" / f"{name}.csv")
    show("Calibrating Minnesota", command(folder, "calibrate"), "30 s, 2 GB")


def _synthetic_run(folder: Path, count: int, years: int, target: str) -> float:
    table = street_file(count)
    table.to_csv(folder / "streets.csv", index=False)
    budget = f"{yearly_budget(table.length_m @ table.width_m):.0f}"
    options = "--budget", budget, "--start-year", SURVEY_YEAR + 1, "--years", years, "--db", f"{count}.db"
    run = command(folder, "run", "streets.csv", *options)
    show(f"pms run, {count:,} sections, {years} years, {gap(folder)}", run, target)
    return run.seconds


def ten_years(folder: Path) -> None:
    """A county and a state."""
    small, large = _synthetic_run(folder, 10_000, 10, "none"), _synthetic_run(folder, 100_000, 10, "120 s, 4 GB")
    print(f"Ten times the sections take {large / small:.1f} times as long (target: 11).")


def twenty_years(folder: Path) -> None:
    """A state's long-range plan."""
    _synthetic_run(folder, 100_000, 20, "600 s, 6 GB")


def forecasts(folder: Path) -> None:
    """Twenty years, written to a file."""
    for count, target in ((100_000, "30 s"), (1_000_000, "memory set by the chunk size")):
        street_file(count).to_csv(folder / "streets.csv", index=False)
        command(folder, "import", "streets.csv", "--db", f"{count}.db")
        options = "--start-year", SURVEY_YEAR + 1, "--years", 20, "--out", "forecast.csv", "--db", f"{count}.db"
        show(f"pms forecast, {count:,} sections, 20 years", command(folder, "forecast", *options), target)


CASES = {case.__name__: case for case in (start, san_diego, minnesota, ten_years, twenty_years, forecasts)}


def main(names: list[str] | None = None) -> None:
    """Run the cases, after a demo that fills the compiler's cache."""
    with tempfile.TemporaryDirectory() as scratch:
        command(Path(scratch), "demo")
    for name in names or CASES:
        if CASES[name] in (san_diego, minnesota) and not DATA.is_dir():
            print(f"{name}: skipped, since {DATA} is absent")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            CASES[name](Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
