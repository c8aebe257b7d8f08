"""`pms reliability`, as a user runs it."""

import pandas as pd
import pytest

from pms import Project
from pms.resources import packaged
from tests.commands import pms

EXAMPLES = packaged("seed_data") / "reliability"
SECTIONS = """section_id,length_m,surface,asphalt_mm,concrete_mm,base_mm,subgrade_mpa,aadt,truck_percent,year,pci
thin,100,asphalt,80,,200,40,6000,8,2024,62
thick,100,asphalt,160,,200,40,6000,8,2024,95
slab,100,concrete,,180,100,40,20000,10,2024,80
covered,100,composite,80,180,100,40,20000,10,2024,80
track,100,unpaved,,,200,40,100,5,2024,50
"""


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PMS_DB", raising=False)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    (folder / "roads.csv").write_text(SECTIONS)
    with Project(folder / "roads.db") as project:
        project.import_file(folder / "roads.csv")
    return folder / "roads.db"


def test_a_case_writes_its_report_and_no_database(tmp_path):
    result = pms("reliability", EXAMPLES / "retherford.toml", "--samples", 2000, "--out", "study", "--json").json
    assert pd.read_csv("study/by_year.csv").reliability.iloc[-1] == result["reliability"]
    assert "0.2304" in (tmp_path / "study" / "report.html").read_text(encoding="utf-8")
    assert [path.name for path in tmp_path.iterdir()] == ["study"]


def test_users_text_stays_text(tmp_path):
    case = (
        'name = "<b>x</b>"\nyears = 1\n[limit_states]\n"=1+<i>" = "x"\nYear = "9-x"\n[inputs]\nx = {mean = 1, sd = 1}'
    )
    (tmp_path / "case.toml").write_text(case)
    assert "=1+<i>" in pms("reliability", "case.toml", "--out", "study").out
    html = (tmp_path / "study" / "report.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;x" in html, "<b>x" in html, "+<i>" in html) == (True, False, False)


def test_stored_sections(db):
    def run(section, *options):
        return pms("reliability", section, "--db", db, "--start-year", 2025, "--samples", 1000, "--json", *options).json

    thin, thick = (run(section, "--model", "aashto_flexible") for section in ("thin", "thick"))
    assert thin["reliability"] < thick["reliability"]
    assert thin["from_surveys"][5]["year"] == 2030
    assert thin["from_surveys"][5]["reliability"] < thick["from_surveys"][5]["reliability"]
    assert thin["inputs"][0] == {"input": "asphalt_mm", "distribution": "lognormal", "mean": 80, "sd": 4}
    slab = run("slab")
    assert slab["model"] == "AASHTO 1993, rigid"
    assert slab["reliability"] < run("covered")["reliability"]
    modes = {row["mode"] for row in run("thin", "--years", 1)["by_year"]}
    assert modes == {"serviceability", "bottom_up_percent", "rutting_damage", "any mode"}


def test_agencies_for_a_stored_section(db, tmp_path):
    assert "Belgian" in pms("reliability", "agencies", "thick", "--db", db, "--samples", 1000, "--out", "study").out
    assert len(pd.read_csv(tmp_path / "study" / "by_zone.csv")) == 4 * 5


@pytest.mark.parametrize("name", ["lives.csv", "lives.toml"])
def test_a_higher_target_needs_a_higher_level(name):
    usual = pms("reliability", "lives", EXAMPLES / name, "--out", "study", "--json").json["groups"]
    strict = pms("reliability", "lives", EXAMPLES / name, "--target", 0.99, "--json").json["groups"]
    assert [a["level"] < b["level"] for a, b in zip(usual, strict, strict=True)] == [True] * 3


def test_lives_from_the_example_town():
    with Project("pms.db") as project:
        project.load_example()
        short, long = (project.compare_lives(design_life=years).groups.iloc[-1] for years in (10, 25))
    assert short.level < long.level
    assert "reach their design life" in pms("reliability", "lives", "--design-life", "aashto").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "no section 'nowhere'"),
        (["missing.toml"], "Cannot read missing.toml"),
        (["track"], "unpaved"),
        (["slab", "--model", "hdm4"], "does not describe"),
        (["thin", "--years", 0], "years"),
        (["agencies", "slab"], "does not describe"),
        (["agencies", EXAMPLES / "rigid.toml"], "layered_elastic"),
        (["lives"], "0 have ended"),
        (["lives", "--terminal", 99], "terminal condition"),
        (["lives", EXAMPLES / "lives.csv", "--design-life", "long"], "--design-life"),
    ],
)
def test_refusals(db, words, message):
    assert message in pms("reliability", *words, "--db", db, status=2).err
