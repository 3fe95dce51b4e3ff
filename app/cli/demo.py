"""`jitney demo`."""

import tempfile
from pathlib import Path

import typer

from app.cli.replaying import play
from app.cli.service import run_service
from core.settings.loading import Settings
from sim.scenario import read_scenario
from sim.town import write_town

_DURATION_S = 600.0
_BATCH_INTERVAL_S = 5.0  # so that there is something to see at once


def run_demo(given: Settings, out: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="jitney-demo-") as scratch:
        town = Path(scratch) / "town"
        usual = {"duration": _DURATION_S, "batch_interval": _BATCH_INTERVAL_S, "data_dir": Path(scratch)}
        unset = {name: value for name, value in usual.items() if name not in given.model_fields_set}
        settings = given.model_copy(update=unset | {"city": town})
        scenario = read_scenario(settings, *write_town(town, settings.duration or _DURATION_S, settings.seed))

        async def drive(url: str, key: str) -> None:
            typer.echo(
                f"\nA generated town: {len(scenario.fleet)} vehicles and {len(scenario.requests)} synthetic requests "
                f"over {settings.duration:g} s, in real time. Ctrl-C ends it early.\n"
                f"  API documentation  {url}/docs\n"
                f"  Metrics            {url}/metrics\n"
                f'  Current orders     curl -H "Authorization: Bearer {_key_in_shell(settings)}" {url}/v1/orders\n'
            )
            await play(scenario, url, key, settings.dwell, out)

        run_service(settings, drive)


def _key_in_shell(settings: Settings) -> str:
    return "$JITNEY_OPERATOR_KEY" if settings.operator_key else f"$(cat {settings.data_dir / 'operator.key'})"
