"""Jobs with several criteria, from the job file to the front."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import PARAMETERS, ROOT, edit, write_job

# It fails for x > 4.
SIMULATOR = """
$1 == "x" { x = $2 }
$1 == "y" { y = $2 }
END {
  if (x > 4) exit 1
  printf "heat %.17g\\nyield %.17g\\n%.17g\\n", x + y, -(x - 3)^2 - y^2, (x + 2)^2 + y^2
}
"""

HEAT = """
[[constraint]]
name = "heat"
pattern = 'heat (\\S+)'
upper = 2
"""
YIELD = """
[[criterion]]
name = "yield"
sense = "maximize"
pattern = 'yield (\\S+)'
"""
COST = '[[criterion]]\nname = "cost"\nunit = "€"\n'
WIDTH = '[[criterion]]\nname = "width"\nexpression = "abs(y - 1)"\n'


def write_trade_off(tables=YIELD + COST + HEAT, method="batch = 4", budget=30):
    Path("model.awk").write_text(SIMULATOR)
    Path("model.in").write_text("x {{x}}\ny {{y}}\n")
    objective = f'command = "awk -f model.awk model.in"\ntemplates = ["model.in"]\n{tables}'
    return write_job(budget, method, objective)


def front_of(hjmad, directory):
    return list(csv.DictReader(hjmad("front", directory).stdout.splitlines()))


def undominated(rows, signs):
    """The ids of the export's rows that belong on the front."""
    rows = [row for row in rows if row["status"] == "ok" and float(row["heat"]) <= 2]
    costs = np.array([[sign * float(row[name]) for name, sign in signs.items()] for row in rows])
    beaten = [((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any() for own in costs]
    return {row["id"] for row, lost in zip(rows, beaten, strict=True) if not lost}


@pytest.mark.parametrize(("schedule", "workers"), [("batch", 0), ("async", 2)])
def test_every_view_of_a_run_shows_the_same_front(hjmad, load, schedule, workers):
    job = write_trade_off(YIELD + WIDTH + COST + HEAT, f'schedule = "{schedule}"')
    assert "criterion cost: 5 € (to minimise)" in hjmad("check", job).stdout
    ran = hjmad("run", job, "--out", "run", "--workers", workers)
    rows, front = hjmad.export("run"), front_of(hjmad, "run")
    ids = {point["id"] for point in front}
    assert ids == undominated(rows, {"yield": -1, "width": 1, "cost": 1}) and len(ids) > 1
    assert all(point.items() <= rows[int(point["id"])].items() for point in front)
    assert all(float(point["width"]) == abs(float(point["y"]) - 1) for point in front)
    assert "on the front" in ran.stderr and f"The front has {len(ids)} points" in ran.stdout
    assert {path.name for path in Path("run/work").glob("*[0-9]")} == ids

    status, shown = hjmad.status("run"), json.loads(hjmad("front", "run", "--json").stdout)
    assert [str(point["id"]) for point in shown.pop("points")] == [row["id"] for row in front]
    assert shown == status["front"] and shown["compromise"] == status["best"]
    assert Path("run/work/best").resolve().name == str(status["best"]["id"])
    assert shown["ends"]["yield"]["criteria"]["yield"] == max(float(p["yield"]) for p in front)
    run = load("run")
    assert run.criteria == {"yield": "maximize", "width": "minimize", "cost": "minimize"}
    np.testing.assert_equal(run.column("cost"), [float(row["cost"] or "nan") for row in rows])


def test_the_inputs_of_any_point_can_be_written(hjmad):
    hjmad("run", write_trade_off(budget=12), "--out", "run", "--workers", 0)
    point = front_of(hjmad, "run")[-1]
    shown = hjmad("best", "run", "--id", point["id"], "--inputs", "case").stdout
    written = Path("case/model.in").read_text().split()[1::2]
    assert list(map(float, written)) == [float(point["x"]), float(point["y"])]
    assert f"# cost = {point['cost']}\n" in shown
    assert "12 is not in the run" in hjmad("best", "run", "--id", 12, status=2).stderr


def test_without_a_feasible_point_the_front_is_empty(hjmad):
    job = write_trade_off(budget=6)
    edit(job, "upper = 2\n", "upper = -99\n")
    assert "came nearest, with yield" in hjmad("run", job, "--out", "run", "--workers", 0).stdout
    assert hjmad("front", "run", status=1).stdout == "id,yield,cost,x,y,heat\n"
    assert hjmad.status("run")["front"]["compromise"] is None
    hjmad("report", "run")


def test_a_resumed_run_goes_as_an_unbroken_one(hjmad, load):
    job = write_trade_off(budget=24)
    hjmad("run", job, "--out", "whole", "--workers", 0)
    hjmad("run", job, "--out", "run", "--workers", 0, "--max-evaluations", 10)
    shutil.copy("run/run.h5", "early.h5")
    edit(job, "€", "EUR")
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 24)
    assert hjmad.samples("run") == hjmad.samples("whole")
    shutil.copy("early.h5", "run/run.h5")  # The rest is then in the journal alone.
    assert front_of(hjmad, "run") == front_of(hjmad, "whole")
    np.testing.assert_equal(load("run").samples.objectives, load("whole").samples.objectives)


def test_edits_to_the_criteria_must_be_accepted_and_keep_the_simulations(hjmad):
    job = write_trade_off(YIELD + WIDTH + HEAT, budget=10)
    hjmad("run", job, "--out", "run", "--workers", 0)
    for old, new, width in [("maximize", "minimize", 1), ("y - 1", "y - 3", 3)]:
        edit(job, old, new)
        assert "criterion." in hjmad("resume", "run", "--workers", 0, status=2).stderr
        hjmad("resume", "run", "--workers", 0, "--accept-changes")
        rows, front = hjmad.export("run"), front_of(hjmad, "run")
        assert len(rows) == 10
        assert {point["id"] for point in front} == undominated(rows, {"yield": 1, "width": 1})
        assert all(float(point["width"]) == abs(float(point["y"]) - width) for point in front)


def test_a_run_starts_from_a_run_its_export_or_its_front(hjmad):
    hjmad("run", write_trade_off(budget=16), "--out", "first", "--workers", 0)
    for command in ("export", "front"):
        Path(f"{command}.csv").write_text(hjmad(command, "first").stdout)
    job = write_trade_off(COST + WIDTH + YIELD + HEAT, budget=1)
    for source, rows in [
        ("first", hjmad.export("first")),
        ("export.csv", hjmad.export("first")),
        ("front.csv", sorted(front_of(hjmad, "first"), key=lambda row: int(row["id"]))),
    ]:
        hjmad("run", job, "--out", f"{source}.run", "--workers", 0, "--start-from", source)
        taken = hjmad.export(f"{source}.run")[:-1]
        for name in ("x", "cost", "yield", "heat"):
            assert [row[name] for row in taken] == [row[name] for row in rows]
        assert float(taken[0]["width"]) == abs(float(rows[0]["y"]) - 1)
    edit("front.csv", "cost", "price")
    refusal = hjmad("run", job, "--out", "bad", "--start-from", "front.csv", status=2).stderr
    assert "no column 'cost' for that criterion" in refusal


def test_a_value_and_a_constraint_may_become_criteria(hjmad):
    single = "result = { pattern = 'yield (\\S+)' }\n"
    hjmad("run", write_trade_off(single + HEAT, budget=8), "--out", "first", "--workers", 0)
    assert "has one value" in hjmad("front", "first", status=2).stderr
    job = write_trade_off(HEAT.replace("constraint", "criterion").replace("upper = 2", "") + YIELD)
    start = ("--workers", 0, "--max-evaluations", 1, "--start-from", "first")
    notices = hjmad("run", job, "--out", "second", *start).stderr
    assert "what was the value is taken for the criterion 'yield'" in notices
    pairs = [(row["heat"], row["yield"]) for row in hjmad.export("second")[:8]]
    assert pairs == [(row["heat"], row["value"]) for row in hjmad.export("first")]
    refusal = hjmad("run", write_trade_off(), "--out", "third", *start, status=2).stderr
    assert "did not record the criterion 'cost'" in refusal


def test_a_plugin_gives_the_criteria_and_then_the_constraints(hjmad):
    Path("model.c").write_text("""#include <hjmad/plugin.h>
int hjmad_plugin_version(void) { return HJMAD_PLUGIN_VERSION; }
int hjmad_evaluate(HjmadContext* context, const double* x, double* results) {
  for (int i = 0; i < 3; ++i) results[i] = 10 * i + x[1];
  return 0;
}""")
    subprocess.run(["cc", "-shared", f"-I{ROOT / 'src'}", "-o", "model.so", "model.c"], check=True)
    job = Path("job.toml")
    tables = f'{COST}{WIDTH}[[criterion]]\nname = "b"\n[[constraint]]\nname = "g"\nupper = 20\n'
    job.write_text(f'{PARAMETERS}[objective]\nplugin = "model.so"\n{tables}')
    shown = hjmad("check", job).stdout
    assert all(part in shown for part in ("cost: -1 ", "width: 2 ", "b: 9 ", "g: 19 "))
    edit(job, 'name = "b"', 'name = "b"\nexpression = "x"')
    assert "gave 3 numbers, and the job expects 2" in hjmad("check", job, status=3).stderr
