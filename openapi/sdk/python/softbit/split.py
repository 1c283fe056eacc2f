"""Cuts a request that is over a limit into parts, and joins their answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .arrays import Array, Value
from .errors import SoftbitError
from .operations import Output
from .reply import Answer
from .request import Request

# Leaves room for headers, and keeps a part that is one item shorter than a refused one unsent.
MARGIN = 0.9
REDRAWN = "The batch was split, so any random draws differ from those of a single request."


@dataclass(frozen=True)
class Cut:
    axis: int
    length: int
    inputs: list[str]
    """Those that lie along the axis. The others go whole with every part."""
    of_utterances: bool = False
    inner: tuple[int, ...] = ()
    """The batch axes after this one."""
    cuts_channel: bool = False
    """Whether it cuts the first shared input, whose leading axes some outputs have."""


def _find_cut(request: Request) -> Cut | str:
    """The outermost axis that has several items, or why there is none."""
    specs, scalars = request.operation["inputs"], request.scalars
    leading: dict[str, tuple[int, ...]] = {}
    for name, value in request.inputs.items():
        if not specs[name]["batched"]:
            continue
        if isinstance(value, bytes):
            return f"{name} is a file"
        if isinstance(value, list):
            states = scalars.get("state", value)
            if len(value) < 2 or isinstance(states, str) or len(states) != len(value):
                return "it is not several utterances, each with its own state if any"
            return Cut(0, len(value), [name], of_utterances=True)
        leading[name] = value.shape[: max(value.ndim - specs[name]["axes"], 0)]
    if tie := next((name for name in request.operation["ties"] if name in scalars), None):
        return f"{tie} belongs to the whole batch"
    if scalars.get("batchAxis", "first") != "first":
        return "its batch axes are not first"
    own = [shape for name, shape in leading.items() if not specs[name]["shared"]]
    batch = own[0] if own else next((leading[name] for name in specs if name in leading), ())
    axis = next((axis for axis, length in enumerate(batch) if length > 1), None)
    if axis is None:
        return "it has no leading axis of several items"
    lengths = {name: shape[axis] for name, shape in leading.items() if len(shape) > axis}
    if any(shape != batch for shape in own) or set(lengths.values()) - {1, batch[axis]}:
        return "the leading axes of its inputs differ"
    along = [name for name in lengths if lengths[name] > 1]
    channel = next((name for name in specs if specs[name]["shared"]), None)
    return Cut(axis, batch[axis], along, inner=batch[axis + 1 :], cuts_channel=channel in along)


def _part(request: Request, cut: Cut, items: slice) -> Request:
    inputs: dict[str, Value] = dict(request.inputs)
    for name in cut.inputs:
        whole: Any = inputs[name]
        inputs[name] = whole[items if cut.of_utterances else (*[slice(None)] * cut.axis, items)]
    # A part's shape could happen to fit with its batch axes last.
    scalars = {**request.scalars, "batchAxis": "first"}
    if counter := request.operation.get("counter"):
        scalars[counter] = int(scalars.get(counter, 0)) + items.start * math.prod(cut.inner)
    if "state" in scalars:
        scalars["state"] = request.scalars["state"][items]
    return replace(request, inputs=inputs, scalars=scalars)


def _concatenate(parts: list[Array], axis: int) -> Array:
    """Rows of a length that depends on the data end in zeros, as they do in one reply."""
    width = max(part.shape[-1] for part in parts)
    if axis < parts[0].ndim - 1:
        parts = [
            np.pad(part, [(0, 0)] * (part.ndim - 1) + [(0, width - part.shape[-1])])
            if part.shape[-1] < width
            else part
            for part in parts
        ]
    return np.concatenate(parts, axis)


def _join_output(parts: list[Any], spec: Output, cut: Cut) -> Any:
    if isinstance(parts[0], list):
        return [row for part in parts for row in part]
    if cut.of_utterances:
        return np.concatenate(parts)
    leading = parts[0].shape[: parts[0].ndim - spec["axes"]]
    if not spec["batched"] or len(leading) <= cut.axis:
        return parts[0]
    length = sum(part.shape[cut.axis] for part in parts)
    is_per_item = (length, *leading[cut.axis + 1 :]) == (cut.length, *cut.inner)
    return _concatenate(parts, cut.axis) if is_per_item or cut.cuts_channel else parts[0]


def _join(request: Request, cut: Cut, answers: list[Answer]) -> Answer:
    outputs = {
        name: _join_output([each.outputs[name] for each in answers], spec, cut)
        for name, spec in request.operation["outputs"].items()
        if name in answers[0].outputs
    }
    failed = sum(each.failed for each in answers)
    if "ok" in outputs:
        failed = int(np.count_nonzero(~outputs["ok"]))
    warnings = [warning for each in answers for warning in each.warnings]
    if "seed" in request.operation["ties"]:
        warnings.append(REDRAWN)
    return Answer(outputs, failed, list(dict.fromkeys(warnings)))


class Splitter:
    """Serves one call. Each 413 lowers the size that it tries from then on."""

    def __init__(self, send: Callable[[Request], Answer], max_bytes: float) -> None:
        self._send = send
        self._max_bytes = MARGIN * max_bytes

    def run(self, request: Request, where: str = "") -> Answer:
        cut = _find_cut(request)
        if isinstance(cut, str) or request.size <= self._max_bytes:
            try:
                return self._send(request)
            except SoftbitError as error:
                if error.status != 413:
                    raise (
                        error.extended(f"That is in the part {where}.") if where else error
                    ) from None
                if isinstance(cut, str):
                    raise error.extended(f"The request was not split further: {cut}.") from None
                self._max_bytes = MARGIN * request.size
        count = min(max(math.ceil(request.size / max(self._max_bytes, 1)), 2), cut.length)
        answers = []
        for start, stop in pairwise(cut.length * index // count for index in range(count + 1)):
            part = _part(request, cut, slice(start, stop))
            answers.append(self.run(part, f"{where}[{start}:{stop} on axis {cut.axis}]"))
            ties = [
                name for name in request.operation["ties"] if len(answers[-1].outputs.get(name, ""))
            ]
            if ties and not cut.of_utterances:
                raise SoftbitError(
                    f"The request is over a limit, and its output {ties[0]} belongs to the whole "
                    "batch. Send less at a time, or leave that out of outputs.",
                    413,
                    ["outputs"],
                )
        return _join(request, cut, answers)
