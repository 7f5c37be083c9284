"""Starting a run: ranks, results, messages and exit statuses."""

import os
import pty
import re
import subprocess
from pathlib import Path

import h5py
import pytest

import mpi
from support import calls, edit, write_job


def own_words(stderr, ranks):
    """Without the banner that Open MPI 5's mpirun, unlike 4's, cannot be kept from adding."""
    own, banner, _ = stderr.partition("-" * 40)
    assert not banner or (ranks and not mpi.OPEN_MPI_4), stderr
    return own


@pytest.mark.parametrize("name", ["adaptive", "paper"])
def test_samples_do_not_depend_on_the_workers(hjmad, name):
    job = write_job(method=f'name = "{name}"\nbatch = 8\nseed = 5')
    for workers in (0, 1, 3):
        hjmad("run", job, "--out", f"w{workers}", "--workers", workers)
    hjmad("run", job, "--out", "given", ranks=3)
    expected = hjmad.samples("w0")
    assert [row[0] for row in expected] == [str(i) for i in range(40)]
    for other in ("w1", "w3", "given"):
        assert hjmad.samples(other) == expected
    assert {row["worker"] for row in hjmad.export("w3")} == {"1", "2", "3"}
    assert {row["worker"] for row in hjmad.export("given")} == {"1", "2"}


def test_chunks_of_a_cheap_objective_change_nothing(hjmad):
    job = write_job(5000, 'name = "paper"\nbatch = 500', 'builtin = "rastrigin"')
    hjmad("run", job, "--out", "alone", "--workers", 0)
    hjmad("run", job, "--out", "shared", "--workers", 3)
    assert len(hjmad.samples("alone")) == 5000
    assert hjmad.samples("shared") == hjmad.samples("alone")


def test_summary_goes_to_stdout_and_progress_to_stderr(hjmad):
    done = hjmad("run", write_job(), "--out", "run", "--workers", 2)
    status = hjmad.status("run")
    assert (status["state"], status["stop_reason"]) == ("finished", "max_evaluations")
    assert (status["evaluations"], status["failures"]) == (40, 0)
    assert status["best"]["value"] == min(float(row["value"]) for row in hjmad.export("run"))
    assert re.search(r"^\s*x\b", done.stdout, re.MULTILINE)
    assert re.search(r"\d+/40 evaluations, best \S+ \d/2 workers busy", done.stderr)
    assert "\r" not in done.stderr and "\x1b" not in done.stderr
    assert calls() == list(range(40))


