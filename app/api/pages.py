"""The web pages and their files. They hold no data: a page calls the API with the token in its address's fragment."""

from pathlib import Path
from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html, get_swagger_ui_oauth2_redirect_html
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from starlette.staticfiles import StaticFiles

from app.api.context import service_of
from app.api.public import quotas_of

SWAGGER_FILES = "static-offline-docs"
_FOLDER = Path(__file__).parents[1] / "console"
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; img-src 'self' data:"
)

router = APIRouter(include_in_schema=False)
_files = StaticFiles(directory=_FOLDER / "static")


@router.get("/")
async def front_door() -> RedirectResponse:
    """Send a visitor on to the console."""
    return RedirectResponse("console")


@router.get("/console")
@router.get("/driver")
@router.get("/rider")
@router.get("/book", dependencies=[Depends(quotas_of)])
async def page(request: Request) -> FileResponse:
    """Serve one of the pages, with a policy that lets it load only our own files and the map's tiles."""
    name = request.scope["route"].path.removeprefix("/")
    policy = _POLICY
    if tiles := service_of(request).tiles:
        address = urlsplit(tiles["url"])
        policy += f" {address.scheme}://{address.netloc.replace('{s}', '*')}"
    headers = _HEADERS | {"Content-Security-Policy": policy, "Referrer-Policy": "strict-origin"}
    return FileResponse(_FOLDER / f"{name}.html", headers=headers)


@router.get("/docs")
async def documentation() -> HTMLResponse:
    """Serve Swagger UI. Its addresses are relative, so that it works under any prefix."""
    return get_swagger_ui_html(
        title="Jitney API",
        openapi_url="openapi.json",
        swagger_js_url=f"{SWAGGER_FILES}/swagger-ui-bundle.js",
        swagger_css_url=f"{SWAGGER_FILES}/swagger-ui.css",
        swagger_favicon_url="static/shared/icon.svg",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/docs/oauth2-redirect")
async def oauth2_redirect() -> HTMLResponse:
    """Serve Swagger UI's page for the end of a sign-in."""
    return get_swagger_ui_oauth2_redirect_html()


@router.get("/static/{path:path}")
async def static_file(request: Request, path: str) -> Response:
    """Serve a script, style sheet or image of the pages."""
    response = await _files.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response
