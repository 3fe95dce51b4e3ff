"""Feeds as agencies publish them, and as people save them."""

import zipfile
from datetime import date

import numpy as np
import pytest

from jitney.domain.errors import InputError
from jitney.domain.model import Point
from jitney.domain.rules.checking import MAX_CORNERS, calendar_warnings
from jitney.domain.rules.model import Agency, DaysBefore, Holiday, Hours, Notice, Trip
from jitney.domain.rules.outlines import corners_in
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.standing import DAY_NAMES
from jitney.files.gtfs_flex import archive
from jitney.files.gtfs_flex.reading import read_feed, read_feed_file
from tests.support.rules import CALENDAR, FEED, STOP_TIMES, box, geojson, service, zipped

TABLES = {name: text for name, text in FEED.items() if name.endswith(".txt")}
TIMES = FEED["stop_times.txt"]
DRAFT = "trip_id,stop_sequence,stop_id,start_pickup_dropoff_window,end_pickup_dropoff_window,pickup_booking_rule_id\n"


def each(change):
    return {name: change(text) for name, text in TABLES.items()}


def ways(feed):
    """Each trip, with its hours."""
    services = read_feed(feed).rules.services
    return {
        f"{t.origin}>{t.destination}": [(h.start / 60, h.end / 60) for h in one.hours]
        for one in services
        for t in one.trips
    }


def test_a_plain_feed():
    rules, notes = read_feed(zipped())
    season = {"first": date(2020, 1, 1), "last": date(2090, 1, 1)}
    assert rules.services == (service(trips="town>town", days=DAY_NAMES[:5], least_minutes=30, **season),)
    assert (rules.timezone, rules.agency, notes) == ("Europe/Berlin", Agency("Café Rides", "https://example.org"), [])
    assert rules.areas[0].polygons[0].outline == box(49.99, 50.02)


SAVED = {
    "in a folder": zipped(folder="export/gtfs/"),
    "beside a Mac's resource forks": zipped({"__MACOSX/._stop_times.txt": "\0\5"}),
    "with byte-order marks": zipped(encoding="utf-8-sig"),
    "in UTF-16": zipped(encoding="utf-16"),
    "with semicolons and empty rows": zipped(each(lambda text: text.replace(",", ";").replace("\n", "\r\n;;\r\n"))),
    "with spaces": zipped(each(lambda text: "\n" + text.replace(",", " , "))),
    "with short times": zipped({"stop_times.txt": TIMES.replace("08:00:00", "8:00").replace("18:00:00", "6:00 PM")}),
    "as .csv": zipped({"trips.txt": None, "Trips.csv": FEED["trips.txt"]}),
    "as a draft": zipped({"stop_times.txt": DRAFT + "t,1,town,08:00:00,18:00:00,b\n" * 2}),
    "as a draft with one row": zipped({"stop_times.txt": DRAFT + "t,1,town,08:00:00,18:00:00,b\n"}),
}


@pytest.mark.parametrize("how", SAVED)
def test_it_reads_the_same_however_it_is_saved(how):
    assert read_feed(SAVED[how]) == read_feed(zipped())


def test_a_file_that_is_not_in_utf_8_is_read_as_western_and_said_to_be():
    rules, [note] = read_feed(zipped(encoding="cp1252"))
    assert (rules.agency.name, note.startswith("agency.txt is not in UTF-8")) == ("Café Rides", True)


def test_fixed_routes_are_left_out_and_said_to_be():
    rules, [note] = read_feed(
        zipped(
            {
                "routes.txt": FEED["routes.txt"] + "bus,Crosstown,3\n",
                "trips.txt": FEED["trips.txt"] + "bus,other,f\n",
                "stop_times.txt": TIMES + "f,1,s1,,,bad time\nf,2,s2,,,09:10:00\n",
            }
        )
    )
    assert (rules, "'Crosstown'" in note) == (read_feed(zipped()).rules, True)


