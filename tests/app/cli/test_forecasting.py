"""`jitney forecast backtest`."""

import json

import pytest

from tests.support.history import write_city_and_counts
from tests.support.processes import run_jitney


@pytest.fixture
def files(tmp_path):
    return write_city_and_counts(tmp_path)


@pytest.mark.long
def test_the_backtest_meets_its_marks_on_the_manhattan_counts(data):
    def score(*model):
        files = "--history", data / "nyc" / "manhattan_pickups_2019_jan_sep.csv.gz", "--city", data / "manhattan"
        return json.loads(
            run_jitney(
                "forecast", "backtest", *files, "--from", "2019-09-17", "--to", "2019-09-30", "--json", *model
            ).stdout
        )

    naive, var, default = score("--model", "naive"), score("--model", "var"), score()
    assert (naive["mae"], naive["slots"]) == (pytest.approx(10.38, abs=0.005), 14 * 48)
    assert var["mae"] <= 0.87 * naive["mae"]
    assert default["mae"] <= 0.72 * naive["mae"]
    assert all(0.85 <= row["coverage"] <= 0.95 for model in (naive, var, default) for row in model["horizons"])
