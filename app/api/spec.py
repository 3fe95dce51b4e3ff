"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.api.problems import Problem

DESCRIPTION = """\
Real-time dispatch for pooled rides. Send `Authorization: Bearer TOKEN`; errors are RFC 9457 problems.

Websockets take the same header, or `?token=`. The server sends JSON text messages and ignores what it receives.

| Websocket | Token | Messages |
|---|---|---|
"""

_OPEN_TO_ALL = "/v1/contact", "/v1/public/"

# By path: whose token it takes, the schema of its messages, and what it sends.
_WEBSOCKETS = {
    "/v1/orders/stream": (
        "operator, viewer",
        "Orders",
        "One at once, then one whenever there are new orders. Takes `?after=`.",
    ),
    "/v1/vehicles/{id}/stream": ("the vehicle's", "Order", "The current order, then each new one."),
    "/v1/requests/{id}/stream": ("the request's", "RequestOut", "The current state, then each change, until it ends."),
}


def specification(app: FastAPI) -> dict[str, Any]:
    """Build the OpenAPI document, with what FastAPI leaves out: problems, tokens and websockets."""
    rows = "".join(
        f"| `{path}` | {token} | `{schema}`. {text} |\n" for path, (token, schema, text) in _WEBSOCKETS.items()
    )
    spec = get_openapi(title=app.title, version=app.version, description=DESCRIPTION + rows, routes=app.routes)
    spec["servers"] = [{"url": "."}]  # beside this document, under whatever prefix it was fetched
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    spec["components"]["schemas"] = problem.pop("$defs") | spec["components"]["schemas"] | {"Problem": problem}
    spec["components"]["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer"}}
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            needs_token = path.startswith("/v1/") and "{token}" not in path and not path.startswith(_OPEN_TO_ALL)
            operation["security"] = [{"bearer": []}] if needs_token else []
    spec["x-websockets"] = {
        path: {"description": text, "message": {"$ref": f"#/components/schemas/{schema}"}}
        for path, (_, schema, text) in _WEBSOCKETS.items()
    }
    return spec
