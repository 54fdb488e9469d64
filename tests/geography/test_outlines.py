import json

import numpy as np
import pytest

from epipeak import with_outlines
from simulator import InputError, limits
from simulator.geography.geojson import read_outlines
from simulator.geography.lines import closed, signed_area
from simulator.geography.world import Window, backdrop
from tests.builders import three_places


def square(x, y, side=1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def collection(rings_by_name):
    features = [
        {"type": "Feature", "properties": {"country": "Port", "NAME_2": name}, "geometry": geometry}
        for name, rings in rings_by_name.items()
        for geometry in [{"type": "Polygon", "coordinates": rings}]
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_features_are_matched_by_the_property_that_names_most_places():
    with_lake = [square(0, 0, 3)[::-1], square(1, 1)]
    file = collection({"PÓRT": with_lake, "hills": [square(3, 0)], "Islands": [square(5, 5)], "Sea": [square(7, 7)]})
    scenario, notes = with_outlines(three_places(), file)
    port, hills, island = (place.outline for place in scenario.places)
    assert [signed_area(closed(ring)) for ring in (*port, *hills)] == [9, -1, 1]
    assert island is None
    assert notes[1:] == ["There is none for Island (the file has 'Islands').", "No place is called 'Sea'."]


def test_long_outlines_are_simplified_and_keep_their_shared_border_and_a_tiny_place():
    y = np.linspace(0, 10, 30_000)
    border = np.column_stack([np.sin(40 * y) / 5 + np.sin(900 * y) / 100, y]).tolist()
    west = [[-5, 10], [-5, 0], *border]
    east = [[5, 0], [5, 10], *border[::-1]]
    file = collection({"West": [west], "East": [east], "Speck": [square(6, 6, 0.001)]})
    rings = {name: own[0] for name, own in read_outlines(file, ["West", "East", "Speck"]).rings.items()}
    assert 1_000 < sum(map(len, rings.values())) <= limits.OUTLINE_POINTS
    assert sorted(rings["West"][2:]) == sorted(rings["East"][2:])
    assert signed_area(closed(rings["West"])) == pytest.approx(signed_area(closed(west)), rel=1e-3)
    assert signed_area(closed(rings["Speck"])) > 0


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"name,people", "not valid JSON"),
        (b"PK\x03\x04", "archive"),
        ("[" * 100_000, "nested too deep"),
        ("[" + "[]," * 1_000_000 + "[]]", "more than 1,000,000 points"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"type": "FeatureCollection", "features": [1, {"geometry": {"type": "Point"}}]}', "Polygon"),
        (collection({"Elsewhere": [square(0, 0)]}), "no feature is named like a place, such as 'Hills'"),
        (collection({"Hills": [square(500_000, 4_000_000)]}), "'Hills' is not in degrees"),
        (collection({"Hills": [[[0, 0], [1], [1, 1]]]}), "pairs"),
        (collection({"Hills": [[[0, 0], [None, 1], [1, 1]]]}), "pairs"),
        (collection({"Hills": None}), "no list of rings"),
        (collection({"Hills": [[[0, 0], [1, 1], [0, 0]]]}), "enclose nothing"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_its_cause(file, cause):
    with pytest.raises(InputError, match=cause):
        read_outlines(file, ["Hills"])


@pytest.mark.parametrize(
    ("window", "square_kilometres"),
    [(Window(-26, -12, 62.5, 67.5), 103_000), (Window(176.5, 183, -20, -15), 18_300)],
    ids=["Iceland", "Fiji, across the date line"],
)
def test_the_bundled_outlines_enclose_a_country_s_area(window, square_kilometres):
    countries, _ = backdrop(window)
    degree = 111.2
    area = sum(signed_area(ring) * degree**2 * np.cos(np.radians(ring[:, 1].mean())) for ring in countries)
    assert area == pytest.approx(square_kilometres, rel=0.06)
