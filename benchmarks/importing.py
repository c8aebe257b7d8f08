"""A million survey rows into a SQLite file: time, peak memory, and how the time grows.

Run it as `python -m benchmarks.importing`. Times are those of the whole command. The data is synthetic.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measuring import command
from pms import Project
from pms.store import write_table

ROWS = 1_000_000
YEARS = 10
TARGET_SECONDS = 30
TARGET_MB = 1_500
TARGET_GROWTH = 5
"""Four times the rows may take this many times as long."""
_CASES = {
    "By id": ("surveys.csv", "ids.db"),
    "The same file again": ("surveys.csv", "ids.db"),
    "By route and milepost": ("mileposts.csv", "routes.db"),
}


def write_files(folder: Path, rows: int) -> None:
    """Ten yearly surveys of tenth-mile sections: by id with an inventory, and by route and milepost alone."""
    rng, size = np.random.default_rng(1), rows // YEARS
    section, year = np.tile(np.arange(size), YEARS), np.repeat(np.arange(2011, 2011 + YEARS), size)
    ids = np.array([f"S{number:07d}" for number in range(size)], dtype=object)
    days = pd.Series(year * 10_000 + rng.integers(4, 11, rows) * 100 + rng.integers(1, 29, rows))
    measured = {
        "Survey Date": days.map({day: f"{day // 100 % 100}/{day % 100}/{day // 10_000}" for day in days.unique()}),
        "PCI": rng.uniform(10, 100, rows).round(1),
        "IRI (in/mi)": rng.integers(40, 260, rows),
        "Rut Depth (in)": rng.uniform(0, 0.6, rows).round(2),
    }
    places = {"Route": section // 500, "BMP": section % 500 / 10, "EMP": (section % 500 + 1) / 10, "Surface": "AC"}
    write_table(pd.DataFrame({"Segment ID": ids, "Length (mi)": 0.1}), folder / "sections.csv")
    write_table(pd.DataFrame({"Segment ID": ids[section], **measured}), folder / "surveys.csv")
    write_table(pd.DataFrame({**places, **measured}), folder / "mileposts.csv")


def measure(folder: Path, file: str, db: str, rows: int) -> tuple[float, float, float]:
    """An import's seconds, CPU seconds (zero on Windows) and peak megabytes."""
    before = os.times()
    run, after = command(folder, "import", file, "--db", db), os.times()
    with Project(folder / db) as project:
        if (added := project.imports()[-1].summary["surveys"]["added"]) != rows:
            raise SystemExit(f"{file} added {added:,} surveys, not {rows:,}.")
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return run.seconds, cpu, run.peak_mb


def main() -> int:
    """Print a table. Returns 1 if a target is missed."""
    results = {}
    print(f"{'Surveys':<22} {'rows':>10} {'seconds':>8} {'CPU s':>7} {'peak MB':>8}")
    for rows in (ROWS // 4, ROWS):
        with TemporaryDirectory() as name:
            write_files(Path(name), rows)
            command(Path(name), "import", "sections.csv", "--db", "ids.db")
            for case, (file, db) in _CASES.items():
                seconds, cpu, peak = results[case, rows] = measure(Path(name), file, db, rows)
                print(f"{case:<22} {rows:>10,} {seconds:>8.1f} {cpu:>7.1f} {peak:>8,.0f}", flush=True)
    growth = max(results[case, ROWS][0] / results[case, ROWS // 4][0] for case in _CASES)
    print(f"Four times the rows took at most {growth:.1f} times as long (target {TARGET_GROWTH}).")
    print(f"Targets for {ROWS:,} rows: {TARGET_SECONDS} s and {TARGET_MB:,} MB.")
    within = all(seconds <= TARGET_SECONDS and peak <= TARGET_MB for seconds, _, peak in results.values())
    return int(not (within and growth <= TARGET_GROWTH))


if __name__ == "__main__":
    sys.exit(main())
