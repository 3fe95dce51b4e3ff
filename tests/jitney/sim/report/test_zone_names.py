"""What the report calls its hexagons."""

import h3
import pytest

from jitney.files.city.folder import read_roads
from jitney.sim.report.zone_names import _public_part, zone_names
from tests.support.cities import at, write_named_avenue
from tests.support.runs import made_run


def test_a_cell_is_named_after_what_lies_in_it_or_by_its_bearing_and_no_two_alike(tmp_path):
    city = write_named_avenue(tmp_path / "city")
    scenario, _ = made_run([("a", 1, None, 0)], roads=read_roads(city, 8)[0])
    cells = list(dict.fromkeys(h3.latlng_to_cell(at(number).lat, at(number).lon, 8) for number in range(31)))
    bare, named = (zone_names(scenario, cells, {}, folder) for folder in (None, city))
    assert {"Long Avenue", "Mill Lane"} < set(named.values())
    assert all("centre" in name for name in bare.values()) and bare[cells[0]].endswith("km S of the centre")
    assert all(len(set(names.values())) == len(cells) > 2 for names in (bare, named))
    assert zone_names(scenario, ["7", "8"], {"7": "Harbour"}, None) == {"7": "Harbour (7)", "8": "8"}


@pytest.mark.parametrize(
    ("label", "uses", "name"),
    [
        ("12 Mill Street, Springfield", 9, "Mill Street"),
        ("Flat 4, Oude Delft 113a", 1, "Oude Delft"),
        ("Rose Court Care Home", 3, "Rose Court Care Home"),
        ("Mrs Example's cottage", 2, None),
        ("Home", 9, None),
    ],
)
def test_a_label_names_a_zone_only_as_far_as_it_gives_away_no_home(label, uses, name):
    assert _public_part(label, uses) == name
