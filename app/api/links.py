"""The route that gives staff a rider's link, at any time."""

import time

from fastapi import APIRouter
from pydantic import BaseModel

from app.api.access import OPERATOR, REQUEST, Caller, Identified, hashed
from app.api.context import PathId, Service
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.riders import request_of
from app.api.schemas import Token
from jitney.domain.transitions.details import give_link
from jitney.domain.world import Draft, Outcome, World

router = APIRouter(prefix="/v1", tags=["access"], responses=COMMON_PROBLEMS)


class TokenOut(BaseModel):
    """The token by which a rider follows or cancels a ride."""

    token: Token


@router.post("/requests/{id}/token", responses=problem_responses(404))
async def issue_request_token(id: PathId, caller: Identified) -> TokenOut:
    """Get a token for a request, whoever has booked it. Any that the rider already has keeps working.

    Repeating the call gives the same token, unless that has been revoked.
    """
    caller.require(OPERATOR)
    return TokenOut(token=await link_token(caller.service, id))


async def link_token(service: Service, request_id: str) -> str:
    """Return the request's first token if staff made it. Otherwise return its second, which is made if need be."""
    staff, seen = Caller(OPERATOR, None, service.operator_key, service), await request_of(service, request_id)
    for token in staff.mint(REQUEST, request_id), staff.mint(REQUEST, request_id, seen.links_made):
        if hashed(token) in seen.token_hashes and await service.store.access.grant_of(hashed(token)):
            return token
    token = staff.mint(REQUEST, request_id, seen.links_made + 1)

    def give(world: World) -> Outcome:
        is_given = Draft(world, 0).request(request_id).links_made > seen.links_made  # by a colleague, just now
        return Outcome() if is_given else give_link(world, request_id, hashed(token), time.time())

    await service.store.step(give, request_id=request_id)
    return token
