"""Runs that earlier releases stored. Never write these again: add a folder for a new format."""

import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import ROOT, calls, write_fit

STORED = sorted((ROOT / "tests/stored_runs").glob("*/*/expected.csv"))


def test_the_format_of_today_has_a_stored_run(hjmad):
    hjmad("init")
    hjmad("run", "job.toml", "--out", "run", "--workers", 0, "--max-evaluations", 1)
    version = Path("run/journal").read_text().split("\t")[2]
    assert f"format_{version}" in {expected.parents[1].name for expected in STORED}


@pytest.mark.parametrize("expected", STORED, ids=lambda path: "/".join(path.parts[-3:-1]))
@pytest.mark.parametrize("lost", [None, "run.h5"])
def test_a_stored_run_opens_whole_and_goes_on(hjmad, load, expected, lost):
    shutil.copytree(expected.parent, "run")
    before = load("run")
    if lost:
        Path("run", lost).unlink()
    rows = list(csv.DictReader(expected.read_text().splitlines()))

    def exported():
        return [{name: row[name] for name in rows[0]} for row in hjmad.export("run")]

    assert exported() == rows
    assert before.samples.id.tolist() == [int(row["id"]) for row in rows]
    hjmad("report", "run")
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", len(rows) + 10)
    after = exported()
    assert len(after) == len(rows) + 10 and all(row in after for row in rows)
    run = load("run")
    if not lost:
        assert run.iterates.x[: len(before.iterates)].tolist() == before.iterates.x.tolist()
    if run.quantities:
        np.testing.assert_allclose((run.residuals() ** 2).sum(axis=1), run.samples.f)


def test_a_migration_may_be_cut_off_between_the_checkpoint_and_the_journal(hjmad):
    stored = ROOT / "tests/stored_runs/format_1/adaptive_finished"
    shutil.copytree(stored, "run")
    before = hjmad.samples("run")
    hjmad("resume", "run", "--workers", 0)
    assert Path("run/journal").read_bytes().startswith((stored / "journal").read_bytes())
    shutil.copy(stored / "journal", "run")
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 35)
    after = hjmad.samples("run")
    for name in ("run.h5", "run.previous.h5"):
        Path("run", name).unlink()
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 40)
    assert hjmad.samples("run")[:35] == after and after[:30] == before


def test_a_state_that_the_method_does_not_understand_is_dropped(hjmad):
    hjmad("run", write_fit(20, 16), "--out", "run", "--workers", 0)
    before = hjmad.samples("run")
    with h5py.File("run/run.h5", "r+") as run:
        for name in set(run["state"]) - {"search", "ewma_gradient"}:
            del run["state"][name]
    assert "begins anew" in hjmad("resume", "run", "--max-evaluations", 24, "--workers", 0).stderr
    assert hjmad.samples("run")[:16] == before and calls() == list(range(24))
