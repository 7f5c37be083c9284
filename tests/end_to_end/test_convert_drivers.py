"""Dakota and NOMAD studies that are converted and then run."""

import json
import shutil
from pathlib import Path

import pytest

from support import ROOT

# A spring's stretch at three places, under the load of each experiment. It reads by position.
DRIVER = """#!/bin/sh
awk -v share="$(cat ../share)" 'NR == 2 { k = $1 } NR == 3 { load = $1 }
  END { for (i = 1; i <= 3; i++) printf "%.15g stretch_%d\\n", i * share * load / k, i }' "$1" >"$2"
"""

CALIBRATION = """method nl2sol max_function_evaluations 25
variables
  continuous_state 1 descriptors 'load'
  continuous_design 1 descriptors 'k' lower_bounds 1 initial_point 2
interface analysis_drivers 'spring.sh' fork file_tag work_directory named 'case' directory_tag
responses descriptors 'stretch' calibration_terms 1 field_calibration_terms 1 lengths 3
  calibration_data num_experiments 2 num_config_variables 1 variance_type 'scalar'
"""


def write_files(folder, files):
    Path(folder).mkdir()
    for name, text in files.items():
        Path(folder, name).write_text(text)
        Path(folder, name).chmod(0o755)


@pytest.mark.parametrize("study", ["dakota/truss.in", "nomad/gears.txt"])
def test_each_example_job_is_its_converted_study(hjmad, study):
    folder = Path(study).parent
    shutil.copytree(ROOT / "jobs" / folder, folder, ignore=shutil.ignore_patterns("job.toml"))
    hjmad("convert", study, "--out", folder)
    assert (folder / "job.toml").read_text() == (ROOT / "jobs" / folder / "job.toml").read_text()


@pytest.mark.parametrize("job", ["my study/job.toml", "elsewhere/job.toml"])
def test_a_dakota_calibration_runs_each_experiment(hjmad, job):
    files = {"spring.sh": DRIVER, "share": "0.5", "fit.in": CALIBRATION}
    for k, (load, data, variance) in enumerate([(8, "1 2 3", 1), (16, "2 4 6", 4)], 1):
        files[f"experiment.{k}.config"] = str(load)
        files[f"stretch.{k}.dat"] = data
        files[f"stretch.{k}.sigma"] = str(variance)
    write_files("my study", files)
    hjmad("convert", "my study/fit.in", "--out", job)
    hjmad("run", job, "--out", "run", "--workers", 0)
    assert float(hjmad.export("run")[0]["value"]) == (1 + 4 + 9) + (4 + 16 + 36) / 4
    best = json.loads(hjmad("best", "run", "--json").stdout)
    assert best["parameters"]["k"] == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize(
    ("loads", "weights", "cases"),
    [
        ([8, 16], "1 1 1", 2),
        ([8, 16], "1 0 4", 2),
        (range(-3, 11), "1 1 1", 14),
        ([8, 16, 8], "1 1 1", 1),
    ],
)
def test_experiments_become_cases_unless_they_repeat(hjmad, loads, weights, cases):
    study = CALIBRATION.partition("responses")[0] + (
        "responses descriptors 'stretch_1' 'stretch_2' 'stretch_3'\n"
        f"calibration_terms 3 weights {weights}\n"
        f"calibration_data_file 'data' freeform num_experiments {len(loads)} num_config_variables 1"
    )
    data = "".join(f"{load} {load / 8} {load / 4} {3 * load / 8}\n" for load in loads)
    write_files("study", {"spring.sh": DRIVER, "share": "0.5", "fit.in": study, "data": data})
    hjmad("convert", "study/fit.in")
    hjmad("run", "job.toml", "--out", "run", "--workers", 0, "--max-evaluations", 1)
    status = hjmad.status("run")
    terms = sum(float(weight) * i**2 for i, weight in enumerate(weights.split(), 1))
    assert status["best"]["value"] == pytest.approx(terms * sum((load / 8) ** 2 for load in loads))
    assert status["simulations"] == cases


def test_a_nomad_study_with_two_objectives_gives_a_front(hjmad):
    box = """awk '{ print $1 - 3, $1 ^ 2, "fine", ($1 - $2) ^ 2; print "1 2 3 4" }' "$1" """
    study = """DIMENSION 2
        BB_EXE '$sh box.sh'
        BB_OUTPUT_TYPE EB OBJ EXTRA_O OBJ
        X0 ( 1 5 )
        LOWER_BOUND * -1.2
        UPPER_BOUND ( 4 - )
        GRANULARITY * 0.5
        FIXED_VARIABLE 1
        MAX_BB_EVAL 40"""
    write_files("study", {"box.sh": box, "param.txt": study})
    hjmad("convert", "study/param.txt")
    hjmad("run", "job.toml", "--out", "run", "--workers", 0)
    header, *rows = (line.split(",") for line in hjmad("front", "run").stdout.splitlines())
    front = sorted(float(row[header.index("x_1")]) for row in rows)
    assert front == [0, 0.5, 1, 1.5, 2, 2.5, 3]
