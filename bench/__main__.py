"""Runs the benchmarks and writes their tables to results.md."""

import argparse
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from bench import (
    batches,
    booked_replay,
    bookings,
    bookings_ahead,
    confirming,
    console,
    forecasts,
    hubs,
    large_city,
    live,
    methods,
    mishaps,
    places,
    reading,
    rebalancing,
    records,
    run_report,
    san_francisco,
    streets,
    traffic,
)
from bench.cases import CASES
from bench.faults import tables as faults
from bench.load import pings, sockets, steady
from bench.schedule import cordeau, growth, peers, trade_off
from bench.schedule.days import DAYS
from solvers.assign.methods import ASSIGNERS

_PARTS: dict[str, Callable[[argparse.Namespace], Iterator[str]]] = {
    "methods": lambda given: methods.report(given.out, given.scenarios, given.methods),
    "vroom": lambda given: batches.beside_vroom(),
    "regional": lambda given: batches.regional_case(),
    "schedule": lambda given: peers.report(given.out, given.days, given.search_scale),
    "cordeau": lambda given: cordeau.report(given.out, given.search_scale),
    "trade-off": lambda given: trade_off.report(given.out, given.search_scale),
    "schedule-growth": lambda given: growth.report(given.out, given.search_scale),
    "bookings": lambda given: bookings.report(given.out, given.trials),
    "confirming": lambda given: confirming.report(given.out, given.bookings),
    "forecast": lambda given: forecasts.report(),
    "rebalance": lambda given: rebalancing.report(given.out),
    "robust": lambda given: rebalancing.robust_case(),
    "san-francisco": lambda given: san_francisco.report(),
    "hubs": lambda given: hubs.report(parties=False),
    "hub-parties": lambda given: hubs.report(parties=True),
    "hub-forms": lambda given: hubs.two_forms(),
    "traffic": lambda given: traffic.report(given.out),
    "streets": lambda given: streets.report(given.out),
    "mishaps": lambda given: mishaps.report(given.out),
    "large-city": lambda given: large_city.report(given.out),
    "report": lambda given: run_report.report(given.out),
    "reading": lambda given: reading.report(given.out),
    "places": lambda given: places.report(given.out),
    "console": lambda given: console.report(given.out),
    "bookings-ahead": lambda given: bookings_ahead.report(given.bookings or 30_000),
    "records": lambda given: records.report(given.rides),
    "pings": lambda given: pings.report(),
    "sockets": lambda given: sockets.report(),
    "quotes": lambda given: steady.quotes(3),
    "tenfold-live": lambda given: steady.tenfold(10),
    "memory": lambda given: steady.memory(5),
    "faults": lambda given: faults.report(given.out, given.faults, given.seed, given.fault_runs),
    "live": lambda given: live.report(given.out, given.minutes or 20),
    "booked-replay": lambda given: booked_replay.report(given.out, given.minutes or 60, given.overtime),
}
_IN_REAL_TIME = "live", "booked-replay"  # these run only when they are named


def main() -> None:
    """Run the parts that the command line names, and print and save their tables."""
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=_PARTS, default=[part for part in _PARTS if part not in _IN_REAL_TIME]
    )
    parser.add_argument("--scenarios", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--methods", nargs="+", choices=methods.VARIANTS, default=list(ASSIGNERS))
    parser.add_argument("--days", nargs="+", choices=DAYS, default=list(DAYS), help="of the schedule part")
    parser.add_argument(
        "--trials", nargs="+", choices=bookings.TRIALS, default=list(bookings.TRIALS), help="of the bookings part"
    )
    parser.add_argument("--bookings", type=int, help="how many: all in confirming, and 30,000 in bookings-ahead")
    parser.add_argument("--search-scale", type=float, default=1, help="multiplies the search of every schedule")
    parser.add_argument("--minutes", type=float, help="of requests: 20 in the live part, 60 in booked-replay")
    parser.add_argument("--overtime", type=float, default=14, help="minutes more, until booked-replay is cut off")
    parser.add_argument("--rides", type=int, default=1_000_000, help="how many, in the records part")
    parser.add_argument("--faults", type=int, default=200, help="how many, in the faults part")
    parser.add_argument("--fault-runs", type=int, default=1, help="how many runs of the faults part go side by side")
    parser.add_argument("--seed", type=int, default=0, help="of the faults part")
    parser.add_argument("--out", type=Path, default=Path("runs/bench"))
    given = parser.parse_args()
    if not 0 < given.search_scale < math.inf:
        parser.error("--search-scale must be a number above 0")
    given.out.mkdir(parents=True, exist_ok=True)
    with (given.out / "results.md").open("w", buffering=1) as results:
        for part in given.parts:
            results.write(f"\n## {part}\n\n")
            for line in _PARTS[part](given):
                print(line, flush=True)
                results.write(line + "\n")


if __name__ == "__main__":
    main()
