"""Write the synthetic example town: `python seed_data/town/generate.py [FOLDER]`.

Nothing in it is real. The town lies in the open Atlantic so that nobody takes it for a place, and its pavements wear
by a rule of their own, not by any of the product's models, so calibration has something to learn.
"""

import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

SEED = 5
CENTRE = (-40.0, 40.0)
FIRST_SURVEY, LAST_SURVEY = 2016, 2026
UNRATED_BLOCKS = 6
RECORDED_SHARE = 0.8

# Width (m), lanes, daily traffic, trucks (%), asphalt (mm), base (mm), and the years from new to a PCI of 40.
CLASSES = {
    "arterial": (14.0, 4, 14000, 6, 180, 250, 22),
    "collector": (10.5, 2, 4000, 4, 120, 200, 25),
    "local": (8.0, 2, 500, 2, 75, 150, 30),
}
# The year each district was laid out, and how its ground lengthens a pavement's life.
DISTRICTS = {
    "Old Town": (1962, 1.0),
    "Mill Quarter": (1971, 0.9),
    "Riverside": (1978, 0.8),
    "Crescent Park": (1994, 1.05),
    "North Hills": (2006, 1.1),
}
# The PCI range it suits, its chance in a year, the share of age that it leaves, and its cost per m2.
TREATMENTS = {
    "Slurry or chip seal": (62, 80, 0.035, 0.68, 4.4),
    "Mill and overlay": (28, 55, 0.1, 0.08, 26.0),
    "Reconstruction": (0, 28, 0.13, 0.0, 95.0),
}
CONCRETE_TREATMENTS = {
    "Slab repair and grinding": (35, 65, 0.06, 0.55, 25.0),
    "Concrete reconstruction": (0, 28, 0.10, 0.0, 150.0),
}


@dataclass(frozen=True)
class Street:
    """A centre line in metres, before the town is bent to its valley."""

    name: str
    line: shapely.LineString
    functional_class: str = "local"
    surface: str = "asphalt"


def straight(name: str, start: tuple[float, float], end: tuple[float, float], *kind: str) -> Street:
    return Street(name, shapely.LineString([start, end]), *kind)


def avenues() -> Iterator[Street]:
    """North to south. Three cross the river, and every second one climbs into the hills."""
    names = "First Second Third Fourth Fifth Sixth Seventh Eighth Ninth Tenth Eleventh".split()  # noqa: SIM905
    kinds = {0: ("collector",), 4: ("arterial", "composite"), 10: ("arterial",)}
    for n, name in enumerate(names):
        south = {0: -640, 4: -900, 10: -640}.get(n, 0)
        north = 1560 if n == 4 else 0
        yield straight(
            f"{name} Avenue", (130 * n, south), (130 * n, north or (800 if n % 2 else 1280)), *kinds.get(n, ())
        )


def old_town() -> Iterator[Street]:
    names = ["Quay", "Chapel", "Market", "Guild", "Main", "Library", "School", "Orchard", "Boundary"]
    kinds = {"Quay": ("collector",), "Main": ("arterial",), "Boundary": ("collector",), "Market": ("local", "concrete")}
    for n, name in enumerate(names):
        west, east = {"Main": (-860, 2300), "Quay": (-540, 1300), "Boundary": (-360, 1300)}.get(name, (0, 1300))
        yield straight(f"{name} Street", (west, 100 * n), (east, 100 * n), *kinds.get(name, ()))


def mill_quarter() -> Iterator[Street]:
    yield straight("Foundry Road", (-180, 0), (-180, 800), "collector", "concrete")
    yield straight("Depot Road", (-360, 0), (-360, 800))
    yield straight("Granary Road", (-540, 0), (-540, 600), "local", "concrete")
    yield straight("Weavers Way", (-540, 200), (0, 200))
    yield straight("Kiln Way", (-540, 600), (0, 600))


def crescent_park() -> Iterator[Street]:
    """Half rings about the east end of Main Street, and the roads that fan out across them."""

    def at(radius: float, degrees: float) -> tuple[float, float]:
        return 1300 + radius * math.cos(math.radians(degrees)), 400 + radius * math.sin(math.radians(degrees))

    rings = {"Wren": 200, "Finch": 300, "Heron": 400, "Osprey": 520, "Kestrel": 640, "Plover": 760}
    for name, radius in rings.items():
        south, north = {"Kestrel": (-44, 90), "Plover": (-44, 66), "Osprey": (-66, 90)}.get(name, (-90, 90))
        line = shapely.LineString([at(radius, angle) for angle in range(south, north + 1, 2)])
        yield Street(f"{name} Crescent", line, "collector" if name == "Osprey" else "local")
    for name, angle in {"Aster": -66, "Bluebell": -44, "Clover": -22, "Foxglove": 22, "Iris": 44, "Lupin": 66}.items():
        yield straight(
            f"{name} Walk", at(200 if abs(angle) == 44 else 300, angle), at(520 if angle < -44 else 760, angle)
        )


