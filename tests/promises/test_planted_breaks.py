"""The check can fail: each kind of break is planted in the real thing, or in a stand-in, and must be reported."""

import copy
import dataclasses
import shutil
import types
from enum import StrEnum
from typing import Annotated, Literal, Protocol

import msgspec
import typer
from fastapi import APIRouter, Query, WebSocket
from fastapi.routing import APIRoute, iter_route_contexts
from pydantic import AfterValidator, Field, create_model

from app.api.application import create_app
from app.cli.main import cli
from jitney.domain.model import Fault, Request, Vehicle
from jitney.domain.settings.combined import Settings
from jitney.store.keys import Keys
from tests.promises.checkout import STORED
from tests.promises.comparison import breaks
from tests.promises.describers.commands import describe_commands
from tests.promises.describers.files import describe_folder
from tests.promises.describers.metrics import describe_metrics
from tests.promises.describers.python import describe_module
from tests.promises.describers.routes import describe_routes
from tests.promises.describers.settings import describe_settings
from tests.promises.describers.store import describe_keys, describe_records


def test_breaks_in_the_routes():
    app, planted = create_app(), APIRouter()
    released = describe_routes(create_app())
    real = {route.name: route for route in iter_route_contexts(app.routes)}
    vehicle_in = real["put_vehicle"].body_field.field_info.annotation
    key_in = real["issue_key"].body_field.field_info.annotation
    timeline_out = real["get_timeline"].response_model

    def replace(name, endpoint, /, **changes):
        """Put a route in the place of the real one, like it but for its endpoint and these changes."""
        route = real[name]
        options = {key: getattr(route, key) for key in ("name", "methods", "tags", "responses", "status_code")}
        planted.add_api_route(route.path, endpoint, **options | {"response_model": route.response_model} | changes)

    narrower = changed(vehicle_in, capacity=(int, Field(ge=1, le=8)), wheelchairs=(int, 1), plate=(str, ...))
    fewer_roles = changed(key_in, role=(Literal["viewer"], ...), label=(int, ...), note=(str, ""))
    [event_out] = timeline_out.model_fields["timeline"].annotation.__args__
    timeless = changed(event_out, without="time", vehicle_id=(int | None, ...))
    timeline = changed(timeline_out, timeline=(list[timeless], ...))

    def put_vehicle(id: str, body: narrower): ...
    def issue_key(body: fewer_roles): ...
    def list_batches(count: Annotated[int, Query(ge=2)] = 7): ...
    def list_alerts(limit: int, area: str, sort: str = ""): ...
    def export_rides(to: str | None = None): ...
    async def stream_orders(socket: WebSocket): ...

    replace("put_vehicle", put_vehicle)
    replace("issue_key", issue_key, status_code=200)
    replace("list_batches", list_batches)
    replace("list_alerts", list_alerts)
    replace("export_rides", export_rides)
    replace("get_timeline", real["get_timeline"].endpoint, response_model=timeline)
    replace("get_plan", real["get_plan"].endpoint, name="read_plan")
    replace("get_caller", real["get_caller"].endpoint, response_model=changed(real["get_caller"].response_model, "Me"))
    planted.add_api_websocket_route("/v1/orders/stream", stream_orders)
    planted.add_api_route("/v1/new", list_alerts, name="new")

    dropped = {"delete_hub", "stream_vehicle", "metrics", "front_door", "stream_orders", "get_plan"}
    dropped |= {route.name for route in planted.routes if isinstance(route, APIRoute)}
    kept = [route.original_route for route in iter_route_contexts(app.routes) if route.name not in dropped]
    app.router.routes.clear()
    app.include_router(APIRouter(routes=[*kept, *planted.routes]))

    found = breaks(released, describe_routes(app))
    expected = {
        "DELETE /v1/hubs/{id}: is gone",
        "GET /: is gone",
        "GET /metrics: is gone",
        "WEBSOCKET /v1/vehicles/{id}/stream: is gone",
        "WEBSOCKET /v1/orders/stream > query after: is gone",
        'GET /v1/plan: operation_id was "get_plan" and is "read_plan"',
        'POST /v1/keys > status: has lost the value "201"',
        "GET /v1/rides.csv > query from: is gone",
        "GET /v1/alerts > query limit: has become required",
        "GET /v1/alerts > query area: is new and required",
        "GET /v1/batches > query count: default was 120 and is 7",
        "GET /v1/batches > query count: is narrower: minimum was 1 and is 2",
        "input schema VehicleIn > capacity: is narrower: maximum was 200.0 and is 8.0",
        "input schema VehicleIn > wheelchairs: default was 0 and is 1",
        "input schema VehicleIn > plate: is new and required",
        'input schema KeyIn > role: has lost the value "booker"',
        "input schema KeyIn > label: does not accept string, only integer",
        "output schema CallerOut: is gone",
        "output schema HappeningOut > time: is gone",
        "output schema HappeningOut > vehicle_id: gives integer, not null or string",
    }
    assert expected - set(found) == set()
    assert [line for line in found if any(word in line for word in ("/v1/new", "sort", "note", "/v1/requests"))] == []


