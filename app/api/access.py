"""Who is calling, and what they may do. The store holds only hashes of tokens."""

import base64
import hashlib
import hmac
from typing import Annotated, NamedTuple

from fastapi import Depends
from starlette.requests import HTTPConnection

from app.api.context import Service, service_of
from app.api.problems import ProblemError

OPERATOR, BOOKER, VEHICLE, REQUEST = "operator", "booker", "vehicle", "request"


class Caller(NamedTuple):
    role: str
    id: str | None
    token: str
    service: Service

    def covers(self, role: str, identity: str | None = None) -> bool:
        return self.role == OPERATOR or (self.role, self.id) == (role, identity)

    def require(self, role: str, identity: str | None = None) -> None:
        if not self.covers(role, identity):
            raise ProblemError(403, "forbidden", "The token does not cover this.")

    def mint(self, role: str, identity: str) -> str:
        """A token derived from the caller's own key, so a repeated call returns the same one though none is stored."""
        subject = f"{self.service.store.salt}:{role}:{identity}"
        signature = hmac.digest(self.token.encode(), subject.encode(), "sha256")
        return "jt_" + base64.urlsafe_b64encode(signature).decode().rstrip("=")


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


async def identify(connection: HTTPConnection) -> Caller:
    service = service_of(connection)
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    token = token.strip() if scheme.lower() == "bearer" else ""
    if not token and connection.scope["type"] == "websocket":
        token = connection.query_params.get("token", "")  # a browser cannot set a websocket's headers
    if not token:
        raise ProblemError(401, "missing_token", "Send the header Authorization: Bearer TOKEN.")
    for role, key in (OPERATOR, service.operator_key), (BOOKER, service.booking_key):
        if key is not None and hmac.compare_digest(token.encode(), key.encode()):
            return Caller(role, None, token, service)
    grant = await service.store.grant_of(hashed(token))
    if grant is None:
        raise ProblemError(401, "invalid_token", "The token is unknown or has expired.")
    return Caller(grant.kind, grant.id, token, service)


Identified = Annotated[Caller, Depends(identify)]