def north_hills() -> Iterator[Street]:
    for name, y in {"Larch": 960, "Rowan": 1120, "Summit": 1280}.items():
        yield straight(f"{name} Drive", (0, y), (1300, y), "collector" if name == "Summit" else "local")
    courts = ["Alder", "Aspen", "Birch", "Cedar", "Hazel", "Holly", "Juniper", "Linden", "Maple", "Spruce", "Willow"]
    places = [(x, y) for y in (960, 1120, 1280) for x in (130, 390, 650, 910, 1170)]
    for name, (x, y) in zip(courts, places[4:], strict=True):
        bend = [(x + 45 * t**2, y + (150 if y == 1280 else 95) * t) for t in np.linspace(0, 1, 6)]
        yield Street(f"{name} Court", shapely.LineString(bend))


def riverside() -> Iterator[Street]:
    for name, y in {"Towpath": -280, "Ferry": -400, "Meadow": -520, "Southgate": -640}.items():
        west = -260 if y > -500 else -130 if y > -600 else 0
        yield straight(f"{name} Road", (west, y), (1300, y), "collector" if name == "Ferry" else "local")
    lanes = ["Weir", "Reed", "Otter", "Pike", "Sedge", "Lock", "Barge", "Teal", "Marsh", "Brook"]
    for name, x in zip(lanes, (-260, -130, 130, 260, 390, 650, 780, 910, 1040, 1170), strict=True):
        yield straight(f"{name} Lane", (x, -280), (x, {-260: -400, -130: -520}.get(x, -640)))


def blocks(streets: list[Street]) -> Iterator[tuple[Street, str, str, shapely.LineString]]:
    """Each street cut at its junctions, with the names of the streets at either end."""
    for street in streets:
        end = "Town limit" if street.functional_class == "arterial" else "End"
        junctions = {0: end, round(street.line.length): end}
        for other in streets:
            if other is not street and street.line.distance(other.line) < 0.5:
                meeting = shapely.get_point(shapely.shortest_line(street.line, other.line), 0)
                junctions[round(street.line.project(meeting))] = other.name
        for (start, first), (stop, last) in pairwise(sorted(junctions.items())):
            if stop - start > 5:
                yield street, first, last, substring(street.line, start, stop)


def district_of(line: shapely.LineString) -> str:
    x, y = line.centroid.coords[0]
    tests = {
        "Riverside": y < -200 and x < 1305,
        "Crescent Park": x > 1305,
        "North Hills": y > 805,
        "Mill Quarter": x < -5,
    }
    return next((name for name, inside in tests.items() if inside), "Old Town")


def bend(line: shapely.LineString) -> shapely.LineString:
    """Curve the plan to follow a valley, most of all away from the old grid."""
    x, y = shapely.get_coordinates(line.segmentize(45)).T
    rural = np.clip((np.abs(y - 400) - 400) / 500, 0, 1)
    east = x + 45 * np.sin(y / 380) + 55 * rural * np.sin(y / 170 + x / 600) - 0.10 * y
    north = y + 50 * np.sin(x / 480) + 55 * rural * np.sin(x / 210) + 0.10 * x
    return shapely.LineString(np.column_stack([east, north]))


def in_degrees(line: shapely.LineString) -> list[list[float]]:
    metres_per_degree = np.array([85_394, 111_035])  # at 40 degrees north
    return (shapely.get_coordinates(line.simplify(0.4)) / metres_per_degree + CENTRE).round(6).tolist()


