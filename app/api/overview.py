"""Routes for watching the whole service: the fleet and its riders at a glance, and the figures."""

import asyncio
import math
import time
from collections.abc import Iterable
from typing import Any

import msgspec
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from app.api.access import Identified
from app.api.context import Service
from app.api.fleet import stale_cutoff
from app.api.problems import COMMON_PROBLEMS
from app.api.schemas import Timestamp, as_datetime, as_datetime_or_none
from jitney.domain import model
from jitney.domain.figures import HOUR_S, RECENT_S, Figures, figures_until, sample_of
from jitney.domain.model import Status
from jitney.domain.states import VehicleState, state_of

_DECIMALS = 5  # of a degree, which is about a metre
_SHOWN_AHEAD = 100  # bookings

router = APIRouter(prefix="/v1", tags=["operators"], responses=COMMON_PROBLEMS)


class VehicleColumns(BaseModel):
    """All vehicles, as a table by column."""

    id: list[str]
    state: list[VehicleState]
    aboard: list[int] = Field(description="Known riders, or the people that the last ping counted if that is more.")
    lat: list[float | None] = Field(description="Null for a vehicle with no known position.")
    lon: list[float | None]
    to_lat: list[float | None] = Field(description="Where a vehicle with no riders has been sent; otherwise null.")
    to_lon: list[float | None]


class RequestColumns(BaseModel):
    """The open requests, as a table by column."""

    id: list[str]
    status: list[Status]
    lat: list[float] = Field(description="The latitude of the pickup.")
    lon: list[float]
    ahead: list[bool] = Field(description="Whether it is booked for a time that has not come.")


class OverviewOut(BaseModel):
    """The fleet and its riders at a glance.

    Both tables are by column: the lists of a table have the same length and order.
    """

    time: Timestamp = Field(description="When the reading began.")
    paused: bool
    planned_at: Timestamp | None = Field(description="When the current rebalancing plan was made.")
    vehicles: VehicleColumns
    requests: RequestColumns = Field(
        description="The open ones, with only the soonest 100 of the bookings ahead. "
        "A split party appears as its parts."
    )
    bookings_ahead: int = Field(description="All open bookings for over four hours ahead, and returns left open.")


class FiguresOut(BaseModel):
    """The service's figures over a span that ends at `time`. A mean of nothing is null."""

    time: Timestamp
    requests: int
    pickups: int
    rejected: int
    served_share: float | None = Field(description="Pickups, as a share of pickups and rejections.")
    mean_wait_s: float | None = Field(description="The mean wait of the riders picked up.")
    mean_delay_s: float | None = Field(description="The mean wait plus detour of the riders dropped off.")
    occupancy: float | None = Field(description="People aboard for each vehicle in service.")
    batch_s: float | None = Field(description="The mean time of a batch, from reading the store to the last commit.")


class TrendOut(BaseModel):
    """The service's figures now, and over the last hour."""

    now: FiguresOut = Field(description="The last five minutes.")
    hour: FiguresOut = Field(description="The last hour.")
    series: list[FiguresOut] = Field(description="What `now` was through the last hour, oldest first.")
    sampled_at: Timestamp | None = Field(
        description="When the leading worker last took a sample. It takes one every 10 s."
    )


@router.get("/overview", response_model=OverviewOut)
async def get_overview(request: Request, caller: Identified) -> Response:
    """Get every vehicle, every request for the next hours and the soonest later ones, to draw on a map.

    Callers share one reading for 0.5 s, or for up to 5 s in a large fleet.
    """
    caller.require_to_read()
    return (await caller.service.overview.get(lambda: _overview(caller.service))).answer(request)


@router.get("/figures", response_model=TrendOut)
async def get_figures(request: Request, caller: Identified) -> Response:
    """Get the served share, wait, delay, occupancy and batch time, now and over the last hour."""
    caller.require_to_read()
    return (await caller.service.figures.get(lambda: _trend(caller.service))).answer(request)


