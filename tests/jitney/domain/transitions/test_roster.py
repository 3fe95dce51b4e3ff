from jitney.domain.model import Shift, Vehicle
from jitney.domain.roster import Roster, RosteredShift
from jitney.domain.transitions.roster import set_override, set_roster
from jitney.domain.world import World


def test_no_revision_of_a_roster_comes_twice():
    world, stored, revisions = World({"v": Vehicle("v", 4)}), None, []
    for now, end in (10, 20), (10, 21), (30, None), (30, 40):
        if end is None:
            outcome, stored, _ = set_override(world, "v", stored, None, now)
        else:
            outcome, stored, _ = set_roster(world, "v", stored, Roster((RosteredShift("a", Shift(1, end)),)), now)
        world.apply(outcome)
        revisions.append(world.vehicles["v"].roster_revision)
    first, second, without, third = revisions
    assert 0 == without < first < second < third
