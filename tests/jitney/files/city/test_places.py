import json
import logging

import pytest

from jitney.domain.errors import InputError
from jitney.files.city.naming import places_of, tell_if_without_places, writes_number_first
from jitney.files.city.places import PlaceRow, read_places, write_places


def test_what_is_written_is_read_back_and_runs_as_no_formula(tmp_path):
    rows = [PlaceRow(50.5, 8.25, '=1+1, "Café"', "3", "@Home Road", "Ås", "cafe", "A;B", "123")]
    for some in rows, []:
        write_places(tmp_path / "places.csv", some)
        assert read_places(tmp_path / "places.csv") == (some, [])
        assert '"=1' not in (tmp_path / "places.csv").read_text()


def test_a_spreadsheets_file_is_read_and_its_bad_rows_are_named(tmp_path):
    lines = (
        "Label;Number;Street;Latitude;Longitude;Geometry",
        "Depot;;;50,5;8,25;",
        ";;;50;8;",
        "Hall;4;;50;8;",
        "Far;;;95;8;",
        ";;Mill Lane;;;POINT (8 50)",
    )
    (tmp_path / "places.csv").write_text("\r\n".join(lines), encoding="utf-16")
    rows, bad = read_places(tmp_path / "places.csv")
    assert rows == [PlaceRow(50.5, 8.25, "Depot")]
    for fault, word in zip(bad, ("neither a name", "no street", "lat", "LINESTRING"), strict=True):
        assert word in fault.reason


@pytest.mark.parametrize(
    ("text", "said"), [("# Jitney places format 2\nname,lat,lon\nA,1,1\n", "format 2"), ("a,b\n1,2\n", "lacks")]
)
def test_an_unusable_file_costs_the_city_only_its_places(tmp_path, caplog, text, said):
    (tmp_path / "places.csv").write_text(text)
    assert places_of(tmp_path) == []
    assert said in caplog.text


def test_a_city_without_the_file_says_how_to_get_it(tmp_path, caplog):
    with caplog.at_level(logging.INFO):
        tell_if_without_places(tmp_path)
    assert places_of(tmp_path) == []
    assert f"jitney city import MAP --out {tmp_path}" in caplog.text


def test_the_number_stands_where_the_city_or_its_country_puts_it(tmp_path):
    def is_first(**facts):
        (tmp_path / "city.json").write_text(json.dumps(facts))
        return writes_number_first(tmp_path)

    assert is_first() and is_first(timezone="Europe/Paris") and not is_first(timezone="Europe/Vaduz")
    assert is_first(timezone="Europe/Vaduz", house_numbers="before") and not is_first(house_numbers="after")
    with pytest.raises(InputError, match="house_numbers"):
        is_first(house_numbers="left")
