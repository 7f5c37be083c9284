"""Serves a Python function to an hjmad worker. The frames are described in host.h.

This text is compiled into hjmad, and needs only the standard library of Python 3.7 or later.
"""

from __future__ import annotations

import datetime
import importlib
import importlib.util
import inspect
import json
import os
import socket
import struct
import sys
import traceback
from collections.abc import Callable, Mapping
from typing import Any

CHANNEL = 3
MOST_NUMBERS = 1_000_000  # Of one series; with its positions, it still fits a frame.
LENGTH = struct.Struct("=I")
READERS: dict[str, Callable[[str], Any]] = {
    "float": float,
    "int": int,
    "number": json.loads,
    "str": str,
}


class MisuseError(Exception):
    """The function does not fit the job. The message says it all, without a traceback."""


class Channel:
    def __init__(self) -> None:
        os.set_inheritable(CHANNEL, False)
        self.stream = socket.socket(fileno=CHANNEL).makefile("rwb")

    def receive(self) -> list[str]:
        """The next frame, which is empty when the worker has finished."""
        header = self.stream.read(LENGTH.size)
        if not header:
            return []
        body = self.stream.read(LENGTH.unpack(header)[0])
        return body.decode(errors="surrogateescape").split("\0")[:-1]

    def send(self, *fields: str) -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        body = "".join(field.replace("\0", " ") + "\0" for field in fields).encode(errors="replace")
        self.stream.write(LENGTH.pack(len(body)) + body)
        self.stream.flush()

    def send_failure(self, error: Exception) -> None:
        if isinstance(error, MisuseError):
            self.send("failed", str(error))
            return
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals is globals():
            frames = frames.tb_next
        traceback.print_exception(type(error), error, frames)
        self.send("failed", f"Python raised {type(error).__name__}\n{str(error)[:500]}".strip())


def load(module_name: str, function_name: str) -> Any:
    # The job's folder takes the place of "", which would follow us into each work directory.
    sys.path[:] = [os.getcwd(), *filter(None, sys.path)]
    found: Any
    if module_name.endswith(".py"):
        path = os.path.abspath(module_name)
        sys.path.insert(0, os.path.dirname(path))
        spec = importlib.util.spec_from_file_location(os.path.basename(path)[:-3], path)
        if spec is None or spec.loader is None:
            raise MisuseError(f"cannot import {path}")
        found = importlib.util.module_from_spec(spec)
        sys.modules.setdefault(spec.name, found)
        spec.loader.exec_module(found)
    else:
        found = importlib.import_module(module_name)
    for part in function_name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise MisuseError(f"{module_name} has no function '{function_name}'")
    return found


def adapt(
    function: Any, types: dict[str, str], values: list[str]
) -> Callable[[dict[str, Any], dict[str, Any]], Any]:
    """Calls the function with keywords if it takes the parameters' names, or else with a vector.

    It also gets those that it takes of the id, the seed and the `values` of the case.
    """
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some compiled functions do not tell.
        signature = inspect.signature(lambda _: None)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    own = [name for name in ("id", "seed") if name in signature.parameters]
    own += [name for name in values if takes_any or name in signature.parameters]

    def accepts(*arguments: None, keywords: list[str]) -> bool:
        try:
            signature.bind(*arguments, **dict.fromkeys(keywords))
        except TypeError:
            return False
        return True

    if accepts(keywords=[*types, *own]):
        return lambda point, extra: function(**point, **{name: extra[name] for name in own})
    if not accepts(None, keywords=own):
        raise MisuseError(
            f"the function takes {signature}; it must take ({', '.join(types)}), or one vector"
            + (f", and may also take {', '.join(values)}" if values else "")
        )
    vector: Any = list
    if "str" not in types.values() and importlib.util.find_spec("numpy"):
        vector = importlib.import_module("numpy").array
    return lambda point, extra: function(
        vector(list(point.values())), **{name: extra[name] for name in own}
    )


def to_texts(result: Any, names: list[str]) -> list[str]:
    """The value or criteria, and the constraints, out of a number, a sequence or a mapping."""
    if not names:
        return []
    try:
        # A pandas Series with these labels is no Mapping, and may have them in another order.
        if isinstance(result, Mapping) or (hasattr(result, "keys") and names[0] in result.keys()):  # noqa: SIM118
            result = [result[name] for name in names]
        if hasattr(result, "tolist"):
            result = result.tolist()
        numbers = result if isinstance(result, (list, tuple)) else [result]
        if len(numbers) == len(names) and not any(isinstance(n, (str, bool)) for n in numbers):
            return [repr(float(number)) for number in numbers]
    except (KeyError, TypeError, ValueError):
        pass
    wanted = "a number" if len(names) == 1 else f"a tuple or a dict of {', '.join(names)}"
    raise MisuseError(f"the function must return {wanted}\nit returned: {repr(result)[:200]}")


def flatten(item: Any) -> list[float]:
    """The numbers in a number, a sequence or an array. Dates and times become seconds."""
    if hasattr(item, "to_numpy"):
        item = item.to_numpy()
    if getattr(getattr(item, "dtype", None), "kind", None) in ("M", "m"):
        item = item.astype(f"{item.dtype.kind}8[us]")
    if hasattr(item, "tolist"):
        item = item.tolist()
    if isinstance(item, datetime.date):
        moment = datetime.datetime.fromisoformat(item.isoformat())
        return [moment.replace(tzinfo=moment.tzinfo or datetime.timezone.utc).timestamp()]
    if isinstance(item, datetime.timedelta):
        return [item.total_seconds()]
    if isinstance(item, (str, bytes, bool, set, Mapping)):
        raise TypeError
    if not hasattr(item, "__iter__"):
        return [float("nan" if item is None else item)]
    numbers: list[float] = []
    for part in item:
        if type(part) is float:
            numbers.append(part)
        else:
            numbers += flatten(part)
        if len(numbers) > MOST_NUMBERS:
            raise MisuseError(f"the function gave over {MOST_NUMBERS} numbers for one series")
    return numbers