def changed(model, name=None, without=None, **fields):
    """A model like this one, and of the same name unless another is given."""
    kept = {key: (field.annotation, field) for key, field in model.model_fields.items() if key != without}
    return create_model(name or model.__name__, __config__=model.model_config, **kept | fields)


def test_breaks_in_the_command_line():
    def before(
        source: str,
        method: Literal["rtv", "mpc"] = "rtv",
        jobs: Annotated[int, typer.Option(min=1, max=64)] = 1,
        share: float = 0.5,
        label: str = "",
        cache: bool = True,
        out: Annotated[str, typer.Option("--out", "-o", envvar="OUT")] = "a",
    ): ...

    def after(
        source: str,
        target: str,
        label: Annotated[str, typer.Option()],
        method: Literal["rtv", "new"] = "rtv",
        jobs: Annotated[int, typer.Option(min=0, max=8)] = 2,
        share: int = 0.5,
        cache: Annotated[bool, typer.Option("--cache")] = True,
        out: Annotated[str, typer.Option("--out")] = "a",
        added: int = 0,
    ): ...

    def with_command(function, without_group=None):
        planted = copy.copy(cli)
        planted.registered_commands = list(cli.registered_commands)
        planted.registered_groups = [group for group in cli.registered_groups if group.name in {"city", "hub"}]
        planted.registered_groups = [group for group in planted.registered_groups if group.name != without_group]
        planted.command("plan")(function)
        return describe_commands(planted)

    assert breaks(with_command(before), with_command(after, without_group="city")) == [
        "jitney city import: is gone",
        "jitney city: is gone",
        "jitney plan > --jobs: default was 1 and is 2",
        "jitney plan > --jobs: is narrower: maximum was 64 and is 8",
        "jitney plan > --label: has become required",
        'jitney plan > --method: has lost the value "mpc"',
        "jitney plan > --no-cache: is gone",
        'jitney plan > --out: variable was "OUT" and is unset',
        "jitney plan > --share: does not accept number, only integer",
        "jitney plan > -o: is gone",
        "jitney plan > argument 2: is new and required",
    ]


def test_breaks_in_the_settings():
    def refuse_mpc(name):
        if name == "mpc":
            raise ValueError("unknown")
        return name

    class Planted(Settings):
        max_wait: float = Field(420, gt=0)
        pickup_slip: float = Field(60, gt=0)
        max_delay: int = Field(600, gt=0)
        host: Literal["127.0.0.1"] = "127.0.0.1"
        area: str = Field("default", pattern="^[a-z]+$")
        rebalance: Annotated[Settings.model_fields["rebalance"].annotation | str, AfterValidator(refuse_mpc)] = "rhc"
        objective: Literal["priced", "wait"] = "priced"
        solve_deadline: float | None = 5

    del Planted.model_fields["seed"]
    expected = {
        "settings > host: is narrower: closed was unset and is true",
        "settings > max_delay: does not accept number, only integer",
        "settings > max_wait: default was 300 and is 420",
        'settings > objective: has lost the value "delay"',
        "settings > pickup_slip: is narrower: exclusiveMinimum was unset and is 0",
        'settings > rebalance: has lost the value "mpc"',
        "settings > seed: is gone",
        "settings > solve_deadline: default was unset and is 5",
        'settings > area: is narrower: pattern was "^[A-Za-z0-9_.-]{1,64}$" and is "^[a-z]+$"',
    }
    assert expected - set(breaks(describe_settings(Settings), describe_settings(Planted))) == set()


