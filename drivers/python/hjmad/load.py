"""Reads a run directory into NumPy arrays. docs/run-directory.md describes the files."""

from __future__ import annotations

import os
import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1
_STATUSES = ("ok", "failed", "timeout")


@dataclass(frozen=True)
class Samples:
    """Every evaluation, a row each, in the order of `id`. `f` is NaN unless `status` is "ok"."""

    id: NDArray[np.int64]
    x: NDArray[np.float64]
    f: NDArray[np.float64]
    constraints: NDArray[np.float64]
    status: NDArray[np.str_]
    iteration: NDArray[np.int32]
    worker: NDArray[np.int32]
    started: NDArray[np.float64]
    seconds: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.id)


@dataclass(frozen=True)
class Iterates:
    """The method's iterations up to the last checkpoint, a row each."""

    x: NDArray[np.float64]
    t: NDArray[np.float64]
    delta: NDArray[np.float64]
    gradient: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.t)


@dataclass(frozen=True)
class Run:
    """A run. The columns of `x` are the `parameters`; a choice is its index in `choices`."""

    samples: Samples
    iterates: Iterates
    parameters: list[str]
    constraints: list[str]
    choices: dict[str, list[str]]
    messages: dict[int, str]
    sense: str
    stop_reason: str | None
    job_text: str

    def column(self, name: str) -> NDArray[Any]:
        """A parameter's or a constraint's value in each sample, with choices as text."""
        if name in self.constraints:
            return self.samples.constraints[:, self.constraints.index(name)]
        if name not in self.parameters:
            raise KeyError(f"{name!r} is none of {self.parameters + self.constraints}")
        values = self.samples.x[:, self.parameters.index(name)]
        return np.array(self.choices[name])[values.astype(int)] if name in self.choices else values

    def __repr__(self) -> str:
        return f"<hjmad.Run: {len(self.samples)} samples of {', '.join(self.parameters)}>"


def load(directory: str | os.PathLike[str]) -> Run:
    """Reads a live, finished or killed run, and changes nothing.

    Raises FileNotFoundError if there is no run, ValueError if its format is newer, and OSError if
    no checkpoint is sound. Warns of damage that it works around.
    """
    folder = Path(directory)
    if folder.name == "run.h5" and folder.is_file():
        folder = folder.parent
    return _with_journal(_newest_sound_checkpoint(folder), folder / "journal")


def _newest_sound_checkpoint(folder: Path) -> Run:
    damage = []
    for path in (folder / "run.h5", folder / "run.previous.h5"):
        try:
            run = _read_checkpoint(path)
        except FileNotFoundError:
            continue
        except PermissionError:
            raise
        except (OSError, KeyError, RuntimeError) as error:
            damage.append(f"{path} is damaged ({error})")
            continue
        if damage:
            warnings.warn(f"{damage[0]}; using {path.name} and the journal", stacklevel=3)
        return run
    if not damage and not (folder / "journal").exists():
        raise FileNotFoundError(f"{folder} holds no run; give the folder that was named in --out")
    cause = "; ".join(damage) or f"{folder / 'run.h5'} is missing"
    raise OSError(f"{cause}; `hjmad resume` rebuilds it from the journal")


def _require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this package knows versions up to "
            f"{FORMAT_VERSION}; install the newer hjmad that wrote it"
        )


def _read_checkpoint(path: Path) -> Run:
    import h5py  # Slow to import, and the rest of the package does without it.

    # HDF5's own locks fail on many cluster file systems, and a checkpoint never changes.
    with h5py.File(path, "r", locking=False) as file:
        _require_known_format(path, int(file.attrs["format_version"]))

        def texts(name: str) -> list[str]:
            return [text.decode(errors="replace") for text in np.atleast_1d(file[name][()])]

        samples = {field.name: file["samples"][field.name][()] for field in fields(Samples)}
        samples["status"] = np.array(_STATUSES)[samples["status"]]
        failed = file["failures/id"][()].tolist()
        names = texts("parameters/name")
        lists = {name: f"parameters/choices/{column}" for column, name in enumerate(names)}
        return Run(
            samples=Samples(**samples),
            iterates=Iterates(*(file["iterates"][field.name][()] for field in fields(Iterates))),
            parameters=names,
            constraints=texts("constraints/name"),
            choices={name: texts(key) for name, key in lists.items() if key in file},
            messages=dict(zip(failed, texts("failures/message"), strict=True)),
            sense=texts("job/sense")[0],
            stop_reason=texts("stop_reason")[0] or None,
            job_text=texts("job/text")[0],
        )


def _sound_records(path: Path) -> Iterator[bytes]:
    """The records whose checksums hold. An unsound tail is a write that was cut off."""
    if not path.exists():
        return
    unsound = None
    with path.open("rb") as journal:
        for number, line in enumerate(journal, 1):
            if not line.endswith(b"\n") or line[:8] != b"%08x" % zlib.crc32(line[8:-1]):
                unsound = unsound or number
                continue
            if unsound:
                warnings.warn(f"{path} is damaged at line {unsound}", stacklevel=4)
                unsound = None
            yield line[9:-1]


def _parse_sample(record: bytes, constraints: int) -> tuple[dict[str, Any], str]:
    """A row of Samples, and the failure's message."""
    status, id_, iteration, worker, *numbers, message = record.decode(errors="replace").split("\t")
    started, seconds, value, size, *rest = map(float, numbers)
    row = {
        "id": int(id_),
        "x": rest[: int(size)],
        "f": value,
        "constraints": rest[int(size) + 1 :] if status == "ok" else [np.nan] * constraints,
        "status": status,
        "iteration": int(iteration),
        "worker": int(worker),
        "started": started,
        "seconds": seconds,
    }
    return row, re.sub(r"\\(.)", lambda m: {"n": "\n", "t": "\t"}.get(m[1], m[1]), message)


def _with_journal(run: Run, path: Path) -> Run:
    """Adds what finished after the checkpoint. A retry replaces a failure, but never a success."""
    old = run.samples
    succeeded = set(old.id[old.status == "ok"].tolist())
    messages = dict(run.messages)
    rows = {}
    for record in _sound_records(path):
        kind, number, _ = record.split(b"\t", 2)
        id_ = int(number)
        if kind == b"job":
            _require_known_format(path, int(number))
        elif id_ not in succeeded:
            rows[id_], messages[id_] = _parse_sample(record, len(run.constraints))
            if kind == b"ok":
                succeeded.add(id_)
                del messages[id_]
    if not rows:
        return run

    kept = ~np.isin(old.id, list(rows))
    order = np.argsort(np.concatenate([old.id[kept], list(rows)]))
    columns = {}
    for field in fields(Samples):
        before = getattr(old, field.name)
        after = np.array([row[field.name] for row in rows.values()], before.dtype)
        columns[field.name] = np.concatenate([before[kept], after])[order]
    stop_reason = run.stop_reason if len(order) == len(old) else None
    return replace(run, samples=Samples(**columns), messages=messages, stop_reason=stop_reason)
