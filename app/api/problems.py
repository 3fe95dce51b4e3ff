"""Errors as RFC 9457 problems."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from http import HTTPStatus
from typing import Any, Literal

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, SerializerFunctionWrapHandler, model_serializer
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from jitney.domain.errors import RefusedError, UnknownError
from jitney.records.database import RecordsUnavailableError
from jitney.store.connection import StoreUnavailableError
from jitney.store.outages import log_outage

MEDIA_TYPE = "application/problem+json"
_ERRORS_SHOWN = 5
_CODES = {400: "unreadable_body", 404: "not_found", 405: "method_not_allowed", 413: "body_too_large"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "2"}}


class TimesOut(BaseModel):
    """The times of a ride back."""

    earliest_pickup: datetime | None
    latest_dropoff: datetime | None


class AlternativeOut(BaseModel):
    """Other times at which the ride would be confirmed, as things stand. Send them in place of those asked for."""

    earliest_pickup: datetime
    latest_dropoff: datetime | None = Field(description="Null unless the ride has a time to arrive by.")
    return_trip: TimesOut | None = Field(None, description="Present only if the ride back must move with it.")

    @model_serializer(mode="wrap")
    def _without_an_unmoved_return(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Laid over a request, a null would remove its ride back. A return type would replace the model's schema."""
        return {name: value for name, value in dump(self).items() if name != "return_trip" or value is not None}


class Problem(BaseModel):
    """An error, in the form of RFC 9457."""

    type: str = "about:blank"
    title: str = Field(examples=["Conflict"])
    status: int = Field(examples=[409])
    code: str = Field(description="A stable name of the error, for programs.", examples=["illegal_step"])
    detail: str = Field(
        description="What went wrong, for people.",
        examples=["The request is assigned; this step needs it to be onboard."],
    )
    alternatives: list[AlternativeOut] | None = Field(
        None, description="Only for a ride that cannot be confirmed: the nearest times that would work, nearest first."
    )
    leg: Literal["outbound", "return"] | None = Field(None, description="With those, which ride they are for.")
    outside_rules: bool | None = Field(None, description="True if the service's rules refuse it. Staff may override.")


class ProblemError(Exception):
    """Raised in a route to answer with a problem. `more` holds further members of its body."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        more: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.more, self.headers = status, code, more, headers


def problem(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, more: Mapping[str, Any] | None = None
) -> JSONResponse:
    """Make the response for a problem. Unless `headers` are given, it has those that go with its status."""
    printable = detail.encode(errors="replace").decode()
    body = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=printable)
    return JSONResponse(
        body.model_dump(exclude_none=True) | dict(more or {}), status, headers or _HEADERS.get(status), MEDIA_TYPE
    )


def problem_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI `responses` of a route that can answer with problems of these statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


# Any route that takes a token can answer with these.
COMMON_PROBLEMS = problem_responses(401, 403, 422, 429, 503)


def describe_errors(errors: Iterable[Mapping[str, Any]]) -> str:
    """Put validation errors into words that name each field and what is wrong, and never repeat the input."""
    lines = [f"{'.'.join(map(str, error['loc'])) or 'item'}: {error['msg']}" for error in errors]
    return "; ".join(line[:200] for line in lines[:_ERRORS_SHOWN])


def answer_with_problems(app: FastAPI) -> None:
    """Have the application answer every exception with a problem."""
    for kind in (
        ProblemError,
        RefusedError,
        StoreUnavailableError,
        RecordsUnavailableError,
        RequestValidationError,
        HTTPException,
        Exception,
    ):
        app.add_exception_handler(kind, _handle)


async def _handle(connection: HTTPConnection, error: Exception) -> JSONResponse:
    """Turn an exception into the problem that the caller gets."""
    match error:
        case ProblemError():
            return problem(error.status, error.code, str(error), error.headers, error.more)
        case RefusedError():
            return problem(404 if isinstance(error, UnknownError) else 409, error.code, str(error))
        case StoreUnavailableError():
            log_outage(error)
            return problem(503, "store_unavailable", error.summary)
        case RecordsUnavailableError():
            return problem(503, "records_unavailable", "The records' database is away; the log has the cause.")
        case RequestValidationError() if isinstance(error.body, bytes):
            return problem(422, "invalid_input", "Send the body as JSON, with Content-Type: application/json.")
        case RequestValidationError() if error.errors()[0]["type"] == "json_invalid":
            return problem(
                422, "invalid_input", f"The body is not valid JSON at character {error.errors()[0]['loc'][-1]}."
            )
        case RequestValidationError():
            return problem(422, "invalid_input", describe_errors(error.errors()))
        case HTTPException():
            return problem(error.status_code, _CODES.get(error.status_code, "http_error"), error.detail, error.headers)
    return problem(500, "internal_error", "The service failed; its log has the cause.")
