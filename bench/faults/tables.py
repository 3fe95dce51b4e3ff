"""Many faults as several runs side by side, and the tables of what came of them."""

import asyncio
import math
import shutil
import statistics
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import mkdtemp

from bench.cases import JITNEY, table_head, table_row
from bench.faults.harness import FORGETFUL, HASTY, UNFENCED, Run, run_faults, schedule
from bench.faults.record import Record, broken_promises

_FAULTS_IN_A_RUN = 100  # at most, so that a run takes under ten minutes
_COUNTS = "Faults", "Accepted", "Completed", "Recorded", "Orders", "503s", "Replies dropped"
_BROKEN_BUILDS = (
    ("Fencing off", ["pause_leader"] * 5, UNFENCED),
    ("Keys forgotten", ["drop_api_replies"] * 3, FORGETFUL),
    ("No second attempt", ["kill_receiver"] * 3, HASTY),
)


def report(out: Path, count: int, seed: int, at_once: int) -> Iterator[str]:
    """Run the faults, and then a few against builds with a safeguard removed, to show that the checks can fail."""
    yield table_head("Build", *_COUNTS, "Slowest takeover s", "Slowest failover s", "Broken promises")
    kinds, parts = schedule(count, seed), math.ceil(count / _FAULTS_IN_A_RUN)
    builds = [(f"Run {part + 1}", kinds[part::parts], JITNEY) for part in range(parts)] + list(_BROKEN_BUILDS)
    sound: list[Run] = []
    with ProcessPoolExecutor(at_once) as pool:
        runs = [
            pool.submit(_run, out, some, seed + number, program) for number, (_, some, program) in enumerate(builds)
        ]
        for (name, _, program), future in zip(builds, runs, strict=True):
            if isinstance(run := future.result(), str):
                yield f"\n{name} did not finish:\n{run}"
                continue
            sound += [run] * (program is JITNEY)
            yield _row(name, [run])
    if sound:
        yield _row(f"The {len(sound)} runs together", sound)
        yield from _booking_tables([run.record for run in sound])


def _run(out: Path, kinds: Sequence[str], seed: int, program: Sequence[str]) -> Run | str:
    """A run, or else why it broke off, which must not lose the other runs. The logs of a bad one are kept."""
    folder = Path(mkdtemp(prefix=f"faults-{seed}-", dir=out)).resolve()
    try:
        run = asyncio.run(run_faults(folder, kinds, seed, program))
    except Exception:
        return f"{traceback.format_exc()}Its logs are in {folder}."
    if program != JITNEY or not broken_promises(run.record):
        shutil.rmtree(folder)
    return run


def _row(name: str, runs: Sequence[Run]) -> str:
    broken = [fault for run in runs for fault in broken_promises(run.record)]
    takeovers_s = [seconds for run in runs for seconds in run.takeovers_s]
    failovers_s = [seconds for run in runs for seconds in run.record.failovers_s]
    return table_row(
        name,
        *(f"{sum(counts):,}" for counts in zip(*map(_counts, runs), strict=True)),
        *(f"{max(seconds, default=0):.2f}" for seconds in (takeovers_s, failovers_s)),
        f"{len(broken)}: {broken[0]}" if broken else 0,
    )


def _counts(run: Run) -> tuple[int, ...]:
    record = run.record
    rides = (
        len(record.tokens),
        Counter(record.steps.values())["dropoff"],
        len(record.recorded.rides if record.recorded else ()),
    )
    faults, orders = sum(map(len, record.silences_s.values())), sum(record.final_versions.values())
    return faults, *rides, orders, record.statuses[503], run.replies_dropped


def _booking_tables(records: Sequence[Record]) -> Iterator[str]:
    """What the callers did, and for how long each kind of fault kept the schedule from answering them."""
    asked = [booking for record in records for booking in record.bookings.asked]
    calls_s = [answered - made for record in records for made, answered in record.bookings.decisions]
    figures = {
        "Rides asked for": len(asked),
        "Confirmed": sum(booking.is_confirmed for booking in asked),
        "Refused": sum(booking.id is None for booking in asked),
        "Changed": sum(record.bookings.changes for record in records),
        "Cancelled": sum(booking.is_cancelled for booking in asked),
        "Contests for places": sum(len(record.bookings.contests) for record in records),
        "Longest call s": f"{max(calls_s):.1f}",
    }
    yield "\n" + table_head(*figures)
    yield table_row(*figures.values())
    yield "\n" + table_head("Fault", "Times", "No caller is answered for: median s", "Longest s")
    for kind in sorted({kind for record in records for kind in record.silences_s}):
        spells_s = [seconds for record in records for seconds in record.silences_s.get(kind, ())]
        yield table_row(f"`{kind}`", len(spells_s), f"{statistics.median(spells_s):.1f}", f"{max(spells_s):.1f}")
