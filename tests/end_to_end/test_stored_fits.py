"""What a run keeps of a fit: observations and data, across kills, damage, moves and edits."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import await_held, calls, edit, hold_from, kill_tree, release, wave, write_fit

SHORT, LONG = 20, 300


def simulated(run, count):
    return np.array([wave(x, y, count) for x, y in run.samples.x])


@pytest.mark.parametrize("count", [SHORT, LONG])
def test_a_killed_fit_is_read_whole_anywhere_and_goes_on(hjmad, load, count):
    hjmad("run", write_fit(count, 24, folder="reference"), "--out", "whole", "--workers", 0)
    hold_from(13)
    process = hjmad.start("run", write_fit(count, 24), "--out", "run", "--workers", 2)
    await_held(2)
    kill_tree(process)
    release()
    killed = load("run")
    assert len(killed.samples) == 13
    np.testing.assert_allclose(killed.observations("wave"), simulated(killed, count), atol=1e-12)
    hjmad("resume", "run", "--workers", 2)
    assert hjmad.samples("run") == hjmad.samples("whole")

    Path("far").mkdir()
    shutil.move("run", "far/away")
    Path("data.csv").unlink()
    hjmad("report", "far/away")
    run = load("far/away")
    np.testing.assert_allclose((run.residuals() ** 2).sum(axis=1), run.samples.f)
    np.testing.assert_array_equal(run.residuals("wave", 5), run.residuals()[5])
    with h5py.File("far/away/run.h5") as file:
        rows = file["observations"][()]
        assert len(rows) == 24
        np.testing.assert_array_equal(rows[file["samples/row"][()]], run.observations())
        np.testing.assert_array_equal(file["fit/data"], run.quantities["wave"].data)


def test_a_checkpoint_never_shows_the_rows_of_another_run(hjmad, monkeypatch):
    job = write_fit(LONG, 2)
    for name in ("one", "other"):
        hjmad("run", job, "--out", name, "--workers", 0)
    shutil.copy("one/run.h5", "alone.h5")
    monkeypatch.chdir("other")
    with h5py.File("../alone.h5") as file:
        assert np.isnan(file["observations"][()]).all()
    with h5py.File("../one/run.h5") as file, h5py.File("../one/observations.h5") as rows:
        np.testing.assert_array_equal(file["observations"], rows["observations"])


def test_an_edited_prior_changes_the_earlier_misfits(hjmad, load):
    with write_fit(SHORT, 8).open("a") as job:
        job.write('[[observation]]\nname = "near"\nexpression = "x - 1"\n')
    hjmad("run", "job.toml", "--out", "run", "--workers", 0)
    edit("job.toml", "x - 1", "x - 3")
    hjmad("resume", "run", "--workers", 0, "--accept-changes")
    run = load("run")
    np.testing.assert_allclose(run.observations("near")[:, 0], run.column("x") - 3)
    np.testing.assert_allclose((run.residuals() ** 2).sum(axis=1), run.samples.f)


def test_a_damaged_row_is_evaluated_again(hjmad, load):
    hjmad("run", write_fit(LONG, 16), "--out", "run", "--workers", 0)
    expected = hjmad.samples("run")
    rows = bytearray(Path("run/observations.h5").read_bytes())
    rows[rows.index(load("run").observations(rows=9).tobytes()) + 100] ^= 1
    Path("run/observations.h5").write_bytes(rows)
    with pytest.raises(OSError, match="repeats evaluation 9"):
        load("run").observations()
    for command in ("status", "best", "report"):
        hjmad(command, "run")
    assert "evaluation 9 are damaged" in hjmad("resume", "run", "--workers", 0).stderr
    assert hjmad.samples("run") == expected and calls() == sorted([*range(16), 9])
    assert np.isfinite(load("run").observations()).all()

    Path("run/observations.h5").unlink()
    for command in ("status", "best", "report"):
        assert "observations.h5 is missing" in hjmad(command, "run").stderr
    assert "Nothing was changed" in hjmad("resume", "run", status=1).stderr


@pytest.mark.parametrize("count", [SHORT, LONG])
def test_changed_data_are_noticed_and_judged_again(hjmad, load, count):
    hjmad("run", write_fit(count, 8), "--out", "run", "--workers", 0)
    before = load("run").observations()
    first = Path("data.csv").read_text().splitlines()[1]
    edit("data.csv", f"\n{first}\n", "\n0,NA\n")
    said = hjmad("resume", "run", "--workers", 0, status=2).stderr
    assert f"the number of data was {count}, and is now {count - 1}" in said
    hjmad("resume", "run", "--workers", 0, "--stored-job")

    hjmad("run", "job.toml", "--out", "second", "--start-from", "run", "--workers", 0)
    hjmad("resume", "run", "--workers", 0, "--accept-changes")
    np.testing.assert_array_equal(load("run/earlier-1").observations(), before)
    shutil.rmtree("run/earlier-1")
    for run in map(load, ("run", "second")):
        np.testing.assert_array_equal(run.observations()[:8], before[:, 1:])
        np.testing.assert_allclose((run.residuals() ** 2).sum(axis=1), run.samples.f)
