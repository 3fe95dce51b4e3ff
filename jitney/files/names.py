"""Which column is which: the names that trip files, other cities and spreadsheets give them."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from types import MappingProxyType
from typing import NamedTuple

_REMARK = re.compile(r"[(\[]\s*(deg\w*|°|wgs ?84|local( time)?|optional|required)\s*[)\]]|[\s_(\[]+(utc|gmt)[)\]]?$")


class Layout(NamedTuple):
    """The fields that one kind of table has, and the names by which a header may call them.

    `names` has each field's other names, the likeliest first. Each of the `needs` is met by any one of its fields.
    """

    needs: Sequence[Sequence[str]]
    names: Mapping[str, Sequence[str]]
    flag: str = ""  # the flag with which a user maps other names
    # Settles the fields whose meaning depends on the other columns. It gets the name of each field's column, and the
    # fields that the user mapped. It returns the fields that are to be read as another, or as None not at all.
    settle: Callable[[Mapping[str, str], Collection[str]], Mapping[str, str | None]] | None = None
    # The fields that only people read. Nothing about their columns may refuse a file or change how it is read.
    words: Collection[str] = ()
    # Further names of such fields, which hold only for a column of words: "Rider" may also be a number of people.
    if_words: Mapping[str, Collection[str]] = MappingProxyType({})

    def match(self, header: Sequence[str], mapped: Mapping[str, str]) -> dict[str, int]:
        """The position of each field that this header has. `mapped` has the names that the user gave to fields."""
        # Reversed, so that the first of two columns with one name stands.
        position_of = {column_key(cell): position for position, cell in reversed(list(enumerate(header)))}
        found = {
            field: position_of[column_key(name)]
            for field, name in mapped.items()
            if field in self.names and column_key(name) in position_of
        }
        for field, others in self.names.items():
            positions = (position_of[name] for name in (column_key(field), *others) if name in position_of)
            position = next((position for position in positions if position not in found.values()), None)
            if position is not None and field not in mapped:
                found[field] = position
        if self.settle is None:
            return found
        changes = self.settle({field: column_key(header[position]) for field, position in found.items()}, mapped)
        return {meant: position for field, position in found.items() if (meant := changes.get(field, field))}

    def missing(self, found: Mapping[str, int]) -> list[str]:
        """The needs that these fields do not meet, each named by its first field."""
        return [fields[0] for fields in self.needs if not any(field in found for field in fields)]


def column_key(name: str) -> str:
    """A column's name in the form that is compared: without letter case, spaces, punctuation or remarks."""
    return re.sub(r"[\W_]+", "", _REMARK.sub("", unicodedata.normalize("NFKC", name).casefold().strip()))


def says_utc(name: str) -> bool:
    """Whether a column's name ends in UTC or GMT."""
    return bool(re.search(r"[\s_(\[](utc|gmt)[)\]]?$", name, re.IGNORECASE))


def plain_layout(columns: Sequence[str], flag: str = "") -> Layout:
    """The layout of a table that needs all these columns."""
    return Layout([[column] for column in columns], {column: _COMMON.get(column, ()) for column in columns}, flag)


def _combinations(*parts: str) -> list[str]:
    """Every way to take one word from each part. A dash stands for no word."""
    return ["".join(words).replace("-", "") for words in product(*map(str.split, parts))]


def _place_names(end: str, words: str) -> dict[str, list[str]]:
    """The other names of the fields that place one end of a trip. `words` are the names for that end."""

    def either_way(what: str) -> list[str]:
        return _combinations(words, "- centroid location point station", what) + _combinations(what, words)

    return {
        f"{end}_lat": either_way(_LAT),
        f"{end}_lon": either_way(_LON),
        f"{end}_point": _combinations(words, "coordinates coords latlon latlng centroidlocation location -"),
        f"{end}_zone": _combinations(words, "zone locationid taxizone communityarea censustract area taz h3", "- id"),
    }


