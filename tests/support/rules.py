"""Small service rules and feeds, around the meridian on which the avenue and the road lie."""

import io
import json
import zipfile

from jitney.domain.model import Point
from jitney.domain.rules.checking import checked
from jitney.domain.rules.model import Hours, Notice, Polygon, Service, ServiceArea, ServiceRules, Trip
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.standing import DAY_NAMES


def box(south, north, west=7.99, east=8.01):
    return Point(south, west), Point(south, east), Point(north, east), Point(north, west)


def area(name, south, north, *holes):
    return ServiceArea(name, name.title(), (Polygon(box(south, north), holes),))


def service(hours="08:00-18:00", trips="", days=DAY_NAMES, name="Dial-a-ride", **more):
    """Hours as "08:00-12:00 13:00-26:00", and trips as "town>town town>hills". `more` may be of its notice."""
    spans = (Hours(*(60 * int(one[:2]) + int(one[3:]) for one in span.split("-"))) for span in hours.split())
    notice = Notice(**{key: more.pop(key) for key in Notice.__struct_fields__ if key in more})
    ways = tuple(Trip(*trip.split(">")) for trip in trips.split())
    return Service(name, tuple(days), tuple(spans), ways, notice=notice, **more)


def rules(*services, timezone="UTC", **more):
    return checked(ServiceRules(timezone, services, **more))


def rulebook(*services, **more):
    return Rulebook(rules(*services, **more))


def rules_body(start="08:00", end="18:00", north=50.02, notice=None, **more):
    """Rules for the API: the south half of the avenue, on every day."""
    outline = [{"lat": corner.lat, "lon": corner.lon} for corner in box(49.99, north)]
    daily = {"name": "Daily", "days": list(DAY_NAMES), "hours": [{"start": start, "end": end}], "notice": notice or {}}
    return {
        "areas": [{"id": "town", "name": "Town", "polygons": [{"outline": outline}]}],
        "services": [daily | {"trips": [{"from": "town", "to": "town"}]}],
    } | more


def geojson(**rings):
    geometries = {key: [[[one.lon, one.lat] for one in (*ring, ring[0])]] for key, ring in rings.items()}
    features = [
        {"type": "Feature", "id": key, "properties": {}, "geometry": {"type": "Polygon", "coordinates": coordinates}}
        for key, coordinates in geometries.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


STOP_TIMES = (
    "trip_id,stop_sequence,stop_id,location_id,location_group_id,departure_time,start_pickup_drop_off_window,"
    "end_pickup_drop_off_window,pickup_type,drop_off_type,pickup_booking_rule_id\n"
)
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
FEED = {
    "agency.txt": "agency_name,agency_url,agency_timezone\nCafé Rides,https://example.org,Europe/Berlin\n",
    "routes.txt": "route_id,route_long_name,route_type\nr,Dial-a-ride,3\n",
    "trips.txt": "route_id,service_id,trip_id\nr,c,t\n",
    "stop_times.txt": STOP_TIMES + "t,1,,town,,,08:00:00,18:00:00,2,1,b\nt,2,,town,,,08:00:00,18:00:00,1,2,b\n",
    "calendar.txt": CALENDAR + "c,1,1,1,1,1,0,0,20200101,20900101\n",
    "booking_rules.txt": "booking_rule_id,booking_type,prior_notice_duration_min\nb,1,30\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\ns1,Station,50.03,8\ns2,Clinic,50.035,8\n",
    "locations.geojson": geojson(town=box(49.99, 50.02)),
}


def zipped(changes=None, folder="", encoding="utf-8", method=zipfile.ZIP_DEFLATED):
    """The feed with some files replaced, or left out by None."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, text in (FEED | (changes or {})).items():
            if text is not None:
                archive.writestr(folder + name, text.encode(encoding))
    return packed.getvalue()