def test_wider_and_new_settings_break_nothing():
    class Wider(Settings):
        objective: Annotated[Settings.model_fields["objective"].annotation | str, AfterValidator(str)] = "priced"
        candidates: float = Field(14, gt=0)
        colour: str = "red"

    assert breaks(describe_settings(Settings), describe_settings(Wider)) == []


def restructured(record, without=(), rename=None, **fields):
    """A struct of another name, with the stored keys of this one. `fields` are each a type and a default."""
    kept = {
        field.encode_name: (field.type, msgspec.field(default=field.default, default_factory=field.default_factory))
        for field in msgspec.structs.fields(record)
        if field.encode_name not in without
    }
    specifications = [(name, *rest) for name, rest in (kept | fields).items()]
    return msgspec.defstruct("Renamed", specifications, kw_only=True, rename=rename)


def test_breaks_in_the_stored_records():
    fewer_faults = StrEnum("Fault", [fault.value for fault in Fault if fault != "silent"])
    event = msgspec.defstruct("Event", [("what", str), ("time", float)], array_like=True)
    planted = {
        "vehicle": restructured(
            Vehicle,
            rename={"trouble_since": "fault_since"},
            trouble=(fewer_faults | None, None),
            offline=(bool, True),
            plate=(str,),
        ),
        "request": restructured(Request, without=["declined_by"], timeline=(tuple[event, ...], ())),
    }
    assert breaks(describe_records({"vehicle": Vehicle, "request": Request}), describe_records(planted)) == [
        "stored request > declined_by: is gone",
        "stored request > timeline > [each] > [0]: does not accept number, only string",
        "stored request > timeline > [each] > [1]: does not accept string, only number",
        "stored request > timeline > [each] > [2]: is gone",
        "stored request > timeline > [each] > [3]: is gone",
        "stored request > timeline > [each] > [4]: is gone",
        "stored vehicle > offline: default was false and is true",
        "stored vehicle > plate: is new and required",
        'stored vehicle > trouble: has lost the value "silent"',
        "stored vehicle > trouble_since: is gone",
    ]


def test_new_python_names_and_new_fields_with_defaults_break_no_stored_record():
    renamed = restructured(Vehicle, plate=(str, ""))
    assert breaks(describe_records({"vehicle": Vehicle}), describe_records({"vehicle": renamed})) == []


def test_a_renamed_key_of_the_store():
    class Planted(Keys):
        def ping(self, vehicle_id):
            return f"{self.prefix}position:{vehicle_id}"

    assert breaks(describe_keys(Keys), describe_keys(Planted)) == ["store key jitney:{AREA}:ping:ID: is gone"]


def test_breaks_in_the_metrics():
    page = '# TYPE a_total counter\na_total{kind="silent"} 1\n# TYPE b gauge\nb{state="idle"} 1\n# TYPE c gauge\nc 1\n'
    planted = '# TYPE a gauge\na{kind="quiet"} 1\n# TYPE b gauge\nb{status="idle"} 1\n# TYPE d gauge\nd 1\n'
    assert breaks(describe_metrics(page), describe_metrics(planted)) == [
        'metric a > label kind: has lost the value "silent"',
        'metric a: kind was "counter" and is "gauge"',
        "metric b > label state: is gone",
        "metric c: is gone",
    ]


