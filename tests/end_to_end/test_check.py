"""`hjmad init` and `hjmad check`, and job files as people save them."""

import re
from pathlib import Path

import pytest

from support import write_job


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("tmp")
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def test_init_writes_a_job_that_runs(hjmad):
    hjmad("init")
    hjmad("run", "job.toml", "--out", "run", "--workers", 0)
    rows = hjmad.export("run")
    assert {row["status"] for row in rows} == {"ok"}
    assert hjmad.status("run")["best"]["value"] < float(rows[0]["value"])


def test_init_overwrites_nothing(hjmad):
    Path("job.toml").write_text("mine")
    assert "job.toml exists" in hjmad("init", status=2).stderr
    assert Path("job.toml").read_text() == "mine"
    with open("other.toml", "w") as redirected:
        hjmad("init", stdout=redirected)
    assert Path("other.toml").read_text() == hjmad("init", "-").stdout


def test_check_shows_the_command_its_output_and_the_value(hjmad, own_temporary_folder):
    write_job(objective='command = "echo solving >&2; echo {{y}}"')
    result = hjmad("check", "job.toml")
    for line in ("command: echo solving >&2; echo -1.0", "  | solving", "value: -1"):
        assert line in result.stdout.splitlines()
    assert "never gets 'x'" in result.stderr
    assert not list(own_temporary_folder.iterdir())


def test_check_keeps_the_directory_of_a_failure(hjmad):
    Path("deck").write_text("y = {{y}}, x = {{x}}")
    write_job(objective='command = "exit 7"\ntemplates = ["deck"]')
    result = hjmad("check", "job.toml", status=3)
    assert "status 7" in result.stderr
    kept = Path(re.search("kept: (.*)", result.stdout)[1])
    assert (kept / "deck").read_text() == "y = -1.0, x = 0.0"


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ('templates = ["dekc"]', "did you mean 'deck'?"),
        ('templates = ["deck"]', "deck:2: unknown placeholder 'z'"),
    ],
)
def test_a_wrong_template_is_bad_input(hjmad, objective, message):
    Path("deck").write_text("{{x}}\n{{z}}")
    write_job(objective=f'command = "echo 1"\n{objective}')
    assert message in hjmad("check", "job.toml", status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_job_saved_on_windows_gives_the_same_run(hjmad, encoding):
    plain = write_job(budget=10, objective='command = """\nsh simulator.sh {{id}} {{x}} {{y}}\n"""')
    saved = write_job(folder="Études d'été")
    text = "# Größe\n" + plain.read_text().replace("lower = -5", "lower = -5.0")
    saved.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    hjmad("run", plain, "--out", "plain", "--workers", 0)
    hjmad("run", saved, "--out", "mon résultat", "--workers", 0)
    assert hjmad.samples("mon résultat") == hjmad.samples("plain")
    assert hjmad.status("plain")["failures"] == 0


def test_check_warns_of_files_that_workers_would_share(hjmad):
    job = write_job(objective='command = "echo {{x}} {{y}} > {{job_dir}}/in.txt; echo 1"')
    assert "wrote in.txt in the job's folder" in hjmad("check", job).stderr
    job = write_job(objective='command = "echo {{x}} {{y}} > in.txt; echo 1"')
    with open("check.log", "w") as log:
        assert hjmad("check", job, stdout=log).stderr == ""
