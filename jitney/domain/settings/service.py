"""Settings of the store and the API."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import NoDecode

from jitney.domain.settings.addresses import Networks, Origins, PathPrefix, ServerUrl
from jitney.domain.settings.base import Group, Key
from jitney.domain.settings.rules import RulesSettings

_TILE_URL = r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:[0-9]+)?/\S*"  # its host goes into a header


class StoreSettings(Group):
    """Where the service keeps its state and for how long, and how it logs."""

    redis_url: SecretStr | None = Field(None, description="Redis address. Without one, `serve` runs its own store.")
    area: str = Field("default", pattern=r"^[A-Za-z0-9_.-]{1,64}$", description="Service area: the prefix of all keys.")
    retention: float = Field(
        86400, ge=1, le=1e9, description="Seconds for which the store keeps finished rides and pings."
    )
    history_days: int = Field(84, ge=1, le=3650, description="Days for which demand counts are kept.")
    standing_weeks: int = Field(4, ge=1, le=26, description="Weeks ahead for which standing orders make their rides.")
    stream_length: int = Field(200_000, ge=1, description="Orders kept for clients that resume by cursor.")
    max_bookings: int = Field(200_000, ge=0, description="Bookings for over four hours ahead that may be open at once.")
    replica_acks: int = Field(0, ge=0, le=9, description="Replicas that must have a change before it is confirmed.")
    log_format: Literal["auto", "text", "json"] = Field(
        "auto", description="Format of the log. `auto` is text on a terminal, and JSON elsewhere."
    )
    webhook_allow_private: bool = Field(False, description="Let webhooks lead to private and loopback addresses.")
    webhook_timeout: float = Field(15, gt=0, le=300, description="Seconds for a webhook's receiver to answer.")
    webhook_queue_length: int = Field(
        50_000, ge=1, description="Events that may wait for one webhook, and failures that are kept for it."
    )
    reminder_lead: float = Field(
        3600, gt=0, le=7 * 86400, description="Seconds before a booking's window at which webhooks get its reminder."
    )
    approaching_lead: float = Field(
        300, gt=0, le=3600, description="Seconds before a pickup at which webhooks hear that the vehicle approaches."
    )


class RecordsSettings(Group):
    """Where ended rides are kept for good, and for how long they name their riders."""

    data_dir: Path = Field(
        Path("jitney-data"), description="Folder of the embedded store, the records and the operator key."
    )
    records_url: SecretStr | None = Field(
        None, description="Database of the records, as postgresql://USER:PASSWORD@HOST/NAME, or off. Unset: SQLite."
    )
    erase_after_days: float = Field(
        400, gt=0, description="Days after a ride's end at which its personal details are erased, or inf."
    )


class OperatorSettings(RecordsSettings):
    """The operator key, and the embedded store."""

    fsync: Literal["everysec", "always"] = Field("everysec", description="When the embedded store syncs its log.")
    operator_key: Key | None = Field(
        None, description="The key that may do everything. Unset: kept in the data folder."
    )


class ApiSettings(StoreSettings, OperatorSettings, RulesSettings):
    """Where the API listens, whom it lets in, and how much it lets them do."""

    host: str = Field("127.0.0.1", description="Address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="Port to listen on; 0 takes a free one.")
    booking_key: Key | None = Field(None, description="A key that may only create requests and get quotes.")
    viewer_key: Key | None = Field(None, description="A key that may read everything and change nothing.")
    public_booking: bool = Field(False, description="Serve the page /book, on which anyone can book a ride.")
    public_booking_limit: int = Field(
        60, ge=1, le=10_000, description="Bookings an hour that one process takes from that page."
    )
    rate_limit: float = Field(
        100,
        gt=0,
        description="Calls a second for a vehicle's or request's token, or inf. Other keys have ten times that.",
    )
    bad_token_limit: float = Field(10, gt=0, description="Calls a second with bad tokens from one address, or inf.")
    cors_origin: Annotated[Origins | None, NoDecode] = Field(
        None, description="Origin of a web app that may call the API, as https://app.example.org, or * for any."
    )
    trusted_proxy: Annotated[Networks | None, NoDecode] = Field(
        None, description="Address or network of a proxy whose X-Forwarded-For is believed. Unset: this machine."
    )
    path_prefix: PathPrefix | None = Field(
        None, description="A path such as /dispatch under which everything is also served, for a proxy that keeps it."
    )
    max_calls: int = Field(10_000, ge=1, description="HTTP calls that one process may have under way.")
    max_websockets: int = Field(25_000, ge=1, description="Websockets that one process may have open.")
    tile_url: str | None = Field(
        None, description="Background tiles for the web pages, with {z}, {x} and {y}. Unset: the city's own streets."
    )
    tile_attribution: str = Field("", description="The credit that the tiles of --tile-url need, as plain text.")
    photon_url: ServerUrl | None = Field(None, description="A Photon server that is also asked for places.")
    nominatim_url: ServerUrl | None = Field(None, description="A Nominatim server that is also asked for places.")

    @field_validator("tile_url")
    @classmethod
    def _names_tiles(cls, url: str | None) -> str | None:
        if not url:
            return url
        placeholders = set(re.findall("{(.*?)}", url)) - {"s", "r"}  # the subdomain and the resolution are optional
        if not re.fullmatch(_TILE_URL, url) or placeholders != {"z", "x", "y"}:
            raise ValueError("it must be like https://HOST/{z}/{x}/{y}.png")
        return url
