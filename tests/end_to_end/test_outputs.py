"""Named outputs, and formulas of them."""

import csv
import io
import json
import subprocess
from pathlib import Path

import pytest

from support import PARAMETERS, ROOT, calls, edit

# A mass, a polar with a row for each lift, and a gain over five frequencies.
SOLVER = r"""
echo "$1" >> "$(dirname "$0")/calls"
awk -v x="$2" -v y="$3" 'BEGIN {
  printf "mass = %.17g\n", 10 + x
  print "CL,CD" > "polar.csv"
  for (k = 9; k <= 12; k++) printf "%.1f,%.17g\n", k / 10, (y + 2)^2 + k > "polar.csv"
  print "frequency,dB" > "gain.csv"
  for (k = 1; k <= 5; k++) printf "%d,%.17g\n", 100 * k, (x - k / 2)^2 > "gain.csv"
  printf "%.17g %.17g\n", x + y, x * y
}'
"""

OUTPUTS = r"""
[[output]]
name = "mass"
pattern = 'mass = (\S+)'
unit = "kg"

[[output]]
name = "drag"
file = "polar.csv"
csv = "CD"
where = { CL = 1.1 }

[[output]]
name = "gain"
file = "gain.csv"
csv = "dB"
match = "all"
at = "frequency"
between = [200, 400]

[[output]]
name = "total"

[[output]]
name = "product"

[[constraint]]
name = "quiet"
expression = "gain"
upper = 1
"""


def write(objective, tables, budget=30):
    Path("job.toml").write_text(
        f"{PARAMETERS}\n[objective]\n{objective}\n{tables}\n[stop]\nmax_evaluations = {budget}\n"
    )
    return "job.toml"


def write_design(expression="mass + 2 * drag + max(gain)"):
    Path("solver.sh").write_text(SOLVER)
    command = 'command = "sh {{job_dir}}/solver.sh {{id}} {{x}} {{y}}"'
    return write(f'{command}\nexpression = "{expression}"', OUTPUTS)


def gains(x):
    return [(x - k / 2) ** 2 for k in (2, 3, 4)]


def best(hjmad, directory="run"):
    return json.loads(hjmad("best", directory, "--json").stdout)


def test_outputs_are_read_recorded_and_shown(hjmad):
    shown = hjmad("check", write_design()).stdout
    for line in ("output mass: 10 kg", "output gain: [1, 2.25, 4]", "value: 38"):
        assert line in shown
    assert "decided by gain at frequency = 400" in shown
    assert "gain at frequency" in hjmad("run", "job.toml", "--out", "run", "--workers", 2).stdout
    for row in hjmad.export("run"):
        x, y = float(row["x"]), float(row["y"])
        drag = (y + 2) ** 2 + 11
        assert [float(row[f"gain_{k}"]) for k in (1, 2, 3)] == pytest.approx(gains(x))
        assert float(row["quiet"]) == pytest.approx(max(gains(x)))
        assert float(row["value"]) == pytest.approx(10 + x + 2 * drag + max(gains(x)))
        assert float(row["product"]) == x * y
    found = best(hjmad)
    assert found["outputs"]["gain"] == pytest.approx(gains(found["parameters"]["x"]))
    assert found["outputs"]["total"] == sum(found["parameters"].values())
    assert found["positions"] == {"gain": [200, 300, 400]}
    rows = list(csv.DictReader(io.StringIO(hjmad("export", "run", "--outputs").stdout)))
    assert [(row["position"], row["start"]) for row in rows[2:4]] == [("200", "1"), ("300", "2.25")]


def test_a_changed_formula_or_bound_judges_the_record_again_and_repeats_nothing(hjmad):
    hjmad("run", write_design(), "--out", "run", "--workers", 0)
    Path("run.csv").write_text(hjmad("export", "run").stdout)
    edit("job.toml", "mass + 2 * drag + max(gain)", "drag - product")
    edit("job.toml", "upper = 1\n", "lower = 0.1\nupper = 9\n")
    assert "objective.expression was" in hjmad("resume", "run", status=2).stderr
    hjmad("resume", "run", "--accept-changes", "--workers", 0, "--max-evaluations", 34)
    assert calls() == list(range(34)) and hjmad.status("run")["evaluations"] == 34
    for source in ("run/earlier-1", "run.csv"):
        arguments = ("--start-from", source, "--max-evaluations", 1, "--workers", 0)
        hjmad("run", "job.toml", "--out", f"from {Path(source).name}", *arguments)
    Path("run/run.h5").unlink()
    Path("run/run.previous.h5").unlink()
    for directory, count in (("run", 34), ("from earlier-1", 31), ("from run.csv", 31)):
        rows = hjmad.export(directory)
        assert len(rows) == count
        for row in rows:
            assert float(row["value"]) == float(row["drag"]) - float(row["product"])
            worst = max(gains(float(row["x"])), key=lambda g: max(0.1 - g, g - 9))
            assert float(row["quiet"]) == pytest.approx(worst)


