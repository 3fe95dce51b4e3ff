"""How a standing order's rides are made, replaced and withdrawn.

The order and its rides are stored in one commit, so what it remembers having made is what exists.
"""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from msgspec.structs import asdict, replace

from jitney.domain.model import AlertKind, Request, Status
from jitney.domain.rules.rulebook import Rulebook
from jitney.domain.rules.standing import breach_of
from jitney.domain.standing import ONE_DAY, REPLACED, MadeDay, MadeRide, Pair, StandingOrder, time_of
from jitney.domain.transitions import riders
from jitney.domain.transitions.details import describe_in, followed
from jitney.domain.world import Draft, Outcome, World

_KEPT_AFTER_ITS_END = timedelta(days=30)  # so that an order which has run out can still be prolonged
_CARRIED = Status.ONBOARD, Status.COMPLETED
_CALLED_OFF = Status.CANCELLED, Status.NO_SHOW
_TIMES = {"earliest_pickup", "latest_dropoff", "will_call_from"}
_NOT_THE_RIDE = {"return_id", "outbound_id", "details", "overrides_rules"}
# What can be altered on one ride, besides its times. The fields of a group only make sense together.
_ALTERABLE = {"pickup"}, {"dropoff"}, {"party_size", "wheelchairs"}, {"private"}


class Settled(NamedTuple):
    """An order and the writes to its rides, to be stored together. Without an order, it is to be removed."""

    order: StandingOrder | None
    outcome: Outcome

    @property
    def new_rides(self) -> int:
        """How many requests it makes."""
        return sum(ride.revision == 1 for ride in self.outcome.requests.values())


def settle(
    world: World,
    old: StandingOrder,
    new: StandingOrder | None,
    now: float,
    weeks: int,
    new_id: Callable[[], str],
    rules: Rulebook | None = None,
) -> Settled:
    """Bring an order's rides into line with its `new` form, which is None if it is deleted. `world` has those rides.

    Days within `weeks` that have not been made are made. A day that has is touched only where the two forms differ.
    The `rules` keep a day's rides from being made, and a change of them withdraws none.
    """
    days = _Days(world, old, new, now, new_id, rules)
    made = {day.date: revised for day in old.made if (revised := days.revise(day))}
    if new is None:
        return Settled(None, days.outcome)
    today = new.terms.date_at(now)
    for day in (today + ahead * ONE_DAY for ahead in range(7 * weeks + 1)):
        if day not in made and (fresh := days.make(day)):
            made[day] = fresh
    yesterday = today - ONE_DAY  # its ride back may be today
    order = replace(
        new,
        made=tuple(day for _, day in sorted(made.items()) if day.date >= yesterday or days.is_still_to_come(day)),
        suspensions=tuple(span for span in new.suspensions if (span.last or date.max) >= yesterday),
        skipped=tuple(day for day in new.skipped if day >= yesterday),
    )
    has_lapsed = (order.terms.dates.last or date.max) < today - _KEPT_AFTER_ITS_END and not order.made
    return Settled(None if has_lapsed and new == old else order, days.outcome)


