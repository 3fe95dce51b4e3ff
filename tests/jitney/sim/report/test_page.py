"""report.html, in a real browser."""

import json
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest
from msgspec import structs

from jitney.domain.settings.combined import Settings
from jitney.files.city.folder import read_roads
from jitney.files.table import BadRow
from jitney.sim import results
from jitney.sim.report.settings import without_secrets
from jitney.sim.results import write_run
from jitney.sim.runlog import Ending
from tests.support.browser import PHONE
from tests.support.cities import write_avenue
from tests.support.runs import T0, batch, made_run, two_served_one_not

MARKUP = "\"'><img src=x onerror=alert(1)><b>&amp;"


def report(folder, scenario, log, **settings):
    write_run(folder, scenario, log, settings)
    return folder / "report.html"


def rows(page, caption):
    table = page.locator("table", has=page.locator("caption", has_text=caption))
    return table.locator("tbody tr").evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")


def write_zone(city, zone_id, name):
    square = [[7.99, 49.99], [8.01, 49.99], [8.01, 50.05], [7.99, 50.05], [7.99, 49.99]]
    zone = {"properties": {"id": zone_id, "name": name}, "geometry": {"type": "Polygon", "coordinates": [square]}}
    (city / "zones.geojson").write_text(json.dumps({"features": [zone]}))


def test_the_report_shows_the_run_in_local_time_and_fits_a_phone(tmp_path, browser):
    scenario, log = two_served_one_not()
    path = report(tmp_path, replace(scenario, timezone=ZoneInfo("Asia/Kolkata")), log, assign="rtv", max_wait=90.0)
    page = browser.open(path.as_uri(), PHONE)
    tiles = ["66.67%", "40 s", "85 s", "100%", "90", "1", "3.0 km", "20 ms"]
    assert page.locator(".tiles .value").all_inner_texts() == tiles
    assert "15 Jan 2027, 13:30 to 13:32 (Asia/Kolkata)" in page.inner_text("header")
    assert "13:31:00" in page.get_by_role("img", name="Vehicle states").text_content()
    assert [row for row in rows(page, "Rides by wait") if row[1] != "0"] == [["20 to 30", "1"], ["50 to 60", "1"]]
    assert rows(page, "Not served, by reason") == [["No vehicle in time", "", "1", "33.3%"]]
    assert rows(page, "Busiest zones") == [["z0", "2", "100.0%", "40", "85"], ["z1", "1", "0.0%", *"\N{EN DASH}" * 2]]
    assert rows(page, "Distance")[1] == ["Empty", "", "0.8", "25.0%", "0.38"]
    assert page.locator(".settings strong").all_inner_texts() == ["90"]
    assert page.get_by_role("img", name=re.compile(r"\w")).count() == page.locator("figure").count() == 10
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


def test_markup_in_ids_zone_names_and_file_names_is_shown_as_text(tmp_path, browser):
    city = write_avenue(tmp_path / f"city{MARKUP}")
    write_zone(city, "<i>id", f"zone{MARKUP}")
    (city / "city.json").write_text(json.dumps({"attribution": f"credit{MARKUP}"}))
    scenario, log = made_run([(MARKUP, 1, MARKUP, 0, 5, 50), ("b", 1, None, 0)], [MARKUP], roads=read_roads(city, 8)[0])
    log.endings["b"] = Ending("rejected", "<i>why")
    log.errors.append(f"call{MARKUP}")
    scenario.bad_rows.append(BadRow(f"file{MARKUP}", 2, f"id{MARKUP}"))
    page = browser.open(report(tmp_path / f"run{MARKUP}", scenario, log, city=str(city)).as_uri())
    text = page.inner_text("body")
    assert all(f"{what}{MARKUP}" in text for what in ("run", "city", "zone", "credit", "call", "file", "id"))
    assert "<i>id" in text and "<i>why" in text and page.title().startswith(f"run{MARKUP}")
    assert page.locator(".zones title").first.text_content().startswith(f"zone{MARKUP}")
    assert page.locator("img, b, i, script").count() == 0


