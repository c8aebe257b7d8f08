"""Money, condition indices, the network record and settings files."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pms.errors import InputError
from pms.markov import ModelSettings
from pms.network import Network
from pms.scales import BANDS, SCALES, define_scale
from pms.units import format_money, parse_money
from tests import simulate


@pytest.mark.parametrize(
    ("text", "amount"),
    [("60M", 6e7), ("750k", 7.5e5), ("60,000,000", 6e7), ("$1.5 million", 1.5e6), ("€ 2 500 000", 2.5e6), ("0", 0)],
)
def test_money_as_people_write_it(text, amount):
    assert parse_money(text) == amount


@pytest.mark.parametrize("text", ["", "-5M", "1,5M", "750.000", "60MM", "nan", "1e999", float("inf"), -1, True])
def test_doubtful_money_is_refused(text):
    with pytest.raises(InputError):
        parse_money(text)


@given(st.floats(1, 9e11))
def test_money_reads_back_to_three_figures(amount):
    assert parse_money(format_money(amount)) == pytest.approx(amount, rel=0.005)


@given(st.sampled_from(list(SCALES.values())), st.floats(0, 100))
def test_scores_and_values_are_inverses(scale, score):
    assert scale.score(scale.value(score)) == pytest.approx(score, abs=1e-9)


@pytest.mark.parametrize(
    ("index", "values"),
    # The ends of the fair band: ASTM's PCI, the PASER manual, and 23 CFR 490.313.
    [("pci", [71, 70, 56, 55]), ("paser", [8, 7, 5, 4]), ("iri_in_mi", [94, 95, 170, 171]), ("psi", [4, 3.9, 2.1, 2])],
)
def test_band_edges(index, values):
    assert np.array(BANDS)[SCALES[index].band(values)].tolist() == ["good", "fair", "fair", "poor"]


def test_an_own_index_must_run_in_order():
    assert define_scale("damage", 20, 0).score([20, 5, 0]).tolist() == [0, 75, 100]
    with pytest.raises(InputError, match="from worse to better"):
        define_scale("rating", 0, 10, failed=8)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_as_editors_save_them(encoding):
    content = "# Écrit à la main\r\ndelta\xa0= 0.3\r\n[defaults.'Local Asphalt']\r\naadt = 300".encode(encoding)
    settings = ModelSettings.from_toml(content)
    assert (settings.delta, settings.defaults["asphalt local"].aadt) == (0.3, 300)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"delat = 1", "did you mean delta"),
        (b"delta = 0,3", "line 1"),
        (b"delta = nan", "delta"),
        (b"[defaults.motorway]", "motorway"),
        (b"\n# \xe9", "line 2: the text is not UTF-8"),
    ],
)
def test_bad_settings_name_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=f"(?s)mine.toml.*{cause}"):
        ModelSettings.from_toml(content, "mine.toml")


@given(st.lists(st.integers(0, 11), unique=True))
def test_taking_sections_equals_building_them_afresh(rows):
    whole = simulate.history(12, renew_below=60)[0]
    surveys, works = (table[table.row.isin(rows)] for table in (whole.surveys, whole.works))
    taken, built = whole.take(rows), Network.build(whole.sections.iloc[rows], surveys, works=works)
    assert all(getattr(taken, kind).equals(getattr(built, kind)) for kind in ("sections", "surveys", "works"))


def test_the_command_line_loads_nothing_heavy():
    code = "import sys, pms.cli; print(*{'numpy', 'pandas', 'pydantic', 'sqlalchemy', 'fastapi'} & set(sys.modules))"
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