_LAT, _LON = "lat latitude y", "lon longitude lng long x"
_TIME = "datetime timestamp time at"
_PICKUP, _DROPOFF = "pickup pu origin orig start from source o", "dropoff do destination dest end to drop target d"
_TRAVEL_DATE = [
    *_combinations("pickup trip ride travel journey appointment appt pu scheduled requestedpickup", "date"),
    *_combinations("dateof", "travel trip journey ride"),
]
_DATE = [*_combinations("request pickup trip start service ride travel -", "date"), *_TRAVEL_DATE, "dateofservice"]
_BOOKING_DATE = _combinations("bookingdate bookeddate bookedon datebooked dateofbooking reservationdate reservedon")
_BOOKING_TIME = [
    *_combinations("booking booked reservation reserved", _TIME),
    *_combinations("timebooked timeofbooking whenbooked bookingmade bookingcreated booked"),
]
_CALL_TIME = [
    *_combinations("order created call", _TIME),
    *_combinations("calledat timeofcall timeofrequest receivedat"),
]
_ASKING_TIME = {*_BOOKING_TIME, *_CALL_TIME, *_combinations("request rq", _TIME), "requestedat"}
_PICKUP_TIME = _combinations("- tpep lpep trip", "pickup pu start started departure", _TIME)
_ASKED_FOR = "requested req desired preferred wanted required"
_EARLIEST_PICKUP = [
    *_combinations("earliest", "pickup pu departure", "- time datetime"),
    "notbefore",
    *_combinations(
        f"{_ASKED_FOR} booked promised negotiated scheduled sched", "pickup pu departure", "- time datetime"
    ),
    *_combinations("pickup", "requested timerequested windowstart after"),
    *_combinations("readytime readyat bookedfor scheduledfor requestedfor departafter leaveafter"),
]
_ARRIVAL = _combinations("arrivaltime arrival")
_LATEST_DROPOFF = [
    *_combinations("latest", "dropoff do arrival", "- time datetime"),
    *_combinations("arrive arrival dropoff mustarrive", "by bytime"),
    *_combinations("appointment appt", "time datetime at start -"),
    *_combinations(_ASKED_FOR, "dropoff do arrival", "- time datetime"),
    *_combinations("dropoffwindowend deadline"),
    *_ARRIVAL,
]
# Published trip files record these times, and no rider asked for them.
_RECORDED_TIME = {
    *_combinations("- tpep lpep trip", "pickup dropoff onscene", "datetime timestamp"),
    *_combinations("- trip", "end ended stop completed", f"{_TIME} date on"),
}
_WHEELCHAIRS = _combinations("- num numberof", "wheelchair wheelchairs wc", "- count spaces places users capacity")
_SECONDS, _MINUTES, _HOURS = "s sec secs seconds", "min mins minutes", "h hr hrs hours"
_BREAK_LENGTH = "break breaklength breakduration breaktime lengthofbreak"
_LONGEST_RUN = " ".join(
    _combinations("longest max maximum", "run runtime runduration runlength routetime routeduration")
)
_COMMON = {
    "lat": _combinations(_LAT),
    "lon": _combinations(_LON),
    "time": _combinations("datetime timestamp slot"),
    "zone": _combinations("zoneid locationid pulocationid pickupzone"),
    "pickups": _combinations("count trips requests rides demand"),
    "vehicle_id": _combinations("vehicle taxi cab car", "id -"),
    "occupancy": _combinations("occupied passengers"),
}
_RIDER = "rider passenger customer client member patient"
_FROM, _TO = "pickup pu origin start from", "dropoff do destination dest end to drop"
_LABEL = "label address addr streetaddress fulladdress placename locationname stationname stopname place street"
_DETAILS = {
    "rider_name": _combinations(f"{_RIDER} pax -", "name fullname"),
    "rider_first_name": _combinations(f"{_RIDER} -", "firstname givenname forename"),
    "rider_last_name": _combinations(f"{_RIDER} -", "lastname familyname surname"),
    "rider_phone": [
        *_combinations(
            f"{_RIDER} contact -", "phone telephone tel mobile mobilephone cellphone homephone", "- no number"
        ),
        *_combinations("contact cell", "no number"),
    ],
    "rider_ref": [
        *_combinations(_RIDER, "ref reference id"),
        *_combinations("customer client member patient", "no number"),
    ],
    "notes": [
        *_combinations("- driver trip ride booking pickup special", "notes note instructions comments comment remarks"),
        *_combinations("notes note", "for to", "driver"),
    ],
    "metadata": _combinations("meta metadatajson"),
    "pickup_label": _combinations(_FROM, _LABEL),
    "dropoff_label": _combinations(_TO, _LABEL),
}


def is_recorded_time(name: str) -> bool:
    """Whether a trip file's column, by its name, records what happened and not what a rider asked for."""
    key = column_key(name)
    return key in _RECORDED_TIME or key.startswith(("actual", "recorded"))


def _settle_trip_times(names: Mapping[str, str], mapped: Collection[str]) -> dict[str, str | None]:
    """Tell which of a trip file's dates goes with which time, and whether its arrival time is one to arrive by."""
    changes: dict[str, str | None] = {}
    time = names.get("time", "")
    has_bookings = "earliest_pickup" in names or "booked_at" in names or time in _BOOKING_TIME
    if names.get("latest_dropoff") in _ARRIVAL and "latest_dropoff" not in mapped and not has_bookings:
        changes["latest_dropoff"] = None
    if "booked_at" in names or not time or "booking_date" in mapped:
        return changes
    has_ride_time = "earliest_pickup" in names or ("latest_dropoff" in names and not changes)
    is_time_of_asking = time in _ASKING_TIME or ("earliest_pickup" in names and time not in _PICKUP_TIME + _DATE)
    has_date = "date" in names
    may_be_travel_date = names.get("date") in _TRAVEL_DATE or (has_date and "booking_date" in names)
    if may_be_travel_date and has_ride_time and is_time_of_asking and "date" not in mapped:
        changes["date"] = None if "travel_date" in names else "travel_date"
        has_date = False
    if "booking_date" in names and not has_date and time not in _DATE + _PICKUP_TIME:
        changes["booking_date"] = "date"
    return changes


