"""The jobs in jobs/, with their real simulators."""

import json
import math
import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT, edit

EXAMPLES = sorted(job.parent.name for job in ROOT.glob("jobs/*/job.toml"))


def example(name, target="can.so"):
    if name == "cantilever" and not shutil.which("ccx"):
        pytest.skip("Debian 13 has no CalculiX")
    shutil.copytree(ROOT / "jobs" / name, name, ignore=shutil.ignore_patterns("*.so"))
    if name == "plugin":
        subprocess.run(["make", "-sC", name, f"HJMAD_INCLUDE={ROOT / 'src'}", target], check=True)
    return f"{name}/job.toml"


def number_after(label, text):
    return float(re.search(rf"^{label}: (\S+)", text, re.MULTILINE)[1])


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_passes_its_check(hjmad, name):
    result = hjmad("check", example(name))
    assert math.isfinite(number_after("value", result.stdout))
    assert result.stderr == ""


def test_calculix_agrees_with_beam_theory(hjmad):
    shown = hjmad("check", example("cantilever")).stdout
    assert number_after("value", shown) == pytest.approx(1000 * 20 * 65)
    deflection = 1000 * 1000**3 / (3 * 210000 * 20 * 65**3 / 12)
    assert number_after("constraint deflection", shown) == pytest.approx(deflection, rel=0.02)


def test_the_cantilevers_trade_off_agrees_with_beam_theory(hjmad):
    job = example("cantilever").replace("job.toml", "trade-off.toml")
    shown = hjmad("check", job).stdout
    assert number_after("criterion mass", shown) == pytest.approx(7850 * 0.02 * 0.075)
    deflection = 1000 * 1000**3 / (3 * 210000 * 20 * 75**3 / 12)
    assert number_after("criterion deflection", shown) == pytest.approx(deflection, rel=0.02)


@pytest.mark.parametrize("target", ["can.so", "fortran"])
def test_the_plugin_builds_from_either_language(hjmad, target):
    shown = hjmad("check", example("plugin", target)).stdout
    assert number_after("value", shown) == pytest.approx(2 * math.pi * 5.5 * 21)
    assert number_after("constraint volume", shown) == pytest.approx(math.pi * 5.5**2 * 15.5)


@pytest.mark.parametrize(
    ("name", "optimum"), [("plugin", 264.36), ("dakota", 6.28), ("python", 6.41)]
)
def test_known_optima_are_reached(hjmad, name, optimum):
    hjmad("run", example(name), "--out", "run", "--workers", 0)
    assert hjmad.status("run")["best"]["value"] == pytest.approx(optimum, rel=0.01)


def test_ngspice_recovers_the_loudspeaker_that_the_data_were_made_from(hjmad):
    job = example("loudspeaker")
    made = subprocess.check_output([sys.executable, "loudspeaker/make_data.py"], text=True)
    assert made == (ROOT / "jobs/loudspeaker/measured.csv").read_text()
    hjmad("run", job, "--out", "run", "--workers", 0)
    best = json.loads(hjmad("best", "run", "--json").stdout)
    truth = {"r_coil": 6.2, "l_coil": 0.55, "r_friction": 34, "l_suspension": 21, "c_mass": 430}
    for name, value in truth.items():
        error = best["parameter_errors"][name]
        assert abs(best["parameters"][name] - value) < 3 * error < 0.03 * value


def test_ngspice_designs_a_filter_on_several_ranks(hjmad):
    job = example("filter")
    edit(job, "max_evaluations = 1200", "max_evaluations = 1200\ntarget = -20")
    hjmad("run", job, "--out", "run", "--workers", 2)
    status = hjmad.status("run")
    assert (status["stop_reason"], status["failures"]) == ("target", 0)
    assert status["best"]["value"] < -20  # The start gives -0.8 dB.
