"""The manual's commands, jobs, code and links."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def test_the_tutorial_runs_as_written(hjmad, monkeypatch):
    monkeypatch.setenv("PATH", f"{hjmad.path.parent}{os.pathsep}{os.environ['PATH']}")
    script = "".join(blocks("docs/tutorial.md", "sh"))
    subprocess.run(["sh", "-ec", script], check=True, timeout=120)
    rows = hjmad.export("run")
    best = hjmad.status("run")["best"]["value"]
    assert len(rows) == len(Path("samples.csv").read_text().splitlines()) - 1 == 100
    assert best == min(float(row["value"]) for row in rows if float(row["travel"]) <= 45)
    assert best < 0.9 * float(rows[0]["value"])
    assert Path("run/report.html").exists() and Path("run/work/best/car.in").exists()


def test_the_calibration_page_runs_as_written(hjmad, monkeypatch):
    monkeypatch.setenv("PATH", f"{hjmad.path.parent}{os.pathsep}{os.environ['PATH']}")
    script = "".join(blocks("docs/calibration.md", "sh"))
    subprocess.run(["sh", "-ec", script], check=True, timeout=120)
    best = json.loads(hjmad("best", "run", "--json").stdout)
    for name, value in {"start": 700, "convection": 0.03, "radiation": 0.4}.items():
        assert (
            abs(best["parameters"][name] - value) < 3 * best["parameter_errors"][name] < value / 5
        )
    assert len(Path("fitted.csv").read_text().splitlines()) == 1 + 9


def test_the_trade_off_page_runs_as_written(hjmad, monkeypatch):
    monkeypatch.setenv("PATH", f"{hjmad.path.parent}{os.pathsep}{os.environ['PATH']}")
    script = "".join(blocks("docs/trade-offs.md", "sh"))
    subprocess.run(["sh", "-ec", script], check=True, timeout=120)
    status = hjmad.status("run")
    assert status["failures"] == 0 and Path("case").is_dir()
    assert len(Path("front.csv").read_text().splitlines()) - 1 == status["front"]["size"] > 5


def test_the_readmes_job_runs(hjmad):
    Path("job.toml").write_text(blocks("README.md", "toml")[0])
    Path("model.py").write_text("import sys\nprint(float(sys.argv[1]) * int(sys.argv[2]))")
    assert "value: " in hjmad("check", "job.toml").stdout


def test_the_library_example_is_the_tested_one():
    assert blocks("docs/install.md", "cpp") == [(ROOT / "tests/consumer/valley.cpp").read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
