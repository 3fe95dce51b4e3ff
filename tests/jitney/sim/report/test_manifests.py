import re
from datetime import UTC, datetime

from msgspec.structs import replace

from jitney.domain.details import Details, Rider
from jitney.sim.report.manifests import write_manifests
from tests.support.runs import T0
from tests.support.schedules import lone_ride, morning, scheduled

MARKUP = "<img src=x>&amp;"


def test_a_driver_gets_a_sheet_with_times_that_are_neither_late_nor_before_a_window(tmp_path, browser):
    autumn = datetime(2027, 10, 31, 0, 55, tzinfo=UTC).timestamp()  # five minutes before the clocks go back
    runs = [morning(MARKUP, MARKUP), lone_ride("late", "c", T0 + 14.9 * 3600), lone_ride("late", "d", autumn)]
    scheduled(runs).write_manifests(tmp_path / "manifests.html")
    page = browser.open((tmp_path / "manifests.html").as_uri())

    def lines(run):
        rows = page.locator(f"#run-{run} tbody tr")
        return rows.evaluate_all("rows => rows.map(row => [...row.cells].slice(1).map(cell => cell.textContent))")

    assert [line[:6] + line[7:] for line in lines(1)] == [
        ["09:04", "", "Set out", "", "", "", "0"],
        ["09:04", "09:10:40", "Pick up", MARKUP, "1 person", "09:10:40 to 09:25", "1"],
        ["09:10:40", "09:20", "Pick up", "b", "2 people, 1 wheelchair", "09:20 to 09:35", "3"],
        ["09:26", "09:37", "Drop off", MARKUP, "1 person", "by 09:49", "2"],
        ["same place", "09:37", "Drop off", "b", "2 people, 1 wheelchair", "by 10:00", "0"],
        ["same place", "10:00", "Break", "", "", "rest until 10:30", "0"],
        ["10:30", "10:36", "End", "", "", "", "0"],
    ]
    assert lines(1)[0][6] == "50.00000, 8.00000"
    assert "A break of 10 min (11:00 to 11:30) lies outside the run." in page.text_content("#run-1")
    assert [line[1:3] for line in lines(2)[1:]] == [
        ["23:54", "Pick up"],
        ["00:04 (16 Jan)", "Drop off"],
        ["00:04 (16 Jan)", "End"],
    ]
    assert lines(3)[2][:2] == ["02:55 CEST", "02:05 CET"]
    assert page.text_content("#run-1 h2") == f"Vehicle {MARKUP} · Fri 15 Jan 2027"
    assert page.locator("nav a").last.get_attribute("href") == "#run-3"
    assert (page.locator("img").count(), page.locator("input[type=checkbox]").count()) == (0, 15)
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 3


def test_a_sheet_has_names_addresses_phones_and_notes_as_text(tmp_path, browser):
    details = Details(Rider(MARKUP, "0171 555", "C-77"), f"Ring {MARKUP}", '{"fare":3}', f"1 {MARKUP}", "Clinic")
    run = lone_ride("7", "c", T0)
    steps = [step._replace(request=step.request and replace(step.request, details=details)) for step in run.steps]
    schedule = scheduled([run._replace(steps=tuple(steps))]).log.schedule
    write_manifests(tmp_path / "manifests.html", schedule, UTC, {"7": "Bluebell (7)"})
    page = browser.open((tmp_path / "manifests.html").as_uri())
    assert page.locator(".pickup bdi").all_text_contents() == [MARKUP, "0171 555", f"1 {MARKUP}"]
    assert page.locator(".dropoff bdi").all_text_contents() == [MARKUP, "Clinic"]
    assert page.text_content(".pickup + .notes") == f"Ring {MARKUP}"
    assert page.text_content("h2").startswith("Bluebell (7) ·")
    assert (page.locator("img").count(), "fare" in page.content(), "C-77" in page.content()) == (0, False, False)
