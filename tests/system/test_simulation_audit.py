"""`jitney simulate` as a process: it repeats from its seed, and its runs pass the independent audit."""

import json
import subprocess
import sys

import pytest

from jitney.sim.town import write_town
from solvers.assign.methods import ASSIGNERS
from tests.support.processes import run_jitney

pytestmark = pytest.mark.long


def test_the_same_seed_gives_the_same_run_in_another_process(tmp_path):
    requests, _ = write_town(tmp_path, 1200, seed=2)

    def stops(seed, hash_seed):
        flags = "--vehicles", 30, "--capacity", 3, "--seed", seed, "--out", tmp_path / "run"
        done = run_jitney("simulate", "--city", tmp_path, "--requests", requests, *flags, PYTHONHASHSEED=hash_seed)
        assert done.returncode == 0, done.stderr
        return (tmp_path / "run" / "stops.csv").read_text()

    assert stops(1, "1") == stops(1, "2") != stops(2, "1")


def audited(data, out, scenario, fleet, limits, *flags):
    files = data / "manhattan", data / "scenarios" / scenario / "requests.csv", data / "scenarios" / scenario / fleet
    done = run_jitney(
        "simulate", "--city", files[0], "--requests", files[1], "--fleet", files[2], "--out", out, *limits, *flags
    )
    assert done.returncode == 0, done.stderr
    audit = subprocess.run(
        [sys.executable, data.parent / "audit.py", *files, out, *limits], capture_output=True, text=True
    )
    assert audit.returncode == 0, audit.stdout + audit.stderr
    verdict, summary = json.loads(audit.stdout), json.loads((out / "summary.json").read_text())
    assert (summary["invalid_plans"], summary["batches_fell_back"]) == (0, 0)
    assert summary["served"] == verdict["requests"] - verdict["unserved"]
    assert summary["mean_delay_s"] == pytest.approx(verdict["mean_delay_s"], abs=0.11)
    return summary


def test_the_manhattan_peak_hour_passes_the_independent_audit(data, tmp_path):
    summary = audited(
        data, tmp_path, "peak", "fleet_2000x4.csv", ["--max-wait", "300", "--max-delay", "600", "--dwell", "0"]
    )
    assert summary["requests"] == 20283
    assert summary["served_pct"] >= 98.5


@pytest.mark.parametrize("method", ASSIGNERS)
def test_every_method_passes_the_audit_with_parties_dwell_and_ride_limits(data, tmp_path, method):
    limits = ["--dwell", "20", "--ride-factor", "1.5", "--ride-extra", "120"]
    summary = audited(data, tmp_path, "morning", "fleet_2000x4.csv", limits, "--assign", method, "--duration", 600)
    assert summary["served_pct"] >= 90
