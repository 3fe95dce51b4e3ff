"""What report.html adds to a simulation of the peak hour."""

from collections.abc import Iterator
from pathlib import Path
from time import process_time

from bench.cases import CASES, CITY, table_head, table_row
from jitney.dispatch.warmup import prepare_process
from jitney.domain.settings.combined import Settings
from jitney.sim.report.page import write_report
from jitney.sim.report.run import Run
from jitney.sim.report.vehicles import fleet_work
from jitney.sim.results import write_run
from jitney.sim.scenario import read_scenario
from jitney.sim.scores import rides_of
from jitney.sim.simulator import simulate


def report(out: Path) -> Iterator[str]:
    """Time the writing of report.html against the simulation that it describes, and give the file's size."""
    case, settings, folder = CASES["peak-1500x4"], Settings(city=CITY), out / "report"
    scenario = read_scenario(settings, case.requests_file, case.fleet_file)
    prepare_process()
    began = process_time()
    log = simulate(scenario, settings)
    simulation_s = process_time() - began
    summary = write_run(folder, scenario, log, {"city": str(CITY)})
    run, path = Run(scenario, log, rides_of(scenario, log), str(CITY)), folder / "report.html"
    began = process_time()
    write_report(path, run, summary | {"shared_pct": run.shared_pct}, fleet_work(run))
    report_s = process_time() - began
    yield table_head("Rides", "CPU for the report", "Of the simulation's", "File")
    cost = f"{report_s:.2f} s", f"{report_s / simulation_s:.1%}"
    yield table_row(f"{len(run.rides):,}", *cost, f"{path.stat().st_size / 1000:.0f} kB")