class _Days:
    """Makes and revises the days of one order, and gathers all the steps that this takes into one outcome."""

    def __init__(
        self,
        world: World,
        old: StandingOrder,
        new: StandingOrder | None,
        now: float,
        new_id: Callable[[], str],
        rules: Rulebook | None,
    ) -> None:
        self._world = World(dict(world.vehicles), world.requests | world.ahead)
        self._old, self._new, self._now, self._new_id = old, new, now, new_id
        self._rules, self.outcome = rules, Outcome()

    def make(self, day: date) -> MadeDay | None:
        """Book a new day's rides, unless it has none, its time has passed or the rules refuse them."""
        wanted = self._wanted_on(day)
        if wanted.out is None or self._has_passed(wanted.out) or breach_of(self._rules, wanted):
            return None
        out, back = self._book(wanted)
        assert out is not None
        return MadeDay(day, _made(out), _made(back) if back else None)

    def revise(self, day: MadeDay) -> MadeDay | None:
        """Withdraw and replace those of a day's rides that the change of the order affects.

        A day whose new rides the rules refuse is withdrawn and forgotten, so that it is made once they allow it.
        """
        day = MadeDay(day.date, self._noted(day.out), day.back and self._noted(day.back))
        was, wanted = self._old.rides_on(day.date, self._now), self._wanted_on(day.date)
        is_affected = was != wanted or self._new is None
        if not is_affected or any(map(self._has_set_out, day.rides)):
            return day
        if wanted.out is None and self._is_still_needed(day):
            return day
        if wanted.out is not None and self._has_passed(wanted.out):
            return day  # too late for the new ride, so the rider keeps the old one
        is_put_back = day.date in self._old.skipped  # on the operator's word, whatever was cancelled before
        present = Pair(self._open(day.out), self._open(day.back))
        out = _successor(day.out, present.out, was.out, wanted.out, is_put_back)
        back = _successor(day.back, present.back, was.back, wanted.back, is_put_back)
        if out is None and day.back is None:
            back = None  # a day that was called off gains no ride back
        is_remade = out is not None and (out, back) != present and time_of(out) == time_of(wanted.out or out)
        # Rides that already lay outside the rules have been left standing by a person, and follow the order.
        if is_remade and breach_of(self._rules, wanted) and not (present.out and breach_of(self._rules, was)):
            self._withdraw(present, Pair())
            return None
        if out and back and (time_of(back) or float("inf")) <= (time_of(out) or 0):
            return day  # one of the two has been moved by hand, and the other's new time does not go with that
        out, back = map(self._described, (out, back), present, was, wanted)
        self._withdraw(present, Pair(out, back))
        out, back = self._book(Pair(*map(_with_links_of, present, (out, back))))
        made_out = _remembered(day.out, present.out, out)
        assert made_out is not None
        return MadeDay(day.date, made_out, _remembered(day.back, present.back, back))

    def is_still_to_come(self, day: MadeDay) -> bool:
        """Whether a ride of a past day has been moved to a later one."""
        rides = filter(None, map(self._open, day.rides))
        return any(ride.wanted_at > self._now - ONE_DAY.total_seconds() for ride in rides)

    def _wanted_on(self, day: date) -> Pair:
        return Pair() if self._new is None else self._new.rides_on(day, self._now)

    def _has_passed(self, ride: Request) -> bool:
        return (time_of(ride) or 0) <= self._now

    def _open(self, made: MadeRide | None) -> Request | None:
        ride = self._world.find(made.id) if made else None
        return ride if ride is not None and ride.finished_at is None else None

    def _noted(self, made: MadeRide) -> MadeRide:
        """The memory of a ride, with its ending as it stands. One that has been reopened has none."""
        if (ride := self._world.find(made.id)) is None:
            return made
        return MadeRide(made.id, made.time) if ride.finished_at is None else replace(made, ending=ride.status)

    def _has_set_out(self, made: MadeRide) -> bool:
        """Whether a vehicle has taken the rider, or may have. The rest of such a day stands."""
        if (ride := self._world.find(made.id)) is None:
            may_have_been_made = made.ending is None and made.time is not None and made.time <= self._now
            return made.ending is Status.COMPLETED or may_have_been_made
        rides = ride, *filter(None, (self._world.find(part.id) for part in ride.parts))
        return any(part.status in _CARRIED for part in ride.parts) or any(map(_has_left_home, rides))

    def _is_still_needed(self, day: MadeDay) -> bool:
        """Whether the rider counts on a day that the order has dropped. Skipping that very day overrules this."""
        new, out = self._new, self._open(day.out)
        if new is not None and day.date in new.skipped:
            return False
        if out is None:  # one who cancelled only the ride out has gone some other way, and waits for the ride back
            went_alone = day.out.ending is Status.CANCELLED and not day.out.is_withdrawn
            return went_alone and (day.out.time or 0) <= self._now
        if new is None or not new.terms.cover(day.date):
            return False
        return not new.is_suspended_on(new.terms.date_at(time_of(out) or self._now))  # moved out of the suspension

    def _described(
        self, ride: Request | None, present: Request | None, was: Request | None, wanted: Request | None
    ) -> Request | None:
        """A coming ride with the order's new details. If it is the present one, it keeps its id and its window."""
        if ride is None or present is None or was is None or wanted is None:
            return ride
        details = followed(replace(ride, details=present.details), was, wanted)
        if ride is not present:
            return replace(ride, details=details)
        draft = Draft(self._world, self._now)
        describe_in(draft, present, details)
        self._take(draft.outcome)
        return present

    def _withdraw(self, present: Pair, coming: Pair) -> None:
        """Cancel the present rides that are not among the coming ones."""
        dropped = [(old, new) for old, new in zip(present, coming, strict=True) if old and old is not new]
        if len(dropped) == 1:  # it must not take the other ride of its pair with it
            self._amend(dropped[0][0], return_id=None, outbound_id=None)
        for ride, successor in dropped:
            if successor is not None and ride.token_hashes:
                self._amend(ride, token_hash=None, link_hash=None)
            self._take(riders.cancel(self._world, ride.id, self._now, REPLACED if successor else None))

    def _book(self, rides: Pair) -> Pair:
        """Book those of a day's rides that have no id yet, and link the two."""
        out, back = (ride and replace(ride, id=ride.id or self._new_id()) for ride in rides)
        return_id, outbound_id = back and back.id, out and out.id
        if out and self._world.find(out.id) and out.return_id != return_id:
            self._amend(out, return_id=return_id, back_at=None)
        if back and self._world.find(back.id) and back.outbound_id != outbound_id:
            self._amend(back, outbound_id=outbound_id)
        linked = Pair(out and replace(out, return_id=return_id), back and replace(back, outbound_id=outbound_id))
        if fresh := [ride for ride in linked if ride and not self._world.find(ride.id)]:
            self._take(riders.book(*fresh))
        return linked

    def _amend(self, ride: Request, **changes: Any) -> None:
        draft = Draft(self._world, self._now)
        draft.put_request(draft.request(ride.id), **changes)
        self._take(draft.outcome)

    def _take(self, step: Outcome) -> None:
        """Add a step to the outcome, and let later steps see it. A record's revision rises once for them all."""
        whole = self.outcome
        for key, vehicle in step.vehicles.items():
            revision = whole.vehicles.get(key, vehicle).revision
            self._world.vehicles[key] = whole.vehicles[key] = replace(vehicle, revision=revision)
        for key, request in step.requests.items():
            revision = whole.requests.get(key, request).revision
            self._world.requests[key] = whole.requests[key] = replace(request, revision=revision)
        whole.replaced = step.replaced | whole.replaced
        whole.reordered += [key for key in step.reordered if key not in whole.reordered]
        for name, amount in step.counts.items():
            whole.counts[name] = whole.counts.get(name, 0) + amount


