"""`jitney city import`."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path

import typer

from jitney.files.city.places import PLACES_FILE
from jitney.files.maps.building import Recipe
from jitney.files.maps.importing import ATTRIBUTION, Imported
from jitney.files.maps.reading import GRAPHML


def report_import(imported: Imported, recipe: Recipe, out: Path, as_json: bool) -> None:
    """Say what the import kept and dropped."""
    if as_json:
        figures = imported.account._asdict()
        rounded = {name: round(value, 3) if isinstance(value, float) else value for name, value in figures.items()}
        typer.echo(json.dumps(rounded | imported.facts))
        return
    lines = [*_account_lines(imported, recipe), _places_line(imported), imported.zones_line]
    lines.append(f"Time zone: {imported.facts['timezone'] or 'unknown; give --timezone'}.")
    if imported.other_files:
        lines.append(f"Left as they were in the folder: {', '.join(imported.other_files)}.")
    lines += [f"Map data {ATTRIBUTION}.", f"The city is in {out}. Next: jitney serve --city {shlex.quote(str(out))}"]
    typer.echo("\n".join(lines))


def _account_lines(imported: Imported, recipe: Recipe) -> Iterator[str]:
    account, lost_km = imported.account, imported.lost_km
    yield f"Read {account.map_format}: {account.ways_kept:,} ways that a {recipe.vehicle} may drive."
    yield f"Dropped ways: {_counts(account.ways_dropped)}."
    yield f"Ways cut by the map's edge: {account.ways_cut:,}. Barriers that close a street: {account.barriers:,}."
    yield f"Dropped {lost_km:,.1f} km of street outside the largest part that vehicles can both reach and leave."
    if imported.has_lost_much:
        yield f"  That is {lost_km / account.drivable_km:.0%} of the streets. A wider extract may join them up."
    yield (
        f"Kept {account.kept_km:,.1f} km, {account.one_way_share:.0%} of it one-way: "
        f"{account.junctions:,} junctions and {account.streets:,} directed streets."
    )
    yield (
        f"Speed limits: {account.posted_share:.0%} from the map, the rest by road class. "
        f"Vehicles drive at {recipe.speed_share:.0%} of them, {account.mean_kmh:.0f} km/h on average."
    )
    if account.map_format == GRAPHML:
        yield "Turn restrictions: not honoured, since GraphML has none. An OSM extract has them."
    elif not recipe.turn_restrictions:
        yield "Turn restrictions: not honoured, as asked."
    else:
        skipped = _counts(account.restrictions_skipped)
        yield f"Turn restrictions: {account.restrictions_honoured:,} honoured. Not applied: {skipped}."


def _places_line(imported: Imported) -> str:
    account = imported.account
    if PLACES_FILE in imported.other_files:
        return f"Places: not imported, since the folder has a {PLACES_FILE} of your own. Remove it to get the map's."
    if account.map_format == GRAPHML:
        return f"Places: {account.street_names:,} street names. GraphML has no addresses; an OSM extract has them."
    return (
        f"Places: {account.street_names:,} street names, {account.addresses:,} addresses "
        f"and {account.named_places:,} named places."
    )


def _counts(by_reason: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in by_reason.items()) or "none"