@pytest.mark.parametrize("workers", [0, 2])
def test_a_terminal_gets_a_live_line(hjmad, workers, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    job = write_job(30, objective='builtin = "sphere"\ndelay = 0.03')
    screen, terminal = pty.openpty()
    hjmad("run", job, "--out", "run", "--workers", workers, stderr=terminal)
    shown = os.read(screen, 65536).decode()
    assert re.search(r"\r\d+/30 evaluations, best .* workers busy, \S+ left\x1b\[K", shown)


def test_checkpoint_has_the_documented_layout(hjmad):
    hjmad("run", write_job(), "--out", "run", "--workers", 0)
    listing = subprocess.run(["h5dump", "-n", "1", "run/run.h5"], capture_output=True, text=True)
    assert listing.returncode == 0 and "/format_version" in listing.stdout
    for group, names in {
        "samples": "x f status iteration worker seconds",
        "iterates": "x t delta gradient",
        "state": "ewma_gradient",
    }.items():
        for name in names.split():
            assert f"/{group}/{name}\n" in listing.stdout
    subprocess.run(["h5dump", "run/run.h5"], stdout=subprocess.DEVNULL, check=True)
    rows = hjmad.export("run")
    with h5py.File("run/run.h5") as run:
        assert run.attrs["format_version"] == 3
        assert run["samples/x"][:].tolist() == [[float(r["x"]), float(r["y"])] for r in rows]
        assert run["samples/f"][:].tolist() == [float(r["value"]) for r in rows]
        assert run["iterates/x"].shape[0] >= 4
        assert run["job/text"][()].decode() == Path("job.toml").read_text()


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_wrong_job_is_reported_once(hjmad, ranks):
    edit(write_job(), "upper = 5", "uper = 5")
    said = hjmad("run", "job.toml", "--out", "run", status=2, ranks=ranks).stderr
    assert said.count("job.toml:5") == 1 and "upper" in own_words(said, ranks)
    assert not Path("run").exists()


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_wrong_flag_is_reported_once(hjmad, ranks):
    said = hjmad("run", write_job(), "--out", "run", "--workers", "two", status=2, ranks=ranks)
    message = "hjmad: error: --workers is 'two'; give a whole number of at least 0\n"
    assert own_words(said.stderr, ranks) == message


def test_help_and_version(hjmad):
    assert re.fullmatch(r"hjmad \d+\.\d+\.\d+\n", hjmad("--version").stdout)
    assert "resume" in hjmad("--help").stdout
    assert "--workers" in hjmad("run", "--help").stdout
    assert "name a command" in hjmad(status=2).stderr
    assert "did you mean 'status'" in hjmad("stauts", "run", status=2).stderr


def test_a_directory_with_a_run_is_refused(hjmad):
    hjmad("run", write_job(8), "--out", "run", "--workers", 0)
    before = Path("run/run.h5").read_bytes()
    assert "hjmad resume run" in hjmad("run", "job.toml", "--out", "run", status=2).stderr
    assert Path("run/run.h5").read_bytes() == before


def test_a_users_work_folder_is_left_alone(hjmad):
    Path("work/0").mkdir(parents=True)
    assert "not empty" in hjmad("run", write_job(), "--out", ".", status=2).stderr
    assert Path("work/0").is_dir()


@pytest.mark.parametrize(
    ("variable", "reason"),
    [
        ("HJMAD_MPIRUN", "nonesuch"),
        *([("OMPI_MCA_plm", "nonesuch")] if mpi.OPEN_MPI_4 else []),
        ("OMPI_MCA_pml", "MPI cannot"),
    ],
)
def test_mpi_that_cannot_start_names_the_cure(hjmad, monkeypatch, variable, reason):
    monkeypatch.setenv(variable, "nonesuch")
    said = hjmad("run", write_job(), "--out", "run", "--workers", 1, status=1).stderr
    assert reason in said and "--workers 0" in said


def test_target_and_time_end_a_run(hjmad):
    hjmad("run", write_job(5000, stop="target = 0.5"), "--out", "good", "--workers", 2)
    status = hjmad.status("good")
    assert status["stop_reason"] == "target" and status["best"]["value"] <= 0.5
    assert status["evaluations"] < 5000

    job = write_job(5000, objective='builtin = "sphere"\ndelay = 0.05', stop='max_time = "0.3s"')
    hjmad("run", job, "--out", "brief", "--workers", 0)
    assert hjmad.status("brief")["stop_reason"] == "max_time"


@pytest.mark.parametrize("schedule", ["batch", "async"])
def test_a_small_discrete_space_is_exhausted(hjmad, schedule):
    job = write_job(500, f'schedule = "{schedule}"')
    edit(job, "lower = -5\nupper = 5", 'type = "integer"\nlower = -2\nupper = 2')
    edit(job, "lower = -6\nupper = 4", 'type = "integer"\nlower = -3\nupper = -1')
    hjmad("run", job, "--out", "run", "--workers", 3)
    assert hjmad.status("run")["stop_reason"] == "exhausted"
    assert len({(row["x"], row["y"]) for row in hjmad.export("run")}) == len(calls()) == 15


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_broken_simulator_stops_the_run_until_it_is_mended(hjmad, ranks):
    job = write_job(200)
    hjmad("run", job, "--out", "sound", "--workers", 0)
    Path("broken").touch()
    said = hjmad("run", job, "--out", "run", status=3, ranks=ranks).stderr
    assert "simulator.sh" in said and "run/work" in said and "no licence for" in said
    own_words(said, ranks)
    status = hjmad.status("run")
    assert status["state"] == "failed" and status["evaluations"] == status["failures"] < 50

    Path("broken").unlink()
    hjmad("resume", "run", ranks=ranks)
    assert hjmad.samples("run") == hjmad.samples("sound")


def test_the_job_says_how_many_failures_are_too_many(hjmad):
    Path("broken").touch()
    hjmad("run", write_job(stop="max_failures = 3"), "--out", "run", "--workers", 0, status=3)
    assert calls() == [0, 1, 2]


def test_any_name_can_be_stored(hjmad):
    names = ["a", "a/b", ".", "é ü"]
    tables = "".join(f'[[parameter]]\nname = "{name}"\nchoices = ["p", "q"]\n' for name in names)
    Path("job.toml").write_text(f'{tables}[objective]\ncommand = "echo {{{{id}}}}"\n')
    hjmad("run", "job.toml", "--out", "run", "--workers", 0)
    assert set(hjmad.status("run")["best"]["parameters"]) == set(names)
    with h5py.File("run/run.h5") as run:
        assert list(run["parameters/choices/1"]) == [b"p", b"q"]


@pytest.mark.parametrize("libraries", [None, "/opt/solver/lib"])
def test_simulators_get_the_users_search_paths(hjmad, monkeypatch, libraries):
    monkeypatch.setenv("PATH", f"/opt/venv/bin:{os.environ['PATH']}")
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    if libraries:
        monkeypatch.setenv("LD_LIBRARY_PATH", libraries)
    command = "echo $PATH ${LD_LIBRARY_PATH-None} > {{job_dir}}/seen; echo {{x}}"
    hjmad("run", write_job(1, objective=f'command = "{command}"'), "--out", "run", "--workers", 1)
    assert Path("seen").read_text() == f"{os.environ['PATH']} {libraries}\n"


def test_simulators_get_the_users_mpi_settings_and_not_the_launchers(hjmad, monkeypatch):
    monkeypatch.delenv("OMPI_MCA_btl")
    job = write_job(1, objective='command = "env > {{job_dir}}/seen; echo {{x}}"')
    hjmad("run", job, "--out", "run", "--workers", 1)
    seen = [line.partition("=")[0] for line in Path("seen").read_text().splitlines()]
    assert "OMPI_MCA_pml" in seen
    assert not {"OMPI_MCA_btl", "OMPI_MCA_plm_rsh_agent", "HJMAD_MPIRUN_PID"} & set(seen)


@pytest.mark.parametrize(("printed", "warned"), [("7", True), ("{{id}}", False)])
def test_results_that_never_vary_get_a_warning(hjmad, printed, warned):
    job = write_job(12, objective=f'command = "true {{{{x}}}} {{{{y}}}}; echo {printed}"')
    done = hjmad("run", job, "--out", "run", "--workers", 0)
    assert ("the same result" in done.stderr) == ("the same result" in done.stdout) == warned