@pytest.mark.parametrize(
    ("rides", "batches", "said"),
    [
        ([("a", 1, None, 0)], [0], "Nobody was served"),
        ([("a", 1, "v", 0, 0, 20)], [0], "Every request was served"),
        ([("a", 1, "v", 0)], [], "No batch was recorded"),
        ([("a", 1, "v", 0, 10), ("b", 1, "v", 5)], [0, 30], "ended early, with 2 rides unfinished"),
        ([("a", 1, "v", 0, 9, 50), ("b", 1, "v", 4e7, 4e7 + 9, 4e7 + 50)], [0, 30, 4e7], "to Sat 22 Apr 2028"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_odd_run_gets_a_sound_report(tmp_path, rides, batches, said):
    scenario, log = made_run(rides)
    log.batches += map(batch, batches)
    text = report(tmp_path, scenario, log).read_text()
    assert said in text
    assert not re.search(r"(?<![a-z])(nan|inf)(?![a-z])|None[ %]", text)


def test_further_figures_and_endings_are_shown(tmp_path, browser, monkeypatch):
    more = {
        "by_party_size": {"1": {"requests": 2, "served_pct": 50.0}, "2": {"requests": 1, "served_pct": None}},
        "broken_pickup_promises": 7,
        "eta_error_s": {"median": 4.5},
    }
    summarise = results.summarise
    monkeypatch.setattr(results, "summarise", lambda *given: summarise(*given) | more)
    scenario, log = made_run([("a", 1, None, 0), ("b", 1, None, 0)])
    log.endings.update(a=Ending("cancelled"), b=Ending("no_show"))
    page = browser.open(report(tmp_path, scenario, log).as_uri())
    assert rows(page, "Service by party size") == [["1", "2", "50%"], ["2", "1", "\N{EN DASH}"]]
    assert [row[0] for row in rows(page, "Not served, by reason")] == ["Cancelled", "No-show"]
    assert "Broken pickup promises\n7\nETA error, median\n4.5 s" in page.inner_text(".figures")


def test_no_secret_setting_reaches_the_folder(tmp_path):
    secrets = [name for name, field in Settings.model_fields.items() if "SecretStr" in str(field.annotation)]
    assert len(secrets) >= 3 and not without_secrets(dict.fromkeys(secrets))
    report(tmp_path, *two_served_one_not(), operator_key="hush", redis_url="redis://:hush@127.0.0.1", dwell=17.5)
    texts = [(tmp_path / name).read_text() for name in ("summary.json", "report.html")]
    assert all("hush" not in text and "17.5" in text for text in texts)


def test_a_city_folder_that_broke_during_the_run_does_not_cost_the_report(tmp_path, caplog):
    (tmp_path / "zones.geojson").write_text("{")
    assert "Busiest zones" in report(tmp_path, *two_served_one_not(), city=str(tmp_path)).read_text()
    assert "not valid JSON" in caplog.text


def test_a_booked_day_is_in_minutes_by_pickup_time_and_by_vehicle(tmp_path, browser):
    day = 86400
    scenario, log = made_run([("a", 1, "v", 0, day + 300, day + 900), ("b", 2, "w", 5, day + 4500, day + 5400)], "vw")
    wanted = zip(scenario.requests, (day, day + 3600), strict=True)
    requests = [structs.replace(one, earliest_pickup=T0 + seconds) for one, seconds in wanted]
    page = browser.open(report(tmp_path, replace(scenario, requests=requests), log).as_uri())
    assert page.locator(".tiles .value").all_inner_texts()[1] == "10.0 min"
    chart = page.get_by_role("img", name="Requests by pickup time").text_content()
    assert "08:" in chart and "16 Jan 2027" in page.inner_text("header") and "15 Jan" not in page.inner_text("header")
    assert [row[:1] + row[2:4] for row in rows(page, "By vehicle")] == [
        ["Whole fleet", "3", "2"],
        ["w", "2", "1"],
        ["v", "1", "1"],
    ]
