import gzip
from zoneinfo import ZoneInfo

import pytest

from core.errors import InputError
from core.files.scenario import read_fleet, read_requests

HEADER = "id,time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,party_size\n"
CLEAN = HEADER + "b,2015-12-01T19:00:05-05:00,40.7,-74.0,40.8,-73.9,2\nä,2015-12-02T00:00:00Z,40.7,-74.0,40.6,-73.9,\n"


def read(tmp_path, content, timezone=None):
    (tmp_path / "requests.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_requests(tmp_path / "requests.csv", timezone)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", ";"),
        "sep=,\n" + CLEAN.replace("party_size", "Party Size"),
        CLEAN.replace(HEADER, HEADER.upper()).replace(",", " , "),
    ],
    ids=["clean", "bom", "utf16", "gzip", "blank lines", "semicolons", "excel", "case and spaces"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    requests, bad = read(tmp_path, content)
    assert [(one.id, one.requested_at, one.party_size) for one in requests] == [
        ("ä", 1449014400, 1),
        ("b", 1449014405, 2),
    ]
    assert not bad


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("c,2015-12-01T19:00:00Z,nan,-74,40.8,-73.9,1", "pickup_lat is 'nan'"),
        ("c,2015-12-01T19:00:00Z,40.7,-74,140.8,-73.9,1", "dropoff_lat is '140.8'"),
        ("c,2015-12-01T19:00:00Z,40.7,-74,40.8,-73.9,0", "party_size"),
        ("c,2015-12-01T19:00:00Z,40.7,-74,40.7,-74,1", "same point"),
        ("c,2015-12-01T19:00:00,40.7,-74,40.8,-73.9,1", "--timezone"),
        ("c,yesterday,40.7,-74,40.8,-73.9,1", "time is 'yesterday'"),
        ("b,2015-12-01T19:00:00Z,40.7,-74,40.8,-73.9,1", "used twice"),
        ("c,2015-12-01T19:00:00Z,40,7,-74,0,40,8,-73,9,1", "11 cells"),
        ("c,2015-12-01T19:00:00Z", "pickup_lat is ''"),
    ],
)
def test_a_bad_row_is_named_and_sinks_no_other(tmp_path, row, cause):
    requests, [bad] = read(tmp_path, CLEAN + row)
    assert (len(requests), bad.line) == (2, 4)
    assert cause in bad.reason


def test_times_without_an_offset_take_the_given_zone(tmp_path):
    [request], _ = read(tmp_path, HEADER + "a,2015-12-01 19:00,1,1,2,2,1", ZoneInfo("America/New_York"))
    assert request.requested_at == 1449014400


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        ("id,lat\nv,1", "lacks the columns time"),
        (CLEAN.encode("cp1252"), "not UTF-8"),
        (HEADER + '"a', "not valid CSV"),
    ],
)
def test_an_unusable_file_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_column_that_may_be_the_party_size_is_not_ignored_in_silence(tmp_path, caplog):
    read(tmp_path, CLEAN.replace("party_size", "passengers"))
    assert "['passengers'] are not used" in caplog.text


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*fleet\.csv"):
        read_fleet(tmp_path / "fleet.csv")
