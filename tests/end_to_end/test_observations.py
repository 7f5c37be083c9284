"""A command fitted to a data file: check, run, resume, and the run without its data."""

import math
from pathlib import Path

import pytest

from support import edit

JOB = r"""
[[parameter]]
name = "height"
lower = 1
upper = 9

[[parameter]]
name = "rate"
lower = 0.01
upper = 1

[objective]
command = "awk -v a={{height}} -v k={{rate}} -f decay.awk > model.csv"

[[observation]]
name = "head"
file = "model.csv"
csv = "h"
at = "day"
data = { file = "wells.csv", csv = "Head", at = "Date", as = "days since 2024-02-25" }
sigma = 0.5
unit = "m"

[[observation]]
name = "rate"
expression = "rate"
data = 0.3
sigma = 100

[stop]
max_evaluations = 12
"""
MODEL = (
    r'BEGIN { print "day,h"; for (t = 0; t <= 10; t += 2) printf "%d,%.17g\n", t, a * exp(-k * t) }'
)
WELLS = "Well 7\r\nDate;Head\r\n;m\r\n02.03.2024;0,5\r\n26.02.2024;2,25\r\n28.02.2024;NA\r\n"


def misfit(height, rate):
    at_day_1 = height * (1 + math.exp(-2 * rate)) / 2
    at_day_6 = height * math.exp(-6 * rate)
    return 4 * (at_day_6 - 0.5) ** 2 + 4 * (at_day_1 - 2.25) ** 2 + ((rate - 0.3) / 100) ** 2


@pytest.fixture
def job(hjmad):
    Path("job.toml").write_text(JOB)
    Path("decay.awk").write_text(MODEL)
    Path("wells.csv").write_text(WELLS)
    return "job.toml"


def test_check_shows_the_pairs(hjmad, job):
    shown = hjmad("check", job).stdout
    assert "observation head (m): 2 pairs, interpolated, 1 gap dropped" in shown
    rows = [line.split()[:4] for line in shown.splitlines()]
    assert ["6", f"{5 * math.exp(-6 * 0.505):.10g}", "0.5", "0.5"] in rows
    assert float(shown.partition("\nvalue: ")[2].split()[0]) == pytest.approx(misfit(5, 0.505))

    edit("wells.csv", "02.03.2024", "09.03.2024")
    assert "does not cover its data" in hjmad("check", job, status=3).stderr


def test_workers_get_the_data_and_the_run_keeps_them(hjmad, job):
    hjmad("run", job, "--out", "run", "--workers", 2)
    rows = hjmad.export("run")
    assert len(rows) == 12
    for row in rows:
        assert float(row["value"]) == pytest.approx(
            misfit(float(row["height"]), float(row["rate"]))
        )

    edit("wells.csv", "2,25", "2,5")
    refusal = hjmad("resume", "run", "--workers", 0, "--max-evaluations", 14, status=2).stderr
    assert "head" in refusal
    assert "--accept-changes" in refusal

    Path("wells.csv").unlink()
    assert hjmad.status("run")["best"]["value"] == min(float(row["value"]) for row in rows)
