"""Reads a run directory into NumPy arrays. docs/run-directory.md describes the files."""

from __future__ import annotations

import os
import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 3
_STATUSES = ("ok", "failed", "timeout")
_SENSES = ("minimize", "maximize")
_LOSSES = ("squares", "absolute", "huber", "largest", "kge")
_INCIDENTS = ("lost_worker", "outage")
_PURPOSES = ("search", "given", "sweep", "sample", "scatter", "posterior", "check")
_SLOT_KINDS = ("output", "constraint", "positions")
_SHAPES = ("number", "series", "either")
_HEADER_BYTES = 512  # Of the file that holds long responses.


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
    objectives: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)))
    """A column for each of the run's `criteria`. `f` is then the first."""
    purpose: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))
    """Why the point was evaluated: "search", unless it was asked for."""

    def __len__(self) -> int:
        return len(self.id)


@dataclass(frozen=True)
class Simulations:
    """With several cases, where and when each ran. `id` is its sample's, and `case` an index."""

    id: NDArray[np.int64]
    case: NDArray[np.int32]
    worker: NDArray[np.int32]
    started: NDArray[np.float64]
    seconds: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.id)


@dataclass(frozen=True)
class Output:
    """A number or a series that the simulator gives by name."""

    unit: str
    position_name: str
    """Empty unless the series has positions."""
    cases: list[str]
    """Those that give it."""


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
class Quantity:
    """Something that was measured, in a fit. What the job did not give is an empty array."""

    data: NDArray[np.float64]
    sigma: NDArray[np.float64]
    positions: NDArray[np.float64]
    labels: list[str]
    unit: str
    position_name: str
    dated: bool
    """The positions are seconds since 1970, UTC."""
    prior: bool


@dataclass(frozen=True)
class Incident:
    """A "lost_worker" or an "outage". `worker` and `evaluation` are -1 where there is none."""

    kind: str
    time: float
    seconds: float
    worker: int
    host: str
    evaluation: int
    cause: str
    case: str = ""


@dataclass(frozen=True)
class KnownConstraint:
    """What every sample keeps."""

    expression: str
    lower: float
    upper: float
    tolerance: float


class _Row(NamedTuple):
    number: int
    crc32: int


class _Slot(NamedTuple):
    """What one series among the outputs' values is."""

    kind: str
    name: str
    case: str
    is_series: bool


