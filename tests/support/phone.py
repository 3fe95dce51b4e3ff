"""A scene on the road, where a km takes a minute, for rides that are booked by phone."""

from jitney.domain.model import Break, Shift
from jitney.domain.returns import with_return
from jitney.domain.transitions import riders
from tests.support.cities import km, road
from tests.support.scene import START, Scene

MINUTE, HOUR, DAY = 60, 3600, 86400
MIDNIGHT = START - START % DAY


def clock(hours, minutes=0, day=1):
    """A time of day. The scene begins at 08:00 on day 0."""
    return MIDNIGHT + day * DAY + hours * HOUR + minutes * MINUTE


def shift(start, end, *breaks, day=1, **points):
    pauses = tuple(Break(clock(*begins, day=day), clock(*ends, day=day)) for begins, ends in breaks)
    return Shift(clock(start, day=day), clock(end, day=day), breaks=pauses, **points)


class Office(Scene):
    def __init__(self, city=None, **settings):
        super().__init__(city or road(), **{"max_wait": 600, "max_delay": 1200, "stall_after": 1e9} | settings)

    def ride(self, name, start_km, end_km, at=None, **more):
        return self.asked(name, km(start_km), km(end_km), earliest_pickup=at, **more)

    def book(self, *arguments, **more):
        """Book while the caller waits, and return the denial, if any."""
        return self.call(self.ride(*arguments, **more))

    def post(self, *arguments, **more):
        """Book without waiting."""
        self.apply(riders.book(self.ride(*arguments, **more)))

    def book_both(self, name, start_km, end_km, at, back_at=None, **more):
        return self.call(*with_return(self.ride(name, start_km, end_km, at, **more), f"{name}-back", None, back_at))

    def go_to(self, time):
        self.batch(time - self.now)

    def window(self, name):
        ride = self.requests[name]
        return ride.confirmed_at and (ride.ready, ride.pickup_by)

    def story(self, name):
        return [str(event.what) for event in self.requests[name].timeline]
