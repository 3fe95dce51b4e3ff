"""When a vehicle works, as the schedule sees it."""

import math
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from jitney.domain.model import Point, Shift

_SHORT_GAP_S = 3600.0  # between two shifts


class Period(NamedTuple):
    """A span of time: of work without a break, or of a break."""

    start: float
    end: float


class Spell(NamedTuple):
    """Work that is planned as one run.

    That is mostly one shift. Shifts with no place between them make one spell, since each starts where the last ended.
    """

    periods: tuple[Period, ...]
    start_point: Point | None
    end_point: Point | None

    @property
    def start(self) -> float:
        """When its first period begins."""
        return self.periods[0].start

    @property
    def end(self) -> float:
        """When its last period ends."""
        return self.periods[-1].end


def spells_of(shifts: Iterable[Shift], now: float, lag_s: float) -> list[Spell]:
    """What is left at `now` of some shifts, which are in order.

    A vehicle gets its first order `lag_s` after a period begins at the latest, so each is planned to begin then.
    """
    spells: list[Spell] = []
    for shift in shifts:
        coming = (Period(start + lag_s * (start > now), end) for start, end in _periods(shift))
        if not (periods := tuple(period for period in coming if period.end > max(now, period.start))):
            continue
        last = spells[-1] if spells else None
        if last is not None and last.end_point is None and shift.start_point is None:
            spells[-1] = Spell(last.periods + periods, last.start_point, shift.end_point)
        else:
            if last is not None and last.end_point is None and periods[0].start < last.end + _SHORT_GAP_S:
                spells[-1] = last._replace(end_point=shift.start_point)  # or it might not be there in time
            has_begun = shift.start is None or shift.start <= now
            start_point = None if has_begun else shift.start_point or (last.end_point if last else None)
            spells.append(Spell(periods, start_point, shift.end_point))
    return spells


def _periods(shift: Shift) -> Iterator[Period]:
    start, end = -math.inf if shift.start is None else shift.start, math.inf if shift.end is None else shift.end
    for pause in sorted(shift.breaks, key=attrgetter("start")):
        yield Period(start, min(pause.start, end))
        start = max(start, pause.end)
    yield Period(start, end)
