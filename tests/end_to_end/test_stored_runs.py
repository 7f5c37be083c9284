"""Runs that earlier releases stored. Never write these again: add a folder for a new format."""

import csv
import shutil
from pathlib import Path

import pytest

from support import ROOT

STORED = sorted((ROOT / "tests/stored_runs").glob("*/*/expected.csv"))


def test_the_format_of_today_has_a_stored_run(hjmad):
    hjmad("init")
    hjmad("run", "job.toml", "--out", "run", "--workers", 0, "--max-evaluations", 1)
    version = Path("run/journal").read_text().split("\t")[2]
    assert f"format_{version}" in {expected.parents[1].name for expected in STORED}


@pytest.mark.parametrize("expected", STORED, ids=lambda path: "/".join(path.parts[-3:-1]))
@pytest.mark.parametrize("lost", [None, "run.h5"])
def test_a_stored_run_opens_whole_and_goes_on(hjmad, expected, lost):
    shutil.copytree(expected.parent, "run")
    if lost:
        Path("run", lost).unlink()
    rows = list(csv.DictReader(expected.read_text().splitlines()))

    def exported():
        return [{name: row[name] for name in rows[0]} for row in hjmad.export("run")]

    assert exported() == rows
    hjmad("report", "run")
    said = hjmad("resume", "run", "--workers", 0, "--max-evaluations", len(rows) + 10).stderr
    assert "begins anew" not in said
    after = exported()
    assert len(after) == len(rows) + 10 and all(row in after for row in rows)
