"""Making, replacing and withdrawing the rides of a standing order."""

from datetime import date
from itertools import count

import pytest
from msgspec.structs import replace

from jitney.domain.model import AlertKind, RiderAlert, Status, StopKind, Vehicle
from jitney.domain.rules.model import Holiday
from jitney.domain.standing import DAY_NAMES, Dates
from jitney.domain.transitions.standing import settle
from jitney.domain.world import World
from tests.support.cities import at
from tests.support.rules import rulebook, service
from tests.support.standing import local, standing_order


def march(day):
    return date(2027, 3, day)


class Diary:
    """An order that is made a week ahead, from 06:00 on Monday 1 March, and all the rides that it has made."""

    def __init__(self, **terms):
        self.world, self.order, self.now = World(), standing_order(**terms), local("2027-03-01 06:00")
        self.rules = None
        self._ids = (f"r{number}" for number in count())
        self.top_up()

    def become(self, new):
        self.order, outcome = settle(self.world, self.order, new, self.now, 1, lambda: next(self._ids), self.rules)
        for stored, written in (self.world.requests, outcome.requests), (self.world.vehicles, outcome.vehicles):
            for key, record in written.items():
                assert record.revision == (stored[key].revision if key in stored else 0) + 1
            stored.update(written)
        return outcome

    def top_up(self):
        return self.become(self.order)

    def change(self, **terms):
        return self.become(replace(self.order, terms=replace(self.order.terms, **terms)))

    def change_ride(self, **fields):
        return self.change(ride=replace(self.order.terms.ride, **fields))

    def suspend(self, first=1, last=None):
        return self.become(self.order.suspended(Dates(march(first), last and march(last))))

    def resume(self):
        return self.become(self.order.resumed(Dates(march(1))))

    def open(self, day=None):
        rides = sorted(self.world.requests.values(), key=lambda ride: (ride.wanted_at, ride.pickup == at(2)))
        on_day = (ride for ride in rides if day in (None, standing_order().terms.date_at(ride.wanted_at).day))
        return [ride for ride in on_day if ride.finished_at is None]

    def alter(self, ride, **changes):
        self.world.requests[ride.id] = replace(ride, **changes)
        return self.world.requests[ride.id]

    def end(self, ride, status, expires=False):
        self.alter(ride, status=status, finished_at=self.now)
        if expires:
            self.top_up()
            del self.world.requests[ride.id]


DROPPINGS = {
    "delete": lambda diary: diary.become(None),
    "suspend": lambda diary: diary.suspend(),
    "skip": lambda diary: diary.become(diary.order.skipping(march(1))),
    "other days": lambda diary: diary.change(days=("tue",)),
}


def test_each_day_is_made_once_as_it_comes_within_reach():
    diary = Diary()
    out, back = diary.open(1)
    assert (len(diary.open()), out.return_id, back.outbound_id) == (16, back.id, out.id)
    assert (out.ahead, back.ahead) == (False, True)
    assert diary.top_up().is_empty
    diary.now = local("2027-03-02 00:00")
    assert list(diary.top_up().requests.values()) == diary.open(9) != []


def test_after_an_outage_it_catches_up_without_the_days_that_have_passed():
    diary = Diary()
    diary.now = local("2027-03-20 08:00")
    diary.top_up()
    assert [day for day in range(9, 32) if diary.open(day)] == list(range(21, 28))
    assert [day.date.day for day in diary.order.made] == list(range(21, 28))


def test_a_change_replaces_only_the_rides_that_it_affects():
    diary = Diary()
    out, back = (diary.alter(ride, confirmed_at=1.0) for ride in diary.open(2))
    assert len(diary.change(days=("mon", "tue")).requests) == 10
    assert diary.open(2) == [out, back]
    diary.change(return_time="13:00")
    kept, later = diary.open(2)
    assert (kept.id, kept.confirmed_at, kept.return_id, later.outbound_id) == (out.id, 1.0, later.id, out.id)
    assert (later.earliest_pickup, later.confirmed_at) == (local("2027-03-02 13:00"), None)
    diary.change(time="07:00")
    earlier, kept = diary.open(2)
    assert (kept.id, kept.outbound_id, earlier.earliest_pickup) == (later.id, earlier.id, local("2027-03-02 07:00"))
    diary.change(return_time=None)
    assert [(ride.id, ride.return_id) for ride in diary.open(2)] == [(earlier.id, None)]
    diary.change(return_time="open")
    assert [ride.will_call_from for ride in diary.open(2)] == [None, earlier.earliest_pickup]


