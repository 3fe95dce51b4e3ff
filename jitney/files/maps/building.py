"""From a map file to a city's layout, with an account of what was kept."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jitney.domain.errors import InputError
from jitney.domain.settings.city import VehicleKind
from jitney.files.city.places import UNLABELLED, PlaceRow
from jitney.files.maps.layout import Layout, in_largest_part
from jitney.files.maps.localities import with_localities
from jitney.files.maps.merging import merge
from jitney.files.maps.osm_restrictions import OFF_THE_STREETS
from jitney.files.maps.reading import read_map
from jitney.files.maps.streetmap import Box, Restriction, StreetMap, opposite
from jitney.files.maps.turns import restrict_turns
from solvers.arrays import Flags


class Recipe(NamedTuple):
    """The choices with which a map is imported. `speed_share` is the share of the limit at which vehicles drive."""

    vehicle: VehicleKind
    speed_share: float
    junction_spacing_m: float
    turn_restrictions: bool
    bbox: Box | None


class Account(NamedTuple):
    """What an import kept and dropped, for its report.

    Kilometres count a two-way street once.
    """

    map_format: str
    ways_kept: int
    ways_cut: int
    ways_dropped: dict[str, int]
    barriers: int
    drivable_km: float
    kept_km: float
    one_way_share: float
    posted_share: float  # with a speed limit on the map
    mean_kmh: float
    restrictions_honoured: int
    restrictions_skipped: dict[str, int]
    junctions: int
    streets: int
    street_names: int
    addresses: int
    named_places: int


def build_layout(path: Path, recipe: Recipe) -> tuple[Layout, Account]:
    """Read a map and make a city's junctions and streets of it, each within reach of every other."""
    streets, map_format = read_map(path, recipe.vehicle, recipe.bbox or Box())
    usable = _usable_arcs(streets, path)
    restrictions = _applicable(streets, usable, recipe.turn_restrictions)
    # The nodes at which a restricted path leaves its first arc and enters its last must stay junctions.
    paths = [arcs for restriction in restrictions for arcs in restriction.paths]
    pinned = {streets.tails[arc] for arcs in paths for arc in (arcs[1], arcs[-1])}
    merged = merge(streets, usable, pinned, recipe.junction_spacing_m, recipe.speed_share)
    layout = merged.layout
    connected_m = _length_m(layout)
    if restrictions:
        restrict_turns(merged, restrictions)
        kept = in_largest_part(
            np.array([street.source for street in layout.streets]),
            np.array([street.target for street in layout.streets]),
            np.array([street.length_m for street in layout.streets]),
        )
        if not kept.any():
            raise InputError(f"The turn restrictions of {path} leave no round trip. Try --no-turn-restrictions.")
        layout.streets = [street for street, inside in zip(layout.streets, kept.tolist(), strict=True) if inside]
    layout.places = places = _places(streets, usable)
    link_km = np.array(streets.lengths_m) / 1000
    directions = usable.reshape(-1, 2).sum(axis=1)  # in which each link can be driven
    posted = np.array([road.posted for road in streets.roads])
    return layout, Account(
        map_format,
        streets.ways_kept,
        streets.ways_cut,
        dict(streets.ways_dropped.most_common()),
        len(streets.barriers_met),
        drivable_km=link_km.sum(),
        kept_km=_length_m(layout) / 1000,
        one_way_share=link_km[directions == 1].sum() * 1000 / connected_m,
        posted_share=link_km[posted & (directions > 0)].sum() * 1000 / connected_m,
        mean_kmh=3.6 * sum(one.length_m for one in layout.streets) / sum(one.time_s for one in layout.streets),
        restrictions_honoured=len(restrictions),
        restrictions_skipped=dict(streets.restrictions_skipped.most_common()),
        junctions=len(layout.junctions()),
        streets=len(layout.streets),
        street_names=len({row.street for row in places if row.course is not None}),
        addresses=len({(row.number, row.street, row.locality) for row in places if row.number}),
        named_places=sum(bool(row.name) for row in places),
    )


def _places(streets: StreetMap, usable: Flags) -> list[PlaceRow]:
    """The rows of places.csv. A street that is not kept, and so is not drawn, can be found but gets no label."""
    stretches = [
        row if usable[2 * links.start : 2 * links.stop].any() else row._replace(kind=UNLABELLED)
        for row, links in streets.stretches
    ]
    rows = with_localities(stretches + streets.places, streets.municipalities)
    return [row for row in rows if streets.box.holds((row.lat, row.lon))]


def _usable_arcs(streets: StreetMap, path: Path) -> Flags:
    """Which arcs are open, and in the largest strongly connected part."""
    if not streets.roads:
        dropped = ", ".join(f"{count:,} {reason}" for reason, count in streets.ways_dropped.most_common())
        hint = " Does the file have their nodes, and is any --bbox WEST,SOUTH,EAST,NORTH?" if "edge" in dropped else ""
        raise InputError(f"{path} has no street to drive on." + (f" Its ways: {dropped}.{hint}" if dropped else ""))
    tails = np.array(streets.tails)
    usable: Flags = np.array([(road.forward_kmh, road.backward_kmh) for road in streets.roads]).ravel() > 0
    arcs = np.flatnonzero(usable)
    usable[arcs] = in_largest_part(tails[arcs], tails[opposite(arcs)], np.array(streets.lengths_m)[arcs // 2])
    if not usable.any():
        raise InputError(f"{path} has only one-way streets that never lead back. Take a larger extract.")
    return usable


def _applicable(streets: StreetMap, usable: Flags, wanted: bool) -> list[Restriction]:
    """The restrictions on usable streets. The others are counted as skipped."""
    trimmed = (
        one._replace(paths=[arcs for arcs in one.paths if usable[list(arcs)].all()]) for one in streets.restrictions
    )
    applicable = [one for one in trimmed if one.paths and wanted]
    reason = OFF_THE_STREETS if wanted else "switched off"
    streets.restrictions_skipped += Counter({reason: len(streets.restrictions) - len(applicable)})
    return applicable


def _length_m(layout: Layout) -> float:
    """The length of all streets, in which the two directions of one, and its copies, count once."""
    original = layout.originals.get
    pairs = {
        frozenset((original(one.source, one.source), original(one.target, one.target))): one.length_m
        for one in layout.streets
    }
    return sum(pairs.values())
