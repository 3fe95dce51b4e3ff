"""What counts as what in the service report."""

from datetime import UTC, date

import pytest

from jitney.domain.logbook import Stint
from jitney.domain.model import Part, Reason, Status, TimelineEvent
from jitney.domain.service_figures import Counts, ServiceReport, counts_of
from tests.support.records import ended


@pytest.mark.parametrize(
    ("more", "counts"),
    [
        ({"party_size": 3, "wheelchairs": 2}, Counts(1, 3, 1, 1)),
        ({"picked_up_late": True}, Counts(1, 1)),
        ({"status": Status.NO_SHOW}, Counts(no_shows=1)),
        ({"status": Status.CANCELLED}, Counts(cancellations=1)),
        ({"status": Status.CANCELLED, "timeline": (TimelineEvent(0, "cancelled", None, "replaced"),)}, Counts()),
        ({"status": Status.REJECTED, "reason": Reason.NO_VEHICLE_IN_TIME}, Counts(denials=1)),
        ({"status": Status.REJECTED, "reason": Reason.PICKUP_OUTSIDE_AREA}, Counts(other_refusals=1)),
        ({"parts": (Part("a~1", 1, Status.COMPLETED),)}, Counts()),
    ],
)
def test_a_ride_counts_as_it_has_ended(more, counts):
    assert counts_of(ended("a", **more)) == counts


def test_the_most_vehicles_in_service_are_those_at_one_moment_and_miles_are_statute_miles():
    report, day = ServiceReport(), date(2027, 1, 15)
    for name, start, end in ("a", 0, 3600), ("b", 1800, 5400), ("c", 3600, 7200):
        report.add_stint(Stint(name, day, 0, 7200, 16093.44, start, end, 0, 1609.344))
    report.add_ride(ended("x", party_size=6), UTC)
    whole = report.whole("miles")
    assert [whole[name] for name in ("most_vehicles_in_service", "vehicle_miles", "revenue_miles")] == [2, 30, 3]
    assert (whole["passengers_per_revenue_hour"], report.by_day("km")[0]["most_vehicles_in_service"]) == (2, 2)
    assert [(row["vehicle_id"], row["trips"]) for row in report.by_vehicle("km")][-2:] == [("c", 0), ("van", 1)]