def test_a_suspension_cancels_its_dates_and_resuming_makes_them_again():
    diary = Diary()
    diary.suspend(3, 9)
    diary.now = local("2027-03-03 09:00")
    diary.top_up()
    assert [day for day in range(3, 12) if diary.open(day)] == [10]
    diary.resume()
    assert [len(diary.open(day)) for day in range(3, 12)] == [0, 2, 2, 2, 2, 2, 2, 2, 0]


def test_two_rides_leave_one_vehicle_in_one_write():
    diary = Diary()
    rides = [diary.alter(ride, status=Status.ASSIGNED, vehicle_id="v", ahead=False) for ride in diary.open(1)]
    stops = tuple(ride.stop(kind, 0) for ride in rides for kind in (StopKind.PICKUP, StopKind.DROPOFF))
    diary.world.vehicles["v"] = Vehicle("v", 4, revision=3, stops=stops)
    outcome = diary.become(None)
    assert (diary.open(), diary.world.vehicles["v"].stops) == ([], ())
    assert (outcome.reordered, outcome.counts) == (["v"], {"cancelled": 16})


@pytest.mark.parametrize("drop", [*DROPPINGS.values(), lambda diary: diary.change(time="10:00", return_time="15:00")])
@pytest.mark.parametrize(
    "take_out",
    [
        lambda diary, out: diary.alter(out, status=Status.ONBOARD),
        lambda diary, out: diary.alter(out, stranded_in="v"),
        lambda diary, out: diary.alter(out, alerts=(RiderAlert(AlertKind.PICKUP_UNREPORTED, 0),)),
        lambda diary, out: diary.end(out, Status.COMPLETED),
        lambda diary, out: diary.end(out, Status.COMPLETED, expires=True),
        lambda diary, out: diary.world.requests.pop(out.id),
    ],
)
def test_a_rider_who_has_set_out_keeps_the_day(take_out, drop):
    diary = Diary()
    out, back = diary.open(1)
    diary.now = local("2027-03-01 08:10")
    take_out(diary, out)
    before = diary.open(1)
    drop(diary)
    assert diary.open(1) == before
    assert back in before


@pytest.mark.parametrize("how", DROPPINGS)
@pytest.mark.parametrize("ending", [Status.CANCELLED, Status.NO_SHOW])
def test_a_rider_who_went_out_some_other_way_keeps_the_ride_back_unless_the_day_is_skipped(how, ending):
    diary = Diary()
    out, back = diary.open(1)
    diary.end(out, ending)
    diary.now = local("2027-03-01 10:00")
    DROPPINGS[how](diary)
    assert diary.open(1) == ([back] if ending is Status.CANCELLED and how != "skip" else [])


def test_a_time_that_has_passed_today_leaves_todays_rides():
    diary = Diary()
    today = diary.open(1)
    diary.change(time="05:00")
    assert diary.open(1) == today
    assert diary.open(2)[0].earliest_pickup == local("2027-03-02 05:00")
    diary.change(time="07:00")
    assert diary.open(1)[0].earliest_pickup == local("2027-03-01 07:00")


@pytest.mark.parametrize("expires", [False, True])
def test_a_cancelled_ride_stays_cancelled_until_its_day_is_put_back(expires):
    diary = Diary(return_time=None)
    diary.end(*diary.open(4), Status.CANCELLED, expires)
    for step in diary.top_up, diary.suspend, diary.resume, lambda: diary.change(time="09:00", return_time="12:00"):
        step()
        assert diary.open(4) == []
    diary.become(diary.order.skipping(march(4)))
    diary.become(diary.order.not_skipping(march(4)))
    assert len(diary.open(4)) == 2


@pytest.mark.parametrize("expires", [False, True])
def test_a_rejected_ride_is_made_again_only_by_a_change_to_it(expires):
    diary = Diary()
    diary.end(diary.open(4)[0], Status.REJECTED, expires)
    diary.top_up()
    diary.change(return_time="13:00")
    assert len(diary.open(4)) == 1
    diary.change_ride(pickup=at(3))
    assert [ride.pickup for ride in diary.open(4)] == [at(3), at(2)]


