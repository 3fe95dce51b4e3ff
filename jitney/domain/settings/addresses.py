"""The kinds of setting that name web addresses: origins, networks, a path prefix and a geocoding server."""

import ipaddress
import json
import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, SecretStr

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([\w.-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?/?")
_USUAL_PORTS = {"http": 80, "https": 443}
_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)+")
_SERVER = re.compile(r"https?://([^/@\s]+@)?(?P<host>[\w.-]+|\[[0-9a-f:]+\])(:(?P<port>[0-9]{1,5}))?(/[^?#\s]*)?")
_OWN_PATHS = "v1", "console", "driver", "rider", "static", "docs", "healthz", "readyz", "metrics"


def _as_list(value: object) -> object:
    """Split text, or each text of a list, at its commas. A variable may also hold a JSON list."""
    if isinstance(value, str):
        value = json.loads(value) if value.lstrip().startswith("[") else [value]
    if isinstance(value, list | tuple) and all(isinstance(text, str) for text in value):
        return [part for text in value for part in text.replace(",", " ").split()]
    return value


def _as_browsers_send_it(origin: str) -> str:
    """Spell an origin as in the header `Origin`, with which it is compared letter by letter."""
    if origin == "*":
        return origin
    parts = _ORIGIN.fullmatch(origin.lower())
    if parts is None or int(parts[3] or 0) > 65535:
        raise ValueError("each must be like https://app.example.org or http://localhost:3000, with no path; or * alone")
    scheme, host, port = parts.groups()
    if not host.isascii():
        raise ValueError("write a host's name in its ASCII form, which starts with xn--")
    is_usual = port is None or int(port) == _USUAL_PORTS.get(scheme)
    return f"{scheme}://{host}" if is_usual else f"{scheme}://{host}:{int(port)}"


def _as_network(text: str) -> str:
    try:
        return str(ipaddress.ip_network(text, strict=False))
    except ValueError:
        raise ValueError("each must be an IP address or a network, like 192.0.2.7 or 192.0.2.0/24") from None


def _checked_prefix(prefix: str) -> str:
    if not _PREFIX.fullmatch(prefix):
        raise ValueError("it must be like /dispatch, with a slash at its start and none at its end")
    if (first := prefix.split("/")[1]) in _OWN_PATHS:
        raise ValueError(f"/{first} is one of Jitney's own paths")
    return prefix


def _checked_server(url: SecretStr) -> SecretStr:
    parts = _SERVER.fullmatch(url.get_secret_value().lower())
    if parts is None or int(parts["port"] or 0) > 65535:
        raise ValueError("it must be like http://localhost:2322 or https://geocoder.example.org/path, with no query")
    if parts["host"].rstrip(".") in ("nominatim.openstreetmap.org", "nominatim.osm.org"):
        raise ValueError("the usage policy of OpenStreetMap's own Nominatim forbids searching as one types")
    return url


Origins = Annotated[tuple[Annotated[str, AfterValidator(_as_browsers_send_it)], ...], BeforeValidator(_as_list)]
Networks = Annotated[tuple[Annotated[str, AfterValidator(_as_network)], ...], BeforeValidator(_as_list)]
ServerUrl = Annotated[SecretStr, AfterValidator(_checked_server)]  # it may hold a password
PathPrefix = Annotated[str, AfterValidator(_checked_prefix)]