def test_a_formula_without_a_value_costs_no_simulation(hjmad):
    job = write_design("sqrt(-drag)")
    failed = hjmad("run", job, "--out", "run", "--workers", 0, "--max-evaluations", 4, status=3)
    assert "the formula of the value is NaN" in failed.stderr
    edit(job, "sqrt(-drag)", "sqrt(drag)")
    edit(job, "upper = 1\n", "upper = 100\n")
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 4)
    assert [row["status"] for row in hjmad.export("run")] == ["ok"] * 4
    assert calls() == list(range(4))
    edit(job, "sqrt(drag)", "max(gain * [1, 2])")
    refusal = hjmad("resume", "run", "--accept-changes", status=2).stderr
    assert "nothing was changed" in refusal and hjmad.status("run")["failures"] == 0


def test_an_output_that_is_read_otherwise_is_not_taken_for_the_old_one(hjmad):
    hjmad("run", write_design(), "--out", "run", "--workers", 0, "--max-evaluations", 3)
    edit("job.toml", "CL = 1.1", "CL = 1.2")
    refusal = hjmad("run", "job.toml", "--out", "next", "--start-from", "run", status=2).stderr
    assert "it read the output 'drag' in another way" in refusal


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("CL = 1.1", "CL = 1.5", "output 'drag' is missing: polar.csv has no row where CL = 1.5"),
        ("[200, 400]", "[600, 900]", "output 'gain' has no position between 600 and 900"),
        ('name = "product"', 'name = "a"\n[[output]]\nname = "b"', "too few numbers"),
        ("max(gain)", "max(gain * [1, 2])", "gain"),
    ],
)
def test_what_is_missing_fails_with_its_cause(hjmad, old, new, cause):
    edit(write_design(), old, new)
    assert cause in hjmad("check", "job.toml", status=3).stderr


STEPS = """
def transient(x, y):
    steps = 4 if x == 0 else 8
    time = [k / steps for k in range(steps + 1)]
    return {"volts": [x + y * t for t in time], "time": time, "spare": float("nan")}
"""


def test_a_series_that_changes_its_length_fails_unless_it_is_interpolated(hjmad):
    Path("model.py").write_text(STEPS)
    tables = '[[output]]\nname = "spare"\n[[output]]\nname = "volts"\nat = "time"\n'
    job = write('python = "model.py:transient"\nexpression = "max(volts)"', tables, 6)
    hjmad("run", job, "--out", "cut", "--workers", 0)
    assert any("'volts' has changed its length" in row["message"] for row in hjmad.export("cut"))
    edit(job, 'at = "time"', 'at = "time"\nbetween = [0, 0.6]\npoints = 4')
    hjmad("run", job, "--out", "run", "--workers", 0)
    for row in hjmad.export("run"):
        assert float(row["volts_4"]) == pytest.approx(float(row["x"]) + 0.6 * float(row["y"]))
    assert best(hjmad)["outputs"]["spare"] is None


PLUGIN = """
#include <string.h>
#include <hjmad/plugin.h>
int hjmad_plugin_version(void) { return HJMAD_PLUGIN_VERSION; }
int hjmad_evaluate(HjmadContext* context, const double* x, double* results) {
  const double load = x[context->parameters], bend[2] = {x[0] * load, x[1] * load};
  context->output(context, "bend", 2, bend, NULL);
  results[0] = x[0] + strlen(context->case_name);
  results[1] = x[1] + context->case_index;
  return strcmp(context->names[context->parameters], "load");
}
"""

LOADS = """
[[case]]
name = "calm"
values = { load = 1 }

[[case]]
name = "storm"
values = { load = 2.5 }

[[output]]
name = "mass"

[[output]]
name = "bend"

[[constraint]]
name = "stress"
upper = 9
"""


def test_a_plugin_gives_outputs_by_name_and_in_order(hjmad):
    Path("beam.c").write_text(PLUGIN)
    compiler = ["cc", "-shared", "-fPIC", f"-I{ROOT}/src", "beam.c", "-o", "beam.so"]
    subprocess.run(compiler, check=True)
    job = write('plugin = "beam.so"\nexpression = "max(abs(bend)) + mass_calm"', LOADS, 5)
    hjmad("run", job, "--out", "run", "--workers", 2)
    for row in hjmad.export("run"):
        x, y = float(row["x"]), float(row["y"])
        assert float(row["value"]) == 2.5 * max(abs(x), abs(y)) + (x + 4)
        assert (float(row["mass_storm"]), float(row["stress"])) == (x + 5, y + 1)


def test_a_protocol_gives_outputs_before_the_constraints(hjmad):
    Path("box.sh").write_text('awk -v load="$1" \'{ print $1 * load, $2, $1 + $2 }\' "$2"\n')
    objective = 'command = "sh {{job_dir}}/box.sh {{load}}"\nprotocol = "nomad"'
    job = write(f'{objective}\nexpression = "sum(mass) + bend_storm"', LOADS, 4)
    hjmad("run", job, "--out", "run", "--workers", 0)
    for row in hjmad.export("run"):
        x, y = float(row["x"]), float(row["y"])
        assert float(row["value"]) == pytest.approx(3.5 * x + y, abs=1e-4)
        assert float(row["stress_calm"]) == pytest.approx(x + y, abs=1e-4)
