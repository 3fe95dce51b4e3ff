from jitney.domain.model import Status, StopKind
from jitney.files.run_folder import StopMade
from jitney.sim.runlog import Ending, RunLog
from jitney.sim.windows import Promise, note_promises


def test_a_stop_after_its_promise_is_late_and_a_part_counts_for_its_party():
    stops = [("kept", 200, 900), ("late", 202, 300), ("party~2", 250, 300), ("slow", 150, 402), ("now", 999, 9999)]
    log = RunLog()
    for name, pickup, dropoff in stops:
        log.stops += [StopMade("v", name, StopKind.PICKUP, pickup), StopMade("v", name, StopKind.DROPOFF, dropoff)]
    promises = dict.fromkeys(("kept", "late", "party"), Promise(100, 200)) | {"slow": Promise(100, 200, 400)}
    note_promises(log, promises, ended_at=10_000)
    assert (log.confirmed, log.late_pickups, log.late_arrivals) == (set(promises), {"late", "party"}, {"slow"})


def test_a_replay_that_ends_early_has_failed_only_the_riders_whose_windows_have_passed():
    log = RunLog(stops=[StopMade("v", "aboard", StopKind.PICKUP, 150)], endings={"done": Ending(Status.COMPLETED)})
    promises = dict.fromkeys(("aboard", "done", "missed"), Promise(100, 200)) | {"later": Promise(250, 400)}
    note_promises(log, promises, ended_at=300)
    assert log.endings == {
        "done": Ending(Status.COMPLETED, None, 100),
        "missed": Ending(Status.PENDING, "not_fetched", 100),
    }