def test_a_ride_that_was_altered_by_hand_keeps_that():
    diary = Diary()
    moved = diary.alter(diary.open(4)[0], earliest_pickup=local("2027-03-04 10:00"), party_size=2)
    assert diary.top_up().is_empty
    diary.change(time="08:30")
    assert diary.open(4)[0] == moved
    diary.change_ride(pickup=at(3))
    diary.change(time="09:00")
    out, back = diary.open(4)
    assert (out.pickup, out.earliest_pickup, out.party_size) == (at(3), moved.earliest_pickup, 2)
    diary.change(return_time="09:45")
    assert diary.open(4) == [out, back]


def test_a_ride_that_was_moved_out_of_a_suspension_stands_and_is_remembered_until_its_new_day():
    diary = Diary(return_time=None)
    moved = diary.alter(*diary.open(2), earliest_pickup=local("2027-03-20 08:00"))
    diary.suspend(1, 10)
    assert diary.open() == [moved]
    diary.now = local("2027-03-10 12:00")
    diary.top_up()
    diary.become(None)
    assert diary.open() == []


def test_a_withdrawn_ride_that_was_reopened_is_neither_cancelled_again_nor_doubled():
    diary = Diary(return_time=None)
    [ride] = diary.open(4)
    diary.suspend()
    reopened = diary.alter(ride, revision=3)
    diary.top_up()
    diary.resume()
    assert diary.open(4) == [reopened]


def test_an_order_that_has_run_out_goes_after_a_month():
    diary = Diary(dates=Dates(march(1), march(1)))
    diary.now = local("2027-03-31 12:00")
    diary.top_up()
    assert diary.order.made == ()
    diary.now = local("2027-04-01 12:00")
    diary.top_up()
    assert diary.order is None


def with_holidays(diary, *days, hours="07:00-18:00"):
    notice = {"least_minutes": 30 * 24 * 60}  # which no standing ride could give
    holidays = tuple(Holiday(march(day)) for day in days)
    diary.rules = rulebook(service(hours, **notice), timezone="America/New_York", holidays=holidays)


def open_days(diary):
    rides = (ride for ride in diary.world.requests.values() if ride.finished_at is None)
    return sorted({diary.order.terms.date_at(ride.wanted_at).day for ride in rides})


def test_a_holiday_gets_no_ride_until_it_is_lifted_and_a_ride_that_was_made_before_it_stands():
    diary = Diary()
    with_holidays(diary, 3, 9)
    diary.now = local("2027-03-03 06:00")
    diary.top_up()
    assert open_days(diary) == [1, 2, 3, 4, 5, 6, 7, 8, 10]
    with_holidays(diary)
    diary.top_up()
    assert 9 in open_days(diary)


def test_resuming_makes_no_ride_on_a_day_that_has_become_a_holiday():
    diary = Diary()
    diary.become(diary.order.suspended(Dates(march(2), march(4))))
    with_holidays(diary, 3)
    diary.become(diary.order.resumed(Dates(march(1))))
    assert open_days(diary) == [1, 2, 4, 5, 6, 7, 8]
    with_holidays(diary)
    diary.top_up()
    assert 3 in open_days(diary)


def test_no_ride_out_is_made_on_a_day_whose_ride_back_is_after_closing():
    diary = Diary()
    with_holidays(diary, hours="07:00-11:00")
    diary.now = local("2027-03-02 06:00")
    assert diary.top_up().is_empty


@pytest.mark.parametrize("change", [{"time": "11:30"}, {"return_time": "15:00"}])
def test_a_new_time_makes_no_rides_on_the_days_that_do_not_allow_it(change):
    diary = Diary()
    weekend = service("07:00-11:00 11:45-13:00", days=DAY_NAMES[5:])
    diary.rules = rulebook(service(days=DAY_NAMES[:5]), weekend, timezone="America/New_York")
    diary.change(**change)
    assert open_days(diary) == [1, 2, 3, 4, 5, 8]


def test_an_overridden_order_rides_outside_the_hours_and_rests_on_a_holiday():
    diary = Diary()
    with_holidays(diary, 9, hours="13:00-14:00")
    assert diary.change_ride(overrides_rules=True).is_empty
    diary.now = local("2027-03-03 06:00")
    diary.top_up()
    assert open_days(diary)[-2:] == [8, 10]
