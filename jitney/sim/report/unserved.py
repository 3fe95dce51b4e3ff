"""The report's list of the rides that a schedule leaves out."""

from jitney.domain.model import Request
from jitney.domain.schedule import Schedule
from jitney.sim.report.clock import Clock
from jitney.sim.report.figures import party_text, title_of
from jitney.sim.report.markup import Html, folded, note, section, table
from jitney.sim.report.run import Run

_FIRST_LISTED, _MOST_LISTED = 20, 500
_TEXT_LENGTH = 300
_HEADER = "Request", "Wanted", "Party", "Reason", "What stood in its way"


def unserved_section(run: Run, schedule: Schedule) -> Html | None:
    """A table of the unserved rides in order of time, if there are any."""
    timed = zip(run.wanted.tolist(), run.scenario.requests, strict=True)
    unserved = sorted((pair for pair in timed if pair[1].id in schedule.unserved), key=lambda pair: pair[0])
    if not unserved:
        return None
    clock = Clock(run.period.timezone, run.demand_period.start)

    def row(time: float, request: Request) -> tuple[str, ...]:
        reason, detail = schedule.unserved[request.id]
        wanted = f"arrive by {clock.text(time)}" if time == request.latest_dropoff else clock.text(time)
        return request.id[:_TEXT_LENGTH], wanted, party_text(request), title_of(reason), detail[:_TEXT_LENGTH]

    rows = [row(*pair) for pair in unserved[:_MOST_LISTED]]
    first, others = rows[:_FIRST_LISTED], rows[_FIRST_LISTED:]
    listed = f"The first {_MOST_LISTED} of {len(unserved):,} are listed. " if len(unserved) > _MOST_LISTED else ""
    return section(
        "Rides not served",
        note(f"{listed}unserved.csv has them all. A time without a date is on {clock.date}."),
        table("In order of time", _HEADER, first, "unserved"),
        folded(f"Show the next {len(others)}", table("More rides", _HEADER, others, "unserved")) if others else None,
    )
