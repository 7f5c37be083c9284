"""Full disks, and damage to a run's files."""

import os
import resource
import subprocess
from functools import partial
from pathlib import Path

import h5py
import pytest

from support import await_held, calls, hold_from, kill_tree, release, write_fit, write_job


@pytest.fixture
def expected(hjmad):
    hjmad("run", write_job(folder="reference"), "--out", "reference/run", "--workers", 0)
    return hjmad.samples("reference/run")


def contents(directory):
    return {path.name: path.read_bytes() for path in Path(directory).iterdir() if path.is_file()}


def flip(path, position):
    data = bytearray(Path(path).read_bytes())
    data[position] ^= 0x10
    Path(path).write_bytes(data)


def cut(path):
    os.truncate(path, os.path.getsize(path) // 2)


def flip_a_value(path):
    with h5py.File(path) as run:
        value = run["samples/f"][5].tobytes()
    flip(path, Path(path).read_bytes().index(value))


def test_a_torn_tail_is_dropped_with_a_notice(hjmad, expected):
    hold_from(12)
    process = hjmad.start("run", write_job(), "--out", "run", "--workers", 0)
    await_held(1)
    kill_tree(process)
    release()
    with open("run/journal", "ab") as journal:
        journal.write(b"0badf00d\tok\t12\t1\t0\t0.5")
    assert "torn tail" in hjmad("resume", "run").stderr
    assert hjmad.samples("run") == expected and calls() == sorted([*range(40), 12])
    assert hjmad("status", "run").stderr == ""


@pytest.mark.parametrize("harm", [cut, flip_a_value, os.unlink, lambda path: flip(path, 1)])
@pytest.mark.parametrize("files", [["run.h5"], ["run.h5", "run.previous.h5"]], ids=["one", "both"])
def test_a_damaged_checkpoint_is_recovered(hjmad, expected, harm, files):
    hjmad("run", write_job(20), "--out", "run", "--workers", 0)
    hjmad("resume", "run")  # So that both checkpoints hold samples.
    for name in files:
        harm(Path("run", name))
    assert hjmad.samples("run") == expected[:20]
    assert "recovered 20" in hjmad("resume", "run", "--max-evaluations", 40).stderr
    assert hjmad.samples("run") == expected and calls() == list(range(40))
    assert harm is os.unlink or Path("run/run.h5.damaged-1").exists()


def test_a_damaged_journal_is_mended_from_the_checkpoint(hjmad, expected):
    hjmad("run", write_job(20), "--out", "run", "--workers", 0)
    flip("run/journal", os.path.getsize("run/journal") // 2)
    assert "damaged at line" in hjmad("resume", "run", "--max-evaluations", 40).stderr
    for name in ("run.h5", "run.previous.h5"):
        Path("run", name).unlink()
    assert hjmad.samples("run") == expected and calls() == list(range(40))


def test_damage_beyond_repair_is_named_and_left_alone(hjmad):
    hjmad("run", write_job(8), "--out", "run", "--workers", 0)
    for name in ("run.h5", "run.previous.h5", "journal"):
        Path("run", name).write_bytes(b"\0" * 5000)
    before = contents("run")
    for command in ("resume", "status", "export"):
        assert "run.h5 is damaged" in hjmad(command, "run", status=1).stderr
    hjmad("run", "job.toml", "--out", "run", status=2)
    assert contents("run") == before


def test_a_newer_format_is_named_and_left_alone(hjmad):
    hjmad("run", write_job(8), "--out", "run", "--workers", 0)
    with h5py.File("run/run.h5", "r+") as run:
        run.attrs.modify("format_version", 99)
    before = contents("run")
    for command in ("resume", "status", "export"):
        assert "format version 99" in hjmad(command, "run", status=2).stderr
    assert contents("run") == before


def test_a_file_size_limit_is_an_error_and_no_loss(hjmad, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    job = write_job(5000, 'name = "paper"\nbatch = 50', 'builtin = "levy"')
    hjmad("run", job, "--out", "whole", "--workers", 0)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    said = hjmad("run", job, "--out", "run", "--workers", 0, status=1, preexec_fn=limit).stderr
    assert "cannot write run/journal: File too large" in said
    assert 1000 < hjmad.status("run")["evaluations"] < 5000
    hjmad("resume", "run")
    assert hjmad.samples("run") == hjmad.samples("whole")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", disk]).returncode != 0:
        pytest.skip("mounting a file system needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize(
    ("workers", "write"), [(0, write_job), (3, write_job), (3, partial(write_fit, 1000))]
)
def test_a_full_disk_loses_no_result(small_disk, hjmad, tmp_path, monkeypatch, workers, write):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    hjmad("run", write(120, folder="reference"), "--out", "whole", "--workers", 0)
    hold_from(10)
    run = small_disk / "run"
    process = hjmad.start("run", write(120), "--out", run, "--workers", workers)
    await_held(max(workers, 1))
    with pytest.raises(OSError, match="No space"):
        (small_disk / "ballast").write_bytes(bytes(3_000_000))
    release()
    said = hjmad.finish(process, 1).stderr
    assert "No space left on device" in said and f"hjmad resume {run}" in said
    assert "No space left on device" in hjmad("resume", run, "--workers", 0, status=1).stderr

    (small_disk / "ballast").unlink()
    for rescued in tmp_path.glob("hjmad-unsaved-*"):
        assert f"cat {rescued} >> {run}/journal" in said
        with open(run / "journal", "ab") as journal:
            journal.write(rescued.read_bytes())
    hjmad("resume", run)
    assert hjmad.samples(run) == hjmad.samples("whole") and calls() == list(range(120))
