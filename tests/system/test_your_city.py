"""The commands of docs/your-city.md, as they stand on the page."""

import csv
import json
import os
import random
import re
import shlex
import signal
import subprocess
from contextlib import suppress
from datetime import datetime, timedelta

import openpyxl
import pytest

from tests.support.processes import JITNEY, ROOT, environment, free_port

PAGE = (ROOT / "docs" / "your-city.md").read_text()
TRIPS_A_DAY = 20


def write_synthetic_trips(path):
    """Under the page's own header: two mornings in central Helsinki, a trip from afar and a row with no time."""
    draw, book = random.Random(0), openpyxl.Workbook()

    def point():
        return draw.uniform(60.166, 60.177), draw.uniform(24.937, 24.951)

    header = re.search(r"^\| (Booked at .*) \|$", PAGE, re.MULTILINE)[1].split(" | ")
    times = [datetime(2025, 11, day, 7) + timedelta(seconds=draw.randrange(480)) for day in [13, 14] * TRIPS_A_DAY]
    trips = [[time, *point(), *point(), draw.choice((1, 1, 2))] for time in times]
    for row in ["Trips in November"], [], header, ["soon", *trips[0][1:]], [times[1], 61, 25, *point(), 1], *trips:
        book.active.append(row)
    book.save(path)


def run_page(folder):
    port, tools = free_port(), folder / "bin"
    tools.mkdir()
    (tools / "jitney").write_text(f'#!/bin/sh\nexec {shlex.join(JITNEY)} "$@"\n')
    (tools / "jitney").chmod(0o755)
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).replace(":8000", f":{port}") + "wait\n"
    variables = environment(PATH=f"{tools}:{os.environ['PATH']}", JITNEY_PORT=str(port), no_proxy="127.0.0.1")
    with (folder / "terminal").open("w+") as terminal:
        options = {"cwd": folder, "env": variables, "stdout": terminal, "stderr": terminal, "start_new_session": True}
        with subprocess.Popen(["bash", "-e", "-c", script], **options) as shell:
            with suppress(subprocess.TimeoutExpired):
                shell.wait(600)
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
    printed = (folder / "terminal").read_text()
    assert shell.returncode == 0, printed
    return printed


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.long
def test_the_page_leads_from_a_map_and_a_spreadsheet_to_a_fleet_size_and_a_dispatched_ride(data, tmp_path):
    (tmp_path / "map.osm.pbf").symlink_to(data / "maps" / "Helsinki.osm.pbf")
    write_synthetic_trips(tmp_path / "trips.xlsx")
    printed = run_page(tmp_path)

    friday, sweep = tmp_path / "runs" / "friday", tmp_path / "runs" / "fleet"
    summary = json.loads((friday / "summary.json").read_text())
    [(reason, count)] = summary["rows_left_out_by_reason"].items()
    assert (summary["requests"], count, f"1  {reason}" in printed) == (TRIPS_A_DAY + 1, 1, True)
    assert [row["line"] for row in rows_of(friday / "problems.csv")] == ["4"]

    runs = {(row["capacity"], row["max_wait"], row["vehicles"]): row for row in rows_of(sweep / "sweep.csv")}
    same_run = sweep / runs["4", "300", "5"]["folder"]
    assert rows_of(same_run / "stops.csv") == rows_of(friday / "stops.csv")
    answers = rows_of(sweep / "smallest_fleets.csv")
    assert len(answers) == 4
    for answer in answers:
        one_fewer = runs[answer["capacity"], answer["max_wait"], str(int(answer["vehicles"]) - 1)]
        assert float(one_fewer["served_pct"]) < 95 <= float(answer["served_pct"])
        assert (answer["out_of_reach"], f": {answer['vehicles']} vehicles (" in printed) == ("1", True)
    for plot, label in ("fleet", "target"), ("tradeoffs", "Longest wait"):
        assert (sweep / f"{plot}.png").stat().st_size and label in (sweep / f"{plot}.svg").read_text()

    [order] = (json.loads(line) for line in printed.splitlines() if '"stops"' in line and '"pickup"' in line)
    assert [stop["kind"] for stop in order["stops"]] == ["pickup", "dropoff"]
