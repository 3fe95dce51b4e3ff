"""The scripts in examples/, and the Python in the manual."""

import json
import re
import subprocess
import sys

import pytest

from tests.support.processes import ROOT, environment

pytestmark = pytest.mark.long


def run_python(folder, *arguments):
    result = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment(), capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_fleet_size_study_grows_the_fleet_until_it_is_enough(tmp_path):
    *rows, answer = run_python(tmp_path, ROOT / "examples" / "fleet_size.py").splitlines()[1:]
    served = [float(row.split()[1]) for row in rows]
    assert len(served) > 2 and max(served[:-1]) < 95 <= served[-1]
    assert (tmp_path / answer.split()[-1].rstrip(".")).is_file()


def test_the_nearest_vehicle_serves_most_riders_with_valid_plans_and_the_default_more(tmp_path):
    run_python(tmp_path, ROOT / "examples" / "nearest_vehicle.py")
    default, nearest = (
        json.loads((tmp_path / "runs" / "nearest-vehicle" / name / "summary.json").read_text())
        for name in ("default", "nearest")
    )
    assert (nearest["invalid_plans"], nearest["batches_fell_back"]) == (0, 0)
    assert 50 < nearest["served_pct"] < default["served_pct"]


@pytest.mark.parametrize("page", ["python.md", "own-methods.md"])
def test_the_python_on_a_page_of_the_manual_runs(tmp_path, page):
    files = f"""
import sys; sys.path.append({str(ROOT / "examples")!r})
import pathlib, synthetic, tests.support.maps as maps
synthetic.trips(synthetic.town(pathlib.Path("city")), 30).to_csv("trips.csv", index=False)
pathlib.Path("map.osm").write_text(maps.osm(*maps.BLOCK))
"""
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert len(blocks) > 2
    assert run_python(tmp_path, "-c", files + "\n".join(blocks))
