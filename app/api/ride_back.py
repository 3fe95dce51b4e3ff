"""The route that leads a rider from the ride out to the ride back."""

from fastapi import APIRouter

from app.api.access import REQUEST, Identified
from app.api.context import PathId
from app.api.links import link_token
from app.api.problems import COMMON_PROBLEMS, ProblemError, problem_responses
from app.api.riders import request_of
from app.api.schemas import WithTokenOut

router = APIRouter(prefix="/v1", tags=["riders"], responses=COMMON_PROBLEMS)


@router.post("/requests/{id}/return-token", responses=problem_responses(404, 409))
async def issue_return_token(id: PathId, caller: Identified) -> WithTokenOut:
    """Get a request's ride back, with a token for it. Repeating the call gives the same token.

    Once staff have revoked the tokens of the ride back, only they can make another.
    """
    caller.require(REQUEST, id)
    service = caller.service
    if (return_id := (await request_of(service, id)).return_id) is None:
        raise ProblemError(409, "no_return", "No ride back has been booked with this ride.")
    back = await request_of(service, return_id)
    grants = [await service.store.access.grant_of(token_hash) for token_hash in back.token_hashes]
    if grants and not any(grants):
        raise ProblemError(409, "token_revoked", "The link of the ride back has been withdrawn.")
    return WithTokenOut.of(back, token=await link_token(service, return_id))
