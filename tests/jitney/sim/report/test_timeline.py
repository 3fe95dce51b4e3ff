"""The report of a schedule."""

import re
from html import unescape

import pytest

from jitney.sim.report import timeline
from tests.support.runs import T0
from tests.support.schedules import DAY, booking, lone_ride, morning, scheduled

MARKUP = "<img src=x>&amp;"
pytestmark = pytest.mark.filterwarnings("error")


def report(folder, results):
    results.write_report(folder / "report.html")
    return (folder / "report.html").read_text()


def words(html):
    return " ".join(unescape(re.sub("<style>.*</style>|<[^>]*>", " ", html, flags=re.S)).split())


def test_the_report_is_of_the_day_of_the_rides_and_not_of_batches(tmp_path):
    results = scheduled([morning()], [booking("c", T0 + 1800, private=True)], was_interrupted=True)
    text = words(report(tmp_path, results))
    assert "Fri 15 Jan 2027, 09:04 to 10:36" in text and "14 Jan" not in text
    assert "Vehicles used 1 of 1" in text and "Driving 0.5 h of 1.5 h out on runs" in text
    assert "The search was interrupted." in text and "Search time 1.5 s Search interrupted yes" in text
    assert "c 09:30 1 person, private No room c does not fit." in text
    assert "batch" not in text.lower() and "not recorded" not in text


def test_every_second_of_a_run_is_in_one_state(tmp_path):
    text = words(report(tmp_path, scheduled([morning()])))
    seconds = {"Driving, 1 aboard": 190, "Driving, 3 aboard": 719, "At a stop": 720, "Waiting with riders": 360}
    seconds |= {"Driving empty": 720, "Break": 1800, "Idle in its shift": 971, "In all": 5480}
    for state, length in seconds.items():
        assert f"{state} {length / 3600:.1f} {length / 5480:.1%}" in text


def test_a_stop_tells_of_its_ride_and_ids_stay_text(tmp_path):
    html = report(tmp_path, scheduled([morning(MARKUP, MARKUP)], [booking(f"c{MARKUP}", T0)], spare=["spare"]))
    tips = [unescape(tip).splitlines() for tip in re.findall("<g><title>(.*?)</title>", html, re.S)]
    assert [
        "Pick up b: 2 people, 1 wheelchair",
        "Window: 09:20 to 09:35",
        "Ride: 09:20 to 09:37, direct 10 min",
        "Driving, 1 aboard: 09:10 to 09:14",
        "Waiting with riders: 09:14 to 09:20",
        "At a stop: 09:20 to 09:26",
    ] in tips
    assert ["Shift: 09:00 to 12:00"] in tips and "1 on shift with no ride" in html
    assert "<img" not in html and f"Pick up {MARKUP}: 1 person" in [tip[0] for tip in tips]


def test_each_night_of_work_has_one_chart(tmp_path):
    hours = [24 * night + hour for night in range(3) for hour in range(13, 21)]  # from 22:00 to 05:00
    html = report(tmp_path, scheduled([lone_ride("v", f"r{hour}", T0 + 3600 * hour) for hour in hours]))
    assert re.findall(r"Timeline of the runs, \w+ (\d+) Jan 2027, 21:55 to \w+ (\d+) Jan 2027, 05:10", html) == [
        ("15", "16"),
        ("16", "17"),
        ("17", "18"),
    ]


@pytest.mark.parametrize(
    ("vehicles", "days", "rows", "said"),
    [(400, 1, 150, "150 of those at work are drawn"), (20, 16, 14 * 10, "The first 14 of 16 days")],
)
def test_a_large_schedule_is_drawn_in_part(tmp_path, monkeypatch, vehicles, days, rows, said):
    monkeypatch.setattr(timeline, "_MOST_MARKS", 14 * 10 * 4 if days > 1 else 10_000)
    runs = [lone_ride(f"v{van}", f"{van}.{day}", T0 + day * DAY) for van in range(vehicles) for day in range(days)]
    html = report(tmp_path, scheduled(runs))
    assert html.count("<span title=") == rows and said in html


def test_a_schedule_with_no_run_has_a_report(tmp_path):
    text = words(report(tmp_path, scheduled([], [booking("c", T0)], spare=["v"])))
    assert "No vehicle has a run." in text and not re.search(r"\b(nan|inf)\b", text)
