"""A small simulator that tests can watch and hold up, and ways to wait for it and kill it."""

import contextlib
import math
import os
import signal
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Logs each call. While the file `hold` holds a number, evaluations from that id on wait.
# While the file `broken` exists, all fail.
SIMULATOR = r"""
home=$(dirname "$0")
echo "$1" >> "$home/calls"
while from=$(cat "$home/hold" 2>/dev/null) && [ "$1" -ge "$from" ]; do
  : > "$home/held.$1"
  sleep 0.05
done
if [ -e "$home/broken" ]; then echo "no licence for $1" >&2; exit 4; fi
awk -v x="$2" -v y="$3" 'BEGIN { printf "%.17g\n", (x - 1)^2 + 3 * (y + 2)^2 + sin(3 * x * y) }'
"""

PARAMETERS = """
[[parameter]]
name = "x"
lower = -5
upper = 5

[[parameter]]
name = "y"
lower = -6
upper = 4
"""


def write_job(budget=40, method="batch = 8", objective=None, folder=".", stop=""):
    """Writes job.toml: for the simulator above, unless `objective` gives that table's lines."""
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    (folder / "simulator.sh").write_text(SIMULATOR)
    objective = objective or 'command = "sh {{job_dir}}/simulator.sh {{id}} {{x}} {{y}}"'
    job = folder / "job.toml"
    job.write_text(
        f"{PARAMETERS}\n[objective]\n{objective}\n\n[method]\n{method}\n\n"
        f"[stop]\nmax_evaluations = {budget}\n{stop}\n"
    )
    return job


def height(x, y):
    """What the simulator of write_job gives."""
    return (x - 1) ** 2 + 3 * (y + 2) ** 2 + math.sin(3 * x * y)


def write_cases(count, budget=40, method="batch = 8"):
    """Like write_job, for the worst of `count` cases. Each call logs its case after the id."""
    command = 'command = "sh {{job_dir}}/simulator.sh {{id}} {{x}} {{y}} {{case}}"'
    job = write_job(budget, method, f'{command}\nexpression = "max(height)"')
    script = SIMULATOR.replace('echo "$1" >>', 'echo "$1 $4" >>').replace("y) }", "y) + k * x }")
    job.with_name("simulator.sh").write_text(script.replace("awk", 'awk -v k="$4"'))
    with job.open("a") as text:
        text.write('[[output]]\nname = "height"\n')
        text.writelines(f'[[case]]\nname = "{k}"\n' for k in range(count))
    return job


def wave(x, y, count):
    """What the simulator of write_fit gives."""
    return [x * math.sin(y * k / count) + y for k in range(count)]


def write_fit(count, budget=40, method="batch = 8", folder="."):
    """Like write_job, for a fit to `count` data in data.csv."""
    job = write_job(budget, method, folder=folder)
    series = f'for (k = 0; k < {count}; k++) printf "%.17g ", x * sin(y * k / {count}) + y'
    start = SIMULATOR.rpartition("BEGIN")[0]
    job.with_name("simulator.sh").write_text(f"{start}BEGIN {{ {series} }}'\n")
    rows = (f"{k},{value + math.cos(k * k) / 50}\n" for k, value in enumerate(wave(1, -2, count)))
    job.with_name("data.csv").write_text("k,height\n" + "".join(rows))
    with job.open("a") as text:
        text.write('[[observation]]\nname = "wave"\ndata = { file = "data.csv", csv = "height" }\n')
    return job


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def calls():
    """The ids that the simulator was started for, in order."""
    log = Path("calls")
    return sorted(map(int, log.read_text().split())) if log.exists() else []


def hold_from(first_id):
    Path("hold").write_text(str(first_id))


def release():
    Path("hold").unlink()


def await_held(count):
    """Waits until `count` evaluations are held up, and returns their ids."""
    wait_for(lambda: len(list(Path().glob("held.*"))) >= count)
    return sorted(int(path.suffix[1:]) for path in Path().glob("held.*"))


def wait_for(condition, seconds=90, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


def stat_fields(pid):
    """The fields of /proc/PID/stat from the state on, or None if the process is gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None


def alive(pid):
    fields = stat_fields(pid)
    return fields is not None and fields[0] != "Z"


def descendants(pid):
    """Parents come before their children."""
    children = {}
    for name in filter(str.isdigit, os.listdir("/proc")):
        if fields := stat_fields(name):
            children.setdefault(int(fields[1]), []).append(int(name))
    found = [pid]
    for parent in found:
        found += children.get(parent, [])
    return found[1:]


def kill_tree(process):
    """Sends SIGKILL to a process that a test started, and to all that it started in turn."""
    pids = [process.pid, *descendants(process.pid)]
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.wait()
    wait_for(lambda: not any(map(alive, pids)))
