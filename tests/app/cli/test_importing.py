"""`jitney city import`."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

from app.cli.main import cli
from jitney.domain.errors import InputError
from jitney.files.city.drawing import read_drawing
from jitney.files.city.folder import read_roads
from jitney.files.city.zones import read_names
from tests.support.cities import write_avenue
from tests.support.maps import BLOCK, osm


def jitney(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("map.osm").write_text(osm(*BLOCK))
    return lambda *flags: jitney("city", "import", "map.osm", "--out", "city", "--timezone", "Asia/Tokyo", *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def write_zones(path, box):
    feature = {"properties": {"code": 14, "Name": "Töölö"}, "geometry": shapely.box(*box).__geo_interface__}
    Path(path).write_text(json.dumps({"features": [feature]}))


def test_the_report_says_what_was_kept_and_the_folder_remembers_its_origin(run):
    report = run().stdout
    assert all(text in report for text in ("Kept 0.4 km", "Turn restrictions: 0 honoured", "Asia/Tokyo"))
    facts = json.loads(Path("city/city.json").read_bytes())
    assert (facts["format"], facts["timezone"]) == (1, "Asia/Tokyo")
    assert "OpenStreetMap" in read_drawing(Path("city"), 8).attribution
    assert json.loads(run("--json", "--speed-share", 0.5).stdout)["mean_kmh"] == pytest.approx(18)


def test_zones_come_from_h3_or_from_any_property_of_a_file(run):
    run("--zones", "h3:10")
    assert all(cell.startswith("8a") for cell in read_roads(Path("city"), 8)[0].zones.ids)
    write_zones("districts.json", (9, -1, 11, 1))
    assert "--zone-id" in run("--zones", "districts.json").stderr
    run("--zones", "districts.json", "--zone-id", "code")
    assert read_roads(Path("city"), 8)[0].zones.ids == ["14"]
    assert read_names(Path("city/zones.geojson")) == {"14": "Töölö"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--zones", "far.json", "--zone-id", "code"), "No polygon"),
        (("--zones", "missing.json"), "Cannot read"),
        (("--zones", "h3:20"), "zone-resolution"),
        (("--bbox", "1,2,3"), "WEST,SOUTH"),
        (("--bbox", "1,2,3,4"), "no street"),
        (("--speed-share", "nan"), "speed-share"),
    ],
)
def test_a_failed_import_names_the_cause_and_changes_nothing(run, flags, cause):
    run()
    before = contents("city")
    write_zones("far.json", (1, 1, 2, 2))
    result = run(*flags)
    assert (result.exit_code, cause in result.stderr, contents("city")) == (2, True, before)


def test_only_a_city_is_overwritten_and_other_files_stay(run):
    Path("city").mkdir()
    Path("city/notes.txt").write_text("mine")
    assert "not a city" in run("--replace").stderr
    before = contents(write_avenue(Path("city")))
    assert ("--replace" in run().stderr, contents("city")) == (True, before)
    assert "notes.txt" in run("--replace").stdout
    assert sorted(contents("city")) == ["city.json", "edges.csv", "nodes.csv", "notes.txt", "places.csv"]
    assert contents("city")["nodes.csv"] != before["nodes.csv"]


def test_an_import_that_stops_between_two_files_leaves_no_city_that_looks_whole(run):
    run()
    Path("city/edges.csv").unlink()
    Path("city/edges.csv").mkdir()
    assert "Cannot write" in run().stderr
    with pytest.raises(InputError, match="has not finished"):
        read_roads(Path("city"), 8)
    Path("city/edges.csv").rmdir()
    assert run().exit_code == 0
    assert read_roads(Path("city"), 8)[1] == []


@pytest.mark.parametrize(
    ("name", "timezone", "km", "restrictions"),
    [("Helsinki.osm.pbf", "Europe/Helsinki", 20, 30), ("Delft.graphml", "Europe/Amsterdam", 250, 0)],
)
def test_a_real_map_is_imported_and_dispatched_on(data, tmp_path, name, timezone, km, restrictions):
    city, requests = tmp_path / "city", tmp_path / "requests.csv"
    account = json.loads(jitney("city", "import", data / "maps" / name, "--out", city, "--json").stdout)
    assert account["timezone"] == timezone
    assert account["kept_km"] > km and account["restrictions_honoured"] >= restrictions
    roads, bad = read_roads(city, 8)
    everywhere = np.arange(len(roads.lat))
    assert not bad and np.isfinite(roads.travel_s(everywhere, everywhere[::-1])).all()
    # Synthetic demand, some 20 m from junctions.
    random = np.random.default_rng(0)
    points = np.c_[roads.lat, roads.lon][random.choice(everywhere, 80, replace=False)] + random.normal(0, 2e-4, (80, 2))
    rows = (
        f"r{n},2025-06-02T08:{n // 4:02}:00,{','.join(map(str, ends))}\n"
        for n, ends in enumerate(points.reshape(-1, 4))
    )
    requests.write_text("id,time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n" + "".join(rows))
    flags = "--vehicles", 30, "--capacity", 4, "--max-wait", 600, "--max-delay", 900, "--out", tmp_path / "run"
    assert jitney("simulate", "--city", city, "--requests", requests, *flags).exit_code == 0
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["served"] >= 36 and summary["invalid_plans"] == 0
