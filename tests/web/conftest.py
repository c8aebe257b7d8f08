import shutil

import pytest

from pms import Project
from tests.web.serving import PLAN, serving, streets


@pytest.fixture(scope="session")
def planned_db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    (folder / "streets.geojson").write_bytes(streets())
    with Project(folder / "pms.db") as project:
        project.import_file(folder / "streets.geojson")
        project.calibrate()
        project.plan(PLAN)
    return folder / "pms.db"


@pytest.fixture
def empty(tmp_path):
    """A client of an empty project."""
    with serving(tmp_path / "pms.db") as client:
        yield client


@pytest.fixture
def planned(planned_db, tmp_path):
    """A client of twelve sections with plan 1."""
    with serving(shutil.copy(planned_db, tmp_path)) as client:
        yield client
