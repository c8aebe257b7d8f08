"""A million survey rows into a SQLite file: time, peak memory, and how the time grows.

Each import runs in a new process, and its time includes starting Python. The data is synthetic.
"""

import json
import subprocess
import sys
import time
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

ROWS = 1_000_000
YEARS = 10
TARGET_SECONDS = 30
TARGET_MB = 1_500
TARGET_GROWTH = 5
"""Four times the rows may take this many times as long."""
_IMPORT = """
import json, sys, time, pms
with pms.Project(sys.argv[1]) as project:
    surveys = project.import_file(sys.argv[2]).changes.get("surveys")
if sys.platform == "win32":
    import psutil
    peak = psutil.Process().memory_info().peak_wset
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([surveys.added if surveys else 0, time.process_time(), peak / 1e6]))
"""


def write_files(folder: Path, rows: int) -> None:
    """Ten yearly surveys of tenth-mile sections: by id with an inventory, and by route and milepost alone."""
    import numpy as np
    import pandas as pd

    from pms.store import write_table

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


def measure(db: Path, file: Path, expected: int) -> tuple[float, float, float]:
    """An import's seconds, CPU seconds and peak megabytes."""
    start = time.perf_counter()
    output = subprocess.run([sys.executable, "-c", _IMPORT, db, file], stdout=subprocess.PIPE, check=True).stdout
    added, cpu, peak = json.loads(output)
    if added != expected:
        raise RuntimeError(f"{file.name} added {added:,} surveys, not {expected:,}.")
    return time.perf_counter() - start, cpu, peak


def main() -> int:
    """Print a table. Returns 1 if a target is missed."""
    results: dict[tuple[str, int], tuple[float, float, float]] = {}
    for rows in (ROWS // 4, ROWS):
        with TemporaryDirectory() as name:
            folder = Path(name)
            # A child starts with its parent's peak memory, so the files are made in another process.
            writer = get_context("spawn").Process(target=write_files, args=(folder, rows))
            writer.start()
            writer.join()
            measure(folder / "ids.db", folder / "sections.csv", 0)
            results["By id", rows] = measure(folder / "ids.db", folder / "surveys.csv", rows)
            results["The same file again", rows] = measure(folder / "ids.db", folder / "surveys.csv", 0)
            results["By route and milepost", rows] = measure(folder / "routes.db", folder / "mileposts.csv", rows)
    print(f"{'Surveys':<22} {'rows':>10} {'seconds':>8} {'CPU s':>7} {'peak MB':>8}")
    for (case, rows), (seconds, cpu, peak) in sorted(results.items()):
        print(f"{case:<22} {rows:>10,} {seconds:>8.1f} {cpu:>7.1f} {peak:>8,.0f}")
    growth = max(results[case, ROWS][1] / results[case, ROWS // 4][1] for case, _ in results)
    print(f"Four times the rows took at most {growth:.1f} times the CPU time (target {TARGET_GROWTH}).")
    print(f"Targets for {ROWS:,} rows: {TARGET_SECONDS} s and {TARGET_MB:,} MB.")
    within = all(seconds <= TARGET_SECONDS and peak <= TARGET_MB for seconds, _, peak in results.values())
    return int(not (within and growth <= TARGET_GROWTH))


if __name__ == "__main__":
    sys.exit(main())
