"""Cases that run side by side."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import PARAMETERS, edit, kill_tree, wait_for

# Logs each call. The case named in `hold` waits, from the id there on. That in `broken` fails.
SOLVER = r"""
home=$(dirname "$0")
echo "$1 $HJMAD_CASE" >> "$home/calls"
while read -r from name < "$home/hold" && [ "$1" -ge "$from" ] && [ "$name" = "$HJMAD_CASE" ]; do
  : > "$home/held"
  sleep 0.05
done 2>/dev/null
if [ "$1 $HJMAD_CASE" = "$(cat "$home/broken" 2>/dev/null)" ]; then exit 4; fi
awk -v x="$2" -v y="$3" -v lift="$4" 'BEGIN {
  printf "stress %.17g\n%.17g\n", x * lift, (x - lift)^2 + (y + 2)^2
}'
"""

TABLES = r"""
[[case]]
table = "cases.csv"

[[output]]
name = "drag"

[[constraint]]
name = "stress"
pattern = 'stress (\S+)'
case = ["climb", "dive"]
upper = 100
"""

LIFTS = {"taxi": 0, "climb": 1.5, "cruise": 0.5, "dive": -1}


def write(objective, tables, budget=12, method=""):
    Path("job.toml").write_text(
        f"{PARAMETERS}\n[objective]\n{objective}\n{tables}\n[method]\n{method}\n"
        f"[stop]\nmax_evaluations = {budget}\n"
    )
    return "job.toml"


def write_wing(method="batch = 3"):
    Path("solver.sh").write_text(SOLVER)
    rows = "".join(f"{name},{lift},1\n" for name, lift in LIFTS.items())
    Path("cases.csv").write_text("name,Lift,weight\n" + rows)
    command = 'command = "sh {{job_dir}}/solver.sh {{id}} {{x}} {{y}} {{Lift}}"'
    return write(f'{command}\nexpression = "max(weight * drag)"', TABLES, method=method)


def calls():
    lines = Path("calls").read_text().splitlines()
    return sorted((int(number), name) for number, name in map(str.split, lines))


def every_call(budget=12):
    return sorted((number, name) for number in range(budget) for name in LIFTS)


def drag(row, name):
    return (float(row["x"]) - LIFTS[name]) ** 2 + (float(row["y"]) + 2) ** 2


def test_each_case_is_simulated_once_and_a_batch_run_repeats(hjmad):
    shown = hjmad("check", write_wing()).stdout
    assert "case dive: {Lift = -1, weight = 1}" in shown and "output drag: 3.25" in shown
    assert "value: 3.25\n  from max(weight * drag)\n  decided by drag in case 'climb'" in shown
    Path("calls").unlink()
    hjmad("run", "job.toml", "--out", "run", "--workers", 3)
    assert calls() == every_call()
    status = hjmad.status("run")
    assert (status["evaluations"], status["simulations"]) == (12, 48)
    for row in hjmad.export("run"):
        assert float(row["value"]) == pytest.approx(max(drag(row, name) for name in LIFTS))
        assert float(row["stress"]) == max(1.5 * float(row["x"]), -float(row["x"]))
    best = json.loads(hjmad("best", "run", "--json", "--inputs", "inputs").stdout)
    assert best["outputs"]["drag"] == pytest.approx({n: drag(best["parameters"], n) for n in LIFTS})
    assert list(best["constraints_by_case"]["stress"]) == ["climb", "dive"]
    assert {path.name for path in Path("run/work").iterdir()} == {str(best["id"]), "best"}
    for folder in ("run/work/best", "inputs"):
        assert {path.name for path in Path(folder).iterdir()} == set(LIFTS)
    with h5py.File("run/run.h5") as run:
        assert len(set(run["simulations/worker"][:4])) > 1
    hjmad("report", "run")
    hjmad("run", "job.toml", "--out", "alone", "--workers", 0)
    assert hjmad.samples("alone") == hjmad.samples("run")


@pytest.mark.parametrize("method", ["batch = 3", 'schedule = "async"'])
def test_a_kill_repeats_only_the_case_in_flight(hjmad, method):
    job = write_wing(method)
    Path("hold").write_text("5 cruise\n")
    process = hjmad.start("run", job, "--out", "run", "--workers", 0)
    wait_for(Path("held").exists)
    kill_tree(process)
    Path("hold").unlink()
    assert hjmad.status("run")["simulations"] == 22
    hjmad("resume", "run", "--workers", 2)
    assert calls() == sorted([*every_call(), (5, "cruise")])
    for row in hjmad.export("run"):
        assert float(row["drag_taxi"]) == pytest.approx(drag(row, "taxi"))


def test_a_stop_keeps_finished_cases_even_for_another_weight(hjmad):
    job = write_wing()
    Path("hold").write_text("4 climb\n")
    process = hjmad.start("run", job, "--out", "run", "--workers", 0)
    wait_for(Path("held").exists)
    stopper = hjmad.start("stop", "run")
    wait_for(lambda: "asked to stop" in process.stderr.readline())
    Path("hold").unlink()
    process.communicate(), stopper.communicate()
    Path("run/journal").unlink()
    assert hjmad.status("run")["simulations"] == 18
    edit(job, "max(weight * drag)", "sum(weight * drag)")
    hjmad("resume", "run", "--accept-changes", "--workers", 0)
    edit("cases.csv", "dive,-1,1", "dive,-1,7")
    hjmad("resume", "run", "--accept-changes", "--workers", 0)
    assert calls() == every_call()
    for row in hjmad.export("run"):
        total = sum(drag(row, name) for name in LIFTS) + 6 * drag(row, "dive")
        assert float(row["value"]) == pytest.approx(total)
    edit("cases.csv", "dive,-1", "dive,-2")
    refusal = hjmad("run", job, "--out", "next", "--start-from", "run", status=2).stderr
    assert "its case 'dive' had other values" in refusal
    assert "Nothing was changed" in hjmad("resume", "run", "--accept-changes", status=2).stderr
    assert hjmad.status("run")["evaluations"] == 12


def test_a_failure_names_its_case_and_cancels_those_not_begun(hjmad):
    job = write_wing()
    Path("broken").write_text("2 climb")
    hjmad("run", job, "--out", "run", "--workers", 0)
    assert sorted({name for number, name in calls() if number == 2}) == ["climb", "taxi"]
    assert calls().count((2, "taxi")) == 1
    row = hjmad.export("run")[2]
    assert row["status"] == "failed" and row["message"].endswith("4, in case 'climb'")
    assert [path.name for path in Path("run/work/2.failed").iterdir()] == ["climb"]


def test_an_output_that_spoils_the_formula_is_tried_again_in_its_case_alone(hjmad):
    job = write_wing()
    spoil = '[ "$1 $HJMAD_CASE $HJMAD_ATTEMPT" = "1 dive 1" ] && echo nan; true\n'
    Path("solver.sh").write_text(SOLVER + spoil)
    edit(job, "expression", "retries = 1\nexpression")
    hjmad("run", job, "--out", "run", "--workers", 0)
    assert calls() == sorted([*every_call(), (1, "dive")])
    assert hjmad.status("run")["failures"] == 0


DECAY = """
import math

