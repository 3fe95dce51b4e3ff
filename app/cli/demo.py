"""`jitney demo`."""

import asyncio
import logging
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import typer

from app.cli.replaying import play
from app.cli.service import run_service
from jitney.domain.model import Shift
from jitney.domain.settings.combined import Settings
from jitney.files.city.naming import places_of
from jitney.files.writing import as_time
from jitney.sim.client import CallError, Client
from jitney.sim.scenario import Scenario, read_scenario, run_settings
from jitney.sim.town import HUB, STADIUM, station_hub, write_town
from jitney.sim.town_day import TownDay, morning_zone
from jitney.sim.town_office import TownOffice

_DURATION_S = 600.0
# Quicker than a real service, so that there is something to see at once.
_DEMO_DEFAULTS = {"duration": _DURATION_S, "batch_interval": 5.0, "rebalance_interval": 120.0, "wheelchair_dwell": 30.0}
_EVENT_IN_S = 600, 2400  # from now until the stadium's event starts, and until it ends
_TAXIS_STAY_S = 1800.0  # after the last request

_log = logging.getLogger(__name__)


def run_demo(given: Settings, out: Path) -> None:
    """Generate a town, start the service on it, book the town's day, and replay its requests for now."""
    with tempfile.TemporaryDirectory(prefix="jitney-demo-") as scratch:
        town = Path(scratch) / "town"
        defaults = _DEMO_DEFAULTS | {"data_dir": Path(scratch), "timezone": morning_zone(datetime.now(UTC))}
        unset = {name: value for name, value in defaults.items() if name not in given.model_fields_set}
        settings = given.model_copy(update=unset | {"city": town, "history": town / "history.csv", "history_od": None})
        scenario = read_scenario(settings, *write_town(town, settings.duration or _DURATION_S, settings.seed))
        day = TownDay(places_of(town), datetime.now(scenario.timezone or UTC), settings.seed)
        scenario = _with_vans(scenario, day)
        store_ends_with_demo = settings.redis_url is None and "data_dir" in unset
        key_ends_with_demo = settings.operator_key is None and store_ends_with_demo

        async def drive(url: str, key: str) -> None:
            client = Client(url, key, [])
            async with aclosing(client), _key_to_print(client, key, key_ends_with_demo) as shown:
                await client.call("PUT", f"/v1/hubs/{HUB}", station_hub())
                office = TownOffice(client, day)

                async def open_the_day() -> None:
                    await _welcome(client, scenario, url, shown, may_act=shown == key)
                    try:
                        await office.take_bookings()
                    except CallError as error:
                        _log.warning("The town's day is booked only in part. %s", error)

                opening = asyncio.create_task(open_the_day())
                try:
                    await play(scenario, url, key, settings, run_settings(settings), out, office.open)
                finally:
                    opening.cancel()
                    if not store_ends_with_demo:
                        await office.close()

        run_service(settings, drive)


def _with_vans(scenario: Scenario, day: TownDay) -> Scenario:
    """The scenario with the named vans. Its taxis work only while the demo lasts, which leaves the day to the vans."""
    shift = Shift(end=scenario.requests[-1].requested_at + _TAXIS_STAY_S)
    return replace(scenario, fleet=[*day.vans(), *(taxi._replace(shift=shift) for taxi in scenario.fleet)])


@asynccontextmanager
async def _key_to_print(client: Client, operator_key: str, ends_with_demo: bool) -> AsyncIterator[str]:
    """The key for the console's link.

    Terminals are recorded and shared. So a key that outlives the demo gives way to a read-only one that does not.
    """
    if ends_with_demo:
        yield operator_key
        return
    issued = await client.call("POST", "/v1/keys", {"role": "viewer", "label": "Demo"})
    try:
        yield issued["token"]
    finally:
        with suppress(CallError):
            await client.call("DELETE", f"/v1/keys/{issued['id']}")


async def _welcome(client: Client, scenario: Scenario, url: str, key: str, may_act: bool) -> None:
    """Announce an event at the stadium and print the console's link, once the fleet moves.

    The event also brings the first plan that knows the vehicles.
    """
    while not (await client.call("GET", "/v1/orders"))["orders"]:
        await asyncio.sleep(0.25)
    start, end = (as_time(time.time() + ahead_s) for ahead_s in _EVENT_IN_S)
    event = {"zones": [STADIUM], "start": start, "end": end, "low": 40, "high": 80}
    await client.call("POST", "/v1/demand-events", event)
    rights = "" if may_act else "It is read-only. To act, sign out and give your operator key.\n"
    typer.echo(
        f"\nA generated town, where it is {datetime.now(scenario.timezone):%H:%M}: {len(scenario.fleet)} vehicles, "
        f"{len(scenario.requests)} requests in real time, and bookings for today and tomorrow.\n"
        "All names, addresses and phone numbers are synthetic. Ctrl-C ends it early.\n"
        f"Open the console:\n\n{url}/console#token={key}\n\n{rights}"
    )