def test_a_timed_stop_of_an_on_demand_trip_is_served_in_the_areas_hours():
    rows = "t,1,s1,,,07:50:00\nt,2,,town,,,08:00:00,09:00:00,2,2\nt,3,s2,,,09:10:00\n"
    assert ways(zipped({"stop_times.txt": STOP_TIMES + rows})) == {"s1>town": [(470 / 60, 9)], "town>s2": [(8, 9)]}


@pytest.mark.parametrize(
    ("window", "hours"),
    [("20:00:00,26:00:00", (20, 26)), ("20:00:00,02:00:00", (20, 26)), ("00:00:00,23:59:59", (0, 24))],
)
def test_windows_past_midnight(window, hours):
    assert ways(zipped({"stop_times.txt": TIMES.replace("08:00:00,18:00:00", window)})) == {"town>town": [hours]}


@pytest.mark.parametrize(
    "files",
    [
        {
            "location_groups.txt": "location_group_id,location_group_name\ng,Hubs\n",
            "location_group_stops.txt": "location_group_id,stop_id\ng,s1\ng,s2\n",
        },
        {"location_groups.txt": "location_group_id,location_id,location_group_name\ng,s1,Hubs\ng,s2,\n"},
        {"areas.txt": "area_id,area_name\ng,Hubs\n", "stop_areas.txt": "area_id,stop_id\ng,s1\ng,s2\n"},
    ],
)
def test_groups_of_stops_in_each_form(files):
    rules = read_feed(zipped(files | {"stop_times.txt": DRAFT + "t,1,town,8:00,9:00\nt,2,g,8:00,9:00\n"})).rules
    [group] = rules.stop_groups
    assert (group.name, [stop.name for stop in group.stops]) == ("Hubs", ["Station", "Clinic"])
    assert rules.services[0].trips == (Trip("town", "g"),)


def test_a_stop_whose_name_has_no_text_goes_by_its_id():
    files = {"stops.txt": FEED["stops.txt"].replace("Station", "\x01"), "stop_times.txt": TIMES + "t,3,s1,,,18:10:00\n"}
    assert read_feed(zipped(files)).rules.stop_groups[0].stops[0].name == "s1"


def test_a_date_is_a_holiday_only_if_no_usual_service_is_left():
    rules = read_feed(
        zipped(
            {
                "trips.txt": FEED["trips.txt"] + "r,d,u\n",
                "stop_times.txt": TIMES + TIMES.removeprefix(STOP_TIMES).replace("t,", "u,"),
                "calendar.txt": FEED["calendar.txt"] + "d,1,0,0,0,0,0,0,20200101,20900101\n",
                "calendar_dates.txt": "service_id,date,exception_type\nc,20270301,2\nc,20270302,2\nd,20270306,1\n",
            }
        )
    ).rules
    assert rules.holidays == (Holiday(date(2027, 3, 2)),)
    assert [(one.closed, one.added) for one in rules.services] == [((date(2027, 3, 1),), ()), ((), (date(2027, 3, 6),))]


def test_an_outline_that_crosses_itself_is_mended_and_one_that_is_too_fine_is_smoothed():
    a, b, c, d = box(49.99, 50.02)
    rules, [note] = read_feed(zipped({"locations.geojson": geojson(town=(a, c, b, d))}))
    assert "mended" in note
    assert [Rulebook(rules).ends.at(Point(*point)) for point in ((50.005, 7.992), (49.992, 8.0))] == [{"town"}, set()]
    circle = (0.1 * np.exp(2j * np.pi * np.arange(MAX_CORNERS + 1) / (MAX_CORNERS + 1))).tolist()
    ring = [Point(50 + one.imag, 8 + one.real) for one in circle]
    rules, [note] = read_feed(zipped({"locations.geojson": geojson(town=ring)}))
    assert ("smoothed by up to 1 m" in note, 100 < corners_in(rules.areas) < 1000) == (True, True)