@dataclass
class _Responses:
    """Each success's observations and then its outputs, or the row of `file` that holds them."""

    lengths: list[int] = field(default_factory=list)
    by_id: dict[int, NDArray[np.float64] | _Row] = field(default_factory=dict)
    file: Path | None = None
    output_lengths: list[int] = field(default_factory=list)
    slots: list[_Slot] = field(default_factory=list)

    def table(self, ids: Any, columns: NDArray[np.intp]) -> NDArray[np.float64]:
        """NaN for a sample without a response."""
        ids = np.asarray(ids)
        values = np.full((*ids.shape, len(columns)), np.nan)
        for index, id_ in np.ndenumerate(ids):
            if int(id_) in self.by_id:
                values[index] = self.read(int(id_))[columns]
        return values

    def outputs(self, ids: Any, kind: str, name: str, case: str | None) -> NDArray[np.float64]:
        places = [i for i, slot in enumerate(self.slots) if slot[:2] == (kind, name)]
        picked = [i for i in places if case in (None, self.slots[i].case)]
        if not picked:
            cases = [self.slots[i].case for i in places if self.slots[i].case]
            raise KeyError(f"{case!r} is none of the cases of {name!r}, which are {cases}")
        lengths = self.output_lengths or [int(not slot.is_series) for slot in self.slots]
        edges = sum(self.lengths) + np.cumsum([0, *lengths])
        values = self.table(ids, np.concatenate([np.arange(*edges[i : i + 2]) for i in picked]))
        is_number = values.shape[-1] == 1 and not self.slots[picked[0]].is_series
        return values[..., 0] if is_number else values

    def read(self, id_: int) -> NDArray[np.float64]:
        row = self.by_id[id_]
        if not isinstance(row, _Row):
            return row
        size = 8 * (sum(self.lengths) + sum(self.output_lengths))
        with open(self.file or "", "rb") as rows:
            rows.seek(_HEADER_BYTES + row.number * size)
            values = rows.read(size)
        if zlib.crc32(values) != row.crc32:
            raise OSError(f"{self.file} is damaged; `hjmad resume` repeats evaluation {id_}")
        return np.frombuffer(values)

    def damaged(self, id_: int) -> bool:
        """Nothing is known of a file that is missing."""
        if id_ not in self.by_id or (self.file and not self.file.exists()):
            return False
        try:
            self.read(id_)
        except OSError:
            return True
        return False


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
    incidents: list[Incident] = field(default_factory=list)
    loss: str | None = None
    quantities: dict[str, Quantity] = field(default_factory=dict)
    _responses: _Responses = field(default_factory=_Responses)
    criteria: dict[str, str] = field(default_factory=dict)
    """The sense of each, by name. Empty for a run with one value."""
    derived: dict[str, str] = field(default_factory=dict)
    """The expression of each derived parameter. They are among the `parameters`."""
    known_constraints: dict[str, KnownConstraint] = field(default_factory=dict)
    cases: list[str] = field(default_factory=list)
    outputs: dict[str, Output] = field(default_factory=dict)
    simulations: Simulations = field(default_factory=lambda: _simulations_of([]))

    def column(self, name: str) -> NDArray[Any]:
        """A parameter, criterion, constraint or output in each sample; choices as text."""
        if name in self.criteria:
            return self.samples.objectives[:, list(self.criteria).index(name)]
        if name in self.constraints:
            return self.samples.constraints[:, self.constraints.index(name)]
        if name in self.outputs:
            return self.output(name)
        if name not in self.parameters:
            names = [*self.parameters, *self.criteria, *self.constraints, *self.outputs]
            raise KeyError(f"{name!r} is none of {names}")
        values = self.samples.x[:, self.parameters.index(name)]
        return np.array(self.choices[name])[values.astype(int)] if name in self.choices else values

    def output(
        self, name: str, case: str | None = None, rows: Any = slice(None)
    ) -> NDArray[np.float64]:
        """An output in each sample: a number, or a row of its members. NaN for a failure.

        Without `case`, the members of all its cases stand end to end. `rows` is as for
        `observations`. With several cases, `name` may also be a constraint that each of them gives.
        """
        kinds = {slot.name: slot.kind for slot in reversed(self._responses.slots)}
        if name not in kinds:
            raise KeyError(f"{name!r} is none of the outputs {list(self.outputs)}")
        return self._responses.outputs(self.samples.id[rows], kinds[name], name, case)

    def positions(
        self, name: str, case: str | None = None, rows: Any = slice(None)
    ) -> NDArray[np.float64]:
        """Like `output`, but where each member lies, such as its frequency."""
        names = [key for key, output in self.outputs.items() if output.position_name]
        if name not in names:
            raise KeyError(f"{name!r} is none of the outputs with positions {names}")
        return self._responses.outputs(self.samples.id[rows], "positions", name, case)

    def observations(self, name: str | None = None, rows: Any = slice(None)) -> NDArray[np.float64]:
        """What a fit's simulator gave for one quantity, or for all of them end to end.

        There is a row for each sample, NaN for a failure. `rows` picks samples as an index into
        `samples` does, and only those are read from disk.
        """
        if name not in (None, *self.quantities) or not self.quantities:
            raise KeyError(f"{name!r} is none of the observed quantities {list(self.quantities)}")
        responses = self._responses
        edges = np.cumsum([0, *(responses.lengths or [0] * len(self.quantities))])
        place = None if name is None else list(self.quantities).index(name)
        first, end = (0, edges[-1]) if place is None else edges[place : place + 2]
        return responses.table(self.samples.id[rows], np.arange(first, end))

    def residuals(self, name: str | None = None, rows: Any = slice(None)) -> NDArray[np.float64]:
        """Like `observations`, but (simulated - data) / sigma."""
        if re.search(r"""^[^#\n]*\btransform\s*=\s*["']""", self.job_text, re.MULTILINE):
            raise ValueError(
                "the job has a transform; work the residuals out from observations(), "
                "or use hjmad export --fit"
            )
        values = self.observations(name, rows)
        first = 0
        for (key, quantity), length in zip(
            self.quantities.items(), self._responses.lengths, strict=False
        ):
            if name in (None, key):
                series = values[..., first : first + length]
                series -= quantity.data if quantity.data.size else 0
                series /= quantity.sigma if quantity.sigma.size else 1
                first += length
        return values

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


