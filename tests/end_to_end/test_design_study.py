"""The designs over several cases that the manual and jobs/ show, with ngspice."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from support import edit
from test_docs import blocks
from test_examples import example


def test_the_design_page_runs_as_written(hjmad, monkeypatch):
    monkeypatch.setenv("PATH", f"{hjmad.path.parent}{os.pathsep}{os.environ['PATH']}")
    *steps, change = blocks("docs/design-study.md", "sh")
    subprocess.run(["sh", "-ec", "".join(steps)], check=True, timeout=120)
    first = json.loads(hjmad("best", "run", "--json").stdout)
    # The pass band touches both its limits, as that of a Chebyshev filter does.
    passed = [gain for case in first["outputs"]["pass_band"].values() for gain in case]
    assert (min(passed), max(passed)) == pytest.approx((-1, 0.5), abs=0.02)
    assert first["value"] == max(first["outputs"]["stop_band"]["low"]) < -33.7
    assert "<b>low</b>: stop_band at frequency = 3162" in Path("run/report.html").read_text()

    subprocess.run(["sh", "-ec", change], check=True, timeout=120)
    status = hjmad.status("run")
    assert (status["simulations"], status["failures"]) == (270, 0)
    assert status["best"]["value"] < first["value"] - 2


def test_ngspice_sizes_an_amplifier_over_its_corners(hjmad):
    job = example("amplifier")
    edit(job, "max_evaluations = 120", "max_evaluations = 120\ntarget = 0.41")
    hjmad("run", job, "--out", "run", "--workers", 2)
    status = hjmad.status("run")
    assert (status["stop_reason"], status["failures"]) == ("target", 0)  # The start draws 1.3 mA.
    best = json.loads(hjmad("best", "run", "--json").stdout)
    outputs = best["outputs"]
    assert best["value"] == max(outputs["current"].values()) == outputs["current"]["hot-strong"]
    assert all(19 <= gain <= 21 for corner in outputs["gain"].values() for gain in corner)
    # By Ohm's law, the collector's resistor takes most of that current.
    collector = outputs["across_resistor"]["hot-strong"] / best["parameters"]["r_collector"]
    assert 0.5 * best["value"] < collector < best["value"]
