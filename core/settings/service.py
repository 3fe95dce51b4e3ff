"""Settings of the store and the API."""

from pathlib import Path

from pydantic import Field, SecretStr

from core.settings.base import Group, Key


class StoreSettings(Group):
    """Where state lives."""

    redis_url: SecretStr | None = Field(None, description="Redis address. Without one, `serve` runs its own store.")
    area: str = Field("default", pattern=r"^[A-Za-z0-9_.-]{1,64}$", description="Service area: the prefix of all keys.")
    retention: float = Field(86400, ge=1, le=1e9, description="Seconds for which finished rides and pings are kept.")
    history_days: int = Field(84, ge=1, le=3650, description="Days for which demand counts are kept.")
    stream_length: int = Field(200_000, ge=1, description="Orders kept for clients that resume by cursor.")


class OperatorSettings(Group):
    """How the operator is known."""

    data_dir: Path = Field(Path("jitney-data"), description="Folder of the embedded store and the operator key.")
    operator_key: Key | None = Field(
        None, description="The key that may do everything. Unset: kept in the data folder."
    )


class ApiSettings(StoreSettings, OperatorSettings):
    """The front end."""

    host: str = Field("127.0.0.1", description="Address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="Port to listen on; 0 takes a free one.")
    booking_key: Key | None = Field(None, description="A key that may only create requests.")