BROKEN = {
    "not a zip file": b"route_id\n",
    "cut short": zipped()[:-30],
    "is damaged": zipped(method=zipfile.ZIP_STORED).replace(b"Dial-a-ride", b"Dial-a-RIDE"),
    "unusual compression": zipped(method=zipfile.ZIP_BZIP2),
    "no stop_times.txt": zipped({"stop_times.txt": None}),
    "several feeds, in a and b": zipped({"stop_times.txt": None, "a/stop_times.txt": TIMES, "b/stop_times.txt": TIMES}),
    "a quote that is never closed": zipped({"stops.txt": FEED["stops.txt"].replace("Station", '"Station')}),
    "no on-demand trip": zipped({"stop_times.txt": "trip_id,stop_id\nt,s1\n"}),
    "version 1": zipped({"stop_times.txt": "trip_id,start_service_area_id\nt,a\n", "areas.txt": "area_id,wkt\na,x\n"}),
    "deviates only to drop riders off": zipped({"stop_times.txt": TIMES.replace(",2,1,b", ",1,3,b")}),
    "line 2: start_pickup_drop_off_window is 'dawn'": zipped({"stop_times.txt": TIMES.replace("08:00:00", "dawn")}),
    "line 2: location_id is 'town', which is in none of": zipped({"locations.geojson": None}),
    "not a GeoJSON FeatureCollection": zipped({"locations.geojson": "{"}),
    "a longitude and then a latitude": zipped({"locations.geojson": geojson(town=box(-122, -121, 37, 38))}),
    "the trip 't' is not in trips.txt": zipped({"trips.txt": None}),
    "trips.txt has no column service_id": zipped({"trips.txt": "route_id,trip_id\nr,t\n"}),
    "'c' is in neither calendar.txt": zipped({"calendar.txt": None}),
    "start_date is '01/02/2020'": zipped({"calendar.txt": CALENDAR + "c,1,1,1,1,1,0,0,01/02/2020,20900101\n"}),
    "'EST5' is not a time zone": zipped({"agency.txt": "agency_timezone\nEST5\n"}),
}


@pytest.mark.parametrize("words", BROKEN)
def test_a_feed_that_cannot_be_used_names_the_cause(words):
    with pytest.raises(InputError, match=words):
        read_feed(BROKEN[words])


def test_the_limits_on_size_hold(monkeypatch):
    with pytest.raises(InputError, match="larger than 20 MiB"):
        read_feed(bytes(archive.MAX_ZIP_BYTES + 1))
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", archive.MIB)
    assert read_feed(zipped({"shapes.txt": "\n" * 2 * archive.MIB})).rules.services  # it is never opened
    with pytest.raises(InputError, match=r"With trips\.txt, the feed unpacks to more than 1 MiB"):
        read_feed(zipped({"trips.txt": FEED["trips.txt"] + "\n" * archive.MIB}))


def test_the_real_feeds(data):
    names = "aspen", "cobblinc", "heartland_express"
    aspen, cobblinc, heartland = feeds = [read_feed_file(data / "gtfs_flex" / f"{name}.zip").rules for name in names]
    assert all("has run out" in next(calendar_warnings(rules, date(2026, 1, 1))) for rules in feeds)
    assert [one.hours for one in aspen.services] == [(Hours(480, 1380),), (Hours(660, 1380),)]
    within = next(one for one in cobblinc.services if Trip("zone_1", "zone_1") in one.trips)
    assert (within.hours, within.notice) == ((Hours(420, 1140),), Notice(120, 1440))
    assert heartland.services[0].notice == Notice(closes=DaysBefore(1, 900), opens=DaysBefore(14, 480))
    assert Holiday(date(2024, 7, 4), "Independence Day") in heartland.holidays
    with pytest.raises(InputError, match="'Hermann Express' is a fixed route"):
        read_feed_file(data / "gtfs_flex" / "hermann_express.zip")
