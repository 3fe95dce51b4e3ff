"""The figures of summary.json, in words. One that has no title here is shown under its own name."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from jitney.domain.model import Request

ABSENT = "\N{EN DASH}"

_NOT_FIGURES = "format_version", "settings", "requests_digest", "worst_zone_name"
_LONG_S = 120  # from which a span is given in minutes
_UNITS = {"s": " s", "km": " km", "pct": "%", "h": " h"}
_TITLES = {
    "served_pct": "Share served",
    "unserved": "Not served",
    "max_wait_s": "Longest wait",
    "worst_zone": "Zone with the longest waits",
    "worst_zone_wait_s": "Mean wait in that zone",
    "shared_pct": "Rides shared",
    "vehicle_km": "Distance driven",
    "empty_km": "Distance empty",
    "batch_s_median": "Median batch",
    "batch_s_max": "Slowest batch",
    "batches_fell_back": "Batches that fell back",
    "plans_failed": "Rebalancing plans failed",
    "errors": "Failed calls",
    "rows_left_out": "Input rows left out",
    "by_party_size": "Party size",
    "eta_error_s": "ETA error",
    "no_show": "No-show",
    "dropoff_outside_area": "Drop-off outside area",
    "vehicle_h": "Time on duty",
    "passengers_per_vehicle_hour": "Passengers per vehicle-hour",
    "drive_h": "Time driving",
    "run_h": "Time out on runs",
    "iterations": "Steps of the search",
    "search_s": "Search time",
    "interrupted": "Search interrupted",
    "p90_wait_s": "Wait, 90th percentile",
    "p90_delay_s": "Delay, 90th percentile",
}


class SpanUnit(NamedTuple):
    """A unit for lengths of time, and the decimals with which they are given in it."""

    symbol: str
    name: str
    seconds: int
    decimals: int

    def number(self, seconds: float) -> str:
        """A span as a bare number in this unit, or a dash for NaN."""
        return rounded(seconds / self.seconds, self.decimals)

    def text(self, seconds: float) -> str:
        """A span with this unit, or a dash for NaN."""
        return rounded(seconds / self.seconds, self.decimals, f" {self.symbol}")


SECONDS, MINUTES = SpanUnit("s", "Seconds", 1, 0), SpanUnit("min", "Minutes", 60, 1)


def unit_for(longest_s: float) -> SpanUnit:
    """The unit for spans of up to this length."""
    return MINUTES if longest_s > _LONG_S else SECONDS


def figures_of(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The figures of a summary as a flat mapping. Nested ones have dotted names, as `unserved.no_route`."""
    return {
        name: value for key, whole in summary.items() if key not in _NOT_FIGURES for name, value in _flat(key, whole)
    }


def title_of(name: str) -> str:
    """A figure's name in words, without its unit."""
    first, *others = map(_words, name.split("."))
    return ", ".join([first, *(words[:1].lower() + words[1:] for words in others)])


def shown(name: str, value: Any, spans_in: SpanUnit | None = None) -> str:
    """A figure's value as text, with the unit that its name holds. A long span is in minutes, unless told."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not is_number(value):
        return ABSENT if value is None else str(value)
    if _unit(name) == " s" and (spans_in or unit_for(abs(value))) is MINUTES:
        return MINUTES.text(value)
    return f"{value:z,.10g}{_unit(name)}" if isinstance(value, float) else f"{value:,}{_unit(name)}"


def shown_change(name: str, change: float) -> str:
    """A difference in a figure as text, with its sign and unit. That of a percentage is in points."""
    is_long = _unit(name) == " s" and unit_for(abs(change)) is MINUTES
    text = f"{change / 60:+,.1f} min" if is_long else f"{change:+,.10g}{_unit(name).replace('%', ' points')}"
    return text.replace("-", "\N{MINUS SIGN}")


def is_number(value: object) -> bool:
    """Whether a value is an int or a float, and not a bool."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 ride" and "2,000 rides"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def party_text(request: Request) -> str:
    """Who rides, as in "2 people, 1 wheelchair, private"."""
    text = "1 person" if request.party_size == 1 else f"{request.party_size} people"
    if request.wheelchairs:
        text += f", {counted(request.wheelchairs, 'wheelchair')}"
    return f"{text}, private" if request.private else text


def rounded(value: float, decimals: int = 0, unit: str = "") -> str:
    """A number as text with so many decimals, or a dash for NaN."""
    return ABSENT if math.isnan(value) else f"{value:z,.{decimals}f}{unit}"


def percent(part: float, whole: float) -> str:
    """A part of a whole as a percentage, or a dash if the whole is zero.

    A share that is not quite none or all never reads as if it were.
    """
    if not whole:
        return ABSENT
    text = f"{part / whole:.1%}"
    if part > 0 and text == "0.0%":
        return "<0.1%"
    if part < whole and text == "100.0%":
        return ">99.9%"
    return text


def _flat(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The single values within a nested one, each under its dotted name."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flat(f"{name}.{key}", inner)
    else:
        yield name, value


def _words(key: str) -> str:
    return _TITLES.get(key) or " ".join(word for word in key.split("_") if word not in _UNITS).capitalize()


def _unit(name: str) -> str:
    """The last unit among the words of a name, as it follows a number; empty if there is none."""
    words = name.replace(".", "_").split("_")
    return next((_UNITS[word] for word in reversed(words) if word in _UNITS), "")
