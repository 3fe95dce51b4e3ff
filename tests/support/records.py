"""Ended rides, and databases to record them in. The names are synthetic."""

from contextlib import closing

from jitney.domain.details import Details, Rider
from jitney.domain.model import Point, Request, Status
from jitney.domain.settings.service import RecordsSettings
from jitney.records.database import Database

T0 = 1_800_000_000.0  # 15 January 2027, 08:00 UTC
ADA = Rider("Ada Núñez", "+1 423 555 0142", "C-7")


def ended(name, at=T0, rider=None, **more):
    details = rider and Details(rider, "Side door", '{"fund":"X9"}', "12 Mill Street", "Clinic")
    fields = {"status": Status.COMPLETED, "revision": 5, "vehicle_id": "van", "finished_at": at, "details": details}
    times = {"requested_at": at - 900, "pickup_eta": at - 600, "dropoff_eta": at}
    return Request(name, pickup=Point(50.00123, 8.00456), dropoff=Point(50.0311, 8.0), **fields | times | more)


def opened(url, area):
    database = Database.of(RecordsSettings(records_url=url), area)
    database.prepare()
    return closing(database)