def test_breaks_in_a_run_folder(tmp_path):
    run = shutil.copytree(STORED / "672c7f6" / "run", tmp_path / "run")
    released = describe_folder("run", run)
    (run / "problems.csv").unlink()
    for name, old, new in (
        ("rides.csv", "wait_s", "wait"),
        ("summary.json", '"p95_late"', '"p95"'),
        ("summary.json", '"vehicles": 2', '"vehicles": ["van", "cab"], "added": 1'),
    ):
        (run / name).write_text((run / name).read_text().replace(old, new))
    assert breaks(released, describe_folder("run", run)) == [
        "run > problems.csv: is gone",
        "run > rides.csv > column wait_s: is gone",
        "run > summary.json > eta_error_s > p95_late: is gone",
        "run > summary.json > vehicles: gives array, not number",
    ]


def lazy_module(names, listed=()):
    """A stand-in for `jitney`, which has its names only through `__getattr__`."""

    def look_up(name):
        if name not in names:
            raise AttributeError(name)
        return names[name]

    module = types.ModuleType("library")
    module.__all__, module.__getattr__ = [*names, *listed], look_up
    return module


def released_library():
    def simulate(city: str | int, fleet: str = "a", seed: int = 0, *, quiet: bool = False, **settings) -> int: ...

    @dataclasses.dataclass
    class Run:
        served: int
        tags: list[str] = dataclasses.field(default_factory=list)
        note: str = ""

        @property
        def summary(self) -> dict[str, float]: ...
        def write(self, folder: str): ...
        def plot(self): ...

    class Method(Protocol):
        def assign(self, batch): ...

    class InputError(ValueError): ...

    kind = StrEnum("Kind", ["pickup", "dropoff"])
    return {"simulate": simulate, "Run": Run, "Method": Method, "InputError": InputError, "Kind": kind, "SEATS": 4}


def test_breaks_in_the_python_names():
    def simulate(city: str, seed: int = 1, fleet: str = "a", *, quiet: bool, area: str) -> int | None: ...

    @dataclasses.dataclass
    class Run:
        served: int
        tags: list[str] = dataclasses.field(default_factory=lambda: ["new"])

        def summary(self) -> dict[str, float]: ...
        def write(self, path: str): ...

    class Method(Protocol):
        def assign(self, batch, deadline=None): ...
        def reset(self): ...

    class InputError(Exception): ...

    kind = StrEnum("Kind", ["pickup"])
    planted = {"simulate": simulate, "Run": Run, "Method": Method, "InputError": InputError, "Kind": kind}
    found = breaks(describe_module(lazy_module(released_library())), describe_module(lazy_module(planted, ["SEATS"])))
    assert [line.removeprefix("python library.") for line in found] == [
        "InputError > caught as ValueError: is gone",
        "Kind > dropoff: is gone",
        "Method > assign > deadline: is new and required",
        "Method > reset: is new and required",
        "Run > constructor > note: is gone",
        """Run > constructor > tags: default was "[]" and is "['new']\"""",
        "Run > note: is gone",
        "Run > plot: is gone",
        'Run > summary: kind was "attribute" and is "function"',
        "Run > write > folder: is gone",
        "Run > write > path: is new and required",
        "SEATS: is gone",
        "simulate > **: is gone",
        "simulate > area: is new and required",
        "simulate > city: does not accept int, only str",
        "simulate > fleet: position was 2 and is 3",
        "simulate > quiet: has become required",
        'simulate > seed: default was "0" and is "1"',
        "simulate > seed: position was 3 and is 2",
        "simulate: gives None, not int",
    ]


def test_additions_to_the_python_names_break_nothing():
    def simulate(
        city: "str | int | os.PathLike[str]" = "",  # noqa: F821
        fleet: str | None = "a",
        seed: float = 0,
        quiet: bool = False,
        *,
        area: str = "",
        **options,
    ) -> int: ...

    released = released_library()

    @dataclasses.dataclass
    class Run(released["Run"]):
        added: int = 0

        def report(self, path: str): ...

    later = released | {"simulate": simulate, "Run": Run, "sweep": simulate}
    assert breaks(describe_module(lazy_module(released)), describe_module(lazy_module(later))) == []
