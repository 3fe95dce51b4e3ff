"""Publishing the service's rules as a GTFS-Flex feed. The same rules always give the same bytes."""

import csv
import hashlib
import io
import zipfile
from collections import defaultdict
from datetime import date
from itertools import product
from typing import Any

import msgspec

from jitney.domain.errors import InputError
from jitney.domain.rules.checking import NO_FIRST_DAY, NO_LAST_DAY
from jitney.domain.rules.model import DaysBefore, Hours, NamedStop, Ring, Service, ServiceArea, ServiceRules, clock_text
from jitney.domain.standing import DAY_NAMES
from jitney.files.gtfs_flex.archive import guarded
from jitney.files.gtfs_flex.calendars import ADDED, REMOVED, WEEKDAY_COLUMNS
from jitney.files.gtfs_flex.stop_times import NOT_AVAILABLE, WINDOW_END, WINDOW_START

_AGENCY_ID = "agency"
_BUS = 3  # as a route_type
_BY_BOOKING = 2  # as a pickup_type or a drop_off_type
_REAL_TIME, _SAME_DAY, _PRIOR_DAY = range(3)


def write_feed(rules: ServiceRules) -> bytes:
    """The zip, for rules whose agency has a name and a web address. Raises `InputError` if GTFS cannot say them."""
    if anywhere := [service.name for service in rules.services if not service.trips]:
        raise InputError(f"The service {anywhere[0]!r} runs anywhere, and a feed must say where. Give it an area.")
    tables = _Tables(rules)
    tables.add_places()
    for number, service in enumerate(rules.services, 1):
        tables.add_service(f"service-{number}", service)
    files = {name: _as_csv(rows) for name, rows in tables.rows.items()}
    files.setdefault("stops.txt", b"stop_id,stop_name,stop_lat,stop_lon\r\n")  # older readers insist on it
    if rules.areas:
        collection = {"type": "FeatureCollection", "features": list(map(_as_feature, rules.areas))}
        files["locations.geojson"] = msgspec.json.encode(collection)
    version = hashlib.sha256(b"".join(files.values())).hexdigest()[:12]
    about = {"feed_publisher_name": rules.agency.name, "feed_publisher_url": rules.agency.url, "feed_lang": "en"}
    files["feed_info.txt"] = _as_csv([about | {"feed_version": version, "feed_contact_url": rules.agency.url}])
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


