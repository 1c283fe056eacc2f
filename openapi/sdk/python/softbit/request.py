"""A call's fields, sorted by how they travel."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Value, json_default, size_of, to_value
from .assets import Asset, to_asset
from .operations import Operation, camel


@dataclass(frozen=True)
class Request:
    operation: Operation
    inputs: dict[str, Value]
    assets: dict[str, Asset]
    scalars: dict[str, Any]

    @property
    def size(self) -> int:
        """The bytes that splitting would share out."""
        return sum(map(size_of, self.inputs.values()))


def text_of(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=json_default)


def _camel_keys(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {camel(name): value for name, value in fields.items() if value is not None}


def output_names(outputs: Any) -> list[str]:
    return [camel(name) for name in (outputs.split(",") if isinstance(outputs, str) else outputs)]


def make_request(operation: Operation, fields: Mapping[str, Any]) -> Request:
    request = Request(operation, {}, {}, {})
    for name, value in _camel_keys(fields).items():
        if name in operation["inputs"]:
            request.inputs[name] = to_value(name, value, operation["inputs"][name])
        elif name in operation["assets"]:
            request.assets[name] = to_asset(value)
        elif name == "outputs":
            request.scalars[name] = output_names(value)
        else:
            request.scalars[name] = _camel_keys(value) if isinstance(value, Mapping) else value
    first = next(iter(operation["inputs"]), "")
    array = request.inputs.get(first)
    if isinstance(array, np.ndarray) and "shape" in request.scalars:
        request.inputs[first] = array.reshape(request.scalars.pop("shape"))
    return request
