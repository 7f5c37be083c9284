"""The HTML report, as headless Chromium lays it out."""

import csv
import html
import json
import re
import subprocess
from pathlib import Path

import pytest

from support import write_fit, write_job

MARKUP = "<img src=x onerror=alert(1)>&amp;\"'</svg></pre></title>"

# The report runs no scripts, so a page around it does the measuring.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><body>FRAMES<pre id="facts"></pre><script>
function overlap(a, b) {
  return Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
         Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
}
function misplacedLabels(svg) {
  const frame = svg.getBoundingClientRect();
  const labels = [...svg.querySelectorAll("text:not(.remark)")];
  const boxes = labels.map(label => label.getBoundingClientRect());
  return labels.filter((_, i) => boxes[i].left < frame.left - 1 || boxes[i].right > frame.right + 1
    || boxes.slice(i + 1).some(box => overlap(boxes[i], box))).map(label => label.textContent);
}
function measure(page) {
  const all = selector => [...page.querySelectorAll(selector)];
  all("details").forEach(details => details.open = true);
  return {
    sections: Object.fromEntries(all("section").map(section => [section.id, section.innerText])),
    plots: all("svg").filter(svg => svg.querySelector(".dots, .line, .boxes"))
                     .map(svg => svg.getAttribute("aria-label")),
    misplaced: all("svg").flatMap(misplacedLabels),
    foreign: all("script, img, link, iframe, [src], a:not([href^='#'])").map(e => e.outerHTML),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  };
}
onload = () => facts.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(frame => measure(frame.contentDocument)));
</script>"""


def in_chromium(frames):
    """What the probe finds in each (file, width)."""
    tags = "".join(f'<iframe src="{file}" width="{width}"></iframe>' for file, width in frames)
    Path("probe.html").write_text(PROBE.replace("FRAMES", tags))
    options = [
        "--headless",
        "--no-sandbox",  # It cannot start as root otherwise.
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--allow-file-access-from-files",
        f"--user-data-dir={Path('profile').resolve()}",
    ]
    command = ["chromium", *options, "--dump-dom", Path("probe.html").resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    return json.loads(html.unescape(re.search('<pre id="facts">(.*?)</pre>', dom, re.S)[1]))


def report_of(hjmad, name, job, status=0):
    Path(f"{name}.toml").write_text(job)
    hjmad("run", f"{name}.toml", "--out", name, "--workers", 0, status=status)
    assert hjmad("report", name).stdout == f"{name}/report.html\n"
    return Path(name, "report.html")


def builtin_job(dimension, budget):
    parameters = ", ".join(f'{{name = "p{i}", lower = -4, upper = 5}}' for i in range(dimension))
    return f"""
        parameter = [{parameters}]
        objective = {{builtin = "rastrigin"}}
        method = {{name = "paper", delta = 100}}
        stop = {{max_evaluations = {budget}}}"""


def marked_up_job(script):
    text = json.dumps(MARKUP)
    return f"""
        parameter = [
          {{name = "stiffness", lower = 1e2, upper = 1e6, scale = "log", unit = "N/m"}},
          {{name = {text}, choices = [{text}, "plain"], unit = {text}}},
        ]
        method = {{name = "paper", batch = 40}}
        stop = {{max_evaluations = 80}}
        [objective]
        unit = "<i>mm"
        command = ["sh", "-c", {json.dumps(script)}, {text}, "{{{{stiffness}}}}"]"""


def test_reports_of_every_kind_of_run_are_sound_pages(hjmad):
    fail = 'echo "$0" >&2; exit 1'
    simulate = f'if [ "${{1%.*}}" -lt 2000 ]; then {fail}; fi; echo "$1"'
    files = [
        report_of(hjmad, "one", builtin_job(1, 100)),
        report_of(hjmad, "fifty", builtin_job(50, 10_000)),
        report_of(hjmad, "text", marked_up_job(simulate)),
        report_of(hjmad, "broken", marked_up_job(fail), status=3),
    ]
    pages = in_chromium([*((file, 1100) for file in files), (files[2], 400)])
    order = ["best", "convergence", "parameters", "basins", "failures", "workers", "method"]
    one, fifty, text, broken, _ = pages
    for page in pages:
        ranking = [] if page is broken else ["ranking"]
        assert list(page["sections"]) == [order[0], *ranking, *order[1:]]
        assert (page["foreign"], page["misplaced"], page["overflow"]) == ([], [], 0)

    assert f"gives {hjmad.status('one')['best']['value']:.6g}." in one["sections"]["best"]
    across = ["value against evaluations", "value against p0", "p0 against evaluations"]
    inside = ["t against iteration", "δ against iteration", "‖m‖ against iteration"]
    assert {*across, *inside} <= {*one["plots"]}
    assert sum(plot.startswith("worker against run time") for plot in one["plots"]) == 1

    assert {f"value against p{i}" for i in range(50)} <= {*fifty["plots"]}
    assert files[1].stat().st_size < 5e6

    assert "value (<i>mm) against stiffness (N/m)" in text["plots"]
    assert MARKUP in text["sections"]["best"]
    assert "stiffness matters most" in text["sections"]["parameters"]
    assert "Where stiffness is below" in text["sections"]["failures"]

    assert "no evaluation has succeeded" in broken["sections"]["best"]
    assert "Every evaluation failed" in broken["sections"]["failures"]
    assert MARKUP in broken["sections"]["failures"]


def test_a_fit_shows_its_errors_and_its_series(hjmad):
    # Off a straight line by 0.1 in a way that leaves that line the best.
    heads = [0.3 + 0.7 * t + (0.1 if t % 4 in (0, 3) else -0.1) for t in range(12)]
    rows = [f"2024-{t + 1:02}-01,{head}" for t, head in enumerate(heads)]
    Path("wells.csv").write_text("\n".join(["Date,Head", *rows]))
    model = """BEGIN { print "date,h" > "out.csv"
      for (t = 0; t < 12; t++) printf "2024-%02d-01,%.17g\\n", t + 1, a + b * t > "out.csv" }"""
    job = f"""
        parameter = [{{name = "a", lower = -2, upper = 3}}, {{name = "b", lower = 0, upper = 4}}]
        stop = {{max_evaluations = 30}}
        [objective]
        command = ["awk", "-v", "a={{{{a}}}}", "-v", "b={{{{b}}}}", {json.dumps(model)}]
        [[observation]]
        name = "head"
        file = "out.csv"
        csv = "h"
        at = "date"
        data = {{file = "wells.csv", csv = "Head", at = "Date"}}
        sigma = 0.1
        unit = "m"
        """
    file = report_of(hjmad, "line", job)
    best = json.loads(hjmad("best", "line", "--json").stdout)
    slope_error = 0.1 / 143**0.5
    errors = {"a": slope_error * (506 / 12) ** 0.5, "b": slope_error}
    assert best["parameter_errors"] == pytest.approx(errors, rel=1e-3)

    fitted = list(csv.DictReader(hjmad("export", "line", "--fit").stdout.splitlines()))
    assert [f"{row['position']},{float(row['data'])}" for row in fitted] == rows
    assert sum(float(row["residual"]) ** 2 for row in fitted) == pytest.approx(best["value"])

    for page in in_chromium([(file, 1100), (file, 400)]):
        assert list(page["sections"])[:4] == ["best", "data", "misfit", "errors"]
        assert (page["foreign"], page["misplaced"], page["overflow"]) == ([], [], 0)
        assert {"head (m) against Date", "residual (sigmas) against Date"} <= {*page["plots"]}
        assert "agrees with sigma" in page["sections"]["misfit"]
        assert "It has converged" in page["sections"]["convergence"]


def test_a_short_fit_is_called_converged_only_at_its_minimum(hjmad):
    job = write_fit(20, method="")
    for budget in (6, 45):
        hjmad("run", job, "--out", budget, "--workers", 0, "--max-evaluations", budget)
        hjmad("report", budget)
        assert ("It has converged" in hjmad("status", budget).stdout) == (budget == 45)
    assert "It has not converged" in Path("6/report.html").read_text()
    assert "It has converged" in Path("45/report.html").read_text()


def trade_off_job(expressions):
    names = [json.dumps(name) for name in (MARKUP, "b", "c", "d")]
    pairs = zip(names, expressions, strict=False)
    criteria = ", ".join(f'{{name = {n}, unit = {n}, expression = "{e}"}}' for n, e in pairs)
    return f"criterion = [{criteria}]" + builtin_job(3, 40).replace("method =", "#")


def test_a_front_is_drawn_in_place_of_the_sections_on_one_value(hjmad):
    files = [
        report_of(hjmad, "two", trade_off_job(["p0", "p1^2 - p0"])),
        report_of(hjmad, "four", trade_off_job(["p0", "p1", "p2", "-p0 - p1 - p2"])),
        report_of(hjmad, "point", trade_off_job(["1", "2"])),
    ]
    pages = in_chromium([*((file, 1100) for file in files), (files[1], 400)])
    order = ["front", "parameters", "best", "convergence", "failures", "workers", "method"]
    for page in pages:
        assert list(page["sections"]) == order
        assert (page["foreign"], page["misplaced"], page["overflow"]) == ([], [], 0)
    two, four, point, _ = pages
    size = hjmad.status("two")["front"]["size"]
    assert f"The front has {size} points" in two["sections"]["front"]
    assert f"rises as {MARKUP} rises" in two["sections"]["parameters"]
    assert {"c (c) against b (b)", "d (d) against b (b)", "d (d) against c (c)"} <= {*four["plots"]}
    assert "do not conflict" in point["sections"]["front"]


def test_out_puts_the_page_elsewhere_but_replaces_no_other_kind_of_file(hjmad):
    job = write_job(budget=3)
    hjmad("run", job, "--out", "run", "--workers", 0)
    hjmad("report", "run", "--out", "sent.html")
    assert "It has not converged" in Path("sent.html").read_text()
    assert "is not a page" in hjmad("report", "run", "--out", job, status=2).stderr
    assert "holds no run" in hjmad("report", "nowhere", status=2).stderr
