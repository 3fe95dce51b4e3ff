"""The route that says whom to ring. It needs no token, since those whose link is dead need it most."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from app.api.context import service_of
from app.api.problems import problem_responses

router = APIRouter(prefix="/v1", tags=["riders"], responses=problem_responses(503))


class ContactOut(BaseModel):
    """What anyone may know of the service."""

    name: str | None = Field(examples=["Valley Dial-a-Ride"])
    phone: str | None = Field(examples=["+1 423 555 0100"])
    timezone: str | None = Field(examples=["America/New_York"])
    public_booking: bool = Field(description="Whether riders can book for themselves at `/book`.")


@router.get("/contact", response_model=ContactOut, responses={304: {"description": "Not Modified"}})
async def get_contact(request: Request) -> Response:
    """Get the operator's name and phone number, and the area's time zone. It needs no token."""
    service = service_of(request)

    async def make() -> bytes:
        profile, timezone = await service.store.views.profile(), await service.store.views.timezone()
        is_open = service.public is not None
        contact = ContactOut(name=profile.name, phone=profile.phone, timezone=timezone, public_booking=is_open)
        return contact.model_dump_json().encode()

    return (await service.contact.get(make)).answer(request, "no-cache")
