import pytest

from jitney.files.city.gazetteer import compile_gazetteer
from jitney.files.city.places import UNLABELLED, read_places
from jitney.files.maps.building import build_layout
from jitney.files.maps.streetmap import Box
from jitney.geocoding.city_index import CityIndex
from tests.support.maps import BLOCK, RECIPE, Imported, node, osm, spot, way


def address(number, street="High Street", **more):
    return {"addr:housenumber": number, "addr:street": street} | {f"addr:{key}": value for key, value in more.items()}


def outline(identity, west, south, east, north, **tags):
    corners = (west, south), (east, south), (east, north), (west, north)
    ids = [identity * 10 + (nth if identity > 0 else -nth) for nth in range(4)]
    nodes = "".join(node(ref, *corner) for ref, corner in zip(ids, corners, strict=True))
    return nodes + way(identity, [*ids, ids[0]], **tags).replace('<tag k="highway" v="residential"/>', "")


def relation(identity, members, **tags):
    listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
    tagged = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    return f'<relation id="{identity}">{listed}{tagged}</relation>'


def imported(folder, *elements, **recipe):
    rows, bad = read_places(Imported(folder, osm(*elements), **recipe).folder / "places.csv")
    assert not bad
    return rows


def test_addresses_and_named_places_are_kept_from_nodes_ways_and_relations(tmp_path):
    rows = imported(
        tmp_path,
        relation(1, [("way", 30, "outer")], type="multipolygon", amenity="hospital", name="General"),
        relation(2, [("node", 8, "house")], type="associatedStreet", name="Rue Haute"),
        *BLOCK,
        node(5, 0, 2, **address("1;1a, 2nd floor up")),
        node(6, 0, 3, name="Rose Court", amenity="social_facility", social_facility="nursing_home", alt_name="Roses"),
        node(7, 0, 4, name="A plaque", historic="memorial"),
        node(8, 0, 5, **{"addr:housenumber": "9"}),
        node(9, 0, 6, **{"addr:housenumber": "10"}),
        outline(20, 2, 2, 4, 4, building="yes", **address("3")),
        outline(-20, 4, 4, 6, 6, building="yes", **address("5")),
        outline(30, 6, 6, 8, 8),
    )
    assert {(row.name, row.number, row.street, row.kind, row.aliases): (row.lat, row.lon) for row in rows} == {
        ("", "1", "High Street", "", ""): spot(0, 2),
        ("", "1a", "High Street", "", ""): spot(0, 2),
        ("Rose Court", "", "", "care home", "Roses"): spot(0, 3),
        ("", "9", "Rue Haute", "", ""): spot(0, 5),
        ("", "3", "High Street", "", ""): pytest.approx(spot(3, 3)),
        ("", "5", "High Street", "", ""): pytest.approx(spot(5, 5)),
        ("General", "", "", "hospital", ""): pytest.approx(spot(7, 7)),
    }


def test_only_streets_that_are_drawn_get_a_label_and_the_box_holds(tmp_path):
    rows = imported(
        tmp_path,
        *BLOCK,
        *(node(10 + nth, 2 + nth, 0) for nth in range(4)),
        way(2, [2, 10], ref="B 27"),
        way(3, [10, 11], name="The Walk", highway="pedestrian"),
        way(4, [12, 13], name="Island Road"),
        node(20, 50, 0, **address("1")),
        bbox=Box(9, -1, 10.02, 1),
    )
    assert {row.street: row.kind for row in rows} == {"B 27": "", "The Walk": UNLABELLED, "Island Road": UNLABELLED}


def test_a_locality_comes_from_the_address_its_neighbours_the_settlement_or_the_boundary(tmp_path):
    rows = imported(
        tmp_path,
        *BLOCK,
        node(5, 0, 0.5, place="village", name="Ashby"),
        node(6, 20, 0, place="village", name="Brill"),
        outline(40, 14, -5, 90, 5),
        relation(1, [("way", 40, "outer")], type="boundary", boundary="administrative", admin_level=8, name="Vale"),
        node(10, 13, 0, **address("1")),  # nearer to Brill, but beyond its boundary
        node(11, 19, 0, **address("2", city="Bril")),
        node(12, 80, 0, **address("3")),
        node(13, 2, 0, **address("4", "Edge Lane", city="Brill")),
        node(14, 3, 0, **address("5", "Edge Lane")),
    )
    localities = {row.number or row.name: row.locality for row in rows}
    assert localities == {"1": "Ashby", "2": "Brill", "3": "Vale", "4": "Brill", "5": "Brill"} | {
        "Ashby": "",
        "Brill": "Vale",
    }


def test_an_import_renews_its_own_places_and_keeps_a_persons(tmp_path):
    imported(tmp_path, *BLOCK, node(5, 0, 2, **address("1")))
    assert [row.number for row in imported(tmp_path, *BLOCK, node(5, 0, 2, **address("2")))] == ["2"]
    (tmp_path / "city" / "places.csv").write_text("name,lat,lon\nDepot,0,10\n")
    assert [row.name for row in imported(tmp_path, *BLOCK, node(5, 0, 2, **address("3")))] == ["Depot"]


@pytest.mark.parametrize(
    ("name", "text", "first"),
    [
        ("Helsinki.osm.pbf", "mannerheimvagen 5", "Mannerheimintie 5, Helsinki"),
        ("Liechtenstein.osm.pbf", "19 landstr schaan", "Landstrasse 19, Schaan"),
        ("Delft.graphml", "oude delt", "Oude Delft"),
    ],
)
def test_real_maps_can_be_searched(data, name, text, first):
    layout, _ = build_layout(data / "maps" / name, RECIPE)
    gazetteer = compile_gazetteer(layout.places, number_first=False)
    assert CityIndex(gazetteer).search(text, 1)[0].place.label == first
    labels = [(entry.name, entry.whereabouts) for entry in gazetteer.streets + gazetteer.named]
    assert len(set(labels)) == len(labels)
