"""Agencies' published files. Expected figures come from their README, or from pandas reading the same file."""

import json

import pandas as pd
import pytest


def assert_exports_read_back(agency, kinds=("sections", "surveys")):
    for kind in kinds:
        assert not agency.load(agency.exported(kind)).stored


def test_san_diego(agency, shared):
    old, new = (
        shared / "data/san-diego" / name
        for name in ("oci_2015_datasd.csv", "pavement_condition_assessment_2023_datasd.csv")
    )
    agency.load(old, year=2015)
    status = agency.project.status()
    assert (status.sections, status.surveys, status.index) == (30_712, 30_712, "pci")
    assert (round(status.length_km / 1.609344), round(status.mean_condition, 2)) == (2907, 71.57)
    agency.load(new, year=2023)
    later = pd.read_csv(new).dropna()
    expected = later.groupby(later.seg_id.str[:-4]).pci.mean()
    expected = expected[expected.index.isin(pd.read_csv(old).seg_id)]
    assert {key[0]: value for key, value in agency.ratings().items() if key[1] == 2023} == pytest.approx(dict(expected))


@pytest.mark.parametrize("folder", ["minnesota", "ltpp"])
def test_histories(agency, shared, folder):
    files = sorted((shared / "data" / folder).glob("*.csv"), reverse=True)
    agency.project.import_files(files)
    network = agency.project.network()
    for path in files:
        assert len(getattr(network, path.stem)) == len(pd.read_csv(path))
    assert network.surveys.value.sum() == pytest.approx(pd.read_csv(path.with_name("surveys.csv")).iloc[:, 2].sum())


def test_ontario(agency, shared):
    files = {year: shared / f"data/ontario/ontario_{year}.csv" for year in (2022, 2023)}
    for year, path in files.items():
        agency.load(path, year=year)
        published, network = pd.read_csv(path), agency.project.network()
        lengths = published.TO_Distance - published.FROM_Distance
        rated = network.surveys[network.surveys.time == year + 0.5]
        ours = network.sections.length_m.to_numpy()[rated.row] / 1000
        # Parallel carriageways that are new in 2023 share one stored section, so a little length is not seen.
        assert ours.sum() == pytest.approx(lengths.sum(), rel=0.003)
        assert rated.value @ ours / ours.sum() == pytest.approx(published.PCI @ lengths / lengths.sum(), abs=0.05)
        assert rated.iri_m_km.min() > 0
    assert not agency.load(files[2023], year=2023).stored
    assert_exports_read_back(agency)


def test_boston(agency, shared):
    path = next((shared / "data/boston").glob("*.geojson"))
    agency.load(path)
    published = pd.DataFrame(feature["properties"] for feature in json.loads(path.read_bytes())["features"])
    status = agency.project.status()
    assert (status.sections, status.rated, status.index, status.survey_years) == (865, 865 - 72, "psi", (2013, 2013))
    assert status.length_km == pytest.approx(published.ASSIGNEDLENGTH.sum() * 1.609344)
    assert agency.project.network().surveys.iri_m_km.mean() * 63.36 == pytest.approx(published.IRI.mean())
    assert_exports_read_back(agency)
