import pytest
import shapely

from jitney.domain.places import Gazetteer, OwnPlace
from jitney.files.city.gazetteer import compile_gazetteer
from jitney.files.city.places import PlaceRow
from jitney.geocoding.city_index import CityIndex
from jitney.geocoding.directory import Directory, OwnIndex
from tests.support.cities import spot


def row(north_m, east_m, **more):
    point = spot(north_m, east_m)
    return PlaceRow(point.lat, float(point.lon), **{"locality": "Ashby"} | more)


def street(name, *corners, **more):
    course = shapely.LineString([(spot(*corner).lon, spot(*corner).lat) for corner in corners])
    return row(*corners[0], street=name, course=course, **more)


ROWS = [
    street("Main Street", (0, 0), (0, 1000), keywords="12345"),
    street("Main Street", (9000, 0), (9000, 500), locality="Brill"),
    street("North 5th Avenue", (-300, 500), (300, 500)),
    street("North 6th Avenue", (200, 700), (300, 700)),
    street("St. John's Road", (500, 0), (500, 300)),
    street("Müllerstraße", (700, 0), (700, 300), aliases="Rue du Meunier"),
    street("Feldkircher Str.", (900, 0), (900, 300)),
    street("Maine Street", (1100, 0), (1100, 300)),
    street("Łąkowa", (1300, 0), (1300, 300)),
    street("Улица Ленина", (1500, 0), (1500, 300)),
    *(row(15, 100 + 30 * at, number=number, street="Main Street") for at, number in enumerate(["12", "12 B", "120"])),
    row(15, 800, number="6-10", street="Main St."),
    row(9015, 100, number="12", street="Main Street", locality="Brill"),
    row(100, 515, number="5", street="North 5th Avenue"),
    row(715, 100, number="3", street="Müllerstraße"),
    row(-40, 300, name="St Mary's Infirmary", kind="hospital", number="40", street="Main Street"),
    row(-40, 900, name="Marks & Spencer", kind="shop"),
    row(60, 100, name="Ashby", kind="village", locality=""),
]
CITY = CityIndex(Gazetteer.unpacked(compile_gazetteer(ROWS, number_first=True).packed()))


def labels(text, *own):
    places = [OwnPlace(label, 50, 8, label) for label in own]
    return [place.label for place in Directory(OwnIndex(places), CITY).search(text, 20)]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("12 Main Street", "12 Main Street, Ashby"),
        ("MAIN ST. 12", "12 Main Street, Ashby"),
        ("12 mai", "12 Main Street, Ashby"),
        ("12 main st br", "12 Main Street, Brill"),
        ("brill, main street no. 12", "12 Main Street, Brill"),
        ("12b main", "12 B Main Street, Ashby"),
        ("main st 12 b", "12 B Main Street, Ashby"),
        ("8 main st", "6-10 Main Street, Ashby"),
        ("12 Main St, Apt 4, Ashby 12345", "12 Main Street, Ashby"),
        ("12 Main St, Brill 99999, Ruritania", "12 Main Street, Brill"),
        ("5 n fifth ave", "5 North 5th Avenue, Ashby"),
        ("n 5 av 5", "5 North 5th Avenue, Ashby"),
        ("saint johns rd", "St. John's Road, Ashby"),
        ("mullerstr. 3", "3 Müllerstraße, Ashby"),
        ("Mueller Strasse3", "3 Müllerstraße, Ashby"),
        ("3 rue du meun", "3 Müllerstraße, Ashby"),
        ("feldkircherstraße", "Feldkircher Str., Ashby"),
        ("feld kircher", "Feldkircher Str., Ashby"),
        ("lakowa", "Łąkowa, Ashby"),
        ("ленена", "Улица Ленина, Ashby"),
        ("the hospital", "St Mary's Infirmary, 40 Main Street, Ashby"),
        ("marks and spencer", "Marks & Spencer, Ashby"),
        ("ashby", "Ashby"),
        ("Main & 5th", "Main Street & North 5th Avenue, Ashby"),
        ("corner of fifth and main st", "North 5th Avenue & Main Street, Ashby"),
        ("main/5", "Main Street & North 5th Avenue, Ashby"),
    ],
)
def test_what_callers_say_finds_the_place_first(text, first):
    assert labels(text)[0] == first


def test_any_one_slip_in_a_word_is_forgiven_even_before_it_is_finished():
    for word in "infirmary", "infirm":
        for at in range(len(word) - 1):
            head, tail = word[:at], word[at:]
            for slip in tail[1:], "x" + tail, "x" + tail[1:], tail[1] + tail[0] + tail[2:]:
                assert labels(head + slip)[0].startswith("St Mary's"), head + slip
    assert labels("inxxrmary") == []


def test_every_label_finds_its_own_place_first():
    everything = {*labels("ashby"), *labels("12 main"), *labels("main &")}
    assert len(everything) > 12
    for label in everything:
        assert labels(label)[0] == label


def test_a_name_that_fits_as_typed_hides_corrections_and_a_number_is_never_corrected():
    assert labels("maine street") == ["Maine Street, Ashby"]
    assert labels("7th avenue") == []
    assert labels("main & 6th") == []


def test_an_unknown_house_gives_its_street_and_no_other_house():
    assert labels("77 main street brill") == ["Main Street, Brill"]
    assert labels("main street ashby 1")[:2] == ["Main Street, Ashby", "12 Main Street, Ashby"]
    assert "Main Street, Brill" not in labels("12 main street brill")


def test_an_own_place_comes_first_unless_only_it_needs_a_correction():
    assert labels("main street", "Depot behind Main Street")[0] == "Depot behind Main Street"
    assert labels("main street", "Mail Street depot")[0] == "Main Street, Ashby"


@pytest.mark.parametrize("text", ["", " ,&/ ", "\0", "\U0010ffff", "12", "²", "9" * 200, "a & " * 50, "(.*"])
def test_odd_text_is_no_fault(text):
    assert len(labels(text, "Depot")) <= 20
    assert Directory(OwnIndex([]), CityIndex(Gazetteer())).search(text, 5) == []


def test_a_point_has_the_name_of_what_stands_there_or_else_of_its_street():
    def nearest(north_m, east_m):
        point = spot(north_m, east_m)
        return CITY.nearest(point.lat, point.lon)

    assert nearest(55, 100).label == "12 Main Street, Ashby"  # and not the village, whose centre is nearer
    assert nearest(-30, 300).label.startswith("St Mary's")
    kerb, wanted = nearest(-70, 630), spot(0, 630)
    assert kerb.label == "Main Street, Ashby"
    assert (kerb.lat, kerb.lon) == pytest.approx((wanted.lat, wanted.lon), abs=1e-5)
    assert nearest(-600, 0) is None


def test_namesakes_in_one_locality_are_told_apart_by_a_street_close_by():
    rows = [street(name, (north_m, 0), (north_m, 200)) for name, north_m in [("Mill Lane", 0), ("Mill Lane", 5000)]]
    rows += [street("Oak Road", (0, 0), (99, 0)), street("Elm Road", (5000, 0), (5099, 0))]
    rows += [row(20, 90, number="1", street="Mill Lane"), row(5020, 90, number="1", street="Mill Lane")]
    found = CityIndex(compile_gazetteer(rows, number_first=False)).search("1 mill lane", 5)
    assert [one.place.label for one in found] == [f"Mill Lane 1, near {name} Road, Ashby" for name in ("Oak", "Elm")]
