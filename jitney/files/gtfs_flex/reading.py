"""Reading a GTFS-Flex feed as the service's rules. It takes the adopted form and the drafts of version 2."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from jitney.domain.errors import InputError
from jitney.domain.places import one_line
from jitney.domain.rules.checking import MAX_TRIPS, checked, is_web_address
from jitney.domain.rules.model import MAX_MESSAGE_LENGTH, Agency, Hours, Notice, Service, ServiceRules, Trip, joined
from jitney.files.gtfs_flex.archive import MAX_ZIP_BYTES, Archive, Row
from jitney.files.gtfs_flex.calendars import Calendars, notice_of
from jitney.files.gtfs_flex.locations import Locations
from jitney.files.gtfs_flex.stop_times import WINDOW_END, WINDOW_START, offered_by, picks_up_on_demand


class Feed(NamedTuple):
    """A feed's rules, and sentences on what was left out or changed in reading it."""

    rules: ServiceRules
    notes: list[str]


class _Terms(NamedTuple):
    """What the trips of one service have in common, besides their hours."""

    route_id: str
    calendar_id: str
    rule_id: str


def read_feed_file(path: Path) -> Feed:
    """Read a feed from the disk. Raises `InputError`, which names the file and the cause."""
    try:
        with path.open("rb") as file:
            return read_feed(file.read(MAX_ZIP_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"Cannot use {path}. {error}") from None


def read_feed(data: bytes) -> Feed:
    """Read the bytes of a zip. Raises `InputError`, which names the cause."""
    archive = Archive(data, notes := list[str]())
    stop_times = _flexible_stop_times(archive)
    trips = _trips_of(archive, stop_times)
    routes = {row["route_id"]: row for row in archive.rows("routes.txt", "route_id")}
    locations = Locations(archive, (row for rows in stop_times.values() for row in rows), notes)
    trips = _on_demand(trips, stop_times, routes, notes)
    offers = _offers(trips, stop_times, locations)

    rules = {row["booking_rule_id"]: row for row in archive.rows("booking_rules.txt", "booking_rule_id")}
    ids = {terms.calendar_id for terms in offers} | {rule["prior_notice_service_id"] for rule in rules.values()}
    calendars = Calendars(archive, ids)
    services = list(_services(offers, routes, rules, calendars, notes))
    if not services:
        raise InputError("No trip of the feed can be ridden: none has a pickup, a later drop-off and a day to run on.")
    used = {end for one in services for trip in one.trips for end in (trip.origin, trip.destination)}
    agency = _agency_of(archive, routes.get(trips[0]["route_id"]))
    contacts = [rules[terms.rule_id] for terms in offers if terms.rule_id in rules]
    found = ServiceRules(
        agency["agency_timezone"],
        tuple(services),
        locations.areas(used),
        locations.stop_groups(used),
        calendars.holidays_of(services),
        _contact_of(agency, contacts),
    )
    return Feed(checked(found), list(dict.fromkeys(notes)))


def _flexible_stop_times(archive: Archive) -> dict[str, list[Row]]:
    """By trip, all the stop times of the trips that have a window."""
    windows = archive.rows("stop_times.txt", "trip_id", filled=WINDOW_START)
    if not (ids := {row["trip_id"] for row in windows}):
        if any("wkt" in row.cells for row in archive.rows("areas.txt", "area_id")):
            raise InputError("The feed is of GTFS-Flex version 1, with its areas in areas.txt. Export it in version 2.")
        raise InputError(f"The feed has no on-demand trip: no row of stop_times.txt has a {WINDOW_START}.")
    by_trip = defaultdict(list)
    for row in archive.rows("stop_times.txt", "trip_id", WINDOW_END, among=ids):
        by_trip[row["trip_id"]].append(row)
    return by_trip


def _trips_of(archive: Archive, stop_times: Mapping[str, list[Row]]) -> list[Row]:
    trips = archive.rows("trips.txt", "trip_id", "route_id", "service_id", among=stop_times)
    if unknown := stop_times.keys() - {trip["trip_id"] for trip in trips}:
        raise stop_times[min(unknown)][0].fault(f"the trip {min(unknown)[:80]!r} is not in trips.txt")
    return trips


def _on_demand(
    trips: list[Row], stop_times: Mapping[str, list[Row]], routes: Mapping[str, Row], notes: list[str]
) -> list[Row]:
    """The trips of the routes that fetch riders on demand. The others keep a timetable, which Jitney cannot run."""
    fetching = {trip["route_id"] for trip in trips if any(map(picks_up_on_demand, stop_times[trip["trip_id"]]))}
    if not fetching:
        raise InputError(
            f"The feed has no on-demand pickup. {_name_of(trips[0]['route_id'], routes)!r} is a fixed route with a "
            "timetable, which deviates only to drop riders off, and Jitney dispatches no fixed routes."
        )
    if others := [key for key in routes if key not in fetching]:
        first = _name_of(others[0], routes)
        notes.append(f"Fixed routes with no on-demand pickup are left out: {len(others):,}, such as {first!r}.")
    kept = [trip for trip in trips if trip["route_id"] in fetching]
    if any(not row[WINDOW_START] for trip in kept for row in stop_times[trip["trip_id"]]):
        notes.append(
            "Some trips also call at timed stops. Those stops are served on demand, to and from the trip's areas and "
            "in their hours. The timetable is not kept."
        )
    return kept


def _offers(
    trips: list[Row], stop_times: Mapping[str, list[Row]], locations: Locations
) -> dict[_Terms, dict[Trip, set[Hours]]]:
    offers: defaultdict[_Terms, dict[Trip, set[Hours]]] = defaultdict(dict)
    count = 0
    for row in trips:
        for trip, hours, rule_id in offered_by(stop_times[row["trip_id"]], locations):
            offers[_Terms(row["route_id"], row["service_id"], rule_id)].setdefault(trip, set()).add(hours)
            if (count := count + 1) > 10 * MAX_TRIPS:  # many of them merge, so the limit itself is checked later
                raise InputError(f"The feed offers more than {10 * MAX_TRIPS:,} ways from one place to another.")
    return offers


def _services(
    offers: Mapping[_Terms, Mapping[Trip, set[Hours]]],
    routes: Mapping[str, Row],
    rules: Mapping[str, Row],
    calendars: Calendars,
    notes: list[str],
) -> Iterator[Service]:
    """One service for each route, calendar, booking rule and set of hours."""
    for (route_id, calendar_id, rule_id), hours_by_trip in offers.items():
        if not calendars.has(calendar_id):
            raise InputError(f"The service_id {calendar_id[:80]!r} is in neither calendar.txt nor calendar_dates.txt.")
        dates, rule = calendars.dates_of(calendar_id), rules.get(rule_id)
        if rule_id and rule is None:
            notes.append(f"The booking rule {rule_id[:80]!r} is not in booking_rules.txt, so no notice is asked for.")
        notice = Notice() if rule is None else notice_of(rule, calendars, notes)
        message = "" if rule is None else one_line(rule["message"])[:MAX_MESSAGE_LENGTH].strip()
        by_hours = defaultdict(list)
        for trip, spans in hours_by_trip.items():
            by_hours[joined(spans)].append(trip)
        for hours, trips in by_hours.items() if dates.days or dates.added else ():
            name = _name_of(route_id, routes)
            yield replace(dates, name=name, hours=hours, trips=tuple(trips), notice=notice, message=message)


def _name_of(route_id: str, routes: Mapping[str, Row]) -> str:
    return (
        route_id in routes and routes[route_id].name("route_long_name", "route_short_name", "route_id")
    ) or "On demand"


def _agency_of(archive: Archive, route: Row | None) -> Row:
    if not (agencies := archive.rows("agency.txt", "agency_timezone")):
        raise InputError("The feed has no agency in agency.txt, and so no time zone for its hours.")
    return next((one for one in agencies if route and one["agency_id"] == route["agency_id"]), agencies[0])


def _contact_of(agency: Row, rules: list[Row]) -> Agency:
    phone = next((rule.name("phone_number") for rule in rules if rule["phone_number"]), agency.name("agency_phone"))
    url = next(filter(is_web_address, [agency["agency_url"]]), "")
    booking_url = next(filter(is_web_address, (rule["booking_url"] for rule in rules)), "")
    return Agency(agency.name("agency_name"), url, phone, booking_url)