def _texts(dataset: Any) -> list[str]:
    return [text.decode(errors="replace") for text in np.atleast_1d(dataset[()])]


def _case_name(cases: list[str], index: int) -> str:
    return cases[index] if 0 <= index < len(cases) else ""


def _read_incidents(group: Any, cases: list[str]) -> list[Incident]:
    columns = {name: group[name][()].tolist() for name in group}
    columns["kind"] = [_INCIDENTS[kind] for kind in columns["kind"]]
    columns |= {name: _texts(group[name]) for name in ("host", "cause")}
    indices = columns.get("case", [-1] * len(columns["kind"]))
    columns["case"] = [_case_name(cases, index) for index in indices]
    return list(map(Incident, *(columns[column.name] for column in fields(Incident))))


def _simulations_of(rows: Any) -> Simulations:
    """From rows of the five fields."""
    columns = np.array(rows, dtype=float).reshape(-1, 5).T
    kinds = (np.int64, np.int32, np.int32, np.float64, np.float64)
    return Simulations(*(column.astype(kind) for column, kind in zip(columns, kinds, strict=True)))


def _read_simulations(file: Any) -> Simulations:
    ids = np.repeat(file["samples/id"][()], file["samples/simulations"][()])
    return Simulations(ids, *(file["simulations"][one.name][()] for one in fields(Simulations)[1:]))


def _read_outputs(group: Any, run: Run) -> None:
    names, shapes = _texts(group["name"]), group["shape"][()]
    labels = map(_texts, (group["unit"], group["position_name"]))
    run.outputs.update(
        (name, Output(unit, at, [])) for name, unit, at in zip(names, *labels, strict=True)
    )
    for number, index, case_index in zip(
        *(group[key][()] for key in ("kind", "index", "case")), strict=True
    ):
        kind, case = _SLOT_KINDS[number], _case_name(run.cases, case_index)
        if kind == "constraint":
            slot = _Slot(kind, run.constraints[index], case, is_series=False)
        else:
            slot = _Slot(kind, names[index], case, _SHAPES[shapes[index]] == "series")
        run._responses.slots.append(slot)
        if kind == "output" and case:
            run.outputs[slot.name].cases.append(case)


def _read_known_constraints(group: Any) -> dict[str, KnownConstraint]:
    numbers = (group[name][()].tolist() for name in ("lower", "upper", "tolerance"))
    known = map(KnownConstraint, _texts(group["expression"]), *numbers)
    return dict(zip(_texts(group["name"]), known, strict=True))


def _read_quantities(group: Any) -> dict[str, Quantity]:
    def split(name: str) -> list[NDArray[Any]]:
        return np.split(group[name][()], np.cumsum(group[f"{name}_count"][()])[:-1])

    quantities = map(
        Quantity,
        *map(split, ("data", "sigma", "positions")),
        map(_texts, split("labels")),
        *(_texts(group[name]) for name in ("unit", "position_name")),
        *(map(bool, group[name][()]) for name in ("dated", "prior")),
    )
    return dict(zip(_texts(group["name"]), quantities, strict=True))


def _read_responses(file: Any, folder: Path, responses: _Responses) -> None:
    datasets = {"fit": "observations", "outputs": "outputs/values"}
    groups = [group for group in datasets if group in file]
    responses.lengths, responses.output_lengths = (
        file[group]["length"][()].tolist() if group in file else [] for group in datasets
    )
    ids, rows = file["samples/id"][()], file["samples/row"][()]
    present = rows >= 0
    entries: Any
    if "file" in file[groups[0]]:
        responses.file = (folder / _texts(file[groups[0]]["file"])[0]).absolute()
        entries = map(_Row, rows[present].tolist(), file["samples/crc32"][()][present].tolist())
    else:
        entries = np.hstack([file[datasets[group]][()] for group in groups])[rows[present]]
    responses.by_id.update(zip(ids[present].tolist(), entries, strict=True))


