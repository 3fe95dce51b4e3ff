"""Routes for the operator's name and phone number, which riders and drivers see."""

from fastapi import APIRouter

from app.api.access import OPERATOR, Identified
from app.api.details import Name, Phone, tidied
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.schemas import Input
from jitney.store.views import Profile

router = APIRouter(prefix="/v1/operator", tags=["operators"], responses=COMMON_PROBLEMS)


class OperatorProfile(Input):
    """The name of the service, and the number on which riders and drivers reach dispatch."""

    name: Name | None = None
    phone: Phone | None = None


@router.get("")
async def get_operator(caller: Identified) -> OperatorProfile:
    """Get the operator's name and phone number. Any token may call this."""
    profile = await caller.service.store.views.profile()
    return OperatorProfile(name=profile.name, phone=profile.phone)


@router.put("", responses=problem_responses(400, 413))
async def put_operator(body: OperatorProfile, caller: Identified) -> OperatorProfile:
    """Set the operator's name and phone number."""
    caller.require(OPERATOR)
    await caller.service.store.views.put_profile(Profile(tidied(body.name), tidied(body.phone)))
    return await get_operator(caller)