def decay(x, y, heat, case):
    level = [x * math.exp(-time / 100) + y * heat for time in range(200)]
    return {"level": level, "end": x + heat * y, "peak": [x, len(case)]}
"""

EXPERIMENTS = """
[[case]]
name = "cold"
values = {{ heat = 0.0 }}

[[case]]
name = "warm/1"
values = {{ heat = 2.0 }}

[[case]]
name = "hot"
values = {{ heat = 3.0 }}

[[observation]]
name = "level"
case = "cold"
data = {cold}

[[observation]]
name = "level"
case = "warm/1"
data = {warm}

[[observation]]
name = "end"
data = [1, nan, -5]

[[observation]]
name = "y"
expression = "y"
data = -2

[[output]]
name = "peak"
"""


def test_a_fit_to_several_experiments_records_its_forecasts(hjmad):
    Path("model.py").write_text(DECAY)
    curve = np.exp(-np.arange(200) / 100)
    tables = EXPERIMENTS.format(cold=curve.tolist(), warm=(curve - 4).tolist())
    hjmad("run", write('python = "model.py:decay"', tables, 10), "--out", "run", "--workers", 2)
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 20)
    best = json.loads(hjmad("best", "run", "--json").stdout)
    assert best["parameters"] == pytest.approx({"x": 1, "y": -2}, abs=1e-4)
    assert best["outputs"]["peak"]["warm/1"] == [best["parameters"]["x"], 6]
    assert Path("run/work/best/warm%2F1").is_dir()
    with h5py.File("run/run.h5") as run:
        assert run["fit/name"].asstr()[()].tolist() == ["level_cold", "level_warm/1", "end", "y"]
        assert run["observations"].shape == (20, 403)
        peaks = run["outputs/values"][()][run["samples/row"][()]]
        np.testing.assert_array_equal(peaks[:, 4], run["samples/x"][:, 0])


TRADE_OFF = """
[[parameter]]
name = "lift"
fixed = 1

[[parameter]]
name = "gap"
expression = "x - lift"

[[case]]
name = "usual"

[[case]]
name = "steep"
values = { lift = 3 }

[[output]]
name = "miss"

[[criterion]]
name = "worst"
expression = "max(abs(miss))"

[[criterion]]
name = "typical"
expression = "abs(miss_usual) + sum(lift) + y^2"
"""


def test_a_trade_off_whose_cases_set_a_fixed_parameter(hjmad):
    job = write('command = "echo {{gap}} # {{y}}"', TRADE_OFF, 30)
    hjmad("run", job, "--out", "run", "--workers", 0)
    points = json.loads(hjmad("front", "run", "--json").stdout)["points"]
    assert len(points) > 1
    for point in points:
        x, y = point["parameters"]["x"], point["parameters"]["y"]
        assert point["outputs"]["miss"] == {"usual": x - 1, "steep": x - 3}
        assert point["criteria"]["typical"] == pytest.approx(abs(x - 1) + 4 + y * y)
    edit(job, "y^2", "gap")
    assert "'gap' depends on 'lift', which the cases set" in hjmad("check", job, status=2).stderr