def _read_checkpoint(path: Path) -> Run:
    import h5py  # Slow to import, and the rest of the package does without it.

    # HDF5's own locks fail on many cluster file systems, and a checkpoint never changes.
    with h5py.File(path, "r", locking=False) as file:
        _require_known_format(path, int(file.attrs["format_version"]))

        def texts(name: str) -> list[str]:
            return _texts(file[name])

        criteria = {}
        if "criteria" in file:
            senses = [_SENSES[sense] for sense in file["criteria/sense"][()]]
            criteria = dict(zip(texts("criteria/name"), senses, strict=True))
        # The dataset of objectives is there only once an evaluation has given several.
        samples: dict[str, Any] = {
            "objectives": np.full((len(file["samples/id"]), len(criteria)), np.nan),
            "purpose": np.zeros(len(file["samples/id"]), int),
        }
        for column in fields(Samples):
            if column.name not in samples or column.name in file["samples"]:
                samples[column.name] = file["samples"][column.name][()]
        samples["status"] = np.array(_STATUSES)[samples["status"]]
        samples["purpose"] = np.array(_PURPOSES)[samples["purpose"]]
        cases = texts("cases/name") if "cases" in file else []
        failed = file["failures/id"][()].tolist()
        names = texts("parameters/name")
        lists = {name: f"parameters/choices/{column}" for column, name in enumerate(names)}
        run = Run(
            samples=Samples(**samples),
            iterates=Iterates(*(file["iterates"][column.name][()] for column in fields(Iterates))),
            parameters=names,
            constraints=texts("constraints/name"),
            choices={name: texts(key) for name, key in lists.items() if key in file},
            messages=dict(zip(failed, texts("failures/message"), strict=True)),
            sense=texts("job/sense")[0],
            stop_reason=texts("stop_reason")[0] or None,
            job_text=texts("job/text")[0],
            incidents=_read_incidents(file["incidents"], cases) if "incidents" in file else [],
            criteria=criteria,
            cases=cases,
            simulations=_read_simulations(file) if "simulations" in file else _simulations_of([]),
        )
        if "parameters/expression" in file:
            expressions = zip(names, texts("parameters/expression"), strict=True)
            run.derived.update((name, text) for name, text in expressions if text)
        if "known_constraints" in file:
            run.known_constraints.update(_read_known_constraints(file["known_constraints"]))
        if "outputs" in file:
            _read_outputs(file["outputs"], run)
        if "fit" in file or "outputs" in file:
            _read_responses(file, path.parent, run._responses)
        if "fit" not in file:
            return run
        return replace(
            run,
            loss=_LOSSES[file["fit/loss"][()]],
            quantities=_read_quantities(file["fit"]),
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


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda m: {"n": "\n", "t": "\t"}.get(m[1], m[1]), text)


def _numbers(words: Iterator[str]) -> list[float]:
    """A count, and so many numbers."""
    return [float(word) for word in islice(words, int(next(words)))]


def _lengths(words: Iterator[str]) -> list[int]:
    """None at the end of a record, which an older format has sooner."""
    return [int(word) for word in islice(words, int(next(words, 0)))]


def _parse_incident(words: Iterator[str], cases: list[str]) -> Incident:
    kind, time, seconds, worker, host, evaluation, cause = map(_unescaped, islice(words, 7))
    return Incident(
        _INCIDENTS[int(kind)],
        float(time),
        float(seconds),
        int(worker),
        host,
        int(evaluation),
        cause,
        _case_name(cases, int(next(words, -1))),
    )


