"""Routes for the service's rules, as JSON and as a GTFS-Flex feed."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

from fastapi import APIRouter, Query, Request, Response
from msgspec.structs import replace
from pydantic import BaseModel, Field

from app.api.access import BOOKER, OPERATOR, Identified
from app.api.context import Service
from app.api.outside_rules import OutsideOut, outside_of
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.rules_schemas import Rules
from app.api.stranding import DryRun
from jitney.domain.errors import InputError
from jitney.domain.rules.checking import calendar_warnings, checked, is_web_address, zone_warnings
from jitney.domain.rules.model import Agency, ServiceRules
from jitney.domain.rules.rulebook import Rulebook
from jitney.files.gtfs_flex.reading import read_feed
from jitney.files.gtfs_flex.writing import write_feed
from jitney.store.store import Store

_Result = TypeVar("_Result")

IfVersion = Annotated[int | None, Query(ge=0, description="Refuse with 409 unless the rules still have this version.")]
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_ZIP = {"application/zip": _BYTES}
_DAMAGED = "The stored rules cannot be read, so no ride is held to them. Set them again."

router = APIRouter(prefix="/v1/service", tags=["service rules"], responses=COMMON_PROBLEMS)


class RulesOut(BaseModel):
    """The service's rules as they stand."""

    version: int = Field(description="It rises with each change, and is 0 before the first.")
    rules: Rules | None = Field(description="Null if there are none, and so any ride may be asked for.")
    warnings: list[str] = Field(description="What a person should know, such as that the calendar has run out.")


class RulesChangeOut(OutsideOut, RulesOut):
    """New rules, with what lies outside them. After a dry run, `version` is still that of the old ones."""


@router.get("/rules")
async def get_service_rules(caller: Identified) -> RulesOut:
    """Get the areas, stops, hours, holidays and notice."""
    caller.require_to_read(BOOKER)
    store = caller.service.store
    stored = await store.rules.read()
    if stored.rulebook is None:
        return RulesOut(version=stored.version, rules=None, warnings=[_DAMAGED] * stored.is_damaged)
    rules = await asyncio.to_thread(Rules.of, stored.rulebook.rules)
    return RulesOut(version=stored.version, rules=rules, warnings=await warnings_of(store, stored.rulebook))


@router.put("/rules", responses=problem_responses(400, 409, 413))
async def put_service_rules(
    body: Rules, caller: Identified, dry_run: DryRun = False, if_version: IfVersion = None
) -> RulesChangeOut:
    """Replace the rules. No ride is cancelled: the answer lists the open ones that now lie outside."""
    caller.require(OPERATOR)
    store = caller.service.store
    if (timezone := body.timezone or await store.views.timezone()) is None:
        raise ProblemError(422, "invalid_input", "timezone: the area has none, so name one, such as Europe/Oslo")
    rules = await _or_problem(lambda: checked(body.stored(timezone)), 422, "invalid_input")
    return await _replaced(store, rules, (), dry_run, if_version)


@router.delete("/rules", status_code=204, responses=problem_responses(409))
async def delete_service_rules(caller: Identified, if_version: IfVersion = None) -> None:
    """Remove the rules, so that any ride may be asked for."""
    caller.require(OPERATOR)
    await caller.service.store.rules.put(None, if_version)


@router.get("/rules/outside")
async def list_outside_service_rules(caller: Identified) -> OutsideOut:
    """List the open rides and the standing orders that lie outside the rules. This reads every booking."""
    caller.require_to_read()
    store = caller.service.store
    return await outside_of(store, (await store.rules.read()).rulebook)


@router.get("/gtfs-flex", response_class=Response, responses={200: {"content": _ZIP}} | problem_responses(404, 409))
async def get_gtfs_flex(request: Request, caller: Identified) -> Response:
    """Get the rules as a GTFS-Flex feed, for trip planners."""
    caller.require_to_read(BOOKER)
    if (rulebook := (await caller.service.store.rules.read()).rulebook) is None:
        raise ProblemError(404, "no_rules", "The service has no rules, so there is no feed.")
    rules = replace(rulebook.rules, agency=await _agency(caller.service, rulebook.rules.agency, str(request.base_url)))
    feed = await _or_problem(lambda: write_feed(rules), 409, "no_area")
    return Response(feed, 200, {"Content-Disposition": 'attachment; filename="gtfs-flex.zip"'}, "application/zip")


@router.put(
    "/gtfs-flex",
    responses=problem_responses(409, 413),
    # Any type is taken, and tools that make calls from the document know only the second.
    openapi_extra={"requestBody": {"required": True, "content": _ZIP | {"application/octet-stream": _BYTES}}},
)
async def put_gtfs_flex(
    request: Request, caller: Identified, dry_run: DryRun = False, if_version: IfVersion = None
) -> RulesChangeOut:
    """Replace the rules with those of a GTFS-Flex feed, whose zip is the body. No ride is cancelled."""
    caller.require(OPERATOR)
    data = await request.body()
    rules, notes = await _or_problem(lambda: read_feed(data), 422, "invalid_feed")
    return await _replaced(caller.service.store, rules, notes, dry_run, if_version)


async def warnings_of(store: Store, rulebook: Rulebook) -> list[str]:
    """Return what a person should know of these rules today."""
    rules, today = rulebook.rules, rulebook.clock.local(time.time()).date()
    return list(dict.fromkeys([*calendar_warnings(rules, today), *zone_warnings(rules, await store.views.timezone())]))


async def _replaced(
    store: Store, rules: ServiceRules, notes: Sequence[str], dry_run: bool, if_version: int | None
) -> RulesChangeOut:
    rulebook, shown = await asyncio.to_thread(lambda: (Rulebook(rules), Rules.of(rules)))
    version = (await store.rules.expect(if_version)).version if dry_run else await store.rules.put(rules, if_version)
    warnings = [*await warnings_of(store, rulebook), *notes]
    return RulesChangeOut(version=version, rules=shown, warnings=warnings, **dict(await outside_of(store, rulebook)))


async def _agency(service: Service, given: Agency, base_url: str) -> Agency:
    """Fill in what a feed needs, and the rules do not say."""
    profile, url = await service.store.views.profile(), base_url if is_web_address(base_url) else ""
    if not (given.url or url):
        raise ProblemError(409, "no_address", "A feed needs the service's web address. Give `agency.url` in the rules.")
    return Agency(
        given.name or profile.name or "Jitney",
        given.url or url,
        given.phone or profile.phone or "",
        given.booking_url or (f"{url}book" if url and service.public else ""),
    )


async def _or_problem(work: Callable[[], _Result], status: int, code: str) -> _Result:
    """Do work that may take seconds in a thread, and turn its `InputError` into a problem."""
    try:
        return await asyncio.to_thread(work)
    except InputError as error:
        raise ProblemError(status, code, str(error)) from None
