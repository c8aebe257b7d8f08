"""Fixtures for tests that store data: an empty database of each kind, and a quick way to import text."""

import os
import secrets
import textwrap

import pytest
from sqlalchemy import create_engine, make_url

from pms import InputError, Project


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, tmp_path):
    """What `--db` takes, for a database that holds nothing."""
    if request.param == "sqlite":
        yield str(tmp_path / "pms.db")
        return
    if not os.environ.get("PMS_TEST_POSTGRES"):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no PostgreSQL server: set PMS_TEST_POSTGRES to its URL, as .ci/postgres does")
    url, schema = make_url(os.environ["PMS_TEST_POSTGRES"]), f"test_{secrets.token_hex(6)}"
    server = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE SCHEMA {schema}")
        yield url.update_query_dict({"options": f"-csearch_path={schema}"}).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP SCHEMA {schema} CASCADE")
    server.dispose()


class Agency:
    """A project, and a folder for the files that it imports."""

    def __init__(self, project, folder):
        self.project, self.folder = project, folder

    def file(self, content, name="file.csv"):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return path

    def load(self, content, name="file.csv", **options):
        path = content if isinstance(content, os.PathLike) else self.file(content, name)
        return self.project.import_file(path, **options)

    def refusal(self, content, name="file.csv", **options):
        """The message of an import that must fail and change nothing."""
        before = self.project.imports()
        with pytest.raises(InputError) as caught:
            self.load(content, name, **options)
        assert self.project.imports() == before
        return str(caught.value)

    def column(self, name):
        """A column of the sections by id, with None for not known."""
        sections = self.project.network().sections.set_index("section_id")[name]
        return sections.astype(object).where(sections.notna(), None).to_dict()

    def ratings(self):
        """The network's ratings by id and year."""
        surveys = self.project.network().surveys.dropna(subset="value")
        return {(row.section_id, int(row.time)): row.value for row in surveys.itertuples()}

    def exported(self, kind, **options):
        self.project.export(kind, self.folder / "exported.csv", **options)
        return (self.folder / "exported.csv").read_text(encoding="utf-8")


@pytest.fixture
def agency(tmp_path, monkeypatch):
    """For tests of reading, in which the kind of database plays no part."""
    monkeypatch.chdir(tmp_path)
    with Project(":memory:") as project:
        yield Agency(project, tmp_path)


@pytest.fixture
def stored(db, tmp_path, monkeypatch):
    """The same, on each kind of database."""
    monkeypatch.chdir(tmp_path)
    with Project(db) as project:
        yield Agency(project, tmp_path)