def is_sequence(item: Any) -> bool:
    return hasattr(item, "__iter__") and getattr(item, "ndim", 1) > 0


def field(item: Any) -> str:
    return " ".join(map(repr, flatten(item)))


def fit_fields(result: Any, observations: dict[str, str], constraints: list[str]) -> list[str]:
    """The fields of a reply. `observations` has the key of each one's positions, or ""."""
    names = [*observations, *constraints]
    keys = list(dict.fromkeys([*names, *filter(None, observations.values())]))
    try:
        if isinstance(result, Mapping) or (hasattr(result, "keys") and names[0] in result):
            missing = ", ".join(repr(key) for key in keys if key not in result)
            if missing:
                present = ", ".join(map(repr, result.keys()))[:300]
                raise MisuseError(f"the function's result lacks {missing}\nit has: {present}")
        elif result is None or isinstance(result, (str, bytes, set)):
            raise TypeError
        else:
            items = list(result) if is_sequence(result) else [result]
            if any(map(is_sequence, items[len(items) - len(constraints) :])):
                raise TypeError
            if len(observations) == 1 or not any(map(is_sequence, items)):
                return [field(items)]
            if len(items) != len(names):
                raise TypeError
            result = dict(zip(names, items))  # noqa: B905
        limits = [float(result[name]) for name in constraints]
        fields = [field(limits)]
        for place, (name, at) in enumerate(observations.items()):
            fields += [str(place), field(result[name]), field(result[at]) if at in result else ""]
    except (TypeError, ValueError):
        raise MisuseError(
            f"the function must return the numbers of {', '.join(names)}, in order or in a dict"
            f"\nit returned: {repr(result)[:200]}"
        ) from None
    return fields


def by_name(result: Any, names: list[str], keys: list[str]) -> Any:
    """A result with outputs as a mapping. `keys` are the `names` and those of any positions."""
    if hasattr(result, "keys"):
        missing = ", ".join(repr(key) for key in keys if key not in result.keys())  # noqa: SIM118
        if not missing:
            return result
        present = ", ".join(map(repr, result.keys()))[:300]
        raise MisuseError(f"the function's result lacks {missing}\nit has: {present}")
    if result is not None and len(keys) == len(names):
        if len(names) == 1:
            return {names[0]: result}
        if is_sequence(result) and hasattr(result, "__len__") and len(result) == len(names):
            return dict(zip(names, result))  # noqa: B905
    raise MisuseError(
        f"the function must return a dict of {', '.join(keys)[:300]}"
        f"\nit returned: {repr(result)[:200]}"
    )


def output_fields(result: Any, outputs: dict[str, str]) -> list[str]:
    fields = []
    for name, at in outputs.items():
        try:
            fields += [f"={name}", field(result[name]), field(result[at]) if at else ""]
        except (TypeError, ValueError):
            raise MisuseError(
                f"output '{name}' must be a number or a list of numbers"
                f"\nit is: {repr(result[name])[:200]}"
            ) from None
    return fields


def reply_fields(result: Any, wanted: dict[str, dict[str, str]]) -> list[str]:
    """`wanted` has, for each kind of result, the key of each one's positions, or ""."""
    observations, outputs = wanted["observation"], wanted["output"]
    first, constraints = observations or wanted["objective"], list(wanted["constraint"])
    if outputs:
        names = [*first, *outputs, *constraints]
        positions = filter(None, [*first.values(), *outputs.values()])
        result = by_name(result, names, [*names, *dict.fromkeys(positions)])
    if observations:
        fields = fit_fields(result, observations, constraints)
    else:
        fields = [" ".join(to_texts(result, [*first, *constraints]))]
    return fields + output_fields(result, outputs)


def by_kind(triples: list[str], *kinds: str) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {kind: {} for kind in kinds}
    for i in range(0, len(triples), 3):
        found[triples[i]][triples[i + 1]] = triples[i + 2]
    return found


def main() -> None:
    channel = Channel()
    module_name, function_name, *rest = channel.receive()
    types, value_types = by_kind(rest, "parameter", "value").values()
    job_dir = os.getcwd()
    try:
        call = adapt(load(module_name, function_name), types, list(value_types))
    except Exception as error:
        channel.send_failure(error)
        return
    channel.send("ready")
    wanted: dict[str, dict[str, str]] = {}
    for directory, number, seed, _case, *rest in iter(channel.receive, []):
        texts = iter(rest)
        point = {name: READERS[kind](next(texts)) for name, kind in types.items()}
        values = {name: READERS[kind](next(texts)) for name, kind in value_types.items()}
        if next(texts, None):
            wanted = by_kind(list(texts), "objective", "observation", "output", "constraint")
        try:
            os.chdir(directory)
            result = call(point, {"id": int(number), "seed": int(seed), **values})
            channel.send("ok", *reply_fields(result, wanted))
        except Exception as error:
            channel.send_failure(error)
    os.chdir(job_dir)


if __name__ == "__main__":
    main()
