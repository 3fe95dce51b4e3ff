"""The cheapest way to add a ride to a run.

The slots test each pair of positions in constant time: windows, room, and whether any ride would be too long even
without waiting. That is exact unless limits, breaks or hours interact with waiting. Where they may, a pair that passes
and would be the best so far is timed in full.
"""

from math import inf
from typing import NamedTuple

from solvers.arrays import Records
from solvers.compiled import kernel, small_kernel
from solvers.routing.room import fits
from solvers.routing.stops import dropoff_of, pickup_of
from solvers.schedule.chance import Generator, uniform
from solvers.schedule.legs import reach
from solvers.schedule.model import ANY_VEHICLE, BREAK, DROPOFF, ROUNDING_S, UNSERVED, Problem
from solvers.schedule.state import State, before_change, drop_unserved, retime, route_of
from solvers.schedule.timing import Route, time_route


class Insertion(NamedTuple):
    """Where a ride's two stops go, and what that adds to the cost. Positions are those of the route as it was."""

    cost: float
    run: int
    pickup_after: int
    dropoff_after: int


@small_kernel
def may_take(problem: Problem, run: int, ride: int) -> bool:
    """Whether a run's vehicle is large enough for the ride, and not ruled out by a pin or a bar."""
    pin, own = problem.rides[ride].vehicle, problem.runs[run]
    is_allowed = (pin == ANY_VEHICLE or pin == own.vehicle) and not problem.rides[ride].barred & own.mark
    return bool(is_allowed and fits(own.room - problem.stops[pickup_of(ride)].boarding))


@small_kernel
def _first_gap_due_after(slots: Records, length: int, time: float) -> int:
    """The first gap of a route whose next stop can wait until this time."""
    low, high = 0, length - 1
    while low < high:
        middle = (low + high) >> 1
        if slots[middle].next_due < time:
            low = middle + 1
        else:
            high = middle
    return low


@small_kernel
def cheapest_in_run(
    problem: Problem, state: State, run: int, ride: int, best: Insertion, blink: float, generator: Generator
) -> Insertion:
    """The better of `best` and every insertion into the run. Each is overlooked with the probability `blink`."""
    times, slots, length = problem.times, state.slots[run], state.status[run].length
    pickup, dropoff = problem.stops[pickup_of(ride)], problem.stops[dropoff_of(ride)]
    latest_dropoff = min(dropoff.latest, problem.runs[run].last_service) + ROUNDING_S
    latest_pickup = min(pickup.latest + ROUNDING_S, latest_dropoff)
    for first in range(_first_gap_due_after(slots, length, pickup.earliest), length - 1):
        gap = slots[first]
        arrival, drive_in = reach(times, gap.place, gap.dwell, gap.time, pickup.place, pickup.dwell)
        boards = max(arrival, pickup.earliest, gap.opens)
        if boards > latest_pickup:
            break  # by the triangle inequality, no later gap gets there sooner
        if not fits(gap.room - pickup.boarding):
            continue
        resumes, drive_out = reach(times, pickup.place, pickup.dwell, boards, gap.next_place, gap.next_dwell)
        cost = state.status[run].unpaid + drive_in + drive_out - gap.next_drive
        if resumes > gap.next_due or cost >= best.cost:
            continue
        if problem.has_limits and _growth(slots, first, arrival - gap.time + resumes - boards) > gap.spare:
            continue
        cost += pickup.weight * (boards - pickup.ideal)
        place, dwell, time, ridden_s = pickup.place, pickup.dwell, boards, 0.0
        for last in range(first, length - 1):
            gap = slots[last]
            if last > first:
                if gap.kind == BREAK or not fits(gap.room - pickup.boarding):
                    break
                arrival, _ = reach(times, place, dwell, time, gap.place, gap.dwell)
                ridden_s += arrival - time
                place, dwell, time, drive_out = gap.place, gap.dwell, max(arrival, gap.time), gap.next_drive
                cost += gap.weight * (time - gap.time)
                if time > slots[last - 1].next_due:
                    break
            arrival, drive_in = reach(times, place, dwell, time, dropoff.place, dropoff.dwell)
            alights = max(arrival, dropoff.earliest)
            if alights > latest_dropoff or ridden_s + arrival - time > dropoff.longest + ROUNDING_S:
                break
            resumes, drive_on = reach(times, dropoff.place, dropoff.dwell, alights, gap.next_place, gap.next_dwell)
            total = cost + drive_in + drive_on - drive_out + dropoff.weight * (alights - dropoff.ideal)
            if resumes > gap.next_due or total >= best.cost:
                continue
            if (
                problem.has_limits
                and last > first
                and _growth(slots, last, arrival - time + resumes - alights) > gap.spare
            ):
                continue
            if problem.has_weights:
                total += _cost_of_putting_off(slots, last + 1, resumes)
            if total >= best.cost or uniform(generator) < blink:
                continue
            option = Insertion(total, run, first, last)
            if problem.needs_trial:
                option = Insertion(_cost_by_trial(problem, state, ride, option), run, first, last)
            if option.cost < best.cost:
                best = option
    return best


