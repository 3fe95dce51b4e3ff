"""The riders, notes, metadata and labels of a request file."""

import csv
import io
import json

import pytest
from msgspec.structs import replace

from app.api.fleet import VehicleIn
from app.api.schemas import RequestIn
from jitney.domain.details import Details, Rider
from jitney.files.details import DETAIL_COLUMNS, cells_of
from jitney.files.scenario import read_fleet
from jitney.files.writing import as_text
from jitney.sim.replay import described
from tests.support.saved_tables import parquet, workbook
from tests.support.tables import read

TRIP = {"time": "2026-03-02T08:00Z", "pickup_lat": 1, "pickup_lon": 2, "dropoff_lat": 3, "dropoff_lon": 4}
ENDS = {"pickup": {"lat": 1, "lon": 2}, "dropoff": {"lat": 3, "lon": 4}}
ADA = Details(Rider("Ada Ñ", "+1 423 555 0100", "007"), "=Side door,\nring", '{"a":[1,"é"]}', "12 Mill St", "Clinic")


def text(rows):
    csv.writer(file := io.StringIO()).writerows(rows)
    return file.getvalue()


def table(names, *rows):
    return [[*TRIP, *names], *([*TRIP.values(), *row] for row in rows)]


def details_in(folder, content, **hints):
    requests, bad = read(folder, content, **hints)
    assert bad == []
    return [request.details for request in requests]


@pytest.mark.parametrize("save", [text, parquet, lambda rows: workbook(trips=rows)])
def test_details_are_read_from_every_format_as_a_run_writes_them(tmp_path, save):
    bare = Details(Rider(phone="01715550100")), Details(Rider(phone="+14235550100")), None
    rows = (list(map(as_text, cells_of(details))) for details in (ADA, *bare))
    assert details_in(tmp_path, save(table(DETAIL_COLUMNS, *rows))) == [ADA, *bare]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Passenger name": "Na", "Mobile": '="0171"', "Client ID": "7.0"}, Details(Rider("Na", "0171", "7"))),
        ({"First name": "Ada", "Surname": "Lee", "Tel.": "'0171 2"}, Details(Rider("Ada Lee", "0171 2"))),
        ({"Name": "Ada", "Last name": "Lee", "Comments": "N/A"}, Details(Rider("Ada Lee"))),
        ({"Name": "Ada Lee", "Last name": "Lee"}, Details(Rider("Ada Lee"))),
        ({"Pickup address": "1 A St", "To": "Clinic"}, Details(pickup_label="1 A St", dropoff_label="Clinic")),
        ({"Pickup": "POINT (2 1)", "Destination": "3.0, 4.0", "Passenger": "2"}, None),
    ],
)
def test_other_spellings(tmp_path, cells, expected):
    assert details_in(tmp_path, text(table(cells, cells.values()))) == [expected]


def test_a_column_of_riders_names_is_not_the_size_of_the_party(tmp_path):
    [request], _ = read(tmp_path, text(table(["Rider", "Pax"], ["Ada", 3])))
    assert (request.rider_name, request.party_size) == ("Ada", 3)


def test_parquet_may_have_numbers_for_phones_and_structs_for_metadata(tmp_path):
    rows = table(["phone", "metadata"], [14235550100.0, {"a": 1}], [None, {"b": "x"}])
    expected = [Details(Rider(phone="14235550100"), metadata='{"a":1}'), Details(metadata='{"b":"x"}')]
    assert details_in(tmp_path, parquet(rows)) == expected


def test_no_fault_in_the_details_costs_a_ride_or_is_quoted_and_the_api_takes_what_is_read(tmp_path, caplog):
    deep, large = '{"secret":' * 9 + "1" + "}" * 9, json.dumps({"secret": "é" * 2100})
    faulty = "secret", '["secret"]', '{"secret":NaN}', '{"secret":"\\ud800"}', "[" * 5000, deep, large
    long = "secret\x07\x7f\t " * 400
    rows = ([long, long, long, long, metadata, long, long, "again"] for metadata in faulty)
    requests, bad = read(tmp_path, text(table([*DETAIL_COLUMNS, "Notes"], *rows)))
    plain, _ = read(tmp_path, text(table([], *[[]] * len(faulty))))
    assert ([replace(one, details=None) for one in requests], bad) == (plain, [])
    for request in requests:
        assert RequestIn.model_validate(described(ENDS, request.details)).stored("r").details == request.details
        assert (request.details.metadata, len(request.details.notes), request.rider_name[-1]) == (None, 2000, "…")
    assert "In 7 rows" in caplog.text and "line 2" in caplog.text and "secret" not in caplog.text


def test_a_vehicle_has_a_name_beside_its_id(tmp_path):
    def fleet(content):
        (tmp_path / "fleet.csv").write_text(content)
        return [(member.id, member.name) for member in read_fleet(tmp_path / "fleet.csv")[0]]

    rows = f"7,Bluebell,1,2,4,\n8,,1,2,4,\n9,{'x' * 500},1,2,4,\n"
    named, unnamed, (_, long) = fleet("id,Name,lat,lon,seats,name\n" + rows)
    assert (named, unnamed, VehicleIn(capacity=4, name=long).name[:3]) == (("7", "Bluebell"), ("8", None), "xxx")
    assert fleet("name,lat,lon,seats\nBluebell,1,2,4\n") == [("Bluebell", None)]
