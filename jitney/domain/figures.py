"""How the service is doing, from samples of its counters."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from jitney.domain.snapshot import BatchReport

SAMPLE_EVERY_S = 10
RECENT_S, HOUR_S = 300, 3600
_SUMMED = "requests", "pickups", "pickups_late", "no_shows", "completed", "wait_s", "delay_s", "batches", "batch_s"


class Sample(NamedTuple):
    """The service's running totals at one moment."""

    time: float
    totals: dict[str, float]
    occupancy: float | None  # people aboard for each vehicle in service, at the last batch


class Figures(NamedTuple):
    """How the service did in a span that ends at `time`. A mean of nothing is None."""

    time: float
    requests: int
    pickups: int
    rejected: int
    served_share: float | None
    mean_wait_s: float | None
    mean_delay_s: float | None
    occupancy: float | None
    batch_s: float | None


def sample_of(now: float, counters: Mapping[str, float], report: BatchReport | None) -> Sample:
    """A sample of the counters, with the occupancy of the last batch if there is a `report`."""
    totals = {name: counters.get(name, 0.0) for name in _SUMMED}
    totals["rejected"] = sum(count for name, count in counters.items() if name.startswith("rejected:"))
    totals["rejected"] -= counters.get("reopened:rejected", 0.0)
    totals["no_shows"] -= counters.get("reopened:no_show", 0.0)
    by_occupancy = report.by_occupancy if report else ()
    people_aboard = sum(aboard * vehicles for aboard, vehicles in enumerate(by_occupancy))
    return Sample(now, totals, _mean(people_aboard, sum(by_occupancy)))


def figures_until(samples: Sequence[Sample], last: int, span_s: float) -> Figures:
    """The figures of the span that ends at the sample numbered `last`. The samples are in order of time."""
    end = samples[last]
    first = bisect_left(samples, end.time - span_s, hi=last, key=lambda sample: sample.time)
    within = samples[first : last + 1]
    # A store that is restored, or loses writes, sets its counters back.
    gain = {name: max(0.0, total - within[0].totals.get(name, 0)) for name, total in end.totals.items()}
    loads = [one.occupancy for one in within if one.occupancy is not None]
    return Figures(
        time=end.time,
        requests=round(gain["requests"]),
        pickups=round(gain["pickups"]),
        rejected=round(gain["rejected"]),
        served_share=_mean(gain["pickups"], gain["pickups"] + gain["rejected"]),
        mean_wait_s=_mean(gain["wait_s"], gain["pickups"]),
        mean_delay_s=_mean(gain["delay_s"], gain["completed"]),
        occupancy=round(fmean(loads), 4) if loads else None,
        batch_s=_mean(gain["batch_s"], gain["batches"]),
    )


def _mean(total: float, count: float) -> float | None:
    return round(total / count, 4) if count else None
