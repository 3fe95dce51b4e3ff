"""Every setting, once. Each is a flag, a `JITNEY_*` variable and a key of the TOML file, in that order of strength."""

import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict

from core.errors import InputError

Period = Annotated[float, Field(gt=0, le=1e8)]
Amount = Annotated[float, Field(ge=0, le=1e8)]
ForecastModel = Literal["adaptive", "var", "bootstrap", "naive"]
Key = Annotated[SecretStr, Field(min_length=1)]


class _Group(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="JITNEY_", env_ignore_empty=True, frozen=True, ser_json_inf_nan="strings"
    )


class CitySettings(_Group):
    """Where vehicles drive."""

    city: Path | None = Field(None, description="City folder. Without one, a service works on straight lines.")
    timezone: ZoneInfo | None = Field(None, description="The area's, as America/New_York. Unset: found from the city.")
    max_snap: Period = Field(500, description="Metres from the roads beyond which a point is outside the area.")
    zone_resolution: int = Field(8, ge=4, le=10, description="H3 resolution of the zones of a city that has none.")
    straight_line_speed: Period = Field(7, description="Metres per second, without a city.")
    detour_factor: float = Field(1.3, ge=1, le=10, description="Road distance over straight distance, without a city.")


class DriverSettings(_Group):
    """What real and simulated drivers have in common."""

    dwell: Amount = Field(0, description="Seconds that a vehicle stands at each place where it stops.")
    seed: int = Field(0, ge=0, description="Seed of generated fleets and synthetic demand.")


class DispatchSettings(CitySettings, DriverSettings):
    """What the decision code obeys, live and simulated alike."""

    batch_interval: float = Field(30, ge=0.05, le=3600, description="Seconds between assignment batches.")
    rebalance_interval: float = Field(1800, ge=0.05, le=86400, description="Seconds between rebalancing plans.")
    max_wait: float = Field(300, gt=0, description="Longest wait for pickup in seconds, or inf.")
    max_delay: float = Field(600, gt=0, description="Longest wait plus detour in seconds, or inf.")
    ride_factor: float | None = Field(
        None, ge=1, le=1000, description="Limit a ride to max(factor x direct time, direct time + ride extra)."
    )
    ride_extra: Amount | None = Field(None, description="Seconds; see ride factor.")
    max_trip: float = Field(4 * 3600, gt=0, description="Longest direct drive that is accepted, in seconds, or inf.")
    assign: Literal["rtv", "insertion", "column-generation", "regional-milp"] = Field(
        "rtv", description="Assignment method."
    )
    rebalance: Literal["none", "reactive", "rhc", "robust-rhc", "mpc"] = Field(
        "rhc", description="How idle vehicles are moved."
    )
    objective: Literal["priced", "delay", "wait"] = Field(
        "priced", description="`priced` also charges for vehicle time; `delay` and `wait` are the papers' plain sums."
    )
    rider_worth: float = Field(
        700, gt=0, description="When demand overruns the fleet, the cost above which a rider is passed over, or inf."
    )
    pickup_slip: float = Field(60, ge=0, description="Seconds that a promised pickup may slip in total, or inf.")
    reassign_lock: float = Field(30, ge=0, description="A rider due for pickup within these seconds keeps the vehicle.")
    reassign_gain: Amount = Field(10, description="Seconds of cost that moving a rider to another vehicle must save.")
    split_parties: bool | None = Field(
        None, description="Split a party larger than any vehicle into linked rides. Unset: with column-generation only."
    )
    candidates: int = Field(14, ge=1, le=1000, description="Vehicles kept for each request, by cost of insertion.")
    trips_per_size: int = Field(12, ge=1, le=4096, description="Trips of each size kept for each vehicle.")
    exact_stops: int = Field(6, ge=0, le=16, description="Routes of up to this many stops are ordered exactly.")
    similar_within: Period = Field(4000, description="Metres between the destinations that regional-milp may pool.")
    prove_optimal: bool = Field(False, description="Branch until the choice of trips is proven best, time allowing.")
    solve_deadline: Period | None = Field(None, description="Seconds a solve may take. Unset: half the batch interval.")
    stale_after: Period = Field(120, description="Seconds without a ping after which a vehicle gets no riders.")
    rebalance_reach: Period = Field(2400, description="Longest drive, in seconds, of one rebalancing move.")
    rebalance_horizon: int = Field(3, ge=1, le=12, description="Steps that an rhc or robust-rhc plan looks ahead.")
    idle_weight: Amount = Field(
        0.1,
        description="What a minute of empty driving costs in a plan, where a vehicle or rider out of balance costs 1.",
    )
    ratio_band: float = Field(
        1.25,
        ge=1,
        le=100,
        description="Factor by which robust-rhc lets a zone's demand per seat differ from the city's.",
    )
    plan_deadline: Period = Field(60, description="Seconds that a rebalancing plan may take.")
    forecast: ForecastModel = Field("adaptive", description="Demand forecast.")
    history: Path | None = Field(None, description="Past demand: counts, a request file, or GPS and occupancy traces.")
    history_od: Path | None = Field(None, description="Origin-destination table to go with the history.")

    @property
    def plan_interval(self) -> float:
        return (
            min(self.rebalance_interval, 10 * self.batch_interval)
            if self.rebalance == "mpc"
            else self.rebalance_interval
        )

    @property
    def deadline_s(self) -> float:
        return self.solve_deadline or self.batch_interval / 2

    @property
    def plans_rebalancing(self) -> bool:
        return self.rebalance not in ("none", "reactive")

    @property
    def splits_parties(self) -> bool:
        return self.assign == "column-generation" if self.split_parties is None else self.split_parties


class StoreSettings(_Group):
    """Where state lives."""

    redis_url: SecretStr | None = Field(None, description="Redis address. Without one, `serve` runs its own store.")
    area: str = Field("default", pattern=r"^[A-Za-z0-9_.-]{1,64}$", description="Service area: the prefix of all keys.")
    retention: float = Field(86400, ge=1, le=1e9, description="Seconds for which finished rides and pings are kept.")
    history_days: int = Field(84, ge=1, le=3650, description="Days for which demand counts are kept.")
    stream_length: int = Field(200_000, ge=1, description="Orders kept for clients that resume by cursor.")


class OperatorSettings(_Group):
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


class ScenarioSettings(_Group):
    """How a request file is read."""

    duration: Period | None = Field(None, description="Use only the requests of the first this many seconds.")
    events: Path | None = Field(None, description="File of expected demand events, for `simulate`.")


class Settings(DispatchSettings, ApiSettings, ScenarioSettings):
    """All of them: one TOML file and one environment serve every command."""


def load_settings(flags: Mapping[str, object], config: Path | None = None) -> Settings:
    """Combine flags (None where not given), the environment and the file."""
    given = {name: value for name, value in flags.items() if value is not None}
    values: dict[str, Any] = _read_toml(config) | EnvSettingsSource(Settings)() | given
    try:
        return Settings(**values)
    except ValidationError as error:
        faults = (f"{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}" for fault in error.errors())
        raise InputError("Bad setting. " + "; ".join(faults)) from None


def _read_toml(config: Path | None) -> dict[str, Any]:
    if config is None:
        return {}
    try:
        table = tomllib.loads(config.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the settings file {config}: {error}") from None
    values = {key.replace("-", "_"): value for key, value in table.items()}
    for name in sorted(values.keys() - Settings.model_fields.keys()):
        hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, Settings.model_fields, 1))
        raise InputError(f"{config} has an unknown setting, {name!r}.{hint}")
    return values
