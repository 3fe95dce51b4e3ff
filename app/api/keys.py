"""Routes for keys and revocation. A revoked token fails at once, and its websockets close within seconds."""

import secrets
import time
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api.access import OPERATOR, Identified, hashed
from app.api.context import PathId
from app.api.problems import COMMON_PROBLEMS, problem_responses
from app.api.riders import request_of
from app.api.schemas import Id, Input, Timestamp, as_datetime
from jitney.domain.errors import RefusedError, UnknownError
from jitney.domain.transitions import fleet
from jitney.store.access import AccessKey

MAX_KEYS = 1000

router = APIRouter(prefix="/v1", tags=["access"], responses=COMMON_PROBLEMS)


class KeyIn(Input):
    """A key to issue."""

    role: Literal["viewer", "booker", "dispatcher"] = Field(
        description="A viewer may only read. A booker may only ask for quotes and rides. "
        "A dispatcher may do all but manage keys and webhooks."
    )
    label: Id = Field(description="A name by which to recognise the key. Timelines show it.", examples=["Call centre"])


class KeyOut(BaseModel):
    """An issued key, without its token."""

    id: str = Field(examples=["k_3fa81c20d9b4"])
    role: str = Field(examples=["viewer"])
    label: str
    created_at: Timestamp


class IssuedOut(KeyOut):
    """A new key, with its token."""

    token: str = Field(description="The bearer token. It is shown only this once.", examples=["jk_Zk3v0c9XrQ1m"])


class KeysOut(BaseModel):
    """The issued keys, oldest first."""

    keys: list[KeyOut]


class CallerOut(BaseModel):
    """Whom a token stands for."""

    role: str = Field(
        description="`operator`, `dispatcher`, `viewer`, `booker`, `vehicle` or `request`.", examples=["vehicle"]
    )
    id: str | None = Field(description="The vehicle or request that the token covers. Null for a key.")
    label: str | None = Field(None, description="The label of an issued key. Any other token has no such field.")


@router.get("/me", response_model_exclude_unset=True)
async def get_caller(caller: Identified) -> CallerOut:
    """Get the role of the token that you send, and the vehicle or request that it covers."""
    return CallerOut(role=caller.role, id=caller.id, **{"label": caller.label} if caller.label else {})


@router.post("/keys", status_code=201, responses=problem_responses(400, 409, 413))
async def issue_key(body: KeyIn, caller: Identified) -> IssuedOut:
    """Issue a key: for a member of staff, for reading only, or for booking only."""
    caller.require_operator()
    if len(await caller.service.store.access.issued()) >= MAX_KEYS:
        raise RefusedError("too_many_keys", f"There are already {MAX_KEYS} keys.")
    token = f"jk_{secrets.token_urlsafe(32)}"
    key = AccessKey(f"k_{secrets.token_hex(6)}", body.role, body.label, time.time(), hashed(token))
    await caller.service.store.access.issue(key)
    return IssuedOut(**_key_out(key).model_dump(), token=token)


@router.get("/keys")
async def list_keys(caller: Identified) -> KeysOut:
    """List the issued keys, without their tokens."""
    caller.require_operator()
    return KeysOut(keys=list(map(_key_out, await caller.service.store.access.issued())))


@router.delete("/keys/{id}", status_code=204, responses=problem_responses(404))
async def revoke_key(id: PathId, caller: Identified) -> None:
    """Revoke an issued key. It fails at once, and its websockets close within seconds."""
    caller.require_operator()
    key = next((key for key in await caller.service.store.access.issued() if key.id == id), None)
    if key is None:
        raise UnknownError("key", id)
    await caller.service.store.access.revoke(key.token_hash, key.id)


@router.delete("/vehicles/{id}/token", status_code=204, responses=problem_responses(404))
async def revoke_vehicle_token(id: PathId, caller: Identified) -> None:
    """Revoke a vehicle's token. The next `PUT` of the vehicle gives a new one."""
    caller.require(OPERATOR)
    await caller.service.store.step(lambda world: fleet.revoke_token(world, id, time.time()), id)


@router.delete("/requests/{id}/token", status_code=204, responses=problem_responses(404))
async def revoke_request_token(id: PathId, caller: Identified) -> None:
    """Revoke a request's tokens. The ride goes on."""
    caller.require(OPERATOR)
    for token_hash in (await request_of(caller.service, id)).token_hashes:
        await caller.service.store.access.revoke(token_hash)


def _key_out(key: AccessKey) -> KeyOut:
    return KeyOut(id=key.id, role=key.role, label=key.label, created_at=as_datetime(key.created_at))
