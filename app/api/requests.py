"""Routes for the operator's work on requests: lists, the export, pins and releases."""

import time
from collections.abc import AsyncIterator, Sequence
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from app.api.access import OPERATOR, Identified
from app.api.context import PathId
from app.api.export import COLUMNS, as_csv, row_of
from app.api.local_day import moment_of
from app.api.places import nearest_place
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.riders import request_of
from app.api.schemas import Id, Input, Limit, Next, RequestOut, Time, Timestamp, as_datetime_or_none
from app.api.shift_schemas import NearDay
from app.api.stranding import DryRun
from app.api.vehicles import vehicle_of
from jitney.domain import search
from jitney.domain.calls import RideCall, Wish
from jitney.domain.model import FINISHED, Point, Request, Status
from jitney.domain.transitions import overrides
from jitney.records.database import Database, RecordsUnavailableError
from jitney.records.reading import Sieve
from jitney.store.commit import finished_entry
from jitney.store.store import Store

_OPEN, _FINISHED = "o", "f"  # a cursor's first letter says which of the two lists it is in
_MOST_SCANNED = 20_000  # finished requests for one page, so that a filter that matches few still answers soon
_MOST_SIFTED = 2000  # bookings ahead for one page of a hub's requests, for the same reason
_ROWS_PER_CHUNK = 500

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)


class RequestsOut(BaseModel):
    """A page of requests."""

    requests: list[RequestOut]
    next: Next
    lacks_records: bool = Field(False, description="Whether the list ends early, since the records' database is away.")


class PinIn(Input):
    """The vehicle that is to serve a request."""

    vehicle_id: Id = Field(examples=["van-7"])


class MovedOut(BaseModel):
    """The times at which a moved ride is planned. They are null if they are not known."""

    pickup_eta: Timestamp | None
    dropoff_eta: Timestamp | None


@router.get("/requests")
async def list_requests(
    caller: Identified,
    status: Annotated[list[Status] | None, Query(description="Only requests with one of these statuses.")] = None,
    vehicle_id: Annotated[str | None, Query(max_length=128, description="Only this vehicle's requests.")] = None,
    hub_id: Annotated[str | None, Query(max_length=128, description="Only this hub's requests.")] = None,
    q: Annotated[str, Query(max_length=128, description="Only those with this name, phone, ref, address or id.")] = "",
    after: Annotated[str, Query(max_length=200, description="The `next` of the page before.")] = "",
    limit: Limit = 100,
) -> RequestsOut:
    """List requests: the open ones, newest first, and then the finished ones, latest end first.

    A page may be short and yet not be the last. Go on until `next` is null.
    """
    caller.require_to_read()
    store, wanted = caller.service.store, set(status or Status)
    page, query = list[RequestOut](), search.Query(q)

    def fits(request: Request) -> bool:
        is_theirs = vehicle_id in (None, request.vehicle_id) and hub_id in (None, request.hub_id)
        return is_theirs and request.status in wanted and query.finds_ride(request.id, request.details)

    # One that ends while the pages are read may come twice, but is not missed.
    if not after.startswith(_FINISHED) and wanted - FINISHED:
        may_be_ahead = Status.PENDING in wanted and vehicle_id is None
        most_ahead = 0 if not may_be_ahead else limit + 1 if hub_id is None else _MOST_SIFTED
        requests, reached = await _open_requests(store, after[1:] if after else None, most_ahead, q)
        for entry in sorted(requests, reverse=True):
            if fits(requests[entry]):
                if len(page) == limit:
                    return RequestsOut(requests=page, next=after)
                page.append(RequestOut.of(requests[entry]))
            after = _OPEN + entry
        if reached is not None:
            return RequestsOut(requests=page, next=_OPEN + reached)
    if not wanted & FINISHED:
        return RequestsOut(requests=page, next=None)
    sieve, scanned = Sieve(wanted if status else None, vehicle_id, hub_id, q), 0
    ended = caller.service.archive.ended(0, after[1:] if after.startswith(_FINISHED) else None, sieve, limit + 1)
    try:
        async for entry, request in ended:
            if request is not None and fits(request):
                if len(page) == limit:
                    return RequestsOut(requests=page, next=after)
                page.append(RequestOut.of(request))
            after, scanned = _FINISHED + entry, scanned + 1
            if request is None or scanned == _MOST_SCANNED:
                return RequestsOut(requests=page, next=after)
    except RecordsUnavailableError:  # today's work must not wait for the database
        return RequestsOut(requests=page, next=None, lacks_records=True)
    return RequestsOut(requests=page, next=None)