TRIPS = Layout(
    needs=[
        ["time", "earliest_pickup", "latest_dropoff"],
        *([f"{end}_{axis}", f"{end}_point", f"{end}_zone"] for end in ("pickup", "dropoff") for axis in ("lat", "lon")),
    ],
    names={
        "id": _combinations("request trip ride booking order job journey", "id no number ref reference")
        + _combinations("uuid ref"),
        "time": [
            *_combinations("request requested rq", _TIME),
            *_PICKUP_TIME,
            *_combinations("datetime timestamp"),
            *_combinations("booking booked order created call", _TIME),
            *_combinations("tripstart started departure requested when"),
            *_BOOKING_TIME,
            *_CALL_TIME,
            *_DATE,
            *_BOOKING_DATE,
        ],
        "date": _DATE,
        "travel_date": [*_TRAVEL_DATE, "servicedate", "dateofservice"],
        "booked_at": _BOOKING_TIME,
        "booking_date": _BOOKING_DATE,
        **_place_names("pickup", _PICKUP),
        **_place_names("dropoff", _DROPOFF),
        "party_size": [
            *_combinations("- num numberof noof", "passengers passenger riders rider persons people pax", "- count"),
            *_combinations("party groupsize seats seatsrequested"),
        ],
        "wheelchairs": [*_WHEELCHAIRS, "wavrequestflag"],
        "private": _combinations("isprivate privateride exclusive"),
        "earliest_pickup": _EARLIEST_PICKUP,
        "latest_dropoff": _LATEST_DROPOFF,
        "max_wait_s": _combinations("maxwait", "- sec seconds"),
        "max_wait_min": ["maxwaitminutes"],
        "max_delay_s": _combinations("maxdelay", "- sec seconds"),
        "max_delay_min": ["maxdelayminutes"],
        # A plain `vehicle_id` or `Assigned vehicle` records who drove, and binds nobody.
        "pinned_to": _combinations("pinned pinnedto pinto lockedto", "vehicle van bus", "- id no number"),
        **_DETAILS,  # last, so that they take no column from another field
    },
    flag="--columns",
    settle=_settle_trip_times,
    words=tuple(_DETAILS),
    if_words={
        "rider_name": _combinations(_RIDER),
        "pickup_label": _combinations(_FROM, "- location"),
        "dropoff_label": _combinations(_TO, "- location"),
    },
)

FLEET = Layout(
    needs=[["lat"], ["lon"], ["capacity"]],
    names={
        "id": _combinations("vehicle car taxi cab van bus unit", "id no number name -")
        + _combinations("name plate callsign"),
        "lat": _combinations("- start depot home initial", _LAT),
        "lon": _combinations("- start depot home initial", _LON),
        "capacity": _combinations("seats seatcount seatingcapacity numseats numberofseats maxpassengers"),
        "wheelchairs": _WHEELCHAIRS,
        "date": _combinations("shift service work", "date"),
        "shift_start": _combinations("shiftstarttime starttime shiftbegin availablefrom"),
        "shift_end": _combinations("shiftendtime endtime availableuntil"),
        "end_lat": _combinations("end", _LAT),
        "end_lon": _combinations("end", _LON),
        "break_start": _combinations("breakstarttime breakwindowstart breakfrom"),
        "break_end": _combinations("breakendtime breakwindowend breakuntil breakto"),
        "break_s": _combinations(_BREAK_LENGTH, "- in", _SECONDS),
        "break_minutes": _combinations(_BREAK_LENGTH, "- in", _MINUTES),
        "break_hours": _combinations(_BREAK_LENGTH, "- in", _HOURS),
        "break_length": _combinations("breakduration lengthofbreak"),
        "longest_run_s": _combinations(_LONGEST_RUN, "- in", _SECONDS),
        "longest_run_minutes": _combinations(_LONGEST_RUN, "- in", _MINUTES),
        "longest_run_hours": _combinations(_LONGEST_RUN, "- in", _HOURS),
        "longest_run": _combinations(_LONGEST_RUN),
        "name": _combinations("vehicle car taxi cab van bus unit", "name label")
        + _combinations("label nickname displayname callsign"),
    },
    flag="--fleet-columns",
    words=["name"],
)
