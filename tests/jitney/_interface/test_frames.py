from datetime import time

import pandas as pd
import pyarrow as pa
import pytest

import jitney

FORMS = {
    "times as text": lambda frame: frame.assign(time=frame["time"].astype(str)),
    "times in another zone": lambda frame: frame.assign(
        time=frame["time"].dt.tz_localize("Europe/Berlin").dt.tz_convert("Asia/Tokyo")
    ),
    "Python objects": lambda frame: frame.astype(object),
    "nullable types": lambda frame: frame.convert_dtypes(),
    "Arrow types": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda frame: frame.astype("category"),
    "an index of ids": lambda frame: frame.set_index("id"),
    "an index of times": lambda frame: frame.set_index("time"),
    "an index that is also a column": lambda frame: frame.set_index("id", drop=False),
    "rows in another order": lambda frame: frame.iloc[[2, 0, 1]],
    "other columns": lambda frame: frame.assign(party_size=1.0, tags=[[1], {"a": 2}, None], z=1j),
    "an Arrow table": pa.Table.from_pandas,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_in_any_usual_form_gives_the_run_of_its_file(tmp_path, city, trips, fleet, form):
    trips.to_csv(tmp_path / "trips.csv", index=False)
    expected = jitney.simulate(city, tmp_path / "trips.csv", fleet)
    run = jitney.simulate(city, FORMS[form](trips), fleet)
    assert run.rides.equals(expected.rides) and run.problems.empty


def test_riders_and_metadata_come_back_with_the_rides_and_change_nothing_else(tmp_path, city, trips, fleet):
    words = {"Phone": ["0171", "+1 423", None], "notes": ["=1+1", None, None], "metadata": [{"a": 1}, "{}", None]}
    run, plain = jitney.simulate(city, trips.assign(**words), fleet), jitney.simulate(city, trips, fleet)
    assert run.rides[["rider_phone", "metadata"]][:2].to_numpy().tolist() == [["0171", '{"a":1}'], ["+1 423", "{}"]]
    assert run.stops.equals(plain.stops) and run.summary["requests_digest"] == plain.summary["requests_digest"]
    assert pd.read_csv(run.write(tmp_path / "run") / "rides.csv")["notes"][0] == "'=1+1"


def test_a_bad_row_is_named_and_sinks_no_other(city, trips, fleet, caplog):
    run = jitney.simulate(city, trips.assign(pickup_lat=[trips["pickup_lat"][0], "north", None]), fleet)
    assert run.summary["served"] == 1
    assert run.problems[["file", "line"]].to_numpy().tolist() == [["<requests data frame>", line] for line in (2, 3)]
    assert "2 rows of the input are left out" in caplog.text


@pytest.mark.parametrize("limit", ["max_wait_s", "max_wait_min"])
def test_durations_switches_and_gaps_mean_what_they_do_in_a_file(city, trips, fleet, limit):
    needs = {
        limit: pd.to_timedelta(["1min", None, "20min"]),  # the third rider is too far for the usual limit
        "private": [False, True, False],
        "earliest_pickup": pd.to_datetime([None, "2026-03-02 08:06", None]),
    }
    rides = jitney.simulate(city, trips.assign(**needs), fleet, max_delay=3000).rides
    assert rides["status"].tolist() == ["completed"] * 3
    assert rides["needs"].tolist() == ["", "booked private", ""]


@pytest.mark.parametrize(
    "start",
    ["08:01", time(8, 1), pd.Timedelta("8h1min"), pd.Timestamp("2026-03-02 08:01"), pd.Timestamp("2026-03-02 07:01Z")],
)
def test_a_shift_starts_when_its_frame_says(city, trips, fleet, start):
    run = jitney.simulate(city, trips, fleet.assign(shift_start=[start]))
    assert run.stops["time"][0].isoformat() == "2026-03-02T08:01:40+01:00"


def test_a_history_and_events_can_be_frames_too(city, trips, fleet):
    class Remembering:
        def forecast(self, demand):
            self.requests = sum(sum(half_hour.requests.values()) for half_hour in demand.past if half_hour.watched == 1)
            return [{} for _ in demand.ahead]

    history, forecaster = trips.assign(time=trips["time"] - pd.Timedelta(days=1)), Remembering()
    events = pd.DataFrame([{"id": "fair", "zones": "Mars", "start": "2026-03-02 09:00", "end": "2026-03-02 10:00"}])
    run = jitney.simulate(city, trips, fleet, history=history, events=events.assign(low=1, high=2), forecast=forecaster)
    assert (forecaster.requests, run.summary["settings"]["history"]) == (3, "<history data frame>")
    assert run.problems["problem"].tolist() == ["the city has no zone 'Mars' of the event 'fair'"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.drop(columns="time"), "<requests data frame> lacks the columns time"),
        (lambda frame: frame.head(0), "<requests data frame> has no rows"),
        (lambda frame: pd.concat([frame, frame["time"]], axis=1), "two columns named 'time'"),
        (lambda frame: frame["time"], "must be a path or a data frame, and not Series"),
    ],
)
def test_an_unusable_frame_is_refused_with_the_cause(city, trips, fleet, change, message):
    with pytest.raises(jitney.InputError, match=message):
        jitney.simulate(city, change(trips), fleet)
