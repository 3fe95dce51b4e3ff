"""manifests.html: a schedule's runs as sheets that drivers take with them.

Times are rounded down to the minute, so that a driver who keeps them is never late. Where that would have the driver
come or go before a rider's window opens, the time has its seconds.
"""

import math
from collections.abc import Iterator, Mapping
from datetime import tzinfo
from pathlib import Path

from jitney.domain.details import NO_DETAILS, Rider
from jitney.domain.model import Request, StopKind
from jitney.domain.schedule import Run, Schedule, Step, StepKind
from jitney.files.run_folder import MANIFESTS_KIND, is_a_time
from jitney.sim.report.activities import breaks_outside
from jitney.sim.report.clock import Clock, round_down
from jitney.sim.report.figures import counted, party_text
from jitney.sim.report.markup import Content, Html, note, notices, table, tag, write_page

_HEADER = "Done", "Leave", "Be there", "Stop", "Rider", "Party", "Rider's window", "Place", "Aboard"
_INDEX_HEADER = "Vehicle", "Date", "Sets out", "Done", "Rides"
_STEP_NAMES = {
    StepKind.START: "Set out",
    StepKind.PICKUP: "Pick up",
    StepKind.DROPOFF: "Drop off",
    StepKind.BREAK: "Break",
    StepKind.END: "End",
}
_NOTES_INDENT = 4  # columns, so that notes begin under the rider
_TICK_BOX = Html('<input type="checkbox" aria-label="Done">')
_KEY = "Leave: when to set off for the stop. Aboard: people in the vehicle after it."


def write_manifests(path: Path, schedule: Schedule, timezone: tzinfo, names: Mapping[str, str]) -> None:
    """Write one HTML file with an index of the runs, and then each run, which starts a new page in print.

    `names` says what each vehicle is called.
    """
    runs = [(f"run-{number}", run, Clock(timezone, run.steps[0].time)) for number, run in enumerate(schedule.runs, 1)]
    index = [
        (
            tag("a", names[run.vehicle_id], href=f"#{anchor}"),
            clock.date,
            clock.text(run.steps[0].time),
            clock.text(run.steps[-1].done_at),
            str(_rides(run)),
        )
        for anchor, run, clock in runs
    ]
    left_out = f"These manifests leave out {counted(len(schedule.unserved), 'ride')}, for which no place was found."
    write_page(
        path,
        MANIFESTS_KIND,
        path.resolve().parent.name,
        f"{counted(len(runs), 'run')}. Print this page for a sheet for each.",
        tag("nav", notices([left_out] if schedule.unserved else []), table("Runs", _INDEX_HEADER, index, "index"))
        if runs
        else note("No vehicle has a run."),
        (_manifest(anchor, run, clock, names[run.vehicle_id]) for anchor, run, clock in runs),
        styles=("manifests.css",),
    )


def _manifest(anchor: str, run: Run, clock: Clock, name: str) -> Html:
    vehicle = f"Vehicle {name}" if name == run.vehicle_id else name
    # A table's head is printed again on each page, so a loose sheet still says whose it is.
    title = tag("th", tag("h2", f"{vehicle} · {clock.date}"), colspan=len(_HEADER))
    head = tag("thead", tag("tr", title), tag("tr", (tag("th", column, scope="col") for column in _HEADER)))
    facts = [counted(_rides(run), "ride"), f"{run.drive_s / 3600:.1f} h of driving"]
    if is_a_time(run.shift.start) or is_a_time(run.shift.end):
        facts.append(f"shift {clock.span(run.shift.start, run.shift.end)}")
    breaks = [
        f" A break of {pause.length_s / 60:.0f} min ({clock.span(pause.opens, pause.closes)}) lies outside the run."
        for pause in breaks_outside(run.shift, run.steps)
    ]
    footer = note(f"{', '.join(facts)}.{''.join(breaks)} Times are local ({clock.timezone}). {_KEY}")
    return tag("section", tag("table", head, tag("tbody", _rows(run, clock))), footer, id=anchor)


def _rides(run: Run) -> int:
    return sum(step.kind is StepKind.PICKUP for step in run.steps)


def _rows(run: Run, clock: Clock) -> Iterator[Html]:
    opened = -math.inf  # the last opening of a rider's window so far

    def shown(time: float) -> Content:
        return _time(clock, max(round_down(time), opened))

    for step in run.steps:
        request, is_start = step.request, step.kind is StepKind.START
        leave = shown(step.leave_at) if step.drive_s or is_start else "same place"
        window: Content = None
        if request is not None and step.kind is StepKind.PICKUP:
            opens = _time(clock, request.ready)
            opened = max(opened, round_down(request.ready, 1))
            window = (opens, " to ", shown(step.latest)) if is_a_time(step.latest) else ("from ", opens)
        elif request is not None and is_a_time(step.latest):
            window = "by ", shown(step.latest)
        elif step.kind is StepKind.BREAK:
            window = "rest until ", shown(step.done_at)
        yield _row(step, leave, None if is_start else shown(step.time), window)
    if (last := run.steps[-1]).kind is not StepKind.END:  # a run with no place to be ends where it is
        yield _row(Step(StepKind.END, last.point, 0, 0, 0, 0), "same place", shown(last.done_at), None)


def _time(clock: Clock, time: float) -> Html:
    minute, rest = clock.parts(time)
    return tag("span", minute, tag("small", rest) if rest else None)


def _row(step: Step, leave: Content, time: Content, window: Content) -> Html:
    """A step's line, and below it the notes of its ride."""
    request = step.request
    label = request.label(StopKind(step.kind)) if request else None
    point = tag("span", f"{step.point.lat:.5f}, {step.point.lon:.5f}", class_="point")
    cells = (
        _TICK_BOX,
        leave,
        time,
        _STEP_NAMES[step.kind],
        _rider(request, step.kind) if request else None,
        party_text(request) if request else None,
        window,
        (tag("bdi", label), point) if label else point,
        str(step.aboard),
    )
    line = tag("tr", (tag("td", cell) for cell in cells), class_=step.kind.value)
    if not (request and request.details and request.details.notes):
        return line
    notes = tag("td", tag("bdi", request.details.notes), colspan=len(_HEADER) - _NOTES_INDENT)
    return Html(line + tag("tr", tag("td", colspan=_NOTES_INDENT), notes, class_="notes"))


def _rider(request: Request, kind: StepKind) -> Content:
    """The rider's name, at the pickup their phone number, and the request's id."""
    rider = (request.details or NO_DETAILS).rider or Rider()
    phone = tag("bdi", rider.phone, class_="phone") if rider.phone and kind is StepKind.PICKUP else None
    if rider.name is None:
        return request.id, phone
    return tag("bdi", rider.name, class_="name"), phone, tag("small", request.id, class_="id")