class _Tables:
    """The rows of a feed as they are gathered. Each service is a route with a calendar and a booking rule."""

    def __init__(self, rules: ServiceRules) -> None:
        self._rules, self._area_ids = rules, {area.id for area in rules.areas}
        self.rows: defaultdict[str, list[dict[str, object]]] = defaultdict(list)
        agency = rules.agency
        self._add(
            "agency.txt",
            agency_id=_AGENCY_ID,
            agency_name=agency.name,
            agency_url=agency.url,
            agency_timezone=rules.timezone,
            agency_phone=agency.phone,
        )

    def add_places(self) -> None:
        """Add the groups and their stops. Stops, groups and areas share one space of ids."""
        groups, prefix = self._rules.stop_groups, "stop-"
        while any(key.startswith(prefix) for key in (*self._area_ids, *(group.id for group in groups))):
            prefix += "-"
        ids: dict[NamedStop, str] = {}
        for group in groups:
            self._add("location_groups.txt", location_group_id=group.id, location_group_name=group.name)
            for stop in group.stops:
                if stop not in ids:
                    key = ids[stop] = f"{prefix}{len(ids) + 1}"
                    self._add("stops.txt", stop_id=key, stop_name=stop.name, stop_lat=stop.lat, stop_lon=stop.lon)
                self._add("location_group_stops.txt", location_group_id=group.id, stop_id=ids[stop])

    def add_service(self, key: str, service: Service) -> None:
        """Add a service, with one GTFS trip for each of its trips and each span of its hours."""
        self._add("routes.txt", route_id=key, agency_id=_AGENCY_ID, route_long_name=service.name, route_type=_BUS)
        self._add_calendar(key, service)
        self._add_booking_rule(key, service)
        for number, (trip, hours) in enumerate(product(service.trips, service.hours), 1):
            trip_id = f"{key}-{number}"
            self._add("trips.txt", route_id=key, service_id=key, trip_id=trip_id)
            self._add_stop_time(trip_id, trip.origin, hours, key, is_pickup=True)
            self._add_stop_time(trip_id, trip.destination, hours, key, is_pickup=False)

    def _add(self, table: str, **cells: object) -> None:
        self.rows[table].append(cells)

    def _add_stop_time(self, trip_id: str, end: str, hours: Hours, rule_id: str, is_pickup: bool) -> None:
        self._add(
            "stop_times.txt",
            trip_id=trip_id,
            stop_sequence=1 if is_pickup else 2,
            stop_id="",
            location_id=end if end in self._area_ids else "",
            location_group_id="" if end in self._area_ids else end,
            **{WINDOW_START: _time(hours.start), WINDOW_END: _time(hours.end)},
            pickup_type=_BY_BOOKING if is_pickup else NOT_AVAILABLE,
            drop_off_type=NOT_AVAILABLE if is_pickup else _BY_BOOKING,
            pickup_booking_rule_id=rule_id,
            drop_off_booking_rule_id=rule_id,
        )

    def _add_calendar(self, key: str, service: Service) -> None:
        if service.days:
            days = {column: int(day in service.days) for day, column in zip(DAY_NAMES, WEEKDAY_COLUMNS, strict=True)}
            first, last = _date(service.first or NO_FIRST_DAY), _date(service.last or NO_LAST_DAY)
            self._add("calendar.txt", service_id=key, **days, start_date=first, end_date=last)
        # `holiday_name` is not in the reference. Trillium's feeds have it, and other readers ignore it.
        exceptions = {holiday.date: (REMOVED, holiday.name) for holiday in self._rules.holidays}
        exceptions |= dict.fromkeys(service.closed, (REMOVED, "")) | dict.fromkeys(service.added, (ADDED, ""))
        for day, (kind, name) in sorted(exceptions.items()):
            self._add("calendar_dates.txt", service_id=key, date=_date(day), exception_type=kind, holiday_name=name)

    def _add_booking_rule(self, key: str, service: Service) -> None:
        notice, agency = service.notice, self._rules.agency
        has_limit = notice.least_minutes or notice.most_minutes is not None or notice.opens
        kind = _PRIOR_DAY if notice.closes else _SAME_DAY if has_limit else _REAL_TIME
        if office_id := f"{key}-office" if notice.office_days else "":
            self._add_calendar(office_id, Service("", notice.office_days, (), closed=notice.office_closed))
        self._add(
            "booking_rules.txt",
            booking_rule_id=key,
            booking_type=kind,
            prior_notice_duration_min=notice.least_minutes if kind == _SAME_DAY else None,
            prior_notice_duration_max=notice.most_minutes,
            **_days_before("last", notice.closes),
            **_days_before("start", notice.opens),
            prior_notice_service_id=office_id,
            message=service.message,
            phone_number=agency.phone,
            info_url=agency.url,
            booking_url=agency.booking_url,
        )


def _days_before(which: str, limit: DaysBefore | None) -> dict[str, object]:
    return {
        f"prior_notice_{which}_day": limit and limit.days,
        f"prior_notice_{which}_time": limit and _time(limit.time),
    }


def _time(minutes: int) -> str:
    return f"{clock_text(minutes)}:00"


def _date(day: date) -> str:
    return day.isoformat().replace("-", "")


def _as_csv(rows: list[dict[str, Any]]) -> bytes:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]))
    writer.writeheader()
    writer.writerows(
        {name: guarded(cell) if isinstance(cell, str) else cell for name, cell in row.items()} for row in rows
    )
    return text.getvalue().encode()


def _as_feature(area: ServiceArea) -> dict[str, Any]:
    def closed(ring: Ring) -> list[tuple[float, float]]:
        return [(corner.lon, corner.lat) for corner in (*ring, ring[0])]

    polygons = [list(map(closed, (polygon.outline, *polygon.holes))) for polygon in area.polygons]
    is_one = len(polygons) == 1
    geometry = {"type": "Polygon" if is_one else "MultiPolygon", "coordinates": polygons[0] if is_one else polygons}
    return {"type": "Feature", "id": guarded(area.id), "properties": {"stop_name": area.name}, "geometry": geometry}
