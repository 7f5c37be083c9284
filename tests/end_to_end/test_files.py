"""Old files, shared files and hidden crashes, through whole runs."""

from pathlib import Path

import pytest

from support import write_job

# Both give up where x > -1, which includes the start.
SILENT = "awk -v x=$1 -v y=$2 'BEGIN { if (x <= -1) print 1 + (x + 2)^2 + y^2 > \"out.txt\" }'"
LOUD = "echo 0.5; awk -v x=$1 -v y=$2 'BEGIN { if (x > -1) exit 1; print 1 + (x + 2)^2 + y^2 }'"


def write_stale_job(budget=40):
    Path("solve.sh").write_text(SILENT)
    Path("misfit.sh").write_text("cat $1")
    Path("out.txt").write_text("0.5")
    return write_job(
        budget, objective='command = "sh solve.sh {{x}} {{y}} && sh misfit.sh out.txt"'
    )


def assert_failures_are_where_it_gives_up(hjmad):
    rows = hjmad.export("run")
    assert len(rows) == 40
    assert all((row["status"] == "failed") == (float(row["x"]) > -1) for row in rows)
    assert hjmad.status("run")["best"]["value"] >= 1


@pytest.mark.parametrize("workers", [0, 2])
def test_an_old_output_counts_nowhere_even_before_it_is_known_as_one(hjmad, workers):
    job = write_stale_job()
    assert "wrote no out.txt" in hjmad("run", job, "--out", "run", "--workers", workers).stderr
    assert_failures_are_where_it_gives_up(hjmad)


def test_a_resume_withdraws_what_an_earlier_segment_could_not_know(hjmad):
    hjmad("run", write_stale_job(1), "--out", "run", "--workers", 0)
    hjmad("resume", "run", "--max-evaluations", 40, "--workers", 0)
    assert_failures_are_where_it_gives_up(hjmad)


def test_a_failure_behind_tee_counts_nowhere(hjmad):
    Path("solve.sh").write_text(LOUD)
    job = write_job(objective='command = "sh solve.sh {{x}} {{y}} | tee log"')
    hjmad("run", job, "--out", "run", "--workers", 0)
    assert_failures_are_where_it_gives_up(hjmad)


def test_check_shows_what_came_in_what_was_written_and_what_to_declare(
    hjmad, monkeypatch, tmp_path_factory
):
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.mktemp("tmp")))
    job = write_stale_job()
    shown = hjmad("check", job).stdout
    assert "copied: out.txt (the command names it)" in shown
    assert "read and not written: out.txt" in shown
    job.write_text(job.read_text().replace("upper = 5", "upper = 5\nstart = -2"))
    shown = hjmad("check", job).stdout
    assert "\nwritten: out.txt" in shown and 'produces = ["out.txt"]' in shown


def test_a_resume_names_changed_scripts_modules_and_data_but_no_log(hjmad):
    Path("model.py").write_text(
        "import os, helper\n"
        "def f(x, y):\n"
        "    with open(os.environ['HJMAD_JOB_DIR'] + '/calls', 'a') as log: log.write('.')\n"
        "    return x * x + helper.offset\n"
    )
    Path("helper.py").write_text("offset = float(open('obs.txt').read())")
    Path("obs.txt").write_text("1")
    Path("calls").touch()
    job = write_job(8, objective='python = "model:f"')
    assert "warning" not in hjmad("run", job, "--out", "run", "--workers", 0).stderr
    Path("obs.txt").write_text("3")
    Path("helper.py").write_text("offset = 2 * float(open('obs.txt').read())")
    said = hjmad("resume", "run", "--max-evaluations", 16, "--workers", 0).stderr
    assert [
        line.split("warning: ")[1].split()[0] for line in said.splitlines() if "warning" in line
    ] == ["helper.py", "obs.txt"]
    assert "warning" not in hjmad("resume", "run", "--workers", 0).stderr


def test_a_run_warns_of_evaluations_that_share_a_linked_file(hjmad):
    Path("case").mkdir()
    objective = 'command = "echo {{x:9.2e}} {{y:9.2e}} >case/in; echo {{x}}"\nlinks = ["case"]'
    said = hjmad("run", write_job(16, objective=objective), "--out", "run", "--workers", 0).stderr
    assert "case/in changed during the run" in said
