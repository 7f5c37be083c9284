"""Taking results out of a run: status, export, best, --start-from and hjmad.load."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from support import await_held, calls, edit, hold_from, kill_tree, write_job
from test_files import write_stale_job

# Fails above x = 3. The constraint keeps x from its optimum, which is 0.
BEAM = r"""
[[parameter]]
name = "x"
lower = -5
upper = 5
start = 2

[[parameter]]
name = "ribs"
type = "integer"
lower = 1
upper = 4

[[parameter]]
name = "metal"
choices = ["=1+1", "a, \"b\""]

[objective]
command = '''awk '$1 > 3 { print "too\twide" > "/dev/stderr"; exit 1 }
                  { printf "slack %.17g\n%.17g\n", $1, $1 * $1 + $2 }' deck.txt'''
templates = ["deck.txt"]

[[constraint]]
name = "slack"
pattern = 'slack (\S+)'
lower = 1

[method]
name = "paper"
delta = 10
batch = 10

[stop]
max_evaluations = 60
"""


@pytest.fixture
def beam(hjmad):
    Path("beam").mkdir()
    Path("beam/job.toml").write_text(BEAM)
    Path("beam/deck.txt").write_text("{{x}} {{ribs}} {{metal}}\n")
    hjmad("run", "beam/job.toml", "--out", "beam/run", "--workers", 0)
    return "beam/run"


def test_status_and_best_agree_with_the_export(hjmad, beam):
    rows = hjmad.export(beam)
    good = [row for row in rows if row["status"] == "ok"]
    row = min((r for r in good if float(r["slack"]) >= 1), key=lambda r: float(r["value"]))
    status = hjmad.status(beam)
    assert (status["state"], status["stop_reason"]) == ("finished", "max_evaluations")
    assert (status["evaluations"], status["failures"]) == (60, 60 - len(good))
    assert status["failure_causes"][0]["count"] == status["failures"]
    assert status["best"]["value"] == float(row["value"])
    metal = row["metal"].removeprefix("'")
    point = {"x": float(row["x"]), "ribs": int(row["ribs"]), "metal": metal}
    assert status["best"]["parameters"] == point
    assert json.loads(hjmad("best", beam, "--json").stdout) == status["best"]
    assert hjmad("best", beam).stdout.startswith(
        f"x = {row['x']}\nribs = {row['ribs']}\nmetal = {metal}\n# value = {row['value']}\n"
    )


def test_best_writes_the_input_files_of_a_moved_job_and_overwrites_nothing(hjmad, beam):
    Path("beam").rename("moved")
    point = hjmad.status("moved/run")["best"]["parameters"]
    assert "awk" in hjmad("best", "moved/run", "--inputs", "final").stderr
    x, ribs, metal = Path("final/deck.txt").read_text().rstrip().split(" ", 2)
    assert {"x": float(x), "ribs": int(ribs), "metal": metal} == point
    assert "not an empty folder" in hjmad("best", "moved/run", "--inputs", "moved", status=2).stderr
    assert "{{x}}" in Path("moved/deck.txt").read_text()


def test_a_run_writes_its_inputs_without_its_job(hjmad):
    job = write_job(
        4,
        objective='command = "cat in/deck"\ntemplates = ["in/deck"]\nfiles = ["mesh"]',
        folder="mine",
    )
    Path("mine/in").mkdir()
    Path("mine/in/deck").write_text("{{y}}\n{{x}}\n")
    Path("mine/mesh").touch()
    hjmad("run", job, "--out", "run", "--workers", 0)
    Path("mine").rename("gone")
    said = hjmad("best", "run", "--inputs", "case").stderr
    assert "from the job's folder: mesh" in said
    assert "changed" not in said
    assert Path("case/in/deck").read_text() == Path("run/work/best/in/deck").read_text()
    Path("run/template-copies/in/deck").unlink()
    assert "run/work/best" in hjmad("best", "run", "--inputs", "other", status=2).stderr


def test_the_simulators_last_line_stands_beside_each_cause(hjmad):
    script = (
        "case {{id}} in 2|6) echo mesh {{id}} is folded; exit 1;; 4) echo diverged >&2; exit 1;; "
        "8) echo no memory; exit 2;; esac; echo {{x}}"
    )
    ran = hjmad("run", write_job(10, objective=f'command = "{script}"'), "--out", "run", "-w", 0)
    assert "evaluation 4 failed: the simulator exited with status 1 (diverged)" in ran.stderr
    hjmad("report", "run")
    for text in (ran.stdout, hjmad("status", "run").stdout, Path("run/report.html").read_text()):
        for line in ("2 after: mesh 2 is folded", "1 after: diverged", "status 2 (no memory)"):
            assert line in text
    lines = hjmad.status("run")["failure_causes"][0]["last_lines"]
    assert lines[1] == {"text": "diverged", "count": 1, "first_id": 4}


def test_an_export_that_cannot_be_written_is_an_error(hjmad, beam):
    with open("/dev/full", "w") as full:
        assert "No space left" in hjmad("export", beam, stdout=full, status=1).stderr


def save_as_a_german_spreadsheet(rows, path):
    def cell(text):
        return f"{float(text):.10G}".replace(".", ",") if "." in text else text

    with open(path, "w", encoding="utf-16", newline="") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerow(reversed(rows[0]))
        writer.writerows([cell(text) for text in reversed(row.values())] for row in rows)


@pytest.mark.parametrize("method", ["paper", "adaptive"])
@pytest.mark.parametrize("source", ["first", "saved.csv"])
def test_start_from_pays_for_no_point_twice(hjmad, method, source):
    job = write_job(budget=16, method=f'name = "{method}"\nbatch = 8')
    hjmad("run", job, "--out", "first", "--workers", 0)
    first = hjmad.export("first")
    save_as_a_german_spreadsheet(first, "saved.csv")
    result = hjmad("run", job, "--out", "second", "--workers", 0, "--start-from", source)
    assert f"took 16 evaluations from {source}" in result.stderr
    assert calls() == list(range(32))

    def table(rows):
        return np.array([[float(row[name]) for name in ("x", "y", "value")] for row in rows])

    old, (taken, new) = table(first), np.split(table(hjmad.export("second")), 2)
    np.testing.assert_allclose(taken, old, rtol=0 if source == "first" else 1e-9)
    assert np.abs(new[:, None, :2] - old[None, :, :2]).max(axis=2).min() > 1e-7


def test_start_from_a_source_that_does_not_fit_starts_nothing(hjmad, beam):
    result = hjmad(
        "run", write_job(), "--out", "new", "--workers", 0, "--start-from", beam, status=2
    )
    assert "it varied 'metal', which this job lacks" in result.stderr
    edit("beam/job.toml", "upper = 5", "upper = 2")
    result = hjmad("run", "beam/job.toml", "--out", "new", "--workers", 0, "--start-from", beam)
    assert "where x is outside its bounds, -5 to 2" in result.stderr
    assert hjmad.status("new")["imported"] == sum(float(r["x"]) <= 2 for r in hjmad.export(beam))


def assert_same(run, rows):
    assert run.samples.id.tolist() == [int(row["id"]) for row in rows]
    assert run.samples.status.tolist() == [row["status"] for row in rows]
    np.testing.assert_array_equal(run.samples.f, [float(row["value"] or "nan") for row in rows])
    for name in {*run.parameters, *run.constraints} - {*run.choices}:
        np.testing.assert_array_equal(run.column(name), [float(row[name] or "nan") for row in rows])


def test_load_gives_samples_and_iterates_also_from_the_previous_checkpoint(hjmad, beam, load):
    rows = hjmad.export(beam)
    run = load(beam)
    assert_same(run, rows)
    assert run.column("metal").tolist() == [row["metal"].removeprefix("'") for row in rows]
    assert run.iterates.x.shape == (hjmad.status(beam)["iterations"], 3)
    assert run.stop_reason == "max_evaluations"
    assert "too\twide" in next(iter(run.messages.values()))

    Path(beam, "run.h5").write_text("damaged")
    with pytest.warns(UserWarning, match="run.h5 is damaged"):
        recovered = load(beam)
    assert_same(recovered, rows)
    assert recovered.messages == run.messages
    with pytest.raises(FileNotFoundError, match="holds no run"):
        load("beam")


def test_a_live_and_a_killed_run_are_read_whole(hjmad, load):
    hold_from(13)
    process = hjmad.start("run", write_job(), "--out", "run", "--workers", 0)
    await_held(1)
    assert hjmad.status("run")["state"] == "running"
    assert load("run").samples.id.tolist() == list(range(13))
    hjmad("report", "run")
    assert "This is how it stood" in Path("run/report.html").read_text()

    kill_tree(process)
    with open("run/journal", "a") as journal:
        journal.write("0badc0de\tok\t13\t1")
    status = hjmad.status("run")
    assert (status["state"], status["stop_reason"], status["evaluations"]) == ("killed", None, 13)
    assert "hjmad resume run " in hjmad("status", "run").stdout
    assert_same(load("run"), hjmad.export("run"))


def test_load_sees_a_withdrawn_success_as_a_failure(hjmad, load):
    hjmad("run", write_stale_job(8), "--out", "run", "--workers", 0)
    statuses = load("run").samples.status.tolist()
    assert statuses[0] == "failed"
    assert statuses == [row["status"] for row in hjmad.export("run")]