def _parse_sample(status: str, words: Iterator[str], run: Run) -> tuple[dict[str, Any], str]:
    """A row of Samples and the failure's message. Enters the response in the run."""
    row: dict[str, Any] = {name: int(next(words)) for name in ("id", "iteration", "worker")}
    row |= {name: float(next(words)) for name in ("started", "seconds", "f")}
    row |= {"status": status, "x": _numbers(words)}
    row["constraints"] = _numbers(words) or [np.nan] * len(run.constraints)
    row["objectives"] = [np.nan] * len(run.criteria)
    message = _unescaped(next(words))
    responses = run._responses
    row |= {"purpose": _PURPOSES[0], "simulations": []}
    series: list[float] = []
    for part in words:
        if part == "objectives":
            row["objectives"] = _numbers(words)
        elif part == "observations":
            responses.lengths = _lengths(words)
            series += _numbers(words)
        elif part == "outputs":
            responses.output_lengths = _lengths(words)
            series += _numbers(words)
        elif part == "cases":
            count = int(next(words))
            row["simulations"] = [[row["id"], *map(float, islice(words, 4))] for _ in range(count)]
        elif part == "purpose":
            row["purpose"] = _PURPOSES[int(next(words))]
        elif part == "row":
            responses.by_id[row["id"]] = _Row(int(next(words)), int(next(words)))
        else:
            break
    if series:
        responses.by_id[row["id"]] = np.array(series)
    return row, message


def _with_journal(run: Run, path: Path) -> Run:
    """Adds what finished after the checkpoint. Only its own withdrawal replaces a success."""
    old, responses = run.samples, run._responses
    ok = old.status == "ok"
    times = np.column_stack([old.started, old.seconds])
    succeeded = dict(zip(old.id[ok].tolist(), times[ok].tolist(), strict=True))
    messages = dict(run.messages)
    incidents = {(one.kind, one.time, one.worker): one for one in run.incidents}
    rows, torn = {}, set()
    for record in _sound_records(path):
        kind, first, _ = (record + b"\t\t").split(b"\t", 2)
        if kind == b"job":
            _require_known_format(path, int(first))
        if kind in (b"job", b"case") or (kind == b"ok" and int(first) in succeeded):
            continue
        words = iter(record.decode(errors="replace").split("\t")[1:])
        if kind == b"rows" and responses.file is None:
            responses.file = (path.parent / next(words)).absolute()
            responses.lengths, responses.output_lengths = _lengths(words), _lengths(words)
        elif kind == b"incident":
            incident = _parse_incident(words, run.cases)
            incidents[incident.kind, incident.time, incident.worker] = incident
        elif kind.decode() in _STATUSES:
            id_, when = int(first), [float(time) for time in record.split(b"\t", 6)[4:6]]
            if succeeded.get(id_, when) != when:
                continue
            succeeded.pop(id_, None)
            responses.by_id.pop(id_, None)
            row, message = _parse_sample(kind.decode(), words, run)
            if responses.damaged(id_):
                torn.add(id_)
                del responses.by_id[id_]
                continue
            rows[id_], messages[id_] = row, message
            if kind == b"ok":
                succeeded[id_] = when
                del messages[id_]
    if torn - succeeded.keys():
        lost = sorted(torn - succeeded.keys())
        warnings.warn(f"the stored observations of evaluations {lost} are damaged", stacklevel=3)
    run = replace(run, incidents=list(incidents.values()))
    if not rows:
        return run

    kept = ~np.isin(old.id, list(rows))
    order = np.argsort(np.concatenate([old.id[kept], list(rows)]))
    columns = {}
    for column in fields(Samples):
        before = getattr(old, column.name)
        after = np.array([row[column.name] for row in rows.values()], before.dtype)
        columns[column.name] = np.concatenate([before[kept], after])[order]
    stop_reason = run.stop_reason if len(order) == len(old) else None
    return replace(
        run,
        samples=Samples(**columns),
        messages=messages,
        stop_reason=stop_reason,
        simulations=_replaced(run.simulations, rows),
    )


def _replaced(old: Simulations, rows: dict[int, dict[str, Any]]) -> Simulations:
    """With the simulations of these samples in place of those that they had."""
    kept = np.column_stack(list(vars(old).values()))[~np.isin(old.id, list(rows))]
    new = np.reshape([one for row in rows.values() for one in row["simulations"]], (-1, 5))
    both = np.concatenate([kept, new])
    return _simulations_of(both[np.argsort(both[:, 0], kind="stable")])
