"""Where a webhook may lead. Nothing here looks up a name or opens a connection."""

import re
import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

NOT_PUBLIC = "The address is private, loopback or link-local, and --webhook-allow-private is not set."

_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# What some supported versions of Python count as global, though it does not lead to a host on the internet.
_SPECIAL = tuple(
    map(
        ip_network,
        (
            "192.0.0.0/24",  # protocol assignments
            "192.88.99.0/24",  # 6to4 relays
            "168.63.129.16/32",  # Azure's services for the host itself
            "2001::/23",  # protocol assignments, with Teredo
            "2002::/16",  # 6to4, which wraps any IPv4 address
            "3fff::/20",  # documentation
        ),
    )
)
_HOST_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?")


def is_public(address: str) -> bool:
    """Whether an IP address is that of a host on the internet. An IPv4 address within an IPv6 one counts as itself."""
    try:
        ip = ip_address(address)
    except ValueError:
        return False
    if isinstance(ip, IPv6Address):
        if ip.ipv4_mapped is not None or ip in _NAT64:
            ip = IPv4Address(ip.packed[-4:])
        elif ip not in _GLOBAL_UNICAST:
            return False
    return ip.is_global and not ip.is_multicast and not any(ip in network for network in _SPECIAL)


def host_of(url: str) -> str:
    """The host of a webhook's URL. Raises ValueError if the URL is unfit, with words that never repeat it."""
    if not re.fullmatch(r"[!-\[\]-~]+", url):
        raise ValueError("it must be ASCII, with no space or backslash; percent-encode the rest")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        raise ValueError("its host or its port is malformed") from None
    if parts.scheme not in ("http", "https") or not host:
        raise ValueError("it must be like https://HOST/PATH")
    if "@" in parts.netloc:
        raise ValueError("it must hold no user or password, since the signature shows who sends")
    if port == 0 or not (_HOST_NAME.fullmatch(host) or _address_in(host)):
        raise ValueError("its host or its port is malformed")
    return host


def is_plainly_private(host: str) -> bool:
    """Whether a host can be refused without a look-up. Any other is judged at each connection, by its address then."""
    name = host.removesuffix(".")
    address = _address_in(name)
    return name.rpartition(".")[2] == "localhost" if address is None else not is_public(address)


def _address_in(host: str) -> str | None:
    """The IP address that a host spells, also in the old forms such as 127.1 and 0x7f000001."""
    try:
        return str(IPv6Address(host)) if ":" in host else socket.inet_ntoa(socket.inet_aton(host))
    except (OSError, ValueError):
        return None