def _with_links_of(present: Request | None, successor: Request | None) -> Request | None:
    """The ride that replaces another takes over its tokens, so the rider's link shows what will happen."""
    if present is None or successor is None or successor is present or not present.token_hashes:
        return successor
    first, *others = present.token_hashes
    return replace(successor, token_hash=first, link_hash=next(iter(others), None))


def _has_left_home(ride: Request) -> bool:
    """Whether the rider has been picked up, or may have been. One who is stranded on the way has."""
    is_stranded = ride.first_leg is not None or ride.stranded_in is not None
    return ride.status in _CARRIED or is_stranded or ride.has_alert(AlertKind.PICKUP_UNREPORTED)


def _successor(
    made: MadeRide | None, present: Request | None, was: Request | None, wanted: Request | None, is_put_back: bool
) -> Request | None:
    """The ride that a day is to have in one direction: the `present` open one, a new one with no id yet, or none.

    `was` and `wanted` are what the order asked for before its change, and asks for after it.
    """
    if wanted is None or made is None:
        return wanted
    if present is None:
        is_called_off = made.ending in _CALLED_OFF and not made.is_withdrawn and not is_put_back
        is_unchanged = was is not None and not _differences(was, wanted)
        return None if is_called_off or is_unchanged else wanted
    changed = _differences(was, wanted) if was else set()
    own = [group for group in _ALTERABLE if not group & changed]
    if time_of(present) != made.time:  # it was moved by hand, for a reason that the order does not know
        own.append(_TIMES)
        changed -= _TIMES
    if not changed & _differences(present, wanted):
        return present
    return replace(wanted, **{name: getattr(present, name) for group in own for name in group})


def _differences(one: Request, other: Request) -> set[str]:
    """The fields in which two rides differ, apart from their links and details."""
    return {name for name, value in asdict(one).items() if getattr(other, name) != value} - _NOT_THE_RIDE


def _made(ride: Request) -> MadeRide:
    return MadeRide(ride.id, time_of(ride))


def _remembered(made: MadeRide | None, present: Request | None, successor: Request | None) -> MadeRide | None:
    """What the order remembers of one direction of a day, once `successor` has taken the place of `present`."""
    if made is None:
        return _made(successor) if successor else None
    if successor is None:
        return replace(made, ending=Status.CANCELLED, is_withdrawn=True) if present else made
    if successor.id == made.id:
        return made
    is_still_moved = present is not None and time_of(successor) == time_of(present)
    return MadeRide(successor.id, made.time) if is_still_moved else _made(successor)