@small_kernel
def _growth(slots: Records, gap: int, new_s: float) -> float:
    """At least how much longer a gap takes without waiting, if it is to take `new_s`. It is 0 beside a break."""
    before, after = slots[gap], slots[gap + 1]
    growth: float = 0.0 if before.kind == BREAK or after.kind == BREAK else new_s - (after.busy - before.busy)
    return growth


@small_kernel
def _cost_of_putting_off(slots: Records, position: int, arrival: float) -> float:
    """What it costs to come to a stop at this time, as far as the delay runs on before a wait or a break."""
    cost, slot = 0.0, slots[position]
    delay_s = arrival - slot.time
    while delay_s > 0 and slot.kind <= DROPOFF:
        cost += slot.weight * delay_s
        position += 1
        slot = slots[position]
        delay_s -= slot.waited
    return cost


@kernel
def _cost_by_trial(problem: Problem, state: State, ride: int, option: Insertion) -> float:
    """What an insertion adds, by timing the new route in the spare row."""
    route, spare_row = route_of(state, option.run), len(problem.runs)
    trial = state.routes[spare_row, : len(route) + 2]
    _write_with_ride(route, ride, option, trial)
    cost = time_route(problem, problem.runs[option.run], trial, state.slots[spare_row], state.positions)
    added: float = cost - state.status[option.run].cost
    return added


@small_kernel
def _write_with_ride(route: Route, ride: int, option: Insertion, longer: Route) -> None:
    """Write the route with the ride in it to `longer`, which may be the route's own row."""
    for position in range(len(route) - 1, -1, -1):
        new_stops_before = int(position > option.pickup_after) + int(position > option.dropoff_after)
        longer[position + new_stops_before] = route[position]
    longer[option.pickup_after + 1] = pickup_of(ride)
    longer[option.dropoff_after + 2] = dropoff_of(ride)


@kernel
def insert(problem: Problem, state: State, ride: int, option: Insertion) -> bool:
    """Carry out an insertion, and tell whether it held. Only rounding can make it fail."""
    run = option.run
    before_change(state, run)
    _write_with_ride(route_of(state, run), ride, option, state.routes[run])
    state.status[run].length += 2
    state.run_of[ride] = run
    if retime(problem, state, run):
        return True
    state.run_of[ride] = UNSERVED
    drop_unserved(state, run)
    retime(problem, state, run)
    return False


@kernel
def cheapest(
    problem: Problem, state: State, ride: int, below_cost: float, only_changed: bool, blink: float, generator: Generator
) -> Insertion:
    """The cheapest insertion of a ride that costs less than `below_cost`. Its run is UNSERVED if there is none.

    With `only_changed`, only the runs that have changed since the last `keep_changes` are tried.
    """
    best = Insertion(below_cost, UNSERVED, 0, 0)
    for run in range(len(problem.runs)):
        status = state.status[run]
        is_open = not status.is_unusable and status.length + 2 <= state.routes.shape[1]
        if (status.saved_length or not only_changed) and is_open and may_take(problem, run, ride):
            best = cheapest_in_run(problem, state, run, ride, best, blink, generator)
    return best


@small_kernel
def cheapest_anywhere(problem: Problem, state: State, ride: int, generator: Generator) -> Insertion:
    """The cheapest insertion of an unserved ride, whatever it costs, with no option overlooked."""
    only_changed = state.run_of[ride] != UNSERVED  # False, but a literal would have `cheapest` compiled a second time
    return cheapest(problem, state, ride, inf, only_changed, 0.0, generator)