def inventory(rng: np.random.Generator) -> list[dict[str, Any]]:
    """The blocks as GeoJSON features. Busy roads have counts, and they and the newest district have layers."""
    streets = [*avenues(), *old_town(), *mill_quarter(), *crescent_park(), *north_hills(), *riverside()]
    features = []
    for number, (street, first, last, line) in enumerate(blocks(streets), start=1):
        width, lanes, aadt, trucks, asphalt, base, _ = CLASSES[street.functional_class]
        district, curved = district_of(line), bend(line)
        counted = street.functional_class != "local"
        cored = street.surface == "asphalt" and (counted or district == "North Hills")
        properties = {
            "section_id": f"T{number:04d}",
            "name": street.name,
            "from": first,
            "to": last,
            "district": district,
            "functional_class": street.functional_class,
            "surface": street.surface,
            "length_m": round(curved.length, 1),
            "width_m": width,
            "lanes": lanes,
            "year_built": DISTRICTS[district][0] if district in ("North Hills", "Crescent Park") else None,
            "aadt": int(round(aadt * rng.lognormal(0, 0.15), -1)) if counted else None,
            "truck_percent": trucks * (2 if district == "Mill Quarter" else 1) if counted else None,
            "asphalt_mm": asphalt if cored else None,
            "base_mm": base if cored else None,
        }
        geometry = {"type": "LineString", "coordinates": in_degrees(curved)}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return features


def pci_at(age: Any) -> Any:
    """Condition against age as a share of life: slow at first, 40 at one life, and levelling out near failure."""
    return 100 * np.exp(-0.916 * age**1.9)


def history(stretch: pd.DataFrame, rng: np.random.Generator) -> tuple[list[tuple], list[tuple]]:
    """The surveys and recorded works of adjoining blocks, which the town treats together."""
    first = stretch.iloc[0]
    opened, ground = DISTRICTS[first.district]
    concrete = first.surface == "concrete"
    life = CLASSES[first.functional_class][-1] * ground * (1.7 if concrete else 1) * rng.lognormal(0, 0.15)
    lives = life * rng.lognormal(0, 0.12, len(stretch))
    ages, last_work, surveys, works = np.zeros(len(stretch)), opened, [], []
    for year in range(opened + 1, LAST_SURVEY + 1):
        ages += rng.lognormal(-0.02, 0.2, len(stretch)) / lives
        # Busy roads are rated every year, and other streets every second year by district.
        due = first.functional_class != "local" or (year + list(DISTRICTS).index(first.district)) % 2 == 0
        if due and year >= FIRST_SURVEY:
            ratings = np.clip(pci_at(ages) + rng.normal(0, 2.8, len(stretch)), 0, 100).round().astype(int)
            day = f"{year}-05-{rng.integers(4, 29):02d}"
            surveys += [(block, day, rating) for block, rating in zip(stretch.section_id, ratings, strict=True)]
        favour = 1.0 if first.functional_class == "local" else 2.0
        for name, (low, high, chance, left, price) in (CONCRETE_TREATMENTS if concrete else TREATMENTS).items():
            ready = last_work + 5 <= year < LAST_SURVEY and low <= pci_at(ages).mean() < high
            if ready and rng.random() < chance * favour:
                ages, last_work = ages * left, year
                if year >= FIRST_SURVEY and rng.random() < RECORDED_SHARE:
                    day = f"{year}-{rng.integers(7, 10):02d}-{rng.integers(1, 29):02d}"
                    costs = (stretch.length_m * stretch.width_m * price * rng.lognormal(0, 0.1)).round(-1).astype(int)
                    works += [(block, day, name, cost) for block, cost in zip(stretch.section_id, costs, strict=True)]
    return surveys, works


def main(folder: Path) -> None:
    """Write streets.geojson, surveys.csv and works.csv."""
    rng = np.random.default_rng(SEED)
    features = inventory(rng)
    sections = pd.DataFrame([feature["properties"] for feature in features])
    stretch = sections.groupby(["name", "district"]).cumcount() // 4
    surveys, works = [], []
    for _, adjoining in sections.groupby(["name", "district", stretch], sort=False):
        rated, done = history(adjoining, rng)
        surveys += rated
        works += done
    unrated = set(rng.choice(sections.section_id[sections.functional_class == "local"], UNRATED_BLOCKS, replace=False))

    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    text = f'{{"type":"FeatureCollection","name":"Synthetic example town","features":[\n{lines}\n]}}\n'
    (folder / "streets.geojson").write_text(text, encoding="utf-8", newline="\n")
    tables = {
        "surveys.csv": pd.DataFrame([s for s in surveys if s[0] not in unrated], columns=["section_id", "date", "pci"]),
        "works.csv": pd.DataFrame(works, columns=["section_id", "date", "treatment", "cost"]),
    }
    for name, table in tables.items():
        table.sort_values(["section_id", "date"]).to_csv(folder / name, index=False, lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
