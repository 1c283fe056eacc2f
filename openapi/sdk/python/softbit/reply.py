"""From a .npz reply to an object of a generated class."""

import io
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

from .operations import camel


@dataclass
class Answer:
    """A reply under the server's names. Records are lists of dicts."""

    outputs: dict[str, Any]
    failed: int
    warnings: list[str] = field(default_factory=list)


class Reply:
    """Outputs as attributes. One that did not come is absent, and `vars(reply)` has the rest."""

    failed: int
    """How many items are not ok. Only a whole reply has this and `warnings`, not its records."""
    warnings: list[str]

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({fields})"

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> None:
            came = ", ".join(vars(self))
            advice = " Name it in outputs, if it is optional." if name in _hints(type(self)) else ""
            raise AttributeError(f"{name} is not in this reply, which has {came}.{advice}")


R = TypeVar("R", bound=Reply)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def read_outputs(body: bytes) -> dict[str, Any]:
    """Members such as `results/0/wordIds` become lists of dicts."""
    outputs: dict[str, Any] = {}
    with np.load(io.BytesIO(body)) as archive:
        for path in archive.files:
            *steps, name = path.split("/")
            record = outputs
            for holder, index in zip(steps[::2], map(int, steps[1::2]), strict=True):
                rows = record.setdefault(holder, [])
                rows.extend({} for _ in range(len(rows), index + 1))
                record = rows[index]
            array = archive[path]
            record[name] = str(array) if array.dtype.kind == "U" else array
    return outputs


def build(kind: type[R], outputs: dict[str, Any]) -> R:
    reply = kind()
    for name, hint in _hints(cast(type, kind)).items():
        if (value := outputs.get(camel(name))) is None:
            continue
        if get_origin(hint) is list:
            value = [build(get_args(hint)[0], row) for row in value]
        elif hint in (int, float, bool):
            value = hint(value)
        setattr(reply, name, value)
    return reply
