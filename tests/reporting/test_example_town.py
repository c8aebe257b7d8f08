import json
import runpy

import pandas as pd
import pytest

from pms import InputError, Project
from pms.resources import packaged

TOWN = packaged("seed_data") / "town"


def test_the_generator_writes_the_shipped_files(tmp_path):
    runpy.run_path(str(TOWN / "generate.py"))["main"](tmp_path)
    for name in ("streets.geojson", "surveys.csv", "works.csv"):
        assert (tmp_path / name).read_text().splitlines() == (TOWN / name).read_text().splitlines()


def test_the_example_loads_once_and_matches_its_files():
    """The expected mean is worked out here from the files, without the importer."""
    features = json.loads((TOWN / "streets.geojson").read_text())["features"]
    streets = pd.DataFrame([feature["properties"] for feature in features]).set_index("section_id")
    latest = pd.read_csv(TOWN / "surveys.csv").sort_values("date").groupby("section_id").pci.last()
    area = (streets.length_m * streets.width_m)[latest.index]

    with Project(":memory:") as project:
        project.load_example()
        overview = project.overview()
        with pytest.raises(InputError, match="empty project"):
            project.load_example()

    assert overview.sections == len(streets)
    assert overview.mean_condition == pytest.approx(latest @ area / area.sum())
    whole = overview.parts.set_index("grouping").loc["network"]
    assert whole.share_poor == pytest.approx(area[latest < 56].sum() / (streets.length_m * streets.width_m).sum())
    assert overview.coverage.set_index("input").sections["A rating"] == len(latest) < len(streets)