async def _overview(service: Service) -> bytes:
    """Make the JSON of an `OverviewOut`. It bypasses the models, which are too slow for a large fleet."""
    store = service.store
    now = time.time()
    stale_before = await stale_cutoff(service)
    vehicles: dict[str, list[Any]] = {name: [] for name in VehicleColumns.model_fields}
    requests: dict[str, list[Any]] = {name: [] for name in RequestColumns.model_fields}
    async for chunk in store.listing.vehicle_chunks():
        fixes = (await store.pings.fixes([vehicle.id for vehicle in chunk])).tolist()
        _extend(vehicles, (_vehicle_row(one, fix, stale_before, now) for one, fix in zip(chunk, fixes, strict=True)))
    # These are read first, so that one which comes near meanwhile is not missed.
    soonest = await store.bookings.between(-math.inf, math.inf, _SHOWN_AHEAD)
    async for riders in store.listing.open_request_chunks():
        _extend(requests, _request_rows(riders, now))
    near = set(requests["id"])
    _extend(requests, _request_rows((one for one in soonest if one.id not in near), now))
    ahead, paused = await store.bookings.count(), await store.batches.is_paused()
    planned_at = as_datetime_or_none(await store.views.planned_at())
    heading = {"time": as_datetime(now), "paused": paused, "planned_at": planned_at}
    return msgspec.json.encode(heading | {"vehicles": vehicles, "requests": requests, "bookings_ahead": ahead})


def _vehicle_row(vehicle: model.Vehicle, fix: tuple[Any, ...], stale_before: float, now: float) -> tuple[Any, ...]:
    """Return a vehicle's values, in the order of the fields of `VehicleColumns`."""
    seen_at, lat, lon, counted = fix[:4]
    here = (round(lat, _DECIMALS), round(lon, _DECIMALS)) if seen_at > -math.inf else (None, None)
    goal = _rounded(vehicle.stops[0].point) if vehicle.stops and not vehicle.has_riders else (None, None)
    state = state_of(vehicle, seen_at >= stale_before, now)
    return vehicle.id, state, max(vehicle.aboard, counted), *here, *goal


def _request_rows(requests: Iterable[model.Request], now: float) -> Iterable[tuple[Any, ...]]:
    """Return each request's values, in the order of the fields of `RequestColumns`."""
    return ((one.id, one.status, *_rounded(one.pickup), _is_ahead(one, now)) for one in requests if not one.parts)


def _is_ahead(request: model.Request, now: float) -> bool:
    return request.ahead or (request.earliest_pickup or request.ready) > now


def _rounded(point: model.Point) -> tuple[float, float]:
    return round(point.lat, _DECIMALS), round(point.lon, _DECIMALS)


def _extend(columns: dict[str, list[Any]], rows: Iterable[tuple[Any, ...]]) -> None:
    """Append rows to a table that is held by column."""
    for column, values in zip(columns.values(), zip(*rows, strict=True), strict=False):
        column += values


async def _trend(service: Service) -> bytes:
    """Make the JSON of a `TrendOut`, from the stored samples and one of this moment."""
    store = service.store
    stored, counters, reports = await asyncio.gather(
        store.views.samples(), store.batches.counters(), store.batches.latest(1)
    )
    now = time.time()
    report = next((report for report in reports if report.started_at > now - HOUR_S), None)
    samples = [*(sample for sample in stored if sample.time < now), sample_of(now, counters, report)]
    series = [
        _figures_out(figures_until(samples, number, RECENT_S))
        for number, sample in enumerate(samples)
        if sample.time >= now - HOUR_S
    ]
    hour = _figures_out(figures_until(samples, len(samples) - 1, HOUR_S))
    sampled_at = as_datetime_or_none(stored[-1].time if stored else None)
    return msgspec.json.encode({"now": series[-1], "hour": hour, "series": series, "sampled_at": sampled_at})


def _figures_out(figures: Figures) -> dict[str, Any]:
    return figures._asdict() | {"time": as_datetime(figures.time)}
