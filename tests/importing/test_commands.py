"""The data commands, as typed."""

import io
import sys
from unittest import mock

import pytest

from pms.cli.import_options import run_import
from pms.errors import InputError
from tests.commands import pms

STREETS = "Seg,LEN,W,Surf,Score\nA,1000,10,1,80\nB,3000,10,2,40\n"
FLAGS = ["--map", "section_id=Seg", "--map", "length_m=LEN", "--map", "width_m=W", "--map", "condition=Score"]


def test_import_status_export_undo(agency, db):
    more = ["--index", "pci", "--year", "2020", "--code", "surface:1=asphalt", "--code", "surface:2=concrete"]
    report = pms("import", agency.file(STREETS), *FLAGS, *more, "--db", db).out
    assert "LEN    ->  length_m" in report and "Sections: 2 added." in report
    status = pms("status", "--json", "--db", db).json
    assert [status[key] for key in ("sections", "surveys", "length_km", "index", "mean_condition")] == [
        2,
        2,
        4,
        "pci",
        50,
    ]
    assert "25% good, 0% fair, 75% poor" in pms("status", "--db", db).out
    pms("export", "sections", "--out", "out/sections.csv", "--db", db)
    assert "B,3000,10,concrete" in (agency.folder / "out/sections.csv").read_text()
    assert "sections: 2 removed" in pms("undo", "--db", db).out
    assert "no import to undo" in pms("undo", "--db", db, status=2).err


@pytest.mark.parametrize("words", [["export", "sections", "--out", "a.csv"], ["check"], ["undo"], ["backup"]])
def test_a_mistyped_database_is_named_and_not_made(agency, words):
    assert "typo.db" in pms(*words, "--db", "typo.db", status=2).err
    assert not list(agency.folder.iterdir())


@pytest.mark.parametrize(
    "flags", [["--map", "LEN"], ["--code", "surface=asphalt"], ["--year", "0"], ["--rejects", "file.csv"]]
)
def test_malformed_flags(agency, flags):
    assert "Error: " in pms("import", agency.file("id,length_m\nA,5\n"), *flags, status=2).err


def test_questions_are_asked_in_a_terminal(agency):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    path = agency.file("id,LEN,pci\nA,100,70\n")
    with mock.patch.multiple(sys, stdin=Terminal("\n"), stdout=Terminal()), pytest.raises(InputError):
        run_import(agency.project, [path], {}, ask=True)
    with mock.patch.multiple(sys, stdin=Terminal("99\n3\n2021\n"), stdout=Terminal()):
        run_import(agency.project, [path], {}, ask=True)
        assert "3. ft  (--map length_ft=LEN)" in sys.stdout.getvalue()
    assert (agency.column("length_m"), agency.ratings()) == ({"A": 30.48}, {("A", 2021): 70})


def test_check_names_doubtful_sections(agency):
    streets = """
        id,length_m,width_m,year_built,pci_2020,pci_2021
        fine,100,7,2000,80,78
        tiny,0.5,7,2000,80,78
        wide,100,60,2000,80,78
        healed,100,7,2000,40,90
        paved,100,7,2000,40,90
        fell,100,7,2000,90,40
        copied,100,7,2000,71.23,71.23
        early,100,7,2021,80,78
        unrated,100,7,2000,,
    """
    pms("import", agency.file(streets), agency.file("id,year,treatment\npaved,2021,overlay\n", "works.csv"))
    assert {found["check"]: found["sections"] for found in pms("check", "--json").json["findings"]} == {
        "length": ["tiny"],
        "width": ["wide"],
        "jump": ["healed"],
        "drop": ["fell"],
        "carried": ["copied"],
        "surveyed_before_built": ["early"],
        "unrated": ["unrated"],
    }