@router.get("/rides.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
async def export_rides(
    caller: Identified,
    since: Annotated[
        Time | NearDay | None, Query(alias="from", description="Only those that ended from this time or local date on.")
    ] = None,
    until: Annotated[
        Time | NearDay | None,
        Query(alias="to", description="Only those that ended before this time, or by this date's end."),
    ] = None,
) -> StreamingResponse:
    """Export finished requests as CSV, newest first."""
    caller.require_to_read()
    archive, timezone = caller.service.archive, await caller.service.store.views.timezone() or "+00:00"
    start = moment_of(since, timezone) if since else 0
    before = finished_entry(moment_of(until, timezone, days_on=1)) if until else None
    # A store or a database that is down must show in the status, which is sent before the first row.
    if database := await archive.database():
        await archive.read(database, Database.identity)

    async def chunks() -> AsyncIterator[str]:
        rows: list[Sequence[object]] = [COLUMNS]
        async for _, ride in archive.ended(start, before):
            if ride is not None:
                rows.append(row_of(ride))
            if len(rows) == _ROWS_PER_CHUNK:
                yield as_csv(rows)
                rows = []
        yield as_csv(rows)

    return StreamingResponse(chunks(), 200, {"Content-Disposition": 'attachment; filename="rides.csv"'}, "text/csv")


@router.post("/requests/{id}/pin", responses=problem_responses(400, 404, 409, 413))
async def pin_request(id: PathId, body: PinIn, caller: Identified) -> RequestOut:
    """Pin a request to a vehicle, which then serves it even past the rider's own time limits.

    The limits of other riders still hold.
    """
    caller.require(OPERATOR)
    after = await caller.step(lambda world: overrides.pin(world, id, body.vehicle_id, time.time()), body.vehicle_id, id)
    return RequestOut.of(after.requests[id])


@router.post("/requests/{id}/move", responses=problem_responses(400, 404, 409, 413))
async def move_request(id: PathId, body: PinIn, caller: Identified, dry_run: DryRun = False) -> MovedOut:
    """Move a ride to a vehicle and pin it there, if its window and those of all other riders can be kept.

    Otherwise the answer is 409 with the cause, and the ride stays where it is.
    """
    caller.require(OPERATOR)
    calls, request = caller.service.store.calls, await request_of(caller.service, id)
    overrides.check_can_pin(request, await vehicle_of(caller.service, body.vehicle_id))
    call = RideCall(Wish.TRY_MOVE if dry_run else Wish.MOVE, (request,), (), body.vehicle_id, caller.signature)
    answer, is_stored = (await calls.quotes.ask(call), False) if dry_run else await calls.decide(call)
    if answer is None and not is_stored:
        raise ProblemError(503, "no_worker", "No worker has answered. The ride has not been moved.")
    if answer is None:
        return MovedOut(pickup_eta=None, dropoff_eta=None)
    if answer.denial is not None:
        raise ProblemError(409, answer.denial.reason, answer.denial.detail)
    return MovedOut(
        pickup_eta=as_datetime_or_none(answer.pickup_eta), dropoff_eta=as_datetime_or_none(answer.dropoff_eta)
    )


@router.post("/requests/{id}/release", responses=problem_responses(404, 409))
async def release_request(id: PathId, caller: Identified) -> RequestOut:
    """Undo a request's pin and its assignment, so that it is dispatched again.

    A rider aboard a vehicle that has a fault is fetched from the vehicle's last position.
    """
    caller.require(OPERATOR)
    store = caller.service.store
    request = await request_of(caller.service, id)
    vehicle_id = request.vehicle_id
    ping = (await store.pings.latest([vehicle_id]))[0] if vehicle_id else None
    last_seen = Point(ping.lat, ping.lon) if ping and ping.lat is not None and ping.lon is not None else None
    is_aboard = request.status is Status.ONBOARD
    place = (
        await nearest_place(caller.service, last_seen.lat, last_seen.lon, with_own=False)
        if last_seen and is_aboard
        else None
    )
    address = place.label if place else None
    after = await caller.step(lambda world: overrides.release(world, id, last_seen, time.time(), address), None, id)
    return RequestOut.of(after.requests[id])


async def _open_requests(
    store: Store, before: str | None, most_ahead: int, text: str
) -> tuple[dict[str, Request], str | None]:
    """Read the open requests that are older than an entry, with at most so many bookings ahead that match `text`.

    Returns them by their entries, and the entry at which the reading stopped short, if it did.
    """
    ahead = await store.bookings.newest(before, most_ahead, text)
    near = {finished_entry(one.requested_at, one.id): one for one in await store.listing.open_requests()}
    if not text:  # The index is read on both sides, so that a booking which moves either way meanwhile is seen.
        ahead = sorted({*ahead, *await store.bookings.newest(before, most_ahead)}, reverse=True)[:most_ahead]
    reached = ahead[-1] if ahead and len(ahead) == most_ahead else None
    bookings = await store.listing.open_among([entry.partition(":")[2] for entry in ahead])
    found = near | {finished_entry(one.requested_at, one.id): one for one in bookings}
    in_span = (entry for entry in found if entry >= (reached or "") and (before is None or entry < before))
    return {entry: found[entry] for entry in in_span}, reached
