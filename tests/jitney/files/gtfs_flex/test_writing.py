"""What Jitney publishes passes a GTFS validator, and reads back the same."""

import io
import zipfile
from datetime import date

import gtfs_guru
import pytest

from jitney.domain.errors import InputError
from jitney.domain.rules.model import Agency, DaysBefore, Holiday, NamedStop, Polygon, ServiceArea, StopGroup
from jitney.domain.standing import DAY_NAMES
from jitney.files.gtfs_flex.reading import read_feed, read_feed_file
from jitney.files.gtfs_flex.writing import write_feed
from tests.support.rules import area, box, rules, service

AGENCY = Agency('Rides, "Inc."', "https://example.org", "+1 423 555 0100", "https://example.org/book")
ISLES = ServiceArea("=isles", "Îles", (Polygon(box(51, 52)[::-1]), Polygon(box(53, 54))))
AREAS = area("town", 50, 50.1, box(50.04, 50.06, 7.999, 8.001)), ISLES, area("spare", 55, 56)
STATION = NamedStop("=HYPERLINK(1)", 50.2, -0.00001)
GROUPS = StopGroup("stop-1", "Hubs", (STATION, NamedStop("Clinic", 50.3, 8.0))), StopGroup("rail", "Rail", (STATION,))
XMAS, FAIR, OUTING = date(2030, 12, 25), date(2030, 6, 1), date(2030, 6, 4)
OFFICE = {"office_days": DAY_NAMES[:5], "office_closed": (OUTING,)}
SERVICES = {
    "at once": service(trips="town>town"),
    "by night": service("06:00-09:00 20:00-26:30", "town>=isles =isles>town", DAY_NAMES[4:6], least_minutes=45),
    "within a day": service(trips="town>town", most_minutes=1440, first=date(2030, 1, 1), message='Ring, or "text".'),
    "within a week": service(trips="town>rail", opens=DaysBefore(7, 0), closed=(OUTING,), last=date(2031, 1, 1)),
    "by the office": service(trips="stop-1>stop-1", closes=DaysBefore(1, 900), opens=DaysBefore(14, 480), **OFFICE),
    "by that morning": service(trips="town>town", closes=DaysBefore(0, 420)),
    "on fair days": service(trips="rail>town", days=(), added=(FAIR,)),
}
CASES = {name: rules(one, areas=AREAS, stop_groups=GROUPS, agency=AGENCY) for name, one in SERVICES.items()} | {
    "stops alone": rules(SERVICES["by the office"], stop_groups=GROUPS, agency=AGENCY),
    "all": rules(
        *SERVICES.values(),
        service(trips="town>town", added=(XMAS,)),
        areas=AREAS,
        stop_groups=GROUPS,
        holidays=(Holiday(XMAS, "Christmas"), Holiday(date(2030, 1, 1))),
        agency=AGENCY,
    ),
}


def check_published(given, folder):
    (path := folder / "feed.zip").write_bytes(feed := write_feed(given))
    assert [(notice.code, notice.message) for notice in gtfs_guru.validate(str(path)).errors()] == []
    assert read_feed(feed) == (given, [])


@pytest.mark.parametrize("name", CASES)
def test_it_is_valid_and_reads_back_the_same(name, tmp_path):
    check_published(CASES[name], tmp_path)


@pytest.mark.parametrize("name", ["aspen", "cobblinc", "heartland_express"])
def test_so_does_a_real_feed_once_it_has_been_read(name, data, tmp_path):
    check_published(read_feed_file(data / "gtfs_flex" / f"{name}.zip").rules, tmp_path)


def test_a_name_is_no_formula_and_a_phone_number_can_be_dialled():
    feed = zipfile.ZipFile(io.BytesIO(write_feed(CASES["all"])))
    assert (b",'=HYPERLINK(1)," in feed.read("stops.txt"), b",+1 423" in feed.read("agency.txt")) == (True, True)


def test_a_service_that_runs_anywhere_cannot_be_published():
    with pytest.raises(InputError, match="Give it an area"):
        write_feed(rules(service(), agency=AGENCY))
