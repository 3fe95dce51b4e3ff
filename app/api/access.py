"""Who is calling, and what they may do. The store holds only hashes of tokens."""

import base64
import hashlib
import hmac
from collections.abc import Callable
from typing import Annotated, NamedTuple

from fastapi import Depends
from starlette.requests import HTTPConnection

from app.api.context import Service, service_of
from app.api.problems import ProblemError
from jitney.domain.transitions.signing import signed
from jitney.domain.world import Outcome, World

OPERATOR, VIEWER, BOOKER, VEHICLE, REQUEST = "operator", "viewer", "booker", "vehicle", "request"
DISPATCHER = "dispatcher"  # a member of staff, who may do all that the operator may but manage keys
STAFF = OPERATOR, DISPATCHER
PUBLIC = "public"  # on a timeline, somebody on the booking page, who has no token
_RATE_FACTORS = {
    DISPATCHER: 10,
    VIEWER: 10,
    BOOKER: 10,
    VEHICLE: 1,
    REQUEST: 1,
}  # multiples of the setting `rate_limit`


class Caller(NamedTuple):
    """The holder of a valid token. `id` names the vehicle or request that the token covers, and is None for a key."""

    role: str
    id: str | None
    token: str
    service: Service
    label: str = ""  # of an issued key

    @property
    def signature(self) -> str | None:
        """The caller on a timeline. A driver needs none, since each line names its vehicle."""
        return None if self.role == VEHICLE else f"{self.role}:{self.label}".removesuffix(":")

    async def step(
        self,
        transition: Callable[[World], Outcome],
        vehicle_id: str | None = None,
        request_id: str | None = None,
        with_riders: bool = False,
        also_id: str | None = None,
    ) -> World:
        """Apply a transition as `Store.step` does, and put the caller on the timelines that it adds to."""
        return await self.service.store.step(
            lambda world: signed(transition(world), world, self.signature), vehicle_id, request_id, with_riders, also_id
        )

    def require_operator(self) -> None:
        """Refuse with 403 unless the caller has the operator key itself."""
        if self.role != OPERATOR:
            raise ProblemError(403, "forbidden", "Only the operator key may do this.")

    def require(self, role: str, identity: str | None = None) -> None:
        """Refuse with 403 unless the caller is staff, or has this role for this vehicle or request."""
        if self.role not in STAFF and (self.role, self.id) != (role, identity):
            raise ProblemError(403, "forbidden", "The token does not cover this.")

    def require_to_read(self, role: str = OPERATOR, identity: str | None = None) -> None:
        """Refuse as `require` does, but also let a viewer in."""
        if self.role != VIEWER:
            self.require(role, identity)

    def mint(self, role: str, identity: str, generation: int = 0) -> str:
        """Make the token of a vehicle or a request.

        It is derived from the caller's own key, so a repeated call returns the same one though none is stored. A higher
        `generation` gives a new token after a revocation. All staff derive theirs from the operator key, so that one
        who asks for a driver's link does not replace the link that a colleague has sent.
        """
        key = self.service.operator_key if self.role in STAFF else self.token
        subject = f"{self.service.store.salt}:{role}{generation or ''}:{identity}"
        signature = hmac.digest(key.encode(), subject.encode(), "sha256")
        return "jt_" + base64.urlsafe_b64encode(signature).decode().rstrip("=")


def hashed(text: str) -> str:
    """Return the SHA-256 of a text, in hexadecimal."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


async def identify(connection: HTTPConnection) -> Caller:
    """Find the caller by the connection's bearer token. Routes get the result as an `Identified` argument."""
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    token = token.strip() if scheme.lower() == "bearer" else ""
    if not token and connection.scope["type"] == "websocket":
        token = connection.query_params.get("token", "")  # a browser cannot set a websocket's headers
    return await admit(connection, token)


async def admit(connection: HTTPConnection, token: str) -> Caller:
    """Return the token's holder, or refuse: with 401 for a bad token, and with 429 for calling too often.

    The operator has no limit.
    """
    service = service_of(connection)
    address = connection.client.host if connection.client else ""
    service.strangers.screen(address, token)
    try:
        caller = await holder_of(service, token)
    except ProblemError:
        if token:
            service.strangers.note_bad_token(address)
        raise
    if caller.role != OPERATOR and not service.rates.allows(token, _RATE_FACTORS[caller.role]):
        raise ProblemError(429, "too_many_calls", "This token calls too often.")
    return caller


async def holder_of(service: Service, token: str) -> Caller:
    """Return the token's holder, or refuse with 401."""
    if not token:
        raise ProblemError(401, "missing_token", "Send the header Authorization: Bearer TOKEN.")
    token_hash = hashed(token)
    if role := service.roles.get(token_hash):
        return Caller(role, None, token, service)
    grant = await service.store.access.grant_of(token_hash)
    if grant is None:
        raise ProblemError(401, "invalid_token", "The token is unknown, revoked or expired.")
    return Caller(grant.kind, grant.id if grant.kind in (VEHICLE, REQUEST) else None, token, service, grant.label)


Identified = Annotated[Caller, Depends(identify)]
